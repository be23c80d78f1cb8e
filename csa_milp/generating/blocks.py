"""Seeded instances of any size that fall into independent blocks, so that their front is known."""

import math
import random
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from csa_milp.errors import InputError
from csa_milp.generating.families import Family, draw_instance, prefix
from csa_milp.generating.paper import check_size
from csa_milp.generating.variations import Variations, with_fleet
from csa_milp.problem.instance import Instance

MOST_CUSTOMERS = 1000  # The distances alone then take 8 MB of a file.

# `bnb` proves a block up to this size in a few seconds.
_QUICK_CUSTOMERS = 10
_QUICK_BRIEF_PICKS = 10, 20_000  # products, and assignments of them, in the paper's family
_QUICK_LONG_PICKS = 8, 5000  # the same in the others, and on a working day
_ORDERS_PER_VEHICLE = 3.5  # as in other instances of a block's size
_DIGITS = 2  # of a distance


def quick_block(groups: int, family: Family, day: bool = False) -> tuple[int, int]:
    """The most products and customers of a block that is proven in seconds."""
    most, assignments = _QUICK_BRIEF_PICKS if family == "paper" and not day else _QUICK_LONG_PICKS
    fitting = (j for j in range(most, 0, -1) if groups**j <= assignments)
    return next(fitting, 1), _QUICK_CUSTOMERS


def fewest_quick_blocks(
    groups: int, products: int, customers: int, family: Family = "paper", day: bool = False
) -> int:
    most_products, most_customers = quick_block(groups, family, day)
    return max(math.ceil(products / most_products), math.ceil(customers / most_customers))


def generate_blocks(
    family: Family,
    groups: int,
    products: int,
    customers: int,
    blocks: int,
    seed: int,
    variations: Variations,
) -> Instance:
    """Share the products and customers out evenly among ordinary instances on one map.

    A block's waits depend on its own picks alone, so each block gets the whole picking hours.
    """
    drawn = block_sizes(groups, products, customers, blocks, seed)
    each = replace(variations, capacity=None)
    parts = [draw_instance(family, groups, *own, each) for own in drawn]
    whole = parts[0].model_dump()
    whole.update(name=f"{prefix(family)}M{groups}-J{products}-D{customers}-B{blocks}-s{seed}")
    whole.update(products=[], customers=[])
    for group in whole["groups"]:
        group["hours_per_unit"] = {}
    for number, part in enumerate(parts, 1):
        tag = f"b{number}"
        whole["products"] += [p.model_dump() | {"name": tag + p.name} for p in part.products]
        for group, own in zip(whole["groups"], part.groups, strict=True):
            group["hours_per_unit"] |= tagged(tag, own.hours_per_unit)
        whole["customers"] += [
            c.model_dump() | {"name": tag + c.name, "order": tagged(tag, c.order)}
            for c in part.customers
        ]
    loads = [sum(customer["order"].values()) for customer in whole["customers"]]
    whole["fleet"]["capacity"] = max(
        math.ceil(_ORDERS_PER_VEHICLE * sum(loads) / customers), *loads
    )
    instance = Instance.model_validate(whole | {"distances": block_distances(parts)})
    return with_fleet(instance, variations.capacity, None)


def block_sizes(
    groups: int, products: int, customers: int, blocks: int, seed: int
) -> list[tuple[int, int, int]]:
    """The products, the customers and the seed of each block."""
    check_size(groups, products, customers)
    if customers > MOST_CUSTOMERS:
        raise InputError(f"customers: at most {MOST_CUSTOMERS} with blocks, found {customers}")
    if not 1 <= blocks <= min(products, customers):
        raise InputError(
            f"blocks: must be from 1 to {min(products, customers)}, as each needs a product and a"
            f" customer of its own, found {blocks}"
        )
    rng = random.Random(seed)
    sizes = zip(_shares(products, blocks), _shares(customers, blocks), strict=True)
    return [(j, d, int(rng.random() * 2**53)) for j, d in sizes]


def _shares(count: int, blocks: int) -> list[int]:
    return [b - a for a, b in pairwise(count * block // blocks for block in range(blocks + 1))]


def tagged(tag: str, by_product: Mapping[str, object]) -> dict[str, object]:
    return {tag + name: value for name, value in by_product.items()}


def block_distances(parts: list[Instance]) -> list[list[float]]:
    """Straight lines, but a leg between blocks costs just what a new vehicle would."""
    fleet, farm = parts[0].vehicle_types, parts[0].farm
    blocks = [None, *(block for block, part in enumerate(parts) for _ in part.customers)]
    sites = [(farm.x or 0.0, farm.y or 0.0)]
    sites += [(c.x or 0.0, c.y or 0.0) for part in parts for c in part.customers]
    straight = [[round(math.dist(a, b), _DIGITS) for b in sites] for a in sites]
    # The toll is rounded up, as a leg that saved even a cent would join two blocks.
    toll = max(math.ceil(10**_DIGITS * v.fixed_cost / v.cost_per_distance) for v in fleet)
    toll /= 10**_DIGITS
    home = straight[0]
    for a in range(1, len(sites)):
        for b in range(1, len(sites)):
            if blocks[a] != blocks[b]:
                straight[a][b] = round(home[a] + home[b] + toll, _DIGITS)
    return straight
