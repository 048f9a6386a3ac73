"""Recourse variables that only pass on the value of a binary universal one.

That is how models spell a product or a failure: `hit >= x + u - 1`, `flow <= 9 - 9 u`. Multipliers say little
about such a row, since it is slack at one of the two values. Following the link says more.
"""

from typing import NamedTuple

from equips.engines.branchcut.stages import Stages

_SHORT = 2  # recourse variables in a row that links one of them


class Link(NamedTuple):
    """The `rows` are all that mention both the universal variable `u` and the recourse variable `y`."""

    u: int
    y: int
    rows: list[int]
    preferred: int  # 1 if the other rows and the cost only gain by a greater y, -1 by a smaller one, else 0


def links_of(stages: Stages) -> list[Link]:
    """No row belongs to two of them."""
    game = stages.game
    shared: dict[int, list[int]] = {}
    exposed: dict[int, set[int]] = {}
    occurrences: dict[int, int] = {}
    gaining: dict[int, set[int]] = {}
    short = set()
    for index, row in enumerate(stages.rows):
        recourse = [v for v, _ in row.terms if stages.is_recourse(v)]
        universals = [v for v, _ in row.terms if game.universal[v]]
        if len(recourse) <= _SHORT and not row.products and row is not stages.cost:
            short.add(index)
        for y, a in () if universals and row is not stages.cost else row.terms:
            gaining.setdefault(y, set()).add(1 if a > 0 else -1)
        for y in recourse:
            occurrences[y] = occurrences.get(y, 0) + 1
            if universals and row is not stages.cost:
                shared.setdefault(y, []).append(index)
                exposed.setdefault(y, set()).update(universals)
    links: list[Link] = []
    for y in sorted(shared, key=lambda y: (game.integer[y], occurrences[y], -y)):
        u, *others = exposed[y]
        if not others and stages.is_binary(u) and y not in stages.factors and short.issuperset(shared[y]):
            short.difference_update(shared[y])
            links.append(Link(u, y, shared[y], sum(gaining.get(y, ()))))
    return links
