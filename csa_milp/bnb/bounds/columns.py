"""The columns of the set partitioning problem: trips, each with its value in every direction."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.route import PartialPicking, Trips, add_up_hours, trip_loss
from csa_milp.bnb.simd import DIRECTIONS, load, plus, spread, store, times
from csa_milp.kernels.compiled import kernel
from csa_milp.problem.problem import Floats, Ints, Problem

LARGEST_LOSS = 1e200  # A lower loss is still a bound, and this one can be priced without overflow.

# The rows of `TripColumns.directions`. The first three columns weigh each of these alone.
ON_COST, ON_LOSS, ON_VEHICLES = range(3)


def vehicle_values(problem: Problem, directions: Floats) -> Floats:
    """[type, direction]: what a vehicle adds to a value beside its cost. The last row is for
    collection.

    Every second direction that weighs cost and loss also charges a type that may run out, by
    about what it saves over the dearest.
    """
    usual = np.array(
        [
            vehicle.fixed_cost + (legs[0, 1:] + legs[1:, 0]).mean()
            for vehicle, legs in zip(problem.fleet, map(problem.leg_costs, count()), strict=False)
        ]
    )
    scarce = np.array([vehicle.count < problem.vehicles for vehicle in problem.fleet])
    charged = (
        (directions[ON_COST] > 0) & (directions[ON_LOSS] > 0) & (np.arange(DIRECTIONS) % 2 > 0)
    )
    extra = np.outer(scarce * (usual.max() - usual), charged)
    return np.vstack((directions[ON_VEHICLES] + extra, np.zeros(DIRECTIONS)))


class TripColumns(NamedTuple):
    directions: Floats
    trips: Trips
    mask: Ints  # [trip], its customers as bits
    fixed: Floats  # [trip, direction], the part of its value that picking does not change


@kernel
def value_columns(
    columns: TripColumns,
    which: Ints,
    picking: PartialPicking,
    no_wait: bool,
    value: Floats,
    stop: Ints,
) -> None:
    """Fill a row of `value` for each; with inf if it must break the freshness floor."""
    add_up_hours(picking)
    for row in range(len(which)):
        loss = trip_loss(picking, columns.trips, which[row], 0, no_wait)
        if stop[0]:
            return
        priced = times(spread(min(loss, LARGEST_LOSS)), load(columns.directions, ON_LOSS))
        own = plus(load(columns.fixed, which[row]), priced)
        store(value, row, own if loss < math.inf else spread(math.inf))
