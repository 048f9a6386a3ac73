"""Reading and writing prenex QCIR. A gate is a last existential variable, tied to its inputs by clauses."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, product, repeat
from typing import NamedTuple

from equips.errors import InputError
from equips.formats.clauses import clause_row
from equips.formats.patterns import lazy
from equips.formats.reading import Reading, records
from equips.formats.text import quoted
from equips.qip import QIP, Row, Variable

_NAME = "[A-Za-z0-9_]++"
_STATEMENT = lazy(rf"(?:({_NAME})\s*+=\s*+)?({_NAME})\s*+\(([^()]*+)\)\s*+")
_LITERALS = lazy(rf"\s*+(?:-?{_NAME}\s*+(?:,\s*+-?{_NAME}\s*+)*+)?")
_INPUTS = {"and": None, "or": None, "xor": 2, "ite": 3}


class _Gate(NamedTuple):
    kind: str
    inputs: list[str]
    line: int


def parse(text: str, reading: Reading) -> QIP:
    circuit = _Circuit(reading.source)
    circuit.read(re.sub("#.*", "", text))
    if circuit.output is None:
        raise reading.error("there is no output(...); is the file cut short?", text.rstrip().count("\n") + 1)
    gates = circuit.ordered_gates()
    prefix = circuit.free | circuit.bound
    names = [*prefix, *gates]
    terms = _literal_terms(names)
    rows = [
        row for name, gate in gates.items() for row in _rows(gate.kind, name, gate.inputs, terms, gate.line)
    ]
    rows.append(clause_row([terms[circuit.output.inputs[0]]], circuit.output.line))
    universal, is_gate = chain(prefix.values(), repeat(False)), chain([False] * len(prefix), repeat(True))
    variables = records(
        Variable, len(names), name=names, universal=universal, lower=repeat(0), upper=repeat(1), gate=is_gate
    )
    return QIP(tuple(variables), tuple(rows), source=reading.source)


def _literal_terms(names: Sequence[str]) -> dict[str, tuple[int, int]]:
    """The term of each literal. Rows share them."""
    return {mark + name: (at, sign) for at, name in enumerate(names) for mark, sign in (("", 1), ("-", -1))}


def _negated(literal: str) -> str:
    return literal[1:] if literal[0] == "-" else f"-{literal}"


def _rows(
    kind: str, name: str, literals: Sequence[str], terms: dict[str, tuple[int, int]], line: int | None = None
) -> list[Row]:
    """The clauses of `name = kind(literals)`. Proofs name them by position, so their order is fixed."""
    on, off = terms[name], terms[f"-{name}"]
    inputs, opposites = [terms[x] for x in literals], [terms[_negated(x)] for x in literals]
    if kind == "and":
        clauses = [*([off, x] for x in inputs), [on, *opposites]]
    elif kind == "or":
        clauses = [*([on, x] for x in opposites), [off, *inputs]]
    elif kind == "xor":
        (a, b), (not_a, not_b) = inputs, opposites
        clauses = [[off, a, b], [off, not_a, not_b], [on, not_a, b], [on, a, not_b]]
    else:
        (c, t, e), (not_c, not_t, not_e) = inputs, opposites
        clauses = [[off, not_c, t], [off, c, e], [on, not_c, not_t], [on, c, not_e]]
    return [clause_row(clause, line) for clause in clauses]


class _Circuit:
    """The statements of a file. `free` and `bound` map a variable to whether it is universal."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._defined_on: dict[str, int] = {}
        self._gates: dict[str, _Gate] = {}
        self.free: dict[str, bool] = {}
        self.bound: dict[str, bool] = {}
        self.output: _Gate | None = None

    def read(self, text: str) -> None:
        at = len(text) - len(text.lstrip())
        line = 1 + text.count("\n", 0, at)
        while at < len(text):
            match = _STATEMENT.match(text, at)
            if match is None:
                found = quoted(text[at : at + 100].partition("\n")[0].rstrip())
                cause = f"expected a statement such as 'exists(x, y)' or 'g = and(x, -y)', found {found}"
                raise InputError(cause, self._source, line)
            try:
                self._statement(match[1], match[2].lower(), match[3], line)
            except InputError as error:
                raise InputError(error.cause, self._source, line) from None
            line += match[0].count("\n")
            at = match.end()

    def _statement(self, name: str | None, kind: str, arguments: str, line: int) -> None:
        if name and kind in ("exists", "forall"):
            raise InputError(f"the gate {quoted(name)} is a quantifier; non-prenex QCIR is not supported")
        if not _LITERALS.fullmatch(arguments):
            raise InputError(
                f"expected names of letters, digits and _ between commas, found {quoted(arguments)}"
            )
        inputs = arguments.replace(",", " ").split()
        if name:
            if kind not in _INPUTS:
                raise InputError(f"{quoted(kind)} is not a gate; there are and, or, xor and ite")
            if _INPUTS[kind] not in (None, len(inputs)):
                raise InputError(f"{kind} takes {_INPUTS[kind]} inputs, not {len(inputs)}")
            self._define(name, line)
            self._gates[name] = _Gate(kind, inputs, line)
        elif kind == "output":
            if self.output is not None or len(inputs) != 1:
                raise InputError("a circuit has one output, which is one literal")
            self.output = _Gate(kind, inputs, line)
        elif kind in ("free", "exists", "forall"):
            for variable in inputs:
                if variable[0] == "-":
                    raise InputError(f"{kind} lists variables, but {quoted(variable)} is negated")
                self._define(variable, line)
                (self.free if kind == "free" else self.bound)[variable] = kind == "forall"
        else:
            raise InputError(f"expected free, exists, forall, output or 'NAME = GATE', found {quoted(kind)}")

    def _define(self, name: str, line: int) -> None:
        if name in self._defined_on:
            raise InputError(f"{quoted(name)} is redefined; line {self._defined_on[name]} defines it already")
        self._defined_on[name] = line

    def ordered_gates(self) -> dict[str, _Gate]:
        """The gates in file order, except that one which is used too early moves before its first user."""
        assert self.output is not None
        ordered: dict[str, _Gate] = {}
        for root in self._gates:
            path = {} if root in ordered else {root: self._gate_inputs(self._gates[root])}
            stack = list(path)
            while stack:
                name = next((name for name in path[stack[-1]] if name not in ordered), None)
                if name is None:
                    done = stack.pop()
                    ordered[done] = self._gates[done]
                elif name in path:
                    cycle = quoted(" -> ".join([*stack[stack.index(name) :], name]))
                    raise InputError(f"the gates form a cycle: {cycle}", self._source, self._gates[name].line)
                else:
                    path[name] = self._gate_inputs(self._gates[name])
                    stack.append(name)
        self._gate_inputs(self.output)
        return ordered

    def _gate_inputs(self, gate: _Gate) -> Iterator[str]:
        """The inputs that are gates. Raises at once if any input is undefined."""
        names = [literal.lstrip("-") for literal in gate.inputs]
        for name in names:
            if name not in self._defined_on:
                cause = f"{quoted(name)} is undefined: it is no gate, and not in exists, forall or free"
                raise InputError(cause, self._source, gate.line)
        return filter(self._gates.__contains__, names)


