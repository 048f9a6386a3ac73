"""`equips solve`: solve an instance, and on request prove and check the answer."""

import argparse
import json
import logging
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from gmpy2 import mpq

from certify.model.numbers import whole
from equips import formats, oracles
from equips.cli import answer
from equips.cli.printing import printed_warnings
from equips.errors import EquipsError, InputError, ProofError
from equips.qip import QIP, Number
from equips.result import Progress, Result
from equips.run.settings import ALGORITHMS, CALCULI, FIRST_MOVES, PRESOLVES
from equips.solver import solve

_CLEAR_LINE = "\r\033[K"


def _number(text: str) -> Number:
    try:
        if len(text.lower().partition("e")[2]) > 5:
            raise ValueError
        sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text.removeprefix("+"))
        return whole(sign * mpq(digits))
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 17, 2.5 or -7/4") from None


def _move(text: str) -> tuple[str, Number]:
    name, equals, value = text.rpartition("=")
    if not equals or not name:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name, _number(value)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "equips solve", description="Solve an instance in QLP, LP, MPS, QDIMACS, QCIR or AUX."
    )
    add = parser.add_argument
    add("file", help="the instance; - reads standard input")
    add("--model", metavar="FILE", help="the MPS or LP file that an AUX file speaks of")
    add("--proof", metavar="OUT.pf", help="write a certificate (compressed if it ends in .gz or .xz)")
    add("--check", action="store_true", help="verify the certificate straight away")
    add("--time-limit", type=float, metavar="S", help="seconds for solving and proving together")
    add("--threads", type=int, default=1, metavar="N", help="processes that solve and prove side by side")
    add("--oracle", choices=oracles.NAMES, default="auto", help="what solves the integer programs")
    add("--algorithm", choices=ALGORITHMS, default="auto", help="plain is the paper's, unchanged")
    add("--first-move", choices=FIRST_MOVES, default="relaxation", help="the move of an empty abstraction")
    add("--bound", type=_number, metavar="V", help='decide only "no strategy is strictly better than V"')
    add("--gap", type=_number, metavar="G", help="stop once the bounds are within this share of each other")
    add(
        "--given",
        type=_move,
        action="append",
        metavar="NAME=VALUE",
        help="solve the position after this move",
    )
    add("--calculus", choices=CALCULI, default="auto", help="exp-cp keeps to the paper's proof system")
    add("--presolve", choices=PRESOLVES, default="auto", help="off leaves the model as it is written")
    add("--seed", type=int, default=0, metavar="N", help="break ties in another way")
    add("--verbose", action="store_true", help="tell on standard error what the solver does")
    add("--principal-line", action="store_true", help="also report a play with best moves")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument(
        "--competition", action="store_true", help="print QDIMACS result lines; exit 10 or 20"
    )
    return parser


@dataclass
class _Outcome:
    """What there is to print, however far the command got."""

    qip: QIP = field(default_factory=lambda: QIP((), ()))
    result: Result = field(default_factory=lambda: Result("unknown", interrupted=True))
    check: dict[str, Any] | None = None
    failure: ProofError | None = None


def run(arguments: list[str]) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's pool would only spin
    if "--bound" in arguments[:-1]:
        # argparse would take a negative fraction for an option.
        at = arguments.index("--bound")
        arguments = [*arguments[:at], f"--bound={arguments[at + 1]}", *arguments[at + 2 :]]
    options, outcome = _parser().parse_args(arguments), _Outcome()
    with suppress(KeyboardInterrupt), _telling(options.verbose):
        _work(options, outcome)
    result = outcome.result
    with _uninterrupted():
        if options.json:
            print(json.dumps(result.to_json() | ({"check": outcome.check} if options.check else {})))
        elif options.competition:
            print("\n".join(answer.competition_lines(outcome.qip, result)))
        else:
            print("\n".join(answer.report(result, options.bound, options.proof, outcome.check)))
        sys.stdout.flush()
    if outcome.failure is not None:
        raise outcome.failure
    return {"true": 10, "false": 20}.get(result.status, 0) if options.competition else 0


def _work(options: argparse.Namespace, outcome: _Outcome) -> None:
    began, proof = monotonic(), options.proof
    given = dict(options.given or ())
    if len(given) < len(options.given or ()):
        raise InputError("--given names a variable twice")
    data = formats.load(options.file)
    qip = outcome.qip = formats.parse(
        data, "<stdin>" if options.file == "-" else options.file, model=options.model
    )
    if options.competition and qip.objective is not None:
        raise InputError("--competition needs a decision problem, and this one has an objective", qip.source)
    if options.check and proof and os.path.exists(proof) and not os.path.isfile(proof):
        raise InputError("--check cannot read the proof back from here; give --proof a file", proof)
    with ExitStack() as stack:
        if options.check and proof is None:
            proof = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "proof.pf")
        try:
            outcome.result = _solve(qip, options, proof, given, monotonic() - began)
        except ProofError as failure:
            outcome.result, outcome.failure = failure.result, failure
        if options.check and outcome.result.proof_claim:
            outcome.check = _check(data, proof, outcome.result)


def _solve(
    qip: QIP, options: argparse.Namespace, proof: str | None, given: dict[str, Number], elapsed: float
) -> Result:
    limit, live = options.time_limit, sys.stderr.isatty() and not options.verbose
    passed = (
        "threads",
        "oracle",
        "algorithm",
        "first_move",
        "bound",
        "principal_line",
        "seed",
        "gap",
        "calculus",
        "presolve",
    )
    try:
        return solve(
            qip,
            proof=proof,
            time_limit=max(limit - elapsed, 0) if limit and limit > 0 else limit,
            progress=_show if live else None,
            given=given,
            **{name: getattr(options, name) for name in passed},
        )
    finally:
        if live:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _check(instance: bytes, proof: str, result: Result) -> dict[str, Any]:
    import checker

    began = monotonic()
    verdict = checker.check(
        instance, proof, given=result.given, model=result.instance.model if result.instance else None
    )
    if not verdict.verified:
        raise EquipsError(f"the checker rejects the proof, so no answer is given: {verdict.message}")
    if verdict.claim != result.proof_claim:
        raise EquipsError(
            f"the proof shows {verdict.claim} and not {result.proof_claim}, so no answer is given"
        )
    covered = result.certified and result.bound_holds is None
    if result.first_move and verdict.first_move != result.first_move and (covered or verdict.first_move):
        raise EquipsError("the proof does not establish the solver's first move, so no answer is given")
    return {"message": verdict.message, "seconds": monotonic() - began}


def _show(progress: Progress) -> None:
    print(_CLEAR_LINE + answer.progress_line(progress), end="", file=sys.stderr, flush=True)


@contextmanager
def _telling(verbose: bool) -> Iterator[None]:
    """Warnings, and on request the solver's log, go to standard error."""
    logger, handler = logging.getLogger("equips"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("equips: %(message)s"))
    with ExitStack() as stack:
        stack.enter_context(printed_warnings())
        if verbose:
            stack.callback(logger.setLevel, logger.level)
            stack.callback(logger.removeHandler, handler)
            logger.addHandler(handler)
            logger.setLevel(logging.INFO)
        yield


@contextmanager
def _uninterrupted() -> Iterator[None]:
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield
