"""What a user's function returns is read as `validate` reads it."""

import json

import numpy as np
import pandas as pd
import pytest

from csa_milp import read_front, run_study
from csa_milp.problem.pareto import Values
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import measured_exactly
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("no_plots")

PLAIN = [(2000.0, 5.0), (2100.0, 5.5), (2200.0, 6.0)]
F = np.array(PLAIN) * (1, -1)


def study(study_file, text="", python="", **options):
    path = study_file(text, python)
    return run_study(path, path.parent / "out", workers=0, runs=1, **options)


def returning(**values):
    return {name: lambda instance, value=value, **_: value for name, value in values.items()}


def test_either_sign_and_any_form_gives_the_same_run(study_file, tmp_path):
    pd.DataFrame(F).to_csv(tmp_path / "F.csv")
    forms = returning(plain=PLAIN, array=F, frame=pd.DataFrame(F), file=tmp_path / "F.csv")
    result = study(study_file, add=forms)
    assert [run.points for run in result.runs] == [PLAIN] * 4
    assert "1 runs of array, freshness is read as negated" in result.summary
    assert "runs of plain" not in result.summary


def test_doubts_fail_the_run_or_are_noted(study_file):
    doubts = returning(
        rising=np.array(PLAIN) - (0, 9),
        spoiled=[(2000.0, -500.0)],
        pooled=pd.DataFrame(F).assign(gen=[1, 1, 2]),
        swapped=[pair[::-1] for pair in PLAIN],
    )
    rising, spoiled, pooled, swapped = study(study_file, add=doubts).runs
    assert "cannot tell" in rising.error and "--not-negated" in spoiled.error
    assert "holds 2 runs" in pooled.error and "cannot be true" in swapped.notes[0]
    assert study(study_file, add=doubts, negated=False).runs[1].points == [(2000, -500)]


def test_a_method_states_its_sign_and_that_outdates_its_runs(study_file):
    python = "def own(instance, **_): return [(2000, -5)]"
    for stated, freshness in (("", 5), (", negated = false", -5)):
        result = study(study_file, f'methods = [{{callable = "own.py:own"{stated}}}]', python)
        assert result.runs[0].points == [(2000, freshness)]


@pytest.mark.parametrize(("stored", "kept"), [(-5.0, 0), (5.0, 1)])
def test_a_stored_run_that_was_taken_literally_is_repeated(study_file, stored, kept):
    files = 'methods = ["own.py:own"]', "def own(instance, **_): return [(2000, -5)]"
    (path,) = (study(study_file, *files).folder / "runs").iterdir()
    document = json.loads(path.read_text()) | {"points": [[2000.0, stored]]}
    del document["notes"]
    path.write_text(json.dumps(document))
    result = study(study_file, *files)
    assert result.runs[0].points == [(2000, 5)] and f"with {kept} of the" in result.summary


def test_rounded_values_do_not_beat_the_proven_front():
    front = read_front(ROOT / "small_instances" / "fronts" / "M2-J4-D5-s1.full.json")
    exact = [Values(point.cost, point.freshness) for point in front.points]
    runs = [
        StudyRun(instance="i", method="m", seed=0, points=np.add(exact, lift).round(3).tolist())
        for lift in (0, (0, 0.002))
    ]
    honest, boastful = measured_exactly(runs, exact)
    assert honest.error is None and "beat the proven front" in boastful.error
