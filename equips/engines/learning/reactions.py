"""Turns a winning move into one that reacts to the play before it, so that its lemma covers more plays.

Where the move solves equations, such as those of a next state or a sum, its constants are right for one
position only. So each variable in turn gets a function: it keeps its value if the constraints that now depend
on it alone allow that. Any functions would be sound. These agree with the move in the current play, so the
lemma still rules that play out.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from certify.model.circuit import FALSE, TRUE, Circuit
from equips.engines.learning.cone import Cone, Evaluation
from equips.engines.learning.dependencies import Dependencies, Solved

_WARM_UP = 2  # constant moves at a level before the first that reacts
_FEW = 4  # reacting variables; constants cover the cases of fewer at less cost
_VISITS = 220  # the effort for one wire, in the solver's unit
_BACK_OFF = 4  # the pause after a try in vain is this times its effort, and grows by as much with each
_BACK_OFFS = 10  # after which it grows no more


class Guess(NamedTuple):
    """The literal that each reacting variable copies, the visits that this took, and those to wait now."""

    move: dict[int, int]
    visits: int
    pause: int


class _Analysis(NamedTuple):
    """What is kept for the next move at a level, which mostly meets the same clause in the same case."""

    cone: Cone
    constraints: list[int]
    order: list[Solved]


class Reactions:
    """Guesses at how the players could react. `found` counts the moves that do."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.found = 0
        self._moves: Counter[int] = Counter()  # by level
        self._failures: Counter[int] = Counter()  # in a row
        self._latest: dict[int, _Analysis] = {}
        self._copies: dict[int, dict[int, int]] = {}  # of the move in which most variables copied another

    def against(self, clause: Sequence[int], level: int, truth: Sequence[int]) -> Guess:
        """A move at `level` that makes the clause false. The play, in which `truth` has each literal's value,
        does that."""
        self._moves[level] += 1
        if self._moves[level] <= _WARM_UP or not level:
            return Guess({}, 0, 0)
        cone, _, order = self._latest[level] = self._analysis(clause, level, truth)
        known = self._copies.get(level, {})
        move = _functions(
            cone, order, truth, known if all(truth[2 * v] == truth[x] for v, x in known.items()) else {}
        )
        copies = {v: x for v, x in move.items() if x >> 1 < self.circuit.variables}
        self._copies[level] = max(known, copies, key=len)
        visits, cone.effort = _VISITS * (cone.effort + len(clause)), 0
        if len(move) < _FEW:
            self._failures[level] += 1
            return Guess({}, visits, visits * _BACK_OFF ** min(self._failures[level], _BACK_OFFS))
        self._failures[level] = 0
        self.found += 1
        return Guess(move, visits, 0)

    def _analysis(self, clause: Sequence[int], level: int, truth: Sequence[int]) -> _Analysis:
        required = sorted([x ^ 1 for x in clause if self.circuit.level[x >> 1] == level])
        latest = self._latest.get(level)
        cone = (
            latest.cone
            if latest and latest.cone.required == required
            else Cone(self.circuit, level, required)
        )
        constraints = cone.constraints(truth) if len(cone.variables) >= _FEW else []
        if latest and latest.cone is cone and latest.constraints == constraints:
            return latest
        return _Analysis(cone, constraints, list(Dependencies(cone, constraints, truth).solved()))


def _functions(
    cone: Cone, order: Sequence[Solved], truth: Sequence[int], copies: dict[int, int]
) -> dict[int, int]:
    """The literal of each variable that does not stay constant. The `copies` of an earlier move, which this
    one repeats, are kept even where nothing forces them now."""
    images = Evaluation(cone, {v: 2 * v for v in cone.earlier}, 1, cone.circuit.conjunction)
    for v, constraints in order:
        if v in copies:
            images.known[v] = copies[v]
        elif truth[2 * v]:
            images.known[v] = images.given(constraints, v, TRUE)
        else:
            images.known[v] = images.given(constraints, v, FALSE) ^ 1
    return {v: images.known[v] for v, _ in order if images.known[v] >= 0}
