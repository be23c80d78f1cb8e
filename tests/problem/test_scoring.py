from math import exp

import numpy as np
import pytest

from csa_milp import InputError, Instance, PlanError, score_plan
from tests.support import demo_document

PICKING = {"quick": ["kale"], "slow": ["leek"]}  # 1 h for 100, and 4 h for 80


def demo(fleet=(), **changes):
    document = demo_document() | changes
    document["fleet"].update(fleet)
    return Instance.model_validate(document)


def test_hand_worked_plan_without_waiting():
    point = score_plan(demo(), PICKING, [["east", "north"]], space="no-wait")
    assert point.cost == pytest.approx(100 + 80 + 50 + 2 * (30 + 50 + 40))
    # It departs at 4 and arrives at 7 and 12. The kale was done at 1, the leek at 4.
    assert point.freshness == pytest.approx(4 - exp(0.1 * 6) - exp(0.05 * 8))


def test_waiting_picks_the_kale_just_before_departure():
    point = score_plan(demo(), PICKING, [["east", "north"]])
    assert point.freshness == pytest.approx(4 - exp(0.1 * 3) - exp(0.05 * 8), abs=1e-9)
    assert point.picking["quick"][0].finish == pytest.approx(4)
    assert point.picking["slow"][0].finish == pytest.approx(4)


def test_a_matrix_is_read_from_row_to_column():
    instance = demo(distances=[[0, 1, 100], [100, 0, 2], [4, 100, 0]])
    assert score_plan(instance, PICKING, [["east", "north"]]).cost == pytest.approx(230 + 2 * 7)


def test_a_spoiled_order_is_not_clamped():
    point = score_plan(demo({"speed": 1}), PICKING, [["east"], ["north"]])
    assert point.freshness == pytest.approx(4 - exp(3) - exp(2), abs=1e-8)


def test_fractions_that_add_up_to_the_capacity_fit():
    document = demo_document()
    document["customers"][0]["order"], document["customers"][1]["order"] = (
        {"kale": 0.1},
        {"leek": 0.2},
    )
    instance = demo({"capacity": 0.3}, customers=document["customers"])
    assert len(score_plan(instance, PICKING, [["east", "north"]]).routes) == 1


@pytest.mark.parametrize(
    ("instance", "picking", "routes", "options", "fault"),
    [
        (demo(), {"quick": ["kale"]}, [["east", "north"]], {}, "'leek' is picked 0 times"),
        (demo(), PICKING, [["east", "north", "east"]], {}, "'east' is served 2 times"),
        (demo(), PICKING, [["east", "nort"]], {}, "did you mean 'north'"),
        (demo(), PICKING, [["east", "north"], []], {}, "a route is empty"),
        (demo({"capacity": 20}), PICKING, [["east", "north"]], {}, "over the capacity"),
        (demo({"vehicles": 1}), PICKING, [["east"], ["north"]], {}, "the fleet has 1"),
        (demo(), PICKING, [["east"], ["north"]], {"space": "paper"}, "greedy split"),
        (demo(min_freshness=0.6), PICKING, [["east", "north"]], {}, "min_freshness"),
        (
            demo(),
            PICKING,
            [["east", "north"]],
            {"finish": {"kale": 1, "leek": 3}},
            "before it is free",
        ),
        (
            demo(),
            PICKING,
            [["east", "north"]],
            {"finish": {"kale": 2, "leek": 4}, "space": "no-wait"},
            "waits 1 h",
        ),
    ],
)
def test_each_rule_is_enforced(instance, picking, routes, options, fault):
    with pytest.raises(PlanError, match=fault):
        score_plan(instance, picking, routes, **options)


@pytest.mark.parametrize("bad", [None, 3, "east", [1], [[0, 1]], {1: 2}, object()])
@pytest.mark.parametrize(
    "field", ["instance", "picking", "routes", "space", "finish", "vehicle_types"]
)
def test_an_argument_of_the_wrong_kind_is_named(field, bad):
    good = {"instance": demo(), "picking": PICKING, "routes": [["east", "north"]]}
    if bad is None and field in ("finish", "vehicle_types"):
        assert score_plan(**good | {field: bad}) == score_plan(**good)
        return
    with pytest.raises(InputError, match=f"^{field}"):
        score_plan(**good | {field: bad})


@pytest.mark.parametrize("hour", [None, "soon", [1], float("nan")])
def test_a_finish_time_must_be_a_number(hour):
    with pytest.raises(InputError, match=r"^finish\['kale'\]: must be a finite number"):
        score_plan(demo(), PICKING, [["east", "north"]], finish={"kale": hour, "leek": 4})


def test_names_may_come_in_arrays_and_generators():
    picking = {group: np.array(own) for group, own in PICKING.items()}
    routes = (iter(route) for route in [["east", "north"]])
    assert score_plan(demo(), picking, routes) == score_plan(demo(), PICKING, [["east", "north"]])
