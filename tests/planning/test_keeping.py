"""A second week, a farm's own plan, and warm starts from a changed instance."""

import random

import pytest

from csa_milp import Instance, generate, solve
from csa_milp.planning.drafts import Draft
from csa_milp.problem.documents import select_customers
from csa_milp.problem.repair import NamedPlan
from csa_milp.problem.violations import check_whole
from tests.days import assert_sound_day, random_day
from tests.planning.farms import CUSTOMERS, TABLES, VEHICLES, planned

TWO_VANS = VEHICLES + "Van,15,50,06:00,20:00\nCar,15,60,06:00,20:00\n"
WITH_CY = {
    "customers": TABLES["customers"] + "Cy,10,1,\n",
    "orders": TABLES["orders"] + "Cy,Kale,2\n",
}


def test_known_stops_keep_their_vehicles_and_the_saving_of_a_free_plan_is_told(tmp_path):
    (first, *_) = planned(tmp_path, vehicles=TWO_VANS).vehicles()
    roomy = TWO_VANS.replace("Van,15", "Van,30")
    done = planned(tmp_path, "--keep", "plan.plans.json", "--plan", 1, vehicles=roomy, **WITH_CY)
    assert done.code == 0 and all(first.items() <= own.items() for own in done.vehicles())
    assert f"Cy is new, on {first['Ann']}." in done.said
    assert "The cheapest free plan costs $59.9" in done.said or "costs $60.0" in done.said
    assert (tmp_path / "plan.before.plans.json").exists()


def test_only_a_stop_that_no_longer_fits_changes_its_vehicle(tmp_path):
    fleet = "name,capacity,fixed cost,count\nVan,22,50,3\n"
    (first, *_) = planned(tmp_path, vehicles=fleet, **WITH_CY).vehicles()
    more = WITH_CY | {"orders": WITH_CY["orders"].replace("Cy,Kale,2", "Cy,Kale,13")}
    done = planned(
        tmp_path, "--keep", "plan.plans.json", "--plan", 1, page="next", vehicles=fleet, **more
    )
    assert set(first.values()) == {"Van"} and done.code == 0
    assert all(own["Ann"] == own["Bob"] == "Van #1" != own["Cy"] for own in done.vehicles())
    assert "Cy moves from Van #1 to Van #" in done.said


def test_a_column_fixes_a_stop_by_hand(tmp_path):
    customers = "name,x,y,vehicle\nAnn,10,0,car\nBob,-10,0,\n"
    done = planned(tmp_path, vehicles=TWO_VANS.replace("15", "30"), customers=customers)
    assert {own["Ann"] for own in done.vehicles()} == {"Car"}
    done = planned(tmp_path, vehicles=TWO_VANS, customers=customers.replace("car", "Cart"))
    assert done.code == 2 and "unknown vehicle 'Cart'; did you mean 'Car'?" in done.said


def test_the_farms_own_plan_is_scored_with_what_it_breaks(tmp_path):
    """Picking costs 40, the van 50 and its 40 km 40. By way of Ann it reaches Bob at 11:00."""
    own = {"routes": "vehicle,stop\nVan,Ann\n,Bob\n", "picks": "crew,crop\nCrew,Kale\nCrew,Beans\n"}
    done = planned(tmp_path, customers=CUSTOMERS + "Ann,10,0,\nBob,-10,0,08:00-10:00\n", **own)
    assert done.code == 0 and "It costs $130.00, with 1 vehicle." in done.said
    assert "It breaks a rule: 'Bob' is served 1 h after its window closes at 10:00." in done.said


def test_routes_alone_get_a_picking_and_a_missing_stop_is_fitted_in(tmp_path):
    done = planned(
        tmp_path, routes="vehicle,order,stop\nVan,2,Ann\nVan,1,Bob\nVan,3,Di\n", **WITH_CY
    )
    assert "Your routes lack Cy" in done.said and "unknown stop 'Di'" in done.said
    assert "no table of picks" in done.said and "breaks a rule" not in done.said


@pytest.mark.parametrize("day", [False, True])
def test_a_warm_start_from_a_changed_instance_is_fitted_to_it(day):
    document = generate(products=5, customers=9, seed=2, day=day).model_dump()
    weeks, said = [], []
    for kept in (range(8), range(1, 9)):
        select_customers(week := dict(document), kept)
        weeks.append(Instance.model_validate(week))
    earlier = solve(weeks[0], method="mopga-plus", evaluations=20_000)
    front = solve(
        weeks[1], method="mopga-plus", evaluations=1, warm_start=earlier, progress=said.append
    )
    assert any("had to be fitted to this instance" in (own.message or "") for own in said)
    assert len(front.points) > 3
    assert_sound_day(weeks[1], front)


def test_any_names_are_repaired_to_a_whole_plan_within_the_fleet():
    for seed in range(150):
        day, rng = random_day(seed, products=3, customers=4), random.Random(seed)

        def some(items, rng=rng):
            return rng.choices([*(item.name for item in items), "gone"], k=rng.randint(0, 4))

        picking = {group.name: some(day.products) for group in day.groups}
        named = NamedPlan(picking, [some(day.customers) for _ in range(3)], some(day.vehicle_types))
        _, problem, plan = Draft.of(day, named)
        if problem.day.able[:, problem.picked].any(axis=0).all():
            check_whole(problem, plan.sequences, plan.routes, plan.types)
        assert all(plan.kinds.count(k) <= own.count for k, own in enumerate(problem.fleet))
