"""The expansion of a game for one player: a tree of the opponent's moves, and the integer program on it.

The player's variables get one copy per tree node, which is their annotation. For the existential player
the program is every row under every path; for the universal player it is the paper's wins1 system, the
universal rows and "some row is violated" under every path. Each line is an axiom of the proof format.
`expansion.pxd` gives the C types for the compiled build.
"""

from collections.abc import Container, Iterator, Sequence
from typing import Protocol

from certify.clock import MICRO, Clock
from certify.model.game import GOAL, Block, Game, Inequality
from certify.model.lines import Line
from certify.model.numbers import Number, ceil, floor
from certify.proof.tree import Definition, Move, Node

_ROWS_PER_CHECK = 1024
_ROW = MICRO // 4  # ticks for substituting into one


class Program(Protocol):
    """Where an expansion puts its variables, numbered from 0, and its lines."""

    def add_variable(
        self, lower: Number, upper: Number, integer: bool, tier: int = 0, implied: bool = False
    ) -> int: ...

    def prefer(self, variable: int, value: Number, sticky: bool) -> None: ...

    def add_line(self, line: Line, goal: bool = False) -> None: ...


class _Template:
    """A row, split into the terms of the player's own variables and those that a path gives values to."""

    __slots__ = ("given", "label", "least", "most", "own", "owner", "rhs", "settled", "strict")

    def __init__(self, row: Inequality, layout: "Layout") -> None:
        self.label, terms, self.rhs, self.strict = row[:4]
        own, given = [], []
        self.owner = self.settled = 0  # the depths of the last own variable, and of the last of all
        self.least: Number = 0  # of the own terms
        self.most: Number = 0
        lower, upper = layout.game.lower, layout.game.upper
        for term in terms:
            v, a = term
            self.settled = max(self.settled, layout.depth[v])
            if layout.own[v]:
                own.append(term)
                self.owner = max(self.owner, layout.depth[v])
                self.least += a * (lower[v] if a > 0 else upper[v])
                self.most += a * (upper[v] if a > 0 else lower[v])
            else:
                given.append(term)
        self.own, self.given = tuple(own) if given else terms, tuple(given)

    def remainder(self, values: list[Number]) -> Number:
        """The right-hand side that is left for the own terms."""
        rhs = self.rhs
        for term in self.given:
            value = values[term[0]]
            if value:
                rhs -= term[1] * value
        return rhs

    def always_holds(self, rhs: Number) -> bool:
        return bool(self.least > rhs if self.strict else self.least >= rhs)


class Layout:
    """What all expansions for one player from one level on have in common.

    The variables before that level are the root's if `parametric`, and constants otherwise.
    Existential rows that are settled before level `since` are left out.
    """

    def __init__(
        self, game: Game, universal: bool, level: int = 0, parametric: bool = True, since: int = 0
    ) -> None:
        self.game, self.universal = game, universal
        self.start = game.blocks[level].first
        self.parametric = parametric
        self.levels: list[int] = []  # of the opponent's blocks
        self.own_blocks = [Block(universal, self.start, self.start)]  # by depth
        self.depth = [0] * len(game.lower)
        self.own = [parametric] * len(game.lower)
        for at in range(level, len(game.blocks)):
            block = game.blocks[at]
            if block.universal == universal or block.first == block.stop:
                self.own_blocks[-1] = block
            else:
                self.levels.append(at)
                self.own_blocks.append(Block(universal, block.stop, block.stop))
            self.depth[block.first : block.stop] = [len(self.levels)] * (block.stop - block.first)
            self.own[block.first : block.stop] = [block.universal == universal] * (block.stop - block.first)
        self.rows = self._by_depth([row for row in game.rows if not since or game.level_of(row) >= since])
        self.uncertainty = self._by_depth(game.uncertainty if universal else ())

    def _by_depth(self, rows: Sequence[Inequality]) -> list[list[_Template]]:
        templates: list[list[_Template]] = [[] for _ in self.own_blocks]
        for row in rows:
            template = _Template(row, self)
            templates[template.settled].append(template)
        return templates


