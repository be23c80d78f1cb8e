"""Both branchings under every rule of a working day."""

import random
from functools import cache

import pytest

from csa_milp import Instance, generate, read_front, solve
from csa_milp.bnb.search.picking_first import choice, walk
from csa_milp.bnb.search.picking_first.explorer import PickingFirst
from csa_milp.bnb.search.routes_first import RoutesFirst
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.problem import Problem
from tests.bnb.parts import missed
from tests.brute_force import same_values
from tests.days import all_day_plans, assert_exact_day, every_day_plan, random_day
from tests.middle_days import agreeing_day_fronts
from tests.problem.test_further_rules import day as two_picks


@pytest.fixture(params=["routes first", "picking first", "cuts everywhere"])
def branching(request, monkeypatch):
    monkeypatch.setattr(choice, "waits_matter", lambda _: request.param != "routes first")
    if request.param == "cuts everywhere":
        monkeypatch.setattr(walk, "CUT_DEPTH", 0)
        monkeypatch.setattr(walk, "CUT_ROUTES", 0)
    return RoutesFirst if request.param == "routes first" else PickingFirst


def test_the_front_is_that_of_brute_force(branching):
    for seed in range(200):
        day = random_day(seed)
        assert_exact_day(day, solve(day, method="bnb", workers=1), every_day_plan(seed))


@cache
def generated(seed):
    """Its shifts and windows are drawn closely around a plan, so they bind."""
    size = {"groups": 1 + seed % 2, "products": 4, "customers": 3}
    day = generate(**size, seed=seed, day=True, further_rules=seed % 3 > 0, decay_factor=5)
    return day, nondominated(all_day_plans(day))


def test_each_best_plan_is_found_in_a_zone_that_it_barely_reaches(branching):
    for seed in range(24):
        day, plans = generated(seed)
        assert plans and missed(day, "full", plans, branching) == [], seed
    for seed in range(200):
        day, plans = random_day(seed), nondominated(every_day_plan(seed))
        if (
            plans
            and plans[0].cost
            and plans[0].freshness > -100
            and choice.takes(Problem.of(day), "full")
        ):
            assert missed(day, "full", plans, branching) == [], seed


@pytest.mark.parametrize("batch", range(2))
def test_no_ordering_is_dropped_that_the_clock_makes_the_best(batch):
    for seed in range(60 * batch, 60 * batch + 60):
        day, rng = (
            random_day(seed, groups=1, products=1, customers=5).model_dump(),
            random.Random(seed),
        )
        fleet = day["fleet"][0] if isinstance(day["fleet"], list) else day["fleet"]
        day["fleet"] = fleet | {"capacity": 1000, "vehicles": 1}
        for customer in day["customers"]:
            opens = rng.uniform(0, 14)
            customer.update(vehicle_types=None, window=[opens, opens + rng.uniform(5, 16)])
        day = Instance.model_validate(day)
        assert_exact_day(day, solve(day, method="bnb", workers=1), all_day_plans(day))


@pytest.mark.parametrize("seed", range(6))
def test_past_enumeration_both_agree_with_milp(seed):
    assert agreeing_day_fronts(seed)[-1].status in ("complete", "infeasible")


def test_a_window_that_never_binds_changes_nothing():
    plain = generate(groups=2, products=8, customers=10, seed=1)
    day = plain.model_dump()
    day["customers"][0]["window"] = [0, 100]
    front = solve(Instance.model_validate(day))
    assert (front.method, front.status) == ("bnb", "complete")
    same_values(front, solve(plain))


def test_a_day_is_resumed(tmp_path):
    day, path = generate(products=6, customers=7, seed=2, day=True), tmp_path / "front.json"
    solve(day, method="bnb", points=2, output=path)
    resumed = solve(day, method="bnb", output=path, resume=True)
    assert read_front(path).status == "complete" and resumed.notes == []
    same_values(resumed, solve(day, method="bnb"))


def test_a_cheaper_ordering_that_has_waited_longer_does_not_replace_another():
    """Ann opens at 5. By way of Ann and then Bob, Di is reached at 8, after she has closed."""
    names, windows = ["Ann", "Bob", "Cy", "Di"], [[5, 100], None, None, [0, 7.5]]
    hours = [[100.0] * 5 for _ in range(5)]
    for a, b in (0, 1), (0, 2), (1, 2), (2, 1), (1, 3), (2, 3), (3, 4), (4, 0):
        hours[a][b] = 1.0
    distances = [row.copy() for row in hours]
    distances[2][1] = 2.0
    van = {"capacity": 9, "speed": 1, "fixed_cost": 0, "cost_per_distance": 1, "vehicles": 1}
    day = Instance.model_validate(
        {
            "format": "csa-instance/1",
            "name": "day",
            "freshness_constant": 2,
            "products": [{"name": "onions", "decay_rate": 0}],
            "groups": [{"name": "crew", "cost_per_hour": 1, "hours_per_unit": {"onions": 0.01}}],
            "fleet": van | {"shift": [0, 50]},
            "customers": [
                {"name": name, "order": {"onions": 1}, "window": window}
                for name, window in zip(names, windows, strict=True)
            ],
            "distances": distances,
            "drive_hours": hours,
        }
    )
    assert [p.routes for p in solve(day, method="bnb").points] == [[["Bob", "Ann", "Cy", "Di"]]]


def test_a_shift_that_just_holds_its_picks_has_no_changeover_before_the_first(branching):
    """Picks of 2 h and 1 h, and one changeover of 1 h, fill the shift."""
    day = two_picks(crew={"changeover_hours": 1, "shift": [6, 10]})
    assert solve(day, method="bnb", warm_start=False).status == "complete"


@pytest.mark.parametrize("step", [1, -1])
def test_a_pick_that_must_be_early_does_not_wait_for_another_group(branching, step):
    """The kale is due at 7, and the other group starts at 8."""
    rates = {"kale": 0.1, "leeks": 0.1, "beets": 0.1}
    early = {"name": "early", "hours_per_unit": dict.fromkeys(rates) | {"kale": 1}, "shift": [0, 7]}
    late = {"name": "late", "hours_per_unit": dict.fromkeys(rates, 1) | {"kale": None}}
    day = two_picks(
        ann={"order": dict.fromkeys(rates, 1)},
        products=[{"name": name, "decay_rate": rate} for name, rate in rates.items()],
        groups=[own | {"cost_per_hour": 1} for own in (early, late | {"shift": [8, 12]})][::step],
    )
    assert solve(day, method="bnb", warm_start=False).status == "complete"


def test_stock_that_arrives_after_the_last_pick_waits_for_none(branching):
    document = two_picks(crew={"shift": [6, 9]}).model_dump()
    document["products"] = [own | {"decay_rate": 0.001} for own in document["products"]]
    document["products"].append({"name": "milk", "decay_rate": 0.5, "picked_at": 10})
    document["customers"].append({"name": "Bob", "order": {"milk": 1}})
    day = Instance.model_validate(document | {"distances": [[0, 10, 10], [10, 0, 1], [10, 1, 0]]})
    assert missed(day, "full", nondominated(all_day_plans(day)), branching) == []