def lines(qip: QIP) -> Iterator[str]:
    """The circuit that reads back as `qip`, whose rows must be those of its gates and of an output."""
    refusal = InputError("QCIR can state only an instance that was read from a circuit", qip.source)
    names = [variable.name for variable in qip.variables]
    inputs = [variable for variable in qip.variables if not variable.gate]
    binary = all(
        v.integer and (v.lower, v.upper) == (0, 1) and re.fullmatch(_NAME, v.name) for v in qip.variables
    )
    if qip.objective or qip.uncertainty or not binary or not qip.rows or not all(r.terms for r in qip.rows):
        raise refusal
    terms = _literal_terms(names)

    def literals(row: Row) -> list[str]:
        return ["-" * (value < 0) + names[position] for position, value in row.terms]

    output = literals(qip.rows[-1])[0]
    if clause_row([terms[output]]) != qip.rows[-1] or any(v.gate and v.universal for v in qip.variables):
        raise refusal
    yield "#QCIR-G14"
    for universal, block in groupby(inputs, lambda variable: variable.universal):
        yield f"{'forall' if universal else 'exists'}({', '.join(variable.name for variable in block)})"
    yield f"output({output})"
    position = len(inputs)
    for gate, group in groupby(qip.rows[:-1], lambda row: row.terms[0][0]):
        rows = list(group)
        if gate != position or not qip.variables[gate].gate:
            raise refusal
        for kind, arguments in _candidates([literals(row)[1:] for row in rows]):
            if _rows(kind, names[gate], arguments, terms) == rows:
                yield f"{names[gate]} = {kind}({', '.join(arguments)})"
                break
        else:
            raise refusal
        position += 1
    if position != len(names):
        raise refusal


def _candidates(clauses: list[list[str]]) -> Iterator[tuple[str, Sequence[str]]]:
    """Gates that may have these clauses, given without the gate. Repeated inputs need the exhaustive end."""
    singles = list(chain.from_iterable(clauses[:-1]))
    yield "and", singles
    yield "or", list(map(_negated, singles))
    if len(clauses) == 4:
        if len(clauses[0]) == len(clauses[1]) == 2:
            yield "xor", clauses[0]
            yield "ite", [clauses[1][0], clauses[0][1], clauses[1][1]]
        literals = sorted({y for x in chain.from_iterable(clauses) for y in (x, _negated(x))})[:6]
        yield from (("xor", pair) for pair in product(literals, repeat=2))
        yield from (("ite", triple) for triple in product(literals, repeat=3))
