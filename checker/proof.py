"""Reads a proof line by line: the header, the witness, each refutation, the closing line."""

from io import BufferedReader
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from checker import position
from checker.axioms import Axioms
from checker.budget import Budget
from checker.conclusion import check_claim, established_move
from checker.errors import Rejection, printable, quoted
from checker.exact import Number, rational
from checker.instance import Instance, needs_format_3, objective_row
from checker.legality import check_fallback, check_witness, decision_dependent
from checker.moves import Move, MoveReader
from checker.reading import read_instance
from checker.refutation import RULES, Refutation
from checker.statements import Statements
from checker.streams import DamagedArchive, Source, opened
from checker.supposition import Supposition
from checker.tally import Tally

if TYPE_CHECKING:
    from checker.events import Observer


MAX_LINE_BYTES = 1 << 26
CALCULI = {"exp-cp": 1, "extended-2": 2, "extended": 3}
"""The latest format that each accepts."""

KEYWORDS = RULES | set(b"given witness refute fallback defer node open define bound del qed end".split())


class Request(NamedTuple):
    """The strongest calculus that the caller accepts, and a position, which is empty for the whole game."""

    calculus: str
    given: dict[str, Number]
    budget: float
    observer: "Observer | None" = None
    model: Source | None = None


def verify(instance: Source, proof: Source, request: Request) -> dict[str, Any]:
    """The fields of a `Verdict`. That class is slow to import, and the command does without it."""
    game = read_instance(instance, request.model)
    budget = Budget(game, request.budget)
    with opened(proof, budget.read_packed) as stream:
        return Proof(game, stream, request, budget).findings()


