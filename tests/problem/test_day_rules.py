"""The working day in files and in the scorer, against values worked by hand.

In the demo, "quick" picks the kale in 1 h and the leeks in 2, and "slow" in 3 and 4. East is 3 h
from the farm, north 4, and they are 5 apart.
"""

import json
import math
import re

import pytest

from csa_milp import (
    InputError,
    Instance,
    PlanError,
    read_instance,
    score_chromosome,
    score_plan,
    solve,
    write_instance,
)
from csa_milp.problem.clock import duration, time_of_day
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import DAY_RULES
from tests.days import changed_demo, random_day
from tests.support import demo_document

PICKING, ROUTES = {"quick": ["leek", "kale"]}, [["east", "north"]]
FINISH = {"leek": 2, "kale": 3}
VAN = demo_document()["fleet"] | {"name": "van"}
BIKE = {"name": "bike", "capacity": 15, "speed": 5, "fixed_cost": 1, "cost_per_distance": 0}


def fresh(*decays):
    return sum(2 - math.exp(decay) for decay in decays)


@pytest.mark.parametrize(
    ("changes", "cost", "freshness"),
    [
        ({}, 590, fresh(0.3, 0.45)),
        ({"age_from": "start"}, 590, fresh(0.4, 0.55)),
        ({"packing_hours": 2}, 590, fresh(0.5, 0.55)),
        ({"customers_0": {"stop_hours": 2}}, 590, fresh(0.3, 0.55)),
        ({"customers_0": {"window": [8, 8]}}, 590, fresh(0.5, 0.55)),
        ({"customers_1": {"weight": 3}}, 590, fresh(0.3) + 3 * fresh(0.45)),
        ({"fleet": {"shift": [4, 16]}}, 590, fresh(0.4, 0.5)),
        ({"drive_hours": [[0, 1, 9], [9, 0, 2], [4, 9, 0]]}, 590, fresh(0.1, 0.2)),
        (
            {"fleet": {"cost_per_hour": 10}, "packing_hours": 1, "customers_0": {"window": [9, 9]}},
            590 + 120,
            fresh(0.6, 0.6),
        ),
        ({"fleet": {"cost_per_hour": 10}, "customers_1": {"stop_hours": 1}}, 720, fresh(0.3, 0.45)),
    ],
)
def test_a_rule_changes_the_values_as_worked_by_hand(changes, cost, freshness):
    point = score_plan(changed_demo(**changes), PICKING, ROUTES, finish=FINISH)
    assert (point.cost, point.freshness) == pytest.approx((cost, freshness), rel=1e-14)
    assert "vehicle_types" not in point.model_dump()


@pytest.mark.parametrize(
    ("start", "opens", "east"), [(0, 0, 3 + 30 / 7), (5, 0, 5 + 30 / 7), (0, 9, 9)]
)
def test_a_late_clock_costs_the_ages_no_digits(start, opens, east):
    zero = 2**30
    day = changed_demo(
        age_from="start",
        groups_0={"hours_per_unit": {"kale": 0.07, "leek": 0.09}, "shift": [zero, zero + 9]},
        fleet={"speed": 7, "shift": [zero + start, zero + 99]},
        customers_0={"window": [zero + opens, zero + 99]},
    )
    point = score_plan(day, PICKING, ROUTES, finish={n: zero + t for n, t in FINISH.items()})
    expected = fresh(0.1 * (east - 2.3), 0.05 * (east + 50 / 7 - 0.2))
    assert point.freshness == pytest.approx(expected, rel=1e-14, abs=0)


def test_stock_is_not_picked_and_ages_from_its_hour():
    point = score_plan(changed_demo(products_1={"picked_at": -10}), {"quick": ["kale"]}, ROUTES)
    assert (point.cost, point.freshness) == pytest.approx((390, fresh(0.7, 0.95)))


def test_a_collected_order_is_in_no_route_and_waits_for_its_window():
    day = changed_demo(customers_1={"collects": True, "window": [9, 10]}, packing_hours=1)
    point = score_plan(day, PICKING, [["east"]], finish=FINISH)
    assert (point.cost, point.freshness) == pytest.approx((470, fresh(0.4, 0.35)))


