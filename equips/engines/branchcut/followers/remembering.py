"""A calculus for refutations that have many moves over the same long rows."""

from typing import TypeAlias

from certify.model.game import Game, Inequality
from certify.model.numbers import Number
from certify.proof.calculus import Calculus, Form
from certify.proof.tree import Affine, Node

_Known: TypeAlias = dict[Inequality, tuple[Form, Number]]
"""Each row's form under some move, and what that move's constants add to the row."""


class Remembering(Calculus):
    """For one move of the opponent. Most moves differ in their constants alone, and then so do the rows."""

    def __init__(self, game: Game, universal: bool, missing: frozenset[int]) -> None:
        super().__init__(game, universal, missing)
        self._moves: dict[Node, tuple[list[Number], _Known]] = {}
        self._shapes: dict[tuple[object, ...], _Known] = {}
        self._forms: dict[tuple[Inequality, Node], Form] = {}

    def linear(self, row: Inequality, node: Node) -> Form:
        if node.open:
            return super().linear(row, node)
        if (key := (row, node)) not in self._forms:
            self._forms[key] = self._shifted(row, node)
        return self._forms[key]

    def _shifted(self, row: Inequality, node: Node) -> Form:
        """From the form under an earlier move with the same slopes. A fraction would scale the shift."""
        if node not in self._moves:
            parts = [it if isinstance(it, Affine) else Affine(it, ()) for it in node.move]
            whole = all(a.denominator == 1 for _, terms in parts for _, a in terms)
            known = self._shapes.setdefault(tuple([terms for _, terms in parts]), {}) if whole else {}
            self._moves[node] = [0] * self.game.blocks[0].stop + [constant for constant, _ in parts], known
        constants, known = self._moves[node]
        constant = sum([a * constants[v] for v, a in row.terms])
        if row not in known:
            known[row] = super().linear(row, node), constant
        form, before = known[row]
        return form._replace(rhs=form.rhs + before - constant)
