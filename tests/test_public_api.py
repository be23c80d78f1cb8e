"""What holds for every public function."""

import inspect
import re
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure

import csa_milp
from tests.support import ROOT

FUNCTIONS = {
    name: own for name in csa_milp.__all__ if inspect.isfunction(own := getattr(csa_milp, name))
}
METHODS = {
    f"{kind.__name__}.{name}": own
    for kind in (csa_milp.BatchScorer, csa_milp.Scores, csa_milp.StudyResult)
    for name, own in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_every_parameter_is_documented(name):
    function = (FUNCTIONS | METHODS)[name]
    section = inspect.getdoc(function).partition("Parameters\n---")[2].split("\n\n")[0]
    described = re.findall(r"^\**(\w+(?:, \w+)*)(?: :.*)?\n    \S", section, re.MULTILINE)
    parameters = set(inspect.signature(function).parameters) - {"self"}
    assert {own for names in described for own in names.split(", ")} == parameters


def good_calls():
    instance = csa_milp.generate(groups=1, products=1, customers=1)
    front = csa_milp.solve(instance)
    csa_milp.write_instance(instance, "i.json")
    csa_milp.write_front(front, "f.json")
    both = {"instance": instance, "front": front}
    return {
        "build_model": {"instance": instance},
        "merge_fronts": {"instance": instance, "fronts": [front]},
        "model_point": {},
        "plan_details": {"instance": instance, "point": front.points[0]},
        "plot_fronts": {"instances": instance, "fronts": front, "ax": Figure().subplots()},
        "read_front": {"path": "f.json"},
        "read_instance": {"path": "i.json"},
        "solve": {"instance": instance, "workers": 1},
        "verify": both | {"method": "bnb", "workers": 1},
        "write_front": {"front": front, "path": "g.json"},
        "write_instance": {"instance": instance, "path": "j.json"},
        "write_model": {"instance": instance, "path": "m.lp"},
        "write_points": {"front": front, "path": "p.csv"},
        "write_routes": both | {"path": "r.html"},
        "write_sheets": both | {"path": "s.xlsx"},
    }, [None, [(700.0, 2.8)], front.points, "text", 1.5]


def test_a_wrong_argument_gives_a_result_or_an_input_error(tmp_path, monkeypatch):
    """The tests of each other function do the same for it."""
    monkeypatch.chdir(tmp_path)
    (calls, wrong), raw, refused = good_calls(), [], 0
    for name, good in calls.items():
        for parameter in inspect.signature(FUNCTIONS[name]).parameters:
            for value in wrong:
                try:
                    with warnings.catch_warnings(action="ignore"):
                        FUNCTIONS[name](**good | {parameter: value})
                except csa_milp.InputError:
                    refused += 1
                except Exception as error:
                    raw.append(f"{name}({parameter}={value!r:.20}): {error!r}")
    assert raw == [] and refused > 150


def test_numpy_numbers_do_for_pythons(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = 'generate = [{ groups = 1, products = 2, customers = 2 }]\nmethods = ["nsga2"]'
    (tmp_path / "s.toml").write_text(study)

    def results(whole, real, truth):
        sizes = {"groups": whole(2), "products": whole(4), "customers": whole(4), "seed": whole(1)}
        instance = csa_milp.generate(**sizes, blocks=whole(2))
        front = csa_milp.solve(
            instance,
            time_limit=whole(600),
            evaluations=whole(500),
            points=whole(3),
            seed=whole(7),
            workers=whole(1),
            warm_start=truth(True),
            cost_tolerance=real(2**-10),
            freshness_tolerance=real(2**-10),
            output="f.json",
        )
        answer = csa_milp.solve(instance, max_cost=whole(5000), output=f"{whole.__name__}.json")
        model = csa_milp.build_model(instance, cost_cap=whole(5000), horizon=whole(8))
        assert csa_milp.read_front("f.json") == front
        return (
            instance.sha256,
            front.model_dump_json(exclude={"seconds"}),
            answer.points,
            csa_milp.points_found(front, [(1, 1), (2, 2)], negated=truth(False)),
            csa_milp.validate(instance, front, references=[front], negated=truth(False)).valid,
            len(csa_milp.run_study("s.toml", runs=whole(2), workers=whole(0)).runs),
            (model.cost_cap.value, model.finish[0].ub),
            csa_milp.write_sheets(instance, front, "s.xlsx", plan=whole(2)),
            csa_milp.write_routes(instance, front, "r.html", budget=whole(5000), vehicle=whole(1)),
        )

    assert results(np.int64, np.float32, np.bool_) == results(int, float, bool)


def test_a_points_own_picking_and_routes_score_as_that_point():
    instance = csa_milp.generate(groups=2, products=4, customers=4, seed=1)
    for point in csa_milp.solve(instance).points:
        for picking in point.picking, point.model_dump()["picking"]:
            again = csa_milp.score_plan(instance, picking, point.routes)
            assert (again.cost, again.freshness) == pytest.approx((point.cost, point.freshness))


def test_the_citation_and_the_package_have_one_version():
    for file, line in ("CITATION.cff", "version: {}"), ("pyproject.toml", 'version = "{}"'):
        assert line.format(csa_milp.__version__) in (ROOT / file).read_text().splitlines()
