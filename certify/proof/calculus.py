"""The extended calculus, for those who build a refutation in it: definitions, open and reacting moves,
lemmas, guards, products, and moves that may leave their bounds.

Each method gives the very line that the checker will, so `docs/proof-format.md` is the reference for them
all.
"""

from collections.abc import Iterable, Sequence, Set
from functools import cached_property
from math import inf, lcm
from typing import NamedTuple

from certify.model.game import Game, Inequality
from certify.model.lines import Domains, Line, best_side
from certify.model.numbers import Number, ceil, whole
from certify.model.sides import sides, sign_of, variable_of
from certify.proof.slacks import Slacks
from certify.proof.tree import Affine, Definition, GaveUp, Node, NotLinear, Reply

GUARD = "#guard"
_NO_NAME = -1  # of an indicator or a guard
_LOWER, _UPPER = "min:", "max:"


def is_bound_label(label: str) -> bool:
    """Whether this word of the proof format names a bound row."""
    return label.removeprefix("u").startswith((_LOWER, _UPPER))


def bound_label(side: int, name: str) -> str:
    return (_LOWER if sign_of(side) > 0 else _UPPER) + name


class Form(NamedTuple):
    """`terms >= rhs` under a node, with whole coefficients; the range of `terms`, which may be infinite;
    whether its variables are integer."""

    terms: dict[int, int]
    rhs: Number
    least: Number
    most: Number
    integer: bool

    @property
    def threshold(self) -> Number:
        """It fails where `terms` is at most this, or below it if a variable is continuous."""
        return ceil(self.rhs) - 1 if self.integer else self.rhs

    @property
    def can_fail(self) -> bool:
        return bool(self.least < self.rhs)