def test_each_route_has_its_own_vehicle_type():
    routes, types = [["east"], ["north"]], ["van", "bike"]
    point = score_plan(changed_demo(fleet=[VAN, BIKE]), PICKING, routes, vehicle_types=types)
    assert (point.cost, point.freshness) == pytest.approx((471, fresh(0.3, 0.4)))
    assert point.vehicle_types == types


def test_the_best_timing_picks_just_in_time_for_a_window():
    point = score_plan(changed_demo(customers_0={"window": [20, 30]}), PICKING, ROUTES)
    assert [pick.finish for pick in point.picking["quick"]] == pytest.approx([16, 17], abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"groups_0": {"shift": [1, 9]}}, "'quick' starts 'leek' 1 h before it is free"),
        ({"groups_0": {"shift": [0, 2.5]}}, "'quick' picks 30 min past its shift's end, 02:30"),
        ({"groups_0": {"hours_per_unit": {"kale": None, "leek": 1}}}, "cannot pick 'kale'"),
        ({"products_0": {"picked_at": 0}}, "'kale' is in store, and so cannot be picked"),
        ({"products_1": {"unit_load": 1.5}}, "route 1 carries 40, over the capacity 30"),
        ({"customers_1": {"collects": True}}, "'north' collects at the farm"),
        (
            {"customers_1": {"window": [0, 9.75]}},
            "served 1 h 15 min after its window closes at 09:45",
        ),
        ({"fleet": {"shift": [0, 14]}}, "route 1 is back 1 h past its shift's end, 14:00"),
        ({"fleet": [VAN, BIKE]}, "vehicle_types: has 0 names for 1 routes"),
        ({"customers_1": {"weight": 9}, "min_freshness": 0.5}, "'north' gets freshness 0.43"),
    ],
)
def test_a_broken_rule_is_named(changes, message):
    with pytest.raises(PlanError, match=re.escape(message)):
        score_plan(changed_demo(**changes), PICKING, ROUTES, finish=FINISH)


def test_vehicle_types_are_checked():
    day, routes = changed_demo(fleet=[VAN, BIKE | {"vehicles": 1}]), [["east"], ["north"]]
    for types, message in [
        (["bike", "bike"], "2 vehicles of type 'bike' are used, but the fleet has 1"),
        (["van", "vna"], "no vehicle type 'vna'; did you mean 'van'"),
    ]:
        with pytest.raises(PlanError, match=message):
            score_plan(day, PICKING, routes, vehicle_types=types)
    with pytest.raises(PlanError, match=r"route 1 \('bike'\) carries 30"):
        score_plan(day, PICKING, ROUTES, vehicle_types=["bike"])


def test_a_plan_that_no_timing_saves_is_told_what_is_late():
    with pytest.raises(PlanError, match="'north' is served 1 h after its window closes at 10:00"):
        score_plan(changed_demo(customers_1={"window": [0, 10]}), PICKING, ROUTES)


def test_a_limit_that_is_met_but_for_rounding_is_met():
    paces = {"kale": 0.01, "leek": 0.01}  # 0.2 + 0.1 is more than 0.3 in floating point.
    day = changed_demo(groups_0={"hours_per_unit": paces, "shift": [0, 0.3]})
    assert score_plan(day, PICKING, ROUTES).cost == pytest.approx(320)


def test_narrower_spaces_refuse_the_rules():
    day = changed_demo(packing_hours=1)
    with pytest.raises(InputError, match="packing_hours: the no-wait space cannot honour"):
        score_plan(day, PICKING, ROUTES, space="no-wait")
    with pytest.raises(InputError, match="age_from: the paper's chromosome cannot honour"):
        score_chromosome(changed_demo(age_from="start"), [0, 1], [2, 0], [0, 1])


def test_keys_at_their_defaults_change_neither_hash_nor_rules():
    plain = Instance.model_validate(demo_document())
    spelt = changed_demo(
        age_from="finish",
        packing_hours=0,
        drive_hours=None,
        products_0={"unit_load": 1, "picked_at": None},
        groups_0={"shift": None},
        fleet={"cost_per_hour": 0},
        customers_0={"weight": 1, "stop_hours": 0, "collects": False, "window": None},
    )
    assert (spelt.sha256, spelt.model_dump()) == (plain.sha256, plain.model_dump())
    assert not Problem.of(spelt).rules and spelt.fleet.capacity == 30


