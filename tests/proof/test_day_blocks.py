"""Working days that fall into blocks, and days that nearly do."""

import random
from itertools import product

import pytest

from csa_milp import Instance, generate, read_front, solve
from csa_milp.problem.problem import Problem
from csa_milp.proof.blocks import find_blocks
from tests.brute_force import same_values
from tests.days import all_day_plans, assert_exact_day, assert_sound_day, random_day


def nearly_separate_day(seed):
    """The last customer has a product, a group and a place of its own, but for some flaw."""
    day = random_day(seed, groups=2, products=2, customers=3).model_dump(exclude_none=True)
    rng, names = random.Random(seed), [crop["name"] for crop in day["products"]]
    flaw = rng.choice([None, None, None, "group", "product", "cheap", "quick there", "quick home"])
    for m, customer in enumerate(day["customers"]):
        customer["order"] = {names[m == 2 and flaw != "product"]: 5}
    for group, name in zip(day["groups"], names, strict=True):
        others = dict.fromkeys(names, 0.1 if flaw == "group" else None)
        group["hours_per_unit"] = others | {name: 0.1}
    fleet = day["fleet"] if isinstance(day["fleet"], list) else [day["fleet"]]
    for vehicle in fleet:
        vehicle["capacity"] = 100
        vehicle["vehicles"] = rng.choice([None, None, None, 1])
        vehicle["fixed_cost"] *= flaw not in ("quick there", "quick home")
    out, home = ([0, *(rng.choice([0.25, 1, 3]) for _ in "abc")] for _ in range(2))
    day["distances"], day["drive_hours"] = ([[0.0] * 4 for _ in range(4)] for _ in range(2))
    for a, b in product(range(4), repeat=2):
        across, hours = a and b and (a == 3) != (b == 3), home[a] + out[b]
        quick = {"quick there": home[a], "quick home": out[b]}.get(flaw, hours)
        day["drive_hours"][a][b] = quick if across else hours / (1 + bool(a and b))
        day["distances"][a][b] = 10 * hours + bool(across) * (5 if flaw == "cheap" else 400)
    return Instance.model_validate(day)


@pytest.mark.parametrize("batch", range(3))
def test_the_front_is_that_of_brute_force(batch):
    split = 0
    for seed in range(100 * batch, 100 * batch + 100):
        day = nearly_separate_day(seed)
        assert_exact_day(day, solve(day, method="bnb", workers=1), all_day_plans(day))
        split += bool(find_blocks(Problem.of(day), "full"))
    assert 25 < split < 90


@pytest.mark.parametrize("further", [False, True])
def test_a_generated_day_has_its_blocks_and_their_sum_is_its_front(further, monkeypatch, tmp_path):
    day = generate(products=6, customers=8, blocks=2, day=True, further_rules=further, seed=1)
    blocks = find_blocks(Problem.of(day), "full")
    assert [block.groups for block in blocks if block.problem.picked] == [(0, 1), (2, 3)]
    front = solve(day, output=tmp_path / "front.json")
    assert front.status == "complete" and read_front(tmp_path / "front.json") == front
    assert_sound_day(day, front)
    same_values(solve(day, method="bnb", warm_start=front), front)
    monkeypatch.setattr("csa_milp.proof.blocks._linked_customers", lambda _: [])
    same_values(solve(day, method="bnb"), front)


def test_a_way_home_through_another_stop_links_the_two():
    """From Ann the farm is 5 h away, but only 2 h by way of Bob, and the van must be back by 4."""
    crops = {"Ann": "kale", "Bob": "leeks"}
    paces = [dict.fromkeys(crops.values()) | {own: 0.5} for own in crops.values()]
    van = {"capacity": 9, "speed": 1, "fixed_cost": 0, "cost_per_distance": 1, "shift": [0, 4]}
    day = Instance.model_validate(
        {
            "format": "csa-instance/1",
            "name": "day",
            "freshness_constant": 2,
            "products": [{"name": crop, "decay_rate": 0.1} for crop in crops.values()],
            "groups": [
                {"name": f"g{g}", "cost_per_hour": 1, "hours_per_unit": own}
                for g, own in enumerate(paces)
            ],
            "fleet": van,
            "customers": [{"name": name, "order": {crop: 1}} for name, crop in crops.items()],
            "distances": [[0, 1, 1], [1, 0, 99], [1, 99, 0]],
            "drive_hours": [[0, 1, 1], [5, 0, 1], [1, 9, 0]],
        }
    )
    assert [point.routes for point in solve(day, method="bnb").points] == [[["Ann", "Bob"]]]
