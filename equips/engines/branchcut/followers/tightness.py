"""A nogood for the follower's continuous variables: if a direction improves the aim, one of the rows that it
harms is tight (Hansen, Jaumard and Savard, 1992). It needs no whole step, so it settles a linear follower
whatever the leader's variables are.

The proof has a move for each harmed row, which goes just as far as that row allows. The shortest of them is
legal, and that one is shortest follows by eliminating the rows one by one.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from math import lcm
from typing import NamedTuple

from gmpy2 import mpq

from certify.branching.conditions import Condition, Nogood, condition
from certify.branching.lp import Optimum, in_proportion, minimise
from certify.model.lines import Line, Sum, best_side, weighted
from certify.model.numbers import Number, whole
from certify.proof.tree import Affine, Node
from equips.engines.branchcut.followers.improving import Improvements, Limit, activity
from equips.engines.branchcut.followers.reasons import Reasons

_WEIGHTS = 1000  # distinct ones, for the harm to a row


class _Fact(NamedTuple):
    """`terms + constant >= 0`, or `>` if strict."""

    terms: dict[int, Number]
    constant: Number
    strict: bool = False

    def plus(self, other: "_Fact", factor: Number) -> "_Fact":
        terms = {v: self.terms.get(v, 0) + factor * other.terms.get(v, 0) for v in self.terms | other.terms}
        return _Fact({v: a for v, a in terms.items() if a}, self.constant + factor * other.constant)

    @property
    def negation(self) -> "_Fact":
        return _Fact({v: -a for v, a in self.terms.items()}, -self.constant, not self.strict)


def tightness(improvements: Improvements, move: Sequence[Number]) -> Nogood | None:
    """One that a move violates, if its continuous twins are not best for its other variables."""
    if (direction := _direction(improvements, move)) is None:
        return None
    argument = _Argument(improvements.reasons, improvements.limits, direction)
    return Nogood(
        [argument.stated(it._replace(strict=True)) for it in argument.rooms], cache(argument.clause)
    )


def _direction(improvements: Improvements, move: Sequence[Number]) -> dict[int, Number] | None:
    """It harms no tight row, and as little of the others' slack as it can."""
    roles, values = improvements.roles, dict(enumerate(move))
    aim = {v: -a for v, a in roles.aim.items() if not roles.game.integer[v]}
    lines, cost, bound = [Line(aim, 1)], {}, {}
    for harm, (own, terms, rhs) in enumerate(improvements.limits, len(roles.game.names)):
        if moving := {v: a for v, a in own.items() if not roles.game.integer[v]}:
            if slack := activity(terms, values) - rhs:
                moving[harm], cost[harm], bound[2 * harm] = 1, 1 + _WEIGHTS // (1 + slack), 0
            lines.append(Line(moving, 0))
    found = minimise(cost, lines, bound, improvements.clock) if aim else None
    return (
        {v: x for v, x in found.point.items() if x and v in roles.variables}
        if isinstance(found, Optimum)
        else None
    )


