"""The proof format's words for nodes, definitions and variables, each declared just before its first
mention."""

from collections.abc import Iterable, Sequence
from itertools import compress, count

from certify.model.game import Game
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.calculus import Calculus, is_bound_label
from certify.proof.tree import PATH_AXIOMS, Affine, Node, Tree, complete_paths

_DEFINING = ("holds", "fails")


def assignments(game: Game, values: Iterable[tuple[int, Number]]) -> list[str]:
    return [f"{game.names[v]}={value}" for v, value in values if value]


class Naming:
    """Declarations go to `statements`. `format` is the lowest that allows everything so far."""

    def __init__(
        self, tree: Tree, lines: Sequence[Line], statements: list[str], deferred: Sequence[int], offset: int
    ) -> None:
        self.tree, self.statements, self._deferred = tree, statements, deferred
        self.format = 2 if deferred else 1
        self._offset = offset  # of the numbers of nodes and definitions
        self._numbers = {tree.root: 0}
        self._variables: dict[int, str] = {}
        self._definitions: dict[int, str] = {}
        self._sides: dict[int, str] = {}  # by the identity of their terms, which many definitions may share
        self._leaves = complete_paths(lines)

    def arguments(self, line: Line, ids: dict[Line, str]) -> str:
        """What follows a line's rule."""
        if line.premises is None:
            return self._axiom(line)
        terms = " ".join(
            [ids[premise] if m == 1 else f"{m}*{ids[premise]}" for premise, m in line.premises.items()]
        )
        if line.rule == "sum":
            return terms
        if line.rule == "div":
            return f"{line.detail} {terms}"
        if line.rule == "shrink":
            self._needs(3)
            return f"{line.detail} {terms}"
        if line.rule == "mir":
            self._needs(3)
            return f"{line.detail[0]} {line.detail[1]} {terms}"
        if line.rule == "use":
            self._needs(2)
            return f"{terms} {self.node(line.detail)}"
        divisor, listed = line.detail
        known = self._variables
        return " ".join([str(divisor), terms, ";", *[known.get(x) or self._variable(x) for x in listed]])

    def _needs(self, format: int) -> None:
        self.format = max(self.format, format)

    def _axiom(self, line: Line) -> str:
        if line.rule in _DEFINING:
            return f"{self._name(line.detail[0])} {self.node(line.detail[1])}"
        if line.rule not in PATH_AXIOMS:
            return self._variables.get(line.detail) or self._variable(line.detail)
        label, node = line.detail
        if line.rule == "sole" or is_bound_label(label):
            self._needs(3)
        return f"{label} {self.node(self._leaves[node])}".lstrip()

    def _variable(self, x: int) -> str:
        label, node = self.tree.origins[x]
        if label.startswith("#d"):
            label = self._name(len(self.tree.game.names) + int(label[2:]) - 1)
        elif label.startswith("#"):
            node = self._leaves.get(node, node.leaf)
            if is_bound_label(label[1:]):
                self._needs(3)
        self._variables[x] = f"{label}@{self.node(node)}"
        return self._variables[x]

    def _name(self, wanted: int) -> str:
        names, known = self.tree.game.names, self._definitions
        if wanted < len(names):
            return names[wanted]
        stack = [wanted]
        while stack:
            name = stack.pop()
            if name in known:
                continue
            terms, rhs = self.tree.definitions[name - len(names)]
            if id(terms) not in self._sides:
                if missing := [v for v, _ in terms if v >= len(names) and v not in known]:
                    stack += (name, *missing)
                    continue
                self._sides[id(terms)] = "".join([f"{term} " for term in self._terms(terms)])
            known[name] = f"#d{self._offset + len(known) + 1}"
            self.statements.append(f"define {known[name]} {self._sides[id(terms)]}>= {rhs}")
            self._needs(2)
        return known[wanted]

    def _terms(self, terms: Iterable[tuple[int, Number]]) -> list[str]:
        return [f"{a} {self._name(v)}" for v, a in terms]

    def node(self, node: Node) -> int:
        if node not in self._numbers:
            undeclared, above = [], node
            while above.parent is not None and above not in self._numbers:
                undeclared.append((above, above.parent))
                above = above.parent
            for child, parent in reversed(undeclared):
                words = [
                    "open" if child.open else "node",
                    str(self._offset + len(self._numbers)),
                    str(self._numbers[parent]),
                ]
                self.statements.append(" ".join([*words, *self._move(child)]))
                self._numbers[child] = self._offset + len(self._numbers)
        return self._numbers[node]

    def _move(self, node: Node) -> list[str]:
        game = self.tree.game
        if node.depth > len(self.tree.levels):
            variables: Iterable[int] = self._deferred
        else:
            variables = count(game.blocks[self.tree.levels[node.depth - 1]].first)
        values = list(compress(zip(variables, node.move, strict=False), node.move))
        words = assignments(game, [(v, value) for v, value in values if not isinstance(value, Affine)])
        reacting = [(v, value) for v, value in values if isinstance(value, Affine)]
        for v, value in reacting:
            words += (f"; {game.names[v]} = {value.constant}", *self._terms(value.terms))
        if node.open or reacting:
            self._needs(3 if isinstance(self.tree, Calculus) and self.tree.loose(node) else 2)
        return words
