"""A farm's sheets against a day worked by hand, and against their own sums."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from csa_milp.problem.instance import Instance
from csa_milp.problem.labels import InstanceLabels, PlaceLabels
from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.trips import deliveries
from csa_milp.report.farm_sheets import sheet_maker
from csa_milp.report.goods import Goods, with_unit
from csa_milp.report.site_map import map_unit, site_positions
from csa_milp.report.summary import ageing
from csa_milp.report.wording import is_for_a_planner, map_link, money_text
from tests.days import changed_demo, random_day
from tests.report.fronts import demo, demo_points, labelled_day, some_day_plans, working_day_front

DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination="
EAST = "2 Small, 1 Large + kale (1 bunch)"


def the_day():
    instance = labelled_day()
    problem = Problem.of(instance)
    return instance, problem, rescore(problem, working_day_front(instance).points[0], "full")


def sheets_of(instance, problem, scored):
    maker = sheet_maker(instance, problem)
    return maker.sheets(maker.work(scored))


@pytest.fixture(scope="module")
def sheets():
    instance, problem, scored = the_day()
    return {sheet.tab: sheet for sheet in sheets_of(instance, problem, scored)}


def records(table):
    names = [name for name, _ in table.columns]
    return [dict(zip(names, row, strict=True)) for row in table.rows]


def test_pickers_get_crops_in_their_own_units(sheets):
    assert sheets["Pick slow"].tables[0].rows == [
        (1, "leek", "20 kg", -120, 120, "van (20)"),
        (2, "kale", "10 bunches", 120, 300, "van (10)"),
    ]
    assert sheets["From the store"].tables[0].rows == [(1, "yam", "2 each", "collected (2)")]


def test_packers_get_boxes_by_size_with_the_last_stop_first(sheets):
    _, inside, boxes = sheets["Pack van"].tables
    assert inside.rows == [(1, "kale", "2 bunches", "5 bunches"), (2, "leek", "1 kg", "3 kg")]
    assert boxes.rows == [
        (2, "north", "", "", "leek (15 kg)"),
        (1, "east", 2, 1, "kale (1 bunch)"),
        ("", "In all", 2, 1, ""),
    ]
    assert sheets["Collection"].tables[-1].rows == [
        (1, "gate", 480, "08:00\N{EN DASH}18:00", "yam (2 each)")
    ]


def test_a_driver_gets_the_load_and_then_each_stop(sheets):
    run = sheets["van"]
    (known,) = records(run.facts)
    assert (known["Load"], known["Load first"]) == ("25 of 30 kg", "Stop 2, north")
    assert [row[1:] for row in run.tables[0].rows] == [
        ("Small", "2 boxes"),
        ("Large", "1 box"),
        ("kale", "1 bunch"),
        ("leek", "15 kg"),
    ]
    east = ("1 Elm St", "555-0101", EAST, "Side porch", "spoiled")
    link = f"{DIRECTIONS}60.000000,10.500000"
    assert run.tables[1].rows[0] == (1, "east", 540, "09:00\N{EN DASH}12:00", *east, link)


def test_a_site_gets_its_members_by_name_without_their_phones(sheets):
    assert sheets["Sign east"].tables[0].rows == [
        (1, "m1", "1 Small + kale (1 bunch)", ""),
        (2, "m2", "1 Small", ""),
        (3, "m3", "1 Large", ""),
    ]


@pytest.mark.parametrize("boxes", [{"Large": 3}, {"Huge": 1}])
def test_boxes_that_the_order_does_not_bear_out_give_way_to_it(boxes):
    day = labelled_day().model_dump()
    day["customers"][0]["labels"]["boxes"] = boxes
    east = Goods(Instance.model_validate(day)).orders[0]
    assert (east.boxes, east.text) == ({}, "kale (10 bunches), leek (5 kg)")


def test_freshness_in_hours_is_weighted_and_counts_from_the_start_of_a_pick():
    """East's kale is 7 h old, and so less fresh than its leek of 11 h."""
    _, problem, scored = the_day()
    _, since, left = ageing(problem, deliveries(problem, scored.plan, with_ages=True))
    assert since.orders.tolist() == pytest.approx([7, 23, 38])
    assert (since.average, since.worst) == pytest.approx((11, 23))  # The gate has only stock.
    lives = math.log(2) / np.array([0.1, 0.05, 0.001])
    assert left.orders == pytest.approx(lives - [7, 23, 38])
    assert left.worst == left.orders[1]


