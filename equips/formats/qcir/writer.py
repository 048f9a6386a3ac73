"""Writing a circuit as QCIR."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, product
from operator import neg

from equips.errors import InputError
from equips.formats.clauses import clause_row
from equips.formats.qcir.gates import Term, clauses
from equips.formats.qcir.statements import NAME
from equips.qip import QIP, Row


def lines(qip: QIP) -> Iterator[str]:
    """The circuit that reads back as `qip`, whose rows must be those of its gates and of an output."""
    refusal = InputError("QCIR can state only an instance that was read from a circuit", qip.source)
    names = [variable.name for variable in qip.variables]
    inputs = [variable for variable in qip.variables if not variable.gate]
    binary = all(
        v.integer and (v.lower, v.upper) == (0, 1) and re.fullmatch(NAME, v.name) for v in qip.variables
    )
    if qip.objective or qip.uncertainty or not binary or not qip.rows or not all(r.terms for r in qip.rows):
        raise refusal

    def literals(row: Row) -> list[int]:
        return [-v - 1 if value < 0 else v + 1 for v, value in row.terms]

    def listed(numbers: Sequence[int]) -> str:
        return ", ".join("-" * (number < 0) + names[abs(number) - 1] for number in numbers)

    output = literals(qip.rows[-1])[0]
    if clause_row([_term(output)]) != qip.rows[-1] or any(v.gate and v.universal for v in qip.variables):
        raise refusal
    yield "#QCIR-G14"
    for universal, block in groupby(inputs, lambda variable: variable.universal):
        yield f"{'forall' if universal else 'exists'}({', '.join(variable.name for variable in block)})"
    yield f"output({listed([output])})"
    position = len(inputs)
    for gate, group in groupby(qip.rows[:-1], lambda row: row.terms[0][0]):
        rows = list(group)
        if gate != position or not qip.variables[gate].gate:
            raise refusal
        for kind, arguments in _candidates([literals(row)[1:] for row in rows]):
            terms, opposites = [_term(x) for x in arguments], [_term(-x) for x in arguments]
            if list(map(clause_row, clauses(kind, (gate, 1), (gate, -1), terms, opposites))) == rows:
                yield f"{names[gate]} = {kind}({listed(arguments)})"
                break
        else:
            raise refusal
        position += 1
    if position != len(names):
        raise refusal


def _term(literal: int) -> Term:
    return abs(literal) - 1, 1 if literal > 0 else -1


def _candidates(clauses: list[list[int]]) -> Iterator[tuple[str, Sequence[int]]]:
    """Gates that may have these clauses, given without the gate. Repeated inputs need the exhaustive end."""
    singles = list(chain.from_iterable(clauses[:-1]))
    yield "and", singles
    yield "or", list(map(neg, singles))
    if len(clauses) == 4:
        if len(clauses[0]) == len(clauses[1]) == 2:
            yield "xor", clauses[0]
            yield "ite", [clauses[1][0], clauses[0][1], clauses[1][1]]
        literals = sorted({y for x in chain.from_iterable(clauses) for y in (x, -x)})[:6]
        yield from (("xor", pair) for pair in product(literals, repeat=2))
        yield from (("ite", triple) for triple in product(literals, repeat=3))
