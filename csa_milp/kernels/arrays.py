"""An instance as the arrays that compiled code reads. Groups, products and customers count from 0.

The paper's problem is a working day with default values, so there is one form for both. Times are
on the farm's clock, and a missing limit is infinite.
"""

import math
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.records import Records, new_records

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool]
Indices = NDArray[np.uint32]  # Unsigned, so that no time goes on looking for negative ones.

START, END = OPENS, CLOSES = range(2)  # the columns of a shift, and of a window
ANY_TIME = (-math.inf, math.inf)
FROM_MIDNIGHT = (0.0, math.inf)
COLLECTED = -1  # in place of a vehicle type, for an order that is collected at the farm


class Day(NamedTuple):
    """The rules of a working day, which docs/reference/day.md defines."""

    able: Flags  # [group, product]; no group picks what is in store
    in_store: Flags  # [product]
    picked_at: Floats  # [product], 0 unless it is in store
    pick_window: Floats  # [product, OPENS | CLOSES]; any time if it is in store
    shift: Floats  # [group, START | END]
    changeover: Floats  # [group], hours between two of its picks
    changeover_cost: Floats  # [group, product], unless it is the group's first pick
    window: Floats  # [customer, OPENS | CLOSES]
    stay: Floats  # [site], hours until a vehicle leaves it; at the farm, the packing
    weight: Floats  # [customer]
    collects: Flags  # [customer]
    may_serve: Flags  # [customer, type]; the last column is for COLLECTED
    from_start: bool = False  # whether a product ages from the start of its pick
    slow_picking: float = 0.0  # the share by which a pick takes longer on the slow day
    slow_driving: float = 0.0  # and a drive

    @classmethod
    def plain(cls, groups: int, products: int, customers: int) -> Self:
        """The paper's day, which has no rules."""
        return cls(
            able=np.ones((groups, products), bool),
            in_store=np.zeros(products, bool),
            picked_at=np.zeros(products),
            pick_window=np.full((products, 2), ANY_TIME),
            shift=np.full((groups, 2), FROM_MIDNIGHT),
            changeover=np.zeros(groups),
            changeover_cost=np.zeros((groups, products)),
            window=np.full((customers, 2), ANY_TIME),
            stay=np.zeros(customers + 1),
            weight=np.ones(customers),
            collects=np.zeros(customers, bool),
            may_serve=np.ones((customers, 2), bool),
        )

    def on_clock(self, origin: float, unit: float) -> Self:
        """The same, where times count from `origin` in units of so many hours."""
        return self._replace(
            picked_at=self.in_store * (self.picked_at - origin) / unit,
            pick_window=(self.pick_window - origin) / unit,
            shift=(self.shift - origin) / unit,
            changeover=self.changeover / unit,
            window=(self.window - origin) / unit,
            stay=self.stay / unit,
        )


class VehicleRecord(NamedTuple):
    """A row of `InstanceArrays.fleet`. The defaults describe collection at the farm, which is a
    trip with no way to go."""

    capacity: float = math.inf  # rounding slack included: a cargo fits if its load <= capacity
    pace: float = 0.0  # hours for each unit of `InstanceArrays.drive`
    fixed_cost: float = 0.0
    cost_per_distance: float = 0.0
    cost_per_hour: float = 0.0
    available: int = 0
    shift_start: float = -math.inf
    shift_end: float = math.inf


def fleet_table(vehicles: list[VehicleRecord]) -> Records[VehicleRecord]:
    """Collection comes last, so that `COLLECTED` indexes it."""
    table: Any = new_records(VehicleRecord, len(vehicles) + 1)
    table[:] = [*vehicles, VehicleRecord()]
    return cast(Records[VehicleRecord], table)


class InstanceArrays(NamedTuple):
    rate: Floats  # [product], beta
    demand: Floats  # [product], G
    hours: Floats  # [group, product], to pick the whole demand
    pick_cost: Floats  # [group, product], likewise
    order_start: Ints  # customer m ordered order_product[order_start[m]:order_start[m + 1]]
    order_product: Ints
    # The same order lines, with every order's first line first, then every second. One long loop
    # over these is much faster than a short loop for each order, as no step waits for the last.
    line_customer: Indices
    line_product: Indices
    load: Floats  # [customer]
    distance: Floats  # [from, to]; site 0 is the farm, and customer m is site m + 1
    drive: Floats  # [from, to]; times a vehicle's pace, it gives hours
    fleet: Records[VehicleRecord]  # [type]
    slow_fleet: Records[VehicleRecord]  # the same, at the pace of the slow day
    day: Day
    capacity: float  # that of the largest type
    vehicles: int  # No plan has more routes.
    constant: float  # C
    max_decay: float  # the highest beta * age that an order may have; exp of it is finite
