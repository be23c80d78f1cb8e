"""The rules of a working day as numbers. docs/reference/day.md defines them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from csa_milp.problem.arithmetic import CAPACITY_SLACK
from csa_milp.problem.instance import Fleet, Instance, Product

ANY_TIME = (-math.inf, math.inf)
_FROM_MIDNIGHT = (0.0, math.inf)


class Vehicle(NamedTuple):
    """A type of vehicle."""

    name: str | None
    capacity: float  # rounding slack included: a cargo fits if its load <= capacity
    speed: float
    fixed_cost: float
    cost_per_distance: float
    cost_per_hour: float
    count: int  # type: ignore[assignment]  # never more than there are customers to drive to
    shift: tuple[float, float]

    @classmethod
    def of(cls, fleet: Fleet, stops: int) -> Self:
        return cls(
            name=fleet.name,
            capacity=fleet.capacity * (1 + CAPACITY_SLACK),
            speed=fleet.speed,
            fixed_cost=fleet.fixed_cost,
            cost_per_distance=fleet.cost_per_distance,
            cost_per_hour=fleet.cost_per_hour,
            count=min(fleet.vehicles or stops, stops),
            shift=fleet.shift or ANY_TIME,
        )

    def on_clock(self, origin: float, unit: float) -> Self:
        """The same, where times count from `origin` in units of so many hours."""
        start, end = ((time - origin) / unit for time in self.shift)
        return self._replace(
            speed=self.speed * unit, cost_per_hour=self.cost_per_hour * unit, shift=(start, end)
        )


@dataclass(frozen=True, eq=False)
class Day:
    able: NDArray[np.bool]  # [group, product]; no group picks what is in store
    in_store: NDArray[np.bool]  # [product]
    picked_at: NDArray[np.float64]  # [product], 0 unless it is in store
    shift: NDArray[np.float64]  # [group, start | end]
    window: NDArray[np.float64]  # [customer, opens | closes]
    stay: NDArray[np.float64]  # [site], hours until a vehicle leaves it; at the farm, the packing
    weight: NDArray[np.float64]  # [customer]
    collects: NDArray[np.bool]  # [customer]
    from_start: bool = False  # whether a product ages from the start of its pick
    drive: NDArray[np.float64] | None = None  # [from, to], in place of distance over speed

    @classmethod
    def plain(cls, groups: int, products: int, customers: int) -> Self:
        """The paper's day, which has no rules."""
        return cls(
            able=np.ones((groups, products), bool),
            in_store=np.zeros(products, bool),
            picked_at=np.zeros(products),
            shift=np.full((groups, 2), _FROM_MIDNIGHT),
            window=np.full((customers, 2), ANY_TIME),
            stay=np.zeros(customers + 1),
            weight=np.ones(customers),
            collects=np.zeros(customers, bool),
        )

    @classmethod
    def of(cls, instance: Instance, products: Sequence[Product]) -> Self:
        customers, groups = instance.customers, instance.groups
        in_store = np.array([product.picked_at is not None for product in products])
        paced = [[g.hours_per_unit.get(p.name) is not None for p in products] for g in groups]
        return cls(
            able=np.array(paced) & ~in_store,
            in_store=in_store,
            picked_at=np.array([product.picked_at or 0.0 for product in products]),
            shift=np.array([group.shift or _FROM_MIDNIGHT for group in groups]),
            window=np.array([customer.window or ANY_TIME for customer in customers]),
            stay=np.array([instance.packing_hours, *(c.stop_hours for c in customers)]),
            weight=np.array([customer.weight for customer in customers]),
            collects=np.array([customer.collects for customer in customers]),
            from_start=instance.age_from == "start",
            drive=None if instance.drive_hours is None else site_matrix(instance.drive_hours),
        )

    def on_clock(self, origin: float, unit: float) -> Self:
        """The same, where times count from `origin` in units of so many hours."""
        return replace(
            self,
            picked_at=self.in_store * (self.picked_at - origin) / unit,
            shift=(self.shift - origin) / unit,
            window=(self.window - origin) / unit,
            stay=self.stay / unit,
            drive=None if self.drive is None else self.drive / unit,
        )


def site_matrix(rows: list[list[float]]) -> NDArray[np.float64]:
    matrix = np.array(rows, dtype=np.float64)
    np.fill_diagonal(matrix, 0.0)  # No route drives from a site to itself.
    return matrix
