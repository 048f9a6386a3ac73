"""A strategy's moves as decision rules: affine functions of what was played before."""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from certify.model.numbers import whole
from checker import Moved
from equips.errors import InputError
from equips.modelling.ratio import formattable
from equips.qip import Number, Variable
from equips.strategy.notation import linear
from equips.strategy.transcript import Transcript


@dataclass(frozen=True)
class DecisionRule:
    """`constant` plus the sum of `terms`, which maps names to coefficients that are not 0.

    A name is an earlier variable's, or one of the strategy's `definitions`.
    """

    constant: Number
    terms: dict[str, Number]
    _zeros: dict[str, Number] = field(default_factory=dict, repr=False, compare=False)

    def coefficient(self, variable: Any) -> Any:
        """Of a name or a model's variable; for an array of variables, an array."""
        if getattr(getattr(variable, "array", variable), "moves", None):
            raise InputError(
                "a rule reads the variables of a budget or of scenarios; name one, as in its terms"
            )
        known = ChainMap(self.terms, self._zeros)
        return known[variable] if isinstance(variable, str) else variable.value(known)

    def __str__(self) -> str:
        return linear([*[("", self.constant)] * bool(self.constant), *self.terms.items()])


class Rules(dict[str, DecisionRule]):
    """By the name of the variable that each sets. A model's variable works as a key too."""

    def __missing__(self, key: Any) -> DecisionRule:
        if isinstance(key, str):
            raise KeyError(key)
        return self[str(key)]


class RuleBook:
    """The nodes of a refutation, numbered as in its `Plan`, and its definitions."""

    def __init__(
        self, transcript: Transcript, variables: Sequence[Variable], blocks: list[list[int]]
    ) -> None:
        self._moves, self._defined = transcript.moves, transcript.definitions
        self._by_label = {move.node: move for move in self._moves}
        self._blocks = [[variables[v].name for v in block if not variables[v].gate] for block in blocks]
        names = [*[variable.name for variable in variables], *[found.name for found in self._defined]]
        self._zeros = dict[str, Number].fromkeys(names, 0)

    def paths(self) -> list[Rules]:
        """One entry for each path of the proof's tree that ends in a move."""
        parents = {move.parent for move in self._moves}
        return [self._along(move) for move in self._moves if not move.open and move.node not in parents]

    def behind(self, move: Mapping[str, Number], node: int | None) -> Rules:
        """The rules that gave this move at this node. Without a node, any move would have done."""
        path = self._along(self._moves[node - 1]) if node else {}
        return Rules({name: path.get(name) or self._rule(value, ()) for name, value in move.items()})

    def definitions(self) -> Rules:
        return Rules({found.name: self._rule(-found.rhs, found.terms) for found in self._defined})

    def _along(self, last: Moved) -> Rules:
        path, rules = [last], Rules()
        while (above := self._by_label.get(path[-1].parent)) is not None and not above.open:
            path.append(above)
        for move in reversed(path):
            stated = {name: (value, ()) for name, value in move.values}
            reacting = {name: (constant, terms) for name, constant, terms in move.reactions}
            for name in self._blocks[move.depth - 1]:
                rules[name] = self._rule(*(reacting.get(name) or stated.get(name, (0, ()))))
        return rules

    def _rule(self, constant: Number, terms: Iterable[tuple[str, Number]]) -> DecisionRule:
        exact = {name: formattable(whole(a)) for name, a in terms}
        return DecisionRule(formattable(whole(constant)), exact, self._zeros)
