"""Last existential moves that drop what the universal player has blocked, in games of any depth."""

from collections.abc import Sequence
from typing import NamedTuple

from certify.model.game import Game, Inequality
from certify.model.numbers import Number
from certify.proof.tree import Reply
from equips.engines.branchcut.followers.blocking import Blockable, freers
from equips.problem.scaling import Problem


class Adaptation(NamedTuple):
    """`links` has, for each variable that may be dropped, the earlier variables of which any one frees it:
    the existential ones first. Whatever is dropped, only one row can fail: `target`, or else the goal.

    `limits` are the rows within the last block. `wanted` variables help the target, the most helpful first.
    """

    game: Game
    links: dict[int, list[Blockable]]
    target: Inequality | None
    limits: list[Inequality]
    wanted: list[int]

    def reaction(self, level: int, play: Sequence[Number]) -> Reply:
        _, first, stop = self.game.blocks[level]
        if stop < len(self.game.names):
            return tuple(play[first:stop])
        values, reply = self._filled(play), []
        for v in range(first, stop):
            links = self.links.get(v)
            if links is None or values[v] == links[0].rest:
                reply.append(values[v])
            else:
                link = next((link for link in links[:-1] if play[link.blocker] == link.free), links[-1])
                reply.append(link.reaction(values[v]))
        return tuple(reply)

    def _filled(self, play: Sequence[Number]) -> list[Number]:
        """The room that the move leaves goes to variables that count wherever they are not blocked."""
        values, columns = list(play), [dict(row.terms) for row in self.limits]
        room = [sum([a * play[v] for v, a in row.terms]) - row.rhs for row in self.limits]
        for v in self.wanted:
            link = self.links[v][0]
            left = [slack + link.step * column.get(v, 0) for slack, column in zip(room, columns, strict=True)]
            if values[v] == link.rest and min(left, default=0) >= 0:
                values[v], room = link.rest + link.step, left
        return values


def adaptation(problem: Problem) -> Adaptation | None:
    game = problem.declared
    universal, first, _ = game.blocks[-1]
    if universal or not first or not all(game.integer):
        return None
    links: dict[int, list[Blockable]] = {}
    limits, others = [], []
    for row in game.rows:
        if game.level_of(row) < len(game.blocks) - 2:
            continue
        if row.terms and row.terms[0][0] >= first:
            limits.append(row)
        elif (found := _freers(game, row, first)) and row.terms[-1][0] not in links:
            links[row.terms[-1][0]] = found
        else:
            others.append(row)
            if len(others) > 1:
                return None
    # In a decision game the target may be a row of the last block alone.
    demanding = [row for row in limits if any(v in links and a * links[v][0].step > 0 for v, a in row.terms)]
    targets = [*others, *demanding]
    if len(targets) != (0 if problem.cost else 1):
        return None
    target = targets[0] if targets else None
    gains = dict(target.terms) if target else {v: -a for v, a in problem.cost}
    merit = {v: gains.get(v, 0) * found[0].step for v, found in links.items()}
    wanted = sorted([v for v in links if merit[v] > 0], key=lambda v: -merit[v])
    return Adaptation(game, links, target, [row for row in limits if row is not target], wanted)


def _freers(game: Game, row: Inequality, first: int) -> list[Blockable]:
    """For a row with one variable of the last block and one universal one."""
    if len(row.terms) < 2 or not row.terms[-2][0] < first <= row.terms[-1][0]:
        return []
    found = sorted(freers(game, row), key=lambda link: game.universal[link.blocker])
    return found if sum([game.universal[link.blocker] for link in found]) == 1 else []
