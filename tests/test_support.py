import pytest

from tests.support import ROOT, reference_data


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail), ("", pytest.skip)])
def test_missing_outside_data_fails_in_ci_and_skips_elsewhere(ci, outcome, monkeypatch, tmp_path):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("CSA_REFERENCE_DATA", str(tmp_path))
    with pytest.raises(BaseException, match="does not hold absent") as raised:
        reference_data("absent")
    assert raised.type is outcome.Exception


@pytest.mark.parametrize("folder", ["", "absent"])
def test_without_a_folder_of_outside_data_ci_skips_too(folder, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CI", "true")
    monkeypatch.setenv("CSA_REFERENCE_DATA", folder)
    with pytest.raises(BaseException, match="names no folder") as raised:
        reference_data("check_front.py")
    assert raised.type is pytest.skip.Exception


def test_the_quick_tier_lists_only_what_exists_and_something_of_every_package():
    listed = [ROOT / line for line in (ROOT / "tests/quick.txt").read_text().splitlines()]
    assert [path for path in listed if not path.exists()] == []
    packages = {path.parent.name for path in ROOT.glob("csa_milp/*/__init__.py")}
    packages = packages - {"searches"} | {"heuristics"}  # These are one package.
    assert packages <= {path.relative_to(ROOT / "tests").parts[0] for path in listed}
