import pytest

from tests.support import reference_data


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail), ("", pytest.skip)])
def test_missing_outside_data_fails_in_ci_and_skips_elsewhere(ci, outcome, monkeypatch, tmp_path):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("CSA_REFERENCE_DATA", str(tmp_path))
    with pytest.raises(BaseException, match="does not hold absent") as raised:
        reference_data("absent")
    assert raised.type is outcome.Exception
