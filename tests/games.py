"""Random small QIPs, and their values by exhaustive minimax. Shares no code with the solver."""

from itertools import combinations
from random import Random

from gmpy2 import mpq

from equips.qip import QIP, Objective, Row, Variable


def _number(value):
    return int(value) if value.denominator == 1 else value


def _terms(rng, variables, most, decimals):
    chosen = sorted(rng.sample(variables, rng.randint(1, min(most, len(variables)))))
    scale = rng.choice([1, 1, 2, 10]) if decimals else 1
    return tuple((v, _number(mpq(rng.choice([-7, -3, -2, -1, -1, 1, 1, 2, 3, 5]), scale))) for v in chosen)


def _row(rng, variables, point, decimals, equalities, loose):
    """A row that holds at `point`, some way inside unless it is an equality."""
    terms = _terms(rng, variables, 4, decimals)
    activity = mpq(sum(a * point[v] for v, a in terms))
    sense = "=" if rng.random() < equalities else rng.choice(["<=", ">="])
    room = 0 if sense == "=" else mpq(rng.randint(0, loose), 2 if decimals else 1)
    return Row(terms, sense, _number(activity + room if sense == "<=" else activity - room))


def random_qip(seed, *, objective=None, continuous=False, binary=False, max_plays=1500):
    """1 to 7 blocks, with uncertainty sets, equalities, negative bounds and decimals.

    With `continuous`, one or two existential variables are; see `brute_force` for where they stand.
    """
    rng = Random(seed)
    variables, plays = [], 1
    universal, binary = rng.random() < 0.4, rng.random() < 0.4 or binary
    for _ in range(rng.randint(1, 7)):
        for position in range(rng.randint(1, 3)):
            lower = 0 if binary else rng.choice([0, 0, 0, -1, -2, 1])
            span = 1 if binary else rng.choice([0, 1, 1, 1, 2, 3])
            if plays * (span + 1) > max_plays:
                if position:
                    continue
                span = min(span, 1)
            plays *= span + 1
            variables.append(Variable(f"v{len(variables)}", universal, lower, lower + span))
        universal = not universal
    if continuous:
        places = (
            [rng.randint(0, len(variables))] if rng.random() < 0.5 else [len(variables)] * rng.randint(1, 2)
        )
        for count, place in enumerate(places):
            lower = _number(mpq(rng.randint(-4, 2), rng.choice([1, 1, 2])))
            variables.insert(
                place, Variable(f"c{count}", False, lower, lower + rng.randint(1, 5), integer=False)
            )
    point = [rng.randint(v.lower, v.upper) if v.integer else v.lower + mpq(1, 2) for v in variables]
    everyone = list(range(len(variables)))
    decimals, loose = rng.random() < 0.4, rng.choice([2, 6, 12])
    rows = tuple(_row(rng, everyone, point, decimals, 0.1, loose) for _ in range(rng.randint(1, 6)))
    adversary = [v for v in everyone if variables[v].universal]
    count = rng.choice([0, 1, 1, 2]) if adversary else 0
    uncertainty = tuple(_row(rng, adversary, point, decimals, 0.2, 2) for _ in range(count))
    goal = None
    if rng.random() < 0.5 if objective is None else objective:
        constant = _number(mpq(rng.randint(-5, 5), rng.choice([1, 4])))
        goal = Objective(_terms(rng, everyone, 8, decimals), constant, rng.random() < 0.5)
    return QIP(tuple(variables), rows, uncertainty, goal)


def _holds(row, values):
    activity = sum(a * values[v] for v, a in row.terms)
    return {"<=": activity <= row.rhs, ">=": activity >= row.rhs, "=": activity == row.rhs}[row.sense]


_LOST, _ILLEGAL = float("inf"), float("-inf")


def _cost(qip, values):
    if not all(_holds(row, values) for row in qip.uncertainty):
        return _ILLEGAL
    if not all(_holds(row, values) for row in qip.rows):
        return _LOST
    goal = qip.objective
    return (-1 if goal.maximize else 1) * sum(a * values[v] for v, a in goal.terms) if goal else 0


def _plays(qip, values):
    """All completions of the integer variables; the continuous ones stay None."""
    if len(values) == len(qip.variables):
        return [values]
    v = qip.variables[len(values)]
    options = range(v.lower, v.upper + 1) if v.integer else [None]
    return [play for x in options for play in _plays(qip, [*values, x])]


def _candidates(qip, values):
    """Values of the next, continuous variable among which a best one lies.

    With one continuous variable, every play's cost has the same slope in it, so an optimum is where some row
    is tight. With two at the end, it is where two rows or bounds meet.
    """
    v = len(values)
    variable = qip.variables[v]
    found = {variable.lower, variable.upper}
    for play in _plays(qip, [*values, None]):
        others = [u for u in range(v + 1, len(play)) if play[u] is None]
        planes = [(0, 1, bound) for u in others for bound in (qip.variables[u].lower, qip.variables[u].upper)]
        for row in qip.rows:
            terms = dict(row.terms)
            rest = row.rhs - sum(a * play[u] for u, a in row.terms if play[u] is not None)
            planes.append((terms.get(v, 0), terms.get(others[0], 0) if others else 0, rest))
        for (a, b, c), (d, e, f) in (
            combinations([*planes, (0, 1, 0)], 2) if others else [(p, (0, 1, 0)) for p in planes]
        ):
            if a * e != b * d:
                found.add(mpq(c * e - b * f) / (a * e - b * d))
    return [x for x in found if variable.lower <= x <= variable.upper]


def minimax(qip, values=()):
    """The cost to be minimised after `values`: infinite if the existential player loses."""
    if len(values) == len(qip.variables):
        return _cost(qip, values)
    variable = qip.variables[len(values)]
    options = range(variable.lower, variable.upper + 1) if variable.integer else _candidates(qip, values)
    return (max if variable.universal else min)(minimax(qip, (*values, x)) for x in options)


def brute_force(qip):
    """The answer in the checker's words."""
    return in_words(qip, minimax(qip))


def in_words(qip, cost):
    goal = qip.objective
    assert cost != _ILLEGAL, "the uncertainty set is empty"
    if cost == _LOST:
        return "FALSE"
    return f"OPTIMAL {mpq(-cost if goal.maximize else cost) + goal.constant}" if goal else "TRUE"
