"""Turns a refutation of a game in numbers into one of the game in their digits.

Rows read the same in both. A bound of a number is a sum of its digits' bounds, and padding, which would treat
each digit apart, is done with those sums before the division.
"""

from certify.clock import MICRO, Clock
from certify.model.digits import Digits
from certify.model.lines import Line
from certify.proof.expansion import Expansion
from certify.proof.resolution import step
from certify.proof.tree import Refutation

_LINE, _TERM = 2 * MICRO, MICRO // 10  # ticks


def spelled(expansion: Expansion, contradiction: Line, digits: Digits, clock: Clock) -> Refutation:
    """It uses the expansion up."""
    if not expansion.universal:
        return Refutation(expansion, _Speller(expansion, digits, clock).line(contradiction))
    # Her variables are the moves here, and no line has them.
    nodes = list(expansion.root.children.values())
    for node in nodes:
        node.move = digits.spell(node.move, expansion.game.blocks[expansion.levels[node.depth - 1]].first)
        nodes += node.children.values()
    return Refutation(expansion, contradiction)


class _Speller:
    def __init__(self, expansion: Expansion, digits: Digits, clock: Clock) -> None:
        self.clock = clock
        # The copies at one node are numbered as their variables are.
        self._digits = {
            x: [(x + digit - v, value) for digit, value in digits.numbers[v]]
            for x, v in enumerate(expansion.names)
            if v in digits.numbers
        }
        self._bounds: dict[tuple[str, int], Line] = {}
        self._parts: dict[Line, list[tuple[int, int]]] = {}

    def line(self, goal: Line) -> Line:
        new: dict[Line, Line] = {}
        for line in goal.ancestry(()):
            self.clock.check_final(_LINE)
            if line.premises is None:
                is_bound = line.rule in ("lower", "upper") and line.detail in self._digits
                new[line] = self._bound(line.rule, line.detail) if is_bound else line
                continue
            premises: dict[Line, int] = {}
            for premise, times in (
                *[(new[old], m) for old, m in line.premises.items()],
                *self._padding(line),
            ):
                premises[premise] = premises.get(premise, 0) + times
            new[line] = Line(line.terms, line.rhs, line.strict, line.rule, line.detail, premises)
        return new[goal]

    def _bound(self, rule: str, x: int) -> Line:
        if (rule, x) not in self._bounds:
            axioms = {step(rule, digit): value for digit, value in self._digits[x]}
            self._bounds[rule, x] = step("sum", None, axioms)
        return self._bounds[rule, x]

    def _padding(self, line: Line) -> list[tuple[Line, int]]:
        if line.rule not in ("cut", "round") or line.premises is None:
            return []
        changes = {x: line.detail[0] * a for x, a in self._numbers_in(line)}
        for premise, times in line.premises.items():
            for x, a in self._numbers_in(premise):
                changes[x] = changes.get(x, 0) - times * a
        self.clock.charge(_TERM * len(line.premises))
        return [(self._bound("lower" if a > 0 else "upper", x), abs(a)) for x, a in changes.items() if a]

    def _numbers_in(self, line: Line) -> list[tuple[int, int]]:
        if line not in self._parts:
            self._parts[line] = [term for term in line.terms.items() if term[0] in self._digits]
        return self._parts[line]
