"""The linear cut of a response: a part counts unless something in it is blocked.

For a packing this is the interdiction cut of Fischetti, Ljubić, Monaci and Sinnl (2019). Where the leader can
make the response illegal, the cut has a term for each such *guard*, which is large enough to void it.
"""

from collections.abc import Mapping
from math import lcm
from typing import NamedTuple

from certify.branching.conditions import Condition, condition
from certify.branching.matrix import COST
from certify.model.game import Inequality
from certify.model.lines import Line, least_activity
from certify.model.numbers import Number, ceil
from equips.engines.branchcut.followers.reasons import Reasons
from equips.engines.branchcut.followers.responses import Response


class Cut(NamedTuple):
    """While the `guards` hold, the target comes to at most `terms + constant`. Counting each part just once,
    it is never below `least`, and no coefficient or part is larger than `step`."""

    response: Response
    guards: list[Condition]
    terms: dict[int, Number]
    constant: Number
    least: Number
    step: Number

    def at(self, point: Mapping[int, float]) -> float:
        return float(self.constant + sum([a * point[v] for v, a in self.terms.items()]))


class Cuts:
    def __init__(self, reasons: Reasons) -> None:
        self.reasons, self.roles, self.domains = reasons, reasons.roles, reasons.domains
        self._target = self._split(self.roles.target)
        self._shared = [self._split(self.roles.follower_rows[at]) for at in self.roles.shared]

    def _split(self, row: Inequality) -> tuple[dict[int, int], dict[int, int], int]:
        size = self.roles.size
        return {v: a for v, a in row.terms if v < size}, {v: a for v, a in row.terms if v >= size}, row.rhs

    def _under(self, row: tuple[dict[int, int], dict[int, int], int], response: Response) -> Cut:
        """The row's left side less its right one."""
        terms: dict[int, Number] = dict(row[0])
        constant, changes = response.effect(row[1])
        constant -= row[2]
        least = constant + least_activity(row[0], self.domains.bound)
        for blockers, change in changes:
            least += min(change, 0)
            for v, slope, offset in (
                map(self.reasons.blocking, blockers) if change > 0 or not blockers[1:] else ()
            ):
                terms[v] = terms.get(v, 0) + change * slope
                constant += change * offset
        step = max(
            map(abs, [*terms.values(), *row[0].values(), *[change for _, change in changes]]), default=0
        )
        return Cut(response, [], {v: a for v, a in terms.items() if a}, constant, least, step)

    def of(self, response: Response) -> Cut | None:
        """None if the response is never legal."""
        guards = dict.fromkeys(map(self._unblocked, response.fatal))
        for row in self._shared:
            under = self._under(row, response)
            if not under.terms and under.constant < 0:
                return None
            if under.terms:
                scale = lcm(*[int(a.denominator) for a in under.terms.values()])
                terms = {v: int(a * scale) for v, a in under.terms.items()}
                guards[condition(terms, -under.constant * scale, self.domains)] = None
        if any(it.negation in guards for it in guards):
            return None
        uncertain = [it for it in guards if not self.reasons.is_certain(it)]
        return self._under(self._target, response)._replace(guards=uncertain)

    def _unblocked(self, side: int) -> Condition:
        sign = 1 if side & 1 else -1
        return Condition(((side >> 1, 1),), sign, sign * self.roles.rest(side))

    def on_cost(self, cut: Cut, floor: Number) -> Line:
        """For a costly target. It can be derived for any loss from `floor` up."""
        terms, constant = dict(cut.terms), cut.constant
        weight = max(ceil(-floor - cut.least), 0) + 1 + ceil(cut.step)
        for it in cut.guards:
            side = self.reasons.literals[it].side
            slope = 1 if side & 1 else -1
            terms[side >> 1] = terms.get(side >> 1, 0) + weight * slope
            constant += weight * (self.domains.bound[side] + 1)
        return _cost_line(terms, constant, cut)

    def opposed(self, cut: Cut, factor: Number) -> Line:
        """The loss less `factor` times the target, in which the twins cancel."""
        terms = {
            v: factor * cut.terms.get(v, 0) - self.roles.loss.get(v, 0)
            for v in {*cut.terms, *self.roles.loss}
        }
        return _cost_line(terms, factor * cut.constant, cut)

    def held(self, line: Line, goal: Inequality) -> Line:
        """What a line of `on_cost` says once the objective's row is `goal`."""
        cut: Cut = line.detail
        total, share = self.reasons.cut(goal, cut.response, cut.guards)
        if not cut.guards:
            return total.line() if total.parts else Line({}, 0)
        own = {v: int(a * line.terms[COST]) for v, a in cut.terms.items()}
        return self.reasons.padded(total, share, {v: a for v, a in line.terms.items() if v != COST}, own)

    def on_target(self, cut: Cut) -> Line | None:
        """For a target that is a row. None if it says nothing."""
        total, _ = self.reasons.cut(self.roles.target, cut.response, cut.guards)
        return total.line() if total.parts else None


def _cost_line(terms: dict[int, Number], constant: Number, cut: Cut) -> Line:
    scale = lcm(
        int(constant.denominator), *[int(a.denominator) for a in (*terms.values(), *cut.terms.values())]
    )
    scaled = {v: int(a * scale) for v, a in terms.items() if a}
    return Line({COST: scale, **scaled}, int(-constant * scale), detail=cut)
