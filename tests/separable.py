"""Tiny instances that fall into blocks."""

import random

from csa_milp import InputError, Instance, solve
from tests.brute_force import all_plans, assert_honest, assert_sound
from tests.extremes import extreme_instance
from tests.scorer import Scorer
from tests.support import awkward_instance


def separated(instance, block_of, extra=lambda: 0):
    """Give each block of customers products of its own, and make every leg between blocks cost
    what a new vehicle does, or `extra()` more."""
    document, fleet = instance.model_dump(), instance.fleet
    blocks = sorted(set(block_of))
    document["products"] = [
        crop | {"name": f"{crop['name']}.{b}"} for b in blocks for crop in document["products"]
    ]
    for group in document["groups"]:
        for key in ("hours_per_unit", "cost_per_hour"):
            if isinstance(group[key], dict):
                group[key] = {f"{n}.{b}": v for b in blocks for n, v in group[key].items()}
    for person, block in zip(document["customers"], block_of, strict=True):
        person["order"] = {f"{name}.{block}": q for name, q in person["order"].items()}
    if not fleet.cost_per_distance:
        document["fleet"]["fixed_cost"] = 0
    toll = fleet.fixed_cost / fleet.cost_per_distance if fleet.cost_per_distance else 0
    roads = document["distances"] = [list(row) for row in Scorer(instance).roads]
    for a, here in enumerate(block_of, 1):
        for b, there in enumerate(block_of, 1):
            if here != there:
                roads[a][b] = roads[a][0] + roads[0][b] + toll + extra()
    document["fleet"]["vehicles"] = None
    return Instance.model_validate(document)


def separable_instance(seed, extreme=False):
    """At most four products and four customers, so that every plan of the whole can be tried."""
    rng = random.Random(f"separable {seed}")
    for attempt in range(1000 * seed, 1000 * seed + 1000):
        if extreme:
            instance = extreme_instance(attempt + seed)
        else:
            instance = awkward_instance(attempt, rng.randint(1, 2), 2, rng.randint(2, 4))
        block_of = [rng.randrange(3) for _ in instance.customers]
        pairs = zip(instance.customers, block_of, strict=True)
        products = {(name, block) for person, block in pairs for name in person.order}
        if len(set(block_of)) > 1 and len(products) <= (4 if len(instance.groups) < 3 else 3):
            return separated(instance, block_of, lambda: rng.choice([0, 0, 7]))
    raise AssertionError("no attempt fell into blocks")


def checked_sum(seed):
    """Hold the claims for one extreme instance to enumeration. None if it is refused."""
    instance = separable_instance(seed, extreme=True)
    try:
        front = solve(instance, method="bnb", workers=1)
    except InputError as error:
        assert "overflow" in str(error)
        return None
    assert front.stopped_by != "solver-failure"
    assert_sound(instance, front)
    assert_honest(front, all_plans(instance, "full"))
    return front
