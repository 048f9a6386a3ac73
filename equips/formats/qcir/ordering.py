"""Putting the statements of a circuit in the order of play."""

from collections.abc import Iterator
from itertools import filterfalse

from equips.formats.qcir.statements import Statement
from equips.formats.reading import Reading
from equips.formats.text import quoted


def in_order(statements: list[Statement], reading: Reading, last_line: int) -> list[Statement]:
    """Free variables, quantifiers, the output, and then each gate once, after its inputs."""
    definitions = _definitions(statements, reading)
    outputs = [statement for statement in statements if statement[:2] == ("", "output")]
    if not outputs:
        raise reading.error("there is no output(...); is the file cut short?", last_line)
    if len(outputs) > 1:
        raise reading.error("a circuit has one output, which is one literal", outputs[1][3])
    for _, _, literals, line in statements:
        for name in filterfalse(definitions.__contains__, _names(literals)):
            cause = f"{quoted(name)} is undefined: it is no gate, and not in exists, forall or free"
            raise reading.error(cause, line)
    others = sorted((s for s in statements if not s[0]), key=lambda statement: statement[1] != "free")
    return others + _inputs_first({name: s for name, s in definitions.items() if s[0]}, reading)


def _definitions(statements: list[Statement], reading: Reading) -> dict[str, Statement]:
    """The statement that defines each name. A gate may be stated again, as the same function."""
    definitions: dict[str, Statement] = {}
    for statement in statements:
        gate, kind, literals, line = statement
        for name in [gate] if gate else [] if kind == "output" else literals:
            if name not in definitions:
                definitions[name] = statement
            elif not gate or _function(definitions[name]) != _function(statement):
                cause = f"{quoted(name)} is redefined; line {definitions[name][3]} defines it already"
                raise reading.error(cause, line)
    return definitions


def _function(gate: Statement) -> tuple[str, list[str]]:
    _, kind, literals, _ = gate
    return kind, literals if kind == "ite" else sorted(literals)


def _inputs_first(gates: dict[str, Statement], reading: Reading) -> list[Statement]:
    """The gates in file order, except that one which is used too early moves before its first user."""

    def inputs(name: str) -> Iterator[str]:
        return filter(gates.__contains__, _names(gates[name][2]))

    ordered: dict[str, Statement] = {}
    for root in gates:
        path = {} if root in ordered else {root: inputs(root)}
        stack = list(path)
        while stack:
            name = next(filterfalse(ordered.__contains__, path[stack[-1]]), None)
            if name is None:
                done = stack.pop()
                ordered[done] = gates[done]
            elif name in path:
                cycle = quoted(" -> ".join([*stack[stack.index(name) :], name]))
                raise reading.error(f"the gates form a cycle: {cycle}", gates[name][3])
            else:
                path[name] = inputs(name)
                stack.append(name)
    return list(ordered.values())


def _names(literals: list[str]) -> list[str]:
    return [literal.lstrip("-") for literal in literals]