class Proof:
    """One pass over one proof."""

    def __init__(self, instance: Instance, stream: BufferedReader, request: Request, budget: Budget) -> None:
        self._instance, self._request, self._budget = instance, request, budget
        self._moves, self._tally = MoveReader(instance), Tally(budget)
        self._statements = Statements(stream, budget, MAX_LINE_BYTES)
        self._last_id = 0
        self._format = 0
        self._played: dict[str, Number] = {}
        self._movers: set[bool] = set()
        self._witness: Move | None = None
        self._refuted: dict[bool, Number | None] = {}
        self._first_move: dict[str, Number] | None = None
        self._doubts: tuple[str, ...] = ()

    def findings(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "claim": None,
            "line": None,
            "reason": None,
            "warnings": self._instance.warnings,
        }
        try:
            claim = self._claim()
        except (Rejection, DamagedArchive) as fault:
            rule = [word.decode() for word in self._statements.tokens[:2] if word in KEYWORDS]
            found |= {"line": self._statements.line, "reason": printable(": ".join([*rule[:1], str(fault)]))}
        else:
            found |= {"claim": claim, "first_move": self._first_move, "given": self._played or None}
            found["warnings"] += self._doubts if claim.startswith("OPTIMAL") else ()
            found["warnings"] += position.doubts(self._movers, self._refuted, self._instance)
        statistics = self._tally.statistics(self._statements.bytes_read())
        return found | {
            "verified": found["claim"] is not None,
            "statistics": statistics,
            "calculus": {0: None, 1: "exp-cp"}.get(self._format, "extended"),
            "format": self._format or None,
        }

    def _claim(self) -> str:
        self._header(self._statements.next())
        tokens = self._legality(self._position(self._statements.next()))
        while tokens[0] == b"refute":
            self._refute(tokens)
            tokens = self._statements.next()
        if tokens[0] != b"end":
            raise Rejection(f"expected 'refute' or 'end', not {quoted(tokens[0])}")
        claim = check_claim(tokens[1:], self._refuted, self._instance)
        if next(self._statements.remaining, None) is not None:
            raise Rejection("a statement follows the closing line")
        return claim

    def _header(self, tokens: list[bytes]) -> None:
        if len(tokens) != 2 or tokens[0] != b"equips-proof":
            hint = ""
            if b"\0" in tokens[0]:
                hint = "; this file is binary or UTF-16, so save it as UTF-8"
            elif b"refute" in tokens:
                hint = " alone on its line; lines end with LF or CRLF, not CR"
            raise Rejection(f"a proof starts with 'equips-proof 1', 2 or 3{hint}")
        if tokens[1] not in (b"1", b"2", b"3"):
            raise Rejection(f"unknown format version {quoted(tokens[1])}; this checker reads versions 1 to 3")
        self._format, asked = int(tokens[1]), self._request.calculus
        if self._format > CALCULI[asked]:
            stronger = f"whose calculus is stronger than the {asked} asked for"
            raise Rejection(f"the proof is in format {self._format}, {stronger}")
        if self._format < 3 and (feature := needs_format_3(self._instance)):
            raise Rejection(f"the instance has {feature}, which needs format 3")
        if self._format < 2 and decision_dependent(self._instance):
            raise Rejection("a universal row mentions an existential variable, which needs format 2")

    def _position(self, tokens: list[bytes]) -> list[bytes]:
        """Reads `given`, if these are its tokens. Returns the statement after it."""
        values = {}
        if tokens[0] == b"given" and self._format > 1:
            values = position.read_position(tokens[1:], self._instance, self._moves)
        self._played = {self._instance.names[v]: value for v, value in values.items()}
        position.require_asked(self._played, self._request.given)
        if not values:
            return tokens
        self._movers = set(self._instance.universal[: len(values)])
        self._instance = position.after(values, self._instance)
        self._moves = MoveReader(self._instance)
        return self._statements.next()

    def _legality(self, tokens: list[bytes]) -> list[bytes]:
        """Reads `witness`, if these are its tokens. Returns the statement after it."""
        if tokens[0] == b"witness":
            self._witness = check_witness(tokens[1:], self._instance, self._moves)
            return self._statements.next()
        if self._instance.uncertainty and not decision_dependent(self._instance):
            raise Rejection("a witness must first show that the uncertainty set is not empty")
        return tokens

    def _refute(self, opening: list[bytes]) -> None:
        universal, value, supposition = self._opening(opening)
        tokens, fallback = self._statements.next(), None
        if tokens[0] == b"fallback" and universal and self._format > 1:
            game, fallback = check_fallback(tokens[1:], self._instance, self._moves)
            supposition = supposition._replace(instance=game, moves=MoveReader(game), legal=True)
            tokens = self._statements.next()
        if tokens[0] == b"defer" and universal and self._format > 1:
            supposition = supposition._replace(deferred=self._moves.deferred(tokens[1:]))
            tokens = self._statements.next()
        axioms, narrator = Axioms(supposition, self._budget), None
        if self._request.observer is not None:
            from checker.narrator import Narrator

            narrator = Narrator(self._request.observer, axioms)
            narrator.opened(value, self._played, self._witness, fallback, supposition.deferred)
        refutation = Refutation(axioms, self._last_id, self._tally, narrator)
        if self._closes(refutation, tokens):
            self._refuted[universal], self._last_id = value, refutation.last_id
            if refutation.huge:
                self._doubts = refutation.huge.warnings()
            if (move := established_move(axioms.tree, fallback, self._instance)) is not None:
                self._first_move = move

    def _opening(self, tokens: list[bytes]) -> tuple[bool, Number | None, Supposition]:
        if len(tokens) not in (2, 3) or tokens[1] not in (b"exists", b"forall"):
            raise Rejection("expected 'refute exists' or 'refute forall', and at most one value")
        instance, universal = self._instance, tokens[1] == b"forall"
        if universal in self._refuted:
            raise Rejection("this player is already refuted")
        value = goal = None
        if len(tokens) == 3:
            value = rational(tokens[2])
            if instance.objective is None:
                raise Rejection("a value needs an objective, and the instance has none")
            goal = objective_row(instance.objective, value)
        legal = not (universal and decision_dependent(instance))
        return universal, value, Supposition(instance, self._moves, universal, self._format, goal, legal)

    def _closes(self, refutation: Refutation, first: list[bytes]) -> bool:
        """Checks the statements up to `qed`. False if the file ends before it."""
        steps = {b"node": refutation.node, b"del": refutation.delete}
        if self._format > 1:
            steps |= {b"open": refutation.open, b"define": refutation.define, b"bound": refutation.bound}
        derive = refutation.derive
        for tokens in chain([first], self._statements.remaining):
            word = tokens[0]
            if word.isdigit():
                derive(tokens)
            elif word in steps:
                steps[word](tokens)
            elif word == b"qed":
                refutation.close(tokens)
                return True
            else:
                expected = ", ".join(quoted(step) for step in steps)
                raise Rejection(f"expected an ID, {expected} or 'qed', not {quoted(word)}")
        return False
