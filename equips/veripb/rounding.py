"""Mixed-integer rounding over binary variables, in steps that VeriPB has."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from checker import Copy, Defined, Derived, Inequality
from equips.veripb.refutation import Refutation


def without_rounding(refutation: Refutation) -> Refutation:
    """Each `mir` becomes a definition of its result, and three steps that show the definition to be 1."""
    lines, definitions = list[Derived](), list(refutation.definitions)
    known, spare = {line.id: line for line in refutation.lines}, count(-1, -1)
    last = max([definition.depth for definition in definitions], default=0)
    for line in refutation.lines:
        if line.rule != "mir":
            lines.append(line)
            continue
        name = f"#mir{len(definitions) - len(refutation.definitions) + 1}"
        definitions.append(Defined(name, (), line.inequality.rhs, last))
        first, second = (known[premise] for premise, _ in line.premises)
        lines += _spelled_out(line, first, second, Copy(name, 0, 0, 1, True), spare)
    return replace(refutation, lines=lines, definitions=definitions)


def _spelled_out(
    line: Derived, first: Derived, second: Derived, d: Copy, ids: Iterator[int]
) -> list[Derived]:
    """Were `s + R z` too small, the first premise would bound z from above, and the second would be false."""
    assert line.divisor and line.step
    terms, goal, step = line.inequality.terms, line.inequality.rhs + line.inequality.strict, line.step
    big = step * (sum([abs(a) for _, a in terms]) + abs(goal) + 1)
    implied = Inequality((*terms, (d, -big)), goal - big, False)
    opposite = Inequality((*[(x, -a) for x, a in terms], (d, big)), 1 - goal, False)
    holds = Derived(next(ids), "holds", implied, definition=d.name)
    fails = Derived(next(ids), "fails", opposite, definition=d.name)
    capped = _divided(next(ids), [(fails, 1), (first, 1)], step)
    rest = line.divisor - step
    chosen = _divided(next(ids), [(fails, 1), (second, 1), (capped, rest)], big + rest * big // step)
    result = Derived(line.id, "sum", line.inequality, ((holds.id, 1), (chosen.id, big)))
    return [holds, fails, capped, chosen, result]


def _divided(number: int, premises: list[tuple[Derived, int]], divisor: int) -> Derived:
    used, total, rhs = [(line, factor) for line, factor in premises if factor], Counter[Copy](), 0
    for line, factor in used:
        total.update({x: factor * a for x, a in line.inequality.terms})
        rhs += factor * (line.inequality.rhs + line.inequality.strict)
    quotient = Inequality(
        tuple([(x, a // divisor) for x, a in total.items() if a]), -(-rhs // divisor), False
    )
    return Derived(number, "div", quotient, tuple([(line.id, factor) for line, factor in used]), divisor)
