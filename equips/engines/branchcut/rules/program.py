"""The best affine decision rule (Ben-Tal, Goryashko, Guslitzer and Nemirovski, 2004), as one program.

Under a rule each row is linear in the universal variables. It holds throughout a cell if some multipliers of
the universal rows show that, and these are unknowns of the program like the rule's coefficients.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.model.game import Inequality
from certify.model.numbers import Number, whole
from equips.engines.branchcut.cells import TOLERANCE, Cell, room_of
from equips.engines.branchcut.rules.linear import ONE, Form, Linear, add_to
from equips.engines.branchcut.rules.patterns import Response
from equips.engines.branchcut.rules.pieces import Piece, Policy, Weights, affine
from equips.engines.branchcut.stages import Stages, unit_of
from equips.problem.scaling import inequality

_ROW, _TERM = 15 * MICRO, MICRO // 4  # ticks
_BINDING = 1e-9  # of the largest multiplier


@dataclass(eq=False)
class Part:
    """A cell, and the `parts` that it is split into by the universal variable `u`. They play alike before
    they have seen that."""

    cell: Cell
    u: int = -1
    parts: list["Part"] = field(default_factory=list)

    def leaves(self) -> list["Part"]:
        return [leaf for part in self.parts for leaf in part.leaves()] if self.parts else [self]


class Binding(NamedTuple):
    """A row that limits the rule in a part, with its multiplier. `worst` is the mean of the scenarios in
    which it does, over the universal variables that it depends on."""

    part: Part
    row: Inequality
    equality: bool
    weight: float
    worst: dict[int, float]


class _Counterpart(NamedTuple):
    """Where a row stands in the program: for its constant, for each of its slopes, and its multipliers."""

    part: Part
    row: Inequality
    equality: bool
    constant: int
    slopes: dict[int, int]
    weights: dict[int, int]


class RuleProgram:
    """One rule for each leaf of `root`. The first move is sought too, unless it is given."""

    def __init__(
        self,
        stages: Stages,
        root: Part,
        responses: Sequence[Response],
        clock: Clock,
        first_move: Sequence[Number] | None = None,
    ) -> None:
        self.stages, self.game, self.clock, self._first_move = stages, stages.stated, clock, first_move
        self.linear = Linear(clock)
        self._cost = (
            self.linear.unknown(-inf, inf) if stages.problem.optimising else self.linear.unknown(0, 0)
        )
        self._responses: list[list[Response]] = [[] for _ in stages.own]
        for response in responses:
            self._responses[stages.depth[next(iter(response.direction))]].append(response)
        self._scaled: dict[int, Response] = {}  # by the unknown that is its multiple
        self._counterparts: list[_Counterpart] = []
        self._leaves: list[tuple[Part, dict[int, Form], list[_Counterpart]]] = []
        self._containing: dict[int, list[tuple[int, int]]] = {u: [] for u in stages.universals}
        for index, row in enumerate(self.game.uncertainty):
            for u, a in row.terms:
                self._containing[u].append((index, a))
        self._two_sided = {u for u, rows in self._containing.items() if len({a > 0 for _, a in rows}) > 1}
        self._place(root, 0, {}, [])

    # Building

    def _place(self, part: Part, start: int, moves: dict[int, Form], shown: list[_Counterpart]) -> None:
        """The stages from `start` on. `moves` has those before, and `shown` their rows."""
        stages, moves, count = self.stages, dict(moves), len(self._counterparts)
        stop = stages.depth[part.u] if part.parts else stages.height + 1
        rooms = [room_of(row, part.cell) for row in self.game.uncertainty]
        for depth in range(start, stop):
            rows = [(row, False) for row in self._decide(depth, part.cell, moves)]
            rows += [
                (stages.rows[index], index in stages.twins)
                for index in stages.rows_at[depth]
                if stages.twins.get(index, index) >= index
            ]
            for row, equality in rows:
                self._require(part, row, equality, moves, rooms)
        shown = shown + self._counterparts[count:]
        for child in part.parts:
            self._place(child, stop, moves, shown)
        if not part.parts:
            self._leaves.append((part, moves, shown))

    def _decide(self, depth: int, cell: Cell, moves: dict[int, Form]) -> list[Inequality]:
        """Add a stage's moves, as forms over unknowns. The bounds of those that react become rows."""
        game, linear, own = self.game, self.linear, self.stages.own[depth]
        if self._first_move is not None and not depth:
            moves.update({x: {ONE: self._first_move[x]} for x in own})
            return []
        moves.update({y: {} for y in own})
        for response in self._responses[depth]:
            if cell[response.u][0] < cell[response.u][1]:
                integer = any(game.integer[y] for y in response.direction)
                multiple = linear.unknown(0 if response.sign else -inf, inf, integer)
                self._scaled[multiple] = response
                for y, a in response.direction.items():
                    moves[y][multiple] = a
        reacting = [y for y in own if moves[y]]
        for y in own:
            lower, upper = (-inf, inf) if moves[y] else (game.lower[y], game.upper[y])
            moves[y][linear.unknown(lower, upper, game.integer[y])] = 1
        bounds = [(y, end, sign) for y in reacting for end, sign in ((game.lower[y], 1), (game.upper[y], -1))]
        return [inequality("", ((y, 1),), end, sign) for y, end, sign in bounds if abs(end) != inf]

    def _origin(self, response: Response) -> Number:
        return self.game.lower[response.u] if response.sign > 0 else self.game.upper[response.u]

    def _read(self, row: Inequality, equality: bool, moves: dict[int, Form]) -> tuple[Form, dict[int, Form]]:
        """The row's slack under the rule: its constant, and its slope in each universal variable."""
        total: Form = {ONE: -row.rhs}
        slopes: dict[int, Form] = {}
        for v, a in row.terms:
            if self.game.universal[v]:
                slopes[v] = {ONE: a}
            else:
                add_to(total, moves[v], a)
                self.clock.charge(_TERM * len(moves[v]))
        for x, u, a in row.products:
            add_to(slopes.setdefault(u, {}), moves[x], a)
        exposed, constant = set(slopes), Form()
        for unknown, a in total.items():
            if (response := self._scaled.get(unknown)) is None:
                constant[unknown] = a
            elif not response.sign:
                slopes.setdefault(response.u, {})[unknown] = a
            elif a < 0 or equality or response.u in exposed:
                slopes.setdefault(response.u, {})[unknown] = a * response.sign
                constant[unknown] = -a * response.sign * self._origin(response)
        return constant, slopes

    def _require(
        self, part: Part, row: Inequality, equality: bool, moves: dict[int, Form], rooms: list[Number]
    ) -> None:
        """That the row holds throughout the cell. Universal variables are measured from their lower
        bounds."""
        linear, cell, unit = self.linear, part.cell, unit_of(row)
        constant, slopes = self._read(row, equality, moves)
        if row is self.stages.cost:
            constant[self._cost] = unit
        for u, slope in slopes.items():
            if cell[u][0]:
                add_to(constant, slope, cell[u][0])
        slopes = {u: slope for u, slope in slopes.items() if cell[u][0] < cell[u][1]}
        weights: dict[int, int] = {}
        for index in () if equality else self._relevant(slopes, cell, rooms):
            weights[index] = weight = linear.unknown(0, inf)
            legal = self.game.uncertainty[index]
            # Variables without a slope stand at the bound that is best for all universal rows.
            rest = legal.rhs - sum([a * cell[u][a > 0 and u not in slopes] for u, a in legal.terms])
            constant[weight] = unit * rest
            for u, a in legal.terms:
                if u in slopes:
                    slopes[u][weight] = -unit * a
        for u, slope in () if equality else slopes.items():
            loss = linear.unknown(0, inf)
            slope[loss], constant[loss] = unit, -unit * (cell[u][1] - cell[u][0])
        self.clock.charge(_ROW * (1 + len(slopes)))
        places = {u: linear.require(slope, unit, equality) for u, slope in slopes.items()}
        place = linear.require(constant, unit, equality, bool(slopes))
        self._counterparts.append(_Counterpart(part, row, equality, place, places, weights))

    def _relevant(self, slopes: dict[int, Form], cell: Cell, rooms: list[Number]) -> list[int]:
        """The universal rows that keep these variables from some corner. Other variables of theirs that have
        no best bound get a slope of 0."""
        rows, queue = self.game.uncertainty, list(slopes)
        if len(queue) == 1:
            lower, upper = cell[queue[0]]
            if all(abs(a) * (upper - lower) <= rooms[index] for index, a in self._containing[queue[0]]):
                return []  # its bounds are taken to be reached
        touched: dict[int, Number] = {}
        for u in queue:
            for index, a in self._containing[u]:
                for v, _ in rows[index].terms if index not in touched and self._two_sided else ():
                    if v in self._two_sided and v not in slopes and cell[v][0] < cell[v][1]:
                        slopes[v] = {}
                        queue.append(v)
                touched[index] = touched.get(index, 0) + abs(a) * (cell[u][1] - cell[u][0])
        return [index for index, reach in touched.items() if reach > rooms[index]]

    # Solving

    def solve(self, hasty: bool = False) -> float:
        """The rule's cost in floating point, and infinity if none is found. If `hasty`, the first integer
        choices that work are taken."""
        return self.linear.solve(self._cost, hasty) * unit_of(self.stages.cost)

    def used(self) -> list[Response]:
        """After `solve`: the responses that the rules have."""
        point = self.linear.point()
        return [it for unknown, it in self._scaled.items() if point and abs(point[unknown]) > TOLERANCE]

    def binding(self) -> list[Binding]:
        """After `solve`. Without a rule, they are the rows that stand in its way."""
        duals = self.linear.multipliers()
        least, found = _BINDING * max(map(abs, duals), default=0), []
        for part, row, equality, constant, slopes, _ in self._counterparts if duals else ():
            if constant >= 0 and abs(weight := duals[constant]) > least:
                worst = {
                    u: float(part.cell[u][0]) + duals[at] / weight for u, at in slopes.items() if at >= 0
                }
                found.append(Binding(part, row, equality, weight, worst))
        return found

    def policy(self, enough: Number | float = inf) -> Policy | None:
        """After `solve`: the rules in exact numbers. It tries harder if they cost more than `enough`."""
        unit = unit_of(self.stages.cost)
        values = self.linear.exact(self._cost, enough if enough == inf else mpq(enough) / unit)
        if values is None:
            return None
        pieces = [self._piece(*leaf, values) for leaf in self._leaves]
        return Policy(whole(values[self._cost] * unit), pieces)

    def _piece(self, part: Part, moves: dict[int, Form], shown: list[_Counterpart], values: Form) -> Piece:
        played = []
        for v in range(len(self.game.names)):
            constant: Number = 0
            slopes: dict[int, Number] = {}
            for unknown, a in moves.get(v, {}).items():
                amount, response = a * values[unknown], self._scaled.get(unknown)
                if response is None:
                    constant += amount
                elif amount:
                    slopes[response.u] = slopes.get(response.u, 0) + amount * (response.sign or 1)
                    constant -= amount * response.sign * self._origin(response)
            played.append(affine(constant, slopes))
        weights: dict[tuple[object, ...], Weights] = {
            it.row[1:]: {i: values[j] * unit_of(it.row) for i, j in it.weights.items() if values[j]}
            for it in shown
            if it.weights
        }
        return Piece(played, part.cell, weights)
