"""docs/methods/formulation.md names the model's components, and all of them."""

import re
from functools import cache
from pathlib import Path

import pyomo.core as pyo

from csa_milp import Instance, build_model, read_instance

ROOT = Path(__file__).parents[2]


def documented():
    """The rows of each table whose last column is headed Pyomo, by the name in that column."""
    page = (ROOT / "docs/methods/formulation.md").read_text(encoding="utf-8")
    tables = re.findall(r"\| Pyomo \|\n.*\n((?:\|.*\n)+)", page)
    rows = [line.strip("| ").split(" | ") for table in tables for line in table.splitlines()]
    return {re.match(r"`(\w+)", cells[-1])[1]: cells for cells in rows}


@cache
def built():
    plain = read_instance(ROOT / "small_instances/M2-J3-D3-s1.json")
    day = plain.model_dump(exclude_none=True)
    day["groups"][0] |= {"shift": [5, 12]}
    day["groups"][1]["hours_per_unit"]["p1"] = None
    day["fleet"] |= {"shift": [6, 14]}
    day["customers"][0] |= {"collects": True, "window": [9, 10]}
    day["customers"][1] |= {"window": [9, 10]}
    day["products"][0] |= {"pick_window": [6, 8]}
    day["fleet"] = [day["fleet"] | {"name": name} for name in ("van", "bike")]
    day["customers"][1] |= {"vehicle_types": ["van"]}
    models = build_model(plain, space="paper"), build_model(Instance.model_validate(day))
    return {
        part.name: part
        for model in models
        for part in model.component_objects(descend_into=False)
        if part.name != "plan" and part.ctype is not pyo.Set
    }


def test_the_page_and_the_model_have_the_same_components():
    assert documented().keys() - {"plan"} == built().keys()


def test_each_has_the_indices_that_the_page_gives_it():
    rows = documented()
    for name, part in built().items():
        indices = re.search(r"\[(.*)\]", rows[name][-1])
        assert part.dim() == (len(indices[1].split(",")) if indices else 0), name


def test_each_of_the_papers_constraints_stands_beside_its_number():
    numbered = {cells[0]: name for name, cells in documented().items() if cells[0][0] == "("}
    assert list(numbered) == [f"({number})" for number in range(3, 16)]
    assert all(name.startswith(f"eq{label[1:-1]}_") for label, name in numbered.items())
