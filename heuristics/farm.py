"""What every search takes and returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Lists = tuple[tuple[int, ...], ...]

EXP_LIMIT = 700.0  # Kernels cut an exponent off here, as exp overflows soon after.


class Farm(NamedTuple):
    """An instance as C-contiguous arrays. Groups, products and customers count from 0."""

    rate: Floats  # [product], beta
    demand: Floats  # [product], G
    hours: Floats  # [group, product], to pick the whole demand
    pick_cost: Floats  # [group, product], likewise
    order_start: Ints  # customer m ordered order_product[order_start[m]:order_start[m + 1]]
    order_product: Ints
    load: Floats  # [customer]
    distance: Floats  # [from, to]; site 0 is the farm, and customer m is site m + 1
    capacity: float  # rounding slack included: a cargo fits if its load <= capacity
    pace: float  # hours for each unit of distance
    fixed_cost: float
    cost_per_distance: float
    vehicles: int
    constant: float  # C
    max_decay: float  # the highest beta * age that an order may have; exp of it is finite


class Rules(NamedTuple):
    """What a working day adds. Times are on its clock, and a missing limit is infinite."""

    able: NDArray[np.bool]  # [group, product]
    in_store: NDArray[np.bool]  # [product]
    picked_at: Floats  # [product]
    shift: Floats  # [group, start | end]
    from_start: bool  # whether a product ages from the start of its pick
    window: Floats  # [customer, opens | closes]
    weight: Floats  # [customer]
    collects: NDArray[np.bool]  # [customer]
    stay: Floats  # [site], hours until a vehicle leaves it; at the farm, the packing
    drive: Floats  # [from, to]; times a type's pace, it gives hours
    pace: Floats  # [type], as are the next six
    capacity: Floats
    fixed_cost: Floats
    cost_per_distance: Floats
    cost_per_hour: Floats
    count: Ints  # type: ignore[assignment]
    vehicle_shift: Floats  # [type, start | end]
    dawn: float  # No cargo need be ready sooner.
    horizon: float  # None need be ready later.
    grace: float  # by which rounding may miss a limit


class Solution(NamedTuple):
    """A plan. The caller works out its best times."""

    sequences: Lists  # for each group, its products in picking order
    routes: Lists  # for each vehicle used, its customers in visiting order
    finish: tuple[float, ...] = ()  # [product]: times that will do, where groups wait
    types: tuple[int, ...] = ()  # [route], its vehicle type; may be left out if there is only one


class Budget(NamedTuple):
    """A search stops at whichever runs out first. At least one of the two is finite."""

    evaluations: int | None
    remaining: Callable[[], float]  # seconds: inf without a limit, and 0 after Ctrl-C
    report: Callable[[int], None]  # takes the size of the front, a few times a second


class Outcome(NamedTuple):
    solutions: list[Solution]
    evaluations: int
