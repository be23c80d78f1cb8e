import pytest

SMALL = """
runs = 4
evaluations = 400
generate = [{groups = 2, products = 5, customers = 8}]
"""


@pytest.fixture
def study_file(tmp_path):
    """Write a small study, and the Python file of its own methods."""

    def write(text, python="", base=SMALL):
        (tmp_path / "own.py").write_text(python)
        (tmp_path / "small.toml").write_text(f"{base}\n{text}")
        return tmp_path / "small.toml"

    return write


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing takes most of a small study's time."""
    for name in ("write_plots", "plot_trend"):
        monkeypatch.setattr(f"csa_milp.study.plots.{name}", lambda *_: None)
