"""Whatever the checker accepts agrees with brute force."""

from dataclasses import replace
from itertools import groupby, product
from random import Random

import pytest
from gmpy2 import mpq

from checker import Closed, Derived, check
from equips import formats
from tests.checker import extended, mixed
from tests.checker.mutations import campaign
from tests.games import random_qip


def test_mutants_get_no_wrong_verdict(tmp_path):
    outcomes = campaign(range(50), 30, tmp_path / "valid.pf")
    assert outcomes["rejected"] > 500
    assert outcomes["accepted and right"] > 100


def test_mutants_of_format_2_proofs_get_no_wrong_verdict():
    outcomes = extended.campaign(range(150), 8)
    assert outcomes["rejected"] > 500
    assert outcomes["accepted and right"] > 100


def test_mutants_of_format_3_proofs_get_no_wrong_verdict():
    outcomes = extended.campaign(range(40), 25, mixed.valid_proof)
    assert outcomes["rejected"] > 500
    assert outcomes["accepted and right"] > 100


def test_a_proof_in_format_2_has_the_same_lines_in_format_3():
    for seed in range(40):
        subject, proof, given = extended.valid_proof(seed)
        events = {2: [], 3: []}
        for number, heard in events.items():
            text = proof.replace("equips-proof 2", f"equips-proof {number}").encode()
            assert check(subject.file(), text, observer=heard.append, given=given).format == number
        assert events[2] == events[3] and isinstance(events[3][-1], Closed)


def _random_tree(qip, rng):
    """Statements for a tree of existential moves, and each complete path as {variable: value or owner}."""
    statements, paths = [], [(0, {})]
    for universal, run in groupby(enumerate(qip.variables), lambda item: item[1].universal):
        block = list(run)
        if universal:
            paths = [(node, path | {v: node for v, _ in block}) for node, path in paths]
            continue
        parents, paths = paths, []
        for parent, path in parents * 2:
            move = {
                v: rng.randint(x.lower, x.upper) if x.integer else x.lower + mpq(rng.randint(0, 3), 3)
                for v, x in block
            }
            values = " ".join(f"{qip.variables[v].name}={value}" for v, value in move.items() if value)
            statements.append(f"node {len(statements) + 1} {parent} {values}")
            paths.append((len(statements), path | move))
    return statements, paths


def _some_by_definition(qip, path):
    """The literals of `some` as a set, and the labels of the rows that get an indicator."""
    literals, indicators = set(), set()
    for number, row in enumerate(qip.rows, 1):
        directions = {">=": [("", 1)], "<=": [("", -1)], "=": [("", 1), ("-", -1)]}[row.sense]
        for prefix, sign in directions:
            terms = [(v, sign * a) for v, a in row.terms if qip.variables[v].universal]
            beta = sign * (row.rhs - sum(a * path[v] for v, a in row.terms if not qip.variables[v].universal))
            ranges = [range(qip.variables[v].lower, qip.variables[v].upper + 1) for v, _ in terms]
            failing = [
                y for y in product(*ranges) if sum(a * x for (_, a), x in zip(terms, y, strict=True)) < beta
            ]
            if len(ranges) == 1 and len(ranges[0]) == 2 and len(failing) == 1:
                literals.add((terms[0][0], failing[0][0]))
            elif failing:
                indicators.add(f"#{prefix}{number}")
    return literals, indicators


@pytest.mark.parametrize("seed", range(0, 200, 50))
def test_some_is_the_same_whichever_path_came_before(seed):
    """The checker updates row slacks from path to path; this recomputes each line from its definition."""
    compared = 0
    for rng in map(Random, range(seed, seed + 50)):
        qip = random_qip(rng.random(), objective=False, continuous=rng.random() < 0.5)
        qip = replace(qip, uncertainty=())
        statements, paths = _random_tree(qip, rng)
        visits = rng.choices(paths, k=12)
        axioms = [f"{number} some {leaf}" for number, (leaf, _) in enumerate(visits, 1)]
        events = []
        proof = "\n".join(["equips-proof 1", "refute forall", *statements, *axioms])
        check(formats.dumps(qip).encode(), proof.encode(), observer=events.append)
        lines = [event.inequality for event in events if isinstance(event, Derived)]
        for line, (_, path) in zip(lines, visits, strict=True):
            literals, indicators = _some_by_definition(qip, path)
            terms, rhs = {}, 1
            for v, failing in literals:
                x = qip.variables[v]
                sign, holding = (1, x.lower) if failing == x.upper else (-1, x.upper)
                terms[x.name, path[v]] = terms.get((x.name, path[v]), 0) + sign
                rhs += sign * holding
            assert {x.name for x, _ in line.terms if x.name[0] == "#"} == indicators
            copies = {(x.name, x.node): a for x, a in line.terms if x.name[0] != "#"}
            assert (copies, line.rhs) == ({x: a for x, a in terms.items() if a}, rhs)
            compared += len(line.terms)
    assert compared > 200
