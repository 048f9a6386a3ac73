"""What an expression is made of: variables, products of two, and maxima of other expressions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import NamedTuple, TypeAlias

from certify.model.numbers import whole
from equips.qip import Limit, Number, Products, Terms, Variable

Key: TypeAlias = "int | tuple[int, int] | Maximum"
"""A variable's position, a pair of an existential and a universal one, or a maximum."""

_POSITION = frozenset([int])


class Form(NamedTuple):
    """A sum. No coefficient is 0."""

    coefficients: dict[Key, Number]
    constant: Number

    @property
    def terms(self) -> Terms:
        if self._is_linear():
            return tuple(self.coefficients.items())  # type: ignore[arg-type]
        return tuple([(key, a) for key, a in self.coefficients.items() if isinstance(key, int)])

    @property
    def products(self) -> Products:
        return tuple([(*key, a) for key, a in self.coefficients.items() if isinstance(key, tuple)])

    @property
    def maxima(self) -> "list[Maximum]":
        return [] if self._is_linear() else [key for key in self.coefficients if isinstance(key, Maximum)]

    def _is_linear(self) -> bool:
        return _POSITION.issuperset(map(type, self.coefficients))

    def is_convex(self) -> bool:
        """Whether a variable that is only bounded below by its pieces can stand for each maximum."""
        return all(key.convex and self.coefficients[key] > 0 for key in self.maxima)

    def times(self, factor: Number) -> "Form":
        return Form(
            {key: whole(factor * a) for key, a in self.coefficients.items()}, whole(factor * self.constant)
        )

    def plus(self, other: "Form") -> "Form":
        entries = [*self.coefficients.items(), *other.coefficients.items()]
        return Form(merged(entries), whole(self.constant + other.constant))

    def value(self, of: Callable[[int], Number], known: "dict[Maximum, Number]") -> Number:
        """`known` keeps the value of each maximum, which a recurrence may mention many times."""
        total = self.constant
        for key, a in self.coefficients.items():
            if isinstance(key, Maximum):
                if key not in known:
                    known[key] = max(piece.value(of, known) for piece in key.pieces)
                total += a * known[key]
            else:
                total += a * (of(key) if isinstance(key, int) else of(key[0]) * of(key[1]))
        return whole(total)

    def range(self, variables: Sequence[Variable]) -> tuple[Limit, Limit]:
        """The least and the greatest value within the bounds, or limits beyond them."""
        ends = [
            sorted(_times(a, end) for end in _range(key, variables)) for key, a in self.coefficients.items()
        ]
        lower, upper = [pair[0] for pair in ends], [pair[1] for pair in ends]
        return (
            -inf if -inf in lower else whole(sum(lower) + self.constant),
            inf if inf in upper else whole(sum(upper) + self.constant),
        )

    def text(self, variables: Sequence[Variable]) -> str:
        pieces = [(a, _text(key, variables)) for key, a in self.coefficients.items()]
        if self.constant or not pieces:
            pieces.append((self.constant, ""))
        return " ".join(_signed(value, name) for value, name in pieces).removeprefix("+ ")


class Maximum:
    """The greatest of its pieces. `word` is `max`, or for one that is never negative `abs` or `norm`."""

    def __init__(self, pieces: Sequence[Form], word: str, variables: Sequence[Variable]) -> None:
        self.pieces, self.word = tuple(pieces), word
        self.convex: bool = all(piece.is_convex() for piece in pieces)
        ranges = [piece.range(variables) for piece in pieces]
        self.lower: Limit = max(-inf if word == "max" else 0, *(ends[0] for ends in ranges))
        self.upper: Limit = max(ends[1] for ends in ranges)


def merged(entries: Iterable[tuple[Key, Number]]) -> dict[Key, Number]:
    total: dict[Key, Number] = {}
    for key, value in entries:
        total[key] = total.get(key, 0) + value
    return {key: whole(value) for key, value in total.items() if value}


def renumbered(form: Form, moved: Mapping[int, int]) -> Form:
    """For a form without maxima."""
    coefficients: dict[Key, Number] = {moved[v]: a for v, a in form.terms}
    return Form(coefficients | {(moved[x], moved[u]): a for x, u, a in form.products}, form.constant)


def _times(first: Limit, second: Limit) -> Limit:
    if isinstance(first, float) or isinstance(second, float):
        return 0 if not first or not second else inf if (first > 0) == (second > 0) else -inf
    return first * second


def _range(key: Key, variables: Sequence[Variable]) -> tuple[Limit, Limit]:
    if isinstance(key, tuple):
        corners = [_times(a, b) for a in _range(key[0], variables) for b in _range(key[1], variables)]
        return min(corners), max(corners)
    bounded = variables[key] if isinstance(key, int) else key
    return bounded.lower, bounded.upper


def _text(key: Key, variables: Sequence[Variable]) -> str:
    if not isinstance(key, Maximum):
        return " * ".join(variables[v].name for v in ([key] if isinstance(key, int) else key))
    pieces = key.pieces[:1] if key.word == "abs" else key.pieces
    inside = ["..." if piece.maxima else piece.text(variables) for piece in pieces]
    return f"{'abs' if key.word == 'abs' else 'max'}({', '.join(inside)})"


def _signed(value: Number, name: str) -> str:
    size = "" if name and abs(value) == 1 else abs(value)
    return f"{'-' if value < 0 else '+'} {f'{size} {name}'.strip()}"
