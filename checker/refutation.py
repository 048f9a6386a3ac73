"""The statements between `refute` and `qed`: their syntax, and the lines that are live."""

from collections.abc import Callable
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING

from checker import lemmas, rules
from checker.axioms import Axioms
from checker.budget import LONG, OBJECT, words
from checker.errors import Rejection, quoted
from checker.exact import brief, positive
from checker.huge import HugeBounds
from checker.memo import Memo
from checker.rules import Line
from checker.tally import Tally

if TYPE_CHECKING:
    from checker.narrator import Narrator

_AXIOMS: dict[bytes, tuple[Callable[..., Line], int, str]] = {
    b"row": (Axioms.row, 4, "ID row R N"),
    b"lower": (Axioms.lower, 3, "ID lower VAR"),
    b"upper": (Axioms.upper, 3, "ID upper VAR"),
    b"some": (Axioms.some, 3, "ID some N"),
    b"violated": (Axioms.violated, 4, "ID violated R N"),
    b"sole": (Axioms.sole, 4, "ID sole R N"),
    b"holds": (Axioms.holds, 4, "ID holds #dK N"),
    b"fails": (Axioms.fails, 4, "ID fails #dK N"),
}
"""What builds each axiom, the number of its tokens, and its form."""
_INFERENCES = frozenset([b"sum", b"div", b"cut", b"round", b"shrink"])
"""The rules that begin with a weighted sum."""
RULES = _INFERENCES | _AXIOMS.keys() | {b"use", b"mir"}
_SINCE = {b"holds": 2, b"fails": 2, b"use": 2, b"sole": 3, b"mir": 3, b"shrink": 3}
"""The first format with each rule that format 1 lacks."""


