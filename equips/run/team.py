"""Solving with several processes. Each has its own engines, and they tell each other their bounds and
findings."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from math import inf
from typing import NamedTuple

from certify.clock import OutOfTime, Recalled
from equips.engines.bounds import Bound, CostBounds
from equips.engines.context import Context, Findings, Note
from equips.run.portfolio import Portfolio
from equips.run.workers import Channel, Died, Worker

_REPLYING = 0.25  # seconds before the time limit, for a worker to send what it has
_COUNTS = ("refinements", "oracle_calls", "search_nodes")


class _News(NamedTuple):
    lower: Bound
    upper: Bound
    findings: list[Findings | Note]
    counts: list[int]  # since the last news


class Request(NamedTuple):
    """Stop solving, and answer with what the team's `service` makes of these arguments."""

    arguments: tuple[object, ...]
    time_limit: float


class _Member:
    """One process's view: it passes what it hears from one peer on to the others."""

    def __init__(
        self, context: Context, portfolio: Portfolio, bounds: CostBounds, peers: Sequence[Channel]
    ) -> None:
        self.context, self.portfolio, self.bounds, self.peers = context, portfolio, bounds, peers
        self.request: Request | None = None
        self.sources: dict[
            bool, tuple[Bound, Channel]
        ] = {}  # of the latest upper and lower bound from elsewhere
        self._told = bounds.lower.cost, bounds.upper.cost
        self._counted = self._counts()

    def work(self) -> None:
        """Until the bounds are settled, or a request arrives."""
        clock, pulse = self.context.clock, self.context.clock.pulse

        def listen() -> None:
            if pulse is not None:
                pulse()
            if self.exchange():
                raise Recalled

        clock.pulse = listen
        try:
            while not self.bounds.settled and self.request is None:
                with suppress(Recalled):
                    self.portfolio.run(self.bounds)
                    self.portfolio.fall_back()
        finally:
            clock.pulse = pulse
            self._tell()

    def _counts(self) -> list[int]:
        return [getattr(self.context.statistics, name) for name in _COUNTS]

    def _tell(self) -> None:
        bounds, board = self.bounds, self.context.board
        if board.outgoing or self._told != (bounds.lower.cost, bounds.upper.cost):
            counts = [now - before for now, before in zip(self._counts(), self._counted, strict=True)]
            for peer in self.peers:
                peer.send(_News(bounds.lower, bounds.upper, board.outgoing, counts))
            self._told, self._counted, board.outgoing = (
                (bounds.lower.cost, bounds.upper.cost),
                self._counts(),
                [],
            )

    def exchange(self) -> bool:
        """True if what the engines are working on is out of date."""
        self._tell()
        for peer in self.peers:
            while peer.waiting() and self.request is None:
                message = peer.receive(self.context.clock)
                if isinstance(message, Request):
                    self.request = message
                else:
                    self._hear(message, peer)
        return self.request is not None or self._told != (self.bounds.lower.cost, self.bounds.upper.cost)

    def _hear(self, news: _News, peer: Channel) -> None:
        bounds, statistics = self.bounds, self.context.statistics
        if news.lower.cost > bounds.lower.cost:
            bounds.raise_lower(*news.lower)
            self.sources[False] = bounds.lower, peer
        if news.upper.cost < bounds.upper.cost:
            bounds.reduce_upper(*news.upper)
            self.sources[True] = bounds.upper, peer
        for found in news.findings:
            if isinstance(found, Note):
                self.context.board.notes[found.task] = found.result
            else:
                self.context.board.findings.append(found)
        for other in self.peers:
            if other is not peer and news.findings:
                other.send(news._replace(counts=[]))
        for name, count in zip(_COUNTS, news.counts if isinstance(peer, Worker) else (), strict=False):
            setattr(statistics, name, getattr(statistics, name) + count)


class Team:
    """This process and `size - 1` workers. A worker lives on after solving, since only it can prove its
    bounds."""

    def __init__(
        self,
        context: Context,
        portfolio: Portfolio,
        bounds: CostBounds,
        size: int,
        service: Callable[..., object],
        cleanup: ExitStack,
    ) -> None:
        self._clock, self._bounds = context.clock, bounds
        self._broken = False
        self._workers = [
            cleanup.enter_context(
                Worker(partial(_serve, context, portfolio, bounds, seat, size, service), context.clock)
            )
            for seat in range(1, size)
        ]
        portfolio.take_seat(0, size)
        self._member = _Member(context, portfolio, bounds, self._workers)

    def work(self) -> None:
        try:
            self._member.work()
        except Died:
            self._broken = True
            raise

    def owner(self, universal: bool) -> Channel | None:
        """The worker that found the upper (`universal`) or lower bound, if one did."""
        bound, worker = self._member.sources.get(universal, (None, None))
        return worker if bound is (self._bounds.upper if universal else self._bounds.lower) else None

    def dismiss(self) -> None:
        """End the workers that hold no bound, and all of them if one has died."""
        for worker in self._workers:
            if self._broken or worker not in (self.owner(False), self.owner(True)):
                worker.end()

    def ask(self, worker: Channel, *arguments: object) -> None:
        worker.send(Request(arguments, self._clock.at - _REPLYING))

    def answer(self, worker: Channel) -> object:
        while isinstance(message := worker.receive(self._clock), _News):
            pass
        return message


def _serve(
    context: Context,
    portfolio: Portfolio,
    bounds: CostBounds,
    seat: int,
    size: int,
    service: Callable[..., object],
    channel: Channel,
) -> object:
    bounds.moved = lambda *_: None
    portfolio.take_seat(seat, size)
    member, clock = _Member(context, portfolio, bounds, [channel]), context.clock
    with suppress(OutOfTime):
        member.work()
    clock.at, request = inf, member.request
    with clock.phase(inf):
        while not isinstance(request, Request):
            request = channel.receive(clock)
        clock.at = request.time_limit
        return service(*request.arguments)
    return None
