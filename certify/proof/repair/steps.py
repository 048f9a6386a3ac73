"""The inferences of a refutation, taken again on the lines that replace their premises."""

from collections.abc import Mapping
from math import lcm

from gmpy2 import mpq

from certify.model.lines import Line, best_side, mixed_rounding, weighted
from certify.proof.repair.axioms import Axioms
from certify.proof.repair.implied import Multiple, added, total
from certify.proof.tree import Node


class Steps:
    """`boxed` has each line as it reads in the box, since producers may leave out its terms. `real` has what
    takes its place."""

    def __init__(self, axioms: Axioms) -> None:
        self.axioms, self.bounds, self.tree = axioms, axioms.bounds, axioms.tree
        self.boxed: dict[Line, Line] = {}
        self.real: dict[Line, Multiple] = {}

    def add(self, line: Line) -> Line:
        if line.premises is None:
            boxed, real = self.axioms.of(line)
        elif line.rule == "use":
            boxed, real = self._use(next(iter(line.premises)), line.detail)
        elif line.rule == "mir":
            first, second = line.premises
            boxed, real = self._rounding(first, second, *line.detail)
        else:
            boxed, real = self._inference(line, line.premises)
        self.boxed[line], self.real[line] = boxed, real
        return boxed

    def _inference(self, line: Line, premises: Mapping[Line, int]) -> tuple[Line, Multiple]:
        domains = self.tree.domains
        before, _ = total([(Multiple(self.boxed[premise]), m) for premise, m in premises.items()])
        parts = [(self.real[premise], m) for premise, m in premises.items()]
        away: dict[int, int] = {}
        if line.rule == "sum":
            boxed = before.line()
        elif line.rule == "div":
            boxed = before.divide(divisor := line.detail)
        elif line.rule == "shrink":
            boxed = before.shrink(divisor := line.detail)
        else:
            divisor, listed = line.detail[0], set(map(self.tree.translated, line.detail[1]))
            away = {x: 1 for x in before.terms if (x in listed) == (line.rule == "cut")}
            boxed = before.cut(divisor, away, domains)
            for x, a in before.terms.items():
                change = boxed.terms.get(x, 0) * divisor - a
                if change and self.bounds.must_derive(side := best_side(x, -change)):
                    parts.append((self.bounds.line(side), abs(change)))
        if len(parts) == len(premises) and all(self._unchanged(premise) for premise in premises):
            return boxed, Multiple(boxed)
        if line.rule == "sum":
            return boxed, added(parts)
        real, scale = total(parts)
        if not real.parts:
            return boxed, Multiple(None)
        divisor *= scale
        if line.rule == "shrink":
            return boxed, Multiple(real.shrink(divisor))
        return boxed, Multiple(
            real.divide(divisor) if line.rule == "div" else real.cut(divisor, away, domains)
        )

    def _rounding(self, first: Line, second: Line, divisor: int, step: int) -> tuple[Line, Multiple]:
        """The rule gives no less from stronger premises, and a multiple from a common multiple of them."""
        boxed = mixed_rounding(self.boxed[first], self.boxed[second], divisor, step)
        if self._unchanged(first) and self._unchanged(second):
            return boxed, Multiple(boxed)
        scale = lcm(self.real[first].scale, self.real[second].scale)
        premises = [
            weighted({line or self.tree.zero(): scale // own})
            for line, own in (self.real[first], self.real[second])
        ]
        one, other = [Line(it.terms, it.rhs, it.strict, "sum", None, it.parts) for it in premises]
        return boxed, Multiple(mixed_rounding(one, other, divisor * scale, step * scale), scale)

    def _unchanged(self, line: Line) -> bool:
        return self.real[line] == (self.boxed[line], 1)

    def _use(self, lemma: Line, node: Node) -> tuple[Line, Multiple]:
        boxed, (line, scale) = self.tree.use(self.boxed[lemma], node), self.real[lemma]
        if self._unchanged(lemma) or line is None:
            return boxed, Multiple(line and boxed)
        # Each of the two has been cleared of its own denominators.
        real = self.tree.use(line, node)
        ratio = mpq(scale * self._clearing(line, real, node), self._clearing(self.boxed[lemma], boxed, node))
        return boxed, Multiple(weighted({real: int(ratio.denominator)}).line(), int(ratio.numerator))

    def _clearing(self, lemma: Line, used: Line, node: Node) -> int:
        """The factor by which `use` has multiplied the lemma."""
        named = [(self.tree.names[x], a) for x, a in lemma.terms.items()]
        terms, constant = self.tree.substituted(named, node)
        pairs = [(used.terms.get(x, 0), a) for x, a in terms.items()] + [(used.rhs, lemma.rhs - constant)]
        return next((int(new / mpq(old)) for new, old in pairs if old), 1)
