"""`equips solve`: solve an instance, and on request prove and check the answer."""

import argparse
import json
import os
import sys
import tempfile
import warnings
from contextlib import ExitStack
from time import monotonic
from typing import Any

from gmpy2 import mpq

from certify.lines import whole
from equips import formats, oracles
from equips.errors import EquipsError, InputError
from equips.qip import QIP, Number
from equips.result import Progress, Result
from equips.solver import ALGORITHMS, FIRST_MOVES, solve


def _number(text: str) -> Number:
    try:
        if len(text.lower().partition("e")[2]) > 5:
            raise ValueError
        sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text.removeprefix("+"))
        return whole(sign * mpq(digits))
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 17, 2.5 or -7/4") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("equips solve", description="Solve a QLP or QDIMACS instance.")
    add = parser.add_argument
    add("file", help="the instance; - reads standard input")
    add("--proof", metavar="OUT.pf", help="write a certificate (compressed if it ends in .gz or .xz)")
    add("--check", action="store_true", help="verify the certificate straight away")
    add("--time-limit", type=float, metavar="S", help="seconds for solving and proving together")
    add("--threads", type=int, default=1, metavar="N", help="with 2 or more, search runs beside expansion")
    add("--oracle", choices=oracles.NAMES, default="auto", help="what solves the integer programs")
    add("--algorithm", choices=ALGORITHMS, default="auto", help="plain is the paper's, unchanged")
    add("--first-move", choices=FIRST_MOVES, default="relaxation", help="the move of an empty abstraction")
    add("--bound", type=_number, metavar="V", help='decide only "no strategy is strictly better than V"')
    add("--principal-line", action="store_true", help="also report a play with best moves")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument(
        "--competition", action="store_true", help="print QDIMACS result lines; exit 10 or 20"
    )
    return parser


def run(arguments: list[str]) -> int:
    began = monotonic()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's pool would only spin
    if "--bound" in arguments[:-1]:
        # argparse would take a negative fraction for an option.
        at = arguments.index("--bound")
        arguments = [*arguments[:at], f"--bound={arguments[at + 1]}", *arguments[at + 2 :]]
    options = _parser().parse_args(arguments)
    data = formats.load(options.file)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        qip = formats.parse(data, "<stdin>" if options.file == "-" else options.file)
    for warning in caught:
        print(f"equips: warning: {warning.message}", file=sys.stderr)
    if options.competition and qip.objective is not None:
        raise InputError("--competition needs a decision problem, and this one has an objective", qip.source)
    if (
        options.check
        and options.proof
        and os.path.exists(options.proof)
        and not os.path.isfile(options.proof)
    ):
        raise InputError("--check cannot read the proof back from here; give --proof a file", options.proof)
    with ExitStack() as stack:
        proof = options.proof
        if options.check and proof is None:
            proof = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "proof.pf")
        result = _solve(qip, options, proof, monotonic() - began)
        check = _check(data, proof) if options.check and result.proof_claim else None
    if options.json:
        print(json.dumps(result.to_json() | ({"check": check} if options.check else {})))
    elif options.competition:
        print("\n".join(_competition_lines(qip, result)))
    else:
        print("\n".join(f"{label:<16}{text}" for label, text in _report(result, options, check)))
    return {"true": 10, "false": 20}.get(result.status, 0) if options.competition else 0


def _solve(qip: QIP, options: argparse.Namespace, proof: str | None, elapsed: float) -> Result:
    limit, live = options.time_limit, sys.stderr.isatty()
    try:
        return solve(
            qip,
            proof=proof,
            time_limit=max(limit - elapsed, 0) if limit and limit > 0 else limit,
            threads=options.threads,
            oracle=options.oracle,
            algorithm=options.algorithm,
            first_move=options.first_move,
            bound=options.bound,
            principal_line=options.principal_line,
            progress=_show if live else None,
        )
    finally:
        if live:
            print("\r\033[K", end="", file=sys.stderr, flush=True)


def _check(instance: bytes, proof: str) -> dict[str, Any]:
    import checker

    began = monotonic()
    verdict = checker.check(instance, proof)
    if not verdict.verified:
        raise EquipsError(f"the checker rejects the proof, so no answer is given: {verdict.message}")
    return {"message": verdict.message, "seconds": monotonic() - began}


def _interval(lower: Number | None, upper: Number | None) -> str:
    return f"[{'-inf' if lower is None else lower}, {'inf' if upper is None else upper}]"


def _show(progress: Progress) -> None:
    bounds = (
        ""
        if progress.lower is progress.upper is None
        else f"  objective in {_interval(progress.lower, progress.upper)}"
    )
    text = f"{progress.seconds:6.1f} s  {progress.phase}{bounds}  {progress.refinements} refinements"
    print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)


def _values(values: dict[str, Number]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items() if value) or "all zero"


def _report(
    result: Result, options: argparse.Namespace, check: dict[str, Any] | None
) -> list[tuple[str, str]]:
    counts, why_not = result.statistics, result.note or "ask for a proof with --proof"
    if result.bound_holds is not None:
        verdict = "holds: no strategy" if result.bound_holds else "fails: some strategy"
        lines = [("bound", f"{verdict} is strictly better than {options.bound}")]
    elif result.status == "unknown":
        lines = [("status", "unknown (interrupted)" if result.interrupted else "unknown (time limit)")]
    else:
        lines = [("status", result.status)]
    if result.objective is not None:
        lines.append(("objective", str(result.objective)))
    elif result.lower is not None or result.upper is not None:
        lines.append(("objective in", _interval(result.lower, result.upper)))
    if result.first_move is not None:
        lines.append(("first move", _values(result.first_move)))
    if result.principal_line is not None:
        lines.append(("principal line", _values(result.principal_line)))
    lines.append(("certified", "yes" if result.certified else f"no ({why_not})"))
    if result.proof_claim and options.proof:
        lines.append(("proof", f"{options.proof}, {counts.proof_lines} lines, {counts.proof_bytes} bytes"))
    if check is not None:
        lines.append(("check", check["message"]))
    work = f"{counts.refinements} refinements, {counts.oracle_calls} oracle calls"
    work += f", {counts.search_nodes} search nodes"
    lines.append(
        ("work", work + (f", {counts.oracle_errors} wrong oracle answers" if counts.oracle_errors else ""))
    )
    times = {
        "solving": counts.solve_seconds,
        "proving": counts.prove_seconds,
        "checking": check and check["seconds"],
    }
    lines.append(
        ("time", ", ".join(f"{seconds:.2f} s {phase}" for phase, seconds in times.items() if seconds))
    )
    return lines


def _competition_lines(qip: QIP, result: Result) -> list[str]:
    answer = {"true": 1, "false": 0}.get(result.status, -1)
    numbered = all(v.name.isdecimal() for v in qip.variables)
    size = max((int(v.name) for v in qip.variables), default=0) if numbered else len(qip.variables)
    move = result.first_move if numbered and result.first_move and answer >= 0 else {}
    return [
        f"s cnf {answer} {size} {len(qip.rows)}",
        *(f"V {'' if x else '-'}{name} 0" for name, x in move.items()),
    ]