class Refutation:
    """Lines are kept under the text of their ID. That is canonical, so a reference needs no parsing."""

    def __init__(self, axioms: Axioms, last_id: int, tally: Tally, narrator: "Narrator | None") -> None:
        self.last_id = last_id
        self._axioms, self._tally, self._narrator = axioms, tally, narrator
        self._variables, self._budget = axioms.variables, axioms.tree.budget
        self.huge = None if axioms.universal else HugeBounds(axioms.instance) or None
        self._rules = {rule for rule in RULES if _SINCE.get(rule, 1) <= axioms.format}
        self._live: dict[bytes, Line] = {}
        self._budget.live = MappingProxyType(self._live)
        self._listed = Memo(self._integer_variable)
        self._multipliers = Memo(partial(self._factor, "a multiplier"))
        self._divisors = Memo(partial(self._factor, "the divisor"))
        tally.count_node(axioms.tree.nodes[0], axioms.tree)

    def node(self, tokens: list[bytes]) -> None:
        if len(tokens) < 3:
            raise Rejection("expected 'node N PARENT NAME=VALUE ...'")
        node, replies = self._axioms.node(tokens[1], tokens[2], tokens[3:])
        self._tally.count_node(node, self._axioms.tree)
        if self.huge:
            self.huge.played(node.move)
        if self._narrator:
            self._narrator.moved(node, replies)

    def open(self, tokens: list[bytes]) -> None:
        if len(tokens) != 3:
            raise Rejection("expected 'open N PARENT'")
        node = self._axioms.open(tokens[1], tokens[2])
        self._tally.count_node(node, self._axioms.tree)
        if self._narrator:
            self._narrator.moved(node, {})

    def define(self, tokens: list[bytes]) -> None:
        v = self._axioms.definitions.define(tokens[1:])
        if self._narrator:
            self._narrator.defined(v)

    def bound(self, tokens: list[bytes]) -> None:
        if len(tokens) != 2:
            raise Rejection("expected 'bound LINE'")
        v, lower = self._axioms.bound(self._line(tokens[1]))
        if self._narrator:
            self._narrator.bounded(tokens[1], v, lower)

    def derive(self, tokens: list[bytes]) -> None:
        number = positive(tokens[0], "an ID")
        if number <= self.last_id:
            raise Rejection(f"IDs must increase, but {brief(number)} follows {brief(self.last_id)}")
        rule = tokens[1] if len(tokens) > 1 else b""
        if rule not in self._rules:
            lacking = f"format {self._axioms.format} lacks this rule"
            raise Rejection(lacking if rule in RULES else f"there is no rule {quoted(rule)}")
        if rule in _INFERENCES:
            line = self._inference(rule, tokens)
        elif rule in _AXIOMS:
            line = self._axiom(rule, tokens)
        else:
            line = self._use(tokens) if rule == b"use" else self._mixed_round(tokens)
        self._live[tokens[0]], self.last_id = line, number

    def delete(self, tokens: list[bytes]) -> None:
        live = self._live
        for name in tokens[1:]:
            if name not in live:
                raise Rejection(self._missing(name))
            del live[name]
        if self._narrator:
            self._narrator.deleted(tokens[1:])

    def close(self, tokens: list[bytes]) -> None:
        if len(tokens) != 2:
            raise Rejection("expected 'qed ID'")
        rules.require_contradiction(self._line(tokens[1]), self._variables)
        self._budget.release()
        if self._narrator:
            self._narrator.closed(tokens[1])

    def _axiom(self, rule: bytes, tokens: list[bytes]) -> Line:
        build, length, form = _AXIOMS[rule]
        if len(tokens) != length:
            raise Rejection(f"expected '{form}'")
        line = build(self._axioms, tokens[2], tokens[3]) if length == 4 else build(self._axioms, tokens[2])
        self._tally.measure(line)
        self._tally.axioms += 1
        if self.huge and rule in (b"lower", b"upper"):
            self.huge.added(line[0], self._variables.stride)
        if self._narrator:
            self._narrator.axiom(tokens, line)
        return line

    def _use(self, tokens: list[bytes]) -> Line:
        if len(tokens) != 4:
            raise Rejection("expected 'ID use LINE N'")
        tree = self._axioms.tree
        line = lemmas.use(self._line(tokens[2]), tree.node(tokens[3]), tree, self._axioms.definitions)
        self._tally.measure(line)
        if self._narrator:
            self._narrator.used(tokens, line)
        return line

    def _mixed_round(self, tokens: list[bytes]) -> Line:
        if len(tokens) != 6:
            raise Rejection("expected 'ID mir K R LINE LINE'")
        divisor, step = self._divisors[tokens[2]], self._multipliers[tokens[3]]
        first, second = self._line(tokens[4]), self._line(tokens[5])
        size = self._budget.size(first[0]) + self._budget.size(second[0])
        self._budget.spend(2 * (OBJECT + size * words(divisor)))
        line = rules.mixed_round(first, second, divisor, step, self._variables)
        self._tally.measure(line)
        self._tally.count_division(line, 0)
        self._tally.mixed_roundings += 1
        if self._narrator:
            self._narrator.rounded(tokens, line)
        return line

    def _inference(self, rule: bytes, tokens: list[bytes]) -> Line:
        pads = rule == b"cut" or rule == b"round"
        if pads and b";" not in tokens:
            raise Rejection("the ';' after the terms is missing")
        end = tokens.index(b";") if pads else len(tokens)
        terms = tokens[2 if rule == b"sum" else 3 : end]
        if not terms:
            raise Rejection("at least one term is needed")
        line = total = self._sum(terms)
        divisor = None
        if rule != b"sum":
            divisor, paddings = self._divisors[tokens[2]], 0
            if self._budget.long_numbers:
                self._budget.spend(self._budget.size(total[0]) * words(divisor))
            if pads:
                listed = set(map(self._listed.__getitem__, tokens[end + 1 :]))
                line, paddings = rules.pad_and_divide(total, divisor, listed, rule == b"cut", self._variables)
            else:
                line = (rules.divide if rule == b"div" else rules.shrink)(total, divisor, self._variables)
            self._tally.count_division(line, paddings)
            if self.huge:
                self.huge.added(rules.padding(total, divisor, line), self._variables.stride)
        if self._narrator:
            self._narrator.inference(tokens, terms, total, divisor, line)
        return line

    def _sum(self, terms: list[bytes]) -> Line:
        live, multipliers, premises = self._live, self._multipliers, []
        work = multiplied = 0
        for term in terms:
            if line := live.get(term):
                premises.append((1, line))
            else:
                factor, star, name = term.rpartition(b"*")
                multiplier = multipliers[factor] if star else 1
                line = live.get(name) or self._line(name)
                premises.append((multiplier, line))
                multiplied += multiplier != 1
            work += len(line[0])
        if self._budget.long_numbers:
            self._budget.afford_long_sum(premises)
        self._budget.spend(work + OBJECT * len(terms))
        total = rules.weighted_sum(premises)
        self._tally.multiplications += multiplied
        self._tally.additions += len(premises) - 1
        self._tally.measure(total)
        return total

    def _factor(self, role: str, token: bytes) -> int:
        factor = positive(token, role)
        if factor >= LONG:
            self._budget.long_numbers = True
        return factor

    def _line(self, name: bytes) -> Line:
        line = self._live.get(name)
        if line is None:
            raise Rejection(self._missing(name))
        return line

    def _missing(self, name: bytes) -> str:
        if positive(name, "an ID") > self.last_id:
            return f"ID {quoted(name)} is not derived yet"
        return f"ID {quoted(name)} is not live: it was deleted, never derived, or is from another refutation"

    def _integer_variable(self, token: bytes) -> int:
        x = self._axioms.variable(token)
        if x % self._variables.stride in self._variables.continuous:
            raise Rejection(f"the listed variable {quoted(token)} is continuous")
        return x
