"""Excuses: for each depth of the open path, a definition that is 1 if a removed variable strays there."""

from collections import defaultdict
from math import lcm
from typing import NamedTuple

from certify.model.game import Inequality
from certify.model.lines import Line, Sum, weighted
from certify.model.numbers import Number
from certify.model.sides import opposite, sides, sign_of, variable_of
from certify.proof.resolution import Proved, resolve, step
from certify.proof.translation.clamping import Clamp, followed
from certify.proof.translation.lifting import Lifted
from certify.proof.translation.lines import clause
from certify.proof.tree import Affine, GaveUp, Node


class Promise(NamedTuple):
    """Two definitions about a side of a variable: that it `keeps` up with its value, and that it `can`, since
    the value is within the opposite bound. The second is None if that is always so. The side *strays* if it
    can and does not."""

    side: int
    keeps: int
    can: int | None


class Excuses:
    def __init__(self, tree: Lifted) -> None:
        self.tree = tree
        self._promises: dict[int, Promise] = {}
        self._by_depth: dict[int, list[Promise]] = defaultdict(list)
        for v in sorted(tree.exposed):
            for promise in filter(None, map(self._promise, sides(v))):
                self._promises[promise.side] = promise
                self._by_depth[tree.depth[v]].append(promise)
        self._names = {depth: self._excuse(promises) for depth, promises in self._by_depth.items()}
        self.depths = {tree.variable(name, tree.open(depth)): depth for depth, name in self._names.items()}
        self._excusing: dict[Promise, Proved] = {}
        self._honest: dict[int, Line] = {}
        self._void: dict[tuple[int, Node], Line] = {}
        self._followed: dict[tuple[Clamp, int, Node], Line] = {}

    def _promise(self, side: int) -> Promise | None:
        tree, v, sign = self.tree, variable_of(side), sign_of(side)
        value, limit = tree.reduction.values[v], tree.game.upper[v] if sign > 0 else tree.game.lower[v]
        terms = [(w, -sign * a) for w, a in value.terms]
        keeps = self._defined([(v, sign), *terms], sign * value.constant, tree.depth[v])
        if keeps is None:
            return None
        bounded = not isinstance(limit, float)
        return Promise(
            side,
            keeps,
            self._defined(terms, sign * (value.constant - limit), tree.depth[v]) if bounded else None,
        )

    def _defined(self, terms: list[tuple[int, Number]], rhs: Number, depth: int) -> int | None:
        """None if the inequality always holds."""
        tree, scale = self.tree, lcm(int(rhs.denominator), *[int(a.denominator) for _, a in terms])
        definition = [(v, int(a * scale)) for v, a in terms], int(rhs * scale)
        return (
            tree.define(*definition, fresh=True)
            if tree.form(*definition, tree.open(depth)).can_fail
            else None
        )

    def _excuse(self, promises: list[Promise]) -> int:
        """A side that keeps up can do so, so no difference in this sum is negative."""
        terms = [(it.keeps, -1) for it in promises] + [(it.can, 1) for it in promises if it.can is not None]
        return self.tree.define(terms, 1 - sum([it.can is None for it in promises]), fresh=True)

    def promise(self, side: int, leaf: Node) -> Promise | None:
        """If this path leaves the side free to stray."""
        promise = self._promises.get(side)
        return promise if promise and leaf.path()[self.tree.depth[promise.keeps]].open else None

    def stated(self, name: int) -> Inequality:
        return Inequality("", *self.tree.definitions[name - len(self.tree.game.names)])

    # On the open path

    def excusing(self, promise: Promise) -> Proved:
        """The clause "the side keeps up, or it cannot, or the excuse holds"."""
        if promise not in self._excusing:
            tree, depth = self.tree, self.tree.depth[promise.keeps]
            node, excuse = tree.open(depth), self._names[depth]
            others = [self._honestly(it, node) for it in self._by_depth[depth] if it.can and it != promise]
            total = weighted(dict.fromkeys([tree.fails(excuse, node), *others], 1))
            allowed = [*self._fulfilled(promise, node), 2 * tree.variable(excuse, node)]
            self._excusing[promise] = Proved(tuple(allowed), clause(total, set(allowed), tree).line)
        return self._excusing[promise]

    def _fulfilled(self, promise: Promise, node: Node) -> list[int]:
        """The literals "it keeps up" and "it cannot"."""
        variable = self.tree.variable
        cannot = [] if promise.can is None else [2 * variable(promise.can, node) + 1]
        return [2 * variable(promise.keeps, node), *cannot]

    def _honestly(self, promise: Promise, node: Node) -> Line:
        """The clause "if it keeps up, it can"."""
        if promise.side not in self._honest:
            assert promise.can is not None
            allowed = {literal ^ 1 for literal in self._fulfilled(promise, node)}
            lines = self.tree.holds(promise.keeps, node), self.tree.fails(promise.can, node)
            self._honest[promise.side] = self._exactly(self._joined(*lines, allowed), allowed)
        return self._honest[promise.side]

    def _joined(self, first: Line, second: Line, allowed: set[int]) -> Proved:
        """A clause from two lines about opposite multiples of one sum."""
        total, flags = Sum(first), {literal >> 1 for literal in allowed}
        if (x := next((x for x in second.terms if x in first.terms and x not in flags), None)) is None:
            total.add(second, 1)
        else:
            total.cancel(x, second)
        return clause(total, allowed, self.tree)

    def _exactly(self, proved: Proved, literals: set[int]) -> Line:
        missing = [self.tree.domains.axiom(literal) for literal in sorted(literals - set(proved.literals))]
        return weighted(dict.fromkeys([proved.line, *missing], 1)).line()

    # Under a move

    def void(self, depth: int, node: Node) -> Line:
        """Minus the excuse is at least 0, where a move has set the variables."""
        tree, owner = self.tree, node.path()[depth]
        if (depth, owner) not in self._void:
            if tree.is_loose([(self._names[depth], 1)], node):
                raise GaveUp
            kept = [self._kept(promise, owner) for promise in self._by_depth[depth]]
            holds = tree.holds(self._names[depth], owner)
            weight = -holds.terms[tree.variable(self._names[depth], owner)]
            premises = dict.fromkeys([holds, *kept], 1)
            self._void[depth, owner] = (
                step("sum", None, premises) if weight == 1 else step("div", weight, premises)
            )
        return self._void[depth, owner]

    def _kept(self, promise: Promise, node: Node) -> Line:
        """The clause "the side keeps up, or it cannot"."""
        tree, allowed = self.tree, set(self._fulfilled(promise, node))
        fails, value = tree.fails(promise.keeps, node), tree.value_at(variable_of(promise.side), node)
        can = None if promise.can is None else tree.holds(promise.can, node)
        if isinstance(value, Affine) and (clamp := tree.clamps.get(value)) is not None:
            sign = sign_of(opposite(promise.side))
            name = clamp.within(tree, sign)
            flag, owner = 2 * tree.variable(name, node), node.path()[tree.depth[name]]
            if (clamp, sign, owner) not in self._followed:
                self._followed[clamp, sign, owner] = followed(tree, clamp, sign, owner)
            chain = [self._joined(fails, self._followed[clamp, sign, owner], {*allowed, flag ^ 1})]
            within, given = tree.fails(name, node), {*allowed, flag}
            sure = can is None or not tree.linear(self.stated(name), node).can_fail
            chain.append(
                clause(Sum(within), given, tree) if sure or can is None else self._joined(can, within, given)
            )
            return self._exactly(resolve(chain), allowed)
        keeps = not tree.linear(self.stated(promise.keeps), node).can_fail
        return self._exactly(clause(Sum(fails if keeps or can is None else can), allowed, tree), allowed)
