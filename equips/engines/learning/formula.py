"""A game over a circuit: the gates among its clauses, and the constraints that are left."""

from copy import copy
from typing import NamedTuple

from certify.clock import MICRO, Clock
from certify.model.circuit import Circuit, Clause
from certify.model.circuit import clause_of as normal
from certify.model.clauses import binaries, clause_rows, degree_of, literals_of
from certify.model.game import Game
from certify.proof.diagrams import Diagram, has_small_diagram
from equips.engines.learning.recovery import Gate, GateFinder

_PER_CLAUSE = 12 * MICRO


class RowKinds(NamedTuple):
    """The places of a game's rows: the `clauses`, the `weighted` rows that become diagrams, and those that
    are `ignored`, after which the existential player can only be shown to lose."""

    clauses: list[int]
    weighted: list[int]
    ignored: list[int]


def row_kinds(game: Game) -> RowKinds:
    rows, binary = RowKinds(clause_rows(game), [], []), binaries(game)
    for r in sorted(set(range(len(game.rows))).difference(rows.clauses)):
        small = all(binary[v] for v, _ in game.rows[r].terms) and has_small_diagram(game.rows[r])
        (rows.weighted if small else rows.ignored).append(r)
    return rows


class Formula:
    """The existential player wins if all `constraints` hold. `image` has each literal's value in the circuit.

    A row is a constraint (`sources` has one row for each), or follows from the gate in `explained`, or its
    image always holds. A weighted row is the constraint that its diagram's output holds.
    """

    def __init__(self, game: Game, rows: RowKinds, clock: Clock) -> None:
        self.game, self.complete, self.binary = game, not rows.ignored, binaries(game)
        self.clauses: list[Clause | None] = [None] * len(game.rows)
        for r in rows.clauses:
            self.clauses[r] = literals_of(game.rows[r]) if degree_of(game.rows[r]) > 0 else None
        self.circuit = circuit = Circuit(game.levels)
        self.gates = GateFinder(game, self.clauses, self._candidates(rows), clock).gates()
        self.image = image = list(range(2 * circuit.variables))
        self.explained: dict[int, Gate] = {}
        for gate in self.gates:
            clock.check_final(_PER_CLAUSE * len(gate.limiting))
            value = circuit.conjunction([self.rest(r, gate.literal ^ 1) for r in gate.limiting])
            image[gate.literal], image[gate.literal ^ 1] = value, value ^ 1
            self.explained.update(dict.fromkeys([*gate.limiting, *self._blocked(gate)], gate))
        sources: dict[Clause, int] = {}
        for r in rows.clauses:
            clause = self.translated(r)
            if clause is not None and (r not in self.explained or len(clause) < 2):
                self.explained.pop(r, None)
                sources.setdefault(clause, r)
        self.diagrams = {r: Diagram(game.rows[r], circuit) for r in rows.weighted}
        for r, diagram in self.diagrams.items():
            sources.setdefault(normal([diagram.output]) or (), r)
        clock.check_final(
            _PER_CLAUSE * (len(game.rows) + sum([len(it.gates) for it in self.diagrams.values()]))
        )
        self.constraints, self.sources = list(sources), list(sources.values())
        self.stages, self.breach = self._breach()

    def _candidates(self, rows: RowKinds) -> list[int]:
        """For gates. The variables of a diagram stay its inputs."""
        block, fixed = self.game.blocks[-1], {v for r in rows.weighted for v, _ in self.game.rows[r].terms}
        return (
            []
            if block.universal
            else [v for v in range(block.first, block.stop) if self.binary[v] and v not in fixed]
        )

    def fork(self) -> "Formula":
        """With a circuit of its own, to which a search may add."""
        twin = copy(self)
        twin.circuit = self.circuit.copy()
        return twin

    def is_free(self, v: int) -> bool:
        """Whether a player has to choose its value."""
        return self.binary[v] and self.image[2 * v] == 2 * v

    @property
    def defined(self) -> list[int]:
        """The variables that have a gate."""
        return sorted(gate.literal >> 1 for gate in self.gates)

    def _breach(self) -> tuple[list[int], Clause | None]:
        """The clause "a constraint fails", and the gates in it that stand for all constraints of one level.

        Lemmas about later levels carry such a gate along as one literal.
        """
        circuit = self.circuit
        failures = normal([circuit.disjunction(constraint) ^ 1 for constraint in self.constraints])
        if not failures:
            return [], failures
        levels: dict[int, list[int]] = {}
        for literal in failures:
            levels.setdefault(circuit.level[literal >> 1], []).append(literal)
        latest = levels.pop(max(levels))
        earlier = [circuit.disjunction(group) for group in levels.values()]
        stages = [x >> 1 for x, group in zip(earlier, levels.values(), strict=True) if len(group) > 1]
        return stages, (*earlier, *latest)

    def translated(self, row: int) -> Clause | None:
        clause = self.clauses[row]
        return None if clause is None else normal([self.image[literal] for literal in clause])

    def rest(self, row: int, without: int) -> int:
        """The circuit's literal for a row less one literal."""
        return self.circuit.disjunction([self.image[x] for x in self.clauses[row] or () if x != without])

    def _blocked(self, gate: Gate) -> list[int]:
        """The forcing rows that the gate's value satisfies: where their rest fails, no limiting row's
        does."""
        limits = [self.clauses[r] or () for r in gate.limiting]
        blocked = []
        for r in gate.forcing:
            opposite = {x ^ 1 for x in self.clauses[r] or () if x != gate.literal}
            if not any(map(opposite.isdisjoint, limits)):
                blocked.append(r)
        return blocked
