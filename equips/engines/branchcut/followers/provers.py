"""Provers that follow a guide where moves react, or where the universal rows need a fallback."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from certify.model.game import Game
from certify.model.numbers import Number
from certify.proof.expansion import Expansion
from certify.proof.prover import Advice, Prover
from certify.proof.tree import Definition, Node, Refutation
from equips.engines.branchcut.followers.tree import ReactingExpansion, Reaction
from equips.engines.context import Context


class ReactingProver(Prover):
    """The guide plays intentions. `play` opens as it does, and satisfies the rows that have only universal
    variables."""

    def __init__(
        self,
        game: Game,
        universal: bool,
        advice: Advice,
        play: list[Number],
        context: Context,
        reaction: Reaction,
    ) -> None:
        self._reaction = reaction
        super().__init__(game, universal, advice, play, context.clock, context.seed)

    def _expand(self) -> Expansion:
        self._tree = ReactingExpansion(self.layout, self.solver, self.clock, self._reaction)
        return cast(Expansion, self._tree)  # a compiled class has no subclasses

    def _add(self, values: list[Number]) -> Node:
        return self._tree.add(self._tree.moves(values))

    def refute(self) -> Refutation:
        if not self._tree.leaves:
            self._add(self._witness)  # the guide takes the rows that the first move settles for granted
        return super().refute()._replace(tree=self._tree.calculus)


class RestrictedProver(Prover):
    """Refutes the universal player of a decision-dependent game. His rows are axioms only with a `fallback`.
    `play` opens as the guide does."""

    def __init__(
        self, game: Game, fallback: list[Number] | None, advice: Advice, play: list[Number], context: Context
    ) -> None:
        usable = replace(game, uncertainty=()) if fallback is None else game
        super().__init__(usable, True, advice, play, context.clock, context.seed)
        self._whole, self._fallback = game, fallback

    def refute(self) -> Refutation:
        tree, contradiction, *_ = super().refute()
        shown = _Tree(self._whole, True, tree.levels, tree.root, tree.origins)
        return Refutation(shown, contradiction, self._fallback)


class _Tree(NamedTuple):
    game: Game
    universal: bool
    levels: Sequence[int]
    root: Node
    origins: Sequence[tuple[str, Node]]
    definitions: Sequence[Definition] = ()
