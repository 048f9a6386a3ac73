"""The opponent's rows: `violated` and `some` of the smaller game, from those of the larger.

A small row that is the *twin* of one large row takes over that row's indicator. Any other gets a definition
in its place, which also says that the row holds where it is 1. Each large row that such rows imply is then
*linked* to them by a clause, and resolution turns the large `some` into the small one.
"""

from collections import defaultdict
from functools import cached_property
from math import gcd
from typing import NamedTuple

from gmpy2 import mpq

from certify.model.game import Inequality
from certify.model.lines import Line, Sum, weighted
from certify.model.numbers import Number, ceil
from certify.model.reduction import Kept, Key, key_of
from certify.model.sides import lower_side, opposite, sides, upper_side, variable_of
from certify.proof.calculus import Form, bound_label
from certify.proof.resolution import Proved, resolve, step
from certify.proof.slacks import Slacks
from certify.proof.translation.excuses import Excuses, Promise
from certify.proof.translation.lifting import Lifted
from certify.proof.translation.lines import Translated, added, at_least_zero, clause, combined, ratio
from certify.proof.tree import Definition, GaveUp, Node


class Breaches(NamedTuple):
    """The rows that a path can violate, each with the literal that counts it in `some`: the `small` ones,
    and the `large` ones that are no twins."""

    small: dict[str, int]
    large: dict[Key, int]


