import pytest

from certify.proof import prover
from certify.turns import Turns


@pytest.fixture
def node_by_node(monkeypatch):
    """A small expansion is refuted whole in the prover's first turn; this skips those turns."""
    monkeypatch.setattr(prover, "Turns", lambda methods, *rest: Turns(methods[1:], *rest))
