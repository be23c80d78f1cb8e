"""Changeovers, pick windows, products that keep, own vehicle types and the allowance, by hand.

One group picks kale in 2 h and leeks in 1 h, from 06:00. Ann orders both, and lives 1 h away.
"""

import math

import pytest

from csa_milp import InputError, Instance, PlanError, score_plan, solve, write_report
from csa_milp.problem.limits import horizon, twin_groups
from csa_milp.problem.problem import Problem
from csa_milp.proof.checking import check_fronts
from csa_milp.report.page_data import page_data

VAN = {"name": "van", "capacity": 9, "speed": 10, "fixed_cost": 20, "cost_per_distance": 1}
KALE_FIRST, ROUTES = {"crew": ["kale", "leeks"]}, [["Ann"]]


def day(kale=(), leeks=(), crew=(), ann=(), **more):
    return Instance.model_validate(
        {
            "format": "csa-instance/1",
            "name": "day",
            "freshness_constant": 2,
            "products": [
                {"name": "kale", "decay_rate": 0.1} | dict(kale),
                {"name": "leeks", "decay_rate": 0.1} | dict(leeks),
            ],
            "groups": [
                {"name": "crew", "hours_per_unit": {"kale": 2, "leeks": 1}, "shift": [6, 20]}
                | {"cost_per_hour": {"kale": 10, "leeks": 30}}
                | dict(crew)
            ],
            "fleet": VAN,
            "customers": [{"name": "Ann", "order": {"kale": 1, "leeks": 1}} | dict(ann)],
            "distances": [[0, 10], [10, 0]],
        }
        | more
    )


def finishes(point):
    return [pick.finish for pick in point.picking["crew"]]


def test_a_changeover_delays_the_next_pick_and_is_paid_at_its_wage():
    walking = day(crew={"changeover_hours": 0.5})
    point = score_plan(walking, KALE_FIRST, ROUTES)
    assert (point.cost, point.freshness) == pytest.approx((50 + 15 + 40, 2 - math.exp(0.25)))
    assert finishes(point) == pytest.approx([8, 9.5])
    assert score_plan(walking, {"crew": ["leeks", "kale"]}, ROUTES).cost == 50 + 5 + 40
    with pytest.raises(PlanError, match=r"starts 'leeks' 0\.5 h before it is free"):
        score_plan(walking, KALE_FIRST, ROUTES, finish={"kale": 8, "leeks": 9})


def test_a_pick_window_holds_the_whole_pick():
    held = day(kale={"pick_window": [0, 9]}, leeks={"pick_window": [11, 15]})
    point = score_plan(held, KALE_FIRST, ROUTES)
    assert finishes(point) == pytest.approx([9, 12])
    assert point.freshness == pytest.approx(2 - math.exp(0.4))
    with pytest.raises(PlanError, match="30 min before its pick window opens at 11:00"):
        score_plan(held, KALE_FIRST, ROUTES, finish={"kale": 9, "leeks": 11.5})
    with pytest.raises(PlanError, match="ends 'kale' 5 h after its pick window closes at 09:00"):
        score_plan(held, {"crew": ["leeks", "kale"]}, ROUTES)


def test_a_product_that_keeps_sets_no_freshness(tmp_path):
    keeps = {"decay_rate": 0}
    assert score_plan(day(kale=keeps), KALE_FIRST, ROUTES).freshness == pytest.approx(
        2 - math.exp(0.1)
    )
    nothing_ages = day(kale=keeps, leeks=keeps)
    for method in ("milp", "bnb", "bound", "mopga-plus"):
        front = solve(nothing_ages, method=method, workers=1)
        assert [(point.cost, point.freshness) for point in front.points] == [(90, 1)]
    write_report(nothing_ages, front, tmp_path / "page.html")
    problem = Problem.of(nothing_ages)
    data = page_data(nothing_ages, problem, check_fronts(nothing_ages, problem, front), 0)
    assert data["fronts"][0]["plans"][0]["ageing"][1]["worst"] is None


def test_a_customer_is_served_only_by_its_own_types():
    choosy = day(
        ann={"vehicle_types": ["van"]}, fleet=[VAN | {"name": "car", "fixed_cost": 0}, VAN]
    )
    assert [point.vehicle_types for point in solve(choosy).points] == [["van"]]
    with pytest.raises(PlanError, match=r"'Ann' is on route 1 \('car'\), a type that may not"):
        score_plan(choosy, KALE_FIRST, ROUTES, vehicle_types=["car"])


