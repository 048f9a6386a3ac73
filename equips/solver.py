"""Solving a QIP, with a proof on request."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace

from certify.clock import OutOfTime
from equips.errors import EquipsError, InputError, ProofError
from equips.files import AnyPath, atomic_write, check_writable
from equips.problem.position import beginning
from equips.qip import QIP, Number
from equips.result import Progress, Result
from equips.run import report
from equips.run.attempts import guided_prover
from equips.run.proving import Certificate
from equips.run.session import Session
from equips.run.settings import Settings


def solve(
    qip: QIP,
    *,
    proof: AnyPath | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    oracle: str = "auto",
    algorithm: str = "auto",
    first_move: str = "relaxation",
    bound: Number | None = None,
    principal_line: bool = False,
    progress: Callable[[Progress], None] | None = None,
    seed: int = 0,
    gap: Number | None = None,
    calculus: str = "auto",
    given: Mapping[str, Number] | None = None,
    presolve: str = "auto",
) -> Result:
    """Decide or optimise `qip`, and write a certificate to the path `proof`.

    `time_limit`, in seconds, covers proving too. When it runs out, or on Ctrl-C, the result holds the best
    first move and bounds so far. With `bound`, only "no strategy is strictly better than this" is decided.
    """
    settings = Settings(
        time_limit,
        threads,
        oracle,
        algorithm,
        first_move,
        bound,
        progress,
        seed,
        gap,
        calculus,
        proof is not None,
        beginning(qip, given or {}),
        presolve,
    )
    settings.validate(qip)
    protect = list(filter(os.path.exists, qip.files))
    if proof is not None:
        check_writable(proof, protect=protect)
    session = Session(qip, settings)
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(session)
            except OutOfTime:
                return report.unstarted(session)
            try:
                session.solve()
                certificate = None if proof is None else session.prove()
                break
            except InputError:
                if session.smaller is None:
                    raise
                session = session.without_presolve()  # a refusal is about the game as it is written
        if certificate is not None and certificate.stranded:
            session, certificate = _without_presolve(session, stack) or (session, certificate)
        result = report.answer(session)
        if principal_line:
            result = replace(result, principal_line=report.principal_line(session))
        if proof is not None and certificate is not None:
            result = _save(result, session, certificate, proof, protect)
        report.warn_of_huge_bound(session, result)
        return result


def _without_presolve(first: Session, stack: ExitStack) -> tuple[Session, Certificate] | None:
    """A second run on the game as it is written, if that proves its answer in the time that is left."""
    with suppress(OutOfTime, InputError):
        session = stack.enter_context(first.without_presolve())
        session.solve()
        certificate = session.prove()
        if session.bounds.settled and len(certificate.proved) == len(session.claims()):
            return session, certificate
    return None


def _save(
    result: Result, session: Session, certificate: Certificate, path: AnyPath, protect: list[str]
) -> Result:
    """Write the proof if it shows anything. A failure carries the answer with it."""
    if not certificate.proved:
        result = report.with_proof(result, session, certificate)
        if certificate.obstacle:
            raise ProofError(str(result.note), result)
        return result
    size = 0
    try:
        with session.proving(), atomic_write(path, protect=protect) as stream:
            for piece in certificate.proof.text(certificate.words):
                stream.write(piece)
                size += len(piece.encode())
    except (EquipsError, OSError) as error:
        raise ProofError(str(error), replace(result, note=f"no proof was written: {error}")) from error
    session.statistics.proof_bytes = size
    session.statistics.proof_lines = sum(written.lines for written in certificate.proof.refutations)
    return replace(report.with_proof(result, session, certificate), proof=os.fspath(path))


def recorded_expansion(
    qip: QIP, *, bound: Number | None = None, time_limit: float | None = None
) -> list[dict[int, int]]:
    """The universal paths of an expansion that refutes the existential player, as position to value.

    For an optimisation problem it refutes "strictly better than `bound`", by default than the optimum.
    """
    settings = Settings(time_limit, bound=bound, calculus="exp-cp", proving=True, presolve="off")
    settings.validate(qip)
    with suppress(OutOfTime), Session(qip, settings) as session:
        session.solve()
        claim = next((claim for claim in session.claims() if not claim.universal), None)
        if session.bounds.settled and claim is None:
            raise InputError("the existential player wins, so no expansion refutes it", qip.source)
        if session.bounds.settled and claim is not None:
            prover = guided_prover(session.context, session.portfolio, claim)
            prover.refute()
            universal = [v for v, variable in enumerate(qip.variables) if variable.universal]
            return [
                {v: play[v] for v in universal} for play in prover.expansion.plays(prover.expansion.leaves)
            ]
    raise EquipsError("stopped before the expansion was refuted")
