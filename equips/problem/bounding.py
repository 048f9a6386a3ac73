"""Which bounds of an instance are replaced by a box, and the refusals where there is none."""

from math import inf

from certify.clock import Clock
from certify.model.box import Box
from certify.model.game import Game, Products
from certify.model.sides import sign_of, variable_of
from equips.errors import InputError
from equips.problem.ceiling import Cost
from equips.problem.dependence import doubtful_side
from equips.problem.enclosure import Enclosure, Escape, enclose, side_bounds
from equips.problem.following import Insatiable, enclose_mirrored
from equips.problem.mirror import mirror
from equips.qip import QIP, Limit

HUGE = 10**20
"""Other tools read a bound of this size as infinite, and write one where they mean that."""


def bounded(
    qip: QIP, stated: Game, cost: Cost, ceiling: int | None, clock: Clock, products: Products = ()
) -> Enclosure:
    """Raises `Escape` if the cost can fall without end."""
    own = side_bounds(stated)
    if min(own, default=0) > -HUGE:
        return Enclosure(stated, Box())
    if not stated.decision_dependent and (relaxed := without_huge(stated)) != own:
        # A box for the game without these bounds keeps the numbers small. Within them, it is one for this
        # game.
        try:
            found = enclose(stated, relaxed, cost, ceiling, clock, products)
        except Escape:
            pass
        else:
            if found.linear and all(x >= y for x, y in zip(side_bounds(found.game), own, strict=True)):
                return found
    mirrored = None if products else mirror(stated, qip.follower)
    try:
        if mirrored is not None:
            return enclose_mirrored(stated, mirrored, cost, ceiling, clock)
        found = enclose(stated, own, cost, ceiling, clock, products)
    except Insatiable as ray:
        assert mirrored is not None
        raise _unbounded_follower(qip, mirrored.twins[variable_of(ray.side)], sign_of(ray.side)) from None
    except Escape as escape:
        if escape.pays:
            raise
        universal = stated.universal[variable_of(escape.falling[0])]
        why = "the universal rows imply none" if universal else "a universal row mentions it"
        if not universal and not stated.decision_dependent:
            why = "it is in a product, or in a row with one, and the rows imply none"
        raise refusal(qip, escape.falling[0], why) from None
    if (side := doubtful_side(stated, found)) is not None:
        raise refusal(qip, side, "the universal player might be left without a legal move")
    return found


def _unbounded_follower(qip: QIP, v: int, sign: int) -> InputError:
    variable, way = qip.variables[v], "fall" if sign > 0 else "grow"
    cause = (
        f"the follower's problem is unbounded: wherever it has a reply, it gains as {variable.name!r} {way}s"
        " without limit, so no reply is optimal and the program is infeasible"
    )
    return InputError(cause, qip.model or qip.source, variable.line)


def without_huge(stated: Game) -> list[Limit]:
    """The bounds of the sides, less the huge ones of existential variables."""
    return [
        -inf if value <= -HUGE and not stated.universal[variable_of(side)] else value
        for side, value in enumerate(side_bounds(stated))
    ]


def refusal(qip: QIP, side: int, why: str) -> InputError:
    variable = qip.variables[variable_of(side)]
    player, end = (
        "universal" if variable.universal else "existential",
        "a lower" if sign_of(side) > 0 else "an upper",
    )
    return InputError(
        f"the {player} variable {variable.name!r} needs {end} bound: {why}",
        qip.model or qip.source,
        variable.line,
    )
