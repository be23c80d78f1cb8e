"""What the search works out once for an instance.

Each *row* is one vehicle of a fixed type, so the fleet's limits always hold. After those comes a
row for each order that is collected.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import CLOSES, COLLECTED, OPENS, Floats, InstanceArrays, Ints

from ..bands import bands, least

_PARTNERS = 12  # kept for each customer, as good routes seldom join far ones
_WAIT_WEIGHT = 0.2  # of a forced wait against a drive, in choosing partners: a detour can fill it
_LEGS_LATE = 10  # typical legs of lateness weigh as much as twice a vehicle's load
_OVERLOAD_STOPS = 2  # room past a full route, since a way between feasible plans may overload one
NEAREST = 3  # Good routes mostly join a customer to one of so many.


class SearchSpace(NamedTuple):
    """The space of plans, and the hours in which to search it."""

    waits: bool  # groups may pause
    greedy: bool  # routes must be a greedy split
    is_day: bool  # Otherwise no rule of a working day is in use, and times are relative.
    dawn: float  # No cargo need be ready sooner.
    horizon: float  # None need be ready later.
    grace: float  # by which rounding may miss a limit
    fixed_picking: bool = False  # No move changes who picks what in which order, only when.
    fixed_routes: bool = False  # No move changes a route.


class Links(NamedTuple):
    """Which customers and products have to do with each other. Moves pair them by this."""

    order_start: Ints
    order_product: Ints
    buyer_start: Ints  # product j is ordered by buyer[buyer_start[j]:buyer_start[j + 1]]
    buyer: Ints
    near: Ints  # [customer, rank]


class Rows(NamedTuple):
    kind: Ints  # [row], its vehicle type, or COLLECTED
    first: Ints  # [type], its first row; and last the number of vehicles
    driven: Ints  # the customers on routes
    longest: int  # the most stops that a row holds


class Limits(NamedTuple):
    """What it takes to measure a violation."""

    capacity: float  # the largest
    max_decay: float
    grace: float
    per_hour_late: float


class SearchData(NamedTuple):
    arrays: InstanceArrays
    space: SearchSpace
    links: Links
    rows: Rows
    limits: Limits
    picked: Ints  # the products that are not in store
    order_class: Ints  # [order line], which of its order's distinct decay rates it has
    class_rate: Floats  # [customer, class]; classes that an order lacks have rate 0
    longest_pick: float  # No pause need be longer.
    leg: float  # typical hours from one hand-over to the next


def prepare(arrays: InstanceArrays, space: SearchSpace) -> SearchData:
    orders = np.split(arrays.order_product, arrays.order_start[1:-1])
    classes = [np.unique(arrays.rate[order], return_inverse=True) for order in orders]
    class_rate = np.zeros((len(orders), max(len(rates) for rates, _ in classes)))
    for m, (rates, _) in enumerate(classes):
        class_rate[m, : len(rates)] = rates
    owner = np.repeat(np.arange(len(orders)), np.diff(arrays.order_start))
    buyer = owner[np.argsort(arrays.order_product, kind="stable")]
    buyer_start = np.cumsum([0, *np.bincount(arrays.order_product)], dtype=np.int64)
    near, leg = _partners(arrays)
    return SearchData(
        arrays=arrays,
        space=space,
        links=Links(arrays.order_start, arrays.order_product, buyer_start, buyer, near),
        rows=_rows(arrays, space.greedy),
        limits=Limits(arrays.capacity, arrays.max_decay, space.grace, 1 / (_LEGS_LATE * leg)),
        picked=np.flatnonzero(~arrays.day.in_store),
        order_class=np.concatenate([which for _, which in classes]).astype(np.int64),
        class_rate=class_rate,
        longest_pick=float(arrays.hours.max()),
        leg=leg,
    )


def _partners(arrays: InstanceArrays) -> tuple[Ints, float]:
    """Return the customers that are quickest to serve just before or after each, windows counted,
    and the typical hours of such a leg."""
    day, pace, parts = arrays.day, arrays.fleet["pace"][:COLLECTED].min(), []
    count, stay = max(1, min(_PARTNERS, int((~day.collects).sum()) - 1)), day.stay[1:]
    has_windows = np.isfinite(day.window).any()

    def gap(hours: Floats, before: Floats, after: Floats) -> Floats:
        if not has_windows:
            return hours
        late = np.maximum(before[OPENS] + hours - after[CLOSES], 0.0)
        waited = np.maximum(after[OPENS] - hours - before[CLOSES], 0.0)
        return np.asarray(hours + late + _WAIT_WEIGHT * waited)

    for first, out, back in bands(arrays.drive[1:, 1:]):
        band = slice(first, first + len(out))
        own, every = day.window[band].T[:, :, None], day.window.T
        onward = gap(out * pace + stay[band, None], own, every)
        apart = np.minimum(onward, gap(back * pace + stay, every, own), out=onward)
        apart[:, day.collects] = np.inf
        np.fill_diagonal(apart[:, first:], np.inf)
        parts.append(least(apart, count))
    near = np.concatenate(parts)
    legs = np.take_along_axis(arrays.drive[1:, 1:], near[:, :NEAREST], axis=1)
    leg = np.median(legs * pace + stay[:, None]) or arrays.drive.mean() * pace + stay.mean()
    return near, float(leg or arrays.hours.mean() or 1.0)


def _rows(arrays: InstanceArrays, greedy: bool) -> Rows:
    counts, load = arrays.fleet["available"][:COLLECTED], arrays.load
    if greedy:  # Two neighbours in a greedy split overfill one vehicle, which limits their number.
        counts = np.minimum(counts, 2 * math.ceil(load.sum() / arrays.capacity) + 1)
    driven = np.flatnonzero(~arrays.day.collects)
    collected = np.full(len(load) - len(driven), COLLECTED)
    kind = np.append(np.repeat(np.arange(len(counts)), counts), collected)
    fitting = int(np.searchsorted(np.sort(load).cumsum(), arrays.capacity, "right"))
    longest = max(fitting, math.ceil(len(load) / len(kind))) + _OVERLOAD_STOPS
    return Rows(kind, np.cumsum([0, *counts], dtype=np.int64), driven, longest)
