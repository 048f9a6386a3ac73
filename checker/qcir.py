"""Reads prenex QCIR, as `docs/input-formats.md` specifies it. The rows of each gate are built here."""

import re
from collections.abc import Iterator
from itertools import accumulate, count, repeat
from typing import TypeAlias

from checker.errors import InstanceError, quoted
from checker.instance import Instance, Row, clause_row

# Any text falls apart into these matches. One without a word is a fault.
_CALL = re.compile(
    r"((?>(\w++)\s*+=\s*+)?+(\w++)\s*+\((\s*+(?:-?+\w++\s*+(?>,\s*+-?+\w++\s*+)*+)?)\)\s*+|(?s:.++))",
    re.ASCII,
)
_PREFIX = ("free", "exists", "forall")

_Call: TypeAlias = tuple[str, str, str, int]
"""`name = word(literals)`, and its line. Only a gate has a name."""


def read_qcir(text: str) -> Instance:
    gates, others = _statements(re.sub("#.*", "", text))
    outputs = [call for call in others if call[1] == "output"]
    if len(outputs) != 1:
        line = outputs[1][3] if outputs else text.rstrip().count("\n") + 1
        raise InstanceError(f"a circuit has one output, not {len(outputs)}", line)
    universal = _prefix(others, gates)
    try:
        rows = _rows(dict(zip([*universal, *gates], count())), gates, outputs[0])
    except KeyError:
        for _, _, literals, line in sorted([*outputs, *gates.values()], key=lambda call: call[3]):
            for name in _inputs(literals):
                if name not in gates and name not in universal:
                    raise InstanceError(
                        f"{quoted(name)} is undefined; a free variable is listed in free", line
                    ) from None
        gates = _inputs_first(gates)
        rows = _rows(dict(zip([*universal, *gates], count())), gates, outputs[0])
    size, players = len(universal) + len(gates), [*universal.values()] + [False] * len(gates)
    return Instance(
        [*universal, *gates], players, [0] * size, [1] * size, frozenset(), rows, [], None, len(gates)
    )


def _prefix(calls: list[_Call], gates: dict[str, _Call]) -> dict[str, bool]:
    """Whether each variable is universal, in the order of play."""
    universal: dict[str, bool] = {}
    for _, word, literals, line in sorted(calls, key=lambda call: call[1] != "free"):
        for name in _inputs(literals) if word in _PREFIX else ():
            if name in universal or name in gates:
                raise InstanceError(
                    f"{quoted(name)} is redefined", max(line, gates[name][3] if name in gates else 0)
                )
            universal[name] = word == "forall"
    return universal


def _rows(position: dict[str, int], gates: dict[str, _Call], output: _Call) -> list[Row]:
    """Raises `KeyError` for an input that does not come before its gate."""
    rows: list[Row] = []
    new_row, places = tuple.__new__, [0, *position.values()]
    for g, (_, word, literals, line) in enumerate(gates.values(), len(position) - len(gates)):
        if word == "and" or word == "or":
            # The rows of `_definition` without a detour, as long as no input repeats.
            sign, start = 1 if word == "and" else -1, len(rows)
            last, rhs = {g: sign}, 1 - (sign < 0)
            for x in literals.replace(",", " ").split():
                v, a = (position[x[1:]], -sign) if x[0] == "-" else (position[x], sign)
                if v >= g or v in last:
                    del rows[start:]
                    break
                rows.append(new_row(Row, ({g: -sign, v: a}, (a - sign) >> 1, False, None, line, ())))
                last[v] = -a
                if a > 0:
                    rhs -= 1
            else:
                rows.append(new_row(Row, (last, rhs, False, None, line, ())))
                continue
        inputs = _numbers(literals, position, g)
        rows += [clause_row(clause, places, line) for clause in _definition(word, g + 1, inputs)]
    rows.append(clause_row(_numbers(output[2], position, len(position)), places, output[3]))
    return rows


