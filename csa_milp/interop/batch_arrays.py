"""An instance, and many plans for it, as the arrays that the batch kernel reads."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Floats, Ints, Problem

SKIPPED = -1  # in place of an index, for what holds its place in a row but is no part of the plan


class Tables(NamedTuple):
    """The numbers of a `Problem`. Rows count *positions* in the instance's own lists."""

    product: Ints  # [position], its index; SKIPPED if it is in store or nobody ordered it
    customer: Ints  # [position], likewise; SKIPPED if it collects
    collectors: Ints
    rate: Floats  # [product]
    picked_at: Floats  # [product]
    hours: Floats  # [group, product]
    pick_cost: Floats  # [group, product]
    able: NDArray[np.bool]  # [group, product]
    shift: Floats  # [group, start | end]
    from_start: bool
    lines: NDArray[np.uint64]  # [0] the customer and [1] the product of each line of an order
    load: Floats  # [customer]
    weight: Floats  # [customer]
    window: Floats  # [customer, opens | closes]
    stay: Floats  # [site]
    distance: Floats  # [from, to]
    drive: Floats  # [from, to]; over a type's speed, it gives hours
    speed: Floats  # [type], as are the next six
    capacity: Floats
    fixed_cost: Floats
    cost_per_distance: Floats
    cost_per_hour: Floats
    vehicles: Ints
    vehicle_shift: Floats  # [type, start | end]
    constant: float
    floor: float
    largest_decay: float  # A plan that gets here cannot be scored.

    @classmethod
    def of(cls, instance: Instance, problem: Problem) -> Self:
        day, (start, ordered) = problem.day, problem.flat_orders
        picked = {problem.products[j]: j for j in problem.picked}
        owner = np.repeat(np.arange(len(problem.customers)), np.diff(start))
        # Every order's first line, then every second, so that no step waits for the one before.
        turns = np.argsort(np.arange(len(owner)) - start[owner], kind="stable")

        def by_type(field: str) -> Floats:
            return np.array([getattr(vehicle, field) for vehicle in problem.fleet], np.float64)

        return cls(
            product=np.array([picked.get(p.name, SKIPPED) for p in instance.products], np.int64),
            customer=np.where(day.collects, SKIPPED, np.arange(len(day.collects))),
            collectors=np.array(problem.collectors, np.int64),
            rate=problem.rate,
            picked_at=day.picked_at,
            hours=problem.hours,
            pick_cost=problem.pick_cost,
            able=day.able,
            shift=day.shift,
            from_start=day.from_start,
            lines=np.array([owner[turns], ordered[turns]], np.uint64),
            load=problem.load,
            weight=day.weight,
            window=day.window,
            stay=day.stay,
            distance=problem.distance,
            drive=problem.distance if day.drive is None else day.drive,
            speed=by_type("speed") if day.drive is None else np.ones(len(problem.fleet)),
            capacity=by_type("capacity"),
            fixed_cost=by_type("fixed_cost"),
            cost_per_distance=by_type("cost_per_distance"),
            cost_per_hour=by_type("cost_per_hour"),
            vehicles=by_type("count").astype(np.int64),
            vehicle_shift=by_type("shift"),
            constant=problem.constant,
            floor=problem.floor,
            largest_decay=LARGEST_DECAY - math.log(max(1.0, day.weight.max())),
        )


class Batch(NamedTuple):
    """Well-formed plans, one a row, and the rules of their space."""

    products: Ints  # positions, in picking order
    counts: Ints  # [row, group], how many of `products` it takes
    customers: Ints  # positions, in visiting order
    stops: Ints  # [row, vehicle], how many of `customers` it takes
    types: Ints  # [row, vehicle]; without columns if there is only one type
    finish: Floats  # [row, position]; without columns if no group waits
    to_split: bool  # whether `stops` is all 0, for the kernel to fill in greedily
    slack: float  # by which a time or the floor may be missed
    may_wait: bool = False
    greedy: bool = False  # whether the routes must be a greedy split


class Scratch(NamedTuple):
    """What the kernel knows of the row at hand."""

    finish: Floats  # [product]
    lead: Floats  # [product], its age when its pick ends
    packed: Floats  # [customer], when the last of its order is picked
    since: Floats  # [customer], when the last wait before its hand-over ends
    driven: Floats  # [customer], hours from then to the hand-over
    decay: Floats  # [customer]
    route: NDArray[np.uint64]  # the customers of the vehicle at hand
    used: Ints  # [type]

    @classmethod
    def of(cls, tables: Tables) -> Self:
        products, customers = len(tables.rate), len(tables.load)
        packed, since, driven, decay = np.zeros((4, customers))
        route, used = np.zeros(customers, np.uint64), np.zeros(len(tables.speed), np.int64)
        return cls(
            tables.picked_at.copy(), np.zeros(products), packed, since, driven, decay, route, used
        )
