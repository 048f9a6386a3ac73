"""`equips play`: verify a proof, and play its strategy against a person or a program."""

import argparse
import io
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

from gmpy2 import mpq

from equips.cli.printing import printed_warnings
from equips.errors import InputError
from equips.strategy import Move, Play, Strategy, moves
from equips.strategy.referee import PLAYER_NAMES, bounds

_HINT = (
    "Answer with NAME=VALUE ... (*=VALUE sets all others), or with the values in order; quit ends the play."
)
_PROMPT = "> "


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "equips play",
        description="Verify a proof, then play the strategy in it against the moves on standard input.",
        epilog="Exit code: 0 the play or the input ended, 1 the proof is rejected, 2 bad input.",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="the instance")
    add("proof", metavar="PROOF", help="its proof")
    add(
        "--player",
        choices=list(PLAYER_NAMES),
        help="whom equips plays (default: the winner, and at an optimum or between bounds exists)",
    )
    add("--json", action="store_true", help="read and write one JSON object a line, each a whole block")
    add_checking(parser)
    return parser


def add_checking(parser: argparse.ArgumentParser) -> None:
    """The options that go to the checker."""
    add = parser.add_argument
    add(
        "--given", action="append", default=[], metavar="NAME=VALUE", help="the proof's position (repeatable)"
    )
    add(
        "--budget",
        type=float,
        default=1,
        metavar="FACTOR",
        help="multiply the checker's limits; inf lifts them",
    )


def load(options: argparse.Namespace) -> Strategy:
    given = moves.from_words(options.given)
    with printed_warnings():
        return Strategy(
            options.file, options.proof, player=options.player, given=given, budget=options.budget
        )


def run(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    if "-" in (options.file, options.proof):
        raise InputError("standard input carries the moves, so it cannot be the instance or the proof")
    (_serve if options.json else _converse)(load(options))
    return 0


def _lines() -> Iterator[tuple[int, str]]:
    """Each line as soon as it arrives. Bytes that are not UTF-8 end up in a name that no variable has."""
    for number, line in enumerate(sys.stdin.buffer if sys.stdin else (), 1):
        yield number, line.decode("utf-8-sig", "replace")


def _serve(strategy: Strategy) -> None:
    play, lines = strategy.play(), ((number, text) for number, text in _lines() if text.strip())
    while True:
        if play.move:
            print(_json(play.move), flush=True)
        if play.finished or (line := next(lines, None)) is None:
            break
        try:
            play.reply(moves.from_json(line[1]))
        except InputError as error:
            raise InputError(_printable(error.cause), "<stdin>", line[0]) from None
    if play.stuck:
        print(f"equips: {_outcome(strategy, play)}", file=sys.stderr)


def _json(move: Move) -> str:
    """Numbers go through gmpy2, since Python refuses to print an int of many thousand digits."""
    pairs = (
        f"{json.dumps(name)}: " + (f"{mpq(x)}" if type(x) is int else f'"{x}"') for name, x in move.items()
    )
    return f"{{{', '.join(pairs)}}}"


def _converse(strategy: Strategy) -> None:
    _say("proof", strategy.verdict.message)
    if strategy.given:
        _say("given", _words(strategy.given))
    _say("guarantee", strategy.promise)
    play, answers = strategy.play(), _typed() if sys.stdin and sys.stdin.isatty() else _piped()
    if not play.finished:
        print(_HINT)
    domains = {variable.name: bounds(variable) for variable in strategy.instance.variables}
    while True:
        if play.move:
            _say("equips plays", _words(play.move))
        if play.finished:
            return _say("outcome", _outcome(strategy, play))
        if play.objective is not None and play.values:
            _say("objective", f"{mpq(play.objective)} so far")
        if not _ask(play, ", ".join(f"{name} in {domains[name]}" for name in play.expected), answers):
            return _say("outcome", "the input ended before the play did")


def _typed() -> Iterator[str]:
    """The answers on a terminal. Once `readline` is loaded, `input` edits lines and recalls earlier ones."""
    with suppress(ImportError):
        import_module("readline")
    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(errors="replace")
    with suppress(EOFError):
        while True:
            yield input(_PROMPT)
    print()


def _piped() -> Iterator[str]:
    """The answers from a file or a program, each shown after its prompt as a terminal would."""
    print(_PROMPT, end="", flush=True)
    for _, line in _lines():
        print(_printable(line.strip()))
        yield line
        print(_PROMPT, end="", flush=True)
    print()


def _ask(play: Play, question: str, answers: Iterator[str]) -> bool:
    """Asks until the move is accepted. False at the end of the input, or after `quit`."""
    while True:
        _say("your move", question)
        answer = next(answers, "quit")
        if answer.strip().lower() in ("quit", "exit"):
            return False
        try:
            play.reply(moves.from_words(moves.words(answer), play.expected))
            return True
        except InputError as error:
            _say("refused", error.cause)


def _outcome(strategy: Strategy, play: Play) -> str:
    if play.stuck:
        return f"the opponent has no legal move, so the {PLAYER_NAMES[strategy.player]} player wins"
    if row := play.violated:
        return f"the universal player wins: {row} is violated"
    if play.objective is None:
        return "the existential rows hold, so that player wins"
    return f"the existential rows hold, and the objective is {mpq(play.objective)}"


def _words(move: Move) -> str:
    return " ".join(f"{name}={mpq(value)}" for name, value in move.items())


def _say(label: str, text: str) -> None:
    print(f"{label:<16}{_printable(text)}")


def _printable(text: str) -> str:
    """Names may hold characters that steer a terminal, or that its encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return text.encode(encoding, "backslashreplace").decode(encoding)
