"""Derives each lemma as a clause on the open path: "some sum is below its threshold".

Links turn the clause of a later position into one over the earlier sums and the values played in between.
The player's values then resolve away. The opponent's go by one `use` under the move.
"""

from collections.abc import Iterator

from certify.clock import MICRO, Clock
from certify.model.lines import Line
from certify.proof.resolution import step
from certify.proof.tree import Node, Refutation
from equips.engines.search.lemmas.atoms import Atoms, Limit
from equips.engines.search.lemmas.lemma import Case, Lemma, Limits, Stretch
from equips.engines.search.lemmas.needs import Needs
from equips.engines.search.lemmas.stages import INTACT, Cube, Stages

_PREMISE, _LINK = 1500, 6 * MICRO  # ticks
_LONGEST_BRANCH = 16  # stages between two lemmas that get definitions; links grow with it


class LemmaDerivation:
    """A lemma within the player's move that only one other lemma uses gets no definitions. It is a *branch*,
    whose clause speaks of the other's sums and of the values played since."""

    def __init__(self, stages: Stages, goal: Lemma, clock: Clock) -> None:
        self.stages, self.goal, self.clock = stages, goal, clock
        self.atoms = Atoms(stages)
        self.calculus, self.needs = self.atoms.calculus, Needs(self.atoms)
        self._branches = _branches(goal)
        self._clauses: dict[Lemma, Line] = {}
        self._stack = [goal]
        self._links: dict[tuple[int, int, int | None, Limits], tuple[Line, list[Limit]]] = {}
        self._joined: dict[tuple[Stretch, Stretch], Stretch] = {}
        self._nodes: dict[Stretch, Node] = {}
        self._facts: dict[tuple[Line, Node], Line] = {}

    def derive(self) -> Refutation:
        """Resumable after `OutOfTime`."""
        stack, clauses = self._stack, self._clauses
        while stack:
            lemma = stack[-1]
            if lemma not in clauses:
                if missing := [later for later in self._premises(lemma) if later not in clauses]:
                    stack += missing
                    continue
                clauses[lemma] = self._clause(lemma)
                self.clock.check()
            stack.pop()
        return Refutation(self.calculus, clauses[self.goal])

    def _premises(self, lemma: Lemma) -> Iterator[Lemma]:
        for _, later in lemma.cases:
            yield from self._premises(later) if later in self._branches else (later,)

    def _clause(self, lemma: Lemma) -> Line:
        if lemma.breaches:
            return self._breach(lemma)
        if not lemma.cases:
            return self.needs.unmet
        if lemma.by_opponent:
            return self._reduction(lemma.cases[0], lemma.cube)
        return self._resolved(lemma, None, lemma.cube)

    def _resolved(self, lemma: Lemma, before: Stretch | None, cube: Cube) -> Line:
        """The clause of all cases together, over the atoms of `cube` and the limits of `before`."""
        total: dict[Line, int] = {}
        for stretch, later in lemma.cases:
            whole = stretch if before is None else self._join(before, stretch)
            if later in self._branches:
                premises = {self._resolved(later, whole, cube): 1}
            else:
                premises, literals = self._linked(Case(whole, later), cube)
                own = [limit for limit in literals if limit.variable in stretch.low]
                if len(set(own)) < len(own):  # a split cancels only if it stands once on each side
                    premises = {self.atoms.clause(premises): 1}
            for line, times in premises.items():
                total[line] = total.get(line, 0) + times
        return next(iter(total)) if len(total) == 1 else self.atoms.clause(total)

    def _join(self, first: Stretch, second: Stretch) -> Stretch:
        if (first, second) not in self._joined:
            low, high = first.low | second.low, first.high | second.high
            self._joined[first, second] = Stretch(self.stages, first.start, second.stop, low, high)
        return self._joined[first, second]

    def _linked(self, case: Case, cube: Cube) -> tuple[dict[Line, int], list[Limit]]:
        """Clauses whose sum has only atoms of `cube` and limits of the stretch; and those, as often as it
        does."""
        stretch, later = case
        sums, links = self.stages.sums, self._links
        premises, literals = {self._clauses[later]: 1}, []
        needs = list(later.cube.items())
        if INTACT in later.cube and stretch.closing:
            premises[self.needs.unfolding(stretch.start, stretch.stop)] = 1
            needs += stretch.closing
        for number, threshold in needs:
            if sums[number].stage >= stretch.start:
                earlier, _, limits = stretch.shift(number)
                held = None if stretch.back(number, threshold) is None else cube[earlier]
            elif number == INTACT or cube[number] == threshold:
                continue
            else:
                earlier, limits, held = number, (), cube[number]
            key = (number, threshold, held, limits)
            link = links.get(key)
            if link is None:
                atom = self.atoms.atom
                before = None if held is None else atom(earlier, held)
                link = links[key] = self.atoms.link(before, atom(number, threshold), limits)
                self.clock.charge(_LINK)
            premises[link[0]] = premises.get(link[0], 0) + 1
            literals += link[1]
        self.clock.charge(_PREMISE * len(needs))
        return premises, literals

    def _reduction(self, case: Case, cube: Cube) -> Line:
        premises, literals = self._linked(case, cube)
        if len(premises) == 1 and case.stretch.start > 0:  # the first move must stand in the proof
            return next(iter(premises))
        node = self._node(case.stretch)
        reduced = step("use", node, {self.atoms.clause(premises): 1})
        facts = {self._fact(limit, node): 1 for limit in literals if limit.premise is not None}
        return step("sum", None, {reduced: 1, **facts}) if facts else reduced

    def _node(self, stretch: Stretch) -> Node:
        if stretch not in self._nodes:
            turns = [stage for stage in self.stages.stages[stretch.start : stretch.stop] if stage.opponent]
            moves = [tuple([stretch.low[v] // 2 for v in stage.variables]) for stage in turns]
            self._nodes[stretch] = self.calculus.descend(self.calculus.open(turns[0].depth), moves)
        return self._nodes[stretch]

    def _fact(self, limit: Limit, node: Node) -> Line:
        """That the move keeps to a limit which has a definition."""
        assert limit.premise is not None
        if (limit.premise, node) not in self._facts:
            rule = "fails" if limit.premise.rule == "holds" else "holds"
            axiom = step(rule, (limit.literal, node))
            self._facts[limit.premise, node] = self.atoms.clause({axiom: 1})
        return self._facts[limit.premise, node]

    def _breach(self, lemma: Lemma) -> Line:
        atoms = self.atoms
        premises: dict[Line, int] = {}
        kept = dict.fromkeys(atoms.guards)
        for row, multiplier, number in lemma.breaches:
            premises[step("row", (row.label, atoms.leaf))] = multiplier
            if number in lemma.cube:
                atom = atoms.atom(number, lemma.cube[number])
                premises[atom.if_true] = premises.get(atom.if_true, 0) + multiplier
                kept[atoms.variable(atom.name)] = None
        clause = atoms.clause_over(
            premises, list(kept), sum([breach.multiplier for breach in lemma.breaches])
        )
        if not atoms.guards:
            return clause
        return step("sum", None, {clause: 1, self.needs.unmet: 1})


def _branches(goal: Lemma) -> set[Lemma]:
    seen, branches, stack = {goal}, set(), [goal]
    while stack:
        lemma = stack.pop()
        for _, later in lemma.cases:
            if later in seen:
                branches.discard(later)
                continue
            seen.add(later)
            stack.append(later)
            if (
                later.cases
                and not (lemma.by_opponent or later.by_opponent)
                and later.position % _LONGEST_BRANCH
            ):
                branches.add(later)
    return branches
