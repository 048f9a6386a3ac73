"""Lets the checker that is extracted from Coq decide. It is handed the instance in a plain form."""

import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import IO, Any

from checker.errors import printable
from checker.exact import Number, text
from checker.instance import Instance, Limit, Objective, Row, labelled
from checker.memo import Memo
from checker.proof import CALCULI, Request
from checker.reading import read_instance
from checker.streams import DamagedArchive, Source, opened

_WITH_DEEP_STACK = "/bin/sh", "-c", 'ulimit -s "$(ulimit -H -s)"; exec "$0" "$@"'
"""The extracted functions recurse along a line, and along the lists of the instance."""
_VERDICTS = {
    0: re.compile(r"VERIFIED (?P<claim>.+)\n"),
    1: re.compile(r"REJECTED line (?P<line>[0-9]+): (?P<reason>.*)\n"),
}
"""What the program prints, by its exit code."""


def verify(program: str, instance: Source, proof: Source, request: Request) -> dict[str, Any]:
    """The fields of a `Verdict`, without statistics. Raises `OSError` if the program gives no verdict."""
    game = read_instance(instance, request.model)
    first = game.names[: len(request.given)]
    with opened(proof) as stream:
        if request.given.keys() == set(first):
            lines = plain_form(game, [request.given[name] for name in first])
            found = _decide([program, str(CALCULI[request.calculus])], lines, stream)
        else:
            found = {
                "line": 1,
                "reason": "the position that is asked for is no beginning of the order of play",
            }
    verified = "claim" in found
    return {
        "verified": verified,
        "claim": found.get("claim"),
        "line": None if verified else int(found["line"]),
        "reason": None if verified else printable(found["reason"]),
        "statistics": None,
        "given": {name: request.given[name] for name in first} if verified and first else None,
        "warnings": game.warnings,
    }


def plain_form(game: Instance, given: Iterable[Number]) -> Iterator[str]:
    """The lines that docs/formal.md specifies."""
    yield "equips-instance 1"
    numeral = Memo(text)
    for v, name in enumerate(game.names):
        player, kind = (
            "forall" if game.universal[v] else "exists",
            "real" if v in game.continuous else "integer",
        )
        # No proof can write a name with a blank, and it must not pass for more than a name here.
        token = name if [name.encode()] == name.encode().split() else "#"
        yield f"{player} {kind} {_limit(game.lower[v])} {_limit(game.upper[v])} {token}"
    for word, rows in ("row", game.rows), ("uncertainty", game.uncertainty):
        for label, row in labelled(rows).items():
            yield f"{word} {label.decode()} {text(row.rhs)} {_polynomial(row, numeral)}"
    if goal := game.objective:
        sense = "maximize" if goal.maximize else "minimize"
        yield f"{sense} {text(goal.constant)} {_polynomial(goal, numeral)}"
    yield " ".join(["given", *map(text, given)])
    yield "proof"


def _limit(bound: Limit) -> str:
    return str(bound) if isinstance(bound, float) else text(bound)


def _polynomial(whole: Row | Objective, numeral: Mapping[Number, str]) -> str:
    linear = [f"{numeral[a]} {v}" for v, a in sorted(whole.terms.items())]
    return " ".join(linear + [f"{numeral[a]} {x}*{u}" for x, u, a in whole.products])


def _decide(command: list[str], lines: Iterator[str], proof: IO[bytes]) -> dict[str, Any]:
    pipe, damage = subprocess.PIPE, None
    with subprocess.Popen(
        [*_WITH_DEEP_STACK, *command], stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT
    ) as child:
        assert child.stdin is not None
        try:
            # The program stops reading at the first fault.
            with suppress(BrokenPipeError):
                while batch := list(islice(lines, 1024)):
                    child.stdin.write("\n".join([*batch, ""]).encode())
                shutil.copyfileobj(proof, child.stdin)
        except DamagedArchive as fault:
            damage = str(fault)
        output = child.communicate()[0].decode(errors="replace")
    pattern = _VERDICTS.get(child.returncode)
    if not (match := pattern and pattern.fullmatch(output)):
        cause = output.strip()[:200] or f"exit code {child.returncode}"
        raise OSError(f"{command[0]} gave no verdict: {cause}")
    found = match.groupdict()
    return found if damage is None else {"line": found.get("line", 1), "reason": damage}