class Calculus:
    """A tree whose variables come into being when they are first mentioned.

    A *name* is a variable of the game, or a definition. A *variable* is what lines speak of: a name at a
    node, an indicator or a guard. `domains` has their bounds. The `missing` sides of names have a bound in
    the game but none in the instance, so a move may pass it. A bound of the game may also be infinite.

    The `deferred` variables are set by nodes one level further down, in the order given. The move above those
    nodes still has a value for each variable of its block, which must be 0 for them.
    """

    def __init__(
        self, game: Game, universal: bool, missing: Set[int] = frozenset(), deferred: Sequence[int] = ()
    ) -> None:
        self.game, self.universal, self._missing = game, universal, missing
        self.root = Node(None, ())
        self.levels: list[int] = []
        self.depth: list[int] = []  # of each name
        for level, block in enumerate(game.blocks):
            if block.universal != universal and block.stop > block.first:
                self.levels.append(level)
            self.depth += [len(self.levels)] * (block.stop - block.first)
        blocks = [game.blocks[level] for level in self.levels]
        self.blocks: list[Sequence[int]] = [range(block.first, block.stop) for block in blocks]
        self.blocks += [deferred] if deferred else []
        self._places = {v: at for block in self.blocks for at, v in enumerate(block)}
        for v in deferred:
            self.depth[v] += 1
        self.definitions: list[Definition] = []
        self.domains = Domains()
        self.origins: list[tuple[str, Node]] = []
        self.names: list[int] = []  # of each variable
        self._defined: dict[Definition, int] = {}
        self._variables: dict[tuple[object, ...], int] = {}
        self._open = [self.root]
        self._path = [self.root] * (len(self.blocks) + 1)
        self._path_depth = 0
        self._reactions: dict[tuple[int, Node], tuple[dict[int, Number], Number]] = {}
        self._breaches: dict[Node, tuple[dict[int, int], int] | None] = {}
        self._loose: dict[Node, tuple[int, ...]] = {}

    # Nodes, names and variables

    def open(self, depth: int) -> Node:
        """The node of the open path at this depth; the root at 0."""
        while len(self._open) <= depth:
            self._open.append(Node(self._open[-1], (), True))
        return self._open[depth]

    def child(self, parent: Node, move: Reply) -> Node:
        return parent.child(move)

    def descend(self, node: Node, moves: Iterable[Reply]) -> Node:
        for move in moves:
            node = self.child(node, move)
        return node

    def define(self, terms: Iterable[tuple[int, int]], rhs: int, *, fresh: bool = False) -> int:
        """The name that is 1 exactly if `terms >= rhs`, a new one if `fresh`. No name stands there twice."""
        definition = Definition(tuple(sorted([term for term in terms if term[1]])), rhs)
        name = None if fresh else self._defined.get(definition)
        if name is None:
            name = len(self.depth)
            if not fresh:
                self._defined[definition] = name
            self.definitions.append(definition)
            self.depth.append(max([self.depth[v] for v, _ in definition.terms], default=0))
        return name

    def variable(self, name: int, node: Node) -> int:
        """The copy of a name on the path to `node`. One of the opponent's has a copy only at an open node."""
        return self._copy(name, self._path_to(node)[self.depth[name]])

    def _copy(self, name: int, owner: Node) -> int:
        x = self._variables.get((name, owner))
        if x is None:
            game, beyond = self.game, name - len(self.game.names)
            x = self._variables[name, owner] = len(self.names)
            self.names.append(name)
            self.origins.append((game.names[name] if beyond < 0 else f"#d{beyond + 1}", owner))
            if beyond < 0:
                self.domains.add(game.lower[name], game.upper[name], game.integer[name])
            else:
                self.domains.add(0, 1, True)
        return x

    def auxiliary(self, lower: Number, upper: Number, integer: bool) -> int:
        """A variable for a search's own use. No line of the proof may mention it."""
        self.names.append(_NO_NAME)
        self.origins.append(("", self.root))
        self.domains.add(lower, upper, integer)
        return len(self.names) - 1

    def _flag(self, key: tuple[object, ...], label: str, leaf: Node) -> int:
        if key not in self._variables:
            self._variables[key] = len(self.names)
            self.names.append(_NO_NAME)
            self.origins.append((label, leaf))
            self.domains.add(0, 1, True)
        return self._variables[key]

    def _path_to(self, node: Node) -> list[Node]:
        """By depth, up to the node's. The next call overwrites the list."""
        path, known = self._path, self._path_depth
        above: Node | None = node
        while above is not None and (above.depth > known or path[above.depth] is not above):
            path[above.depth] = above
            above = above.parent
        if above is not node:
            self._path_depth = node.depth
        return path

    # Substitution

    def form(self, terms: Iterable[tuple[int, Number]], rhs: int, node: Node) -> Form:
        """An inequality over names, read under a node that is at least as deep as each of them."""
        left, right = self._read(terms, rhs, self._path_to(node))
        bound, integer = self.domains.bound, self.domains.integer
        least = _total([(abs(a), bound[best_side(x, -a)]) for x, a in left.items()])
        most = -_total([(abs(a), bound[best_side(x, a)]) for x, a in left.items()])
        return Form(left, right, least, most, all(integer[x] for x in left))

    def linear(self, row: Inequality, node: Node) -> Form:
        """The same for a row, which may have products."""
        return self.form(self._factored(row, node), row.rhs, node)

    def substituted(
        self, terms: Iterable[tuple[int, Number]], node: Node
    ) -> tuple[dict[int, Number], Number]:
        """Terms over names as they read under a node, unscaled, and the constant that splits off."""
        return self._substituted(terms, self._path_to(node))

    def unscaled(self, row: Inequality, node: Node) -> tuple[dict[int, Number], Number]:
        """The same for the left side of a row."""
        return self.substituted(self._factored(row, node), node)

    def _factored(self, row: Inequality, node: Node) -> Iterable[tuple[int, Number]]:
        """The row's terms, and one for each product, in which the opponent's factor is a constant."""
        if not row.products:
            return row.terms
        path, terms = self._path_to(node), list[tuple[int, Number]](row.terms)
        for x, u, a in row.products:
            own, other = (u, x) if self.universal else (x, u)
            varying, constant = self._substituted([(other, a)], path)
            if any(varying.values()):
                names = self.game.names
                raise NotLinear(f"{names[x]} * {names[u]} needs a constant move for {names[other]}")
            if constant:
                terms.append((own, constant))
        return terms

    def _read(
        self, terms: Iterable[tuple[int, Number]], rhs: int, path: list[Node]
    ) -> tuple[dict[int, int], Number]:
        left, constant = self._substituted(terms, path)
        scale = lcm(*[int(a.denominator) for a in left.values() if type(a) is not int])
        return {x: int(a * scale) for x, a in left.items() if a}, whole((rhs - constant) * scale)

    def _substituted(
        self, terms: Iterable[tuple[int, Number]], path: list[Node]
    ) -> tuple[dict[int, Number], Number]:
        game, depth, count = self.game, self.depth, len(self.game.names)
        left: dict[int, Number] = {}
        constant: Number = 0
        for name, a in terms:
            owner = path[depth[name]]
            if owner.open or name >= count or game.universal[name] == self.universal:
                x = self._copy(name, owner)
                left[x] = left.get(x, 0) + a
                continue
            value = owner.move[self._places[name]]
            if not isinstance(value, Affine):
                constant += a * value
                continue
            if (name, owner) not in self._reactions:
                self._reactions[name, owner] = self._substituted(value.terms, path)
            inner, offset = self._reactions[name, owner]
            constant += a * (value.constant + offset)
            for x, b in inner.items():
                left[x] = left.get(x, 0) + a * b
        return left, constant

    # Moves that may leave their bounds

    def loose(self, node: Node) -> tuple[int, ...]:
        """The sides of names whose bounds a move on the path to `node` can break."""
        known, trail, above = self._loose, [], node
        while above not in known and above.parent is not None:
            trail.append(above)
            above = above.parent
        found = known.get(above, ())
        for below in reversed(trail):
            found = known[below] = found + self._loosened_by(below)
        return found

    def is_loose(self, terms: Iterable[tuple[int, Number]], node: Node) -> bool:
        """Whether these terms mention such a name, themselves or through definitions."""
        loose, count = set(map(variable_of, self.loose(node))), len(self.game.names)
        if not loose:
            return False
        first = min([self.depth[v] for v in loose])
        seen, found = set[int](), {name for name, _ in terms}
        while found and found.isdisjoint(loose):
            seen |= found
            deep = [name for name in found if name >= count and self.depth[name] >= first]
            found = {v for name in deep for v, _ in self.definitions[name - count].terms} - seen
        return bool(found)

    def _loosened_by(self, node: Node) -> tuple[int, ...]:
        block = self.blocks[node.depth - 1]
        reacting = [v for v, value in zip(block, node.move, strict=False) if isinstance(value, Affine)]
        stated = [side for v in reacting for side in sides(v) if self._is_stated(side)]
        return tuple([side for side in stated if self.linear(self.bound_row(side), node).can_fail])

    def _is_stated(self, side: int) -> bool:
        bounds = self.game.lower if sign_of(side) > 0 else self.game.upper
        return side not in self._missing and not isinstance(bounds[variable_of(side)], float)

    def bound_rows(self, leaf: Node) -> list[Inequality]:
        """The bounds that the path can break. Each counts as one more row of the opponent's."""
        return [self.bound_row(side) for side in self.loose(leaf)]

    def bound_row(self, side: int) -> Inequality:
        game, v, sign = self.game, variable_of(side), sign_of(side)
        bound = game.lower[v] if sign > 0 else game.upper[v]
        terms = ((v, sign * int(bound.denominator)),)
        return Inequality(bound_label(side, game.names[v]), terms, sign * int(bound.numerator))

    def breakable(self, leaf: Node) -> list[Inequality]:
        """The opponent's rows that `some` counts: those that can be violated under this path."""
        return [row for row in self._opposing(leaf) if self.linear(row, leaf).can_fail]

    def _opposing(self, leaf: Node) -> list[Inequality]:
        return [*self._slacks.doubtful(leaf), *self.bound_rows(leaf)]

    @cached_property
    def _slacks(self) -> Slacks:
        return Slacks(self.game, self.game.rows if self.universal else self.game.uncertainty, self.blocks)

    # Axioms and lemmas

    def holds(self, name: int, node: Node) -> Line:
        """If the definition is 1, its inequality holds."""
        form = self.form(*self.definitions[name - len(self.game.names)], node)
        needed = ceil(form.rhs) if form.integer else form.rhs
        terms = {**form.terms, self.variable(name, node): -max(needed - _finite(form.least), 0)}
        return _scaled(terms, form.least, False, "holds", (name, node))

    def fails(self, name: int, node: Node) -> Line:
        """If the definition is 0, its inequality fails."""
        form = self.form(*self.definitions[name - len(self.game.names)], node)
        terms, weight, rhs = _negated(form)
        return _scaled(
            {**terms, self.variable(name, node): weight}, rhs, not form.integer, "fails", (name, node)
        )

    def row(self, row: Inequality, leaf: Node) -> Line:
        """One of the refuted player's rows, with a guard if the path may be illegal."""
        if self.universal and self.game.decision_dependent and self.is_loose(row.terms, leaf):
            raise GaveUp("a universal row mentions a move that may leave its bounds")
        guard = None if self.game.binds_first_move(row) else self.guard(leaf)
        if guard is None:
            terms, rhs = self._read(self._factored(row, leaf), row.rhs, self._path_to(leaf))
            return _scaled(terms, rhs, row.strict, "row", (row.label, leaf))
        form = self.linear(row, leaf)
        terms = {**form.terms, guard: max(form.rhs - _finite(form.least), 0) + row.strict}
        return _scaled(terms, form.rhs, row.strict, "row", (row.label, leaf))

    def guard(self, leaf: Node) -> int | None:
        """The variable that is 1 if the play breaks a universal row or bound; None if it cannot, or the
        player is the universal one."""
        if self.universal or self._summands(leaf) is None:
            return None
        return self.guard_variable(leaf)

    def guard_variable(self, leaf: Node) -> int:
        return self._flag((GUARD, leaf), GUARD, leaf)

    def indicator(self, row: Inequality, leaf: Node) -> int:
        """The variable that is 1 if the play violates this row of the opponent's."""
        return self._indicator(row, self.linear(row, leaf), leaf)

    def _label(self, row: Inequality) -> str:
        return row.label if self.universal else f"u{row.label}"

    def _indicator(self, row: Inequality, form: Form, leaf: Node) -> int:
        key = (row.label, form.threshold, frozenset(form.terms.items()))
        return self._flag(key, f"#{self._label(row)}", leaf)

    def violated(self, row: Inequality, leaf: Node) -> Line:
        """If its indicator is 1, this row of the opponent's is violated."""
        form = self.linear(row, leaf)
        terms, weight, rhs = _negated(form)
        terms[self._indicator(row, form, leaf)] = -weight
        return _scaled(terms, rhs - weight, not form.integer, "violated", (self._label(row), leaf))

    def some(self, leaf: Node) -> Line:
        """One of the opponent's rows is violated; against the existential player, if the guard is 1."""
        terms, offset = self._summands(leaf) or ({}, 0)
        if self.universal:
            return Line(terms, offset + 1, False, "some", ("", leaf))
        return Line({**terms, self.guard_variable(leaf): -1}, offset, False, "some", ("", leaf))

    def sole(self, row: Inequality, leaf: Node) -> Line:
        """Against the universal player, where no other row is `breakable`: this row is violated."""
        form = self.linear(row, leaf)
        terms: dict[int, Number] = {x: -a for x, a in form.terms.items()}
        return _scaled(terms, -form.threshold, not form.integer, "sole", (row.label, leaf))

    def literal(self, form: Form) -> int | None:
        """If one variable with two values decides whether a form fails: the side off its bound then."""
        if len(form.terms) != 1 or not form.integer or not -inf < form.least <= form.threshold < form.most:
            return None
        ((x, a),) = form.terms.items()
        return best_side(x, a) if form.most == form.least + abs(a) else None

    def _summands(self, leaf: Node) -> tuple[dict[int, int], int] | None:
        """`terms - offset` counts the opponent's violated rows. None if none can be violated."""
        if leaf not in self._breaches:
            domains, distinct = self.domains, set()
            for row in self._opposing(leaf):
                form = self.linear(row, leaf)
                if not form.can_fail:
                    continue
                if (literal := self.literal(form)) is None:
                    distinct.add((self._indicator(row, form, leaf), 1, 0))
                else:
                    distinct.add((variable_of(literal), sign_of(literal), domains.bound[literal]))
            terms: dict[int, int] = {}
            for x, sign, _ in sorted(distinct):
                if terms.pop(x, None) is None:
                    terms[x] = sign
            self._breaches[leaf] = (terms, sum([offset for _, _, offset in distinct])) if distinct else None
        return self._breaches[leaf]

    def use(self, lemma: Line, node: Node) -> Line:
        """A line over names of the open path, read under a node that is at least as deep as each of them."""
        named = [(self.names[x], a) for x, a in lemma.terms.items()]
        if self.is_loose(named, node):
            raise GaveUp("a lemma says nothing of a move that may leave its bounds")
        line = _scaled(*self._read(named, lemma.rhs, self._path_to(node)), lemma.strict, "use", node)
        return Line(line.terms, line.rhs, line.strict, "use", node, {lemma: 1})

    def moves(self, play: Sequence[Number], since: int = 0) -> list[Reply]:
        """The opponent's moves in a play, below depth `since`."""
        blocks = [self.game.blocks[level] for level in self.levels[since:]]
        return [tuple(play[block.first : block.stop]) for block in blocks]


def _negated(form: Form) -> tuple[dict[int, Number], Number, Number]:
    """`terms + weight * d >= rhs`, strictly if a variable is continuous, says that the form fails where d is
    0."""
    terms: dict[int, Number] = {x: -a for x, a in form.terms.items()}
    most = _finite(form.most)
    if form.integer:
        return terms, max(most - form.threshold, 0), -min(form.threshold, most)
    return terms, max(most - form.rhs, 0) + 1, -form.rhs


def _total(weighted: list[tuple[int, Number]]) -> Number:
    """Of positive weights times lower bounds."""
    return -inf if float in {type(bound) for _, bound in weighted} else sum([a * b for a, b in weighted])


def _finite(extreme: Number) -> Number:
    if isinstance(extreme, float):
        raise GaveUp("an axiom needs a bound that the instance lacks")
    return extreme


def _scaled(terms: dict[int, Number], rhs: Number, strict: bool, rule: str, detail: object) -> Line:
    scale = lcm(int(rhs.denominator), *[int(a.denominator) for a in terms.values() if type(a) is not int])
    return Line({x: int(a * scale) for x, a in terms.items() if a}, int(rhs * scale), strict, rule, detail)
