from dataclasses import replace

import pytest

from csa_milp import InputError, Instance, build_model, generate, run_study, solve
from csa_milp.solving.methods import METHODS, Method, Size
from tests.support import csa, demo_document

DEMO = Instance.model_validate(demo_document())
FLOORED = Instance.model_validate(demo_document() | {"min_freshness": 0})


@pytest.mark.parametrize("name", METHODS)
def test_each_method_runs_in_its_spaces_and_refuses_the_rest(name):
    method = METHODS[name]
    front = solve(DEMO, method=name, evaluations=200, workers=1)
    assert (front.method, front.space) == (name, method.spaces[0])
    assert front.status == (
        "complete" if method.exact else "partial" if method.proves else "heuristic"
    )
    if "full" not in method.spaces:
        with pytest.raises(InputError, match="only the paper space; --method mopga-plus"):
            solve(DEMO, method=name, space="full")


def test_one_row_adds_a_method_to_solve_and_to_studies(monkeypatch, tmp_path):
    seeds = []

    def run(run):
        seeds.append(run.options.seed)

    monkeypatch.setitem(METHODS, "idle", Method("idle", run, frozenset(), tune=lambda *_: {}))
    assert solve(DEMO, method="idle", seed=7).points == []
    study = tmp_path / "study.toml"
    study.write_text('methods = ["idle"]\ngenerate = [{groups = 1, products = 2, customers = 2}]')
    run_study(study, tmp_path / "out", runs=1, workers=0)
    assert seeds == [7, 0]


def test_a_rule_that_a_method_lacks_is_refused_and_auto_goes_elsewhere(monkeypatch):
    for name in ("bnb", "milp"):
        monkeypatch.setitem(METHODS, name, replace(METHODS[name], rules=frozenset()))
    with pytest.raises(InputError, match=r"min_freshness: bnb cannot honour .* mopga-plus"):
        solve(FLOORED, method="bnb")
    with pytest.raises(InputError, match="min_freshness: milp cannot honour"):
        build_model(FLOORED)
    assert (solve(DEMO).method, solve(FLOORED).method) == ("bnb", "mopga-plus")


def test_size_limits_are_those_of_the_table(monkeypatch):
    with pytest.raises(InputError, match="customers: 26 is past the limit of 25 for milp/paper"):
        solve(generate(customers=26), method="milp", formulation="paper")
    monkeypatch.setitem(METHODS, "bnb", replace(METHODS["bnb"], limits=Size(1, 9, 9)))
    assert solve(DEMO).method == "mopga-plus"


def test_a_formulation_that_is_not_used_is_warned_of():
    said = []
    solve(DEMO, method="bnb", formulation="paper", progress=said.append)
    assert said[0].message.startswith("warning: formulation")


def test_the_command_lists_the_table():
    assert "|".join(["auto", *METHODS]) in "".join(csa("solve", "--help").stdout.split())
