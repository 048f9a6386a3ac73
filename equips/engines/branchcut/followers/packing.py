"""Interdiction: a leader blocks items, and a follower packs the most valuable of those that are left."""

from typing import NamedTuple

from certify.model.game import Game
from equips.engines.branchcut.followers.blocking import Blockable, blockable, own_rows
from equips.problem.scaling import Problem


class Item(NamedTuple):
    """Packing it changes a variable of the follower by `amount`. It has a weight for each capacity."""

    variable: int
    amount: int
    profit: int
    weights: tuple[int, ...]
    link: Blockable | None


class Interdiction(NamedTuple):
    """The leader's loss is the game's cost times `sign`. It comes to `constant`, plus `charges` on the
    leader's variables, plus the profit of the items that the follower packs, starting from the move
    `rest`."""

    sign: int
    constant: int
    charges: dict[int, int]
    rest: list[int]
    items: list[Item]
    capacities: list[int]
    links: dict[int, Blockable]


def recognise(problem: Problem) -> Interdiction | None:
    """For two blocks of integers, where only blocking ties the follower's rows to the leader, and the
    follower may always take back any part of a move."""
    game = problem.declared
    if len(game.blocks) != 2 or not problem.cost or not all(game.integer):
        return None
    universal, first, stop = game.blocks[1]
    links = blockable(game, universal)
    blocking = {link.row for link in links.values()}
    rows = [row for row in own_rows(game, universal) if row not in blocking]
    if any(v < first for row in rows for v, _ in row.terms):
        return None
    if any(v >= first for row in own_rows(game, not universal) for v, _ in row.terms):
        return None
    sign = 1 if universal else -1
    profits = {v: sign * a for v, a in problem.cost}
    steps = {v: link.step for v, link in links.items()}
    for v, a in (term for row in rows for term in row.terms):
        if steps.setdefault(v, -1 if a > 0 else 1) * a > 0:
            return None
    rest = [int(game.lower[v] if steps.setdefault(v, 1) > 0 else game.upper[v]) for v in range(first, stop)]
    capacities = [sum([a * rest[v - first] for v, a in row.terms]) - row.rhs for row in rows]
    if any(capacity < 0 for capacity in capacities):
        return None
    columns = [dict(row.terms) for row in rows]
    items = [
        Item(
            v, k * step, k * step * profits[v], tuple(k * abs(row.get(v, 0)) for row in columns), links.get(v)
        )
        for v, step in steps.items()
        if step * profits.get(v, 0) > 0
        for k in _portions(game, v)
    ]
    constant = sum([profits.get(v, 0) * value for v, value in enumerate(rest, first)])
    charges = {v: a for v, a in profits.items() if v < first}
    return Interdiction(sign, constant, charges, rest, items, capacities, links)


def _portions(game: Game, v: int) -> list[int]:
    """Few numbers whose subsets add up to each distance from a bound of the variable."""
    left, portions = int(game.upper[v] - game.lower[v]), [0]
    while left:
        portions.append(min(max(2 * portions[-1], 1), left))
        left -= portions[-1]
    return portions[1:]
