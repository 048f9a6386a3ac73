"""Seeded random games of spreading losses, with their value by enumeration."""

from dataclasses import replace
from itertools import combinations
from random import Random

from equips.qip import Row
from tests.solver.support import qlp


def _up_to(items, most):
    return [set(chosen) for size in range(most + 1) for chosen in combinations(items, size)]


def _loss(arcs, weights, early, attack, late):
    live = [
        (tail, head)
        for tail, head, slot, alone, trigger in arcs
        if (trigger is None or trigger in attack) and slot not in early and (alone or slot not in late)
    ]
    lost = {None}
    while fresh := {head for tail, head in live if tail in lost} - lost:
        lost |= fresh
    return sum(weights[state] for state in lost - {None})


def _arcs(rng, states, slots, triggers):
    """(tail, head, slot, early only, trigger). Picks block either the arcs into a state, or any arcs."""
    by_head, arcs = rng.random() < 0.6, []
    for trigger in range(triggers):
        head = rng.randrange(states)
        arcs.append((None, head, rng.choice([head % slots] * 4 + [None]), rng.random() < 0.8, trigger))
    for _ in range(rng.randint(states, 3 * states)):
        tail, head = rng.sample(range(states), 2)
        slot = None if rng.random() < 0.05 else head % slots if by_head else rng.randrange(slots)
        trigger = rng.randrange(triggers) if rng.random() < 0.1 else None
        arcs.append((None if rng.random() < 0.02 else tail, head, slot, rng.random() < 0.05, trigger))
    return arcs


def random_network(seed):
    """The instance and its optimum."""
    rng = Random(seed)
    states, slots, triggers = rng.randint(5, 10), rng.randint(4, 7), rng.randint(2, 5)
    early, late, funds = rng.randint(0, 3), rng.randint(0, 2), rng.randint(1, 4)
    arcs, prices = _arcs(rng, states, slots, triggers), [rng.randint(1, 2) for _ in range(triggers)]
    weights = [1] + [rng.choice([0, 1, 1, 1, 2, 5]) for _ in range(states - 1)]
    signs, twins = [rng.choice([-1, 1]) for _ in range(states)], rng.sample(range(slots), slots)
    rows = [
        " ".join(f"+ {name}{v}" for v in range(slots)) + f" <= {k}" for name, k in (("z", early), ("x", late))
    ]
    for tail, head, slot, alone, trigger in arcs:
        terms = [(signs[head], f"s{head}")] + ([] if tail is None else [(-signs[tail], f"s{tail}")])
        terms += [] if slot is None else [(1, f"z{slot}"), (1, f"x{twins[slot]}")][: 2 - alone]
        terms += [] if trigger is None else [(-1, f"y{trigger}")]
        rows.append(" ".join(f"{a:+} {x}" for a, x in terms) + f" >= {1 - sum(a < 0 for a, _ in terms)}")
    rng.shuffle(rows)
    variables = [f"E z{v}" for v in range(slots)] + [f"A y{t}" for t in range(triggers)]
    last = [f"E x{v}" for v in range(slots)] + [f"{rng.choice('EC')} s{v}" for v in range(states)]
    scale = rng.choice([1, 3, -1, -2])
    cost = " ".join(
        f"{scale * sign * w:+} s{v}" for v, (sign, w) in enumerate(zip(signs, weights, strict=True))
    )
    qip = qlp(
        "\n".join(rows),
        ";".join(f"{entry} 0 1" for entry in variables + rng.sample(last, len(last))),
        f"{'MINIMIZE' if scale > 0 else 'MAXIMIZE'}\n{cost}",
        " ".join(f"+ {price} y{t}" for t, price in enumerate(prices)) + f" <= {funds}",
    )
    attacks = [y for y in _up_to(range(triggers), funds) if sum(prices[t] for t in y) <= funds]
    firsts, lasts = ([set(it) for it in combinations(range(slots), k)] for k in (early, late))
    loss = min(max(min(_loss(arcs, weights, z, y, x) for x in lasts) for y in attacks) for z in firsts)
    return qip, scale * (loss - sum(w for sign, w in zip(signs, weights, strict=True) if sign < 0))


def with_side_rows(qip, rng):
    """With some of: weights in the budgets, rows over picks and triggers, a cost on picks, bounds as rows."""
    named = {kind: [v for v, it in enumerate(qip.variables) if it.name[0] == kind] for kind in "zyx"}
    rows, uncertainty, variables = list(qip.rows), list(qip.uncertainty), list(qip.variables)
    for r, row in enumerate(rows):
        if row.sense == "<=" and rng.random() < 0.4:
            terms = tuple((v, rng.randint(2, 4)) for v, _ in row.terms[rng.random() < 0.3 :])
            rows[r] = Row(terms, "<=", 3 * row.rhs)
    for _ in range(rng.randint(0, 2)):
        chosen = rng.sample(rng.choice([named["z"], named["x"], named["z"] + named["y"] + named["x"]]), 3)
        rows.append(
            Row(
                tuple((v, rng.choice([1, 1, -1])) for v in chosen),
                *rng.choice([("<=", 1), (">=", 0), (">=", 1)]),
            )
        )
    if rng.random() < 0.3:
        uncertainty.append(Row(tuple((v, 1) for v in named["y"]), ">=", int(uncertainty[0].rhs > 1)))
    if rng.random() < 0.2:
        v = rng.choice(named["z"] + named["x"])
        variables[v] = replace(variables[v], upper=float("inf"))
        rows.append(Row(((v, 1),), "<=", 1))
    priced = [(rng.choice(named["z"] + named["y"] + named["x"]), rng.choice([-1, 1]))] * (rng.random() < 0.3)
    objective = replace(qip.objective, terms=(*qip.objective.terms, *priced))
    return replace(
        qip, variables=tuple(variables), rows=tuple(rows), uncertainty=tuple(uncertainty), objective=objective
    )
