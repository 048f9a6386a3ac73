"""Random small games, against references that share nothing with the solver."""

import pytest

from tests.branchcut.games import polyhedral, with_products
from tests.branchcut.support import against_brute_force, against_vertices

pytestmark = pytest.mark.filterwarnings("ignore")


def test_products_agree_with_brute_force(tmp_path):
    outcomes = {against_brute_force(with_products(seed), tmp_path) for seed in range(40)}
    assert outcomes == {"true", "false", "optimal"}


def test_continuous_uncertainty_agrees_with_its_vertices(tmp_path):
    outcomes = {against_vertices(polyhedral(seed), tmp_path) for seed in range(40)}
    assert outcomes == {"true", "false", "optimal"}
