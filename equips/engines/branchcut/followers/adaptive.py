"""Expansion in which the universal player also learns what a last reply is worth once it adapts."""

from dataclasses import replace
from functools import partial

from certify.model.game import Inequality
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.tree import Affine, Move, Refuter, Reply
from equips.engines.branchcut.followers.adapting import Adaptation
from equips.engines.branchcut.followers.provers import ReactingProver
from equips.engines.context import Board, Context
from equips.engines.engine import Attempt, Claim
from equips.engines.expansion.abstraction import Abstraction
from equips.engines.expansion.cegar import Cegar
from equips.engines.expansion.engine import Descent

_PROVING_SHARE = 5


class Adaptive(Descent):
    def __init__(self, context: Context, adaptation: Adaptation) -> None:
        context = replace(context, board=Board())  # the hints there are for plain expansion
        super().__init__("reacting expansion", context, _Cegar(context, adaptation))
        self.adaptation = adaptation

    def take_seat(self, seat: int, size: int) -> bool:
        return False

    def attempts(self, claim: Claim) -> list[Attempt]:
        if not claim.universal or not self.context.extended:
            return []
        return [Attempt("the reacting prover", _PROVING_SHARE, partial(self._prover, claim))]

    def _prover(self, claim: Claim) -> Refuter:
        first = claim.bound.move
        advice, play = self.advise(claim).opening_with(first), self.context.play_after(first or ())
        return ReactingProver(claim.game, True, advice, play, self.context, self.adaptation.reaction)


class _Cegar(Cegar):
    def __init__(self, context: Context, adaptation: Adaptation) -> None:
        super().__init__(context)
        self.adaptation = adaptation

    def _refine(
        self, abstraction: Abstraction, values: list[Number], solution: list[Number], reply: Move
    ) -> None:
        super()._refine(abstraction, values, solution, reply)
        last = len(self.blocks) - 1
        if abstraction.layout.levels == [last]:
            target = self.adaptation.target or self.abstractions.game.rows[-1]
            reaction = self.adaptation.reaction(last, values)
            line = _violating(target, self.blocks[last].first, reaction, abstraction.expansion.parameter)
            abstraction.oracle.add_line(line, True)


def _violating(row: Inequality, first: int, reply: Reply, parameter: int) -> Line:
    """The row fails after the reply, whose block begins at `first`. Earlier variables keep their numbers."""
    terms: dict[int, Number] = {}
    rhs: Number = 1 - row.rhs
    for v, a in row.terms:
        if v < first or v >= first + len(reply):
            value: Number | Affine = Affine(0, ((v if v < first else parameter, 1),))
        else:
            value = reply[v - first]
        constant, parts = value if isinstance(value, Affine) else (value, ())
        rhs += a * constant
        for u, b in parts:
            terms[u] = terms.get(u, 0) - a * b
    return Line({v: int(a) for v, a in terms.items() if a}, int(rhs))
