"""A game that passes rewrite in place, and that remembers why each change is allowed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from certify.clock import MILLI, Clock
from certify.model.game import GOAL, Game, Inequality
from certify.model.numbers import Number, whole
from certify.model.reduction import Derived, Expression, Key, Premise, key_of
from certify.model.sides import lower_side, sides, sign_of, upper_side
from equips.qip import QIP, Limit

Terms: TypeAlias = dict[int, Number]
Proofs: TypeAlias = Mapping[int, tuple[Premise, Number]]
"""For some sides of a variable: a premise, and the weight with which it has the side itself as a term."""

_TERM, _LOOK_EVERY = 100, 2 * MILLI  # ticks


class Constraint:
    """`terms >= rhs`, which is the weighted sum of its `parts`. With the values put in, the row or bound that
    it began as is `weight` times these terms. `place` is the position of the user's row behind it."""

    __slots__ = ("key", "parts", "place", "rhs", "terms", "universal", "weight")

    def __init__(
        self, key: Key, terms: Terms, rhs: Number, universal: bool, premise: Premise, place: int
    ) -> None:
        self.key, self.terms, self.rhs, self.universal = key, terms, rhs, universal
        self.parts: list[tuple[Premise, Number]] = [(premise, 1)]
        self.weight: Number = 1
        self.place = place

    def scale(self, factor: Number) -> None:
        """It must leave the coefficients whole."""
        p, q = int(factor.numerator), int(factor.denominator)
        self.terms = {v: int(a * p // q) for v, a in self.terms.items()}
        self.parts = [(premise, m * factor) for premise, m in self.parts]
        self.rhs, self.weight = whole(self.rhs * factor), self.weight / mpq(factor)

    def opposes(self, other: "Constraint") -> bool:
        """Whether the two make an equality."""
        return (
            self.rhs == -other.rhs
            and len(self.terms) == len(other.terms)
            and all(other.terms.get(v) == -a for v, a in self.terms.items())
        )


_Column: TypeAlias = dict[Constraint, None]


class Epigraph(NamedTuple):
    """A variable that stood for the objective. Its row, by `key`, is a `multiple` of the goal. It makes the
    goal tight at `offset`, plus `slope` times the goal's right side."""

    variable: int
    key: Key
    multiple: Number
    offset: Number
    slope: Number


class Workspace:
    """Variables keep the numbers that they have in `game`. Each product counts as one more variable after
    them, and it and its factors are `pinned`: no pass may touch them.

    Changes must be provable in proof `format` at most.

    `goal` says that the objective is no worse than 0. It is in no column, and is never scaled. `changed_rows`
    and `changed_variables` only grow, so that each pass can go on where it left off.
    """

    def __init__(self, qip: QIP, game: Game, clock: Clock, format: int) -> None:
        self.qip, self.clock, self.format = qip, clock, format
        self._looked = clock.ticks
        self.game = game
        self.lower: list[Limit] = list(game.lower)
        self.upper: list[Limit] = list(game.upper)
        self.integer = list(game.integer)
        self._integers = {v for v, whole in enumerate(game.integer) if whole}
        self._binaries = {v for v in self._integers if game.lower[v] == 0 and game.upper[v] == 1}
        self.columns: list[_Column] = [{} for _ in game.names]
        self.products: dict[tuple[int, int], int] = {}
        self.pinned: set[int] = set()
        self.rows: dict[Constraint, None] = {}
        self.covers: dict[Key, Sequence[tuple[Key, Number]]] = {}
        self.values: dict[int, Expression] = {}  # in the order of removal
        self.images: dict[int, Expression] = {}  # where a variable is not its own
        self.epigraph: Epigraph | None = None
        self.digits: set[int] = set()  # that are part of another's image
        self.changed_rows: list[Constraint] = []
        self.changed_variables = list(range(len(game.names)))
        self.dependent = game.decision_dependent
        self._left = [block.stop - block.first for block in game.blocks]
        self._add_rows(game.rows, False)
        self._add_rows(game.uncertainty, True)
        self.goal = Constraint(GOAL, {}, 0, False, 0, 0)
        self.goal.parts.clear()
        if (objective := qip.objective) is not None:
            sign = 1 if objective.maximize else -1
            terms = self._terms(objective.terms, objective.products)
            self.goal.terms, self.goal.rhs = (
                {v: sign * a for v, a in terms.items()},
                -sign * objective.constant,
            )

    def _add_rows(self, rows: Sequence[Inequality], universal: bool) -> None:
        for row in rows:
            terms = self._terms(row.terms, row.products)
            place = abs(int(row.label)) - 1
            self._add(Constraint(key_of(row, universal), terms, row.rhs, universal, row, place))

    def _terms(
        self, linear: Iterable[tuple[int, Number]], products: Iterable[tuple[int, int, Number]]
    ) -> Terms:
        terms = dict(linear)
        for x, u, a in products:
            if (x, u) not in self.products:
                self._add_product(x, u)
            terms[self.products[x, u]] = a
        return terms

    def _add_product(self, x: int, u: int) -> None:
        ends = [(self.lower[v], self.upper[v]) for v in (x, u)]
        finite = not any(isinstance(end, float) for pair in ends for end in pair)
        corners = [s * t for s in ends[0] for t in ends[1]] if finite else [-inf, inf]
        self.products[x, u] = len(self.columns)
        self.pinned |= {x, u, len(self.columns)}
        self.columns.append({})
        self.lower.append(min(corners))
        self.upper.append(max(corners))
        self.integer.append(False)

    def _add(self, row: Constraint) -> None:
        self.spend(_TERM * (10 + len(row.terms)))
        self.rows[row] = None
        self.changed_rows.append(row)
        for v in row.terms:
            self.columns[v][row] = None

    def spend(self, ticks: int) -> None:
        """A small game is presolved whatever the time."""
        self.clock.charge(ticks)
        if self.clock.ticks > self._looked + _LOOK_EVERY:
            self._looked = self.clock.ticks
            self.clock.check_final()

    # What passes ask

    def bound(self, side: int) -> Limit:
        return -self.upper[side >> 1] if side & 1 else self.lower[side >> 1]

    def least(self, terms: Mapping[int, Number]) -> Limit:
        total: Number = 0
        for v, a in terms.items():
            end = self.lower[v] if a > 0 else self.upper[v]
            if type(end) is float:
                return -inf
            total += a * end
        return total

    def remaining(self) -> list[int]:
        return [v for v in range(len(self.game.names)) if v not in self.values]

    def is_linear(self, terms: Mapping[int, Number]) -> bool:
        return not self.products or max(terms, default=0) < len(self.game.names)

    def is_binary(self, v: int) -> bool:
        return v in self._binaries

    def is_whole(self, terms: Mapping[int, Number]) -> bool:
        """Whether these terms can only add up to an integer."""
        return self._integers.issuperset(terms) and {int}.issuperset(map(type, terms.values()))

    def is_clause(self, row: Constraint) -> bool:
        weights = list(map(abs, row.terms.values()))
        degree = row.rhs + (sum(weights) - sum(row.terms.values())) // 2
        return self._binaries.issuperset(row.terms) and min(weights, default=degree) >= degree

    def is_equality(self, row: Constraint) -> bool:
        """Whether its player has the opposite row too."""
        rarest = min([self.columns[v] for v in row.terms], key=len, default=())
        return any(other.universal == row.universal and row.opposes(other) for other in rarest)

    def is_private(self, v: int) -> bool:
        """Whether only its own player's rows mention a variable."""
        universal = self.game.universal[v]
        if universal and v in self.goal.terms:
            return False
        return all(row.universal == universal for row in self.columns[v])

    def may_remove(self, v: int) -> bool:
        """Some variable must stay. With decision-dependent uncertainty, so must the first block and what ends
        it: it matters who moves first, and the rows that bind that move need no guard."""
        if v in self.pinned or v in self.values or len(self.values) + 1 == len(self.game.names):
            return False
        level = self.game.levels[v]
        return self._left[level] > 1 or not self.dependent or level > 1

    # What passes do

    def premise(self, row: Constraint) -> Premise:
        """The row as it stands, for others to build on."""
        first, multiple = row.parts[0]
        if len(row.parts) > 1 or multiple != 1:
            first = Derived(row.parts, self.is_whole(row.terms) and type(row.rhs) is int)
            row.parts = [(first, 1)]
        return first

    def drop(self, row: Constraint, others: Iterable[tuple[Constraint, Number]], rest: Terms) -> None:
        """Remove a row that is a weighted sum of the same player's `others`, and of the bounds of `rest`."""
        cover: list[tuple[Key, Number]] = [
            (other.key, m * row.weight / mpq(other.weight)) for other, m in others
        ]
        cover += [((lower_side if a > 0 else upper_side)(v), abs(a) * row.weight) for v, a in rest.items()]
        self.covers[row.key] = cover
        del self.rows[row]
        for v in row.terms:
            del self.columns[v][row]
        self.changed_variables += row.terms

    def remove(self, v: int, value: Expression, proofs: Proofs, defining: Sequence[Constraint] = ()) -> None:
        """Put in a value for a variable. `proofs` has what shows, for a side, that it is at least its value.
        A row that would need another must come to hold within the bounds. The variable's own bounds take
        the place of the rows `defining` it, which the value makes tight."""
        for row in defining:
            self.drop(row, (), {})
        for side in sides(v) if value.terms else ():
            if not isinstance(bound := self.bound(side), float):
                universal, place = self.game.universal[v], defining[0].place
                self._add(Constraint(side, {v: sign_of(side)}, bound, universal, side, place))
        column, self.columns[v] = self.columns[v], {}
        self.spend(_TERM * (10 + len(column) * (1 + len(value.terms))))
        for row in (*column, *[self.goal] * (v in self.goal.terms)):
            if not self._substitute(row, v, value, proofs):
                self.drop(row, (), row.terms)
        self.changed_variables += [other for other, _ in value.terms]
        self._forget(v, value)

    def absorb(self, v: int, row: Constraint, value: Expression, proofs: Proofs) -> None:
        """The objective is this one variable. From now on it is the value, which only this row bounds."""
        price = mpq(self.goal.terms[v])
        multiple = row.weight * abs(row.terms[v] / price)
        self.epigraph = Epigraph(v, row.key, multiple, self.goal.rhs / price, 1 / price)
        self._substitute(self.goal, v, value, proofs)
        self.drop(row, (), {})
        del self.covers[row.key]
        self._forget(v, Expression(min(max(0, self.lower[v]), self.upper[v])))

    def _forget(self, v: int, value: Expression) -> None:
        self.values[v] = value
        self._left[self.game.levels[v]] -= 1

    def _substitute(self, row: Constraint, v: int, value: Expression, proofs: Proofs) -> bool:
        """Whether the row can still be derived."""
        a = row.terms.pop(v)
        row.rhs = whole(row.rhs - a * value.constant)
        terms, columns = row.terms, self.columns if row is not self.goal else defaultdict[int, _Column](dict)
        for other, b in value.terms:
            if total := terms.get(other, 0) + a * b:
                terms[other], columns[other][row] = total if type(total) is int else whole(total), None
            else:
                del terms[other]
                columns[other].pop(row, None)
        self.changed_rows.append(row)
        proof = proofs.get(upper_side(v) if a > 0 else lower_side(v))
        if proof is not None:
            row.parts.append((proof[0], abs(a) * proof[1]))
        return proof is not None
