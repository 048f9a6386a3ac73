"""Writes refutations in the proof format, trimmed to the lines and moves that the contradiction uses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from certify.clock import MICRO, Clock
from certify.model.game import Game
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.naming import Naming, assignments
from certify.proof.tree import Refutation

MAX_DIGITS = 10_000
_DELETIONS_PER_LINE = 64
_STATEMENTS_PER_PIECE = 4096
_LINE = 5 * MICRO  # ticks for writing one


class TooLarge(Exception):
    """The derivation has numbers near the format's limit of `MAX_DIGITS` digits."""


class Written(NamedTuple):
    """One refutation as text in pieces, its number of lines and last ID, and whether it is beyond format
    1."""

    pieces: list[str]
    lines: int
    last_id: int
    extended: bool


def write(refutation: Refutation, value: Number | None, after: int, clock: Clock) -> Written:
    """The refutation about the objective `value`, with IDs above `after`."""
    tree, game = refutation.tree, refutation.tree.game
    order, last_use = _trimmed([*refutation.bounds, refutation.contradiction], clock)
    player = "forall" if tree.universal else "exists"
    out = [f"refute {player}" if value is None else f"refute {player} {value}"]
    if refutation.fallback is not None:
        out.append(" ".join(["fallback", *assignments(game, enumerate(refutation.fallback))]))
    if refutation.deferred:
        out.append(" ".join(["defer", *[game.names[v] for v in refutation.deferred]]))
    naming, adopted, wide = Naming(tree, order, out, refutation.deferred), set(refutation.bounds), game.wide
    ids: dict[Line, str] = {}
    dead: list[str] = []
    pieces = []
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
    pieces.append("\n".join([*out, f"qed {ids[refutation.contradiction]}\n"]))
    extended = naming.extended or bool(adopted) or game.decision_dependent
    return Written(pieces, len(order), after + len(order), extended)


@dataclass
class Proof:
    """`witness` is a play that satisfies the universal rows. `given` is the position that the proof is
    about."""

    game: Game
    witness: Sequence[Number] | None
    given: Mapping[str, Number]
    extended: bool = False  # whether to write format 2 even if format 1 would do
    refutations: list[Written] = field(default_factory=list)

    @property
    def last_id(self) -> int:
        return max([written.last_id for written in self.refutations], default=0)

    def text(self, claim: str) -> Iterator[str]:
        """The file in pieces, closed with a claim in the checker's words."""
        extended = self.extended or self.given or any(written.extended for written in self.refutations)
        yield f"equips-proof {2 if extended else 1}\n"
        if self.given:
            yield " ".join(["given", *[f"{name}={value}" for name, value in self.given.items()]]) + "\n"
        if self.witness is not None:
            values = [(v, self.witness[v]) for v, universal in enumerate(self.game.universal) if universal]
            yield " ".join(["witness", *assignments(self.game, values)]) + "\n"
        for written in sorted(self.refutations, key=lambda written: written.last_id):
            yield from written.pieces
        yield f"end {claim.lower()}\n"


def _trimmed(goals: Sequence[Line], clock: Clock) -> tuple[list[Line], dict[Line, Line]]:
    """The lines that the goals rest on, premises first, and the last line to use each."""
    order: dict[Line, None] = {}
    for goal in goals:
        order.update(dict.fromkeys(goal.ancestry(order)))
    clock.check_final()
    return list(order), {premise: line for line in order if line.premises for premise in line.premises}


def _require_writable(line: Line) -> None:
    numbers = (line.rhs, *line.terms.values(), *(line.premises or {}).values())
    if max(map(abs, numbers)).bit_length() > 3 * MAX_DIGITS:
        raise TooLarge
