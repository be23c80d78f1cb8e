"""Every form of a list of points gets the same answer from every call."""

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import csa_milp
from csa_milp import InputError, hypervolume_ratio, points_found, validate
from csa_milp.cli import validate as command
from csa_milp.cli.main import Commands
from tests.support import ROOT

INSTANCE_FILE = ROOT / "small_instances" / "M2-J4-D5-s1.json"
FRONT_FILE = ROOT / "small_instances" / "fronts" / "M2-J4-D5-s1.full.json"
INSTANCE, FRONT = csa_milp.read_instance(INSTANCE_FILE), csa_milp.read_front(FRONT_FILE)
F = np.array([(point.cost, -point.freshness) for point in FRONT.points])


def run_command(*arguments):
    app = typer.Typer(cls=Commands, rich_markup_mode=None)
    app.callback()(lambda: None)
    app.command("validate")(command.command)
    files = INSTANCE_FILE, "--reference", FRONT_FILE
    return CliRunner().invoke(app, ["validate", *map(str, (*files, *arguments))])


def test_every_form_has_the_same_indicators(tmp_path):
    some, plans = F[::2], FRONT.points[::2]
    np.save(tmp_path / "F", some)
    csa_milp.write_points(plans, tmp_path / "plans.csv")
    ratio = hypervolume_ratio(plans, FRONT.points)
    assert 0 < ratio < 1
    forms = some, some * (1, -1), some.tolist(), pd.DataFrame(some), tmp_path / "F.npy", plans
    for form in forms:
        for reference in (FRONT, FRONT_FILE, F, F.tolist(), FRONT.points):
            assert hypervolume_ratio(form, reference) == pytest.approx(ratio)
            assert points_found(form, reference) == len(plans)
    for form in (*forms, tmp_path / "plans.csv"):
        (run,) = validate(INSTANCE, form, references=F.tolist()).candidates[0].runs
        assert run.indicators.hypervolume_ratio == pytest.approx(ratio)


def test_the_plans_of_points_are_checked():
    boast = FRONT.points[0].model_copy(update={"cost": 1.0})
    (result,) = validate(INSTANCE, [boast], references=[FRONT]).candidates
    assert result.plans_checked and "misstated" in result.faults[0]


def test_the_indicators_refuse_what_they_would_have_to_guess():
    assert hypervolume_ratio(F, FRONT, negated=False) == 0
    two_runs = pd.DataFrame(F[:4]).assign(run=[1, 1, 2, 2])
    for points, reference, message in [
        (two_runs, FRONT, "holds 2 runs"),
        (F * (1, -1) - (0, 99), FRONT, "negated=True"),
        (F * (-1, -1), FRONT, "negated=True|cost is negative"),
        (F, F[:1], "give it as a Front"),
        (F, [(100, 5), (200, 4)], "give it as a Front"),
    ]:
        with pytest.raises(InputError, match=message):
            hypervolume_ratio(points, reference)


def test_runs_of_opposite_signs_are_not_read_alike():
    with pytest.raises(InputError, match="cannot tell"):
        validate(INSTANCE, {"A": F, "B": F[:1] * (1, -1)}, references=[FRONT])


@pytest.mark.parametrize("decimals", [2, 3, 4])
def test_rounded_values_get_one_verdict_however_they_are_written(tmp_path, decimals):
    for lift, valid in ((0, True), (2 * 10.0**-decimals, False)):
        rounded = (F - (0, lift)).round(decimals)
        np.savetxt(tmp_path / "long", rounded)
        np.savetxt(tmp_path / "short", rounded, fmt=f"%.{decimals}f")
        sources = tmp_path / "short", tmp_path / "long", rounded, rounded.astype(np.float32)
        results = validate(INSTANCE, *sources, references=[FRONT]).candidates
        assert [not result.faults for result in results] == [valid] * 4
        assert len({result.runs[0].indicators.points_found for result in results}) == 1


def test_the_command_averages_each_algorithm_apart(tmp_path):
    frames = [pd.DataFrame(F[:n]).assign(algorithm=a, run=n) for a in "AB" for n in (3, 4)]
    pd.concat(frames).to_csv(tmp_path / "F.csv")
    shown = run_command(tmp_path / "F.csv").output
    assert "F.csv algorithm=B, run=4" in shown and "over 2 runs of algorithm=A" in shown
    assert "algorithm=" not in run_command(tmp_path / "F.csv", "--group-by", "none").output


@pytest.mark.parametrize("option", ["--space", "--time-limit"])
def test_usage_errors_are_not_in_the_words_of_pydantic(option):
    result = run_command(FRONT_FILE, option, "x")
    assert result.exit_code == 2 and f"Invalid value for '{option}'" in result.output
    assert "Value error" not in result.output and "Input should" not in result.output


@pytest.mark.parametrize("wrong", [None, [(700.0, 2.8)], FRONT.points, 7, FRONT, "absent"])
def test_a_wrong_argument_is_an_input_error(tmp_path, monkeypatch, wrong):
    monkeypatch.chdir(tmp_path)
    both = {"instance": INSTANCE, "front": FRONT}
    choice = {"plan": None, "budget": None, "start": None}
    calls = {
        "read_instance": {"path": "absent"},
        "read_front": {"path": "absent"},
        "write_instance": {"instance": INSTANCE, "path": "a.json"},
        "write_front": {"front": FRONT, "path": "a.json"},
        "write_points": {"front": FRONT, "path": "a.csv"},
        "write_sheets": {**both, "path": "a.xlsx", **choice, "plan": 99},
        "write_routes": {**both, "path": "a.html", "vehicle": None, **choice},
        "write_report": {"instance": INSTANCE, "fronts": [], "path": "a.html", "start": None},
        "hypervolume_ratio": {"points": F, "reference": FRONT, "negated": None},
        "points_found": {"points": F, "reference": FRONT, "tolerance": None},
        "run_study": {"study": "absent"}
        | dict.fromkeys(["output", "negated", "runs", "workers", "scheduler", "progress"]),
    }
    options = dict.fromkeys(["references", "space", "negated", "group_by", "time_limit"])
    attempts = [
        *(
            (getattr(csa_milp, f), (), own | {key: wrong})
            for f, own in calls.items()
            for key in own
        ),
        *((validate, (INSTANCE, F), {"references": F, key: wrong}) for key in options if wrong),
        (validate, (INSTANCE, wrong), {"references": F}),
        (validate, (wrong, F), {}),
    ]
    messages = []
    for function, arguments, keywords in attempts:
        try:
            function(*arguments, **keywords)
        except InputError as error:
            messages.append(str(error))
    assert messages[-1].startswith("instance: must be an Instance, found ")
