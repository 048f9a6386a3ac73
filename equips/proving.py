"""From the engines' bounds to a proof: one refutation for each side."""

import gc
from dataclasses import dataclass, replace
from math import inf

from certify.deadline import OutOfTime
from certify.expansion import Move
from certify.prover import Advice, Guide, Prover
from certify.writer import MAX_DIGITS, Proof, TooLarge
from equips.engines.context import Context
from equips.engines.standing import Bound, Engine, Standing
from equips.errors import EquipsError
from equips.qip import Number

_FIRST_TURN = 0.5
_LARGE = 20_000


@dataclass(frozen=True)
class Side:
    """The refutation of one player that shows one bound."""

    context: Context
    universal: bool
    bound: Bound
    fallback: Engine

    @property
    def value(self) -> Number | None:
        """The objective value that the refutation speaks of, if any."""
        problem = self.context.problem
        return problem.objective(self.bound.cost) if problem.cost and self.bound.cost != inf else None

    def advice(self) -> Advice:
        problem, cost = self.context.problem, self.bound.cost
        limit = (
            (cost, False)
            if self.universal
            else (problem.most, False)
            if cost == inf
            else problem.limit_below(cost)
        )
        advice = (self.bound.engine or self.fallback).advise(self.universal, *limit)
        return replace(advice, guide=_Opening(advice.guide, self.bound.move))

    def prover(self) -> Prover:
        advice, game = self.advice(), self.context.problem.to_prove(self.value, not self.universal)
        if len(game.rows) > _LARGE:
            gc.collect()  # what the engine has just let go of
        return Prover(game, self.universal, advice, self.context.witness, self.context.deadline)


class _Opening:
    """Opens with the move that is reported, so that the proof covers that very move."""

    def __init__(self, guide: Guide, first: Move | None) -> None:
        self.guide, self.first = guide, first
        self.continuation = guide.continuation

    def move(self, level: int, values: list[Number]) -> Move | None:
        return self.first if level == 0 and self.first is not None else self.guide.move(level, values)


def sides(context: Context, standing: Standing, fallback: Engine) -> list[Side]:
    """What can be claimed: a lower bound on the cost, an upper one, or both."""
    found = []
    refuted_question = standing.question is not None and standing.upper.cost < standing.question
    if standing.lower.cost == inf or (context.problem.cost and not refuted_question):
        lower = standing.lower
        if standing.question is not None and lower.cost >= standing.question:
            lower = replace(lower, cost=standing.question)
        found.append(Side(context, False, lower, fallback))
    if standing.upper.cost != inf:
        found.append(Side(context, True, standing.upper, fallback))
    return found


def prove(context: Context, wanted: list[Side]) -> tuple[Proof, list[Side]]:
    """A proof of as many sides as time allows. They take turns, so a hard one cannot starve the other."""
    proof, proved, deadline = Proof(), [], context.deadline
    try:
        if context.problem.game.uncertainty:
            proof.add_witness(context.problem.game, context.witness)
        provers: dict[int, Prover] = {}
        waiting, turn = list(range(len(wanted)))[::-1], _FIRST_TURN
        while waiting:
            at = waiting.pop(0)
            if at not in provers:
                provers[at] = wanted[at].prover()
            contradiction = None
            with deadline.turn(turn if waiting and deadline.at != inf else inf):
                contradiction = provers[at].refute()
            if contradiction is None:
                waiting.append(at)
                turn *= 1.5
            else:
                proof.add_refutation(provers.pop(at).expansion, contradiction, wanted[at].value, deadline)
                proved.append(wanted[at])
    except OutOfTime:
        pass
    except TooLarge:
        raise EquipsError(f"no proof was written: it needs numbers of about {MAX_DIGITS} digits") from None
    return proof, proved


def claim(proved: list[Side]) -> str:
    """What these refutations show, in the checker's words."""
    values = {side.universal: side.value for side in proved}
    if None in values.values():
        return "TRUE" if True in values else "FALSE"
    if values.get(False) == values.get(True):
        return f"OPTIMAL {values[True]}"
    maximize = proved[0].context.problem.maximize
    return f"BOUNDS {values.get(maximize, '-inf')} {values.get(not maximize, 'inf')}"
