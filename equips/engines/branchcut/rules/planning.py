"""Answers scenarios one by one, until the plans cover them all (Zhao and Zeng, 2012)."""

from functools import partial

from gmpy2 import mpq

from certify.branching.lp import Optimum, minimise
from certify.clock import MILLI
from certify.model.game import GOAL, Inequality
from certify.model.lines import Line
from certify.model.numbers import Number, whole
from certify.proof.tree import Affine, Move
from equips.engines.branchcut.rules.covering import Covering
from equips.engines.branchcut.rules.pieces import Piece, Policy, value_at
from equips.engines.branchcut.rules.plans import plan
from equips.engines.branchcut.rules.second import SecondStage, Verdict
from equips.engines.branchcut.stages import Scenario, scaled, unit_of
from equips.engines.work import Work, patiently

_ENDLESS_PLANS = 30  # where there are infinitely many, it gives up after these
_FIRST_SLICE = 20 * MILLI
_NEARLY = mpq(63, 64)  # of the way to a point that some piece answers


def by_plans(second: SecondStage, move: Move, target: Number, start: Scenario) -> Work[Verdict]:
    stages = second.stages
    covering = Covering(stages, target, second.clock)
    continuous = [not whole for whole in stages.game.integer]
    endless = (
        any(continuous[x] and stages.is_recourse(x) for x in stages.factors)
        and stages.game.continuous_uncertainty
    )
    scenario: Scenario | None = start
    while scenario is not None:
        reply = second.guessed(move, scenario, target) or (
            yield from second.recourse.reply(move, scenario, target)
        )
        if reply.cost > target:
            return reply
        if endless and len(covering.pieces) > _ENDLESS_PLANS:
            return None
        covering.add(plan(stages, second.links, reply))
        scenario = yield from _uncovered(covering)
        if scenario is not None and stages.game.continuous_uncertainty:
            scenario = _deepest(covering, scenario)
        yield None
    return Policy(target, covering.pieces, covering.refutation)


def _uncovered(covering: Covering) -> Work[Scenario | None]:
    """In growing slices, since one such search can take longer than all that cells need."""
    found: list[Scenario | None] = []

    def attempt(ticks: int) -> None:
        with covering.clock.turn(ticks):
            found.append(covering.uncovered())

    ticks = _FIRST_SLICE
    while True:
        yield from patiently(partial(attempt, ticks))
        if found:
            return found[0]
        ticks *= 2
        yield None


def _deepest(covering: Covering, scenario: Scenario) -> Scenario:
    """A scenario that escapes each piece by the same row, as far as it can. Any other may be next to one that
    is answered, and then the bounds would creep."""
    stages, game = covering.stages, covering.game
    values, margin = stages.values(scenario), len(game.names)
    costs, others = list[Affine](), list[Affine]()
    for piece, leaf in zip(covering.pieces, covering.leaves, strict=True):
        rows = covering.breakable(leaf)
        slacks = (
            (row, _slack(covering, piece, row)) for row in sorted(rows, key=lambda row: row.label != GOAL)
        )
        row, slack = next((row, slack) for row, slack in slacks if value_at(slack, values) < 0)
        (costs if row.label == GOAL else others).append(slack)
    lines = [Line(dict(row.terms), row.rhs) for row in game.uncertainty]
    for group, share in ((costs, 1), (others, int(not costs))):
        for constant, terms in group:
            lines.append(scaled({u: -a for u, a in terms} | ({margin: -1} if share else {}), constant)[0])
    bound: dict[int, Number] = {}
    for u, value in values.items():
        lower, upper = (value, value) if game.integer[u] else (game.lower[u], game.upper[u])
        bound[2 * u], bound[2 * u + 1] = lower, -upper
    found = minimise({margin: -1}, lines, bound, covering.clock)
    assert isinstance(found, Optimum), "the scenario is a solution, and the set is bounded"
    deepest = {u: found.point.get(u, value) for u, value in values.items()}
    if any(value_at(slack, deepest) >= 0 for slack in others):
        deepest = {u: whole(value + _NEARLY * (deepest[u] - value)) for u, value in values.items()}
    return tuple(deepest.values())


def _slack(covering: Covering, piece: Piece, row: Inequality) -> Affine:
    constant, terms = piece.slack(row, covering.game.universal)
    return Affine(mpq(constant) / unit_of(row), tuple([(u, mpq(a) / unit_of(row)) for u, a in terms]))
