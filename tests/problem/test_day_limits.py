"""What is said of a working day without a search, against enumeration and by hand."""

import pytest

from csa_milp import solve
from csa_milp.problem import limits
from csa_milp.problem.infeasibility import plain_infeasibility
from csa_milp.problem.problem import Problem
from tests.days import changed_demo, every_day_plan, random_day
from tests.support import demo_document

VAN = demo_document()["fleet"] | {"name": "van", "vehicles": 1}
NO_KALE = {"kale": None, "leek": 0.1}


def test_the_limits_hold_for_every_plan():
    explained = 0
    for seed in range(300):
        problem, plans = Problem.of(random_day(seed)), every_day_plan(seed)
        explained += bool(reason := plain_infeasibility(problem))
        assert not (reason and plans), seed
        least, most = limits.cost_range(problem)
        best, fewest = limits.best_freshness(problem), limits.fewest_vehicles(problem)
        for plan in plans:
            assert least <= plan.cost <= most and plan.freshness <= best, seed
            assert fewest <= len(plan.routes) <= problem.vehicles, seed
    assert explained > 30


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (
            {"groups_0": {"hours_per_unit": NO_KALE}, "groups_1": {"hours_per_unit": NO_KALE}},
            "no group can pick 'kale', and it is not in store",
        ),
        (
            {"groups_0": {"shift": [6, 7.5]}, "groups_1": {"shift": [6, 9]}},
            "no group can pick 'leek' within its shift: 'quick' needs 2 h and has 1 h 30 min",
        ),
        (
            {"groups_0": {"shift": [6, 8.5]}, "groups_1": {"shift": [6, 6]}},
            "the crews have 2 h 30 min and the picking needs at least 3 h",
        ),
        (
            {"customers_0": {"window": [6, 11]}, "groups_0": {"shift": [9, 20]}}
            | {"groups_1": {"shift": [9, 20]}, "packing_hours": 2 / 3},
            "'east' closes at 11:00, but its crops cannot be packed before 11:40",
        ),
        (
            {"customers_1": {"window": [6, 11]}, "fleet": {"shift": [8, 23]}},
            "'north' closes at 11:00, but no vehicle that holds its order can be there before"
            " 12:00",
        ),
        (
            {
                "customers_1": {"window": [15, 16], "stop_hours": 1},
                "fleet": [VAN | {"shift": [0, 18]}],
            },
            "no vehicle can serve 'north' within its shift: at best 'van' is back at 20:00, and its"
            " shift ends at 18:00",
        ),
        (
            {"fleet": [VAN | {"capacity": 16}, VAN | {"name": "bike", "capacity": 4}]},
            "the orders weigh 30, but all the vehicles together hold 20",
        ),
        (
            {
                "products_1": {"picked_at": -20},
                "min_freshness": 0,
                "customers_1": {"window": [0, 9]},
            },
            "even its least possible age leaves the order of 'east' with freshness -1.32011692,"
            " below min_freshness 0",
        ),
    ],
)
def test_a_plain_reason_is_given_in_the_farms_terms(changes, reason):
    front = solve(changed_demo(**changes))
    assert (front.status, front.notes[0]) == ("infeasible", reason)
    assert len(front.notes) == 1 + ("min_freshness" in reason)  # Both orders miss the floor.


def test_crops_that_only_some_crews_can_pick_must_fit_their_shifts():
    day = demo_document()
    day["products"].append({"name": "dill", "decay_rate": 0.1})
    day["customers"][1]["order"]["dill"] = 1
    day["groups"][0] |= {"shift": [6, 8.5], "hours_per_unit": {"kale": 0.1, "leek": 0.1, "dill": 1}}
    day["groups"][1]["hours_per_unit"] = {"kale": None, "leek": None, "dill": 1}
    assert solve(changed_demo(**day)).notes == [
        "only 'quick' can pick 'kale', 'leek', which needs at least 3 h, with 2 h 30 min of shift"
        " to do it in"
    ]