def test_the_oldest_crop_is_the_longest_time_between_a_pick_list_and_a_hand_over():
    differs = 0
    for instance in map(random_day, range(150)):
        problem = Problem.of(instance)
        for scored in some_day_plans(instance, 2) if not problem.day.in_store.all() else ():
            end = "Start" if instance.age_from == "start" else "Finish"
            tables = [sheet.tables[0] for sheet in sheets_of(instance, problem, scored)]
            picked = {r["Product"]: r[end] / 60 for t in tables for r in records(t) if end in r}
            ages = [
                arrival - picked[crop]
                for customer, arrival in zip(instance.customers, scored.arrivals, strict=True)
                for crop in customer.order.keys() & picked.keys()
            ]
            aged = ageing(problem, deliveries(problem, scored.plan, with_ages=True))
            assert aged.oldest.worst == pytest.approx(max(ages), abs=0.51 / 60)
            differs += max(ages) > aged.least_fresh.worst + 0.1
    assert differs > 5


def test_on_any_day_all_that_is_ordered_is_picked_or_fetched_and_handed_over():
    for instance in map(random_day, range(60)):
        problem = Problem.of(instance)
        ordered = sum((Counter(customer.order) for customer in instance.customers), Counter())
        for scored in some_day_plans(instance, 2):
            picked, handed, times = Counter(), Counter(), {}
            for sheet in sheets_of(instance, problem, scored):
                for row in (row for table in sheet.tables for row in records(table)):
                    if "Product" in row:
                        total = picked if sheet.kind == "Pick list" else handed
                        total[row["Product"]] += row["Quantity"]
                    elif minute := [row[k] for k in ("Time", "Arrive", "Ready") if k in row]:
                        name = next(row[k] for k in ("Customer", "For", "Stop") if k in row)
                        times[name] = minute[0] / 60
            assert dict(picked) == pytest.approx(dict(ordered))
            assert dict(handed) == pytest.approx(dict(ordered))
            arrivals = dict(zip(problem.customers, scored.arrivals, strict=True))
            assert times == pytest.approx(arrivals, abs=0.51 / 60)


def test_the_map_is_in_kilometres_east_and_north():
    instance, problem, _ = the_day()
    places, is_true = site_positions(instance, problem)
    assert (is_true, map_unit(instance, problem)) == (True, "km")
    np.testing.assert_allclose(places, [[0, 0], [27.8, 0], [0, 27.8], [0, 0]], atol=0.01)


def test_a_label_or_a_time_of_day_marks_a_farm_s_day():
    assert is_for_a_planner(demo(labels={"currency": "$"}))
    assert is_for_a_planner(changed_demo(customers_0={"window": [8, 20]}))
    assert not is_for_a_planner(demo(packing_hours=1, age_from="start"))


def test_units_money_and_links_in_words():
    amounts = [(97, "bunch"), (1, "head"), (0.1 + 0.2, "kg"), (3, "Bund"), (12345.5, None)]
    texts = ["97 bunches", "1 head", "0.3 kg", "3 Bund", "12345.5"]
    assert [with_unit(*amount) for amount in amounts] == texts
    sums = [money_text(1234.5, InstanceLabels(currency=sign)) for sign in ("£", "CHF", None)]
    assert sums == ["£1,234.50", "1,234.50 CHF", "1,234.50"]
    assert map_link(PlaceLabels(address="1 A&B St")) == f"{DIRECTIONS}1%20A%26B%20St"
    assert map_link(PlaceLabels()) == ""


@pytest.mark.parametrize("instance", [labelled_day(), demo()])
def test_plans_share_what_their_routes_decide_and_nothing_else(instance):
    problem = Problem.of(instance)
    points = working_day_front(instance).points if problem.clocked else demo_points(instance)
    first = rescore(problem, points[0], "full")
    later = replace(first, arrivals=tuple(hour + 1 for hour in first.arrivals))
    maker = sheet_maker(instance, problem)
    works = [maker.work(scored) for scored in (first, later)]
    sheets = list(map(maker.sheets, works))
    assert works[0].cargoes[0] is works[1].cargoes[0]
    assert sheets[0] != sheets[1] == sheets_of(instance, problem, later)