class Expansion:
    """Grows path by path, and keeps `program` up to date. `position` holds the layout's constants.

    With a parametric layout the variables up to the player's first block keep their numbers, and the game's
    parameters come next. `origins` names each variable of the program by a label and a node.
    """

    def __init__(
        self,
        layout: Layout,
        program: Program,
        clock: Clock,
        position: Sequence[Number] = (),
        lean: bool = True,
    ) -> None:
        self.layout, self.game, self.program, self.clock = layout, layout.game, program, clock
        self.universal, self.levels = layout.universal, layout.levels
        self.definitions: list[Definition] = []
        self.names: list[int] = []  # of each variable of the program; -1 for an indicator
        self.lean = lean
        self.skipped: Container[str] = ()  # labels of rows that the next complete path may do without
        self.origins: list[tuple[str, Node]] = []
        self.leaves: list[Node] = []
        self._value: list[Number] = [
            *position[: layout.start],
            *self.game.lower[len(position[: layout.start]) :],
        ]
        self._copy = [0] * len(self._value)
        self._lines: dict[tuple[str, Node, Number], Line] = {}
        self._indicators: dict[tuple[str, Node, int], int] = {}
        self.root = Node(None, ())
        self._path = [self.root]
        self._add_copies(self.root, 0 if layout.parametric else layout.start, layout.own_blocks[0].stop)
        self.root.first = self.root.stop - (layout.own_blocks[0].stop - layout.start)
        self.parameter = len(self.origins)
        for v in range(len(self.game.names), len(self._value)):
            self._copy[v] = self._add_variable(v, self.root)
        self._settle(self.root)

    def moves(self, values: Sequence[Number]) -> list[Move]:
        """The opponent's moves in a complete play."""
        blocks = self.game.blocks
        return [tuple(values[blocks[level].first : blocks[level].stop]) for level in self.layout.levels]

    def plays(self, leaves: Sequence[Node]) -> Iterator[list[Number]]:
        """Plays that take the paths to these nodes; the other variables stand at their lower bounds."""
        for leaf in leaves:
            values = list(self.game.lower[: len(self.game.names)])
            for level, node in zip(self.layout.levels, leaf.path()[1:], strict=False):
                block = self.game.blocks[level]
                values[block.first : block.stop] = node.move
            yield values

    def add(self, moves: Sequence[Move]) -> Node:
        """The node at the end of these moves, made if it is new. `OutOfTime` leaves this unusable."""
        node, layout = self.root, self.layout
        fresh = []
        for depth, move in enumerate(moves, 1):
            child = node.children.get(move)
            if child is None or depth >= len(self._path) or self._path[depth] is not child:
                opposed, own = self.game.blocks[layout.levels[depth - 1]], layout.own_blocks[depth]
                self._value[opposed.first : opposed.stop] = move
                is_new = child is None
                child = child or node.children.setdefault(move, Node(node, move))
                self._path[depth:] = [child]
                if is_new:
                    fresh.append(child)
                    self._add_copies(child, own.first, own.stop)
                    self._settle(child)
                else:
                    self._copy[own.first : own.stop] = range(child.first, child.stop)
            node = child
        for above in fresh:
            above.leaf = node
        if fresh and self.root.leaf is self.root:
            self.root.leaf = node
        return node

    def keep_extendable(self, moves: Sequence[Move]) -> None:
        """Make the universal player's moves up to a node legal, though no path is complete below it.

        The blocks not yet expanded get copies that carry only the universal rows. These are no axioms.
        """
        node = self.add(moves)
        later = [
            template for templates in self.layout.uncertainty[node.depth + 1 :] for template in templates
        ]
        del self._path[node.depth + 1 :]
        for v in sorted(
            {v for template in later for v, _ in template.own if self.layout.depth[v] > node.depth}
        ):
            self._copy[v] = self._add_variable(v, node)
        for template in later:
            self.program.add_line(self._line(template, template.remainder(self._value), node))

    def define(self, definition: Definition, node: Node) -> tuple[int, int]:
        """A variable for the definition at `node`, which must be of its depth, and the definition's name."""
        self.definitions.append(definition)
        self.origins.append((f"#d{len(self.definitions)}", node))
        self.names.append(len(self.game.names) + len(self.definitions) - 1)
        return self.program.add_variable(0, 1, True, node.depth, True), self.names[len(self.names) - 1]

    def _add_copies(self, node: Node, first: int, stop: int) -> None:
        node.first = len(self.origins)
        self._copy[first:stop] = [self._add_variable(v, node) for v in range(first, stop)]
        node.stop = len(self.origins)

    def _add_variable(self, v: int, node: Node) -> int:
        game = self.game
        copy = self.program.add_variable(game.lower[v], game.upper[v], game.integer[v], node.depth)
        self.origins.append((game.names[v] if v < len(game.names) else "", node))
        self.names.append(v)
        leaning = game.leanings[v] * (-1 if self.layout.universal else 1) if self.lean else 0
        if leaning or game.lower[v]:
            self.program.prefer(copy, game.upper[v] if leaning > 0 else game.lower[v], abs(leaning) > 1)
        return copy

    def _line(self, template: _Template, rhs: Number, node: Node) -> Line:
        copy, scale = self._copy, int(rhs.denominator)
        terms = {}
        for v, a in template.own:
            terms[copy[v]] = a * scale
        return Line(terms, int(rhs.numerator), template.strict, "row", (template.label, node))

    def _settle(self, node: Node) -> None:
        """Add the axioms of the rows that `node` is the first to determine."""
        layout = self.layout
        templates = (layout.uncertainty if layout.universal else layout.rows)[node.depth]
        self.clock.charge(_ROW * (len(templates) + len(layout.rows[node.depth]) * layout.universal))
        for count in range(len(templates)):
            template = templates[count]
            if count % _ROWS_PER_CHECK == _ROWS_PER_CHECK - 1:
                self.clock.check_final()
            rhs = template.remainder(self._value)
            if template.always_holds(rhs) or (
                node.depth == len(layout.levels) and template.label in self.skipped
            ):
                continue
            key = (template.label, self._path[template.owner], rhs)
            line = self._lines.get(key) if template.owner < node.depth else None
            if line is None:
                line = self._line(template, rhs, node)
                self.program.add_line(line, template.label == GOAL)
                if template.owner < node.depth:
                    self._lines[key] = line
            node.lines.append(line)
        if layout.universal:
            node.summands = self._violations(node)
        if node.depth == len(layout.levels):
            self.leaves.append(node)
            if layout.universal:
                self._add_some_violated(node)

    def _violations(self, node: Node) -> list[tuple[int, int, int]] | None:
        lower, upper = self.game.lower, self.game.upper
        summands = []
        for template in self.layout.rows[node.depth]:
            rhs = template.remainder(self._value)
            if template.always_holds(rhs):
                continue
            threshold = floor(rhs) if template.strict else rhs - 1 if type(rhs) is int else ceil(rhs) - 1
            if template.most <= threshold:
                return None
            v, a = template.own[0]
            if len(template.own) == 1 and upper[v] - lower[v] == 1:
                summands.append((self._copy[v], -1, -upper[v]) if a > 0 else (self._copy[v], 1, lower[v]))
            else:
                summands.append((self._indicator(template, threshold, node), 1, 0))
        return summands

    def _indicator(self, template: _Template, threshold: int, node: Node) -> int:
        label = template.label
        key = (label, self._path[template.owner], threshold)
        indicator = self._indicators.get(key)
        if indicator is None:
            indicator = self._indicators[key] = self.program.add_variable(0, 1, True, template.owner, True)
            self.origins.append((f"#{label}", node))
            self.names.append(-1)
            terms = {self._copy[v]: -a for v, a in template.own}
            terms[indicator] = threshold - template.most
            self.program.add_line(Line(terms, -template.most, False, "violated", (label, node)))
        return indicator

    def _add_some_violated(self, leaf: Node) -> None:
        distinct: set[tuple[int, int, int]] = set()
        for node in self._path:
            if node.summands is None:
                return
            distinct.update(node.summands)
        terms = {v: sign for v, sign, _ in sorted(distinct)}
        if len(terms) == len(distinct):
            rhs = 1 + sum([bound for _, _, bound in distinct])
            self.program.add_line(Line(terms, rhs, False, "some", ("", leaf)))
