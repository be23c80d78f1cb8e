import pytest

from tests.milp.double import Honest


@pytest.fixture
def in_process(monkeypatch):
    """Starting a solver's process takes longer than the whole proof of a tiny instance."""
    Honest(monkeypatch)
