"""Instances that floating point gets wrong."""

import pytest

from tests.solver.support import answer, proved, qlp

BIG = 2**53

CASES = {
    "coefficients from 1e-9 to 1e12": (
        "OPTIMAL 1/1000000000",
        "0.000000001 x + 1000000000000 y - 1000000000000 u >= 0.000000001",
        "E x 0 5; A u 0 1; E y 0 1",
        "MINIMIZE\n0.000000001 x",
    ),
    "big M with a continuous variable": (
        "OPTIMAL 7/2",
        "z - 1000000000000 b <= 0\n 2 z - 2 u >= 1",
        "E b 0 1; A u 0 1; C z 0 1000000000000",
        "MINIMIZE\n2 b + z",
    ),
    "integers above 2^53": (
        f"OPTIMAL {BIG + 3}",
        f"x - u >= {BIG + 1}\n x - 2 y = 1",
        f"E x 0 {4 * BIG}; A u 0 1; E y 0 {4 * BIG}",
        "MINIMIZE\nx",
    ),
    "a coefficient that a double cannot hold": (
        "FALSE",
        f"{BIG + 1} x - {BIG} y + u <= 1\n x + y >= 2",
        "E x 0 1; A u 0 1; E y 0 1",
        "MINIMIZE",
    ),
    "infeasible by 1e-9": (
        "FALSE",
        "z + w - u >= 0.000000001\n z + w <= 1",
        "A u 0 1; C z 0 1; C w 0 1",
        "MINIMIZE",
    ),
    "feasible by 1e-9": (
        "TRUE",
        "z + w - u >= 0.000000001\n z + w <= 1.000000002",
        "A u 0 1; C z 0 1; C w 0 1",
        "MINIMIZE",
    ),
    "an optimum 1e-9 above a whole number": (
        "OPTIMAL 3000000001/1000000000",
        "z - u >= 0.000000001",
        "C z 0 10; A u 0 3",
        "MINIMIZE\nz",
    ),
    "a domain of a million": (
        "OPTIMAL 999999",
        "x - 7 y = 0\n x + u <= 1000002",
        "E x 0 1000000; A u 0 3; E y 0 1000000",
        "MAXIMIZE\nx",
    ),
    "a universal domain of a million": (
        "OPTIMAL 333334",
        "3 y - u >= 0",
        "E y 0 1000000; A u 0 1000000",
        "MINIMIZE\ny",
    ),
    "a thin strip across a million": (
        "FALSE",
        "3 x - 3 y - u >= 0\n 3 x - 3 y <= 2",
        "E x 0 1000000; E y 0 1000000; A u 0 1",
        "MINIMIZE",
    ),
    "a continuous move whose denominator widens the rows after it": (
        "OPTIMAL 2/1000000007",
        "1000000007 c >= 2\n c + 1000000000000 x - 1000000000000 u - 999999999989 y >= 0\n x + y >= 1",
        "C c 0 1; A u 0 1; E x 0 1; E y 0 1",
        "MINIMIZE\nc",
    ),
    "bounds that creep": (
        "FALSE",
        "x - y >= 1\n y - x - u >= -1",
        "E x 0 1000000; E y 0 1000000; A u 0 1",
        "MINIMIZE",
    ),
}


@pytest.mark.parametrize("oracle", ["auto", "highs", "gurobi"])
@pytest.mark.parametrize("name", CASES)
def test_certified_right_answer(name, oracle, tmp_path):
    expected, *instance = CASES[name]
    result = proved(qlp(*instance), tmp_path, oracle=oracle)
    assert (answer(result), result.certified) == (expected, True)
