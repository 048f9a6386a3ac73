"""Reading a strategy off a refutation, by Pudlák's splitting of cutting-planes lines.

At a node of the tree, the play so far gives values to the variables of the node and its ancestors. The other
terms of a line fall into one part for each child. Each part gets a right side of its own, its *share*, such
that the part follows from the axioms below that child alone, and the parts add up to the line at least.
Shares add as lines do and are rounded apart. The last line is false and has no terms, so somewhere a part
loses its last variable while its share is positive. That child's subtree is contradictory: play its move.

Shares are functions of the play, so they are built once, as cells. One child of each node needs no sum of its
own: it takes what the others leave, which is no more than it could derive. Where the open child has a part,
that is the one. It gets no trigger, since every move wins if its subtree is contradictory.
"""

from collections import defaultdict
from collections.abc import Sequence

from equips.qip import Number, Variable
from equips.strategy.cells import Multiple
from equips.strategy.layout import TRUNK, Layout
from equips.strategy.plan import Plan, Trigger
from equips.strategy.shares import NO, YES, Pending, Range, Share, Shares
from equips.strategy.transcript import Step, Transcript


class _Line:
    """`parts` are the nodes off the trunk with a term at or below them; `reach` is its depth in the trunk.

    `summed` lists, by their parent's home, the parts whose shares come from their own sums.
    """

    __slots__ = ("degree", "least", "parts", "reach", "rhs", "shares", "step", "strict", "summed", "terms")

    def __init__(self, step: Step, parts: set[int], reach: int, whole: bool) -> None:
        self.step, self.parts, self.reach = step, parts, reach
        # Among whole numbers, "above b" is "at least b + 1". Only shares that are not strict can be clamped.
        self.rhs, self.strict = (step.rhs + step.strict, False) if whole else (step.rhs, step.strict)
        self.shares: dict[int, Share] = {}
        self.summed: dict[int, list[int]] = {}
        self.terms: dict[int, list[tuple[Number, Multiple]]] | None = None
        self.least: dict[int, Number] | None = None
        self.degree: Number | None = None


def extract(transcript: Transcript, variables: Sequence[Variable]) -> Plan:
    """The strategy in a verified refutation."""
    return _Splitter(Layout(transcript, variables)).run(transcript)


