"""An instance as numbers, which is how every method sees it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, compress, pairwise
from operator import add
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from csa_milp.errors import InputError
from csa_milp.kernels.arrays import Day, InstanceArrays, fleet_table
from csa_milp.kernels.arrays import Floats as Floats
from csa_milp.kernels.arrays import Ints as Ints
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY, ROUNDOFF
from csa_milp.problem.day import Vehicle, day_of, site_matrix
from csa_milp.problem.instance import Instance, check_consistent
from csa_milp.problem.rules import CLOCK_RULES, DAY_RULES, rules_of
from csa_milp.problem.sizes import (
    MAX_CUSTOMERS,
    MAX_GROUPS,
    MAX_PRODUCTS,
    MAX_VEHICLE_TYPES,
    is_past,
)

Sites = int | slice | Ints

_BAND = 64  # rows of distances at a time, which then stay in the cache


@dataclass(frozen=True, eq=False)
class Problem:
    """Products, groups and customers by index from 0. Products nobody ordered are left out.

    Where a group cannot pick a product, `hours` and `pick_cost` repeat those of one that can, so
    that their least and highest are true ones. They are 0 for a product that no group picks.
    """

    products: tuple[str, ...]
    groups: tuple[str, ...]
    customers: tuple[str, ...]
    rate: Floats  # [product], beta
    demand: Floats  # [product], G
    hours: Floats  # [group, product], to pick the whole demand
    pick_cost: Floats  # [group, product], likewise
    orders: tuple[tuple[int, ...], ...]  # the products of each customer
    load: Floats  # [customer], 0 if it collects
    distance: Floats  # [from, to]; site 0 is the farm, and customer m is site m + 1
    fleet: tuple[Vehicle, ...]
    listed_fleet: bool  # whether the instance has a list, so that a point names its vehicles
    day: Day
    constant: float  # C
    floor: float  # min_freshness, or -inf
    rules: frozenset[str]  # the optional keys that the instance uses; a method must honour each
    drive: Floats | None = None  # [from, to], hours in place of distance over speed
    least_horizon: float = -math.inf  # A model for a user's rows lets its times reach so far.

    @classmethod
    def of(cls, instance: Instance) -> Self:
        check_workable(instance, instance.name)
        check_consistent(instance)
        customers, groups, rules = instance.customers, instance.groups, rules_of(instance)
        quantities: dict[str, list[float]] = {}
        for customer in customers:
            for name, quantity in customer.order.items():
                quantities.setdefault(name, []).append(quantity)
        products = [product for product in instance.products if product.name in quantities]
        index = {product.name: j for j, product in enumerate(products)}
        demand = np.array([math.fsum(quantities[name]) for name in index])
        day = Day.plain(len(groups), len(products), len(customers))
        day = day_of(instance, products) if rules & DAY_RULES else day
        pace, wage = _paces_and_wages(instance, list(index), day)
        hours, stops = demand * pace, len(customers) - int(day.collects.sum())
        return cls(
            products=tuple(index),
            groups=tuple(group.name for group in groups),
            customers=tuple(customer.name for customer in customers),
            rate=np.array([product.decay_rate for product in products]),
            demand=demand,
            hours=hours,
            pick_cost=hours * wage,
            orders=tuple(tuple(sorted(index[name] for name in c.order)) for c in customers),
            load=_loads(instance, rules) * ~day.collects,
            distance=_distances(instance),
            fleet=tuple(Vehicle.of(vehicle, stops) for vehicle in instance.vehicle_types),
            listed_fleet=isinstance(instance.fleet, list),
            day=day,
            constant=instance.freshness_constant,
            floor=-math.inf if instance.min_freshness is None else instance.min_freshness,
            rules=rules,
            drive=None if instance.drive_hours is None else site_matrix(instance.drive_hours),
        )

    @property
    def vehicle(self) -> Vehicle:
        """For methods that know of one type only. It raises if there are more."""
        (only,) = self.fleet
        return only

    @cached_property
    def capacity(self) -> float:
        """That of the largest type."""
        return max(vehicle.capacity for vehicle in self.fleet)

    @cached_property
    def vehicles(self) -> int:
        """No plan has more routes."""
        return min(sum(vehicle.count for vehicle in self.fleet), len(self.driven))

    @cached_property
    def picked(self) -> list[int]:
        """The products that are not in store."""
        return _indices(~self.day.in_store)

    @cached_property
    def driven(self) -> list[int]:
        """The customers on routes."""
        return _indices(~self.day.collects)

    @cached_property
    def collectors(self) -> list[int]:
        return _indices(self.day.collects)

    @cached_property
    def has_day_rules(self) -> bool:
        return bool(self.rules & DAY_RULES)

    @cached_property
    def clocked(self) -> bool:
        """Whether more than the gaps between finish times matters."""
        return bool(self.rules & CLOCK_RULES)

    @cached_property
    def slow_day(self) -> "Problem | None":
        """The same with the picks and drives of the slow day, if there is an allowance.

        Only its times count. Sequences and routes keep the clock on both days, at their earliest
        times, exactly when they keep it in this problem.
        """
        if "allowance" not in self.rules:
            return None
        picking, driving = 1 + self.day.slow_picking, 1 + self.day.slow_driving
        return replace(
            self,
            hours=self.hours * picking,
            fleet=tuple(vehicle._replace(speed=vehicle.speed / driving) for vehicle in self.fleet),
            drive=None if self.drive is None else self.drive * driving,
            day=self.day._replace(slow_picking=0.0, slow_driving=0.0),
            floor=-math.inf,
            rules=self.rules - {"allowance", "min_freshness"},
        )

    def drive_hours(
        self, start: Sites = slice(None), end: Sites = slice(None), vehicle: int = 0
    ) -> Any:
        """Hours on the road between sites, indexed like `distance`. By default, all of them."""
        if self.drive is not None:
            return self.drive[start, end].copy()
        return self.distance[start, end] / self.fleet[vehicle].speed

    def leg_hours(self, vehicle: int = 0) -> Floats:
        """[from, to]: the stay at the first site, and then the drive."""
        hours: Floats = self.drive_hours(vehicle=vehicle)
        hours += self.day.stay[:, None]
        return hours

    def leg_costs(self, vehicle: int = 0) -> Floats:
        """[from, to]: the drive, and the stop at the first site."""
        own = self.fleet[vehicle]
        cost = own.cost_per_distance * self.distance
        if own.cost_per_hour:
            stops = np.append(0.0, self.day.stay[1:])
            cost += own.cost_per_hour * (self.drive_hours(vehicle=vehicle) + stops[:, None])
        return cost

    def offsets(self, route: Sequence[int], vehicle: int = 0) -> list[float]:
        """Hours from a cargo's last pick to each stop, and last to the return, with no waits."""
        stay, sites = self.day.stay.item, [0, *[m + 1 for m in route], 0]
        return list(accumulate(map(add, map(stay, sites), self._drives(sites, vehicle))))

    def paid_hours(self, route: Sequence[int], vehicle: int = 0) -> float:
        """Those of driving and of stops."""
        stops = [m + 1 for m in route]
        return math.fsum([*self._drives([0, *stops, 0], vehicle), *map(self.day.stay.item, stops)])

    def _drives(self, sites: list[int], vehicle: int) -> list[float]:
        if self.drive is not None:
            return [self.drive.item(leg) for leg in pairwise(sites)]
        speed, distance = self.fleet[vehicle].speed, self.distance.item
        return [distance(leg) / speed for leg in pairwise(sites)]

    @cached_property
    def no_loss(self) -> float:
        """Freshness is this less the loss."""
        return self.constant * math.fsum(self.day.weight.tolist())

    @cached_property
    def roundoff(self) -> float:
        """The relative error of a time: a sum of picks and legs, and a few steps more."""
        return (len(self.products) + len(self.customers) + 8) * ROUNDOFF

    def freshness_within(self, loss: float) -> float:
        """No plan with at least this loss, the weighted sum of `exp(decay)`, scores as fresher."""
        whole, steps = self.no_loss, 8 if "customers.weight" in self.rules else 4
        return whole - loss + steps * ROUNDOFF * (whole + loss) if loss < math.inf else -math.inf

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

    @cached_property
    def arrays(self) -> InstanceArrays:
        """The same arrays, not copies, in the tuple that kernels take."""
        start, product = self.flat_orders
        customer = np.repeat(np.arange(len(self.orders)), np.diff(start))
        lines = np.argsort(np.arange(len(customer)) - start[customer], kind="stable")
        fleet = [vehicle.record(self.drive is not None) for vehicle in self.fleet]
        slow = [own._replace(pace=own.pace * (1 + self.day.slow_driving)) for own in fleet]
        return InstanceArrays(
            rate=self.rate,
            demand=self.demand,
            hours=self.hours,
            pick_cost=self.pick_cost,
            order_start=start,
            order_product=product,
            line_customer=customer[lines].astype(np.uint32),
            line_product=product[lines].astype(np.uint32),
            load=self.load,
            distance=self.distance,
            drive=self.distance if self.drive is None else self.drive,
            fleet=fleet_table(fleet),
            slow_fleet=fleet_table(slow),
            day=self.day,
            capacity=self.capacity,
            vehicles=self.vehicles,
            constant=self.constant,
            max_decay=min(self.max_decay, LARGEST_DECAY),
        )


