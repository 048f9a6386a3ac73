"""What a session has found and proved, as a `Result`."""

from contextlib import suppress
from dataclasses import replace
from math import inf

from certify.clock import OutOfTime
from certify.model.numbers import Number
from certify.model.sides import sign_of, variable_of
from certify.proof.prover import Misguided
from certify.proof.tree import Move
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
        first_move=_named(session, _first_move(session, status)),
        lower=lower,
        upper=upper,
        bound_holds=holds,
        note=None,
        obstacle=None if bounds.settled else session.context.obstacle,
        gap_reached=bounds.gap is not None and bounds.settled and not bounds.closed,
    )


def _first_move(session: Session, status: Status) -> Move | None:
    """A move is reported only if it achieves something for its player."""
    bounds, problem, first = session.bounds, session.problem, session.problem.game.blocks[0]
    if not first.universal:
        return bounds.upper.move
    if status == "optimal" and bounds.lower.move is None and not problem.game.decision_dependent:
        # No universal move can push the cost above its least value, so every legal one is best.
        return tuple(session.context.witness[: first.stop])
    return bounds.lower.move if status == "optimal" or bounds.lower.cost > problem.least else None


def _named(session: Session, values: Move | list[Number] | None) -> dict[str, Number] | None:
    """Gates follow from the other variables, so nobody plays them."""
    pairs = zip(session.problem.qip.variables, values or (), strict=False)
    return (
        None if values is None else {variable.name: value for variable, value in pairs if not variable.gate}
    )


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
    """A play in which the winner, or for an optimum both players, make only winning moves."""
    if not session.bounds.settled:
        return None
    game = session.problem.game
    advised = {not claim.universal: advice(session.portfolio, claim) for claim in session.claims()}
    play = list(game.lower)
    with suppress(OutOfTime, Misguided):
        for level, block in enumerate(game.blocks):
            mover = advised.get(block.universal)
            move = mover.guide.move(level, play) if mover else None
            if move is not None:
                play[block.first : block.stop] = move
            elif block.universal and not game.decision_dependent:
                play = session.context.uncertainty.extend(play, block.first) or play
        return _named(session, play)
    return None
