"""The inferences of a refutation, taken again on the lines that replace their premises."""

from collections.abc import Mapping
from math import lcm

from gmpy2 import mpq

from certify.model.lines import Line
from certify.model.numbers import Number, whole
from certify.proof.resolution import has_terms, step
from certify.proof.translation.axioms import Axioms
from certify.proof.translation.lines import Excused, Translated, added, combined, summed
from certify.proof.tree import GaveUp, Node


class Inferences:
    """Rounding treats a variable and its complement alike, so only digits need their padding spelled out."""

    def __init__(self, axioms: Axioms) -> None:
        self.axioms, self.tree = axioms, axioms.tree
        self._plain: dict[Line, Line] = {}  # with the scale 1 and no excuse, as most are
        self._others: dict[Line, Translated] = {}
        small, images = self.tree.small, self.tree.reduction.images
        numbers = {name for name, image in zip(small.game.names, images, strict=True) if len(image.terms) > 1}
        self._numbers = (
            {x for x, (label, _) in enumerate(small.origins) if label in numbers} if numbers else set()
        )

    def _of(self, line: Line) -> Translated:
        return self._others.get(line) or Translated(self._plain[line])

    def add(self, line: Line) -> None:
        if line.premises is None:
            found = self.axioms.of(line)
        elif line.rule == "use":
            found = self._use(self._of(next(iter(line.premises))), line.detail)
        elif line.rule == "mir":
            found = self._mixed_rounding(line, *map(self._of, line.premises))
        else:
            found = self._inference(line, line.premises)
        if found.line is not None and found.scale == 1 and not found.excuses:
            self._plain[line] = found.line
        else:
            self._others[line] = found

    def _sum(self, line: Line, premises: Mapping[Line, int]) -> tuple[dict[Line, int], int, Excused]:
        padding = self._padding(line, premises) if self._numbers and line.rule in ("cut", "round") else ()
        if not padding and (not self._others or self._others.keys().isdisjoint(premises)):
            plain = self._plain
            found = {plain[premise]: m for premise, m in premises.items()}
            if len(found) == len(premises):
                return found, 1, {}
        return combined([*[(self._of(premise), m) for premise, m in premises.items()], *padding])

    def _inference(self, line: Line, stated: Mapping[Line, int]) -> Translated:
        rule, (premises, scale, excuses) = line.rule, self._sum(line, stated)
        if rule == "sum" or not premises:
            return Translated(summed(premises), scale, excuses)
        if rule in ("div", "shrink") and not excuses:
            return Translated(step(rule, line.detail * scale, premises))
        if rule == "shrink":
            raise GaveUp
        divisor, listed = (line.detail, ()) if rule == "div" else line.detail
        image = self.axioms.image
        listed = [image(x)[0][0] for x in listed if x not in self._numbers]
        excuses = {x: -(-a // (divisor * scale)) for x, a in excuses.items()}
        if rule == "cut":
            return Translated(step(rule, (divisor * scale, [*listed, *excuses]), premises), 1, excuses)
        return Translated(step("round", (divisor * scale, listed), premises), 1, excuses)

    def _padding(self, line: Line, premises: Mapping[Line, int]) -> list[tuple[Translated, Number]]:
        if not all(map(has_terms, (line, *premises))):
            raise GaveUp
        changes = {x: line.detail[0] * line.terms[x] for x in self._numbers.intersection(line.terms)}
        for premise, m in premises.items():
            for x in self._numbers.intersection(premise.terms):
                changes[x] = changes.get(x, 0) - m * premise.terms[x]
        return [(self.axioms.bound(x, a < 0), abs(a)) for x, a in sorted(changes.items()) if a]

    def _mixed_rounding(self, line: Line, first: Translated, second: Translated) -> Translated:
        scale = lcm(int(first.scale.numerator), int(second.scale.numerator))
        lines = [added([(premise, scale)]).line for premise in (first, second)]
        if first.excuses or second.excuses or lines[0] is None or lines[1] is None or lines[0] is lines[1]:
            raise GaveUp
        divisor, weight = line.detail
        return Translated(step("mir", (divisor * scale, weight * scale), {lines[0]: 1, lines[1]: 1}), scale)

    # Lemmas

    def _use(self, lemma: Translated, small: Node) -> Translated:
        depths = self.axioms.excuses.depths
        small = self.tree.below(small, max([depths[x] for x in lemma.excuses], default=0))
        return self._used(lemma, self.tree.lift(small))

    def _used(self, lemma: Translated, node: Node) -> Translated:
        tree, excuses = self.tree, self.axioms.excuses
        if lemma.line is None:
            return lemma
        used, scale, factor = step("use", node, {lemma.line: 1}), lemma.scale, 1
        if not tree.is_whole(node) and (lemma.excuses or lemma.scale != 1):
            factor, scale = self._clearing(lemma, self.axioms.evaluator.full(lemma.line), node)
        path = node.path() if lemma.excuses else []
        left = {x: factor * a for x, a in lemma.excuses.items() if path[excuses.depths[x]].open}
        voids = {
            excuses.void(excuses.depths[x], node): factor * a
            for x, a in lemma.excuses.items()
            if x not in left
        }
        return Translated(summed({used: 1, **voids}), scale, left)

    def _clearing(self, lemma: Translated, full: Line, node: Node) -> tuple[int, Number]:
        """`use` clears each lemma of its own denominators: the factor of the large one, and the new scale."""
        named = [(self.tree.names[x], a) for x, a in full.terms.items() if x not in lemma.excuses]
        terms, constant = self.tree.substituted(named, node)
        numbers, scale = (constant, *terms.values()), mpq(lemma.scale)
        large, small = (lcm(*[int((a / by).denominator) for a in numbers]) for by in (mpq(1), scale))
        return large, whole(scale * large / small)

    # Conclusions

    def unconditional(self, line: Line) -> Line:
        found = self._of(line)
        if found.line is None or found.excuses:
            raise GaveUp
        return self.axioms.evaluator.full(found.line)

    def closing(self, contradiction: Line) -> Line:
        """The false line, rid of its excuses."""
        tree, found = self.tree, self._of(contradiction)
        if found.excuses:
            found = self._use(found, tree.small.root)
        if tree.lift(tree.small.root).open:
            found = self._used(found, tree.constant_start())
        if found.line is None or found.excuses:
            raise GaveUp
        return found.line
