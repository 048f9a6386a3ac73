"""What a session has found and proved, as a `Result`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf

from certify.clock import OutOfTime
from certify.model.numbers import Number
from certify.model.sides import sign_of, variable_of
from certify.proof.prover import Misguided
from equips.formats.text import warn
from equips.problem.huge import supporting_side
from equips.result import Result, Status
from equips.run.attempts import advice
from equips.run.proving import Certificate
from equips.run.session import Session


def unstarted(session: Session) -> Result:
    """The result of a session that was stopped before any engine ran."""
    given = dict(session.settings.given) or None
    result = Result(
        "unknown",
        interrupted=session.interrupted,
        statistics=session.statistics,
        instance=session.qip,
        given=given,
    )
    return (
        replace(result, note=f"no proof was written: {_stop(result)}") if session.settings.proving else result
    )


def _stop(result: Result) -> str:
    return result.obstacle or (
        "the run was interrupted" if result.interrupted else "the time limit was reached"
    )


def answer(session: Session) -> Result:
    bounds, problem = session.bounds, session.problem
    lower, upper = session.objective_bounds()
    status: Status = "unknown"
    holds = None
    if (bound := session.settings.bound) is not None:
        # Where the objective has been set aside, only a lost game is settled.
        question = inf if bounds.question is None else bounds.question
        holds = bool(bounds.lower.cost >= question) if bounds.settled else None
        if holds:
            lower, upper = (
                (None, bound) if session.qip.objective and session.qip.objective.maximize else (bound, None)
            )
    elif bounds.closed:
        status = "false" if bounds.lower.cost == inf else "optimal" if problem.optimising else "true"
    return replace(
        unstarted(session),
        status=status,
        objective=lower if status == "optimal" else None,
        first_move=_first_move(session, status),
        lower=lower,
        upper=upper,
        bound_holds=holds,
        note=None,
        obstacle=None if bounds.settled else session.context.obstacle,
        gap_reached=bounds.gap is not None and bounds.settled and not bounds.closed,
    )


def _first_move(session: Session, status: Status) -> dict[str, Number] | None:
    """A move is reported only if it achieves something for its player. Presolve may have settled it."""
    bounds, problem, first = session.bounds, session.problem, session.problem.game.blocks[0]
    variables = session.position.variables
    universal = bool(variables) and variables[0].universal
    bound = bounds.lower if universal else bounds.upper
    if bound.cost == inf and not universal:
        return None
    if universal and status != "optimal" and bound.cost <= problem.least:
        return None
    move = bound.move if first.universal == universal else ()
    if move is None and universal and status == "optimal" and not problem.game.decision_dependent:
        # No universal move can push the cost above its least value, so every legal one is best.
        move = tuple(session.context.witness[: first.stop])
    stop = next(
        (v for v, variable in enumerate(variables) if variable.universal != universal), len(variables)
    )
    return None if move is None else _named(session, move, stop)


def _named(session: Session, values: Sequence[Number], stop: int | None = None) -> dict[str, Number]:
    """In the user's variables, up to `stop`. Gates follow from the others, so nobody plays them."""
    if session.smaller is not None:
        cost, problem = session.bounds.upper.cost, session.problem
        value = problem.objective(cost) if problem.optimising and cost != inf else None
        values = session.smaller.reduction(value).play(values)
    pairs = zip(session.position.variables[:stop], values, strict=False)
    return {variable.name: value for variable, value in pairs if not variable.gate}


def warn_of_huge_bound(session: Session, result: Result) -> None:
    problem, side = session.problem, None
    if result.objective is not None:
        with suppress(OutOfTime):
            side = supporting_side(
                problem, problem.cost_of(result.objective), result.first_move or {}, session.clock
            )
    if side is not None:
        variable, end = problem.qip.variables[variable_of(side)], "lower" if sign_of(side) > 0 else "upper"
        cause = f"the optimum rests on the {end} bound of {variable.name!r}, which is 1e20 or more in size"
        place = f"{problem.qip.source}: " if problem.qip.source else ""
        warn(f"{place}{cause}; equips takes it literally, while other tools read it as infinite")


def with_proof(result: Result, session: Session, certificate: Certificate) -> Result:
    """`result`, once the certificate has been written if it shows anything."""
    cause = certificate.obstacle or _stop(result)
    if not certificate.proved:
        return replace(result, note=f"no proof was written: {cause}")
    complete = len(certificate.proved) == len(session.claims())
    if result.bound_holds is not None:
        certified = certificate.shows(universal=not result.bound_holds) is not None
    else:
        certified = complete and result.status != "unknown"
    note = None
    if result.gap_reached and complete:
        note = f"the proof shows {certificate.words}: the gap was reached"
    elif not certified:
        note = f"the proof shows only {certificate.words}: {cause}"
    elif result.bound_holds is False:
        unproved = "upper" if session.problem.maximize else "lower"
        note = f"the proof shows {certificate.words}; the {unproved} bound is not certified"
    return replace(result, certified=certified, proof_claim=certificate.words, note=note)


def principal_line(session: Session) -> dict[str, Number] | None:
    """A play in which the winner, or for an optimum both players, make only winning moves. None if no
    engine can tell them."""
    if not session.bounds.settled:
        return None
    game = session.problem.game
    advised = {not claim.universal: advice(session.portfolio, claim) for claim in session.claims()}
    play = list(game.lower)
    with suppress(OutOfTime, Misguided):
        for level, block in enumerate(game.blocks):
            mover = advised.get(block.universal)
            move = mover.guide.move(level, play) if mover else None
            if mover is None and block.universal in advised:
                move = (
                    None
                    if level
                    else (session.bounds.lower if block.universal else session.bounds.upper).move
                )
                if move is None:
                    return None
            if move is not None:
                play[block.first : block.stop] = move
            elif block.universal and not game.decision_dependent:
                play = session.context.uncertainty.extend(play, block.first) or play
        return _named(session, play)
    return None
