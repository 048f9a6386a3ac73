"""The tree of a refutation, in the larger game."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from certify.model.game import Game
from certify.model.lines import Line
from certify.model.numbers import Number, floor, whole
from certify.model.reduction import Expression, Reduction, spelled
from certify.proof import fallback
from certify.proof.calculus import Calculus
from certify.proof.translation.clamping import Clamp, clamp
from certify.proof.tree import PATH_AXIOMS, Affine, GaveUp, Node, Refutation, Reply, complete_paths, mentioned

_Value = Number | Affine


class Lifted(Calculus):
    """A block that presolve has emptied may have split one of the smaller game, so a node of the `small` tree
    becomes a *chain* of nodes, and `lift` gives the last. A removed block joins the chain before it.

    `exposed` are the opponent's removed variables that an open node leaves open, and that rows mention.
    """

    def __init__(self, refutation: Refutation, reduction: Reduction, lines: Iterable[Line]) -> None:
        self.small, self.reduction = refutation.tree, reduction
        self.fallback = None if refutation.fallback is None else reduction.play(refutation.fallback)
        self._used = mentioned(self.small, lines)
        self.leaves = complete_paths(lines)
        game = _in_force(refutation, reduction, self.fallback)
        self._small_blocks = [*Calculus(self.small.game, self.small.universal).blocks]
        self._small_blocks += [refutation.deferred] if refutation.deferred else []
        self._small_depths = self._chained(game)
        opened = max([node.depth for node in self._used if node.open], default=0)
        self._lemmas = bool(opened or refutation.bounds or any(line.rule == "use" for line in lines))
        self.open_depth = sum([depth <= opened for depth in self._small_depths]) if self._lemmas else 0
        removed = _removed_from_rows(game, reduction, self.small.universal)
        self.deferred = self._deferred(game, refutation.deferred, removed)
        super().__init__(game, self.small.universal, deferred=self.deferred)
        if self.deferred:
            self._small_depths.append(len(self._small_blocks))
        self.exposed = {v for v in removed if self.depth[v] <= self.open_depth}
        # Where the opponent's rows count, a removed variable must follow its value beyond its bounds too.
        judging = [rule for rule in PATH_AXIOMS if rule != "row" or not self.universal]
        leaves = {self.leaf_of(line) for line in lines if line.rule in judging}
        self._judged = {node for leaf in leaves for node in leaf.path()}
        self.clamps: dict[Affine, Clamp] = {}  # by their moves
        self._definitions: dict[int, int] = {}
        self._fractional: set[Node] = set()
        self._varying: set[Node] = set()
        self._lifted = {self.small.root: self._chain(self.root, self.small.root, self._lemmas)}

    def _chained(self, game: Game) -> list[int]:
        """For each of the opponent's blocks, the depth of the small nodes whose chains set it."""
        images, levels = self.reduction.images, game.levels
        blocks = enumerate(self._small_blocks[: len(self.small.levels)], 1)
        kept = {levels[images[v].terms[0][0]]: depth for depth, block in blocks for v in block}
        depths: list[int] = []
        for level, block in enumerate(game.blocks):
            if block.universal != self.small.universal:
                depths.append(kept.get(level, depths[-1] if depths else 0))
        return depths

    def _deferred(self, game: Game, small: Sequence[int], removed: set[int]) -> list[int]:
        """The removed variables of an open last block are set a level further down, which needs no excuse."""
        last = game.blocks[-1]
        own = [v for x in small for v, _ in self.reduction.images[x].terms]
        if any(v < last.first for v in own):
            raise GaveUp
        if not last.first:
            return own  # or else the proof would establish no first move
        opened = self.small.universal and not last.universal and self.open_depth == len(self._small_depths)
        return [*own, *sorted([v for v in removed if v >= last.first])] if own or opened else []

    # Nodes

    def lift(self, node: Node) -> Node:
        trail = []
        while node not in self._lifted:
            trail.append(node)
            assert node.parent is not None
            node = node.parent
        lifted = self._lifted[node]
        for below in reversed(trail):
            lifted = self._lifted[below] = self._chain(lifted, below, below.open)
        return lifted

    def leaf_of(self, axiom: Line) -> Node:
        """The small tree's complete path for one of its axioms."""
        assert axiom.rule in PATH_AXIOMS
        return self.leaves[axiom.detail[1]]

    def used(self) -> list[Node]:
        return [self.lift(node) for node in self._used]

    def constant_start(self) -> Node:
        """The root's chain with constant moves, which a first move needs even if there are lemmas."""
        return self._chain(self.root, self.small.root, False) if self._lemmas else self.lift(self.small.root)

    def below(self, node: Node, depth: int) -> Node:
        """A small node, no higher than `node`, whose chain reaches this depth of the large tree."""
        while depth and node.depth < self._small_depths[depth - 1]:
            known = (child for child in self._used if child.parent is node and not child.open)
            node = next(known, None) or self.idle_child(node)
        return node

    def idle_child(self, node: Node) -> Node:
        """A new small node, whose move is the lower bounds."""
        return Node(node, tuple([self.small.game.lower[v] for v in self._small_blocks[node.depth]]))

    def has_copies(self, v: int) -> bool:
        """Whether lines can mention a variable of the game."""
        return self.game.universal[v] == self.universal or self.depth[v] <= self.open_depth

    def is_whole(self, node: Node) -> bool:
        """Whether no substitution under it brings in a fraction."""
        return node not in self._fractional

    def is_constant(self, node: Node) -> bool:
        return node not in self._varying

    @cached_property
    def _chains(self) -> list[list[int]]:
        """By small depth, the large depths."""
        chains: list[list[int]] = [[] for _ in range(len(self._small_blocks) + 1)]
        for depth, small in enumerate(self._small_depths, 1):
            chains[small].append(depth)
        return chains

    def _chain(self, node: Node, small: Node, opened: bool) -> Node:
        values = {} if small.open or not small.depth else self._kept_values(small)
        for depth in self._chains[small.depth]:
            parent = node
            if opened and depth <= len(self.levels):
                node = self.open(depth)
            elif small.open and small.depth > len(self.small.levels):
                raise GaveUp
            else:
                node = Node(parent, self._move(parent, values, small in self._judged))
            self._classify(node, parent)
        return node

    def _classify(self, node: Node, parent: Node) -> None:
        others = [value for value in node.move if type(value) is not int]
        reactions = [value for value in others if isinstance(value, Affine)]
        numbers = [value for value in others if not isinstance(value, Affine)]
        numbers += [a for value in reactions for _, a in ((0, value.constant), *value.terms)]
        if parent in self._fractional or any(number.denominator != 1 for number in numbers):
            self._fractional.add(node)
        if parent in self._varying or node.open or reactions:
            self._varying.add(node)

    def _kept_values(self, small: Node) -> dict[int, _Value]:
        images, values = self.reduction.images, dict[int, _Value]()
        block = self._small_blocks[small.depth - 1]
        for x, value in zip(block, (*small.move, *[0] * (len(block) - len(small.move))), strict=True):
            image = images[x]
            if not isinstance(value, Affine):
                values.update(spelled(image, value))
                continue
            if len(image.terms) > 1:
                raise GaveUp  # no affine move spells a number in digits
            ((v, sign),), (terms, constant) = image.terms, self.restated(value.terms)
            offset = sign * (value.constant + constant - image.constant)
            values[v] = Affine(offset, tuple([(name, sign * a) for name, a in terms]))
        return values

    def _move(self, parent: Node, kept: dict[int, _Value], judged: bool) -> Reply:
        depth, removed, path = parent.depth + 1, self.reduction.values, self._path_to(parent)
        move: list[_Value] = []
        for v in self.blocks[depth - 1]:
            if self.depth[v] != depth:
                move.append(0)
            elif v in kept:
                move.append(kept[v])
            else:
                move.append(self._value(v, removed[v], kept, path, judged))
        return tuple(move)

    def _value(
        self, v: int, value: Expression, kept: dict[int, _Value], path: list[Node], judged: bool
    ) -> _Value:
        """Of a removed variable. It only leaves its bounds where a proof speaks of the rows it breaks."""
        game, depth = self.game, self.depth
        constant, terms = value.constant, dict[int, Number]()
        for w, a in value.terms:
            known: _Value | None = None
            if depth[w] == depth[v]:
                known = kept[w]
            elif game.universal[w] != self.universal and not path[depth[w]].open:
                known = path[depth[w]].move[self._places[w]]
            if known is None:
                terms[w] = terms.get(w, 0) + a
            elif isinstance(known, Affine):
                constant += a * known.constant
                for name, b in known.terms:
                    terms[name] = terms.get(name, 0) + a * b
            else:
                constant += a * known
        varying = tuple([(name, whole(a)) for name, a in terms.items() if a]) if terms else ()
        constant = whole(constant)
        if not varying and game.lower[v] <= constant <= game.upper[v]:
            return constant
        if varying and v in self.exposed and not judged:
            return self._clamped(v, Affine(constant, varying))
        if varying or (judged and self.universal):
            return Affine(constant, varying)
        return game.lower[v] if constant < game.lower[v] else game.upper[v]

    def _clamped(self, v: int, value: Affine) -> _Value:
        """Within the bounds, if the value is an integer."""
        game, count = self.game, len(self.game.names)
        lower, upper = game.lower[v], game.upper[v]
        ends = [(game.lower[w], game.upper[w]) if w < count else (0, 1) for w, _ in value.terms]
        numbers = [
            lower,
            value.constant,
            *[a for _, a in value.terms],
            *[end for pair in ends for end in pair],
        ]
        if any(type(x) is not int for x in numbers) or not all(
            game.integer[w] for w, _ in value.terms if w < count
        ):
            return value
        least, most = (
            value.constant
            + sum([best(a * low, a * high) for (_, a), (low, high) in zip(value.terms, ends, strict=True)])
            for best in (min, max)
        )
        if (lower <= least and most <= upper) or lower + 1 > upper:
            return value
        found = clamp(self, value.terms, value.constant - lower, max(floor(min(most, upper)) - lower, 1))
        self.clamps[found.move(lower)] = found
        return found.move(lower)

    def value_at(self, v: int, node: Node) -> _Value:
        """What the ordinary node that sets it gives a variable."""
        return node.move[self._places[v]]

    # Names

    def restated(self, terms: Sequence[tuple[int, Number]]) -> tuple[list[tuple[int, Number]], Number]:
        """Terms over the small tree's names as terms over this one's, and a constant."""
        count = len(self.reduction.images)
        variables, constant = self.reduction.terms([term for term in terms if term[0] < count])
        return [*variables, *[(self.definition(name), a) for name, a in terms if name >= count]], constant

    def definition(self, wanted: int) -> int:
        """The name here of a definition of the small tree."""
        count, known, stack = len(self.reduction.images), self._definitions, [wanted]
        while stack:
            if (name := stack.pop()) in known:
                continue
            terms, rhs = self.small.definitions[name - count]
            if missing := [v for v, _ in terms if v >= count and v not in known]:
                stack += (name, *missing)
            else:
                restated, constant = self.restated(terms)
                known[name] = self.define(restated, rhs - constant, fresh=True)
        return known[wanted]


def _in_force(refutation: Refutation, reduction: Reduction, play: Sequence[Number] | None) -> Game:
    """The larger game with the bounds that the checker will have: those adopted, and those of a fallback."""
    game, small = reduction.game, refutation.tree
    if play is not None:
        game = fallback.fixed(game, play)
        if not fallback.is_valid(game, play):
            raise GaveUp
    lower, upper = list(game.lower), list(game.upper)
    for line in refutation.bounds:
        ((x, a),) = line.terms.items()
        name = small.game.names.index(small.origins[x][0])
        ours, theirs = (lower, small.game.lower) if a > 0 else (upper, small.game.upper)
        ours[reduction.images[name].terms[0][0]] = theirs[name]
    return replace(game, lower=lower, upper=upper)


def _removed_from_rows(game: Game, reduction: Reduction, universal: bool) -> set[int]:
    """The opponent's removed variables whose values matter."""
    removed = {
        v for v in reduction.values if game.universal[v] != universal and game.lower[v] < game.upper[v]
    }
    rows = game.rows if universal else game.uncertainty
    return {v for row in rows if removed for v, _ in row.terms if v in removed}
