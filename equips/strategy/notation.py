"""Sums as text, for decision rules and for explanations."""

from collections.abc import Iterable

from gmpy2 import mpq

from equips.qip import Number


def linear(terms: Iterable[tuple[str, Number]]) -> str:
    """Numbers go through gmpy2, since Python refuses to print an int of many thousand digits."""
    pieces = [
        ("- " if value < 0 else "+ ")
        + (name if name and abs(value) == 1 else f"{mpq(abs(value))} {name}".strip())
        for name, value in terms
    ]
    text = " ".join(pieces) or "+ 0"
    return text[2:] if text[0] == "+" else f"-{text[2:]}"
