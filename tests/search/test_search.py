"""What search tells the portfolio about itself."""

import pytest

from equips.engines.search.engine import AlphaBeta
from equips.run.session import Session
from equips.run.settings import Settings
from tests.search import staged
from tests.solver.support import qlp


def searched(qip):
    with Session(qip, Settings(algorithm="search")) as session:
        session.solve()
        assert session.bounds.closed
        return session.portfolio.general


def test_the_table_counts_the_nodes_that_it_spares():
    def game(rounds):
        variables = ";".join(f"E x{t} 0 1; A u{t} 0 1" for t in range(rounds))
        total = " ".join(f"+ x{t} + u{t}" for t in range(rounds))
        return qlp(f"{total} - 2 half = 0", f"{variables}; E half 0 {rounds}")

    assert searched(game(1)).player.merging == 1
    assert searched(game(16)).player.merging > 10 * searched(game(8)).player.merging > 10


@pytest.mark.parametrize(("periods", "effective"), [(2, 0.04), (20, 1)])
def test_merging_makes_up_for_large_blocks(periods, effective, monkeypatch):
    monkeypatch.setattr(AlphaBeta, "first_share", 0.04)
    search = searched(staged.selection(0, periods)[0])
    assert search.first_share * search.promise == pytest.approx(effective)
