"""Every exact method against brute force, against published fronts, and against itself."""

import json
import math
import random
import runpy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp import Instance, generate, read_instance, solve
from csa_milp.milp import route_list
from csa_milp.problem.spaces import SPACES
from tests.brute_force import all_plans, assert_exact, every_plan, same_values, uncovered
from tests.support import awkward_instance, demo_document, farm, reference_data

WAYS = {
    "bnb": {"method": "bnb", "warm_start": False},
    "bnb-warm": {"method": "bnb", "evaluations": 300},
    "tight": {"method": "milp", "warm_start": False},
    "tight-warm": {"method": "milp", "evaluations": 300},
    "flows": {"method": "milp", "evaluations": 50},
    "paper": {"method": "milp", "formulation": "paper", "evaluations": 300},
}


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("seed", range(18))
@pytest.mark.usefixtures("in_process")
def test_every_method_matches_brute_force(seed, space, monkeypatch):
    instance = awkward_instance(seed)
    for way, options in WAYS.items():
        if way == "paper" and len(instance.products) + len(instance.customers) > 6:
            continue  # The printed model takes most of a minute on these.
        with monkeypatch.context() as patch:
            if way == "flows":
                patch.setattr(route_list, "MOST_ORDERINGS", 0)
            front = solve(instance, space=space, workers=1, **options)
        assert_exact(instance, front, every_plan(seed, space))


@pytest.mark.parametrize("space", SPACES)
def test_bnb_matches_brute_force_on_many_more(space):
    statuses = set()
    for seed in range(100, 180):
        front = solve(awkward_instance(seed), method="bnb", space=space)
        assert_exact(awkward_instance(seed), front, every_plan(seed, space))
        statuses.add(front.status)
    assert statuses == {"complete", "infeasible"}


@pytest.mark.parametrize("method", ["bnb", "milp"])
@pytest.mark.parametrize("space", SPACES)
@pytest.mark.usefixtures("in_process")
def test_fronts_pass_the_independent_checker(method, space, tmp_path):
    check = runpy.run_path(str(reference_data("check_front.py")))["check"]
    output = tmp_path / "front.json"
    paths = sorted(reference_data("instances", "odd").glob("*.json"))
    paths += sorted(
        reference_data("instances", "small").glob("M*" if method == "bnb" else "M2-J[34]*")
    )
    for path in (path for path in paths if path.suffix == ".json"):
        solve(read_instance(path), method=method, space=space, output=output, workers=1)
        assert "complete" in check(path, output, path.with_suffix(f".{space}.txt"))


def test_six_customers_of_a_routing_benchmark_are_proven():
    instance = generate(
        groups=2, products=4, customers=6, layout=reference_data("cvrplib", "P-n21-k2.vrp")
    )
    milp, bnb = (solve(instance, method=method) for method in ("milp", "bnb"))
    assert milp.status == bnb.status == "complete"
    same_values(milp, bnb)


def in_other_units(instance, money, time, length, weight, rng):
    """Each factor is how many of the new unit make one of the old."""
    document = json.loads(instance.model_dump_json())
    fleet = document["fleet"]
    fleet["fixed_cost"] *= money
    fleet["cost_per_distance"] *= money / length
    fleet["speed"] *= length / time
    fleet["capacity"] *= weight
    for product in document["products"]:
        product["decay_rate"] /= time
    for group, old in zip(document["groups"], instance.groups, strict=True):
        group["cost_per_hour"] = {
            name: old.wage(name) * money / time for name in old.hours_per_unit
        }
        group["hours_per_unit"] = {k: v * time / weight for k, v in old.hours_per_unit.items()}
    for site in (document["farm"], *document["customers"]):
        site.update(x=site["x"] * length, y=site["y"] * length)
    for customer in document["customers"]:
        customer["order"] = {name: amount * weight for name, amount in customer["order"].items()}
    order = rng.sample(range(len(instance.customers)), len(instance.customers))
    document["customers"] = [document["customers"][m] for m in order]
    if instance.distances:
        sites = [0, *(m + 1 for m in order)]
        document["distances"] = [[instance.distances[a][b] * length for b in sites] for a in sites]
    rng.shuffle(document["products"])
    rng.shuffle(document["groups"])
    return Instance.model_validate(document)


