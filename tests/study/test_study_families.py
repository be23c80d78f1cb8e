"""Families and their options in a study's `generate`."""

import pytest

from csa_milp import InputError, generate
from csa_milp.study.design import design_study
from csa_milp.study.spec import read_spec

SIZE = "groups = 2, products = 9, customers = 8"


def designed(study_file, *entries):
    listed = ", ".join(f"{{{SIZE}, {entry}}}" for entry in entries)
    return design_study(study_file(f'generate = [{listed}]\nmethods = ["nsga2"]', base=""))


def test_a_sweep_has_the_instances_that_generate_makes(study_file):
    entries = 'family = "towns", picking_hours = 2', 'family = "boxes", blocks = "auto"'
    design = designed(study_file, *entries, "fixed_cost = 0, equal_groups = true")
    size = {"groups": 2, "products": 9, "customers": 8, "seed": 1}
    assert [case.instance for case in design.cases] == [
        generate(**size, family="towns", picking_hours=2),
        generate(**size, family="boxes", blocks=2),
        generate(**size, fixed_cost=0, equal_groups=True),
    ]


@pytest.mark.parametrize(
    "entry", ['family = "town"', "capacity = 1", "decay_factor = nan", 'blocks = "2"']
)
def test_a_bad_value_is_named_with_its_entry(study_file, entry):
    with pytest.raises(InputError, match=rf"generate\[0\]\W+{entry.split()[0]}: "):
        designed(study_file, entry)


@pytest.mark.parametrize("family", ["harvest", "boxes", "towns"])
def test_a_familys_preset_is_the_papers_comparison(family):
    paper, own = read_spec("paper"), read_spec(family)
    assert own.generate == [size.model_copy(update={"family": family}) for size in paper.generate]
    assert (own.methods, own.runs) == (paper.methods, paper.runs)