class Violations:
    def __init__(self, tree: Lifted, excuses: Excuses) -> None:
        self.tree, self.excuses, reduction = tree, excuses, tree.reduction
        self._universal = universal = not tree.universal  # whether these rows are
        small, large = (game.uncertainty if universal else game.rows for game in (tree.small.game, tree.game))
        self._stated = {key_of(row, universal): row for row in small}
        self._small: dict[str, Inequality] = {}  # over the large game's names
        self.large: dict[Key, Inequality] = {key_of(row, universal): row for row in large}
        self._kept = dict(reduction.kept)
        self._add_bound_rows()
        self._supports: dict[Key, dict[str, Number]] = {}
        self._dependants: dict[str, list[Key]] = defaultdict(list)
        for key in self.large:
            for support in self._support(key):
                self._dependants[support].append(key)
        self._exposed = [key for key, row in self.large.items() if _mentions(row, tree.exposed)]
        foreign = {v for v in reduction.values if tree.has_copies(v)}
        self._twins = {
            key: twin for key in self._dependants if (twin := self._twin(key, foreign)) is not None
        }
        self.regular = not self._exposed and len(self._twins) == len(self._dependants)
        self._definitions: dict[tuple[str, Definition], int] = {}
        self._breaches: dict[Node, Breaches] = {}

    def _add_bound_rows(self) -> None:
        """Those of the variables that presolve replaced, and of those that the small tree lets loose."""
        tree, values = self.tree, self.tree.reduction.values
        for v in values:
            for side in sides(v) if tree.game.universal[v] == self._universal else ():
                if side in self._kept or side in tree.reduction.covers:
                    self.large[side] = tree.bound_row(side)
        flipped = {image.terms[0][0] for image in tree.reduction.images if image.terms[0][1] < 0}
        for side in {side for node in tree.used() if not tree.is_constant(node) for side in tree.loose(node)}:
            if (v := variable_of(side)) not in values:
                row = self.large[side] = tree.bound_row(side)
                row = row._replace(label=bound_label(side ^ (v in flipped), tree.game.names[v]))
                self._small[key_of(row, self._universal)] = row
                self._kept[side] = Kept(key_of(row, self._universal), 1 / mpq(abs(row.terms[0][1])))

    def small(self, key: str) -> Inequality:
        if key not in self._small:
            self._small[key] = self.tree.reduction.row(self._stated[key])
        return self._small[key]

    def _support(self, key: Key) -> dict[str, Number]:
        """The small rows whose weighted sum, with bounds that hold anyway, gives a large row or bound."""
        if key not in self._supports:
            support: dict[str, Number] = {}
            if key in self._kept and key in self.large:
                support[self._kept[key].key] = self._kept[key].multiple
            elif key in self.large:
                for other, m in self.tree.reduction.covers[key]:
                    for small, weight in self._support(other).items():
                        support[small] = support.get(small, 0) + m * weight
            self._supports[key] = support
        return self._supports[key]

    def _unit(self, key: Key) -> int:
        """A bound row is this multiple of the bound."""
        return abs(self.large[key].terms[0][1]) if isinstance(key, int) else 1

    def _twin(self, small: str, foreign: set[int]) -> tuple[Inequality, int] | None:
        """The only large row that depends on a small one, if it is a whole multiple of it."""
        key, *others = self._dependants[small]
        multiple, integer = self._support(key)[small] * self._unit(key), self.tree.game.integer
        if others or multiple.denominator != 1 or _mentions(self.large[key], foreign):
            return None
        if multiple != 1 and not all(integer[v] for v in self.small(small).variables()):
            return None
        return self.large[key], int(multiple)

    # Indicators

    def indicator(self, key: str, leaf: Node) -> int:
        """The literal that stands for the indicator of a small row."""
        tree = self.tree
        if key in self._twins:
            return 2 * tree.indicator(self._twins[key][0], leaf)
        return 2 * tree.variable(self._definition(key, tree.linear(self.small(key), leaf)), leaf) + 1

    def _definition(self, key: str, form: Form) -> int:
        """That the row holds, as it reads under a path. Paths share it just where they share an indicator."""
        definition = defined_as(form, self.tree)
        if (key, definition) not in self._definitions:
            self._definitions[key, definition] = self.tree.define(*definition, fresh=True)
        return self._definitions[key, definition]

    def violated(self, key: str, leaf: Node) -> Translated:
        tree = self.tree
        if key in self._twins:
            row, multiple = self._twins[key]
            line = step("violated", (key_of(row, self._universal), leaf))
            return Translated(line if multiple == 1 else step("round", (multiple, ()), {line: 1}))
        name = self._definition(key, tree.linear(self.small(key), leaf))
        total, x = Sum(tree.fails(name, leaf)), tree.variable(name, leaf)
        terms, weight = self._as_stated(key, leaf)
        scale = mpq(ratio(total.terms, terms))
        total.scale(int(scale.denominator))
        # Over continuous variables the two differ in the margin that makes them strict.
        if missing := int(weight * scale.numerator - total.terms.get(x, 0)):
            total.add(tree.domains.axiom(lower_side(x)), missing)
        return Translated(total.line(), int(scale.numerator))

    def _as_stated(self, key: str, leaf: Node) -> tuple[dict[int, int], int]:
        """The small game's `violated`: its other terms, and the weight of its indicator."""
        row = self.small(key)._replace(label=f"small {key}")
        terms = dict(self.tree.violated(row, leaf).terms)
        return terms, -terms.pop(self.tree.indicator(row, leaf), 0)

    def sole(self, key: str, leaf: Node) -> Translated:
        """Where the larger game has more rows that can fail, it takes `some` and `violated`."""
        tree, (small, large) = self.tree, self.breaches(leaf)
        wanted = tree.sole(self.small(key), leaf)
        rows = [self.large[other] for other in large] + ([self._twins[key][0]] if key in self._twins else [])
        if len(rows) == 1:
            line = tree.sole(rows[0], leaf)
            if not line.strict and line.terms:
                line = Sum(line).divide(gcd(*line.terms.values()))
            scale = ratio(line.terms, wanted.terms)
            if line.terms.keys() == wanted.terms.keys() and line.rhs >= scale * wanted.rhs:
                return Translated(line, scale)
        if key not in small or tree.literal(tree.linear(self.small(key), leaf)) is not None:
            raise GaveUp
        terms, weight = self._as_stated(key, leaf)
        total = added([(self.violated(key, leaf), 1), *[(self.some(leaf), weight)] * bool(weight)])
        return total._replace(scale=total.scale * ratio(terms, wanted.terms))

    # Some row is violated

    @cached_property
    def _slacks(self) -> Slacks:
        rows = [self.small(key)._replace(label=key) for key in self._dependants]
        return Slacks(self.tree.game, rows, self.tree.blocks)

    def breaches(self, leaf: Node) -> Breaches:
        if leaf not in self._breaches:
            tree, small, large = self.tree, dict[str, int](), dict[Key, int]()
            for row in self._slacks.doubtful(leaf):
                if (form := tree.linear(row, leaf)).can_fail:
                    literal = tree.literal(form)
                    small[row.label] = self.indicator(row.label, leaf) if literal is None else literal
            linked = [key for one in small if one not in self._twins for key in self._dependants[one]]
            for key in dict.fromkeys([*linked, *self._exposed]):
                if (form := tree.linear(self.large[key], leaf)).can_fail:
                    literal = tree.literal(form)
                    large[key] = 2 * tree.indicator(self.large[key], leaf) if literal is None else literal
            self._breaches[leaf] = Breaches(small, large)
        return self._breaches[leaf]

    def some(self, leaf: Node) -> Translated:
        tree, axiom = self.tree, step("some", ("", leaf))
        if self.regular:
            return Translated(axiom)
        small, large = self.breaches(leaf)
        guard = [] if tree.universal else [2 * tree.guard_variable(leaf) + 1]
        wanted = dict.fromkeys([*small.values(), *guard])
        if any(literal ^ 1 in wanted for literal in wanted):
            return added([(Translated(at_least_zero(x)), 1) for x in wanted if x ^ 1 not in wanted])
        twins = [literal for key, literal in small.items() if key in self._twins]
        chain = [Proved(tuple(dict.fromkeys([*twins, *large.values(), *guard])), axiom)]
        promises: dict[Promise, None] = {}
        for literal, key in {literal: key for key, literal in large.items() if literal not in wanted}.items():
            link = self._link(key, literal, leaf, promises)
            if literal ^ 1 not in link.literals:
                chain = [link]
                break
            chain.append(_pivoted(link, literal ^ 1))
        for promise in promises:
            chain.append(self.excuses.excusing(promise))
            if promise.can is not None:
                chain.append(self._ability(promise.can, opposite(promise.side), leaf))
        literals, line = resolve(chain)
        padding = [at_least_zero(literal) for literal in sorted(wanted.keys() - set(literals))]
        line = step("sum", None, dict.fromkeys([line, *padding], 1)) if padding else line
        return Translated(line, 1, {x >> 1: 1 for x in literals if x >> 1 in self.excuses.depths})

    def _link(self, key: Key, literal: int, leaf: Node, promises: dict[Promise, None]) -> Proved:
        """The clause "this large row holds, or a small one behind it fails, or a side falls behind"."""
        tree, row = self.tree, self.large[key]
        parts, allowed = self._supporting(key, self._unit(key), leaf)
        if tree.literal(tree.linear(row, leaf)) is None:
            parts.append((self._measured(tree.violated(row, leaf), row, leaf, -1), 1))
        for v, a in row.terms:
            if (promise := self.excuses.promise(lower_side(v) if a > 0 else upper_side(v), leaf)) is not None:
                promises[promise], stated = None, self.excuses.stated(promise.keeps)
                allowed.add(2 * tree.variable(promise.keeps, leaf) + 1)
                weight = mpq(a, dict(stated.terms)[v])
                parts.append((self._measured(tree.holds(promise.keeps, leaf), stated, leaf), weight))
        return clause(weighted(combined(parts)[0]), {literal ^ 1, *allowed}, tree)

    def _ability(self, name: int, side: int, leaf: Node) -> Proved:
        """The clause "the value is within this bound, or a small row that supports the bound fails"."""
        tree, stated, value = (
            self.tree,
            self.excuses.stated(name),
            self.tree.reduction.values[variable_of(side)],
        )
        parts, allowed = self._supporting(side, abs(ratio(dict(stated.terms), dict(value.terms))), leaf)
        parts.append((self._measured(tree.fails(name, leaf), stated, leaf, -1), 1))
        pivot = 2 * tree.variable(name, leaf)
        return _pivoted(clause(weighted(combined(parts)[0]), {pivot, *allowed}, tree), pivot)

    def _supporting(
        self, key: Key, times: Number, leaf: Node
    ) -> tuple[list[tuple[Translated, Number]], set[int]]:
        """That the small rows behind a large one hold, unless these literals do. Bounds do for the others."""
        tree, small = self.tree, self.breaches(leaf).small
        parts: list[tuple[Translated, Number]] = []
        for other, m in self._support(key).items():
            if other in small and tree.literal(form := tree.linear(self.small(other), leaf)) is None:
                holds = tree.holds(self._definition(other, form), leaf)
                parts.append((self._measured(holds, self.small(other), leaf), m * times))
        return parts, {small[other] for other in self._support(key) if other in small}

    def _measured(self, line: Line, row: Inequality, leaf: Node, sign: int = 1) -> Translated:
        """An axiom about a row, as the multiple of it that the checker's scaling has made it."""
        terms = self.tree.unscaled(row, leaf)[0]
        return Translated(line, sign * ratio(line.terms, terms, sign))


def defined_as(form: Form, tree: Lifted) -> Definition:
    """A form over the variables of one path, as a definition over their names."""
    scale = 1 if form.integer else int(form.rhs.denominator)
    return Definition(
        tuple(sorted([(tree.names[x], a * scale) for x, a in form.terms.items()])), ceil(form.rhs * scale)
    )


def _mentions(row: Inequality, variables: set[int]) -> bool:
    return bool(variables) and any(v in variables for v, _ in row.terms)


def _pivoted(link: Proved, pivot: int) -> Proved:
    """`resolve` takes the first literal that clashes."""
    return link._replace(literals=tuple(sorted(link.literals, key=lambda literal: literal != pivot)))
