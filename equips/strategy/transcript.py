"""Listening to the checker, and keeping what a strategy needs of one refutation."""

from dataclasses import dataclass, field
from typing import NamedTuple

from checker import Bounded, Closed, Copy, Defined, Derived, Event, Moved, Opened
from equips.qip import Number

# The axioms that a play can make false. All others follow from the bounds and from what names mean.
_REFUTABLE = ("row", "some", "sole", "use")


class Step(NamedTuple):
    """One line. Variables are positions in `Transcript.copies`, and premises in `Transcript.steps`.

    `padding` pairs a variable with what its bound added to the right side. `path` is the node under which an
    axiom speaks of the refuted player's strategy. `lemma` is the premise of `use`, and `step` the R of `mir`.
    """

    rule: str
    variables: tuple[int, ...]
    coefficients: tuple[int, ...]
    rhs: int
    strict: bool
    premises: tuple[tuple[int, int], ...]
    divisor: int
    step: int
    padding: tuple[tuple[int, Number], ...]
    path: int | None
    lemma: int | None


class _Numbering(dict[Copy, int]):
    def __missing__(self, copy: Copy) -> int:
        self[copy] = number = len(self)
        return number


@dataclass
class Transcript:
    """`conclusions` are the steps of `qed` and `bound`."""

    opened: Opened
    moves: list[Moved] = field(default_factory=list)
    definitions: list[Defined] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    conclusions: list[int] = field(default_factory=list)
    copies: _Numbering = field(default_factory=_Numbering)
    _positions: dict[int, int] = field(default_factory=dict)

    def hear(self, event: Event) -> None:
        if isinstance(event, Derived):
            self._derived(event)
        elif isinstance(event, Moved):
            self.moves.append(event)
        elif isinstance(event, Defined):
            self.definitions.append(event)
        elif isinstance(event, Bounded | Closed):
            self.conclusions.append(self._positions[event.id])

    def _derived(self, event: Derived) -> None:
        line, number, positions = event.inequality, self.copies.__getitem__, self._positions
        copies, coefficients = zip(*line.terms, strict=True) if line.terms else ((), ())
        premises = tuple([(positions[premise], factor) for premise, factor in event.premises])
        lemma = premises[0][0] if event.rule == "use" else None
        padding = [(x, c * bound) for x, c in event.padding if (bound := x.lower if c > 0 else x.upper)]
        positions[event.id] = len(self.steps)
        self.steps.append(
            Step(
                event.rule,
                tuple(map(number, copies)),
                coefficients,
                line.rhs,
                line.strict,
                premises if lemma is None else (),
                event.divisor or 0,
                event.step or 0,
                tuple([(number(x), amount) for x, amount in padding]),
                event.path if event.rule in _REFUTABLE else None,
                lemma,
            )
        )

    def last_uses(self) -> dict[int, int]:
        """For each step that a conclusion rests on, the last step that needs it."""
        last = {at: at for at in self.conclusions}
        for at in range(max(last), -1, -1):
            if at in last:
                step = self.steps[at]
                for premise, _ in step.premises:
                    last[premise] = max(last.get(premise, at), at)
                if step.lemma is not None:
                    last.setdefault(step.lemma, step.lemma)
        return last


class Listener:
    """An observer that keeps the refutation which holds the strategy of `player`.

    Without a player it keeps the existential player's strategy if there is one, and else the other.
    """

    def __init__(self, player: str | None) -> None:
        self.transcript: Transcript | None = None
        self._player, self._hearing = player, False

    def __call__(self, event: Event) -> None:
        if isinstance(event, Opened):
            if self._player is None:
                self._hearing = self.transcript is None or event.player == "forall"
            else:
                self._hearing = event.player != self._player
            if self._hearing:
                self.transcript = Transcript(event)
        elif self._hearing and self.transcript is not None:
            self.transcript.hear(event)
