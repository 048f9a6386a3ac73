import pytest

from equips.experiments import plots


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than the runs of most tests."""
    for name in ("draw_cactus", "draw_growth"):
        monkeypatch.setattr(plots, name, lambda runs, folder: None)
