"""Solving a QIP, with a proof on request."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import inf

from certify.deadline import OutOfTime
from certify.prover import Misguided
from equips import oracles
from equips.errors import EquipsError, InputError
from equips.files import atomic_write, check_writable
from equips.proving import claim, prove
from equips.qip import QIP, Number
from equips.result import Progress, Result, Status
from equips.run import Run, Settings

ALGORITHMS = ("auto", "expansion", "search", "plain")
FIRST_MOVES = ("relaxation", "lower")


def solve(
    qip: QIP,
    *,
    proof: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    oracle: str = "auto",
    algorithm: str = "auto",
    first_move: str = "relaxation",
    bound: Number | None = None,
    principal_line: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Decide or optimise `qip`, and write a certificate to the path `proof`.

    `time_limit`, in seconds, covers proving too. When it runs out, or on Ctrl-C, the result holds the best
    first move and bounds so far. With `bound`, only "no strategy is strictly better than this" is decided.
    """
    settings = Settings(time_limit, threads, oracle, algorithm, first_move, bound, progress)
    _validate(qip, settings)
    protect = [qip.source] if qip.source and os.path.exists(qip.source) else []
    if proof is not None:
        check_writable(proof, protect=protect)
    with Run(qip, settings) as run:
        run.solve(then_prove=proof is not None)
        proved = None if proof is None else _certify(run, proof, protect)
        result = _result(run)
        if proof is not None:
            result = _with_proof(result, proved)
        return replace(result, principal_line=_principal_line(run)) if principal_line else result


def recorded_expansion(
    qip: QIP, *, bound: Number | None = None, time_limit: float | None = None
) -> list[dict[int, int]]:
    """The universal paths of an expansion that refutes the existential player, as position to value.

    For an optimisation problem it refutes "strictly better than `bound`", by default than the optimum.
    """
    settings = Settings(time_limit, bound=bound)
    _validate(qip, settings)
    with Run(qip, settings) as run, suppress(OutOfTime):
        run.solve(then_prove=True)
        side = next((side for side in run.sides() if not side.universal), None)
        if run.standing.settled and side is None:
            raise InputError("the existential player wins, so no expansion refutes it", qip.source)
        if run.standing.settled and side is not None:
            prover = side.prover()
            prover.refute()
            universal = [v for v, variable in enumerate(qip.variables) if variable.universal]
            return [
                {v: play[v] for v in universal} for play in prover.expansion.plays(prover.expansion.leaves)
            ]
    raise EquipsError("stopped before the expansion was refuted")


def _validate(qip: QIP, settings: Settings) -> None:
    choices = {"algorithm": ALGORITHMS, "first_move": FIRST_MOVES, "oracle": oracles.NAMES}
    for option, allowed in choices.items():
        value = getattr(settings, option)
        if value not in allowed and not callable(value):
            raise InputError(f"{option} must be one of {', '.join(allowed)}, not {value!r}")
    if settings.time_limit is not None and not settings.time_limit >= 0:
        raise InputError(f"the time limit must be a number of seconds, not {settings.time_limit}")
    if settings.threads < 1:
        raise InputError(f"the number of threads must be at least 1, not {settings.threads}")
    if settings.bound is not None and qip.objective is None:
        raise InputError("a bound needs an objective, and this is a decision problem", qip.source)


def _certify(run: Run, path: str | os.PathLike[str], protect: list[str]) -> str | None:
    """Write what can be proved, and return its claim. A wrong answer sends the solver back to work."""
    while True:
        with run.proving(), suppress(Misguided):
            proof, proved = prove(run.context, run.sides())
            if not proved:
                return None
            with atomic_write(path, protect=protect) as stream:
                for piece in proof.text(claim(proved)):
                    stream.write(piece)
                    run.statistics.proof_bytes += len(piece.encode())
            run.statistics.proof_lines = proof.lines
            return claim(proved)
        run.distrust()
        run.solve(then_prove=True)


def _result(run: Run) -> Result:
    standing, problem = run.standing, run.problem
    lower, upper = run.bounds()
    status: Status = "unknown"
    holds = None
    if standing.question is not None:
        holds = bool(standing.lower.cost >= standing.question) if standing.settled else None
        if holds:
            lower, upper = (None, run.settings.bound) if problem.maximize else (run.settings.bound, None)
    elif standing.settled:
        status = "false" if standing.lower.cost == inf else "optimal" if problem.cost else "true"
    move = (standing.lower if problem.game.blocks[0].universal else standing.upper).move
    if move is None and status == "optimal":
        # No universal move can push the cost above its least value, so every legal one is best.
        move = tuple(run.context.witness[: problem.game.blocks[0].stop])
    if status == "true" and problem.game.blocks[0].universal:
        move = None
    return Result(
        status,
        objective=lower if status == "optimal" else None,
        first_move=None if move is None else dict(zip(problem.game.names, move, strict=False)),
        lower=lower,
        upper=upper,
        bound_holds=holds,
        interrupted=run.interrupted,
        statistics=run.statistics,
    )


def _with_proof(result: Result, proved: str | None) -> Result:
    if result.bound_holds is not None:
        ends = {f"BOUNDS {result.lower} inf", f"BOUNDS -inf {result.upper}"}
        certified = proved is not None and (proved in ends or not result.bound_holds)
    else:
        certified = proved is not None and proved.split()[0] == result.status.upper()
    cause = "the run was interrupted" if result.interrupted else "the time limit was reached"
    note = (
        None
        if certified
        else f"no proof was written: {cause}"
        if proved is None
        else f"the proof shows only {proved}: {cause}"
    )
    return replace(result, certified=certified, proof_claim=proved, note=note)


def _principal_line(run: Run) -> dict[str, Number] | None:
    """A play in which the winner, or for an optimum both players, make only winning moves."""
    if not run.standing.settled:
        return None
    game = run.problem.game
    guides = {not side.universal: side.advice().guide for side in run.sides()}
    play = list(game.lower)
    with suppress(OutOfTime, Misguided):
        for level, block in enumerate(game.blocks):
            move = guides[block.universal].move(level, play) if block.universal in guides else None
            if move is not None:
                play[block.first : block.stop] = move
            elif block.universal:
                play = run.context.uncertainty.extend(play, block.first) or play
        return dict(zip(game.names, play, strict=True))
    return None
