"""Games whose binaries spell integers, judged by the same games with integers and by the checker."""

import logging
from dataclasses import replace
from random import Random

import pytest

from certify.clock import Clock
from equips.presolve.binaries import digits
from equips.presolve.workspace import Workspace
from equips.problem.scaling import stated_game
from equips.qip import Variable
from tests.games import brute_force, random_qip
from tests.presolve.respelling import complemented
from tests.solver.support import answer, proved, qlp
from tests.solver.test_exact_layer import one_machine

VARIABLES = "E a 0 1; E b 0 1; E c 0 1; E d 0 1; A u 0 1; E e 0 1"


def in_digits(qip, spelling):
    """Each existential variable with a `spelling`, the values of its digits, is replaced by them."""
    variables, parts = [], []
    for v, variable in enumerate(qip.variables):
        parts.append([(len(variables) + i, value) for i, value in enumerate(spelling.get(v, [1]))])
        bits = [Variable(f"{variable.name}_{i}", False, 0, 1) for i in range(len(spelling.get(v, ())))]
        variables += bits or [variable]

    def spelled(row):
        return row and replace(row, terms=tuple((d, a * k) for v, a in row.terms for d, k in parts[v]))

    rows, uncertainty = (tuple(map(spelled, rows)) for rows in (qip.rows, qip.uncertainty))
    return replace(
        qip, variables=tuple(variables), rows=rows, uncertainty=uncertainty, objective=spelled(qip.objective)
    )


def widened(qip, spelling):
    variables = [
        replace(variable, lower=0, upper=sum(spelling[v])) if v in spelling else variable
        for v, variable in enumerate(qip.variables)
    ]
    return replace(qip, variables=tuple(variables))


def test_random_games(tmp_path, caplog):
    caplog.set_level(logging.INFO, "equips")
    for seed in range(80):
        qip, rng = random_qip(seed, max_plays=60), Random(seed)
        own = [v for v, variable in enumerate(qip.variables) if not variable.universal]
        spelling = {
            v: rng.choice([[1, 2, 4], [2, 1, 1], [3, 1, 2]]) for v in rng.sample(own, min(len(own), 2))
        }
        qip = widened(qip, spelling)
        result = proved(complemented(in_digits(qip, spelling), rng), tmp_path, calculus="exp-cp")
        assert result.certified and answer(result) == brute_force(qip), seed
    assert caplog.text.count("presolve: digits") > 10 and "does not carry over" not in caplog.text


def test_random_schedules(tmp_path, caplog):
    """Their proofs pad the numbers in both directions."""
    caplog.set_level(logging.INFO, "equips")
    for seed in range(15):
        qip = one_machine(seed)
        spelling = {
            v: [1, 2, 4, 8, 16, 9] for v, variable in enumerate(qip.variables) if variable.upper == 40
        }
        assert proved(in_digits(qip, spelling), tmp_path).status == proved(qip, tmp_path).status
    assert "presolve: digits" in caplog.text and "does not carry over" not in caplog.text


@pytest.mark.parametrize(
    ("row", "cost", "numbers"),
    [
        ("3 a + 6 b + 12 c + d >= 5", "a + 2 b + 4 c", {0: [(2, 4), (1, 2), (0, 1)]}),
        ("3 a + 6 b + 12 c + d >= 5", "a + 2 b + 5 c", {}),
        ("a + 2 b + 5 c + 20 d >= 5", "", {}),
        ("a + 2 b - 4 c + 20 d >= 2", "", {0: [(2, -4), (1, 2), (0, 1)]}),
        ("a + 2 b + 4 e + 20 d >= 2", "", {}),
    ],
    ids=["digits", "not in the cost", "a gap", "a complement", "another block"],
)
def test_what_spells_a_number(row, cost, numbers):
    qip = qlp(f"{row}\n{row.replace('>= ', '+ 7 u <= 1')}", VARIABLES, f"MINIMIZE\n{cost}")
    work = Workspace(qip, stated_game(qip), Clock(), 1)
    digits(work, [])
    assert {v: list(image.terms) for v, image in work.images.items()} == numbers
