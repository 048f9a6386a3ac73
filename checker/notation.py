"""Inequalities in the instance's names, and the last line. No verdict depends on this file."""

from collections.abc import Callable, Iterable

from checker.exact import Number, brief, text
from checker.instance import Instance, Row

_SHOWN_TERMS = 12


def linear(terms: Iterable[tuple[str, int]], number: Callable[[Number], str] = text) -> str:
    """`2 x - y`, or `0`."""
    pieces = [
        f"{'-' if a < 0 else '+'} {name if abs(a) == 1 else f'{number(abs(a))} {name}'}" for name, a in terms
    ]
    whole = " ".join(pieces) or "+ 0"
    return whole[2:] if whole[0] == "+" else "-" + whole[2:]


def show_line(line: tuple[dict[int, int], int, bool, int], origin: Callable[[int], tuple[str, int]]) -> str:
    terms, rhs, strict, _ = line
    return f"{show_terms(terms, origin)} {'>' if strict else '>='} {brief(rhs)}"


def show_terms(terms: dict[int, int], origin: Callable[[int], tuple[str, int]]) -> str:
    shown = [(*origin(x), terms[x]) for x in sorted(terms)[:_SHOWN_TERMS]]
    return _left_side([(f"{name}@{brief(node)}", a) for name, node, a in shown], len(terms))


def show_row(label: bytes, row: Row, instance: Instance) -> str:
    names, title = instance.names, f" ({row.name})" if row.name else ""
    terms = [(names[v], a) for v, a in sorted(row.terms.items())]
    terms += [(f"{names[x]} * {names[u]}", a) for x, u, a in row.products]
    return f"{label.decode()}{title}: {_left_side(terms[:_SHOWN_TERMS], len(terms))} >= {brief(row.rhs)}"


def last_line(claim: str | None, line: int | None, reason: str | None) -> str:
    return f"REJECTED line {line}: {reason}" if claim is None else f"VERIFIED {claim}"


def _left_side(first: list[tuple[str, int]], count: int) -> str:
    shown = linear(first, brief)
    return shown if count == len(first) else f"{shown} + ({count - len(first)} more terms)"
