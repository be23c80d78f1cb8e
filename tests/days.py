"""Tiny working days with random mixtures of the rules, and their fronts by trying every plan.

The tests' own scorer decides which plans are feasible, and values them. Our timing proposes the
finish times, and test_clock_timing.py holds it to another solver. Where it proposes none, the
scorer takes the earliest.
"""

import random
from contextlib import suppress
from functools import cache
from itertools import pairwise, product

import pytest

from csa_milp import Instance, PlanError
from csa_milp.milp.trusted_range import MOST_LOSS
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.best import timed
from tests.brute_force import all_orderings, all_sequences, assert_honest, uncovered
from tests.day_scorer import DayScorer
from tests.support import awkward_instance, demo_document


def _span(rng, first, last, lengths):
    start = rng.randint(2 * first, 2 * last) / 2
    return [start, start + rng.choice(lengths)]


def _some(rng, items, share=0.6):
    return [item for item in items if rng.random() < share] or [rng.choice(items)]


def _barred(day, rng):
    for crop in _some(rng, day["products"]) if len(day["groups"]) > 1 else ():
        rng.choice(day["groups"])["hours_per_unit"][crop["name"]] = None


def _unit_loads(day, rng):
    for crop in _some(rng, day["products"]):
        crop["unit_load"] = rng.choice([0, 0.25, 0.5, 0.9])


def _weights(day, rng):
    for customer in _some(rng, day["customers"]):
        customer["weight"] = rng.choice([0.1, 2, 7, 25])


def _stops(day, rng):
    for customer in _some(rng, day["customers"]):
        customer["stop_hours"] = rng.choice([0.1, 0.5, 2])


def _packing(day, rng):
    day["packing_hours"] = rng.choice([0.25, 1])


def _drives(day, rng):
    sites = range(len(day["customers"]) + 1)
    day["drive_hours"] = [[rng.choice([0, 0.5, 0.5, 1, 1.3, 3]) for _ in sites] for _ in sites]


def _hourly(day, rng):
    day["fleet"]["cost_per_hour"] = rng.choice([10, 80])


def _shifts(day, rng):
    for group in _some(rng, day["groups"], 0.8):
        group["shift"] = _span(rng, -2, 7, [0.5, 1, 2, 4, 8, 8])


def _stock(day, rng):
    for crop in _some(rng, day["products"], 0.3):
        crop["picked_at"] = rng.choice([-20, -2, 3, 8])


def _from_start(day, _):
    day["age_from"] = "start"


def _windows(day, rng):
    for customer in _some(rng, day["customers"]):
        customer["window"] = _span(rng, 5, 14, [0, 1, 3, 6, 12])


def _collecting(day, rng):
    for customer in _some(rng, day["customers"], 0.25):
        customer["collects"] = True


def _vehicle_shift(day, rng):
    day["fleet"]["shift"] = _span(rng, 3, 9, [6, 9, 14])


def _types(day, rng):
    van = day["fleet"] | {"name": "van"}
    car = van | {"name": "car", "capacity": van["capacity"] * rng.choice([0.5, 1])}
    car |= {"speed": rng.choice([20, 60]), "fixed_cost": rng.choice([0, 60])}
    car |= {"vehicles": rng.choice([1, 2, None]), "cost_per_distance": rng.choice([1, 2])}
    if "shift" in van:
        car["shift"] = _span(rng, 3, 14, [4, 9])
    day["fleet"] = rng.sample([van, car], 2)


def _keeping(day, rng):
    for crop in _some(rng, day["products"], 0.4):
        crop["decay_rate"] = 0


def _changeovers(day, rng):
    for group in _some(rng, day["groups"], 0.8):
        group["changeover_hours"] = rng.choice([0.1, 0.5, 1])
        if rng.random() < 0.5:  # The cost then depends on which pick is first.
            group["cost_per_hour"] = {p["name"]: rng.choice([5, 40, 90]) for p in day["products"]}


def _pick_windows(day, rng):
    for crop in _some(rng, day["products"], 0.5):
        crop["pick_window"] = _span(rng, 0, 8, [1, 2, 4, 8])


def _own_types(day, rng):
    if isinstance(day["fleet"], dict):
        _types(day, rng)
    unit = {crop["name"]: crop.get("unit_load", 1) for crop in day["products"]}
    for customer in _some(rng, day["customers"], 0.5):
        load = sum(unit[name] * count for name, count in customer["order"].items())
        holding = [own["name"] for own in day["fleet"] if own["capacity"] >= load] or ["van"]
        customer["vehicle_types"] = [rng.choice(holding)]


