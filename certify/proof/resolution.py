"""Resolution in cutting planes: a whole chain is one weighted sum, and one rounding.

Literals are numbers; a literal and its negation differ in the last bit.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from certify.model.lines import Line

_HEAVY = 1 << 40  # multipliers can double with each step, so a long chain is rounded on the way


class Proved(NamedTuple):
    """A clause, and the line that says exactly `sum of its literals >= 1`."""

    literals: tuple[int, ...]
    line: Line


def step(rule: str, detail: object, premises: dict[Line, int] | None = None) -> Line:
    """The writer needs no terms."""
    return Line(_NO_TERMS, 0, False, rule, detail, premises)


def has_terms(line: Line) -> bool:
    return line.terms is not _NO_TERMS


_NO_TERMS: dict[int, int] = {}


def rounded(weights: dict[int, int], premises: dict[Line, int]) -> Proved:
    """From premises that add up to `sum of weight * literal >= 1`."""
    heaviest = max(weights.values(), default=1)
    if heaviest > 1:
        return Proved(tuple(weights), step("round", (heaviest, ()), premises))
    if len(premises) == 1:
        return Proved(tuple(weights), next(iter(premises)))
    return Proved(tuple(weights), step("sum", None, premises))


def resolve(chain: Sequence[Proved]) -> Proved:
    """The first clause, resolved with each later one that it clashes with. None may clash twice."""
    weights, premises = dict.fromkeys(chain[0].literals, 1), {chain[0].line: 1}
    for literals, line in chain[1:]:
        for pivot in literals:
            if pivot ^ 1 in weights:
                break
        else:
            continue
        if weights[pivot ^ 1] > _HEAVY:
            weights, premises = dict.fromkeys(weights, 1), {rounded(weights, premises).line: 1}
        times = weights.pop(pivot ^ 1)
        premises[line] = premises.get(line, 0) + times
        for literal in literals:
            if literal in weights:
                weights[literal] += times
            else:
                weights[literal] = times
        del weights[pivot]
    return rounded(weights, premises)


def entailed(clause: Iterable[int], premises: Sequence[Proved]) -> Proved:
    """A part of a clause that follows from a few premises, by unit propagation and case distinction."""
    false, waiting = set(clause), list(premises)
    reasons: list[Proved] = []
    while True:
        undecided = []
        for premise in waiting:
            left = [literal for literal in premise.literals if literal not in false]
            if not left:
                return resolve([premise, *reversed(reasons)])
            if len(left) == 1 and left[0] ^ 1 not in false:
                false.add(left[0] ^ 1)
                reasons.append(premise)
            elif not any(literal ^ 1 in false for literal in left):
                undecided.append(premise)
        if len(undecided) == len(waiting):
            break
        waiting = undecided
    split = next(literal for literal in waiting[0].literals if literal not in false)
    case = entailed([*false, split], waiting)
    if split in case.literals:
        other = entailed([*false, split ^ 1], waiting)
        case = resolve([case, other]) if split ^ 1 in other.literals else other
    return resolve([case, *reversed(reasons)])