def test_labels_are_kept_but_change_no_hash(tmp_path):
    labelled = changed_demo(
        farm={"labels": {"latitude": 42.4, "longitude": -72.5}},
        products_0={"labels": {"unit": "bunch"}},
        customers_0={
            "labels": {"phone": "555", "members": [{"name": "m1", "boxes": {"small": 1}}]}
        },
    )
    labelled = Instance.model_validate(labelled.model_dump() | {"labels": {"currency": "$"}})
    write_instance(labelled, tmp_path / "day.json")
    assert read_instance(tmp_path / "day.json") == labelled != changed_demo()
    assert labelled.sha256 == changed_demo().sha256


def test_every_rule_changes_the_hash_and_survives_a_file(tmp_path):
    days, rules = [random_day(seed) for seed in range(60)], set()
    for day in days:
        write_instance(day, tmp_path / "day.json")
        assert read_instance(tmp_path / "day.json") == day
        rules |= Problem.of(day).rules
    assert rules >= DAY_RULES
    variants = [
        {},
        {"age_from": "start"},
        {"products_0": {"picked_at": 0}},
        {"groups_0": {"hours_per_unit": {"kale": None, "leek": 0.1}}},
        {"customers_0": {"collects": True}},
        {"customers_0": {"window": [0, 0]}},
        {"fleet": [VAN]},
    ]
    assert len({changed_demo(**changes).sha256 for changes in variants}) == len(variants)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("groups", 0, "shift"), [14, 6], "groups[0] ('quick').shift: ends at 6, before it starts"),
        (("groups", 0, "shift"), "6:00-14:00", "shift: must be two hours, such as [6.5, 14]"),
        (("groups", 0, "shift"), [-1e17, 1e17], "shift: starts at -1e+17, before the limit"),
        (("customers", 0, "window"), [1e17, 1e18], "window: starts at 1e+17, past the limit"),
        (("groups", 0, "shift"), [6, None], "shift[1]: must be a valid number"),
        (("customers", 0, "window"), ["9:00", "11:00"], "window[0]: must be a valid number"),
        (("customers", 0, "window"), [9], "window: must be two hours"),
        (("customers", 0, "weight"), 0, "weight: must be greater than or equal to"),
        (("customers", 0, "collects"), "no", "collects: must be a valid boolean"),
        (("customers", 0, "stop_hour"), 1, "unknown key; did you mean 'stop_hours'?"),
        (("products", 0, "unit_load"), 3, "customers[0] ('east').order: 35 units is more than"),
        (("age_from",), "begin", "age_from: must be 'finish' or 'start'"),
        (("drive_hours",), [[0, 1], [1, 0]], "drive_hours: has 2 rows, expected 3"),
        (("fleet",), [], "fleet: must not be empty"),
        (("fleet",), [VAN, VAN], "fleet: duplicate name 'van'"),
        (("fleet",), [demo_document()["fleet"]], "fleet[0].name: missing"),
        (("fleet",), [VAN | {"shfit": [1, 2]}], "fleet[0] ('van').shfit: unknown key; did you"),
        (("fleet",), [BIKE | {"capacity": 9}, VAN | {"capacity": 12}], "in fleet is 12"),
    ],
)
def test_a_faulty_rule_is_named(path, value, message, tmp_path):
    document = part = demo_document()
    for step in path[:-1]:
        part = part[step]
    part[path[-1]] = value
    (tmp_path / "day.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=re.escape(message)):
        read_instance(tmp_path / "day.json")


def test_what_a_rule_makes_needless_may_be_left_out():
    day = changed_demo(
        products_1={"picked_at": -1},
        groups_0={"hours_per_unit": {"kale": None}, "cost_per_hour": {}},
        groups_1={"hours_per_unit": {"kale": 0.3}},
        customers_1={"collects": True, "x": None, "y": None, "order": {"leek": 999}},
    )
    (point,) = solve(day, method="milp", warm_start=False, workers=1).points
    assert (point.cost, point.freshness) == pytest.approx((230, fresh(0.35, 0)))


def test_hours_in_words():
    assert [time_of_day(hours) for hours in (6.5, -10, 25.95, 23.999, -72)] == [
        "06:30",
        "14:00 the day before",
        "01:57 the next day",
        "00:00 the next day",
        "00:00, 3 days before",
    ]
    assert [duration(hours) for hours in (14, 1.25, 0.5, 0.001)] == [
        "14 h",
        "1 h 15 min",
        "30 min",
        "3.6 s",
    ]
