import os
import re
import shutil
import subprocess
import sys

import pyomo.environ as pyo
import pyscipopt
import pytest

from csa_milp import InputError, build_model, generate, model_point, solve, write_model
from tests.days import random_day
from tests.milp.own_rules import MEANINGS, all_terms, named, variable
from tests.support import farm

INSTANCE = generate(groups=2, products=3, customers=3, seed=1)
SIGNS = {"lp": 1, "mps": -1}


@pytest.fixture(scope="module")
def point():
    points = solve(INSTANCE, method="bnb").points
    return points[len(points) // 2]


def optimise(model):
    pyo.SolverFactory("appsi_highs").solve(
        model, options={"mip_rel_gap": 0, "mip_abs_gap": 1e-8, "threads": 1}
    )
    return model_point(model)


def test_each_equation_of_the_paper_has_one_named_constraint():
    names = [c.name.split("_")[0] for c in build_model(INSTANCE).component_objects(pyo.Constraint)]
    assert all(names.count(f"eq{number}") == 1 for number in range(3, 16))


@pytest.mark.parametrize("formulation", ["paper", "tight"])
def test_the_model_gives_the_point_at_its_cap(formulation, point):
    model = build_model(INSTANCE, formulation=formulation, cost_cap=point.cost + 1e-3)
    found = optimise(model)
    assert model.tangent_error <= 1e-5
    assert found.cost == pytest.approx(point.cost)
    assert found.freshness == pytest.approx(point.freshness, abs=1e-5)


def test_users_can_add_a_constraint():
    model = build_model(INSTANCE)
    model.together = pyo.ConstraintList()
    for k in range(3):
        model.together.add(model.serves[0, k] == model.serves[1, k])
    assert any({"c1", "c2"} <= set(route) for route in optimise(model).routes)
    model.together.deactivate()
    assert len(optimise(model).routes) == 3


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_model_file_solves_to_the_same_point_and_holds_no_names(suffix, point, tmp_path):
    customers = [
        INSTANCE.customers[0].model_copy(update={"name": "x\nEND"}),
        *INSTANCE.customers[1:],
    ]
    instance = INSTANCE.model_copy(update={"name": "*\\ END", "customers": customers})
    path = tmp_path / f"model.{suffix}"
    write_model(instance, path, cost_cap=point.cost + 1e-3)
    assert "x\nEND" not in path.read_text() and "*\\ END" not in path.read_text()
    code = (
        "import highspy, sys; h = highspy.Highs(); h.silent(); h.readModel(sys.argv[1]);"
        "h.setOptionValue('mip_rel_gap', 0); h.run(); print(h.getObjectiveValue())"
    )
    value = float(subprocess.check_output([sys.executable, "-c", code, path]))
    assert value == pytest.approx(SIGNS[suffix] * point.freshness, abs=1e-5)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("reader", ["scip", "cbc", "glpsol"])
def test_other_solvers_read_a_model_file_alike(reader, suffix, point, tmp_path):
    path, answer = tmp_path / f"model.{suffix}", tmp_path / "answer.txt"
    write_model(INSTANCE, path, cost_cap=point.cost + 1e-3)
    if reader == "scip":
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        scip.optimize()
        value = scip.getObjVal()
    else:
        if not shutil.which(reader):
            give_up = pytest.fail if os.environ.get("CSA_REQUIRE_SOLVERS") else pytest.skip
            give_up(f"{reader} is not installed")
        kind = {"lp": "--lp", "mps": "--freemps"}[suffix]
        words = [path, "solve", "solution"] if reader == "cbc" else [kind, path, "-o"]
        subprocess.run([reader, *words, answer], check=True, capture_output=True)
        assert "optimal" in answer.read_text().lower()
        value = float(re.search(r"objective (?:value|=) (\S+)", answer.read_text())[1])
    assert value == pytest.approx(SIGNS[suffix] * point.freshness, abs=1e-5)


def test_an_unsolved_model_has_no_point():
    with pytest.raises(InputError, match="no solution"):
        model_point(build_model(INSTANCE))


@pytest.mark.parametrize("formulation", ["paper", "tight"])
def test_the_plan_block_says_what_the_plan_does(formulation):
    for instance in (INSTANCE, *(random_day(seed, products=2, customers=3) for seed in (1, 2, 6))):
        model = build_model(instance, formulation=formulation)
        plan = named(instance, optimise(model))
        for word, indices in all_terms(instance).items():
            for index in indices:
                value = variable(model, word, index).value
                assert value == pytest.approx(int(MEANINGS[word](plan, *index)), abs=1e-6)


def test_the_tight_model_keeps_dominated_routes_and_mirror_images():
    matrix = [[0, 10, 90], [90, 0, 10], [10, 90, 0]]
    instance = farm([0.02], [[1], [1]], [[0], [0]], wages=(9, 9), distances=matrix)
    model = build_model(instance, formulation="tight")
    model.plan.drives["c1", "c0"].fix(1)
    model.plan.picks["g1", "p0"].fix(1)
    found = optimise(model)
    assert (found.routes, len(found.picking["g1"])) == ([["c1", "c0"]], 1)


@pytest.mark.parametrize("big_m", [6, 1e6])
def test_a_wait_that_no_plan_can_hold_is_refused(big_m):
    model = build_model(INSTANCE, horizon=0.7)
    model.opens = pyo.Constraint(
        range(3), rule=lambda m, k: m.arrival[0, k] >= 6 - big_m * (1 - m.serves[0, k])
    )
    with pytest.raises(InputError, match=r"no plan can keep opens\["):
        optimise(model)


def test_a_deadline_and_a_late_pick_are_kept():
    model = build_model(INSTANCE, horizon=2)
    model.closes = pyo.Constraint(range(3), rule=lambda m, k: m.arrival[0, k] <= 3)
    model.finish[1].setlb(0.6)
    before = optimise(model)
    finishes = {pick.product: pick.finish for own in before.picking.values() for pick in own}
    assert finishes["p2"] >= 0.6 and model_point(model) == before


@pytest.mark.parametrize("change", ["cap", "floor", "row", "fixed", "bound", "new variable"])
def test_a_solution_that_the_model_no_longer_accepts_gives_no_point(change, point):
    model = build_model(INSTANCE, formulation="tight", cost_cap=point.cost)
    used = len(optimise(model).routes)
    if change == "cap":
        model.cost_cap = point.cost * (1 - 1e-7)
    elif change == "floor":
        model.floor = pyo.Constraint(expr=model.freshness >= pyo.value(model.freshness) + 1e-5)
    elif change == "row":
        model.fewer = pyo.Constraint(expr=model.plan.vehicles <= used - 1)
    elif change == "fixed":
        model.plan.vehicles.fix(used - 1)
    elif change == "bound":
        model.plan.vehicles.setub(used - 1)
    else:
        model.x = pyo.Var(bounds=(9, 10))
        model.more = pyo.Constraint(expr=model.plan.vehicles >= model.x)
    with pytest.raises(InputError, match="the last solve failed"):
        model_point(model)


@pytest.mark.parametrize("understated", [0.1, 1e20])
def test_a_variable_of_the_users_follows_the_true_values(understated):
    model = build_model(INSTANCE, formulation="tight")
    model.total = pyo.Var()
    model.named = pyo.Constraint(expr=model.total == model.freshness)
    found = optimise(model)
    for own in model.order_freshness[0], model.total:  # as a solve for the least cost may leave it
        own.value -= understated
    assert model_point(model) == found


def test_a_second_stage_removes_a_dominated_plan():
    model = build_model(INSTANCE, cost_cap=1000)
    optimise(model)
    model.as_fresh = pyo.Constraint(expr=model.freshness >= pyo.value(model.freshness) - 1e-7)
    model.objective.set_value(-model.cost)
    best = [own for own in solve(INSTANCE).points if own.cost <= 1000][-1]
    assert optimise(model).cost == pytest.approx(best.cost)


@pytest.mark.parametrize(
    "instance",
    [generate(customers=60), farm([0.02, 0.02], [[1e-3, 1e-3], [1e9, 1e9]], [[0, 1]])],
    ids=["too large", "too wide a range"],
)
def test_a_refusal_advises_no_flag_that_export_lacks(instance, tmp_path):
    with pytest.raises(InputError, match="past") as refusal:
        write_model(instance, tmp_path / "model.lp")
    assert "--" not in str(refusal.value)
