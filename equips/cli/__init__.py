"""The `equips` command. Each subcommand is a module here with `run(arguments) -> exit code`."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from equips.errors import EquipsError, InputError

__all__ = ["main"]

_ALLOCATIONS = 200_000  # between collections; imports make many objects and no garbage

_COMMANDS = {
    "solve": "solve an instance, and write a proof with --proof",
    "check": "verify a proof against its instance",
    "play": "play the strategy that a proof holds",
    "explain": "show a proof as readable inequalities",
    "export": "write a strategy as AIGER, or a refutation for VeriPB",
    "convert": "write an instance, or its expansion, in another format",
    "generate": "write an instance of a built-in family",
    "study": "measure how proofs grow on families of instances",
    "bench": "run a folder of instances, beside other solvers",
}


def _usage() -> str:
    commands = "".join(f"  {name:<10}{summary}\n" for name, summary in _COMMANDS.items())
    return (
        "usage: equips COMMAND ...\n       equips FILE ...   (the same as: equips solve FILE ...)\n\n"
        f"{commands}\n`equips COMMAND --help` lists a command's options; `equips --version` the version."
    )


@contextmanager
def _terminable(wanted: bool) -> Iterator[None]:
    """Let SIGTERM act as Ctrl-C, so that a scheduler's kill loses no answer."""
    main_thread = threading.current_thread() is threading.main_thread()
    if not (wanted and main_thread and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL):
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and turn each failure into one message and an exit code."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if not arguments or arguments[0] in ("-h", "--help"):
        print(_usage(), file=sys.stdout if arguments else sys.stderr)
        return 0 if arguments else 2
    if arguments[0] == "--version":
        print("equips", import_module("importlib.metadata").version("equips"))
        return 0
    if argv is None:
        # The last collection would take seconds to free what the system frees at once.
        atexit.register(gc.freeze)
        gc.set_threshold(_ALLOCATIONS)
    command = arguments.pop(0) if arguments[0] in _COMMANDS else "solve"
    try:
        with _terminable(command == "solve"):
            code: int = import_module(f"equips.cli.{command}").run(arguments)
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        # The reader has gone; keep the interpreter from failing again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (EquipsError, OSError) as error:
        print(f"equips: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("equips: error: out of memory", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("equips: interrupted", file=sys.stderr)
        return 130
