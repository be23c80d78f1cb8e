"""Seeded instances in which picking takes a morning, and a slower group is cheaper per unit.

docs/guides/generate.md gives the recipe. Fronts are shipped for these instances, so the numbers
drawn must never change. Values are rounded, as `exp` and `cos` differ between platforms.
"""

import math
import random

from csa_milp.generating.paper import (
    below,
    capacity_for,
    covering,
    draw_baskets,
    draw_orders,
)
from csa_milp.problem.instance import Customer, Fleet, Group, Instance, Product, Site

PICKING_HOURS = 6.0
_PRODUCTS_PER_ORDER = 2, 4
_BOX_PERCENTS = 50, 70, 90  # of the products
_SIDE, _TOWNS, _TOWN_DEVIATION = 60.0, 3, 2.0
_DECAY_RATES = 0.01, 0.06
_SLOWEST_SPEED, _TOP_WAGE, _WAGE_POWER = 0.5, 60.0, 1.4
_PRODUCT_FACTOR, _GROUP_FACTOR = (0.5, 1.5), (0.85, 1.15)

Point = tuple[float, float]


def generate_harvest(
    family: str, groups: int, products: int, customers: int, seed: int
) -> Instance:
    """An instance of the family harvest, boxes or towns."""

    def stream(part: str) -> random.Random:
        return random.Random(f"{family} {part} {seed}")

    names, rng = [f"p{j + 1}" for j in range(products)], stream("orders")
    if family == "boxes":
        baskets = _boxes(rng, names, customers)
    else:
        baskets = draw_baskets(rng, names, customers, *_PRODUCTS_PER_ORDER)
    orders = draw_orders(rng, baskets)
    sites = (_in_towns if family == "towns" else _scattered)(stream("sites"), customers)
    capacity = capacity_for([sum(order.values()) for order in orders])
    return Instance(
        format="csa-instance/1",
        name=f"{family}-M{groups}-J{products}-D{customers}-s{seed}",
        freshness_constant=2.0,
        products=_products(stream("decay"), names),
        groups=_groups(stream("groups"), groups, names, orders),
        fleet=Fleet(capacity=capacity, speed=40, fixed_cost=40, cost_per_distance=0.8),
        farm=Site(x=_SIDE / 2, y=_SIDE / 2),
        customers=[
            Customer(name=f"c{m}", x=round(x, 1) + 0.0, y=round(y, 1) + 0.0, order=order)  # no -0.0
            for m, ((x, y), order) in enumerate(zip(sites, orders, strict=True), 1)
        ],
    )


def _uniform(rng: random.Random, low: float, high: float) -> float:
    return low + (high - low) * rng.random()


def _boxes(rng: random.Random, names: list[str], customers: int) -> list[list[str]]:
    """Each customer takes one of three boxes, and half of them a product that is not in it."""
    boxes = [
        set(sorted(names, key=lambda _: rng.random())[: math.ceil(percent * len(names) / 100)])
        for percent in _BOX_PERCENTS
    ]
    baskets = []
    for _ in range(customers):
        box = boxes[below(rng, len(boxes))]
        others = [name for name in names if name not in box]
        adds_one = rng.random() < 0.5 and others
        baskets.append(box | ({others[below(rng, len(others))]} if adds_one else set()))
    return covering(rng, names, baskets)


def _scattered(rng: random.Random, count: int) -> list[Point]:
    return [(_SIDE * rng.random(), _SIDE * rng.random()) for _ in range(count)]


def _in_towns(rng: random.Random, count: int) -> list[Point]:
    """Normal offsets from a random centre, by the Box-Muller transform."""
    centres, sites = _scattered(rng, _TOWNS), []
    for _ in range(count):
        x, y = centres[below(rng, _TOWNS)]
        radius = _TOWN_DEVIATION * math.sqrt(-2 * math.log(1 - rng.random()))
        angle = math.tau * rng.random()
        sites.append((x + radius * math.cos(angle), y + radius * math.sin(angle)))
    return sites


def _products(rng: random.Random, names: list[str]) -> list[Product]:
    low, high = _DECAY_RATES
    return [
        Product(name=name, decay_rate=round(low * (high / low) ** rng.random(), 4))
        for name in names
    ]


def _groups(
    rng: random.Random, count: int, names: list[str], orders: list[dict[str, float]]
) -> list[Group]:
    speeds = [1 - (1 - _SLOWEST_SPEED) * g / max(count - 1, 1) for g in range(count)]
    factors = {name: _uniform(rng, *_PRODUCT_FACTOR) for name in names}
    paces = [
        {name: factor * _uniform(rng, *_GROUP_FACTOR) / speed for name, factor in factors.items()}
        for speed in speeds
    ]
    return [
        Group(
            name=f"g{g + 1}",
            cost_per_hour=round(_TOP_WAGE * speeds[g] ** _WAGE_POWER, 2),
            hours_per_unit=dict(own),
        )
        for g, own in enumerate(scaled_paces(paces, orders, PICKING_HOURS))
    ]


def scaled_paces(
    paces: list[dict[str, float]], orders: list[dict[str, float]], hours: float
) -> list[dict[str, float]]:
    """Each group's hours per unit, times one factor, so that together they pick for `hours`.

    Groups that would take t1, t2, ... hours alone take 1 / (1/t1 + 1/t2 + ...) together.
    """
    demand = dict.fromkeys(paces[0], 0.0)
    for order in orders:
        for name, quantity in order.items():
            demand[name] += quantity
    alone = [math.fsum(own[name] * demand[name] for name in demand) for own in paces]
    factor = hours * math.fsum(1 / time for time in alone)
    return [{name: float(f"{pace * factor:.5g}") for name, pace in own.items()} for own in paces]
