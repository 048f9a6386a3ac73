"""The `equips-check` command."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence

from checker import InstanceError, Source, Verdict, check
from checker.errors import printable

__all__ = ["main"]


def main(argv: Sequence[str] | None = None, *, prog: str = "equips-check") -> int:
    """Returns 0 for a verified proof, 1 for a rejected one, and 2 if there is no verdict."""
    parser = argparse.ArgumentParser(
        prog=prog,
        description="Verify a proof against its instance. Either may be compressed with gzip or xz.",
        epilog="Exit code: 0 verified, 1 rejected, 2 no verdict (a file cannot be read).",
    )
    parser.add_argument("file", metavar="FILE", help="the instance, in QLP or QDIMACS; - for standard input")
    parser.add_argument("proof", metavar="PROOF", help="the proof; - for standard input")
    parser.add_argument("--json", action="store_true", help="print the verdict and proof statistics as JSON")
    arguments = parser.parse_args(argv)
    if arguments.file == arguments.proof == "-":
        parser.error("only one of FILE and PROOF can be standard input")
    try:
        verdict = _check_without_collector(_source(arguments.file), _source(arguments.proof))
        _print(verdict, arguments.json)
        return 0 if verdict.verified else 1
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


def _source(argument: str) -> Source:
    if argument != "-":
        return argument
    if sys.stdin is None:
        raise OSError("standard input is closed")
    return sys.stdin.buffer


def _check_without_collector(instance: Source, proof: Source) -> Verdict:
    """Reference counts free deleted lines; the cycle collector would only rescan the live ones."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        return check(instance, proof)
    finally:
        if enabled:
            gc.enable()


def _print(verdict: Verdict, as_json: bool) -> None:
    if as_json:
        import json

        print(json.dumps(verdict.to_json()), flush=True)
    else:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        print(verdict.message.encode(encoding, "backslashreplace").decode(encoding), flush=True)
