"""The rules of a working day as numbers. docs/reference/day.md defines them."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from csa_milp.kernels.arrays import ANY_TIME, FROM_MIDNIGHT, Day, Floats, VehicleRecord
from csa_milp.problem.arithmetic import CAPACITY_SLACK
from csa_milp.problem.instance import Allowance, Fleet, Instance, Product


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

    def record(self, hours_given: bool) -> VehicleRecord:
        """For kernels. Where the instance gives the hours of each drive, the speed is not used."""
        pace = 1.0 if hours_given else 1 / self.speed
        costs = self.fixed_cost, self.cost_per_distance, self.cost_per_hour
        return VehicleRecord(self.capacity, pace, *costs, self.count, *self.shift)

    def on_clock(self, origin: float, unit: float) -> Self:
        """The same, where times count from `origin` in units of so many hours."""
        start, end = ((time - origin) / unit for time in self.shift)
        return self._replace(
            speed=self.speed * unit, cost_per_hour=self.cost_per_hour * unit, shift=(start, end)
        )


def day_of(instance: Instance, products: Sequence[Product]) -> Day:
    customers, groups = instance.customers, instance.groups
    in_store = np.array([product.picked_at is not None for product in products])
    paced = [[g.hours_per_unit.get(p.name) is not None for p in products] for g in groups]
    able, allowance = np.array(paced) & ~in_store, instance.allowance or Allowance()
    windows = [p.pick_window if p.picked_at is None else None for p in products]
    names = [vehicle.name for vehicle in instance.vehicle_types]
    changeover_cost = np.zeros(able.shape)
    for g, j in np.argwhere(able).tolist() if any(g.changeover_hours for g in groups) else ():
        changeover_cost[g, j] = groups[g].changeover_hours * groups[g].wage(products[j].name)
    return Day(
        able=able,
        in_store=in_store,
        picked_at=np.array([product.picked_at or 0.0 for product in products]),
        pick_window=np.array([window or ANY_TIME for window in windows]),
        shift=np.array([group.shift or FROM_MIDNIGHT for group in groups]),
        changeover=np.array([group.changeover_hours for group in groups]),
        changeover_cost=changeover_cost,
        window=np.array([customer.window or ANY_TIME for customer in customers]),
        stay=np.array([instance.packing_hours, *(c.stop_hours for c in customers)]),
        weight=np.array([customer.weight for customer in customers]),
        collects=np.array([customer.collects for customer in customers]),
        may_serve=np.array(
            [[*(name in (c.vehicle_types or names) for name in names), True] for c in customers]
        ),
        from_start=instance.age_from == "start",
        slow_picking=allowance.picking,
        slow_driving=allowance.driving,
    )


def site_matrix(rows: list[list[float]]) -> Floats:
    matrix = np.array(rows, dtype=np.float64)
    np.fill_diagonal(matrix, 0.0)  # No route drives from a site to itself.
    return matrix
