"""Runs expansion and its prover on the game in numbers, and spells out what they find."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from certify.model.digits import Digits
from certify.model.game import Game
from certify.model.numbers import Number
from certify.proof.prover import Prover
from certify.proof.spelling import spelled
from certify.proof.tree import Move, Refutation
from equips.engines.bounds import Bound, CostBounds
from equips.engines.context import Board, Context
from equips.engines.engine import Attempt, Claim, Engine
from equips.engines.expansion.engine import expansion
from equips.problem.scaling import Problem

_PROVING_SHARE, _SHARE_FOR_OTHERS = 16, 0.5  # for its own bounds, and for those that it has to find again


class _Folded(Problem):
    def __init__(self, problem: Problem, digits: Digits) -> None:
        self.inherit(problem)
        self.digits, self.cost = digits, digits.terms(problem.cost)
        self.declared = self.game = digits.game(problem.declared)

    def to_prove(self, value: Number | None, strict: bool) -> Game:
        return self.digits.game(super().to_prove(value, strict))


class InNumbers(Engine):
    name = "expansion in numbers"

    def __init__(self, context: Context, digits: Digits) -> None:
        self.digits = digits
        self.context = replace(context, problem=_Folded(context.problem, digits), board=Board())
        self.inner = expansion(self.context, self.name)

    def run(self, bounds: CostBounds) -> None:
        def moved(upper: bool, bound: Bound) -> None:
            report = bounds.reduce_upper if upper else bounds.raise_lower
            report(*_with_move(bound, partial(self.digits.spell, first=0)))

        lower, upper = (_with_move(bound, self.digits.read) for bound in (bounds.lower, bounds.upper))
        self.inner.run(replace(bounds, lower=lower, upper=upper, moved=moved))

    def attempts(self, claim: Claim) -> list[Attempt]:
        share = _PROVING_SHARE if claim.bound.engine == self.name else _SHARE_FOR_OTHERS
        return [Attempt("the prover in numbers", share, partial(_Refuter, self, claim))]


def _with_move(bound: Bound, translate: Callable[[Move], Move]) -> Bound:
    return bound if bound.move is None else bound._replace(move=translate(bound.move))


class _Refuter:
    def __init__(self, engine: InNumbers, claim: Claim) -> None:
        self.digits, self.move, context = engine.digits, claim.bound.move, engine.context
        claim = Claim(context.problem, claim.universal, _with_move(claim.bound, self.digits.read))
        first = claim.bound.move
        advice, play = engine.inner.advise(claim).opening_with(first), context.play_after(first or ())
        self.prover = Prover(claim.game, claim.universal, advice, play, context.clock, context.seed)

    def refute(self) -> Refutation:
        prover = self.prover
        refutation = spelled(prover.expansion, prover.refute().contradiction, self.digits, prover.clock)
        if self.move is not None:  # a number can have several spellings, and this one is reported
            for node in prover.expansion.root.children.values():
                node.move = self.move
        return refutation
