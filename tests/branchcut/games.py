"""Random small games with products or continuous uncertainty, and their values by other means than the
solver's."""

from dataclasses import replace
from itertools import combinations, groupby, product
from math import inf
from random import Random

import highspy
import numpy as np
from gmpy2 import mpq

from equips.qip import QIP, Objective, Row, Variable
from tests.games import in_words, random_qip

COEFFICIENTS = [-5, -3, -2, -1, -1, 1, 1, 2, 3]


def _products(rng, existential, universal, most):
    pairs = list(product(existential, universal))
    chosen = sorted(rng.sample(pairs, min(rng.randint(0, most), len(pairs))))
    return tuple((x, u, rng.choice([*COEFFICIENTS, mpq(3, 2)])) for x, u in chosen)


def with_products(seed):
    """An integer game of up to 7 blocks. At least one row, or the objective, has a product."""
    rng = Random(seed)
    while True:
        qip = random_qip(rng.getrandbits(40), max_plays=600)
        sides = [
            [v for v, it in enumerate(qip.variables) if it.universal == player] for player in (False, True)
        ]
        rows = []
        for row in qip.rows:
            room = rng.randint(0, 12) * (row.sense != "=") * (1 if row.sense == "<=" else -1)
            rows.append(replace(row, products=_products(rng, *sides, 2), rhs=row.rhs + room))
        goal = qip.objective and replace(qip.objective, products=_products(rng, *sides, 4))
        if any(row.products for row in rows) or (goal and goal.products):
            return replace(qip, rows=tuple(rows), objective=goal)


def activity(form, values):
    return sum(a * values[v] for v, a in form.terms) + sum(
        a * values[x] * values[u] for x, u, a in form.products
    )


def holds(row, values):
    left = activity(row, values)
    return {"<=": left <= row.rhs, ">=": left >= row.rhs, "=": left == row.rhs}[row.sense]


def brute_force(qip):
    """The answer to an integer game, in the checker's words."""

    def minimax(values):
        if len(values) < len(qip.variables):
            variable = qip.variables[len(values)]
            options = [minimax((*values, x)) for x in range(variable.lower, variable.upper + 1)]
            return max(options) if variable.universal else min(options)
        if not all(holds(row, values) for row in qip.uncertainty):
            return -inf
        if not all(holds(row, values) for row in qip.rows):
            return inf
        return (-1 if qip.objective.maximize else 1) * activity(qip.objective, values) if qip.objective else 0

    return in_words(qip, minimax(()))


def polyhedral(seed, convex=True):
    """A game with continuous uncertainty, whose universal rows keep to one block each.

    If `convex`, recourse is continuous and in no product, so the vertices of each block's set decide it.
    """
    rng, variables, uncertainty, point = Random(seed), [], [], []
    universal, stages = rng.random() < 0.2, rng.choice([1, 1, 1, 2, 3])
    for _ in range(2 * stages + (not universal) - (rng.random() < 0.2)):
        first, late = len(variables), any(it.universal for it in variables)
        for _ in range(rng.randint(1, 4 if stages == 1 else 2)):
            lower, span = (
                rng.choice([0, 0, -1, 1]),
                rng.choice([1, 1, 2, 3]) * (1 if universal else rng.choice([1, 4])),
            )
            integer = rng.random() < (0.2 if universal else 0.4 * (not late or not convex))
            integer &= not (universal and not late)
            variables.append(Variable(f"v{len(variables)}", universal, lower, lower + span, integer))
            point.append(rng.randint(lower, lower + span))
            late |= universal
        for _ in range(rng.randint(0, 2) if universal else 0):
            terms = tuple((v, rng.choice([1, 1, 1, 2, -1])) for v in range(first, len(variables)))
            sense = rng.choice(["<=", "<=", "<=", ">=", "="])
            room = mpq(rng.randint(0, 3), 2) * {"<=": 1, ">=": -1, "=": 0}[sense]
            uncertainty.append(Row(terms, sense, sum(a * point[v] for v, a in terms) + room))
        universal = not universal
    adversary = [v for v, it in enumerate(variables) if it.universal]
    factors = [v for v, it in enumerate(variables) if not it.universal and (v < adversary[0] or not convex)]

    def form(most):
        chosen = sorted(rng.sample(range(len(variables)), rng.randint(1, min(most, len(variables)))))
        products = _products(rng, factors, adversary, 2) if rng.random() < 0.3 else ()
        return Row(tuple((v, rng.choice(COEFFICIENTS)) for v in chosen), ">=", 0, products=products)

    rows = []
    for _ in range(rng.randint(1, 6)):
        row, equality = form(5), rng.random() < 0.07
        room = 0 if equality else mpq(rng.randint(0, 16), 2)
        rows.append(replace(row, sense="=" if equality else ">=", rhs=activity(row, point) - room))
    cost = form(8)
    goal = (
        Objective(cost.terms, 0, rng.random() < 0.3, products=cost.products) if rng.random() < 0.85 else None
    )
    return QIP(tuple(variables), tuple(rows), tuple(uncertainty), goal)