class _Splitter:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._cells, self._plan = layout, layout.cells, layout.plan
        self._shares = Shares(layout.cells)
        self._above = [layout.home(parent) for parent in layout.parent]
        self._home = [layout.home(owner) for owner in layout.owner]
        self._anchor = [layout.anchor[owner] for owner in layout.owner]
        depths = len(self._plan.open_path)
        self._contested = [
            len(node.children) > 1 or (depths > 1 and depth < depths)
            for node, depth in zip(self._plan.nodes, layout.depth, strict=True)
        ]
        self._tested: set[tuple[int, Multiple]] = set()

    def run(self, transcript: Transcript) -> Plan:
        last_uses = transcript.last_uses()
        lines: dict[int, _Line] = {}
        for at in sorted(last_uses) if any(self._contested) else ():
            step = transcript.steps[at]
            lines[at] = self._split(at, step, [(factor, lines[premise]) for premise, factor in step.premises])
            for premise, _ in step.premises:
                if last_uses[premise] == at:
                    lines.pop(premise, None)
        return self._plan

    def _split(self, at: int, step: Step, premises: list[tuple[int, _Line]]) -> _Line:
        layout = self._layout
        parts = set[int]().union(*[layout.lineage[node] for node in {self._home[x] for x in step.variables}])
        reach = max(map(self._anchor.__getitem__, step.variables), default=0)
        line = _Line(step, parts, reach, self._cells.whole)
        if step.path is not None:
            touched, summed = set(layout.lineage[layout.number[step.path]]), set[int]()
        else:
            touched = set[int]().union(*[premise.parts for _, premise in premises])
            reach = max([premise.reach for _, premise in premises], default=0)
            summed = touched - self._takers(touched, parts, reach)
        conditions = self._sum_apart(line, summed, premises) if summed else {}
        # Parents come first. A taker's condition supposes that those of its siblings fail, so it comes last.
        gone = sorted(touched - parts - summed)
        for node in gone:
            above = conditions.get(self._above[node])
            conditions[node] = above or self._shares.is_false(self._rest(line, node))
        for node, condition in conditions.items():
            parent = layout.parent[node]
            if (
                condition[:2] != (0, 0)
                and self._contested[parent]
                and (parent, condition) not in self._tested
            ):
                self._tested.add((parent, condition))
                self._plan.nodes[parent].triggers.append(Trigger(at, condition, parent, node))
        return line

    def _takers(self, touched: set[int], parts: set[int], reach: int) -> set[int]:
        """For each parent, the child that takes what the others leave: if possible, one that keeps a part."""
        above, anchor = self._above, self._layout.anchor
        ranked = [*sorted(touched - parts), *sorted(parts)]
        return set({above[node]: node for node in ranked if anchor[node] == reach or above[node]}.values())

    def _sum_apart(
        self, line: _Line, nodes: set[int], premises: list[tuple[int, _Line]]
    ) -> dict[int, Multiple]:
        """Gives these nodes their shares. Returns the conditions of those that lose their last variable."""
        shares, step, conditions = self._shares, line.step, {}
        for node, share in (self._mixed if step.rule == "mir" else self._sums)(line, nodes, premises).items():
            if node not in line.parts:
                conditions[node] = shares.is_false(share)
                continue
            limits = self._range(line, node)
            if step.rule in ("sum", "mir"):
                line.shares[node] = shares.kept(share, limits)
            elif step.rule == "shrink" and not self._cells.whole:
                line.shares[node] = shares.kept(shares.shrunk(share, step.divisor), limits)
            else:
                line.shares[node] = shares.divided(share, step.divisor, limits)
            line.summed.setdefault(self._above[node], []).append(node)
        return conditions

    def _sums(self, line: _Line, nodes: set[int], premises: list[tuple[int, _Line]]) -> dict[int, Pending]:
        summands: dict[int, list[tuple[int, Share]]] = {node: [] for node in nodes}
        for factor, premise in premises:
            for node in premise.parts & nodes:
                summands[node].append((factor, self._share(premise, node)))
        padding: dict[int, Number] = defaultdict(int)
        for x, amount in line.step.padding:
            for node in self._layout.lineage[self._home[x]]:
                padding[node] += amount
        return {node: self._shares.summed(padding[node], shares) for node, shares in summands.items()}

    def _mixed(self, line: _Line, nodes: set[int], premises: list[tuple[int, _Line]]) -> dict[int, Pending]:
        """A premise without a part at a node has `0 >= 0` there."""
        found, step = {}, line.step
        for node in nodes:
            first, second = (self._share(p, node) if node in p.parts else Share(NO, NO) for _, p in premises)
            found[node] = self._shares.mixed(first, second, step.divisor, step.step, line.strict)
        return found

    def _share(self, line: _Line, node: int) -> Share:
        if node not in line.shares:
            line.shares[node] = self._shares.kept(self._rest(line, node), self._range(line, node))
        return line.shares[node]

    def _rest(self, line: _Line, node: int) -> Pending:
        """What is left for a taker of the nearest share above it."""
        terms, taken, others = self._terms(line), list[tuple[Number, Multiple]](), list[Share]()
        while True:
            node = self._above[node]
            taken += terms.get(node, ())
            others += [line.shares[sibling] for sibling in line.summed.get(node, ())]
            if node == TRUNK:
                return self._shares.left_over(
                    Share(Multiple(line.rhs), YES if line.strict else NO), taken, others
                )
            if node in line.shares:
                return self._shares.left_over(line.shares[node], taken, others)

    def _terms(self, line: _Line) -> dict[int, list[tuple[Number, Multiple]]]:
        """The negated terms of a line, by their home."""
        if line.terms is None:
            line.terms = defaultdict(list)
            for x, a in zip(line.step.variables, line.step.coefficients, strict=True):
                line.terms[self._home[x]].append((-a, self._layout.value[x]))
        return line.terms

    def _range(self, line: _Line, node: int) -> Range:
        """Bounds give a part its least value for free, and no part need rise by more than the line must.

        Clamping to this range keeps numbers small. It makes the shares of a clause 0 or 1.
        """
        if line.least is None:
            line.least = defaultdict(int)
            layout, total = self._layout, 0
            for x, a in zip(line.step.variables, line.step.coefficients, strict=True):
                bound = layout.lower[x] if a > 0 else layout.upper[x]
                if bound is None:
                    return None, None
                if bound:
                    total += a * bound
                    for ancestor in layout.lineage[self._home[x]]:
                        line.least[ancestor] += a * bound
            line.degree = None if line.strict else max(line.rhs - total, 0)
        return (None, None) if line.degree is None else (line.least[node], line.least[node] + line.degree)
