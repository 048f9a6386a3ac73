"""Exact linear programs: each answer is tested by its own certificate."""

from math import inf
from random import Random

from certify.branching.lp import Infeasible, Optimum, in_proportion, minimise
from certify.clock import Clock
from certify.model.lines import Line, best_activity, weighted


def program(seed):
    rng = Random(seed)
    count, lines = rng.randint(1, 6), []
    for _ in range(rng.randint(0, 8)):
        terms = {v: rng.choice([-7, -2, -1, 1, 3, 10**9]) for v in range(count) if rng.random() < 0.6}
        lines.append(Line(terms, rng.randint(-9, 3)))
        if rng.random() < 0.2:
            lines.append(Line({v: -a for v, a in terms.items()}, -lines[-1].rhs))
    bound = [rng.choice([-inf, 0, -5]) for _ in range(2 * count)]
    return {v: rng.choice([-3, 1, 2]) for v in range(count)}, lines, bound


def test_every_answer_has_its_certificate(seeds=range(300)):
    kinds = set()
    for seed in seeds:
        cost, lines, bound = program(seed)
        found = minimise(cost, lines, bound, Clock())
        kinds.add(type(found))
        if isinstance(found, Infeasible):
            total = weighted(in_proportion(found.multipliers)).line()
            assert min(found.multipliers.values()) > 0 and best_activity(total, bound) < total.rhs
        elif isinstance(found, Optimum):
            point, weights = found.point, found.multipliers
            assert all(line.holds_at(point) for line in lines) and min(weights.values(), default=1) > 0
            assert all(bound[2 * v] <= x <= -bound[2 * v + 1] for v, x in point.items())
            rest = {
                v: a - sum(w * line.terms.get(v, 0) for line, w in weights.items()) for v, a in cost.items()
            }
            least = sum(abs(a) * bound[2 * v + (a < 0)] for v, a in rest.items() if a)
            assert found.value == sum(a * point[v] for v, a in cost.items())
            assert found.value == least + sum(w * line.rhs for line, w in weights.items())
        else:
            ray = found.ray
            assert sum(a * ray[v] for v, a in cost.items()) < 0
            assert all(Line(line.terms, 0).holds_at(ray) for line in lines)
            assert all(not step or bound[2 * v + (step > 0)] == -inf for v, step in ray.items())
    assert len(kinds) == 3
