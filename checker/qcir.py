"""Reads prenex QCIR, as `docs/input-formats.md` specifies it. The rows of each gate are built here."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from checker.errors import InstanceError, quoted
from checker.instance import Instance, clause_row

_CALL = re.compile(r"(?:(\w++)\s*+=\s*+)?(\w++)\s*+\(([^()]*+)\)|\S.*", re.ASCII)
_LITERAL = re.compile(r"-?\w++", re.ASCII)


class _Call(NamedTuple):
    """`name = word(literals)`; only a gate has a name."""

    name: str
    word: str
    literals: list[str]
    line: int


def read_qcir(text: str) -> Instance:
    calls = list(_calls(re.sub("#.*", "", text)))
    defined: set[str] = set()
    for call in calls:
        for name in [call.name] if call.name else [] if call.word == "output" else call.literals:
            if name in defined:
                raise InstanceError(f"{quoted(name)} is redefined", call.line)
            defined.add(name)
    outputs = [call for call in calls if call.word == "output"]
    if len(outputs) != 1:
        line = outputs[1].line if outputs else text.rstrip().count("\n") + 1
        raise InstanceError(f"a circuit has one output, not {len(outputs)}", line)
    for call in calls:
        for literal in call.literals:
            if (name := literal.removeprefix("-")) not in defined:
                raise InstanceError(
                    f"{quoted(name)} is undefined; a free variable is listed in free", call.line
                )
    blocks = [call for call in calls if call.word == "free"]
    blocks += [call for call in calls if call.word in ("exists", "forall")]
    gates = _inputs_first({call.name: call for call in calls if call.name})
    names = [name for block in blocks for name in block.literals] + [gate.name for gate in gates]
    universal = [block.word == "forall" for block in blocks for _ in block.literals] + [False] * len(gates)
    position = {v + 1: v for v in range(len(names))}
    number = {sign + name: -v if sign else v for v, name in enumerate(names, 1) for sign in ("", "-")}
    rows = [
        clause_row(clause, position, gate.line)
        for gate in gates
        for clause in _definition(gate.word, number[gate.name], [number[x] for x in gate.literals])
    ]
    rows.append(clause_row([number[outputs[0].literals[0]]], position, outputs[0].line))
    count = len(names)
    return Instance(names, universal, [0] * count, [1] * count, frozenset(), rows, [], None, len(gates))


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


def _calls(text: str) -> Iterator[_Call]:
    line, counted = 1, 0
    for match in _CALL.finditer(text):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        if not match[2]:
            raise InstanceError(
                f"expected a statement such as 'g = and(x, -y)', not {quoted(match[0])}", line
            )
        literals = [piece.strip() for piece in match[3].split(",")] if match[3].strip() else []
        call = _Call(match[1] or "", match[2].lower(), literals, line)
        if fault := _fault(call):
            raise InstanceError(fault, line)
        yield call


def _fault(call: _Call) -> str | None:
    if call.name and call.word in ("exists", "forall"):
        return f"the gate {quoted(call.name)} is a quantifier; non-prenex QCIR is not supported"
    words = ("and", "or", "xor", "ite") if call.name else ("free", "exists", "forall", "output")
    if call.word not in words:
        return f"expected one of {', '.join(words)}, not {quoted(call.word)}"
    for literal in call.literals:
        if not _LITERAL.fullmatch(literal) or (
            literal[0] == "-" and call.word in ("free", "exists", "forall")
        ):
            return f"{quoted(literal)} is not a name"
    wanted = {"output": 1, "xor": 2, "ite": 3}.get(call.word, len(call.literals))
    return (
        None
        if wanted == len(call.literals)
        else f"{call.word} takes {wanted}, not {len(call.literals)} inputs"
    )


def _inputs_first(gates: dict[str, _Call]) -> list[_Call]:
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
                raise InstanceError(f"the gate {quoted(name)} is on a cycle", gates[name].line)
            entered.add(name)
            pending.append((name, True))
            pending += [(literal.removeprefix("-"), False) for literal in reversed(gates[name].literals)]
    return list(placed.values())
