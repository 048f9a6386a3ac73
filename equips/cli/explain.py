"""`equips explain`: check a proof, and show it as readable inequalities."""

import argparse
import sys
import warnings

import checker
from equips import formats
from equips.errors import InputError
from equips.explain import page, text
from equips.explain.account import Account
from equips.explain.recorder import record
from equips.files import atomic_write, check_writable
from equips.strategy import moves


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "equips explain",
        description="Show a proof's tree, the rows that it uses and its derivation, in the instance's names.",
        epilog="Exit code: 0 verified, 1 rejected, 2 a file cannot be read or written.",
    )
    parser.add_argument("file", help="the instance; - reads standard input")
    parser.add_argument("proof", help="the proof; - reads standard input")
    output = parser.add_mutually_exclusive_group().add_argument
    output("--html", metavar="OUT", help="write one self-contained page, and print only the verdict")
    output("--summary", action="store_true", help="leave the derivation out of the text")
    add = parser.add_argument
    add(
        "--given", action="append", default=[], metavar="NAME=VALUE", help="the proof's position (repeatable)"
    )
    add("--budget", type=float, default=1, metavar="FACTOR", help="multiply the checker's limits")
    return parser


def run(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    if options.file == options.proof == "-":
        raise InputError("only one of the instance and the proof can be standard input")
    if not options.budget > 0:
        raise InputError("--budget must be a positive factor")
    protect = (
        [*formats.files(options.file), *[options.proof] * (options.proof != "-")] if options.html else []
    )
    if options.html is not None:
        check_writable(options.html, protect=protect)
    account = _account(options)
    if options.html is not None:
        with atomic_write(options.html, protect=protect) as stream:
            stream.writelines(page.pieces(account))
    else:
        for line in text.lines(account, derivation=not options.summary):
            _print(line)
    for warning in account.verdict.warnings:
        print(f"equips: warning: {warning}", file=sys.stderr)
    _print(account.verdict.message)
    return 0 if account.verdict.verified else 1


def _account(options: argparse.Namespace) -> Account:
    file, proof, given = options.file, options.proof, moves.from_words(options.given)
    data = formats.load(file)
    with warnings.catch_warnings(action="ignore", category=formats.FormatWarning):
        qip = formats.parse(data, "<stdin>" if file == "-" else file)
    source, name = (sys.stdin.buffer, "<stdin>") if proof == "-" else (proof, proof)
    try:
        return record(
            qip, data, source, name, given=given, budget=options.budget, walk=options.html is not None
        )
    except checker.InstanceError as error:
        raise InputError(error.cause, qip.source, error.line) from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", proof) from None


def _print(line: str) -> None:
    """Names may hold characters that steer a terminal, or that its encoding lacks."""
    if not (line.isascii() and line.isprintable()):
        line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
        encoding = sys.stdout.encoding or "utf-8"
        line = line.encode(encoding, "backslashreplace").decode(encoding)
    print(line)
