"""From the best reply to one scenario to a rule that answers others too."""

from gmpy2 import mpq

from certify.model.game import Inequality
from certify.model.numbers import Number, ceil, floor
from certify.proof.tree import Affine
from equips.engines.branchcut.links import Link
from equips.engines.branchcut.rules.linear import Form, add_to
from equips.engines.branchcut.rules.pieces import Piece, affine
from equips.engines.branchcut.scenarios.recourse import Reply
from equips.engines.branchcut.stages import Stages


def plan(stages: Stages, links: list[Link], reply: Reply) -> Piece:
    """There are only finitely many of these, unless a continuous variable is in a product."""
    play = reply.play
    if links and not stages.game.continuous_uncertainty:
        slopes = {link.y: {link.u: _slope(stages, link, play)} for link in links if link.preferred}
    else:
        slopes = _basis_slopes(stages, reply)
    moves: list[Number | Affine] = [play[v] for v in range(len(play))]
    for y, own in slopes.items():
        moves[y] = affine(play[y] - sum([slope * play[u] for u, slope in own.items()]), own)
    return Piece(moves)


def _slope(stages: Stages, link: Link, play: dict[int, Number]) -> Number:
    """Towards the best value that the link's rows allow at the binary's other value."""
    game, (u, y, rows, preferred) = stages.game, link
    step = 1 if play[u] == game.lower[u] else -1
    lower, upper = game.lower[y], game.upper[y]
    for row in [game.rows[index] for index in rows]:
        terms = dict(row.terms)
        tight = play[y] - mpq(row.activity(play) - row.rhs + terms[u] * step) / terms[y]
        lower, upper = (max(lower, tight), upper) if terms[y] > 0 else (lower, min(upper, tight))
    if game.integer[y]:
        lower, upper = ceil(lower), floor(upper)
    return ((upper if preferred > 0 else lower) - play[y]) * step if lower <= upper else 0


def _basis_slopes(stages: Stages, reply: Reply) -> dict[int, Form]:
    """How the vertex moves with the scenario if the same rows and bounds stay tight, those with multipliers
    before all others. That is its critical region in parametric linear programming."""
    game, play = stages.game, reply.play
    movable = {y for y in stages.own[1] if not game.integer[y] and y not in stages.factors}
    reduced: Form = {}
    for index, weight in reply.weights.items():
        add_to(reduced, dict(stages.rows[index].terms), weight)
    resting = [y for y in sorted(movable) if play[y] in (game.lower[y], game.upper[y])]
    movable -= {y for y in resting if reduced.get(y)}
    rows = [index for index in stages.rows_at[1] if index < len(game.rows)]
    tight = [index for index in rows if game.rows[index].activity(play) == game.rows[index].rhs]
    needed = [index for index in tight if reply.weights.get(index) or index in stages.twins]
    equations = [_differential(stages, game.rows[index], play, movable) for index in needed]
    equations += [{y: 1} for y in resting if y in movable]
    equations += [_differential(stages, game.rows[index], play, movable) for index in tight]
    solved = _eliminated(equations, movable)
    return {y: {u: a for u, a in form.items() if game.universal[u]} for y, form in solved.items()}


def _differential(stages: Stages, row: Inequality, play: dict[int, Number], movable: set[int]) -> Form:
    form: Form = {v: a for v, a in row.terms if v in movable or stages.game.universal[v]}
    for x, u, a in row.products:
        form[u] = form.get(u, 0) + a * play[x]
    return form


def _eliminated(equations: list[Form], unknowns: set[int]) -> dict[int, Form]:
    """Solves each form for an unknown in turn, and skips those that have none left."""
    solved: dict[int, Form] = {}
    for equation in equations:
        form = {v: a for v, a in equation.items() if v not in solved}
        for v, a in equation.items():
            add_to(form, solved.get(v, {}), a)
        if (pivot := next((v for v, a in form.items() if a and v in unknowns), None)) is None:
            continue
        value = {v: -mpq(a) / form[pivot] for v, a in form.items() if a and v != pivot}
        for other in solved.values():
            if pivot in other:
                add_to(other, value, other.pop(pivot))
        solved[pivot] = value
    return solved
