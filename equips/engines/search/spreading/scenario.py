"""The lines that the search's clauses rest on, under one attack.

All of them are over binaries. A slot is the definition "one of its picks is made", and a continuous state
has the definition "it is wholly lost". The writer needs no terms, so the comments give them.
"""

from collections.abc import Sequence
from functools import cached_property

from certify.model.game import Inequality
from certify.model.lines import Line
from certify.proof.calculus import Calculus
from certify.proof.resolution import Proved, step
from equips.engines.search.spreading.cases import Attack
from equips.engines.search.spreading.network import NONE, Arc, Budget, Network


class Scenario:
    """`variables` has the variable of each slot, and then that of each early pick."""

    def __init__(self, calculus: Calculus, network: Network, arcs: Sequence[Arc], attack: Attack) -> None:
        self.calculus, self.network = calculus, network
        on = set(attack)
        self.leaf = calculus.child(calculus.root, tuple([int(t in on) for t in range(network.triggers)]))
        early = [slot if slot < network.picks else NONE for slot in range(len(network.late))]
        pairs = zip(early, network.late, strict=True)
        slots = [calculus.define([(v, 1) for v in pair if v != NONE], 1) for pair in pairs]
        self.variables = [NONE if v == NONE else calculus.variable(v, self.leaf) for v in (*slots, *early)]
        self._made, self._unmade = self._axioms(slots)  # early + late >= slot; 2 slot >= early + late
        self._floors = {slot: self._bound(v, 1) for slot, v in enumerate(network.late) if v != NONE}
        losses = [
            None if calculus.game.integer[v] else calculus.define([(v, sign)], int(sign > 0))
            for v, sign, _ in network.states
        ]
        self._lost, self._kept = self._axioms(losses)
        self.arcs = [self._arc(arc) for arc in arcs]  # of those that the attack leaves off, none is used
        self.early_budget, self._late_budget = map(
            self._counting, (network.early_budget, network.late_budget)
        )
        self._priced: dict[int, Line] = {}
        # No more slots than both budgets together.
        self._budget = _sum([self.early_budget, self._late_budget, *self._made.values()])

    def _axioms(self, names: Sequence[int | None]) -> tuple[dict[int, Line], dict[int, Line]]:
        holds, fails = (
            {at: step(rule, (name, self.leaf)) for at, name in enumerate(names) if name is not None}
            for rule in ("holds", "fails")
        )
        return holds, fails

    def _row(self, row: Inequality) -> Line:
        return step("row", (row.label, self.leaf))

    def _bound(self, v: int, sign: int) -> Line:
        return step("lower" if sign > 0 else "upper", self.calculus.variable(v, self.leaf))

    def _counting(self, budget: Budget) -> Line:
        """No more picks than its size. The lightest weight that no longer fits is the divisor, and all other
        weights are brought to it."""
        if budget.counts:
            return self._row(budget.row)
        unit = sorted([-a for _, a in budget.row.terms])[budget.fitting]
        padding = {self._bound(v, -a - unit): abs(a + unit) for v, a in budget.row.terms if a != -unit}
        line = step("div", unit, {self._row(budget.row): 1, **padding})
        return _sum([line, *[self._bound(v, -1) for v in budget.free]]) if budget.free else line

    def _arc(self, arc: Arc) -> Line:
        """The clause "the head is lost, the tail is kept, or it is blocked"."""
        slot = NONE if arc.early else arc.slot
        given = (
            self._row(arc.row),
            self._unmade.get(slot),
            self._lost.get(arc.tail),
            self._kept.get(arc.head),
        )
        return step("round", (2, ()), {line: 1 for line in given if line is not None})

    @cached_property
    def _goal(self) -> Line:
        """The weights of the lost states add up to the limit at most."""
        game, states = self.calculus.game, self.network.states
        row = game.rows[-1]
        terms = dict(row.terms)
        factor = next(abs(terms[v]) // weight for v, _, weight in states if weight)
        premises = {line: factor * states[at].weight for at, line in self._lost.items() if states[at].weight}
        others = terms.keys() - {state.variable for state in states}
        premises |= {
            self._bound(v, -terms[v]): abs(terms[v]) for v in sorted(others) if not game.universal[v]
        }
        return step("div", factor, {self._row(row): 1, **premises})

    def priced(self, price: int) -> Line:
        """The goal, plus a multiple of the budget of all slots."""
        if price not in self._priced:
            self._priced[price] = (
                step("sum", None, {self._goal: 1, self._budget: price}) if price else self._goal
            )
        return self._priced[price]

    def late_budget(self, outside: Sequence[int], deferred: Sequence[int], some: int) -> Line:
        """These slots fit the late budget, but for the early picks `deferred` and the definition
        `some`, that one outside is made."""
        late = {*outside, *deferred, *range(self.network.picks, len(self.network.late))}
        lines = [
            *[self._made[slot] for slot in sorted(late)],
            *[line for slot, line in self._floors.items() if slot not in late],
        ]
        if outside:
            lines.append(step("fails", (some, self.calculus.root)))
        return _sum([self._late_budget, *lines])

    def filled(self, slot: int) -> Proved:
        """The clause "the slot, or not its early pick"."""
        early = len(self.network.late) + slot
        line = step("cut", (2, [self.variables[slot], self.variables[early]]), {self._unmade[slot]: 1})
        return Proved((2 * slot, 2 * early + 1), line)


def _sum(lines: Sequence[Line]) -> Line:
    return step("sum", None, dict.fromkeys(lines, 1))
