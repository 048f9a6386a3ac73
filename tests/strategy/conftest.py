from pathlib import Path

import pytest

import equips

GALLERY = Path(__file__).parents[2] / "proofs"

ORDER = """MINIMIZE
2 order + 4.5 rush
SUBJECT TO
cover: order + rush - early - late >= 0
UNCERTAINTY SUBJECT TO
total: early + late <= 4
BOUNDS
order <= 3
early <= 3
late <= 3
rush <= 5
GENERALS order early late rush
EXISTS order rush
ALL early late
ORDER order early late rush
END
"""


@pytest.fixture(scope="session")
def order(tmp_path_factory):
    """The paths of an instance and its proof: order 3, and rush the one that may be missing, for 21/2."""
    folder = tmp_path_factory.mktemp("order")
    (folder / "order.qlp").write_text(ORDER)
    assert equips.solve(folder / "order.qlp", proof=folder / "order.pf").certified
    return str(folder / "order.qlp"), str(folder / "order.pf")
