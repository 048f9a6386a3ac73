"""The search engine in a process of its own. That process ends as soon as its standard input closes."""

import os
import pickle
import subprocess
import sys
from contextlib import ExitStack, suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from threading import Thread
from types import TracebackType
from typing import IO, Any

from certify.deadline import Deadline
from certify.expansion import Move
from certify.prover import Advice
from equips.engines.cegar import Cegar
from equips.engines.context import Context
from equips.engines.search import Search
from equips.engines.standing import Bound, Standing
from equips.errors import EquipsError
from equips.oracles import factory
from equips.qip import Number
from equips.result import Statistics
from equips.scaling import Problem

_TURN = 0.05  # seconds between the worker's looks at its messages
_FINDINGS_EVERY = 10  # turns
_START = "import sys; sys.path[:] = sys.argv[1:]; from equips.engines.remote import serve; serve()"


def _send(stream: IO[bytes], *message: Any) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _receive_all(stream: IO[bytes], inbox: "SimpleQueue[tuple[Any, ...]]") -> None:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(("closed",))


def _costs(standing: Standing) -> tuple[Bound, Bound]:
    return replace(standing.lower, engine=None), replace(standing.upper, engine=None)


class RemoteSearch:
    """Stands in for the worker's engine: relays bounds, plays and rows, and later a prover's questions."""

    def __init__(self, context: Context, standing: Standing) -> None:
        self.context = context
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._inbox: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        Thread(target=_receive_all, args=(self._process.stdout, self._inbox), daemon=True).start()
        self._told = _costs(standing)
        self._questions = 0
        self._tell(context.problem.qip, standing.question, *self._told)

    def __enter__(self) -> "RemoteSearch":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()

    def _tell(self, *message: Any) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):
            _send(self._process.stdin, *message)

    def exchange(self, standing: Standing, expansion: Cegar) -> bool:
        """Pass on new bounds; True if the worker has something to deliver."""
        if (standing.lower.cost, standing.upper.cost) != (self._told[0].cost, self._told[1].cost):
            self._told = _costs(standing)
            self._tell("bounds", *self._told, expansion.latest_play())
        return not self._inbox.empty()

    def deliver(self, standing: Standing, expansion: Cegar) -> None:
        while not self._inbox.empty():
            kind, *content = self._inbox.get()
            if kind == "news":
                lower, upper, findings, nodes = content
                self.context.statistics.search_nodes += nodes
                if lower.cost > standing.lower.cost:
                    standing.raise_lower(lower.cost, self, lower.move)
                standing.reduce_upper(upper.cost, self, upper.move)
                if findings is not None:
                    expansion.learn(findings)

    def pause(self) -> None:
        self._tell("pause")

    def ask(self, *question: Any) -> Any:
        self._questions += 1
        self._tell("ask", self._questions, *question)
        while True:
            try:
                kind, *content = self._inbox.get(timeout=0.02)
            except Empty:
                self.context.deadline.check_final()
                kind = "closed" if self._process.poll() is not None else ""
            if kind == "closed":
                raise EquipsError("the search process has died; try again with one thread")
            if kind == "answer" and content[0] == self._questions:
                return content[1]

    def run(self, standing: Standing) -> None:
        """The worker runs by itself."""

    def advise(self, universal: bool, limit: Number, strict: bool) -> Advice:
        return Advice(_RemoteGuide(self, (universal, limit, strict)))


class _RemoteGuide:
    def __init__(self, remote: RemoteSearch, side: tuple[bool, Number, bool]) -> None:
        self.remote, self.side = remote, side

    def move(self, level: int, values: list[Number]) -> Move | None:
        move: Move | None = self.remote.ask(self.side, "move", level, values)
        return move

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        play: list[Number] = self.remote.ask(self.side, "continuation", level, values)
        return play


def serve() -> None:
    """The worker: search, report each improvement, and answer questions once told to pause."""
    inbox: SimpleQueue[tuple[Any, ...]] = SimpleQueue()

    def listen() -> None:
        _receive_all(sys.stdin.buffer, inbox)
        os._exit(0)

    Thread(target=listen, daemon=True).start()
    qip, question, lower, upper = inbox.get()
    problem, deadline, statistics = Problem(qip), Deadline(), Statistics()
    oracle = factory("exact", problem.game, deadline, statistics)
    search = Search(Context(problem, deadline, statistics, oracle, True, False, ExitStack()))
    standing = Standing(lower, problem.most, question, upper)
    searching, turns = True, 0
    while True:
        if searching and not standing.settled and inbox.empty():
            before, findings, turns = _costs(standing), None, turns + 1
            with deadline.turn(_TURN):
                search.run(standing)
            if turns % _FINDINGS_EVERY == 0:
                with deadline.turn(_TURN):
                    findings = search.findings(standing)
            if findings is not None or before != _costs(standing):
                _send(sys.stdout.buffer, "news", *_costs(standing), findings, statistics.search_nodes)
                statistics.search_nodes = 0
            continue
        kind, *content = inbox.get()
        if kind == "bounds":
            standing.raise_lower(content[0].cost, None, content[0].move)
            standing.reduce_upper(content[1].cost, None, content[1].move)
            if content[2] is not None:
                search.suggest(content[2])
        elif kind == "ask":
            number, side, method, *arguments = content
            _send(
                sys.stdout.buffer, "answer", number, getattr(search.advise(*side).guide, method)(*arguments)
            )
        searching = searching and kind == "bounds"
