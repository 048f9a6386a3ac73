"""A game of two moves, seen as a leader and a follower who optimises one linear aim."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from certify.model.game import GOAL, Game, Inequality
from certify.model.numbers import Number, whole
from equips.engines.branchcut.followers.blocking import own_rows
from equips.problem.mirror import Mirror, mirror
from equips.problem.scaling import Problem, stated_game

_LARGEST = 10**100  # beyond this, floating point can propose nothing


class Link(NamedTuple):
    """A row of the follower's with one variable of the leader's, which has two values. That *blocks* when the
    side `blocker` has left its bound. The follower's `terms` must then reach `blocked`, and else `free`."""

    blocker: int
    terms: tuple[tuple[int, int], ...]
    free: Number
    blocked: Number


@dataclass(frozen=True)
class Roles:
    """The leader has the first `size` variables, and minimises the *loss*: the cost, or minus it.

    The follower can hurt only one inequality, the `target`. If that is `costly`, it is `loss + terms >= 0`.
    Otherwise it is a row of the leader's, and the loss has only the leader's variables.
    """

    game: Game
    size: int
    loss: dict[int, int]
    target: Inequality
    leader_rows: Sequence[Inequality]
    follower_rows: Sequence[Inequality]
    mirror: Mirror | None

    @property
    def universal(self) -> bool:
        """Of the leader."""
        return self.game.blocks[0].universal

    @property
    def costly(self) -> bool:
        return self.target.label == GOAL

    @cached_property
    def variables(self) -> range:
        """The follower's."""
        return range(self.size, len(self.game.names))

    @cached_property
    def aim(self) -> dict[int, int]:
        """What the follower minimises."""
        return {v: a for v, a in self.target.terms if v >= self.size}

    @cached_property
    def linking(self) -> list[int]:
        """The leader's variables in the follower's rows."""
        return sorted({v for row in self.follower_rows for v, _ in row.terms if v < self.size})

    @cached_property
    def discrete(self) -> bool:
        """Whether those are all integer. Otherwise the optimum need not be attained."""
        return all(self.game.integer[v] for v in self.linking)

    @cached_property
    def links(self) -> dict[int, Link]:
        """By the position of their rows."""
        game, found = self.game, {}
        for position, row in enumerate(self.follower_rows):
            if len(row.terms) > 1 and row.terms[0][0] < self.size <= row.terms[1][0]:
                x, a = row.terms[0]
                if game.integer[x] and game.upper[x] - game.lower[x] == 1:
                    free, blocked = sorted([row.rhs - a * game.lower[x], row.rhs - a * game.upper[x]])
                    found[position] = Link(2 * x + (a > 0), row.terms[1:], free, blocked)
        return found

    @cached_property
    def shared(self) -> list[int]:
        """The positions of the follower's other rows with variables of the leader's."""
        rows = enumerate(self.follower_rows)
        return [at for at, row in rows if row.terms and row.terms[0][0] < self.size and at not in self.links]

    @cached_property
    def columns(self) -> dict[int, list[tuple[int, int]]]:
        """For each of the follower's variables, the positions of its rows and its coefficients there."""
        columns: dict[int, list[tuple[int, int]]] = {v: [] for v in self.variables}
        for position, row in enumerate(self.follower_rows):
            for v, a in row.terms:
                if v >= self.size:
                    columns[v].append((position, a))
        return columns

    @cached_property
    def idle(self) -> dict[int, Number] | None:
        """The reply with each variable at the bound that suits its rows, if that keeps them while nothing
        blocks. Rows that are shared otherwise are not tested."""
        game, reply = self.game, {}
        for v, column in self.columns.items():
            pull = sum([a for at, a in column if at in self.links]) or sum([a for _, a in column])
            reply[v] = game.upper[v] if pull > 0 else game.lower[v]
        needs = [(link.terms, link.free) for link in self.links.values()]
        needs += [
            (row.terms, row.rhs) for row in self.follower_rows if all(v >= self.size for v, _ in row.terms)
        ]
        return reply if all(sum([a * reply[v] for v, a in terms]) >= need for terms, need in needs) else None

    def value(self, reply: Mapping[int, Number]) -> Number:
        """The follower's aim."""
        return whole(sum([a * reply[v] for v, a in self.aim.items()]))

    def rest(self, side: int) -> Number:
        """The value of a blocker that does not block."""
        return (self.game.upper if side & 1 else self.game.lower)[side >> 1]


def _largest(game: Game, cost: Sequence[tuple[int, int]]) -> Number:
    rows = (*game.rows, *game.uncertainty, Inequality(GOAL, tuple(cost), 0))
    numbers = [a for row in rows for a in (row.rhs, *[a for _, a in row.terms])]
    return max(map(abs, [*numbers, *game.lower, *game.upper]))


def roles(problem: Problem) -> Roles | None:
    game = problem.declared
    if len(game.blocks) != 2 or game.has_products or problem.cost_products:
        return None
    if game.wide and _largest(game, problem.cost) > _LARGEST:
        return None
    universal, _, size = game.blocks[0]
    loss = {v: -a if universal else a for v, a in problem.cost}
    own = own_rows(game, universal)
    targets = [row for row in own if game.level_of(row)]
    leader_rows = [row for row in own if not game.level_of(row)]
    if max(loss, default=0) >= size:
        targets.append(Inequality(GOAL, tuple([(v, -a) for v, a in loss.items()]), 0))
    if len(targets) != 1 or (universal and targets[0].label != GOAL) or universal == game.decision_dependent:
        return None
    found = None if targets[0].label == GOAL else mirror(stated_game(problem.qip), problem.qip.follower)
    rows = [row for row in own_rows(game, not universal) if not (found and found.compares(row))]
    return Roles(game, size, loss, targets[0], leader_rows, rows, found)
