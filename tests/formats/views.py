"""What the solver's and the checker's readers make of a file, in one form, and files mangled at random."""

import re
import warnings
from math import lcm
from random import Random

import pytest
from gmpy2 import mpq

from checker import InstanceError
from checker.reading import read_instance
from equips import formats
from equips.errors import InputError

_PIECES = [
    *(bytes([c]) for c in b"\n\n\n   \t\r+-*/^<>=:;\\.,#[]()%0123eExcpa\x00\x1a\x1c\x7f\xff"),
    *(word.encode() for word in ("−", "≤", "\u00a0", "\u2028", "\ufeff", "é", "\u0663", "\u017f", "\u0130")),
    *b"1e3 2e1 e1 2e1x 2e+1 1e999999999 1/0 1/2 1,5 inf -inf free U_ <= >= x y u 1_0 9999999999".split(),
    *b"// /* */ -> [a-b] (1-2) 0.30000000000000004 bound: Bounds: INT".split(),
    *(
        b"\n%s%s" % (word, gap)
        for gap in (b"\n", b" ", b": ")
        for word in b"st min end ALL bin gen order sos ust bound".split()
    ),
]


def mangled(data, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at = rng.randrange(len(data) + 1)
        match rng.randrange(8):
            case 0:
                data = data[:at] + data[at + rng.randint(1, 6) :]
            case 1:
                lines = data.split(b"\n")
                moved = rng.choice(lines) if rng.random() < 0.5 else lines.pop(rng.randrange(len(lines)))
                lines.insert(rng.randint(0, len(lines)), moved)
                data = b"\n".join(lines)
            case 2:
                data = data.replace(rng.choice(data.split() or [b" "]), rng.choice(_PIECES).strip(b"\n :"))
            case 3 if rng.random() < 0.2:
                data = data[:at]
            case _:
                data = data[:at] + rng.choice(_PIECES) + data[at + rng.randint(0, 1) :]
    return data


def _named(qip, total):
    """A product's key is the pair of its names."""
    products = {(qip.variables[x].name, qip.variables[u].name): a for x, u, a in total.products}
    return {qip.variables[v].name: a for v, a in total.terms} | products


def _normalised(qip, row):
    numbers = [mpq(row.rhs), *(mpq(term[-1]) for term in (*row.terms, *row.products))]
    factor = lcm(*(number.denominator for number in numbers)) * (-1 if row.sense == "<=" else 1)
    return {key: a * factor for key, a in _named(qip, row).items()}, row.rhs * factor, row.sense == "="


def solver_view(data, model=None):
    try:
        with warnings.catch_warnings(action="ignore"):
            qip = formats.parse(data, "input", model=model)
    except InputError:
        return None
    goal = qip.objective
    return (
        [(v.name, v.universal, v.lower, v.upper, v.integer) for v in qip.variables],
        [[_normalised(qip, row) for row in rows] for rows in (qip.rows, qip.uncertainty)],
        goal and (_named(qip, goal), goal.constant, goal.maximize),
    )


def checker_view(data, model=None):
    try:
        instance = read_instance(data, model)
    except InstanceError as error:
        assert str(error).isprintable()
        return None

    def named(total):
        products = {(instance.names[x], instance.names[u]): a for x, u, a in total.products}
        return {instance.names[v]: a for v, a in total.terms.items()} | products

    goal = instance.objective
    integer = [v not in instance.continuous for v in range(len(instance.names))]
    columns = instance.names, instance.universal, instance.lower, instance.upper, integer
    return (
        list(zip(*columns, strict=True)),
        [[(named(r), r.rhs, r.equality) for r in rows] for rows in (instance.rows, instance.uncertainty)],
        goal and (named(goal), goal.constant, goal.maximize),
    )


def read_both(text):
    """The view on which both readers agree, which is not a refusal."""
    view = solver_view(text.encode())
    if view is None:
        formats.parse(text.encode(), "input")
    assert view == checker_view(text.encode())
    return view


def assert_refused(text, line, cause):
    data = text.encode()
    with pytest.raises(InputError, match=re.escape(cause)) as solver:
        formats.parse(data, "input")
    with pytest.raises(InstanceError, match=re.escape(cause)) as checker:
        read_instance(data)
    assert (solver.value.line, checker.value.line) == (line, line)


def warnings_of(text):
    """The solver's warnings, and the checker's."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        formats.parse(text.encode(), "<input>")
    return [str(warning.message) for warning in caught], list(read_instance(text.encode()).warnings)


def mutants_that_are_read(data, count):
    """Both readers must agree on each of these mangled files."""
    rng, read = Random(1), 0
    for _ in range(count):
        mutant = mangled(data, rng)
        view = checker_view(mutant)
        assert view == solver_view(mutant), mutant
        read += view is not None
    return read
