"""The rest of a day."""

import pytest

from tests.planning.farms import TABLES, VEHICLES, planned

TWO_VANS = VEHICLES + "Van,15,50,06:00,20:00\nCar,15,60,06:00,20:00\n"
PROGRESS = "name,state,time,still to pick,with\n"


def orders(done):
    return {customer.name: customer.order for customer in done.day.customers}


def test_only_what_is_left_is_picked_and_a_new_order_adds_to_it(tmp_path):
    """Six of Bob's ten beans are in. Cy's kale was ordered after the kale was picked."""
    planned(tmp_path)
    later = {
        "customers": TABLES["customers"] + "Cy,10,1,\n",
        "orders": TABLES["orders"] + "Cy,Kale,2\n",
        "progress": PROGRESS + "Kale,picked,07:00,,\nBeans,picking,,4,\n",
    }
    done = planned(tmp_path, "--now", "9:30", **later)
    assert done.code == 0 and "Cy is new, on Van." in done.said
    assert orders(done) == {
        "Ann": {"Kale (picked)": 10},
        "Bob": {"Beans (picked)": 6, "Beans (rest)": 4},
        "Cy": {"Kale (rest)": 2},
    }
    assert {p.name: p.picked_at for p in done.day.products if p.picked_at} == {
        "Kale (picked)": 7,
        "Beans (picked)": 9.5,
    }
    for point in done.plans.points:
        assert max(pick.finish for pick in point.picking["Crew"]) == pytest.approx(10.1)
    later["progress"] = PROGRESS + "Kale,picked,07:00,,\nBeans,picked,10:00,,\n"
    again = planned(tmp_path, "--now", "10:00", **later)
    assert orders(again) == orders(done) | {"Bob": {"Beans": 10}}


def test_a_vehicle_that_has_left_takes_its_stops_along_for_the_whole_day(tmp_path):
    (first, *_) = planned(tmp_path, vehicles=TWO_VANS).vehicles()
    progress = PROGRESS + f"Kale,picked,07:00,,\n{first['Ann']},left,07:05,,\n"
    for now in ("7:30", "8:00"):
        done = planned(tmp_path, "--now", now, "--plan", 1, vehicles=TWO_VANS, progress=progress)
        assert done.vehicles() == [{"Bob": first["Bob"]}]


def test_an_order_that_changed_after_it_left_and_a_plan_of_another_day_are_warned_of(tmp_path):
    (first, *_) = planned(tmp_path, vehicles=TWO_VANS).vehicles()
    later = {
        "progress": PROGRESS + f"Kale,picked,07:00,,\n{first['Ann']},left,07:05,,\n",
        "orders": TABLES["orders"].replace("Kale,10", "Kale,12"),
        "settings": TABLES["settings"] + "date,2026-06-09\n",
    }
    said = planned(tmp_path, "--now", "7:30", "--plan", 1, vehicles=TWO_VANS, **later).said
    assert "the order of Ann has changed since it left" in said and "for another day" in said


def test_with_a_dead_van_and_no_crew_the_rest_is_done_as_well_as_it_can_be(tmp_path):
    (first, *_) = planned(tmp_path, vehicles=TWO_VANS).vehicles()
    progress = PROGRESS + f"Kale,picked,07:00,,\n{first['Ann']},out,,,\nCrew,out,,,\n"
    done = planned(tmp_path, "--now", "9:30", "--plan", 1, vehicles=TWO_VANS, progress=progress)
    assert done.code == 1 and done.vehicles() == [{"Ann": first["Bob"]}]
    assert f"Ann moves from {first['Ann']} to {first['Bob']}." in done.said
    assert "'Bob' is left out" in done.said and "nobody can pick 'Beans'" in done.said


def test_a_crew_that_comes_late_starts_then_and_silence_is_warned_of(tmp_path):
    planned(tmp_path)
    done = planned(tmp_path, "--now", "9:30", progress=PROGRESS + "Crew,from,10:00,,\n")
    assert done.day.groups[0].shift == (10, 12)
    assert "progress has no row for it, so it counts as not begun" in done.said


def test_every_fault_of_the_table_is_named_and_the_plans_stay(tmp_path):
    planned(tmp_path)
    before = (tmp_path / "plan.plans.json").read_bytes()
    rows = "Kail,picked,,,\nBeans,picking,,,\nVan,lost,,,\nVan,left,11:00,,Ann;Di\n"
    done = planned(tmp_path, "--now", "9:30", progress=PROGRESS + rows)
    for cause in (
        "did you mean 'Kale'",
        "'picking' needs it",
        "found 'lost'",
        "later than --now",
        "unknown stop 'Di'",
    ):
        assert cause in done.said
    assert done.code == 2 and (tmp_path / "plan.plans.json").read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        (["--now", "soon"], 2, "now: 'soon' is not a time"),
        (["--plan", 1], 2, "which --keep must name"),
        (["--now", "9:00"], 2, "no earlier plan gives its stops"),
        ([], 0, "the table 'progress' is not used, as it needs --now"),
    ],
)
def test_what_cannot_be_honoured_is_said(tmp_path, flags, code, words):
    done = planned(tmp_path, *flags, progress=PROGRESS + "Van,left,,,\n")
    assert done.code == code and words in done.said
