"""Seeded families of instances; docs/families.md has their formulas and answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from random import Random
from types import MappingProxyType
from typing import Any

from equips.errors import InputError
from equips.families import critical_node, equality, parity
from equips.families.building import require_whole, shuffled
from equips.qip import QIP, Row

__all__ = ["FAMILIES", "generate"]


@dataclass(frozen=True)
class _Family:
    summary: str
    answer: str | None
    options: tuple[str, ...]
    build: Callable[..., QIP]


FAMILIES: Mapping[str, _Family] = MappingProxyType(
    {
        "qrandomparity": _Family(
            "two parity chains, one in random order", "FALSE", ("modulus",), parity.qrandomparity
        ),
        "qrandomparity-clausal": _Family(
            "qrandomparity as clauses", "FALSE", ("shuffle",), partial(parity.qrandomparity, clausal=True)
        ),
        "qparity": _Family("one parity chain", "FALSE", ("modulus",), parity.qparity),
        "qparity-clausal": _Family(
            "qparity as clauses", "FALSE", ("shuffle",), partial(parity.qparity, clausal=True)
        ),
        "qtrueparity": _Family(
            "both chains bind the universal player; short proofs", "TRUE", ("modulus",), parity.qtrueparity
        ),
        "qtrueparity-hard": _Family(
            "the existential player computes a chain; exponential in exp-cp",
            "TRUE",
            ("modulus",),
            parity.qtrueparity_hard,
        ),
        "equality": _Family(
            "the universal player wins only by copying", "FALSE", ("shuffle",), equality.build
        ),
        "critical-node": _Family(
            "vaccinate, attack and protect the nodes of a graph",
            None,
            ("budgets", "degree", "edges", "directed", "header"),
            critical_node.build,
        ),
    }
)
"""Each family by name, with its `summary`, its `answer` where all members share one, and its `options`."""


def generate(name: str, size: int | None = None, seed: int = 0, **options: Any) -> QIP:
    """One member of a family. Equal arguments give equal instances, on every version of Python."""
    if name not in FAMILIES:
        raise InputError(f"there is no family {name!r}; choose from {', '.join(FAMILIES)}")
    family = FAMILIES[name]
    for option in options:
        if option not in family.options:
            raise InputError(f"the family {name} has no option {option!r}")
    random, shuffle = Random(require_whole("the seed", seed, 0)), options.pop("shuffle", False)
    qip = family.build(size, random, **options)
    if not shuffle:
        return qip
    rows = (Row(tuple(shuffled(row.terms, random)), row.sense, row.rhs) for row in shuffled(qip.rows, random))
    return replace(qip, rows=tuple(rows))