def check_workable(instance: Instance, source: str) -> None:
    """Refuse an instance whose arrays would outgrow memory."""
    ordered = set[str]().union(*(customer.order for customer in instance.customers))
    for field, count, most, hint in (
        ("customers", len(instance.customers), MAX_CUSTOMERS, "; split the day into regions"),
        ("products", len(ordered), MAX_PRODUCTS, ""),
        ("groups", len(instance.groups), MAX_GROUPS, ""),
        ("fleet", len(instance.vehicle_types), MAX_VEHICLE_TYPES, ""),
    ):
        if is_past(count, most):
            raise InputError(
                f"{source}: {field}: {count} is past the limit of {most} for any method{hint}"
            )


def _indices(chosen: NDArray[np.bool]) -> list[int]:
    indices: list[int] = chosen.nonzero()[0].tolist()
    return indices


def _paces_and_wages(instance: Instance, names: list[str], day: Day) -> tuple[Floats, Floats]:
    pace, wage = np.zeros((2, *day.able.shape))
    for g, (group, able) in enumerate(zip(instance.groups, day.able, strict=True)):
        own = list(compress(names, able.tolist()))
        pace[g, able] = [group.hours_per_unit[name] for name in own]
        wage[g, able] = [group.wage(name) for name in own]
    if day.able.all():
        return pace, wage
    stand_in = day.able.argmax(axis=0), np.arange(len(names))
    return np.where(day.able, pace, pace[stand_in]), np.where(day.able, wage, wage[stand_in])


def _loads(instance: Instance, rules: frozenset[str]) -> Floats:
    orders = [customer.order for customer in instance.customers]
    if "products.unit_load" in rules:
        unit = {product.name: product.unit_load for product in instance.products}
        orders = [{name: unit[name] * order[name] for name in order} for order in orders]
    return np.array([math.fsum(order.values()) for order in orders])


def _distances(instance: Instance) -> Floats:
    if instance.distances is not None:
        return site_matrix(instance.distances)
    farm = (instance.farm.x or 0.0, instance.farm.y or 0.0)
    sites = [farm, *(farm if c.collects else (c.x, c.y) for c in instance.customers)]
    x, y = np.array(sites, dtype=np.float64).T
    straight = np.empty((len(x), len(x)))
    for first in range(0, len(x), _BAND):  # Each pair once, and no scratch of the whole size.
        rows = slice(first, first + _BAND)
        band = np.hypot(x[rows, None] - x[first:], y[rows, None] - y[first:])
        straight[rows, first:], straight[first:, rows] = band, band.T
    return straight
