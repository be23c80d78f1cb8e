"""Instances past the reach of enumeration, in which the picks are long enough to matter."""

import math
import random

from csa_milp import Instance, generate


def middle_instance(seed, products, customers):
    """Of any family, with one-way roads, weights, barred picks, fleets and floors mixed in."""
    rng = random.Random(seed)
    made = generate(
        family=rng.choice(["harvest", "harvest", "towns", "boxes", "paper"]),
        groups=rng.choice([1, 2, 2, 3]),
        products=products,
        customers=customers,
        seed=seed,
        picking_hours=rng.choice([2, 6]),
        decay_factor=rng.choice([1, 1, 4]),
    )
    farm = made.model_dump(exclude_none=True)
    sites = [(site["x"], site["y"]) for site in (farm["farm"], *farm["customers"])]
    if rng.random() < 0.3:
        farm["distances"] = [[math.dist(a, b) * rng.uniform(1, 3) for b in sites] for a in sites]
    if rng.random() < 0.3:
        for customer in farm["customers"]:
            customer["weight"] = rng.choice([0.5, 1, 4])
    if rng.random() < 0.2 and len(farm["groups"]) > 1:
        farm["groups"][0]["hours_per_unit"][rng.choice(farm["products"])["name"]] = None
    if rng.random() < 0.2:
        farm["fleet"]["vehicles"] = customers // 2 + 1
    if rng.random() < 0.4:
        fastest = max(product["decay_rate"] for product in farm["products"])
        farm["min_freshness"] = 2 - math.exp(fastest * rng.uniform(3, 6))
    return Instance.model_validate(farm)
