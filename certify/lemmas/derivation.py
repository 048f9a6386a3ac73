"""Derives each lemma as a clause on the open path: "some sum is below its threshold".

Links turn the clause of a later position into one over the earlier sums and the values played in between.
The player's values then resolve away. The opponent's go by one `use` under the move.
"""

from certify.clock import MICRO, Clock
from certify.lemmas.atoms import NO_TERMS, Atom, Atoms, Limit
from certify.lemmas.lemma import Case, Lemma, Limits, Step
from certify.lemmas.stages import INTACT, Cube, Stages
from certify.model.lines import Line
from certify.proof.tree import Node, Refutation

_PREMISE, _LINK = 1500, 5 * MICRO  # ticks


class Derivation:
    def __init__(self, stages: Stages, goal: Lemma, clock: Clock) -> None:
        self.stages, self.goal, self.clock = stages, goal, clock
        self.atoms = Atoms(stages)
        self.calculus = self.atoms.calculus
        self._leaf = self.calculus.open(len(self.calculus.levels))
        self._clauses: dict[Lemma, Line] = {}
        self._stack = [goal]
        self._links: dict[tuple[int, int, int | None, Limits], tuple[Line, list[Limit]]] = {}
        self._intact: dict[int, Atom] = {}
        self._closed = [0]  # how many needs of the opponent's rows lie before each position
        for cube in stages.closing:
            self._closed.append(self._closed[-1] + len(cube))
        self._needs = [need for cube in stages.closing for need in cube.items()]
        self._unfoldings: dict[tuple[int, int], Line] = {}
        self._nodes: dict[Step, Node] = {}
        self._facts: dict[tuple[Line, Node], Line] = {}
        self._some: Line | None = None

    def derive(self) -> Refutation:
        """Resumable after `OutOfTime`."""
        stack, clauses = self._stack, self._clauses
        while stack:
            lemma = stack[-1]
            if lemma not in clauses:
                if missing := [later for _, later in lemma.cases if later not in clauses]:
                    stack += missing
                    continue
                clauses[lemma] = self._clause(lemma)
                self.clock.check()
            stack.pop()
        return Refutation(self.calculus, clauses[self.goal])

    def _clause(self, lemma: Lemma) -> Line:
        if lemma.breaches:
            return self._breach(lemma)
        if not lemma.cases:
            return self._some_row_fails()
        if lemma.by_opponent:
            return self._reduction(lemma.cases[0], lemma.cube)
        if len(lemma.cases) == 1:
            premises, _ = self._linked(lemma.cases[0], lemma.cube)
            return next(iter(premises)) if len(premises) == 1 else self.atoms.clause(premises)
        total: dict[Line, int] = {}
        for case in lemma.cases:
            premises, literals = self._linked(case, lemma.cube)
            if len(set(literals)) < len(literals):  # a split cancels only if it stands once on each side
                premises = {self.atoms.clause(premises): 1}
            for line, times in premises.items():
                total[line] = total.get(line, 0) + times
        return self.atoms.clause(total)

    def _linked(self, case: Case, cube: Cube) -> tuple[dict[Line, int], list[Limit]]:
        """Clauses whose sum has only atoms of `cube` and limits of the step; and those, as often as it
        does."""
        step, later = case
        sums, links = self.stages.sums, self._links
        premises, literals = {self._clauses[later]: 1}, []
        needs = list(later.cube.items())
        if INTACT in later.cube and step.closing:
            premises[self._unfolding(self._closed[step.start], self._closed[step.stop])] = 1
            needs += step.closing
        for number, threshold in needs:
            if sums[number].stage >= step.start:
                earlier, _, limits = step.shift(number)
                held = None if step.back(number, threshold) is None else cube[earlier]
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
        if len(premises) == 1 and case.step.start > 0:  # the first move must stand in the proof
            return next(iter(premises))
        node = self._node(case.step)
        reduced = Line(NO_TERMS, 0, False, "use", node, {self.atoms.clause(premises): 1})
        facts = {self._fact(limit, node): 1 for limit in literals if limit.premise is not None}
        return Line(NO_TERMS, 0, False, "sum", None, {reduced: 1, **facts}) if facts else reduced

    def _node(self, step: Step) -> Node:
        if step not in self._nodes:
            turns = [stage for stage in self.stages.stages[step.start : step.stop] if stage.opponent]
            moves = [tuple([step.low[v] // 2 for v in stage.variables]) for stage in turns]
            self._nodes[step] = self.calculus.descend(self.calculus.open(turns[0].depth), moves)
        return self._nodes[step]

    def _fact(self, limit: Limit, node: Node) -> Line:
        """That the move keeps to a limit which has a definition."""
        assert limit.premise is not None
        if (limit.premise, node) not in self._facts:
            rule = "fails" if limit.premise.rule == "holds" else "holds"
            axiom = Line(NO_TERMS, 0, False, rule, (limit.literal, node))
            self._facts[limit.premise, node] = self.atoms.clause({axiom: 1})
        return self._facts[limit.premise, node]

    # The opponent's rows

    def _all_hold(self, count: int) -> Atom:
        """That the first `count` needs are met."""
        if count not in self._intact:
            atoms = [self.atoms.atom(*need) for need in self._needs[:count]]
            terms = tuple([(atom.name, 1) for atom in atoms])
            self._intact[count] = self.atoms.define(terms, count, self.atoms.owner(terms))
        return self._intact[count]

    def _unfolding(self, before: int, after: int) -> Line:
        """The clause "if the needs up to `before` are met, and the next ones, then all up to `after` are"."""
        if (before, after) not in self._unfoldings:
            premises = {self._all_hold(after).if_false: 1}
            if before:
                premises[self._all_hold(before).if_true] = 1
            self._unfoldings[before, after] = self.atoms.clause(premises)
        return self._unfoldings[before, after]

    def _some_row_fails(self) -> Line:
        """The clause "not all needs are met"; against the existential player, if the guard is 1."""
        if self._some is None:
            calculus, atoms, stages = self.calculus, self.atoms, self.stages
            some = calculus.some(self._leaf)
            summands: dict[object, Line] = {}  # for each distinct one: it implies that a need is not met
            for row, number in stages.needs:
                met = atoms.atom(number, stages.closing[stages.sums[number].stage][number])
                (v, a), *others = row.terms
                if not others and stages.game.integer[v] and stages.game.upper[v] - stages.game.lower[v] == 1:
                    summands[v, a > 0] = atoms.clause({met.if_true: 1})
                else:
                    summands[row.label] = atoms.clause(
                        {met.if_true: 1, calculus.violated(row, self._leaf): 1}
                    )
            self._some = some
            if summands:
                unmet = atoms.clause({some: 1, **dict.fromkeys(summands.values(), 1)})
                whole = self._all_hold(len(self._needs))
                guard = calculus.guard(self._leaf)
                kept = [atoms.variable(whole.name), *([] if guard is None else [guard])]
                self._some = atoms.clause_over({unmet: 1, whole.if_true: 1}, kept)
        return self._some

    # The player's rows

    def _breach(self, lemma: Lemma) -> Line:
        atoms, guard = self.atoms, self.calculus.guard(self._leaf)
        premises: dict[Line, int] = {}
        kept = {} if guard is None else {guard: None}
        for row, multiplier, number in lemma.breaches:
            premises[Line(NO_TERMS, 0, False, "row", (row.label, self._leaf))] = multiplier
            if number in lemma.cube:
                atom = atoms.atom(number, lemma.cube[number])
                premises[atom.if_true] = premises.get(atom.if_true, 0) + multiplier
                kept[atoms.variable(atom.name)] = None
        clause = atoms.clause_over(
            premises, list(kept), sum([breach.multiplier for breach in lemma.breaches])
        )
        if guard is None:
            return clause
        return Line(NO_TERMS, 0, False, "sum", None, {clause: 1, self._some_row_fails(): 1})
