"""`Strategy`, which a verified proof gives, and `Play`, one game against it."""

import os
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any, Self

import checker
from certify.model.numbers import whole
from equips import formats
from equips.errors import EquipsError, InputError
from equips.files import AnyPath, atomic_write, check_writable
from equips.modelling.auxiliary import completed
from equips.modelling.calls import Instance, as_qip, as_source
from equips.modelling.ratio import formattable
from equips.qip import QIP, Number
from equips.result import Result
from equips.strategy import aiger
from equips.strategy.moves import AnyMove, Move, from_python
from equips.strategy.referee import PLAYER_NAMES, Player, Referee, Turn, other, promise
from equips.strategy.rules import RuleBook, Rules
from equips.strategy.splitting import extract
from equips.strategy.transcript import Listener, Transcript


class Strategy:
    """The strategy that a proof holds for one player. Making it verifies the proof.

    `source` is a result of `solve(proof=...)`, or a model, a `QIP` or a path with its `proof`. `player` is
    by default the winner, and at an optimum the existential player. A proof of a position needs its `given`.
    `budget` multiplies the checker's limits on work and memory.

    `guarantee` is the objective value that the strategy keeps, or None if it simply wins.
    """

    def __init__(
        self,
        source: "Result | Instance",
        proof: AnyPath | bytes | None = None,
        *,
        player: Player | None = None,
        given: Mapping[Any, Any] | None = None,
        budget: float = 1,
    ) -> None:
        if player is not None and player not in PLAYER_NAMES:
            raise InputError(f"player must be exists or forall, not {player!r}")
        if not budget > 0:
            raise InputError(f"budget must be a positive factor, not {budget!r}")
        if isinstance(source, Result):
            source, proof, given = _unpacked(source, proof, given)
        if proof is None:
            raise InputError("a strategy is read off a proof, so it needs one")
        with formats.collector_paused():
            qip, self.verdict, transcript = _verified(source, proof, player, from_python(given or {}), budget)
            opened = transcript.opened
            self.plan = extract(transcript, qip.variables)
        self.instance = qip
        self.book = RuleBook(transcript, qip.variables, self.plan.blocks)
        self._files = [
            os.path.abspath(file) for file in (*qip.files, proof) if isinstance(file, str | os.PathLike)
        ]
        self.player = other(opened.player)
        self.guarantee = None if opened.value is None else formattable(whole(opened.value))
        self.given = Move((name, whole(value)) for name, value in opened.given)
        self.referee = Referee(qip, len(self.given))
        self.referee.prepare(opened.player, list(self.given.values()))

    @property
    def promise(self) -> str:
        """What the strategy guarantees, in words."""
        return promise(self.instance, self.player, self.guarantee)

    @cached_property
    def rules(self) -> list[Rules]:
        """The decision rules, with an entry for each path of the proof's tree. A single entry is the whole
        strategy. With more it is piecewise, and `Play.rules` tells which piece a play has come to."""
        return self.book.paths()

    @cached_property
    def definitions(self) -> Rules:
        """The other names that rules may read. Each is 1 if its expression is at least 0, and otherwise 0."""
        return self.book.definitions()

    def play(self, *moves: AnyMove) -> "Play":
        """A new play, in which the opponent has made these moves so far."""
        play = Play(self)
        for move in moves:
            play.reply(move)
        return play

    def write_aiger(self, path: AnyPath, *, max_gates: int = aiger.MAX_GATES) -> int:
        """Write Skolem or Herbrand functions in ASCII AIGER, and return the number of AND gates."""
        check_writable(path, protect=self._files)
        with formats.collector_paused():
            circuit = aiger.circuit(self.plan, self.instance, len(self.given), max_gates)
        with atomic_write(path, protect=self._files) as stream:
            stream.writelines(circuit.lines())
        return len(circuit.gates)

    def __repr__(self) -> str:
        return f"<Strategy: {self.promise}>"


