"""The one compiled evaluation of a trip. It follows the readable `problem/trips.py`.

A caller walks a route with `depart`, then `visit` for each customer, and last `go_home`. What it
does not read of the result is never computed, as all of this is inlined. Likewise, a caller that
passes the constant `plain=True` for the paper's problem is spared the terms that are 0 there.
"""

from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import OPENS, InstanceArrays, VehicleRecord
from csa_milp.kernels.compiled import inner


class Position(NamedTuple):
    """How far a trip has got. Ages count from the end of the last wait, and not from midnight, so
    that a late clock costs them no digits."""

    site: np.uint64
    length: float
    load: float
    drive: float  # in the units of `InstanceArrays.drive`
    stays: float  # hours of packing and of the stops before this one
    offset: float  # hours since the cargo's last pick, had there been no wait
    wait_end: float  # when the last wait ended, or else the last pick
    wait_offset: float  # the offset then
    plain: bool  # whether the caller knows that no rule of a working day is in use


@inner
def depart(arrays: InstanceArrays, vehicle: VehicleRecord, ready: float, plain: bool) -> Position:
    """The last product of the cargo is picked at `ready`."""
    packing, start = arrays.day.stay[0], vehicle.shift_start
    wait_end, wait_offset = (ready, 0.0) if plain or ready + packing >= start else (start, packing)
    return Position(np.uint64(0), 0.0, 0.0, 0.0, 0.0, 0.0, wait_end, wait_offset, plain)


@inner
def _drive_to(
    arrays: InstanceArrays, vehicle: VehicleRecord, at: Position, site: np.uint64
) -> Position:
    length = at.length + arrays.distance[at.site, site]
    drive = length if at.plain else at.drive + arrays.drive[at.site, site]
    stays = 0.0 if at.plain else at.stays + arrays.day.stay[at.site]
    offset = stays + drive * vehicle.pace
    return Position(
        site, length, at.load, drive, stays, offset, at.wait_end, at.wait_offset, at.plain
    )


@inner
def visit(arrays: InstanceArrays, vehicle: VehicleRecord, at: Position, m: np.uint64) -> Position:
    """Go on to the hand-over at a customer, after any wait for its window."""
    to, opens = _drive_to(arrays, vehicle, at, m + np.uint64(1)), arrays.day.window[m, OPENS]
    waits = not at.plain and opens - to.wait_end > since_wait(to)
    wait_end, wait_offset = (opens, to.offset) if waits else (to.wait_end, to.wait_offset)
    load = to.load + arrays.load[m]
    return Position(
        to.site, to.length, load, to.drive, to.stays, to.offset, wait_end, wait_offset, at.plain
    )


@inner
def go_home(arrays: InstanceArrays, vehicle: VehicleRecord, at: Position) -> Position:
    return _drive_to(arrays, vehicle, at, np.uint64(0))


@inner
def since_wait(at: Position) -> float:
    return at.offset - at.wait_offset


@inner
def time_at(at: Position) -> float:
    return at.wait_end + since_wait(at)


@inner
def trip_cost(arrays: InstanceArrays, vehicle: VehicleRecord, home: Position) -> float:
    """The hours that are paid are those of driving and of stops."""
    cost = vehicle.fixed_cost + vehicle.cost_per_distance * home.length
    return cost + float(vehicle.cost_per_hour * (home.offset - arrays.day.stay[0]))
