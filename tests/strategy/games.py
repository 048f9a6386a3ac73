"""Random games in which both players must watch each other, so that a constant strategy rarely does."""

from dataclasses import replace
from math import inf, prod
from random import Random

from gmpy2 import mpq

from equips.qip import QIP, Objective, Row, Variable
from tests.games import random_qip


def tense_qip(seed, *, binary=False, continuous=False, dependent=False, max_plays=256):
    """Each miss of a guessing game costs a penalty. Each row ties one variable to some around it.

    With `dependent`, existential variables block universal ones, and all zeros stays legal.
    """
    rng, variables = Random(seed), []
    universal, size = rng.random() < 0.5, rng.choice([1, 2, 2, 3])
    while prod(v.upper - v.lower + 1 for v in variables) * 4 <= max_plays:
        lower = 0 if binary or dependent else rng.choice([0, 0, -1, 1])
        upper = lower + (1 if binary else rng.choice([1, 1, 2]))
        variables.append(Variable(f"v{len(variables)}", universal, lower, upper))
        universal ^= rng.random() * size < 1
    moves = range(len(variables))
    variables.append(Variable("penalty", False, 0, 1 if binary else rng.randint(3, 5), not continuous))
    rows = []
    for _ in range(rng.randint(2, 5)):
        terms = [(v, rng.choice([-3, -2, -1, -1, 1, 1, 2, 3])) for v in sorted(rng.sample(moves, 3))]
        middle = sum(a * mpq(variables[v].lower + variables[v].upper, 2) for v, a in terms)
        excuse = (len(moves), rng.choice([3, 5, 7]))
        rows.append(Row((*terms, excuse), ">=", int(middle) - rng.randint(0, 1)))
    adversary = [v for v in moves if variables[v].universal]
    budget = sum(variables[v].lower for v in adversary) + rng.randint(1, 3)
    uncertainty = [Row(tuple((v, 1) for v in adversary), "<=", budget)] * (adversary != [] and seed % 2)
    blocked = [(x, y) for x in moves for y in adversary if x < y and x not in adversary] * dependent
    for x, y in rng.sample(blocked, min(len(blocked), 2)):
        uncertainty.append(Row(((x, 1), (y, 1)), "<=", variables[x].upper))
    costs = [(v, rng.choice([-2, -1, 1, 2])) for v in moves if rng.random() < 0.7]
    objective = Objective((*costs, (len(moves), 6)), rng.choice([0, mpq(1, 2)]))
    if rng.random() < 0.3:
        objective, rows = None, [replace(row, terms=row.terms[:-1], rhs=row.rhs - 1) for row in rows]
    elif rng.random() < 0.5:
        objective = Objective(tuple((v, -a) for v, a in objective.terms), objective.constant, maximize=True)
    return QIP(tuple(variables), tuple(rows), tuple(uncertainty), objective)


def any_qip(seed):
    """Games of every kind that format 1 covers, with continuous variables in any block."""
    if seed % 4 == 3:
        return random_qip(seed, continuous=seed % 8 == 3, max_plays=200)
    return tense_qip(seed, binary=seed % 4 == 0, continuous=seed % 4 == 1)


def without_upper_bounds(seed):
    """Rows state the upper bounds of universal variables, and some existential ones have none at all."""
    qip, rng = tense_qip(seed, continuous=seed % 2 == 0, max_plays=48), Random(seed)
    variables = [replace(v, upper=inf) if rng.random() < 0.5 else v for v in qip.variables]
    rows = [Row(((at, 1),), "<=", v.upper) for at, v in enumerate(qip.variables) if v.universal]
    return replace(qip, variables=tuple(variables), uncertainty=(*qip.uncertainty, *rows))


def rounded_across_scenarios(seed):
    """A game, and a proof of a bound in which one rounding spans all scenarios and leaves nothing to spare.

    After x and the scenario u, `K z + y` covers a demand at a cost of `R z + y`.
    """
    rng = Random(seed)
    divisor, count, slope = rng.randint(2, 5), rng.randint(2, 3), rng.randint(0, 2)
    step, demand, rise, turn = (
        rng.randint(1, divisor),
        rng.randint(2, 6),
        rng.randint(-1, 2),
        rng.randint(1, 2),
    )
    variables = (
        Variable("x", False, 0, 2, seed % 3 == 0),
        Variable("u", True, 0, count - 1),
        Variable("z", False, -1, 3),
        Variable("y", False, 0, 5, seed % 3 < 2),
    )
    scenarios, shift = range(count), count - 1
    row = Row(((0, slope + 1), (1, -rise), (2, divisor), (3, 1)), ">=", demand, products=((0, 1, turn),))
    # The costs of x add up to its weights in the row, but differ from them in each scenario.
    goal = Objective(((0, slope + 1 + turn * shift), (2, step), (3, 1)), products=((0, 1, -turn),))
    q, f = divmod(sum(demand + rise * u for u in scenarios), divisor)
    value, weight = mpq(step * q + min(step, f), count), sum(slope + 1 + turn * u for u in scenarios)
    scale, early = value.denominator, rng.sample(scenarios, rng.randint(0, count - 1))
    shared = [f"{30 + u}" for u in early]
    statements = [
        f"equips-proof 3\nrefute exists {value}",
        *[f"node {u + 1} 0 u={u}" for u in rng.sample(scenarios, count)],
        "1 lower x@0",
        *[
            f"{10 * k + u} {axiom}{u + 1}"
            for k, axiom in enumerate(["lower y@", "row 1 ", "row obj "], 1)
            for u in scenarios
        ],
        " ".join([f"40 sum {scale * weight}*1", *[f"{scale}*{10 + u}" for u in scenarios], *shared]),
        " ".join(["41 sum", *[f"{scale}*{20 + u}" for u in scenarios], *shared]),
        f"42 mir {scale * divisor} {scale * step} 40 41\n43 shrink 3 3*42",
        " ".join(["44 sum 43", *[f"{30 + u}" for u in scenarios if u not in early]]),
        f"qed 44\nend bounds {value} inf\n",
    ]
    row = replace(row, terms=tuple(term for term in row.terms if term[1]))
    return QIP(variables, (row,), (), goal), "\n".join(statements).encode()
