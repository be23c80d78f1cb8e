"""Sweeps, exact methods and stored fronts in a study."""

import csv
from inspect import signature
from statistics import fmean

import pytest

from csa_milp import (
    InputError,
    generate,
    read_instance,
    run_study,
    solve,
    write_front,
    write_instance,
)
from csa_milp.study.design import design_study
from csa_milp.study.spec import SizeSpec
from csa_milp.study.sweeps import scaled
from tests.support import ROOT

SIZE = {"groups": 2, "products": 3, "customers": 4}
TINY = "runs = 2\ngenerate = [{groups = 2, products = 3, customers = 4, seeds = [1, 2]}]"


def test_a_sweep_makes_what_generate_makes(study_file):
    text = 'methods = ["mopga-plus"]\n[sweep]\nfamily = ["paper", "towns"]\nday = [false, true]'
    cases = design_study(study_file(text, base=TINY)).cases
    assert [case.sha256 for case in cases] == [
        generate(**SIZE, family=family, day=day, seed=seed).sha256
        for family in ("paper", "towns")
        for day in (False, True)
        for seed in (1, 2)
    ]
    assert cases[-1].level == {"family": "towns", "day": True}
    text = 'methods = ["nsga2"]\nsweep = {customers = [4, 6]}'
    cases = design_study(study_file(text, base="generate = [{groups = 1, products = 2}]")).cases
    assert [len(case.instance.customers) for case in cases] == [4, 6]


def test_every_option_of_generate_can_be_swept():
    assert set(signature(generate).parameters) - {"seed"} == set(SizeSpec.model_fields) - {"seeds"}


def test_scaling_changes_that_value_and_no_other():
    instance = generate(**SIZE, seed=1)
    faster = scaled(instance, {"products.decay_rate": 3.0})
    assert faster.sha256 == generate(**SIZE, seed=1, decay_factor=3).sha256
    assert faster.name == "M2-J3-D4-s1-products.decay_rate-x3"
    assert scaled(instance, {"fleet.speed": 1.0}).sha256 == instance.sha256
    heavier = scaled(instance, {"customers.weight": 2.0, "fleet.fixed_cost": 1.1})
    assert {c.weight for c in heavier.customers} == {2} and heavier.fleet.fixed_cost == 165


def test_tables_by_level_hold_the_means_of_the_exact_fronts(study_file, tmp_path):
    instance = generate(**SIZE, seed=3)
    write_instance(instance, tmp_path / "farm.json")
    text = 'instances = ["farm.json"]\nmethods = ["bnb", "milp", "route-first"]\n'
    text += "[scale]\nfleet.fixed_cost = [0, 2]"
    result = run_study(study_file(text, base="runs = 1"), tmp_path / "out", workers=2)
    with (tmp_path / "out/by-level.csv").open() as file:
        table = {(row["Level"], row["Method"]): row for row in csv.DictReader(file)}
    for factor in (0, 2):
        exact = solve(generate(**SIZE, seed=3, fixed_cost=150 * factor)).points
        for method in ("bnb", "milp"):
            row = table[f"fleet.fixed_cost = {factor}", method]
            assert float(row["Cheapest"]) == pytest.approx(exact[0].cost)
            assert float(row["Points"]) == len(exact)
    frame = result.to_frame()
    assert frame["fleet.fixed_cost"].tolist() == [0] * 3 + [2] * 3
    assert frame.status.fillna("").tolist() == ["complete", "complete", ""] * 2
    assert "## Proofs" in result.summary and (tmp_path / "out/by-level.pdf").exists()
    assert len(list((tmp_path / "out/instances").iterdir())) == 2