@pytest.mark.parametrize("method", ["bnb", "milp"])
@settings(derandomize=True, deadline=None, max_examples=16)
@given(
    seed=st.integers(0, 10_000),
    space=st.sampled_from(SPACES),
    money=st.sampled_from([1e-3, 1e6, 1]),
    time=st.sampled_from([60, 1]),
    length=st.sampled_from([1000, 1]),
    weight=st.sampled_from([1000, 1]),
)
def test_units_and_order_do_not_matter(method, seed, space, money, time, length, weight):
    instance = awkward_instance(seed, products=3, customers=4)
    changed = in_other_units(instance, money, time, length, weight, random.Random(seed))
    before = solve(instance, method="bnb", space=space)
    after = solve(changed, method=method, space=space, workers=1, warm_start=seed % 2 == 0)
    assert after.status == before.status != "partial"
    same_values(before, after, money)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10_000))
def test_a_narrower_space_never_beats_a_wider_one(seed):
    instance = awkward_instance(seed, products=4, customers=6)
    full, no_wait, paper = (solve(instance, method="bnb", space=space).points for space in SPACES)
    assert uncovered(paper, no_wait) == uncovered(no_wait, full) == []


@pytest.mark.parametrize("way", ["bnb", "tight", "paper"])
def test_a_front_of_one_point_that_costs_nothing(way):
    document = demo_document()
    document["fleet"].update(fixed_cost=0, cost_per_distance=0)
    for group in document["groups"]:
        group["cost_per_hour"] = 0
    front = solve(Instance.model_validate(document), **WAYS[way])
    assert (front.status, [point.cost for point in front.points]) == ("complete", [0])
    assert len(front.points[0].routes) == 2


@pytest.mark.parametrize("way", ["bnb", "tight", "tight-warm"])
@pytest.mark.usefixtures("in_process")
def test_a_huge_distance_can_stand_for_a_missing_road(way):
    instance = generate(groups=2, products=3, customers=4, seed=3)
    matrix = [[0 if a == b else 20 + 7 * a + 3 * b for b in range(5)] for a in range(5)]

    def front(missing):
        matrix[1][2] = matrix[3][4] = matrix[0][4] = matrix[2][0] = missing
        return solve(instance.model_copy(update={"distances": matrix}), **WAYS[way])

    far, absent = front(1000), front(1e9)
    assert far.status == absent.status == "complete"
    assert uncovered([point for point in far.points if point.cost < 1500], absent.points) == []


@pytest.mark.parametrize("way", ["bnb", "tight"])
def test_a_longer_and_staler_route_is_kept_if_only_it_can_meet_the_floor(way):
    """Some product of c0 waits 5 hours, and the floor allows an age of 6.5. The short way round
    reaches the customers after 2, 1 and 3 hours; the long way, after 1, 5 and 6."""
    instance = farm(
        [0.01, 0.01],
        [[5, 5 / 3]],
        [[0, 1], [1], [1]],
        distances=[[0, 30, 30, 300], [30, 0, 120, 30], [30, 30, 0, 30], [30, 300, 300, 0]],
        min_freshness=2 - math.exp(0.065),
    )
    front = solve(instance, **WAYS[way])
    assert (front.points[0].cost, front.points[0].routes) == (310, [["c0", "c1", "c2"]])
    assert_exact(instance, front, all_plans(instance, "full"))


def test_loose_tolerances_are_stored_and_met():
    instance = generate(groups=2, products=5, customers=6, seed=2)
    exact = solve(instance, method="bnb")
    for method in ("bnb", "milp"):
        loose = solve(
            instance, method=method, cost_tolerance=0.1, freshness_tolerance=0.01, warm_start=False
        )
        assert (loose.status, loose.tolerance.cost, loose.tolerance.freshness) == (
            "complete",
            0.1,
            0.01,
        )
        assert uncovered(exact.points, loose.points, 0.1, 0.01) == []


def test_an_unreachable_customer_with_a_floor_is_infeasible():
    matrix = [[0, 1e9, 1], [1, 0, 1], [1, 1e9, 0]]
    document = demo_document() | {"min_freshness": 0, "distances": matrix}
    assert solve(Instance.model_validate(document)).status == "infeasible"
