import subprocess
import sys

import pyomo.environ as pyo
import pytest

from csa_milp import InputError, build_model, generate, model_point, solve, write_model

INSTANCE = generate(groups=2, products=3, customers=3, seed=1)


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
    assert value == pytest.approx(point.freshness, abs=1e-5)


def test_an_unsolved_model_has_no_point():
    with pytest.raises(InputError, match="no solution"):
        model_point(build_model(INSTANCE))
