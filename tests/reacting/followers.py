"""Random interdiction of flows, routes and cliques, with side rows. Either player may lead."""

from itertools import combinations
from random import Random

from equips.qip import QIP, Objective, Row, Variable


def _balances(arcs, variables, nodes):
    """For each node, the terms of its outflow less its inflow."""
    ends = [(v, arc) for arc, own in zip(arcs, variables, strict=True) for v in own]
    return [{v: (a == node) - (b == node) for v, (a, b) in ends if node in (a, b)} for node in range(nodes)]


def _arcs(rng, nodes, count):
    others = [(a, b) for a in range(nodes - 1) for b in range(1, nodes) if b not in (a, a + 1)]
    return [(a, a + 1) for a in range(nodes - 1)] + rng.sample(others, count - nodes + 1)


def flow(rng, count, nodes=4):
    """Each kind gives the follower's upper bounds, its rows, and its gains. Its variables follow `count`
    blockers."""
    arcs, upper = _arcs(rng, nodes, count), [rng.randint(1, 2) for _ in range(count)]
    balances = _balances(arcs, [[count + k] for k in range(count)], nodes)
    rows = [({k: top, count + k: 1}, "<=", top) for k, top in enumerate(upper) if rng.random() < 0.85]
    return upper, rows + [(terms, "=", 0) for terms in balances[1:-1]], balances[0]


def route(rng, count, nodes=4):
    """A blocked arc costs more: through a dearer copy, or through a variable for the product."""
    arcs, copies = _arcs(rng, nodes, count), rng.random() < 0.5
    first, second = range(count, 2 * count), range(2 * count, 3 * count)
    balances = _balances(arcs, [[y, z] if copies else [y] for y, z in zip(first, second, strict=True)], nodes)
    rows = [(terms, "=", (node == 0) - (node == nodes - 1)) for node, terms in enumerate(balances)]
    rows += [({k: 1, first[k]: 1, second[k]: 0 if copies else -1}, "<=", 1) for k in range(count)]
    gains = {y: -rng.randint(1, 9) for y in first}
    return [1] * 2 * count, rows, gains | {z: copies * gains[z - count] - rng.randint(1, 9) for z in second}


def clique(rng, count):
    rows = [({k: 1, count + k: 1}, "<=", 1) for k in range(count)]
    rows += [
        ({count + a: 1, count + b: 1}, "<=", 1)
        for a, b in combinations(range(count), 2)
        if rng.random() < 0.6
    ]
    return [1] * count, rows, {count + k: rng.choice([1, 1, 2, 5]) for k in range(count)}


def interdiction(kind, rng, count, universal, integer=True, side_rows=True, **size):
    """The leader is `universal` or not, and keeps the follower's gain small."""
    upper, rows, gains = kind(rng, count, **size)
    own = range(count, count + len(upper))
    for _ in range(rng.choice([0, 0, 1, 2]) * side_rows):
        terms = {v: rng.randint(-1, 3) for v in rng.sample(own, 3)}
        rows.append(
            (
                terms | {x: rng.randint(-1, 1) for x in rng.sample(range(count), rng.choice([0, 0, 2]))},
                "<=",
                3,
            )
        )
    budget = [({k: rng.randint(1, 3) for k in range(count)}, "<=", rng.randint(2, 3 + count // 20))]
    gains = gains | {0: rng.choice([0, 0, 1])}

    def stated(rows):
        return tuple(
            Row(tuple(sorted((v, a) for v, a in terms.items() if a)), *rest) for terms, *rest in rows
        )

    variables = [Variable(f"x{k}", universal, 0, 1) for k in range(count)]
    variables += [Variable(f"y{k}", not universal, 0, top, integer) for k, top in enumerate(upper)]
    goal = Objective(tuple(sorted((v, a) for v, a in gains.items() if a)), 0, universal)
    return QIP(tuple(variables), *map(stated, (rows, budget) if universal else (budget, rows)), goal)


def random_follower(seed):
    rng, (kind, count) = Random(seed), [(flow, 5), (route, 4), (clique, 5)][seed % 3]
    return interdiction(kind, rng, count, rng.random() < 0.5)
