"""What holds for every public function."""

import inspect
import re
import warnings

import pytest

import csa_milp

FUNCTIONS = {
    name: own for name in csa_milp.__all__ if inspect.isfunction(own := getattr(csa_milp, name))
}
METHODS = {
    f"{kind.__name__}.{name}": own
    for kind in (csa_milp.BatchScorer, csa_milp.Scores)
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
        "read_front": {"path": "f.json"},
        "read_instance": {"path": "i.json"},
        "solve": {"instance": instance, "workers": 1},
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
