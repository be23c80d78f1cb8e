"""Seeded instances after the paper's Tables 2 and 3.

The paper gives the groups' speeds and wages and the fleet's costs. The rest is our choice.
"""

import math
import random

from csa_milp.errors import InputError
from csa_milp.io.routing.layout import SiteLayout
from csa_milp.problem.instance import Customer, Fleet, Group, Instance, Product, Site
from csa_milp.problem.sizes import MAX_CUSTOMERS

_DECAY_RATES = (0.02, 0.01)
_MOST = {"groups": 100, "products": 2000, "customers": MAX_CUSTOMERS}


def check_size(groups: int, products: int, customers: int) -> None:
    for field, count in zip(_MOST, (groups, products, customers), strict=True):
        if not 1 <= count <= _MOST[field]:
            raise InputError(f"{field}: must be from 1 to {_MOST[field]}, found {count}")


def generate_instance(
    groups: int, products: int, customers: int, seed: int, layout: SiteLayout | None = None
) -> Instance:
    """With a layout, `customers` takes its first so many. Its times are left out."""
    check_size(groups, products, customers)
    rng = random.Random(seed)
    names = [f"p{j + 1}" for j in range(products)]
    baskets = draw_baskets(rng, names, customers, *((1, 3) if products < 20 else (2, 5)))
    size = f"M{groups}-J{products}-D{customers}"
    if layout is None:
        orders = draw_orders(rng, baskets)
        layout = _random_layout(rng, [sum(order.values()) for order in orders])
    elif customers > len(layout.loads):
        raise InputError(f"customers: {layout.name} has only {len(layout.loads)}, not {customers}")
    else:
        size = f"{layout.name}-{size}"
        orders = [draw_split(rng, layout.loads[m], basket) for m, basket in enumerate(baskets)]
    sites = [Site(x=x, y=y) for x, y in layout.sites or []] or [Site()] * (customers + 1)
    matrix = layout.distances and [
        row[: customers + 1] for row in layout.distances[: customers + 1]
    ]
    return Instance(
        format="csa-instance/1",
        name=f"{size}-s{seed}",
        freshness_constant=2.0,
        products=[
            Product(name=name, decay_rate=_DECAY_RATES[2 * j >= products])
            for j, name in enumerate(names)
        ],
        groups=[_group(rng, index, names) for index in range(groups)],
        fleet=Fleet(capacity=layout.capacity, speed=30, fixed_cost=150, cost_per_distance=1.5),
        farm=sites[0],
        customers=[
            Customer(name=f"c{m}", x=sites[m].x, y=sites[m].y, order=order)
            for m, order in enumerate(orders, 1)
        ],
        distances=matrix,
    )


def below(rng: random.Random, count: int) -> int:
    """Python promises the same stream in every version for `random()` alone."""
    return int(rng.random() * count)


def draw_baskets(
    rng: random.Random, names: list[str], customers: int, fewest: int, most: int
) -> list[list[str]]:
    """Draw the products of each order, such that every product is in one."""
    baskets = [
        set(sorted(names, key=lambda _: rng.random())[: fewest + below(rng, most - fewest + 1)])
        for _ in range(customers)
    ]
    return covering(rng, names, baskets)


def covering(rng: random.Random, names: list[str], baskets: list[set[str]]) -> list[list[str]]:
    """A product that is in no basket joins a random one."""
    for name in names:
        if not any(name in basket for basket in baskets):
            baskets[below(rng, len(baskets))].add(name)
    return [[name for name in names if name in basket] for basket in baskets]


def draw_orders(rng: random.Random, baskets: list[list[str]]) -> list[dict[str, float]]:
    return [{name: draw_quantity(rng) for name in basket} for basket in baskets]


def draw_quantity(rng: random.Random) -> float:
    return float(5 + below(rng, 21))


def capacity_for(loads: list[float]) -> float:
    orders_per_vehicle = 3.5 if len(loads) < 20 else 7.0
    return max(math.ceil(orders_per_vehicle * sum(loads) / len(loads)), *loads)


def _random_layout(rng: random.Random, loads: list[float]) -> SiteLayout:
    sites = [(float(below(rng, 101)), float(below(rng, 101))) for _ in loads]
    return SiteLayout("random", capacity_for(loads), loads, [(50.0, 50.0), *sites], None)


def draw_split(rng: random.Random, load: float, basket: list[str]) -> dict[str, float]:
    return split_load(load, {name: 1 + 4 * rng.random() for name in basket})


def split_load(load: float, weights: dict[str, float]) -> dict[str, float]:
    """Share out a load. Shares are 64ths or finer powers of two, so they add up exactly."""
    whole, total = 64 << len(weights).bit_length(), sum(weights.values())
    parts = [int(whole * weight / total) for weight in weights.values()]
    parts[0] += whole - sum(parts)
    return {name: load * part / whole for name, part in zip(weights, parts, strict=True)}


def _group(rng: random.Random, index: int, names: list[str]) -> Group:
    """Table 2 has five rows; further groups start again from the first."""
    row = index % 5
    return Group(
        name=f"g{index + 1}",
        cost_per_hour=100.0 - 10 * row,
        hours_per_unit={n: round(0.001 + 0.005 * row + 0.004 * rng.random(), 5) for n in names},
    )
