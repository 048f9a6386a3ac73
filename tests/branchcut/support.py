"""Judging an answer about a random game: by the checker, by a reference, and by playing its strategies."""

from itertools import product
from math import inf
from random import Random

from gmpy2 import mpq

from equips import Strategy, solve
from tests.branchcut.games import activity, blocks_of, brute_force, holds, over_vertices, vertices
from tests.solver.support import answer, proved

PLAYS = 3


def against_brute_force(qip, folder, **options):
    result = proved(qip, folder, **options)
    assert result.certified and answer(result) == brute_force(qip)
    keeps_its_guarantees(qip, result)
    return result.status


def against_vertices(qip, folder, convex=True, **options):
    """The vertices give the value of a `convex` game, and else a bound on it."""
    if qip.objective is None and solve(qip, **options).obstacle:
        return "unknown"  # there is nothing to prove
    result = proved(qip, folder, **options)
    sign = -1 if qip.objective and qip.objective.maximize else 1
    ends = [(result.lower, -inf), (result.upper, inf)][::sign]
    lower, upper = (sign * (missing if end is None else float(end)) for end, missing in ends)
    lower, upper = {"false": (inf, inf), "true": (0, 0)}.get(result.status, (lower, upper))
    reference = over_vertices(qip)
    assert reference <= upper + 1e-5 and (reference >= lower - 1e-5 or not convex)
    assert result.certified or (result.obstacle and result.obstacle in result.note), result.note
    keeps_its_guarantees(qip, result)
    return result.status


def keeps_its_guarantees(qip, result):
    rng, words = Random(0), result.proof_claim.split()
    sign = -1 if qip.objective and qip.objective.maximize else 1
    shown = {"TRUE": ["exists"], "FALSE": ["forall"], "OPTIMAL": ["exists", "forall"]}.get(words[0])
    ends = zip(["forall", "exists"][::sign], words[1:], strict=False)
    for player in shown or [player for player, end in ends if "inf" not in end]:
        strategy = Strategy(qip, result.proof, player=player)
        for _ in range(PLAYS):
            play = strategy.play()
            while not play.finished:
                play.reply(_random_move(rng, qip, play))
            values = [play.values[variable.name] for variable in qip.variables]
            assert all(holds(row, values) for row in qip.uncertainty)
            won, excess = all(holds(row, values) for row in qip.rows), None
            if strategy.guarantee is not None:
                excess = sign * (
                    activity(qip.objective, values) + qip.objective.constant - strategy.guarantee
                )
            if player == "exists":
                assert won and (excess is None or excess <= 0)
            else:
                assert not won or (excess is not None and excess >= 0)


def _random_move(rng, qip, play):
    variables = qip.variables
    block = next(block for block in blocks_of(qip) if variables[block[0]].name in play.expected)
    own = [variables[v] for v in block]
    if not own[0].universal:
        steps = [1 if it.integer else 6 for it in own]
        return {
            it.name: mpq(rng.randint(it.lower * n, it.upper * n), n) for it, n in zip(own, steps, strict=True)
        }
    if all(it.integer for it in variables):
        played = [[play.values[it.name]] for it in variables[: block[0]]]
        later = [
            range(it.lower, (it.upper if it.universal else it.lower) + 1) for it in variables[block[0] :]
        ]
        legal = [
            values
            for values in product(*played, *later)
            if all(holds(row, values) for row in qip.uncertainty)
        ]
        return dict(zip(play.expected, rng.choice(legal)[block[0] :], strict=False))
    corners = vertices(qip, block)
    start, whole = rng.choice(corners), [k for k, it in enumerate(own) if it.integer]
    others = [corner for corner in corners if all(corner[k] == start[k] for k in whole)]
    for _ in range(rng.randint(0, 3)):
        share = mpq(rng.randint(0, 7), 7)
        start = [a + share * (b - a) for a, b in zip(start, rng.choice(others), strict=True)]
    return dict(zip(play.expected, start, strict=True))