def test_a_level_weighs_its_instances_alike(study_file, tmp_path, no_plots):
    path = study_file('methods = ["nsga2"]\nsweep = {picking_hours = [1, 4]}', base=TINY)
    runs = run_study(path, tmp_path / "out", workers=0).runs
    with (tmp_path / "out/by-level.csv").open() as file:
        first, _ = csv.DictReader(file)
    own = [run.points[-1][1] for run in runs if run.instance.endswith("hours1")]
    assert len(own) == 4 and float(first["Freshest"]) == pytest.approx(fmean(own))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep = {picking_hour = [1]}", "sweep: .*did you mean 'picking_hours'"),
        ("sweep = {day = [1]}", "day: "),
        ("sweep = {picking_hours = [1, 1.0]}", "repeats a level"),
        ("sweep = {picking_hours = [-1]}", "at picking_hours = -1: picking_hours: must be"),
        ("sweep = {picking_hours = []}", "sweep"),
        ("sweep = {day = [true]}\ninstances = ['x.json']", "use scale"),
        ("sweep = {groups = [1]}", r"generate\[0\].groups: is set by the sweep"),
        ("scale = {fleet.capacty = [2]}", "did you mean 'fleet.capacity'"),
        ("scale = {distances = [2]}", "has no value there that can change"),
        ("scale = {fleet.capacity = [0.001]}", "scale at fleet.capacity = 0.001: 4 faults"),
        ("scale = {fleet.speed = [-1]}", "scale"),
        ("references = ['none.json']", "references: .*none.json"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(study_file, text, message):
    with pytest.raises(InputError, match=message):
        design_study(study_file(f'methods = ["nsga2"]\n{text}', base=TINY))


def test_an_exact_method_beyond_its_reach_needs_a_time_limit(study_file, tmp_path, no_plots):
    base = "runs = 1\ngenerate = [{groups = 2, products = 20, customers = 20}]"
    with pytest.raises(InputError, match="time_limit: is needed, as bnb"):
        design_study(study_file('methods = ["bnb"]', base=base))
    path = study_file('methods = ["bnb"]\ntime_limit = 0.5', base=base)
    (run,) = run_study(path, tmp_path / "out", workers=0).runs
    assert run.status == "partial" and run.gap > 0
    with pytest.raises(InputError, match="solver: not a parameter of bnb"):
        design_study(study_file('methods = [{method = "bnb", parameters = {solver = "scip"}}]'))


@pytest.mark.parametrize(
    ("preset", "count"), [("small", 28), ("days", 21), ("families", 24), ("large", 7)]
)
def test_the_presets_of_the_reference_sets_need_no_proof(preset, count):
    design = design_study(preset)
    assert len(design.cases) == len(design.stored) == count


def test_stored_fronts_are_used_and_checked(study_file, tmp_path, no_plots, monkeypatch):
    own = generate(**SIZE, seed=9)
    write_instance(own, tmp_path / "own.json")
    write_front(front := solve(own), tmp_path / "own.full.json")
    write_front(solve(own, space="paper"), tmp_path / "own.paper.json")
    write_instance(read_instance(ROOT / "small_instances/M2-J4-D5-s1.json"), tmp_path / "copy.json")
    monkeypatch.setattr("csa_milp.study.exact_fronts.solve", None)
    base = 'runs = 1\ninstances = ["own.json", "copy.json"]\nreferences = ["own*.json"]'
    path = study_file('methods = ["nsga2"]', base=base)
    result = run_study(path, tmp_path / "out", workers=0)
    assert [len(points) for points in result.proven.values()] == [len(front.points), 10]
    assert "taken at their word: 2." in result.summary
    write_front(front.model_copy(update={"points": front.points[1:]}), tmp_path / "own.full.json")
    with pytest.raises(InputError, match=r"own\.full\.json: is no complete front"):
        design_study(path)


def test_a_files_own_instances_replace_a_presets_sweep(study_file):
    path = study_file('preset = "integration"', base=TINY)
    assert [case.level for case in design_study(path).cases] == [{}, {}]


def test_a_speed_that_is_not_used_cannot_be_scaled():
    timed = generate(**SIZE).model_copy(update={"drive_hours": [[1] * 5] * 5})
    with pytest.raises(InputError, match="no value there that can change"):
        scaled(timed, {"fleet.speed": 2.0})
