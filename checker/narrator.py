"""Turns the checked statements of a refutation into events. No verdict depends on this file."""

from math import inf
from typing import Literal

from checker.axioms import Axioms
from checker.events import (
    Bounded,
    Closed,
    Copy,
    Defined,
    Deleted,
    Derived,
    Inequality,
    Moved,
    Observer,
    Opened,
    Reaction,
    RowReference,
    Values,
)
from checker.exact import Number, from_digits
from checker.expressions import Expression
from checker.memo import Memo
from checker.moves import Move
from checker.rules import Line, Terms, padding
from checker.tree import Node


class Narrator:
    """Speaks to the observer for one refutation."""

    def __init__(self, observer: Observer, axioms: Axioms) -> None:
        self._observer, self._axioms, self._tree = observer, axioms, axioms.tree
        self._copies = Memo(self._copy)

    def opened(
        self,
        value: Number | None,
        given: dict[str, Number],
        witness: Move | None,
        fallback: Move | None,
        deferred: frozenset[int],
    ) -> None:
        player: Literal["exists", "forall"] = "forall" if self._axioms.universal else "exists"
        scenario, spare = (None if values is None else self._values(values) for values in (witness, fallback))
        names = tuple(self._tree.names[v] for v in sorted(deferred))
        self._observer(Opened(player, value, self._tree.height, tuple(given.items()), scenario, spare, names))

    def moved(self, node: Node, replies: dict[int, Expression]) -> None:
        assert node.parent is not None
        values = self._values({v: value for v, value in node.move.items() if v not in replies})
        reactions = tuple(
            Reaction(self._tree.names[v], constant, self._values(terms))
            for v, (terms, constant) in sorted(replies.items())
        )
        loose = tuple(self._tree.names[v] for v in sorted(node.loose))
        self._observer(
            Moved(node.number, node.parent.number, node.depth, values, reactions, node.general, loose)
        )

    def defined(self, v: int) -> None:
        terms, rhs = self._axioms.definitions.meaning(v)
        self._observer(Defined(self._tree.names[v], self._values(terms), rhs, self._tree.depth[v]))

    def bounded(self, name: bytes, v: int, lower: bool) -> None:
        self._copies.clear()
        value = (self._tree.variables.lower if lower else self._tree.variables.upper)[v]
        self._observer(Bounded(from_digits(name), self._tree.names[v], "lower" if lower else "upper", value))

    def axiom(self, tokens: list[bytes], line: Line) -> None:
        rule, reference = tokens[1].decode(), None
        if rule in ("row", "violated", "sole"):
            label, universal = tokens[2].removeprefix(b"u"), self._axioms.universal == (rule == "row")
            row = self._axioms.named_row(label, universal)
            reference = RowReference(label.decode(), universal, row.name, row.line)
        path = None if rule in ("lower", "upper") else from_digits(tokens[-1])
        definition = tokens[2].decode() if rule in ("holds", "fails") else None
        number, inequality = from_digits(tokens[0]), self._inequality(line)
        self._observer(Derived(number, rule, inequality, row=reference, path=path, definition=definition))

    def used(self, tokens: list[bytes], line: Line) -> None:
        number, lemma, path = (from_digits(tokens[at]) for at in (0, 2, 3))
        self._observer(Derived(number, "use", self._inequality(line), ((lemma, 1),), path=path))

    def rounded(self, tokens: list[bytes], line: Line) -> None:
        number, divisor, step, first, second = (from_digits(tokens[at]) for at in (0, 2, 3, 4, 5))
        premises = (first, 1), (second, 1)
        self._observer(Derived(number, "mir", self._inequality(line), premises, divisor, step=step))

    def inference(
        self, tokens: list[bytes], terms: list[bytes], total: Line, divisor: int | None, line: Line
    ) -> None:
        pieces = [term.rpartition(b"*") for term in terms]
        premises = tuple((from_digits(name), from_digits(factor or b"1")) for factor, _, name in pieces)
        added = () if divisor is None else self._named(padding(total, divisor, line))
        number, rule = from_digits(tokens[0]), tokens[1].decode()
        self._observer(Derived(number, rule, self._inequality(line), premises, divisor, added))

    def deleted(self, names: list[bytes]) -> None:
        self._observer(Deleted(tuple(map(from_digits, names))))

    def closed(self, name: bytes) -> None:
        self._observer(Closed(from_digits(name)))

    def _inequality(self, line: Line) -> Inequality:
        return Inequality(self._named(line[0]), line[1], line[2])

    def _named(self, terms: Terms) -> tuple[tuple[Copy, int], ...]:
        return tuple([(self._copies[x], terms[x]) for x in sorted(terms)])

    def _values(self, values: dict[int, Number]) -> Values:
        return tuple([(self._tree.names[v], value) for v, value in sorted(values.items())])

    def _copy(self, x: int) -> Copy:
        stride, lower, upper, continuous, origin, _ = self._tree.variables
        low, high = lower[x % stride], upper[x % stride]
        bounds = -inf if low is None else low, inf if high is None else high
        return Copy(*origin(x), *bounds, x % stride not in continuous)
