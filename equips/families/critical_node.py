"""The multilevel critical node problem, on a random graph or an edge list."""

import os
from collections.abc import Sequence
from random import Random

from equips.errors import InputError
from equips.families.building import MAX_SIZE, Prefix, require_whole, row
from equips.files import AnyPath
from equips.formats.edges import read_edges
from equips.qip import QIP, Objective

_Graph = tuple[list[str], list[tuple[int, int]]]


def build(
    size: int | None,
    random: Random,
    budgets: Sequence[int] = (1, 1, 1),
    degree: float | None = None,
    edges: AnyPath | None = None,
    directed: bool = False,
    header: bool | None = None,
) -> QIP:
    if len(budgets) != 3:
        raise InputError("the budgets are three numbers: vaccinations, attacks and protections")
    vaccinations, attacks, protections = (require_whole("a budget", budget, 0) for budget in budgets)
    if edges is None:
        if directed:
            raise InputError("only an edge list can be directed")
        if header is not None:
            raise InputError("only an edge list can have a header")
        nodes, arcs = _random_graph(require_whole("the size", size, 1, MAX_SIZE), degree, random)
    elif size is not None or degree is not None:
        raise InputError("an edge list fixes the graph, so give neither a size nor a degree")
    else:
        nodes, arcs = read_edges(os.fspath(edges), header)
    if not directed:
        arcs = [arc for u, v in arcs for arc in ((u, v), (v, u))]
    prefix = Prefix()
    z, y, x, alpha = (
        prefix.declare((f"{kind}_{node}" for node in nodes), universal=kind == "y")
        for kind in ("z", "y", "x", "alpha")
    )
    rows = (
        row(dict.fromkeys(z, 1), "<=", vaccinations),
        row(dict.fromkeys(x, 1), "<=", protections),
        *(row({alpha[v]: 1, z[v]: -1, y[v]: 1}, "<=", 1) for v in range(len(nodes))),
        *(row({alpha[v]: 1, alpha[u]: -1, x[v]: -1, z[v]: -1}, "<=", 0) for u, v in dict.fromkeys(arcs)),
    )
    saved = Objective(tuple((v, 1) for v in alpha), maximize=True)
    return QIP(tuple(prefix.variables), rows, (row(dict.fromkeys(y, 1), "<=", attacks),), saved)


def _random_graph(size: int, degree: float | None, random: Random) -> _Graph:
    """A uniform choice among the graphs with this mean degree."""
    if degree is None:
        degree = min(3, size - 1)
    if not 0 <= degree <= size - 1:
        raise InputError(f"the mean degree of {size} nodes lies between 0 and {size - 1}, not at {degree}")
    count = require_whole("the number of edges", round(size * degree / 2), 0, 2 * MAX_SIZE)
    edges: dict[tuple[int, int], None] = {}
    while len(edges) < count:
        u, v = sorted(int(random.random() * size) for _ in range(2))
        if u != v:
            edges[u, v] = None
    return [str(v + 1) for v in range(size)], list(edges)