def _allowance(day, rng):
    picking, driving = rng.choice([(0.25, 0), (0, 0.25), (0.5, 0.125), (1, 0.5)])
    day["allowance"] = {"picking": picking, "driving": driving}


SIMPLE = _barred, _unit_loads, _weights, _stops, _packing, _drives, _hourly
RULES = *SIMPLE, _shifts, _stock, _from_start, _windows, _collecting, _vehicle_shift, _types
UNCLOCKED = *SIMPLE, _keeping
FURTHER = _keeping, _changeovers, _pick_windows, _own_types, _allowance


def random_day(seed, rules=RULES, **size):
    """Times are often whole half hours, so that many plans meet a limit exactly."""
    rng = random.Random(seed)
    chosen = _some(rng, rules, rng.choice([0.2, 0.5, 0.8]))
    small = {"groups": rng.choice([1, 2, 2]), "products": rng.randint(1, 3)}
    if rules is RULES and seed % 2:  # A stream of its own, so that the rest of the day stays.
        chosen += _some(random.Random(f"further {seed}"), FURTHER, 0.4)
    small["customers"] = rng.randint(1, 3 if {_types, _own_types} & {*chosen} else 4)
    day = awkward_instance(seed, **small | size).model_dump(exclude_none=True)
    for rule in chosen:
        rule(day, rng)
    if "min_freshness" in day:
        rate = max(crop["decay_rate"] for crop in day["products"])
        day["min_freshness"] = 2 - 2.718 ** (rate * rng.uniform(3, 12))
    return Instance.model_validate(day | {"name": f"day-{seed}"})


def changed_demo(**changes):
    """The demo with keys set by path: `customers_0={"weight": 2}`, or `packing_hours=1`."""
    day = demo_document()
    for path, value in changes.items():
        field, _, index = path.rpartition("_")
        if index.isdigit():
            day[field][int(index)] |= value
        else:
            day[path] = day.get(path, {}) | value if isinstance(value, dict) else value
    return Instance.model_validate(day)


def by_index(problem, picking, routes):
    sequences = tuple(tuple(map(problem.products.index, picking[g])) for g in problem.groups)
    return sequences, tuple(tuple(map(problem.customers.index, route)) for route in routes)


def all_choices(scorer):
    """Every picking and routing that keeps the rules which do not depend on times."""
    routings = [
        (routes, list(types))
        for indices in all_orderings(len(scorer.driven))
        for routes in [[[scorer.driven[m] for m in route] for route in indices]]
        for types in product(range(len(scorer.fleet)), repeat=len(routes))
        if scorer.allows(routes, types)
    ]
    for sequences in all_sequences(len(scorer.to_pick), len(scorer.groups)):
        crops = ([scorer.to_pick[j] for j in sequence] for sequence in sequences)
        picking = dict(zip(scorer.groups, crops, strict=True))
        if all(scorer.hours(group, crop) for group in picking for crop in picking[group]):
            yield from ((picking, *routing) for routing in routings)


def all_day_plans(instance):
    scorer, problem, plans = DayScorer(instance), Problem.of(instance), []
    for picking, routes, types in all_choices(scorer):
        if (finish := scorer.earliest(picking, routes, types)) is not None:
            with suppress(PlanError):
                ours = timed(problem, *by_index(problem, picking, routes), "full", tuple(types))
                finish = dict(zip(problem.products, ours.plan.finish, strict=True))
            plans.append(scorer.value(picking, routes, types, finish))
    assert None not in plans
    return plans


@cache
def every_day_plan(seed, rules=RULES):
    return all_day_plans(random_day(seed, rules))


def assert_sound_day(instance, front):
    scorer = DayScorer(instance)
    for point in front.points:
        true = scorer.of_point(point)
        assert point.cost == pytest.approx(true.cost, rel=1e-12, abs=0)
        assert point.freshness == pytest.approx(true.freshness, rel=1e-11, abs=1e-9)
    for a, b in pairwise(front.points):
        assert a.cost < b.cost and a.freshness < b.freshness


def assert_exact_day(instance, front, plans):
    """Only a front that reaches past the loss which milp trusts its solver with may be partial."""
    whole = 2 * sum(customer.weight for customer in instance.customers)
    if plans and whole - nondominated(plans)[0].freshness > MOST_LOSS and front.method == "milp":
        assert (front.status, front.stopped_by) == ("partial", "precision")
    else:
        assert front.status == ("complete" if plans else "infeasible"), front.notes
        assert all(point.proven for point in front.points)
    assert uncovered(front.points, plans, 1e-9, 1e-7) == []
    assert_sound_day(instance, front)
    assert_honest(front, plans)
