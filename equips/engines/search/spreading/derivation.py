"""Runs the searches of a tree again, and writes a clause for each of their branches."""

from collections.abc import Generator, Sequence
from functools import partial
from typing import TypeAlias, cast

from certify.clock import MICRO, Clock
from certify.model.game import GOAL, Game
from certify.model.lines import Line
from certify.proof.calculus import Calculus
from certify.proof.resolution import Proved, resolve, step
from certify.proof.subproblem import Subproblem
from certify.proof.tree import Pieces, Refutation
from equips.engines.search.spreading.cases import BRANCHED, CLOSED, Attack, Case, Round
from equips.engines.search.spreading.network import NONE, Network
from equips.engines.search.spreading.scenario import Scenario
from equips.engines.search.spreading.search import SlotSearch

_PREMISE, _ARC = MICRO // 4, 4 * MICRO  # ticks

_Steps: TypeAlias = Generator[int, None, Proved]
"""Yields the ticks that it has spent. Literals are those of `SlotSearch.learn`."""


class SlotDerivation:
    """A `Refuter` of the existential player, in a game whose goal holds the loss to `limit` or less."""

    def __init__(self, game: Game, network: Network, tree: Case, limit: int, clock: Clock) -> None:
        self.network, self.limit, self.clock = network, limit, clock
        self.calculus, self.search = Calculus(game, False), SlotSearch(network)
        slots, states = len(network.late), network.states
        self._some = 4 * slots  # the literal "an early pick that is outside is made"
        # Above every coefficient and violation of a learned clause, so that dividing by it leaves a clause.
        self._divisor = 4 * (slots + 1) * (len(states) + 1) * (1 + sum([state.weight for state in states]))
        self._scenarios: dict[Attack, Scenario] = {}
        self._definitions: dict[frozenset[int], int] = {}
        self._programs: dict[object, Subproblem] = {}
        self._root, self._steps = tree, self._tree(tree)
        self._picks = [self.calculus.variable(v, self.calculus.root) for v in range(network.picks)]

    def refute(self) -> Refutation:
        return Refutation(self.calculus, self._finish(self._steps).line)

    def pieces(self) -> Pieces:
        parts = [self._rounds(self._root), *map(self._tree, self._root.cases)]
        return Pieces(self.calculus, self.calculus.domains, [partial(self._piece, steps) for steps in parts])

    def _piece(self, steps: _Steps) -> Line:
        literals, line = self._finish(steps)
        terms = {self._picks[(x >> 1) - len(self.network.late)]: -1 if x & 1 else 1 for x in literals}
        return Line(terms, 1 - sum([x & 1 for x in literals]), False, line.rule, line.detail, line.premises)

    def _finish(self, steps: _Steps) -> Proved:
        try:
            while True:
                self.clock.check(next(steps))
        except StopIteration as done:
            return cast("Proved", done.value)

    def _rounds(self, tree: Case) -> _Steps:
        """The clause "not all of these picks, or one that the first round has outside, or one of a case"."""
        clause = yield from self._round(tree.inside, tree.rounds[0])
        if len(tree.inside) == self.network.early_budget.size:
            return self._common(tree, [clause])
        for later in tree.rounds[1:]:
            clause = self._common(tree, [clause, (yield from self._round(tree.inside, later))])
        return clause

    def _tree(self, tree: Case) -> _Steps:
        """The same without the cases."""
        clause = yield from self._rounds(tree)
        chain, needed = [clause], set(clause.literals)
        for case in reversed(tree.cases):
            if self._early(case.inside[-1]) in needed:
                clause = yield from self._tree(case)
                if self._early(case.inside[-1]) + 1 not in clause.literals:
                    chain, needed = [], set()
                chain.append(clause)
                needed.update(clause.literals)
        return resolve(chain)

    def _any(self, early: Sequence[int]) -> int:
        """The definition "one of these early picks is made". It is no slot's, even if it says the same."""
        if (key := frozenset(early)) not in self._definitions:
            self._definitions[key] = self.calculus.define([(v, 1) for v in early], 1, fresh=True)
        return self._definitions[key]

    def _early(self, slot: int) -> int:
        return 2 * (len(self.network.late) + slot)

    def _common(self, tree: Case, clauses: Sequence[Proved]) -> Proved:
        """There is one clause more than there are picks to go, so a pick has to serve them all."""
        if false := [clause for clause in clauses if not clause.literals]:
            return false[0]
        scenario = self._scenarios[tree.rounds[0].attack]
        literals = [self._early(slot) + 1 for slot in tree.inside]
        if len(clauses) == 2:
            literals += [x for x in clauses[0].literals if not x & 1 and x in clauses[1].literals]
        premises = {scenario.early_budget: 1, **{clause.line: 1 for clause in clauses}}
        return self._clause(literals, scenario.variables, premises)

    def _clause(self, literals: list[int], variables: list[int], premises: dict[Line, int]) -> Proved:
        listed = [variables[literal >> 1] for literal in literals]
        return Proved(tuple(literals), step("cut", (self._divisor, listed), premises))

    def _round(self, inside: Sequence[int], round: Round) -> _Steps:
        """The clause "not all picks inside, or one outside, or a suspect"."""
        if round.attack not in self._scenarios:
            self._scenarios[round.attack] = Scenario(
                self.calculus, self.network, self.search.arcs, round.attack
            )
            yield _ARC * len(self.search.arcs)
        scenario, outside = self._scenarios[round.attack], round.outside
        if round.needed:
            return self._by_side_rows(scenario, inside, round)
        self.search.stand(inside, outside)
        self.search.begin(round.attack, self.network.early_budget.size - len(inside), self.limit)
        chain = [(yield from self._search(scenario, outside)), *map(scenario.filled, inside)]
        if outside:
            some = step("holds", (self._any(outside), self.calculus.root))
            chain.append(Proved((self._some + 1, *map(self._early, outside)), some))
        return resolve(chain)

    def _by_side_rows(self, scenario: Scenario, inside: Sequence[int], round: Round) -> Proved:
        """A pick that helps no row may as well be left open. The solver's turn cannot be cut short here."""
        game, rows = self.calculus.game, round.needed
        key = (scenario.leaf, len(rows) == 1 and rows[0].label)
        if key not in self._programs:
            program = self._programs[key] = Subproblem(
                self.calculus.domains, self.clock.unturned(), wide=game.wide
            )
            for row in rows if len(rows) == 1 else game.rows:
                program.add(self.calculus.row(row, scenario.leaf), row.label == GOAL)
        line = self._programs[key].solve(
            {self._picks[v]: int(v in inside) for v in sorted(round.helpful.union(inside))}
        )
        assert isinstance(line, Line), "the engine has seen this move lose"
        names = self.calculus.names
        return Proved(tuple([self._early(names[x]) + (a < 0) for x, a in line.terms.items()]), line)

    def _search(self, scenario: Scenario, outside: Sequence[int]) -> _Steps:
        search, calculus = self.search, self.calculus
        some = [calculus.variable(self._any(outside), calculus.root)] if outside else []
        variables, late_budgets = [*scenario.variables, *some], dict[int, Line]()
        bases: dict[tuple[int, ...], Line] = {}
        chains: list[list[Proved]] = [[]]  # for each pick, the clauses of the slots barred after it
        while True:
            while (outcome := search.step()) == BRANCHED:
                chains.append([])
            assert outcome == CLOSED, "the tree has run this search before"
            literals = search.learn()
            key = (
                search.price,
                search.late_price,
                search.late_price and len(search.deferred),
                search.overdrawn,
            )
            if key not in bases:
                bases[key] = self._base(scenario, outside, late_budgets)
            if search.late_price:
                literals = [*{*literals, *map(self._early, search.deferred)}, *[self._some] * len(some)]
            premises = search.premises(bases[key], scenario.arcs)
            clause = self._clause(literals, variables, premises)
            while True:
                if chain := chains.pop():
                    clause = resolve([clause, *reversed(chain)])
                if (slot := search.retreat()) == NONE:
                    return clause
                if 2 * slot + 1 in clause.literals:
                    chains[-1].append(clause)
                    break
            yield _PREMISE * (len(premises) + search.slots)

    def _base(self, scenario: Scenario, outside: Sequence[int], late_budgets: dict[int, Line]) -> Line:
        """The goal and the budgets at the search's prices. Many clauses share that sum of long lines."""
        search = self.search
        if not search.late_price:
            return scenario.priced(search.price)
        count = len(search.deferred)
        if count not in late_budgets:
            late_budgets[count] = scenario.late_budget(outside, search.deferred, self._any(outside))
        if search.overdrawn:
            return late_budgets[count]
        return step("sum", None, {scenario.priced(search.price): 1, late_budgets[count]: search.late_price})
