"""Lets the methods of the exact solver take turns on one query."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from certify.clock import MICRO, Clock
from certify.exact.kernel.codes import FIXED, PAUSED

if TYPE_CHECKING:
    from certify.exact.linear.relaxation import Relaxation
    from certify.exact.methods.budgets import Budgets

_TURN = 5 * MICRO  # what a turn costs before it has done anything


class Query(NamedTuple):
    """Give values to all variables, or if `focused` to those from `first` to `stop` above level `floor`.

    `relaxation` and `budgets` cover the lines that matter for it.
    """

    relaxation: Callable[[], "Relaxation"]
    budgets: "Budgets | None"
    focused: bool = False
    first: int = 0
    stop: int = 0
    floor: int = 0


class Method(Protocol):
    """Each method keeps its own time, in ticks since the query began; the one that is furthest behind goes
    next."""

    def begin(self, query: Query) -> float:
        """The time of its first turn: infinite if it has nothing to offer."""

    def turn(self, query: Query, now: float) -> tuple[int, float]:
        """Work for a while. The outcome, PAUSED if there is none yet, and the time of its next turn."""

    def end(self, finished: bool) -> None:
        """The query is answered; by this method if `finished`."""


def schedule(methods: Sequence[Method], query: Query, clock: Clock, confirm: Callable[[], int]) -> int:
    """The first outcome other than PAUSED. Of two methods that are due, the earlier in the list goes first.

    When all variables of an unfocused query are FIXED, `confirm` has the last word.
    """
    due = [method.begin(query) for method in methods]
    while True:
        clock.check(_TURN)
        at = due.index(min(due))
        outcome, due[at] = methods[at].turn(query, due[at])
        if outcome == FIXED and not query.focused:
            outcome = confirm()
        if outcome != PAUSED:
            for method in methods:
                method.end(method is methods[at])
            return outcome
