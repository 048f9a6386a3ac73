"""Inequalities in the instance's names, and the last line. No verdict depends on this file."""

from collections.abc import Callable, Iterable
from itertools import islice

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

    def name(x: int) -> str:
        variable, node = origin(x)
        return f"{variable}@{brief(node)}"

    return f"{_left_side(terms, name)} {'>' if strict else '>='} {brief(rhs)}"


def show_row(label: bytes, row: Row, instance: Instance) -> str:
    name = f" ({row.name})" if row.name else ""
    return f"{label.decode()}{name}: {_left_side(row.terms, instance.names.__getitem__)} >= {brief(row.rhs)}"


def last_line(claim: str | None, line: int | None, reason: str | None) -> str:
    return f"REJECTED line {line}: {reason}" if claim is None else f"VERIFIED {claim}"


def _left_side(terms: dict[int, int], name: Callable[[int], str]) -> str:
    shown = linear([(name(x), terms[x]) for x in islice(sorted(terms), _SHOWN_TERMS)], brief)
    return shown if len(terms) <= _SHOWN_TERMS else f"{shown} + ({len(terms) - _SHOWN_TERMS} more terms)"