class Play:
    """`move` is the strategy's answer to the latest move, or its opening. It is empty if none is due."""

    def __init__(self, strategy: Strategy) -> None:
        self._strategy, self._referee = strategy, strategy.referee
        self._played: list[Number] = list(strategy.given.values())
        self._cells = dict(enumerate(self._played))
        self._node: int | None = 0
        self._turns = 0
        self.stuck = False
        """Whether the opponent has lost for want of a legal move."""
        self.move = self._answer()

    @property
    def finished(self) -> bool:
        return self.stuck or self._turn is None

    @property
    def expected(self) -> tuple[str, ...]:
        """The variables of the opponent's next move."""
        turn = None if self.stuck else self._turn
        qip = self._referee.qip
        return tuple(qip.variables[v].name for v in (turn.variables if turn else ()) if v not in qip.maxima)

    @property
    def values(self) -> Move:
        """The moves of both players so far."""
        return self._named(range(len(self._played)))

    @property
    def rules(self) -> Rules:
        """The decision rule behind each value of `move`."""
        return self._strategy.book.behind(self.move, self._node)

    @property
    def objective(self) -> Number | None:
        """The objective's constant plus its terms and products in the variables played so far."""
        return formattable(self._referee.cost(self._played))

    @property
    def violated(self) -> str | None:
        """Once all moves are made, a row by which the existential player has lost, if there is one."""
        return self._referee.broken(self._played) if self._turn is None else None

    def reply(self, move: AnyMove) -> Move:
        """The answer to the opponent's next block. A move that is refused leaves the play as it was.

        `move` maps names, variables or arrays of variables to values, or lists the block's values in order.
        """
        turn = self._turn
        if turn is None or self.stuck:
            raise InputError("the play is over")
        named, qip = from_python(move, self.expected), self._referee.qip
        if qip.maxima:
            known = completed(qip, named | self.values, turn.variables.stop)
            named |= {name: known[name] for v in turn.variables if (name := qip.variables[v].name) in known}
        values = self._referee.accept(turn, named, self._played)
        self._cells.update(zip(turn.variables, values, strict=True))
        self._played += values
        self._turns += 1
        self.move = self._answer()
        return self.move

    def copy(self) -> Self:
        """The same position, to be continued in another way."""
        twin = copy(self)
        twin._played, twin._cells = self._played.copy(), self._cells.copy()
        return twin

    def __repr__(self) -> str:
        state = "finished" if self.finished else f"waiting for {len(self.expected)} values"
        return f"<Play: {len(self._played)} variables played, {state}>"

    @property
    def _turn(self) -> Turn | None:
        turns = self._referee.turns
        return turns[self._turns] if self._turns < len(turns) else None

    def _named(self, positions: range) -> Move:
        return Move((self._referee.qip.variables[v].name, formattable(self._played[v])) for v in positions)

    def _answer(self) -> Move:
        move, turn = Move(), self._turn
        if turn is not None and turn.player == self._strategy.player:
            self._node = self._strategy.plan.reply(self._node, self._turns // 2, self._cells)
            self._played += [whole(self._cells[v]) for v in turn.variables]
            move = self._named(turn.variables)
            self._turns += 1
        self.stuck = self._turn is not None and not self._referee.can_move(self._turn, self._played)
        return move


def _unpacked(
    result: Result, proof: AnyPath | bytes | None, given: Mapping[Any, Any] | None
) -> tuple[QIP, AnyPath | bytes, Mapping[Any, Any] | None]:
    proof = result.proof if proof is None else proof
    if proof is None or result.instance is None:
        raise InputError(
            f"the result has no proof to read a strategy off: {result.note or 'solve with proof=PATH'}"
        )
    return result.instance, proof, result.given if given is None else given


def _verified(
    instance: Instance, proof: AnyPath | bytes, player: Player | None, given: dict[str, Number], budget: float
) -> tuple[QIP, checker.Verdict, Transcript]:
    text: AnyPath | bytes
    if isinstance(instance, str | os.PathLike):
        # Read once, so that a pipe works, and both readers see the same file.
        name = os.fspath(instance)
        text = formats.load(name)
        qip = formats.parse(text, "<stdin>" if name == "-" else name)
    else:
        qip, text = as_qip(instance), as_source(instance)
    listener, given = Listener(player), completed(qip, given)
    try:
        verdict = checker.check(text, proof, observer=listener, given=given, budget=budget, model=qip.model)
    except checker.InstanceError as error:
        raise InputError(error.cause, qip.source, error.line) from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", error.filename) from None
    if not verdict.verified:
        raise EquipsError(f"the proof is not valid, so it holds no strategy: {verdict.message}")
    if listener.transcript is None:
        raise InputError(
            f"a proof of {verdict.claim} holds no strategy for the {PLAYER_NAMES[player or '']} player"
        )
    return qip, verdict, listener.transcript
