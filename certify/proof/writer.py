"""Writes refutations in the proof format, trimmed to the lines and moves that the contradiction uses."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from certify.clock import MICRO, Clock
from certify.model.game import Game
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.naming import Naming, assignments
from certify.proof.tree import GaveUp, Refutation, Tree

MAX_DIGITS = 10_000
PART = 10**7
"""The IDs that are set aside for each process that works on a proof."""

_DELETIONS_PER_LINE = 64
_STATEMENTS_PER_PIECE = 4096
_LINE = 5 * MICRO  # ticks for writing one


class TooLarge(Exception):
    """The derivation has numbers near the format's limit of `MAX_DIGITS` digits."""


class Written(NamedTuple):
    """One refutation as text in pieces, its number of lines and last ID, and the format that it needs."""

    pieces: list[str]
    lines: int
    last_id: int
    format: int


class Part(NamedTuple):
    """Some of a refutation's statements, and its conclusions over the root's copies as (ID, terms, rhs,
    strict)."""

    written: Written
    conclusions: list[tuple[str, dict[int, int], int, bool]]


def least_format(game: Game) -> int:
    """The first format that can speak of this game."""
    continuous = any(u and not whole for u, whole in zip(game.universal, game.integer, strict=False))
    if continuous or any(row.products for row in game.rows):
        return 3
    return 2 if game.decision_dependent else 1


def write(refutation: Refutation, value: Number | None, after: int, clock: Clock) -> Written:
    """The refutation about the objective `value`, with IDs above `after`."""
    return join((), refutation, {}, value, after, clock)


def write_part(tree: Tree, goals: Sequence[Line], after: int, offset: int, clock: Clock) -> Part:
    """The derivations of the goals, with IDs above `after`, and nodes and definitions above `offset`."""
    ids: dict[Line, str] = {}
    written = _statements(Refutation(tree, Line({}, 0)), goals, ids, after, offset, clock)
    if written.lines >= PART:
        raise GaveUp("a part of it is too long; try again with one thread")
    return Part(written, [(ids[goal], dict(goal.terms), goal.rhs, goal.strict) for goal in goals])


def join(
    parts: Sequence[Part],
    refutation: Refutation,
    known: dict[Line, str],
    value: Number | None,
    after: int,
    clock: Clock,
) -> Written:
    """A refutation that rests on the conclusions of these parts, which are `known` by their IDs."""
    game, ids = refutation.tree.game, dict(known)
    player = "forall" if refutation.tree.universal else "exists"
    opening = [f"refute {player}" if value is None else f"refute {player} {value}"]
    if refutation.fallback is not None:
        opening.append(" ".join(["fallback", *assignments(game, enumerate(refutation.fallback))]))
    if refutation.deferred:
        opening.append(" ".join(["defer", *[game.names[v] for v in refutation.deferred]]))
    last = _statements(refutation, [*refutation.bounds, refutation.contradiction], ids, after, 0, clock)
    body = [*[part.written for part in parts], last]
    adopting = [3 if line.strict else 2 for line in refutation.bounds]
    return Written(
        [
            "\n".join(opening) + "\n",
            *[piece for part in body for piece in part.pieces],
            f"qed {ids[refutation.contradiction]}\n",
        ],
        sum([part.lines for part in body]),
        last.last_id,
        max(least_format(game), *adopting, *[part.format for part in body]),
    )


def _statements(
    refutation: Refutation, goals: Sequence[Line], ids: dict[Line, str], after: int, offset: int, clock: Clock
) -> Written:
    """For the lines that the goals rest on and that `ids` lacks."""
    order, last_use = _trimmed(goals, ids, clock)
    out: list[str] = []
    dead: list[str] = []
    pieces = []
    naming = Naming(refutation.tree, order, out, refutation.deferred, offset)
    adopted, wide = set(refutation.bounds), refutation.tree.game.wide
    for number, line in enumerate(order, after + 1):
        if wide:
            _require_writable(line)
        ids[line] = str(number)
        out.append(f"{number} {line.rule} {naming.arguments(line, ids)}")
        if line in adopted:
            out.append(f"bound {number}")
        if line.premises:
            dead += [ids[premise] for premise in line.premises if last_use[premise] is line]
            if len(dead) >= _DELETIONS_PER_LINE:
                out.append("del " + " ".join(dead))
                dead = []
        if len(out) >= _STATEMENTS_PER_PIECE:
            clock.check_final(_LINE * len(out))
            pieces.append("\n".join(out) + "\n")
            out.clear()
    pieces.append("".join([f"{statement}\n" for statement in out]))
    return Written(pieces, len(order), after + len(order), naming.format)


@dataclass
class Proof:
    """`witness` is a play that satisfies the universal rows. `given` is the position that the proof is
    about."""

    game: Game
    witness: Sequence[Number] | None
    given: Mapping[str, Number]
    extended: bool = False  # whether to write format 2 even if format 1 would do
    refutations: list[Written] = field(default_factory=list)
    least_format: int = 1  # what the instance needs, whatever is left of it in `game`

    @property
    def format(self) -> int:
        asked = 2 if self.extended or self.given else 1
        return max(asked, self.least_format, *[written.format for written in self.refutations])

    def text(self, claim: str) -> Iterator[str]:
        """The file in pieces, closed with a claim in the checker's words."""
        yield f"equips-proof {self.format}\n"
        if self.given:
            yield " ".join(["given", *[f"{name}={value}" for name, value in self.given.items()]]) + "\n"
        if self.witness is not None:
            values = [(v, self.witness[v]) for v, universal in enumerate(self.game.universal) if universal]
            yield " ".join(["witness", *assignments(self.game, values)]) + "\n"
        for written in sorted(self.refutations, key=lambda written: written.last_id):
            yield from written.pieces
        yield f"end {claim.lower()}\n"


def _trimmed(
    goals: Sequence[Line], known: Iterable[Line], clock: Clock
) -> tuple[list[Line], dict[Line, Line | None]]:
    """The lines that the goals rest on, premises first, and the last line to use each one that is no goal."""
    order: list[Line] = []
    seen = set(known)
    for goal in goals:
        found = goal.ancestry(seen, clock.check_final)
        order += found
        if len(goals) > 1:
            seen.update(found)
    last_use: dict[Line, Line | None] = {}
    for at in range(0, len(order), _STATEMENTS_PER_PIECE):
        clock.check_final()
        lines = order[at : at + _STATEMENTS_PER_PIECE]
        last_use.update({premise: line for line in lines if line.premises for premise in line.premises})
    last_use.update(dict.fromkeys(goals))
    return order, last_use


def _require_writable(line: Line) -> None:
    numbers = (line.rhs, *line.terms.values(), *(line.premises or {}).values())
    if max(map(abs, numbers)).bit_length() > 3 * MAX_DIGITS:
        raise TooLarge