def test_the_slow_day_gives_earlier_deadlines_and_changes_no_value():
    """Slowly, the picks take 4.5 h and the drive 1.25 h, so they must begin by 06:15."""
    slow = {"picking": 0.5, "driving": 0.25}
    tight = day(ann={"window": [11.5, 12]}, allowance=slow)
    point = score_plan(tight, KALE_FIRST, ROUTES)
    assert finishes(point)[0] == pytest.approx(8.25)
    assert (point.cost, point.freshness) == pytest.approx((90, 2 - math.exp(0.325)))
    with pytest.raises(PlanError, match="on a slow day, 'Ann' is served 15 min after its window"):
        score_plan(tight, KALE_FIRST, ROUTES, finish={"kale": 8.5, "leeks": 9.5})
    front = solve(day(ann={"window": [9, 11]}, allowance=slow))
    assert front.status == "infeasible" and front.notes[0].startswith("on a slow day, 'Ann' closes")


def test_a_crop_that_fits_no_shift_within_its_window_is_named():
    front = solve(day(kale={"pick_window": [0, 7]}))
    assert front.status == "infeasible"
    assert "and the crop's pick window: 'crew' needs 2 h and has 1 h" in front.notes[0]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"ann": {"vehicle_types": ["vam"]}}, "unknown vehicle type 'vam'.*'van'"),
        ({"ann": {"vehicle_types": []}}, "vehicle_types"),
        ({"ann": {"vehicle_types": ["van"]}, "fleet": VAN | {"name": None}}, "names no type"),
        (
            {
                "ann": {"vehicle_types": ["bike"]},
                "fleet": [VAN, VAN | {"name": "bike", "capacity": 1}],
            },
            "the largest capacity of its vehicle_types is 1",
        ),
        ({"kale": {"pick_window": [9, 8]}}, "before it starts"),
        ({"kale": {"decay_rate": -0.1}}, "decay_rate"),
        ({"crew": {"changeover_hours": -1}}, "changeover_hours"),
        ({"allowance": {"packing": 0.2}}, "packing"),
    ],
)
def test_a_faulty_rule_is_refused(changes, fault):
    with pytest.raises((InputError, ValueError), match=fault):
        day(**changes)


def test_defaults_leave_the_hash_as_it_is():
    spelt_out = day(kale={"pick_window": None}, crew={"changeover_hours": 0}, allowance=None)
    assert spelt_out.sha256 == day().sha256


def test_the_horizon_leaves_room_for_the_changeovers():
    """The second pick cannot end before 6 + 2 + 3 + 1."""
    assert horizon(Problem.of(day(crew={"changeover_hours": 3}))) >= 12


@pytest.mark.parametrize(("changeover", "twins"), [(0, [-1, 0]), (0.5, [-1, -1])])
def test_groups_with_other_changeovers_are_no_twins(changeover, twins):
    (crew,) = day().model_dump()["groups"]
    groups = [crew, crew | {"name": "other", "changeover_hours": changeover}]
    assert twin_groups(Problem.of(day(groups=groups))) == twins


@pytest.mark.parametrize("method", ["milp", "bnb"])
def test_a_cheaper_ordering_that_fails_only_on_the_slow_day_replaces_no_other(method):
    """The picks end at 9. By way of Bob, Ann is reached at 11, or on the slow day at 13."""
    ann = {"name": "Ann", "order": {"kale": 1}, "window": [0, 12]}
    instance = day(
        kale={"decay_rate": 0},
        leeks={"decay_rate": 0},
        customers=[ann, {"name": "Bob", "order": {"leeks": 1}}],
        fleet=VAN | {"vehicles": 1},
        allowance={"driving": 1},
        distances=[[0, 10, 10], [10, 0, 20], [10, 10, 0]],
        drive_hours=[[0, 1, 1], [1, 0, 1], [1, 1, 0]],
    )
    front = solve(instance, method=method, warm_start=False)
    assert (front.status, [point.routes for point in front.points]) == (
        "complete",
        [[["Ann", "Bob"]]],
    )


def test_the_models_times_reach_as_far_as_the_slow_day():
    """Ann is reached at 10, and on the slow day at 13."""
    instance = day(allowance={"driving": 3}, ann={"window": [0, 13]})
    assert (
        solve(instance, method="milp", formulation="paper", warm_start=False).status == "complete"
    )
