"""Turns the checked statements of a refutation into events. No verdict depends on this file."""

from checker.axioms import Axioms
from checker.events import Closed, Copy, Deleted, Derived, Inequality, Moved, Observer, Opened, RowReference
from checker.exact import Number, from_digits
from checker.memo import Memo
from checker.rules import Line, Terms
from checker.tree import Node


class Narrator:
    """Speaks to the observer for one refutation."""

    def __init__(self, observer: Observer, axioms: Axioms, value: Number | None) -> None:
        self._observer, self._axioms = observer, axioms
        self._copies = Memo(self._copy)
        observer(Opened("forall" if axioms.universal else "exists", value, axioms.tree.height))

    def moved(self, node: Node, parent: bytes) -> None:
        names = self._axioms.instance.names
        values = tuple((names[v], value) for v, value in sorted(node.move.items()))
        self._observer(Moved(node.number, from_digits(parent), node.depth, values))

    def axiom(self, tokens: list[bytes], line: Line) -> None:
        rule, reference = tokens[1].decode(), None
        if rule in ("row", "violated"):
            universal = self._axioms.universal and rule == "row"
            row = self._axioms.named_row(tokens[2], universal)
            reference = RowReference(tokens[2].decode(), universal, row.name, row.line)
        path = None if rule in ("lower", "upper") else from_digits(tokens[-1])
        self._observer(
            Derived(from_digits(tokens[0]), rule, self._inequality(line), row=reference, path=path)
        )

    def inference(
        self, tokens: list[bytes], terms: list[bytes], total: Line, divisor: int | None, line: Line
    ) -> None:
        pieces = [term.rpartition(b"*") for term in terms]
        premises = tuple((from_digits(name), from_digits(factor or b"1")) for factor, _, name in pieces)
        changes = {x: (divisor or 1) * line[0].get(x, 0) - a for x, a in total[0].items()}
        padding = self._named({x: change for x, change in changes.items() if change})
        number, rule = from_digits(tokens[0]), tokens[1].decode()
        self._observer(Derived(number, rule, self._inequality(line), premises, divisor, padding))

    def deleted(self, names: list[bytes]) -> None:
        self._observer(Deleted(tuple(map(from_digits, names))))

    def closed(self, name: bytes) -> None:
        self._observer(Closed(from_digits(name)))

    def _inequality(self, line: Line) -> Inequality:
        return Inequality(self._named(line[0]), line[1], line[2])

    def _named(self, terms: Terms) -> tuple[tuple[Copy, int], ...]:
        return tuple([(self._copies[x], terms[x]) for x in sorted(terms)])

    def _copy(self, x: int) -> Copy:
        stride, lower, upper, continuous, _ = self._axioms.variables
        v = x % stride
        return Copy(*self._axioms.origin(x), lower[v], upper[v], v not in continuous)
