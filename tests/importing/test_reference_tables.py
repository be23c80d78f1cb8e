"""Outside samples of tables that are easily misread."""

import json
import shlex
import shutil

import pytest
from typer.testing import CliRunner

from csa_milp.cli.main import app
from csa_milp.errors import InputError
from csa_milp.io.json_files import read_instance
from tests.support import reference_data

# What the samples without an expected.json must give.
FAULTS = {"ods-error-as-zero": "'#N/A' is not a number", "osrm-swapped-request": "no road near"}
SUMMARIES = {"summary-grams-long": "2.75 units in all (2.75 kg)"}
SHIFTS = {
    "date1904-midnight": [(8, 18), (12, 24)],
    "merged-cells": [(8, 18), (8, 18)],
    "vantwice-same-name": [(8, 12), (13, 17)],
}
WINDOWS = {"merged-cells": {"Corner Bakery": [9, 13]}, "strict-time": {"Corner Bakery": [9, 11]}}


def test_reference_tables_are_read_right_or_named(tmp_path, monkeypatch):
    cases = sorted(reference_data("cases", "tables").iterdir())
    assert len(cases) >= 16
    for case in cases:
        monkeypatch.chdir(shutil.copytree(case, tmp_path / case.name))
        listed = case / "expected.json"
        expected = json.loads(listed.read_text()) if listed.exists() else {}
        run = CliRunner().invoke(app, shlex.split((case / "cmd").read_text())[1:])
        if word := FAULTS.get(case.name) or expected.get("message_names"):
            said = str(run.exception) if isinstance(run.exception, InputError) else run.stderr
            assert word in said, case.name
            continue
        assert run.exit_code == 0 and SUMMARIES.get(case.name, "") in run.stdout, case.name
        week = read_instance("week.json")
        orders = {customer.name: customer.order for customer in week.customers}
        assert orders == expected.get("orders", orders), case.name
        windows = {customer.name: customer.window for customer in week.customers}
        for name, window in expected.get("windows", WINDOWS.get(case.name, {})).items():
            assert windows[name] == pytest.approx(window, abs=1e-9), case.name
        if case.name in SHIFTS:
            assert [kind.shift for kind in week.fleet] == SHIFTS[case.name], case.name
