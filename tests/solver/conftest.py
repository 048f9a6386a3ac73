import pytest

from certify.proof.prover import Prover


@pytest.fixture
def node_by_node(monkeypatch):
    """A small expansion is refuted whole in the prover's first turn; this skips those turns."""
    within = Prover._within
    monkeypatch.setattr(
        Prover, "_within", lambda self, ticks, as_one: not as_one and within(self, ticks, False)
    )
