"""An instance that is varied with `model_copy` is as sound as one that is read from a file."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csa_milp
from csa_milp import InputError, Instance, read_instance, solve, validate, write_instance
from tests.support import demo_document

DEMO = Instance.model_validate(demo_document())


def with_fleet(**changes):
    return DEMO.model_copy(update={"fleet": DEMO.fleet.model_copy(update=changes)})


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(15, 10**6), st.sampled_from([int, float, np.int64, np.float32]))
def test_a_copy_hashes_like_the_file_with_the_same_values(number, kind):
    east = DEMO.customers[0].model_copy(update={"window": [kind(0), kind(number)]})
    changes = {
        "freshness_constant": kind(number),
        "customers": (east, DEMO.customers[1]),
        "distances": np.full((3, 3), kind(number)),
        "farm": {"x": kind(number), "y": 0},
    }
    copy = with_fleet(capacity=kind(number)).model_copy(update=changes)
    document = demo_document() | {"freshness_constant": number, "distances": [[number] * 3] * 3}
    document["fleet"]["capacity"] = document["farm"]["x"] = number
    document["customers"][0]["window"] = [0, number]
    assert copy.sha256 == Instance.model_validate_json(json.dumps(document)).sha256


def test_the_front_of_a_copy_validates_against_its_file(tmp_path):
    write_instance(copy := with_fleet(fixed_cost=10), tmp_path / "copy.json")
    assert validate(read_instance(tmp_path / "copy.json"), solve(copy)).valid
    assert (DEMO.fleet.fixed_cost, DEMO.model_copy(deep=True)) == (50, DEMO)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"fixed_cots": 10}, "fixed_cots: unknown key; did you mean 'fixed_cost'"),
        ({"speed": 0}, "speed: must be greater than 0"),
        ({"vehicles": 1.5}, "vehicles: must be a valid integer"),
        ({"shift": (9, 8)}, "shift: ends at 8"),
    ],
)
def test_a_wrong_value_is_refused_at_once(changes, fault):
    with pytest.raises(InputError, match=f"a copy of Fleet: {fault}"):
        with_fleet(**changes)


@pytest.mark.parametrize(
    "use",
    [
        solve,
        csa_milp.build_model,
        csa_milp.BatchScorer,
        csa_milp.pymoo_problem,
        lambda own: csa_milp.score_plan(own, {}, []),
        lambda own: validate(own, [(1, 1)]),
        lambda own: write_instance(own, "copy.json"),
    ],
)
def test_fields_that_do_not_fit_together_are_refused_where_the_copy_is_used(
    use, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"(?s)demo: .*15 units is more than a vehicle holds"):
        use(with_fleet(capacity=10))


def test_an_instance_can_be_changed_in_steps_that_do_not_fit_by_themselves():
    halved = [own.model_copy(update={"order": {"leek": 5}}) for own in DEMO.customers]
    assert solve(with_fleet(capacity=10).model_copy(update={"customers": halved})).points
