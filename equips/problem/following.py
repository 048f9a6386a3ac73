"""A box for a game whose follower can copy its twins, as in a bilevel program.

Every legal first move leaves a legal reply, so a box cannot strand the follower. The first block is bounded
by its own rows, and then the replies by theirs.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf

from certify.clock import Clock
from certify.model.box import CAP, Step
from certify.model.game import Game, Inequality
from certify.model.lines import Line, best_side
from certify.model.numbers import Number, ceil, floor
from certify.model.sides import opposite, variable_of
from equips.problem.ceiling import Cost
from equips.problem.enclosure import Enclosure, Escape, enclose, side_bounds
from equips.problem.inference import Inference
from equips.problem.mirror import Mirror


class Insatiable(Exception):
    """The follower gains without end as this side falls, wherever it has a reply."""

    def __init__(self, side: int) -> None:
        self.side = side


def enclose_mirrored(game: Game, mirror: Mirror, cost: Cost, ceiling: int | None, clock: Clock) -> Enclosure:
    """Where the rows leave the follower unbounded, a reply that is always legal caps its aim."""
    with suppress(Escape):
        return _enclosed(game, mirror, (), (), None, clock)
    game, steps = _with_linking_bounds(game, mirror, clock)
    safe = _safe_reply(game, mirror, clock)
    aim = [(v, a) for v, a in mirror.target.terms if v in mirror.twins]
    most = 0 if safe is None else ceil(sum([a * safe[v] for v, a in aim]))
    caps = () if safe is None else (Inequality(CAP, tuple([(v, -a) for v, a in aim]), -most),)
    found = _enclosed(game, mirror, caps, cost, ceiling, clock)
    box = replace(found.box, steps=steps | dict(found.box.steps), missing=found.box.missing | steps.keys())
    return found._replace(box=box if safe is None else replace(box, safe=tuple(safe.values())))


def _with_linking_bounds(game: Game, mirror: Mirror, clock: Clock) -> tuple[Game, dict[int, Step]]:
    """With what the leader's rows imply for its variables in the follower's. The cap will rest on those
    bounds, so they must not rest on it."""
    bound = side_bounds(game)
    lacking = {side for side in range(2 * game.blocks[0].stop) if bound[side] == -inf}
    inference = Inference(list(bound), game.integer, lacking, clock)
    inference.add([row for row in game.rows if row != mirror.target])
    inference.propagate()
    linking = {v for row in game.uncertainty for v, _ in row.terms} - set(mirror.twins.values())
    steps = {side: step for side, step in inference.steps.items() if variable_of(side) in linking}
    for side, step in steps.items():
        other = bound[opposite(side)]
        bound[side] = step.value if other == -inf else min(step.value, floor(-other))  # bounds may not cross
    return replace(game, lower=bound[::2], upper=[-value for value in bound[1::2]]), steps


def _enclosed(
    game: Game, mirror: Mirror, caps: tuple[Inequality, ...], cost: Cost, ceiling: int | None, clock: Clock
) -> Enclosure:
    size, count = game.blocks[0].stop, len(game.names)
    pinning = (*game.uncertainty, Inequality("", tuple([(v, 1) for v in mirror.twins.values()]), 0))
    rows = [row for row in game.rows if row != mirror.target]
    rows += [cap._replace(terms=mirror.reflected(cap.terms)) for cap in caps]
    alone = replace(game, rows=rows, uncertainty=pinning)
    try:
        first = enclose(
            alone, [*side_bounds(game)[: 2 * size], *[0] * (2 * (count - size))], cost, ceiling, clock
        )
    except Escape as escape:
        pinned = {v for row in pinning for v, _ in row.terms}
        moved = [side for side in escape.falling if variable_of(side) in pinned]
        raise (Escape(moved) if moved else escape) from None
    # Only a reply that is better than its twin matters.
    aim = [(v, -a) for v, a in mirror.target.terms if v in mirror.twins]
    bound = [*side_bounds(first.game)[: 2 * size], *side_bounds(game)[2 * size :]]
    if cost or caps:
        worst = sum([abs(a) * bound[best_side(mirror.twins[v], -a)] for v, a in aim])
        caps = caps or (Inequality(CAP, tuple(aim), floor(worst)),)
    second = enclose(replace(game, rows=(), uncertainty=(*game.uncertainty, *caps)), bound, (), None, clock)
    box = replace(
        first.box,
        steps={**first.box.steps, **second.box.steps},
        missing=first.box.missing | second.box.missing,
    )
    return first._replace(game=replace(game, lower=second.game.lower, upper=second.game.upper), box=box)


def _safe_reply(game: Game, mirror: Mirror, clock: Clock) -> dict[int, Number] | None:
    """A good one that is legal whatever the leader does, if a linear program finds any."""
    from certify.branching.lp import Optimum, Unbounded, minimise

    rows = [row for row in game.uncertainty if not mirror.compares(row)]
    aim = {v: a for v, a in mirror.target.terms if v in mirror.twins}
    bound = dict(enumerate(side_bounds(game)))
    cone = [Line({v: a for v, a in row.terms if v in mirror.twins}, 0) for row in rows]
    ray = minimise(aim, cone, {side: -inf if x == -inf else 0 for side, x in bound.items()}, clock)
    if isinstance(ray, Unbounded):
        raise Insatiable(next(best_side(v, ray.ray[v]) for v, a in aim.items() if a * ray.ray.get(v, 0) < 0))
    needs = _worst_needs(game, mirror, rows)
    for margin in (0, 1) if needs is not None else ():
        lines = [
            Line(line.terms, need + margin * sum([abs(a) for v, a in line.terms.items() if game.integer[v]]))
            for line, need in zip(cone, needs or (), strict=True)
        ]
        if isinstance(found := minimise(aim, lines, bound, clock), Optimum):
            reply = {v: _rounded(game, v, found.point) for v in mirror.twins}
            if all(
                Line(line.terms, need).holds_at(reply) for line, need in zip(cone, needs or (), strict=True)
            ):
                return reply
    return None


def _worst_needs(game: Game, mirror: Mirror, rows: list[Inequality]) -> list[int] | None:
    """What the follower's terms of each row must reach if the leader does its worst."""
    bound = side_bounds(game)
    needs = []
    for row in rows:
        ends = [(abs(a), bound[best_side(v, -a)]) for v, a in row.terms if v not in mirror.twins]
        if any(end == -inf for _, end in ends):
            return None
        needs.append(ceil(row.rhs - sum([a * end for a, end in ends])))
    return needs


def _rounded(game: Game, v: int, point: Mapping[int, Number]) -> Number:
    value = point.get(v, min(max(0, game.lower[v]), game.upper[v]))
    return ceil(value) if game.integer[v] else value
