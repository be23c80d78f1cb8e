"""An instance as numbers, which is how every method sees it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from csa_milp.errors import InputError
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CAPACITY_SLACK, ROUNDOFF
from csa_milp.problem.instance import Instance

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Sites = int | slice | Ints

# The distance matrix alone takes 200 MB at this size.
MAX_CUSTOMERS = 5000


@dataclass(frozen=True, eq=False)
class Problem:
    """Products, groups and customers by index from 0. Products nobody ordered are left out."""

    products: tuple[str, ...]
    groups: tuple[str, ...]
    customers: tuple[str, ...]
    rate: Floats  # [product], beta
    demand: Floats  # [product], G
    hours: Floats  # [group, product], to pick the whole demand
    pick_cost: Floats  # [group, product], likewise
    orders: tuple[tuple[int, ...], ...]  # the products of each customer
    load: Floats  # [customer]
    distance: Floats  # [from, to]; site 0 is the farm, and customer m is site m + 1
    capacity: float  # rounding slack included: a cargo fits if its load <= capacity
    speed: float
    fixed_cost: float
    cost_per_distance: float
    vehicles: int  # never more than there are customers
    constant: float  # C
    floor: float  # min_freshness, or -inf
    rules: frozenset[str]  # the optional keys that the instance uses; a method must honour each

    @classmethod
    def of(cls, instance: Instance) -> Self:
        customers, groups, fleet = instance.customers, instance.groups, instance.fleet
        if len(customers) > MAX_CUSTOMERS:
            raise InputError(
                f"{instance.name}: customers: {len(customers)} is past the limit of"
                f" {MAX_CUSTOMERS} for any method; split the day into regions"
            )
        quantities: dict[str, list[float]] = {}
        for customer in customers:
            for name, quantity in customer.order.items():
                quantities.setdefault(name, []).append(quantity)
        products = [product for product in instance.products if product.name in quantities]
        index = {product.name: j for j, product in enumerate(products)}
        demand = np.array([math.fsum(quantities[name]) for name in index])
        hours = demand * [[group.hours_per_unit[name] for name in index] for group in groups]
        return cls(
            products=tuple(index),
            groups=tuple(group.name for group in groups),
            customers=tuple(customer.name for customer in customers),
            rate=np.array([product.decay_rate for product in products]),
            demand=demand,
            hours=hours,
            pick_cost=hours * [[group.wage(name) for name in index] for group in groups],
            orders=tuple(tuple(sorted(index[name] for name in c.order)) for c in customers),
            load=np.array([math.fsum(customer.order.values()) for customer in customers]),
            distance=_distances(instance),
            capacity=fleet.capacity * (1 + CAPACITY_SLACK),
            speed=fleet.speed,
            fixed_cost=fleet.fixed_cost,
            cost_per_distance=fleet.cost_per_distance,
            vehicles=min(fleet.vehicles or len(customers), len(customers)),
            constant=instance.freshness_constant,
            floor=-math.inf if instance.min_freshness is None else instance.min_freshness,
            rules=_rules(instance),
        )

    @property
    def pace(self) -> float:
        """Hours for each unit of distance."""
        return 1 / self.speed

    def drive_hours(self, start: Sites = slice(None), end: Sites = slice(None)) -> Any:
        """Hours on the road between sites, indexed like `distance`. By default, all of them."""
        return self.distance[start, end] / self.speed

    def offsets(self, route: Sequence[int]) -> list[float]:
        """Hours from a vehicle's departure to each stop, and last to its return."""
        legs = pairwise((-1, *route, -1))
        return list(accumulate([float(self.drive_hours(a + 1, b + 1)) for a, b in legs]))

    @property
    def roundoff(self) -> float:
        """The relative error of a time: a sum of picks and legs, and a few steps more."""
        return (len(self.products) + len(self.customers) + 8) * ROUNDOFF

    def freshness_within(self, loss: float) -> float:
        """No plan with at least this loss, the sum of `exp(decay)`, scores as fresher."""
        whole = self.constant * len(self.customers)
        return whole - loss + 4 * ROUNDOFF * (whole + loss) if loss < math.inf else -math.inf

    @cached_property
    def max_decay(self) -> float:
        """The decay ceiling: the scorer accepts no order with a higher `beta * age`.

        It is inf without a floor, and -1 if not even an order of age 0 is fresh enough.
        """
        rounding = 4 * ROUNDOFF * (self.constant + abs(self.floor))
        room = self.constant - self.floor + ARITHMETIC_SLACK + rounding
        return math.log(room) * (1 + 4 * ROUNDOFF) if room >= 1 else -1.0

    @cached_property
    def flat_orders(self) -> tuple[Ints, Ints]:
        """(start, product): customer m ordered `product[start[m]:start[m + 1]]`."""
        start = np.cumsum([0, *map(len, self.orders)], dtype=np.int64)
        return start, np.array([j for order in self.orders for j in order], dtype=np.int64)


def _rules(instance: Instance) -> frozenset[str]:
    optional = {
        "distances": instance.distances,
        "fleet.vehicles": instance.fleet.vehicles,
        "min_freshness": instance.min_freshness,
    }
    return frozenset(key for key, value in optional.items() if value is not None)


def _distances(instance: Instance) -> Floats:
    if instance.distances is not None:
        matrix = np.array(instance.distances, dtype=np.float64)
        np.fill_diagonal(matrix, 0.0)  # No route drives from a site to itself.
        return matrix
    sites = [(instance.farm.x, instance.farm.y), *((c.x, c.y) for c in instance.customers)]
    x, y = np.array(sites, dtype=np.float64).T
    straight: Floats = np.hypot(x[:, None] - x, y[:, None] - y)
    return straight
