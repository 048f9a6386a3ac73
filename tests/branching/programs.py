"""Seeded mixed-integer programs that take cuts, propagation and restarts to solve."""

from dataclasses import replace
from math import inf
from random import Random

from gmpy2 import mpq

from equips.qip import QIP, Objective, Row, Variable


def fixed_charge(rng):
    """Flows on a random network, each paid for by a binary."""
    count = rng.randint(4, 8)
    arcs = [
        (a, b) for a in range(count) for b in range(1, count) if a != b and (b == a + 1 or rng.random() < 0.4)
    ]
    demand = [mpq(rng.randint(1, 40), rng.choice([1, 4])) for _ in range(count)]
    variables, rows, cost = [], [], []
    for k in range(len(arcs)):
        variables += [
            Variable(f"f{k}", False, 0, inf, integer=False),
            Variable(f"y{k}", False, 0, rng.choice([1, 1, 5])),
        ]
        rows.append(Row(((2 * k, 1), (2 * k + 1, -rng.choice([60, 130, 10**4]))), "<=", 0))
        cost += [(2 * k, mpq(rng.randint(0, 9), 10)), (2 * k + 1, rng.randint(5, 60))]
    for node in range(1, count):
        terms = [(2 * k, 1 if b == node else -1) for k, (a, b) in enumerate(arcs) if node in (a, b)]
        rows.append(Row(tuple(terms), "=", demand[node]))
    return variables, rows, cost


def dense(rng):
    """Knapsacks, equations and covers around a known solution, over all kinds of variables."""
    count, variables, point = rng.randint(6, 18), [], []
    kinds = rng.choice([[0], [0, 1], [0, 1, 2], [0, 0, 1, 2, 3]])
    for v in range(count):
        lower, upper, integer = [
            (0, 1, True),
            (-2, 9, True),
            (mpq(-1, 3), mpq(9, 2), False),
            (-inf, inf, False),
        ][rng.choice(kinds)]
        variables.append(Variable(f"x{v}", False, lower, upper, integer=integer))
        point.append(rng.randint(0, 1))
    rows = [
        Row(((v, 3), ((v + 1) % count, 1)), sense, rhs)
        for v in range(count)
        if variables[v].upper == inf
        for sense, rhs in (("<=", 40), (">=", -40))
    ]
    for _ in range(rng.randint(2, 12)):
        sizes = rng.choice([[1], [1, -1], range(1, 60), range(-30, 30)])
        terms = tuple((v, a) for v in range(count) if rng.random() < 0.6 and (a := rng.choice(sizes)))
        at, sense, room = (
            sum(a * point[v] for v, a in terms),
            rng.choice(["<=", "<=", ">=", ">=", "="]),
            rng.randint(0, max(sizes)),
        )
        rows.append(Row(terms, sense, at + {"<=": room, ">=": -room, "=": rng.random() < 0.2}[sense]))
    return variables, rows, [(v, rng.randint(-40, 40)) for v in range(count)]


def network(seed, count=25, capped=True):
    """Free potentials and flows that obey them, fed by sources that cost something to open. Unless `capped`,
    a potential has a cost, which can then fall without end."""
    rng = Random(seed)
    arcs = [(rng.randrange(b), b) for b in range(1, count)] + [
        tuple(rng.sample(range(count), 2)) for _ in range(count // 2)
    ]
    variables = [Variable(f"t{v}", False, -inf, inf, integer=False) for v in range(count + len(arcs))]
    rows = [
        Row(tuple(sorted([(a, -1), (b, 1), (count + k, mpq(rng.randint(1, 9), 10))])), "=", 0)
        for k, (a, b) in enumerate(arcs)
    ]
    cost = []
    for node in range(count):
        terms = [(count + k, 1 if b == node else -1) for k, (a, b) in enumerate(arcs) if node in (a, b)]
        if not node % 3:
            at = len(variables)
            variables += [
                Variable(f"g{node}", False, 0, 90, integer=False),
                Variable(f"y{node}", False, 0, 1),
            ]
            rows.append(Row(((at, 1), (at + 1, -rng.randint(30, 90))), "<=", 0))
            terms.append((at, 1))
            cost += [(at, rng.randint(1, 9)), (at + 1, rng.randint(20, 200))]
        rows.append(Row(tuple(terms), "=", rng.randint(1, 12)))
    return QIP(tuple(variables), tuple(rows), (), Objective(((0, 1),) * (not capped) + tuple(cost), 0, False))


def conflicts(seed, count=30):
    """Binaries that exclude each other in pairs, share knapsacks, and take room from continuous variables."""
    rng = Random(seed)
    variables = [Variable(f"x{v}", False, 0, 1) for v in range(count)]
    pairs = {tuple(sorted(rng.sample(range(count), 2))) for _ in range(3 * count)}
    rows = [Row(((a, 1), (b, 1)), "<=", 1) for a, b in sorted(pairs)]
    for k in range(6):
        variables.append(Variable(f"y{k}", False, 0, 6, integer=False))
        rows.append(
            Row(tuple((v, rng.randint(3, 40)) for v in sorted(rng.sample(range(count), 9))), "<=", 50)
        )
        terms = [(v, rng.randint(6, 9)) for v in sorted(rng.sample(range(count), 3))]
        rows.append(Row((*terms, (count + k, 1)), "<=", 10))
    goal = Objective(
        tuple((v, rng.randint(1, 30 if v < count else 4)) for v in range(len(variables))), 0, True
    )
    return QIP(tuple(variables), tuple(rows), (), goal)


def program(seed):
    rng = Random(seed)
    variables, rows, cost = rng.choice([fixed_charge, dense, dense])(rng)
    goal = Objective(tuple((v, a) for v, a in cost if a), 0, False)
    return QIP(tuple(variables), tuple(row for row in rows if row.terms), (), goal)


def rescaled(qip, seed):
    """The same game with rows and continuous columns in other units: coefficients from 1e-6 to 1e9."""
    rng = Random(seed)
    units = [1 if v.integer else mpq(10) ** rng.randint(-3, 4) for v in qip.variables]

    def variable(v, unit):
        lower, upper = (end if abs(end) == inf or unit == 1 else end / unit for end in (v.lower, v.upper))
        return replace(v, lower=lower, upper=upper)

    def row(old, factor):
        return replace(
            old, terms=tuple((v, a * factor * units[v]) for v, a in old.terms), rhs=old.rhs * factor
        )

    goal = qip.objective
    return replace(
        qip,
        variables=tuple(map(variable, qip.variables, units)),
        rows=tuple(row(old, mpq(10) ** rng.randint(-3, 4)) for old in qip.rows),
        objective=goal and replace(goal, terms=tuple((v, a * units[v]) for v, a in goal.terms)),
    )
