"""Seeded families of instances; docs/families.md has their formulas and answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from random import Random
from types import MappingProxyType
from typing import Any

from equips.errors import InputError
from equips.families import critical_node, parity
from equips.families.building import require_whole
from equips.qip import QIP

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
            "qrandomparity as clauses", "FALSE", (), partial(parity.qrandomparity, clausal=True)
        ),
        "qparity": _Family("one parity chain", "FALSE", ("modulus",), parity.qparity),
        "qparity-clausal": _Family("qparity as clauses", "FALSE", (), partial(parity.qparity, clausal=True)),
        "qtrueparity": _Family(
            "both chains bind the universal player; short proofs", "TRUE", ("modulus",), parity.qtrueparity
        ),
        "qtrueparity-hard": _Family(
            "the existential player computes a chain; exponential proofs",
            "TRUE",
            ("modulus",),
            parity.qtrueparity_hard,
        ),
        "critical-node": _Family(
            "vaccinate, attack and protect the nodes of a graph",
            None,
            ("budgets", "degree", "edges", "directed"),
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
    return family.build(size, Random(require_whole("the seed", seed, 0)), **options)
