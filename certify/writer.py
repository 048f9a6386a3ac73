"""Writes refutations in the proof format, trimmed to the lines and moves that the contradiction uses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from certify.deadline import Deadline
from certify.expansion import Expansion, Node
from certify.game import Game
from certify.lines import Line, Number

VERSION = 1
MAX_DIGITS = 10_000
_PATH_AXIOMS = ("row", "violated", "some")
_DELETIONS_PER_LINE = 64


class TooLarge(Exception):
    """The derivation has numbers near the format's limit of `MAX_DIGITS` digits."""


@dataclass
class Proof:
    """The statements of a proof so far. Each refutation is added whole or not at all."""

    statements: list[str] = field(default_factory=lambda: [f"equips-proof {VERSION}"])
    lines: int = 0

    def add_witness(self, game: Game, values: Sequence[Number]) -> None:
        universal = [v for v, is_universal in enumerate(game.universal) if is_universal]
        self.statements.append(
            " ".join(["witness", *_assignments(game, ((v, values[v]) for v in universal))])
        )

    def add_refutation(
        self, expansion: Expansion, contradiction: Line, value: Number | None, deadline: Deadline
    ) -> None:
        order, last_use = _trimmed(contradiction, deadline)
        naming = _Naming(expansion, order)
        player = "forall" if expansion.layout.universal else "exists"
        out = naming.statements
        out.append(f"refute {player}" if value is None else f"refute {player} {value}")
        ids: dict[Line, str] = {}
        dead: list[str] = []
        wide = expansion.game.wide
        for number, line in enumerate(order, self.lines + 1):
            if not number & 255:
                deadline.check()
            if wide:
                _require_writable(line)
            ids[line] = str(number)
            out.append(f"{number} {line.rule} {naming.arguments(line, ids)}")
            if line.premises:
                dead += [ids[premise] for premise in line.premises if last_use[premise] is line]
                if len(dead) >= _DELETIONS_PER_LINE:
                    out.append("del " + " ".join(dead))
                    dead = []
        out.append(f"qed {ids[contradiction]}")
        self.statements += out
        self.lines += len(order)

    def text(self, claim: str) -> Iterable[str]:
        """The file in pieces, closed with a claim in the checker's words."""
        for at in range(0, len(self.statements), 4096):
            yield "\n".join(self.statements[at : at + 4096]) + "\n"
        yield f"end {claim.lower()}\n"


def _trimmed(contradiction: Line, deadline: Deadline) -> tuple[list[Line], dict[Line, Line]]:
    """The lines that the contradiction rests on, premises first, and the last line to use each."""
    order: list[Line] = []
    last_use: dict[Line, Line] = {}
    seen = {contradiction}
    stack = [(contradiction, iter(contradiction.premises or ()))]
    while stack:
        line, premises = stack[-1]
        for premise in premises:
            if premise not in seen:
                seen.add(premise)
                stack.append((premise, iter(premise.premises or ())))
                break
        else:
            stack.pop()
            order.append(line)
            if line.premises:
                last_use.update(dict.fromkeys(line.premises, line))
            if not len(order) & 1023:
                deadline.check()
    return order, last_use


def _require_writable(line: Line) -> None:
    numbers = (line.rhs, *line.terms.values(), *(line.premises or {}).values())
    if max(map(abs, numbers)).bit_length() > 3 * MAX_DIGITS:
        raise TooLarge


def _assignments(game: Game, values: Iterable[tuple[int, Number]]) -> list[str]:
    return [f"{game.names[v]}={value}" for v, value in values if value]


class _Naming:
    """Numbers the nodes, and declares each just before the first statement that mentions it."""

    def __init__(self, expansion: Expansion, order: list[Line]) -> None:
        self.expansion = expansion
        self.statements: list[str] = []
        self.numbers = {expansion.root: 0}
        self.variables: dict[int, str] = {}
        # An axiom needs a complete path. One that another axiom needs anyway adds no scenario.
        self.leaves: dict[Node, Node] = {}
        needed = {line.detail[1]: None for line in order if line.rule in _PATH_AXIOMS}
        for node in sorted(needed, key=lambda node: -node.depth):
            above: Node | None = node
            while above is not None and above not in self.leaves:
                self.leaves[above] = node.leaf
                above = above.parent

    def arguments(self, line: Line, ids: dict[Line, str]) -> str:
        if line.premises is None:
            if line.rule not in _PATH_AXIOMS:
                return self._variable(line.detail)
            label, node = line.detail
            return f"{label} {self._node(self.leaves[node])}".lstrip()
        terms = " ".join(
            [ids[premise] if m == 1 else f"{m}*{ids[premise]}" for premise, m in line.premises.items()]
        )
        if line.rule == "sum":
            return terms
        if line.rule == "div":
            return f"{line.detail} {terms}"
        divisor, listed = line.detail
        return " ".join(
            [str(divisor), terms, ";", *[self.variables.get(v) or self._variable(v) for v in listed]]
        )

    def _variable(self, v: int) -> str:
        label, node = self.expansion.origins[v]
        if label.startswith("#"):
            node = self.leaves.get(node, node.leaf)
        self.variables[v] = f"{label}@{self._node(node)}"
        return self.variables[v]

    def _node(self, node: Node) -> int:
        if node not in self.numbers:
            game, levels = self.expansion.game, self.expansion.layout.levels
            for above in node.path():
                if above not in self.numbers and above.parent is not None:
                    self.numbers[above] = number = len(self.numbers)
                    move = _assignments(
                        game, enumerate(above.move, game.blocks[levels[above.depth - 1]].first)
                    )
                    self.statements.append(" ".join([f"node {number} {self.numbers[above.parent]}", *move]))
        return self.numbers[node]
