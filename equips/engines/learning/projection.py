# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""From a clause that is false in the play to a *lemma* about the play before the opponent's last move.

That move is fixed in the clause, whose gates give way to their cofactors (Bjørner and Janota, LPAR 2015).
`projection.pxd` gives the C types for the compiled build.
"""

from certify.model.circuit import FALSE
from certify.native import grown, is_compiled, table
from equips.engines.learning.codes import CHAIN, LEMMA, NONE, REDUCTION
from equips.engines.learning.reactions import Reactions

from .cofactors import Cofactors
from .gates import Gates

COMPILED = is_compiled(__file__)
WIDE = 100  # a lemma with more literals costs more to carry than it gains in generality
HEIGHT = 100  # of a gate within its level; under a constant move, a taller one is not worth copying
CROWDED = 1 << 22  # wires; no cofactors are taken in a larger circuit, since gates are never freed


class Projection:
    """For the player who owns the levels of this `parity`. It works on `clause`."""

    def __init__(self, gates: Gates, parity: int, reactions: Reactions | None) -> None:
        self.gates, self.parity = gates, parity
        self.solver, self.log = self.gates.solver, self.gates.solver.log
        self.cofactors = Cofactors(gates)
        self.reactions = reactions
        self.due = table(COMPILED, self.gates.levels)  # the visits after which to try a reacting move
        self.clause, self.marked, self.seen = table(COMPILED), table(COMPILED), table(COMPILED)
        self.size = self.marked_size = 0

    def learn(self) -> int:
        """Turn the solver's draft, which is false in the play, into a lemma that ends at an own level.
        Returns that level, or NONE if the lemma is empty."""
        solver, log = self.solver, self.log
        self._reserve()
        self.size = solver.draft_size
        for i in range(self.size):
            self.clause[i] = solver.draft[i]
        step, level = log.record(CHAIN, 0), self._last_level()
        while level != NONE and level & 1 != self.parity:
            for i in range(self.size):  # cofactors may have brought in gates that have no value yet
                self.gates.activate(self.clause[i])
            self.gates.evaluate(level)
            log.link(step)
            self._project(level)
            log.link(log.record(CHAIN, 0))
            log.link(level)
            step, level = log.record(REDUCTION, 0), self._last_level()
        if level == NONE:
            solver.refutation = step
            solver.refuted = True
            return NONE
        solver.backtrack(level)
        solver.draft_size = self.size
        for i in range(self.size):
            solver.draft[i] = self.clause[i]
        self.gates.attach(solver.store(step, LEMMA))
        return level

    def _reserve(self) -> None:
        room = len(self.solver.level)
        if room > len(self.seen):
            self.clause = grown(self.clause, room)
            self.marked = grown(self.marked, room)
            self.seen = grown(self.seen, room)

    def _last_level(self) -> int:
        level = NONE
        for i in range(self.size):
            level = max(level, self.solver.level[self.clause[i] >> 1])
        return level

    def _project(self, level: int) -> None:
        """Resolve the gates and the reacting variables of this level out of the clause, and leave its other
        variables out."""
        gates = self.gates
        self.cofactors.begin(level)
        roomy = gates.first[self.solver.variables] < CROWDED
        reacting = self._react(level) if roomy else None
        if self.size > WIDE and not reacting:
            self._narrow(level)
        size, self.size = self.size, 0
        for i in range(size):
            self._include(self.clause[i], level)
        gate = gates.latest[level]
        while gate:
            if self.seen[gate]:
                self._resolve(gate, level, roomy and (gates.height[gate] <= HEIGHT or bool(reacting)))
            self.solver.visits += 1
            gate = gates.preceding[gate]
        for v in reacting or ():
            if self.seen[v]:
                self._replace(2 * v + gates.truth[2 * v], level)
        for i in range(self.marked_size):
            self.seen[self.marked[i]] = 0
        self.solver.visits += 4 * self.marked_size
        self.marked_size = 0

    def _react(self, level: int) -> dict[int, int] | None:
        """Have the variables of this level copy earlier literals where they can. Returns which, and what."""
        if self.reactions is None or self.solver.visits < self.due[level]:
            return None
        clause = [self.clause[i] for i in range(self.size)]
        move, visits, pause = self.reactions.against(clause, level, self.gates.truth)
        self.solver.visits += visits
        self.due[level] = self.solver.visits + pause
        self.gates.catch_up()
        for v, image in move.items():
            self.cofactors.react(2 * v, image)
            self.cofactors.react(2 * v + 1, image ^ 1)
        return move

    def _resolve(self, gate: int, level: int, whole: bool) -> None:
        """A disjunction gives way to its inputs. A conjunction gives way to its `whole` cofactor, or else to
        one of its false inputs."""
        gates = self.gates
        if gates.truth[2 * gate]:
            self.log.link(~gates.first[gate])
            for at in range(gates.first[gate] + 1, gates.first[gate + 1]):
                self._include(gates.wires[at] ^ 1, level)
        elif whole:
            self._replace(2 * gate, level)
        else:
            at = self._false_input(gate)
            self.log.link(~at)
            self._include(gates.wires[at], level)

    def _replace(self, literal: int, level: int) -> None:
        image = self.cofactors.of(literal)
        self.cofactors.link(literal)
        if image != FALSE:
            self._reserve()
            self._include(image, level)

    def _include(self, literal: int, level: int) -> None:
        v = literal >> 1
        if not self.seen[v]:
            self.seen[v] = 1
            self.marked[self.marked_size] = v
            self.marked_size += 1
            if self.solver.level[v] < level:
                self.clause[self.size] = literal
                self.size += 1

    def _false_input(self, gate: int) -> int:
        """The wire of one that adds least to the lemma."""
        gates, solver = self.gates, self.solver
        best = least = NONE
        for at in range(gates.first[gate] + 1, gates.first[gate + 1]):
            v = gates.wires[at] >> 1
            if not gates.truth[gates.wires[at]]:
                if self.seen[v] or (v < gates.inputs and solver.level[v] == solver.level[gate]):
                    return at
                cost = solver.level[v] + (0 if solver.level[v] & 1 == self.parity else gates.levels)
                if best == NONE or cost < least:
                    best, least = at, cost
        return best

    def _narrow(self, level: int) -> None:
        """Replace conjunctions in the clause by inputs that they share, if that costs little generality."""
        for i in range(self.size):
            self.seen[self.clause[i] >> 1] = 1
        for _ in range(2):
            size = 0
            for i in range(self.size):
                literal = self.clause[i]
                is_conjunction = not literal & 1 and literal >> 1 >= self.gates.inputs
                at = self._shared_input(literal >> 1, level) if is_conjunction else NONE
                if at != NONE:
                    self.log.link(~at)
                    self.seen[literal >> 1] = 0
                    literal = self.gates.wires[at]
                    if self.seen[literal >> 1]:
                        continue
                    self.seen[literal >> 1] = 1
                self.clause[size] = literal
                size += 1
            self.size = size
        for i in range(self.size):
            self.seen[self.clause[i] >> 1] = 0

    def _shared_input(self, gate: int, level: int) -> int:
        """The wire of a false input that is in the clause, or is the opponent's variable, or is the only one
        that neither the clause nor the opponent decides. NONE if there is none."""
        gates, solver = self.gates, self.solver
        theirs = mine = NONE
        undecided = 0
        for at in range(gates.first[gate + 1] - 1, gates.first[gate], -1):
            solver.visits += 1
            v = gates.wires[at] >> 1
            opponents = v < gates.inputs and solver.level[v] & 1 != self.parity
            if gates.truth[gates.wires[at]]:
                undecided += not (opponents or self.seen[v])
            elif self.seen[v]:
                return at
            elif opponents:
                if solver.level[v] == level:
                    return at
                theirs = max(theirs, at)
            else:
                undecided += 1
                mine = at
        return mine if theirs == NONE and undecided == 1 else theirs