class _Argument:
    """Each of the `rooms` is how far the direction can go before it breaks a row."""

    def __init__(self, reasons: Reasons, limits: Sequence[Limit], direction: Mapping[int, Number]) -> None:
        self.reasons, self.domains, self.direction = reasons, reasons.domains, direction
        self.helped: list[tuple[_Fact, Number]] = []
        nearest: dict[object, _Fact] = {}
        for own, terms, rhs in limits:
            slack, change = _Fact(dict(terms), -rhs), activity(own, direction)
            if change > 0:
                self.helped.append((slack, change))
            elif change < 0:
                room = _Fact({}, 0).plus(slack, -1 / mpq(change))
                if room.constant < nearest.setdefault(key := self.stated(room)[:2], room).constant:
                    nearest[key] = room
        self.rooms = list(nearest.values())

    def stated(self, fact: _Fact) -> Condition:
        scale = lcm(*[int(a.denominator) for a in fact.terms.values()])
        terms = {v: int(a * scale) for v, a in fact.terms.items()}
        return condition(terms, -fact.constant * scale, self.domains, fact.strict)

    def clause(self) -> Line:
        if not self.rooms:
            return self.reasons.nogood(self.reasons.shifted(self.direction), [])
        clauses = list(map(self._if_shortest, self.rooms))
        for last in range(len(self.rooms) - 1, 0, -1):
            clauses = [self._without(last, k, clauses) for k in range(last)]
        return clauses[0]

    def _if_shortest(self, room: _Fact) -> Line:
        """This room is 0, or another is smaller."""
        positive = room._replace(strict=True)
        longer = [other.plus(room, -1) for other in self.rooms if other is not room]
        kept = [
            (slack, change, after)
            for slack, change in self.helped
            if (after := slack.plus(room, change)).terms
        ]
        conditions = [self.stated(fact) for fact in (positive, *longer, *[after for *_, after in kept])]
        clause = self.reasons.nogood(self._leaf(room), conditions)
        for slack, change, after in kept:
            reason = partial(self._clash, [(after.negation, 1), (positive, change)], slack)
            clause = (
                clause
                if self.stated(after) in conditions[: 1 + len(longer)]
                else self._resolved(clause, after, reason)
            )
        return clause

    def _leaf(self, room: _Fact) -> Node:
        roles, calculus, move = self.reasons.roles, self.reasons.calculus, []
        assert roles.mirror is not None
        for v in roles.variables:
            terms, constant, _ = _Fact({roles.mirror.twins[v]: 1}, 0).plus(room, self.direction.get(v, 0))
            exact = tuple(sorted([(x, whole(a)) for x, a in terms.items()]))
            move.append(Affine(whole(constant), exact) if exact else whole(constant))
        return calculus.child(calculus.root, tuple(move))

    def _without(self, last: int, k: int, clauses: list[Line]) -> Line:
        """The clause of room k among those before the last. If the last is smaller, it is the shortest."""
        rooms, shortest = self.rooms, clauses[last]
        smaller = rooms[last].plus(rooms[k], -1)
        if not self._mentions(clauses[k], smaller):
            return clauses[k]
        for j in range(last):
            longer = rooms[j].plus(rooms[last], -1)
            facts = [longer.negation, smaller.negation, *[rooms[j].plus(rooms[k], -1)] * (j != k)]
            shortest = self._resolved(shortest, longer, partial(self._clash, [(fact, 1) for fact in facts]))
        return self._resolved(clauses[k], smaller, lambda: shortest)

    def _mentions(self, clause: Line, fact: _Fact) -> bool:
        """Whether the clause holds if the fact does not."""
        side = self.reasons.literals[self.stated(fact)].side
        return side >> 1 in clause.terms and best_side(side >> 1, clause.terms[side >> 1]) == side

    def _resolved(self, clause: Line, fact: _Fact, reason: Callable[[], Line]) -> Line:
        if not self._mentions(clause, fact):
            return clause
        if not self._mentions(other := reason(), fact.negation):
            return other
        total = Sum(clause)
        total.add(other, 1)
        return total.clause({best_side(v, a) for v, a in total.terms.items()}, self.domains)

    def _clash(self, facts: list[tuple[_Fact, Number]], row: _Fact | None = None) -> Line:
        """Not all of these facts hold, since their weighted sum contradicts a row or a bound."""
        literals = [self.reasons.literals[self.stated(fact)] for fact, _ in facts]
        lines = [(literal.line, *weighed) for literal, weighed in zip(literals, facts, strict=True)]
        lines += [(self.reasons.row_for(self.stated(row)), row, 1)] if row else []
        weights: dict[Line, Number] = {}
        for line, fact, weight in lines:
            if line is not None:
                v, a = next(iter(fact.terms.items()))
                weights[line] = weights.get(line, 0) + weight * a / mpq(line.terms[v])
        return weighted(in_proportion(weights)).clause({literal.side for literal in literals}, self.domains)