def _numbers(literals: str, position: dict[str, int], before: int) -> list[int]:
    """A literal's number counts from 1, and has its sign."""
    numbers = [
        -position[x[1:]] - 1 if x[0] == "-" else position[x] + 1 for x in literals.replace(",", " ").split()
    ]
    if max(map(abs, numbers), default=0) > before:
        raise KeyError(literals)
    return numbers


def _inputs(literals: str) -> list[str]:
    return literals.replace(",", " ").replace("-", "").split()


def _definition(word: str, g: int, inputs: list[int]) -> list[list[int]]:
    """Clauses that hold exactly if `g` has the gate's value, so the last mover has one way to meet them."""
    if word == "and":
        return [[-g, x] for x in inputs] + [[g] + [-x for x in inputs]]
    if word == "or":
        return [[g, -x] for x in inputs] + [[-g, *inputs]]
    if word == "xor":
        x, y = inputs
        return [[-g, x, y], [-g, -x, -y], [g, -x, y], [g, x, -y]]
    test, then, otherwise = inputs
    return [[-g, -test, then], [-g, test, otherwise], [g, -test, -then], [g, test, -otherwise]]


def _statements(text: str) -> tuple[dict[str, _Call], list[_Call]]:
    """The gates, each of which may be stated again with the same inputs, and the other statements."""
    gates: dict[str, _Call] = {}
    others = []
    for call in _calls(text):
        if not call[0] or call[1] not in ("and", "or"):
            call = (call[0], call[1].lower(), *call[2:])
            if fault := _fault(*call[:3]):
                raise InstanceError(fault, call[3])
        if not call[0]:
            others.append(call)
        elif (known := gates.setdefault(call[0], call)) is not call and _function(known) != _function(call):
            raise InstanceError(f"{quoted(call[0])} is redefined", call[3])
    return gates, others


def _function(gate: _Call) -> tuple[str, list[str]]:
    literals = gate[2].replace(",", " ").split()
    return gate[1], literals if gate[1] == "ite" else sorted(literals)


def _calls(text: str) -> Iterator[_Call]:
    body = text.lstrip()
    parts = _CALL.split(body)
    lines = list(
        accumulate(map(str.count, parts[1::5], repeat("\n")), initial=1 + text.count("\n") - body.count("\n"))
    )
    if body and not parts[-3]:
        rest = parts[-5]
        if quantifier := re.match(r"(?ai)(\w++)\s*+=\s*+(exists|forall)\s*+\(", rest):
            raise InstanceError(str(_fault(quantifier[1], quantifier[2].lower(), "")), lines[-2])
        found = quoted(rest.partition("\n")[0])
        raise InstanceError(f"expected a statement such as 'g = and(x, -y)', not {found}", lines[-2])
    return zip(parts[2::5], parts[3::5], parts[4::5], lines, strict=False)


def _fault(name: str, word: str, literals: str) -> str | None:
    if name and word in ("exists", "forall"):
        return f"the gate {quoted(name)} is a quantifier; non-prenex QCIR is not supported"
    words = ("and", "or", "xor", "ite") if name else (*_PREFIX, "output")
    if word not in words:
        return f"expected one of {', '.join(words)}, not {quoted(word)}"
    if word in _PREFIX and "-" in literals:
        return f"{quoted(literals[literals.index('-') :].partition(',')[0].strip())} is not a name"
    given = len(_inputs(literals))
    wanted = {"output": 1, "xor": 2, "ite": 3}.get(word, given)
    return None if wanted == given else f"{word} takes {wanted}, not {given} inputs"


def _inputs_first(gates: dict[str, _Call]) -> dict[str, _Call]:
    """Depth-first from each gate in file order, which keeps that order if every gate follows its inputs."""
    placed: dict[str, _Call] = {}
    entered: set[str] = set()
    pending = [(name, False) for name in reversed(gates)]
    while pending:
        name, leaving = pending.pop()
        if leaving:
            placed[name] = gates[name]
        elif name in gates and name not in placed:
            if name in entered:
                raise InstanceError(f"the gate {quoted(name)} is on a cycle", gates[name][3])
            entered.add(name)
            pending.append((name, True))
            pending += [(x, False) for x in reversed(_inputs(gates[name][2]))]
    return placed
