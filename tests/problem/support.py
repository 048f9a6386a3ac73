"""Games with bounds left out, and their answers by HiGHS on the whole expansion."""

from dataclasses import replace
from itertools import product
from math import inf
from random import Random

import highspy

from equips.qip import Row
from tests.games import random_qip


def _holds(row, values):
    excess = sum(a * values[v] for v, a in row.terms) - row.rhs
    return {"<=": excess <= 0, ">=": excess >= 0, "=": excess == 0}[row.sense]


def without_bounds(seed, **options):
    """A random game, and its scenarios. Some existential bounds are gone, some universal ones are rows."""
    qip, rng = random_qip(seed, max_plays=150, **options), Random(seed)
    universal = [v for v, variable in enumerate(qip.variables) if variable.universal]
    ranges = [range(qip.variables[v].lower, qip.variables[v].upper + 1) for v in universal]
    plays = [dict(zip(universal, values, strict=True)) for values in product(*ranges)]
    scenarios = [play for play in plays if all(_holds(row, play) for row in qip.uncertainty)]
    variables, systems, share = (
        [],
        {True: [*qip.uncertainty], False: [*qip.rows]},
        rng.choice([0.2, 0.5, 0.9]),
    )
    for v, variable in enumerate(qip.variables):
        for end, limit, sense in (("lower", -inf, ">="), ("upper", inf, "<=")):
            if rng.random() < share * (0.5 if end == "lower" else 1):
                if variable.universal or rng.random() < 0.2:
                    systems[variable.universal].append(Row(((v, 2),), sense, 2 * getattr(variable, end)))
                variable = replace(variable, **{end: limit})
        variables.append(variable)
    changed = {
        "variables": tuple(variables),
        "rows": tuple(systems[False]),
        "uncertainty": tuple(systems[True]),
    }
    return replace(qip, **changed), scenarios


def by_highs(qip, scenarios):
    """`FALSE`, `TRUE`, `UNBOUNDED` or the optimum as a float; None if HiGHS does not finish."""
    feasible = _expansion(replace(qip, objective=None), scenarios)
    if feasible.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return "FALSE" if feasible.getModelStatus() == highspy.HighsModelStatus.kInfeasible else None
    if qip.objective is None:
        return "TRUE"
    highs = _expansion(qip, scenarios)
    status = highs.modelStatusToString(highs.getModelStatus())
    if status != "Optimal":
        return "UNBOUNDED" if "nbounded" in status else None
    return highs.getObjectiveValue() * (-1 if qip.objective.maximize else 1) + float(qip.objective.constant)


def _expansion(qip, scenarios):
    highs, copies = highspy.Highs(), {}
    for option, value in {
        "output_flag": False,
        "presolve": "off",
        "mip_rel_gap": 0,
        "mip_max_nodes": 2000,
        "time_limit": 5.0,
    }.items():
        highs.setOptionValue(option, value)
    worst = highs.addVariable(-inf if qip.objective else 0, inf, 1)

    def activity(terms, scenario):
        total = 0 * worst
        for v, a in terms:
            variable, key = qip.variables[v], (v, *[x for u, x in scenario.items() if u < v])
            if not variable.universal and key not in copies:
                add = highs.addIntegral if variable.integer else highs.addVariable
                copies[key] = add(float(variable.lower), float(variable.upper))
            total = total + float(a) * (scenario[v] if variable.universal else copies[key])
        return total

    for scenario in scenarios:
        for row in qip.rows:
            total, rhs = activity(row.terms, scenario), float(row.rhs)
            highs.addConstr({"<=": total <= rhs, ">=": total >= rhs, "=": total == rhs}[row.sense])
        if qip.objective:
            highs.addConstr(
                (-1 if qip.objective.maximize else 1) * activity(qip.objective.terms, scenario) <= worst
            )
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    return highs