def vertices(qip, block):
    """Of a universal block's set, for each value of its integers."""
    variables, found = qip.variables, set()
    rows = [row for row in qip.uncertainty if row.terms[0][0] in block]
    free = [v for v in block if not variables[v].integer]
    whole = [v for v in block if v not in free]
    planes = [(dict(row.terms), row.rhs) for row in rows]
    planes += [({v: 1}, end) for v in free for end in (variables[v].lower, variables[v].upper)]
    for values in product(*[range(variables[v].lower, variables[v].upper + 1) for v in whole]):
        fixed = dict(zip(whole, values, strict=True))
        for chosen in combinations(planes, len(free)):
            matrix = np.array([[float(terms.get(v, 0)) for v in free] for terms, _ in chosen]).reshape(
                len(free), len(free)
            )
            if abs(np.linalg.det(matrix)) > 1e-9:
                rhs = [float(b - sum(terms.get(v, 0) * x for v, x in fixed.items())) for terms, b in chosen]
                point = fixed | {
                    v: mpq(round(x * 720720), 720720)
                    for v, x in zip(free, np.linalg.solve(matrix, rhs), strict=True)
                }
                inside = all(variables[v].lower <= point[v] <= variables[v].upper for v in free)
                if inside and all(holds(row, point) for row in rows):
                    found.add(tuple(point[v] for v in block))
    return sorted(found)


def blocks_of(qip):
    return [list(run) for _, run in groupby(range(len(qip.variables)), lambda v: qip.variables[v].universal)]


def over_vertices(qip):
    """The least cost against the vertices, by HiGHS on their full expansion; infinite if they win."""
    highs, blocks = highspy.Highs(), blocks_of(qip)
    for option, value in {"output_flag": False, "presolve": "off", "mip_rel_gap": 0, "threads": 1}.items():
        highs.setOptionValue(option, value)
    corners = {block[0]: vertices(qip, block) for block in blocks if qip.variables[block[0]].universal}
    worst, goal = highs.addVariable(-1e6, inf), qip.objective
    zero = highs.addVariable(0, 0)

    def linear(form, values):
        return (
            zero
            + sum(float(a) * values[v] for v, a in form.terms)
            + sum(float(a) * values[u] * values[x] for x, u, a in form.products)
        )

    def expand(level, values):
        if level == len(blocks):
            for row in qip.rows:
                left, rhs = linear(row, values), float(row.rhs)
                highs.addConstr(left == rhs if row.sense == "=" else left >= rhs)
            highs.addConstr(worst >= (linear(goal, values) * (-1 if goal.maximize else 1) if goal else zero))
        elif blocks[level][0] in corners:
            for corner in corners[blocks[level][0]]:
                expand(level + 1, [*values, *map(float, corner)])
        else:
            own = [qip.variables[v] for v in blocks[level]]
            copies = [
                (highs.addIntegral if it.integer else highs.addVariable)(it.lower, it.upper) for it in own
            ]
            expand(level + 1, [*values, *copies])

    expand(0, [])
    highs.minimize(worst)
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else inf
