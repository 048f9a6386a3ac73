"""The `equips-check` command."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from checker.errors import InstanceError, printable
from checker.exact import Number, number, text
from checker.notation import last_line
from checker.proof import CALCULI, Request, verify
from checker.streams import Source

__all__ = ["main"]

_HELP_WIDTH = 78


def main(argv: Sequence[str] | None = None, *, prog: str = "equips-check") -> int:
    """Returns 0 for a verified proof, 1 for a rejected one, and 2 if there is no verdict."""
    arguments = _arguments(argv, prog)
    try:
        findings = _check_without_collector(arguments)
        for warning in findings["warnings"]:
            print(f"{prog}: warning: {warning}", file=sys.stderr)
        print(_json(findings) if arguments.json else _text(findings), flush=True)
        return 0 if findings["verified"] else 1
    except BrokenPipeError:
        # The reader has gone; keep the interpreter from failing again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 2
    except InstanceError as error:
        cause = str(error)
    except OSError as error:
        cause = printable(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        cause = "out of memory"
    except KeyboardInterrupt:
        print(f"{prog}: interrupted", file=sys.stderr)
        return 130
    print(f"{prog}: error: {cause}", file=sys.stderr)
    return 2


def _arguments(argv: Sequence[str] | None, prog: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog=prog,
        # Asking the terminal for its width would load three compression libraries.
        formatter_class=lambda prog: argparse.HelpFormatter(prog, width=_HELP_WIDTH),
        description="Verify a proof against its instance. Either may be compressed with gzip or xz.",
        epilog="Exit code: 0 verified, 1 rejected, 2 no verdict (a file cannot be read).",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="the instance; - for standard input")
    add("proof", metavar="PROOF", help="the proof; - for standard input")
    add("--model", metavar="FILE", help="the MPS or LP file that an AUX file speaks of")
    add("--json", action="store_true", help="print the verdict and proof statistics as JSON")
    add(
        "--calculus",
        choices=list(CALCULI),
        default="extended",
        help="the strongest calculus to accept: up to format 1, 2 or 3 (default: extended)",
    )
    add(
        "--given",
        action="append",
        default=[],
        type=_assignment,
        metavar="NAME=VALUE",
        help="accept only a proof of the position after these moves (repeatable)",
    )
    add(
        "--budget",
        type=_factor,
        default=1,
        metavar="FACTOR",
        help="multiply the limits on work and memory, which follow the size of the inputs; inf lifts them",
    )
    add(
        "--formal",
        metavar="PATH",
        help="let this program decide: the checker that `make formal` proves sound and extracts from Coq",
    )
    arguments = parser.parse_args(argv)
    if arguments.file == arguments.proof == "-":
        parser.error("only one of FILE and PROOF can be standard input")
    if len(dict(arguments.given)) < len(arguments.given):
        parser.error("--given names a variable twice")
    return arguments


def _factor(argument: str) -> float:
    with suppress(ValueError):
        if float(argument) > 0:
            return float(argument)
    raise argparse.ArgumentTypeError(f"expected a positive number or inf, not {argument!r}")


def _assignment(argument: str) -> tuple[str, Number]:
    name, _, value = argument.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {argument!r}")
    try:
        return name, number(value)
    except ValueError as error:
        raise argparse.ArgumentTypeError(printable(str(error))) from None


def _source(argument: str) -> Source:
    if argument != "-":
        return argument
    if sys.stdin is None:
        raise OSError("standard input is closed")
    return sys.stdin.buffer


def _check_without_collector(arguments: argparse.Namespace) -> dict[str, Any]:
    """Reference counts free deleted lines; the cycle collector would only rescan the live ones."""
    instance, proof = _source(arguments.file), _source(arguments.proof)
    enabled = gc.isenabled()
    gc.disable()
    try:
        request = Request(arguments.calculus, dict(arguments.given), arguments.budget, model=arguments.model)
        if arguments.formal is None:
            return verify(instance, proof, request)
        from checker import formal

        return formal.verify(arguments.formal, instance, proof, request)
    finally:
        if enabled:
            gc.enable()


def _text(findings: dict[str, Any]) -> str:
    report = last_line(findings["claim"], findings["line"], findings["reason"])
    if given := findings.get("given"):
        position = " ".join(f"{name}={text(value)}" for name, value in given.items())
        report = f"position: {printable(position)}\n{report}"
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return report.encode(encoding, "backslashreplace").decode(encoding)


def _json(findings: dict[str, Any]) -> str:
    """A move may hold a longer integer than Python prints by default."""
    import json

    from checker.verdict import Verdict, verdict_of

    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        verdict = verdict_of(findings) if findings["statistics"] else Verdict(**findings)
        return json.dumps(verdict.to_json())
    finally:
        sys.set_int_max_str_digits(limit)
