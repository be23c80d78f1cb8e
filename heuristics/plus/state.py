"""The arrays that the search reads, and the plan that it changes in place.

The search minimises cost and "loss", the sum of `exp(decay)`: freshness is `C * D - loss`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bands import bands, least
from ..farm import Farm, Floats, Ints

Indices = NDArray[np.uint32]  # Unsigned, so that no time goes on looking for negative ones.

NEIGHBOURS = 12  # partners kept for each customer, as good routes seldom join far ones
_OVERLOAD_STOPS = 2  # room past a full route, since a way between feasible plans may overload one

SPARE_ROWS = 2  # A move rebuilds at most two routes.

# Columns of `State.value`, and entries of `State.total`.
COLUMNS = 4
COST, LOSS, EXCESS, LOAD = range(COLUMNS)
TOTALS = 3  # The columns before LOAD add up over a plan.


APART, TOGETHER = range(2)  # the two ways to time a line of picks


class Items(NamedTuple):
    """The orders as rows, longest first, stored column by column: each one's first product, then
    the second of those that have one, and so on."""

    row: Ints  # [customer]
    start: Ints  # [column], and last the number of items
    product: Indices  # [item]
    rate: Floats  # [item]


class Data(NamedTuple):
    items: Items
    longest_pick: float  # No pause need be longer.
    hours: Floats
    pick_cost: Floats
    order_start: Ints
    order_product: Ints
    order_class: Ints  # [item], which of its order's distinct decay rates it has
    class_rate: Floats  # [customer, class]; classes that an order lacks have rate 0
    buyer_start: Ints  # product j is ordered by buyer[buyer_start[j]:buyer_start[j + 1]]
    buyer: Ints
    load: Floats
    distance: Floats
    near: Ints  # [customer, rank]
    capacity: float
    pace: float  # hours per distance
    fixed_cost: float
    cost_per_distance: float
    max_decay: float
    waits: bool  # groups may pause
    greedy: bool  # routes must be a greedy split


class Picking(NamedTuple):
    """Where groups may wait, the last pick finishes at 0 and the line runs back from it.
    Otherwise each group starts at 0 and the line runs forward."""

    line: Indices  # all products, by their finish
    group: Indices  # [product]
    finish: Floats  # [product]
    place: Ints  # [product], its index in `line`
    slack: Floats  # [APART | TOGETHER, product], how much sooner it finishes than it could


class Cargo(NamedTuple):
    """Room to value a picking. All but the first are by the rows of `Items`."""

    finish: Floats  # [item]
    vehicle: Indices
    drive: Floats
    departure: Floats  # by vehicle
    arrival: Floats
    decay: Floats
    loss: Floats  # padded with zeros to a multiple of four


class State(NamedTuple):
    """`stops`, `size` and `value` have two spare rows, in which a move builds its routes."""

    picking: Picking
    trial: Picking
    stops: Ints  # [route, place]
    size: Ints  # [route]
    value: Floats  # [route, COST | LOSS | EXCESS | LOAD]
    route: Ints  # [customer]
    place: Ints  # [customer]
    picked: Floats  # [customer, class], the earliest finish; the last column is the order's latest
    total: Floats  # [COST | LOSS | EXCESS]
    free: Floats  # [group], how far the timing of a line has got
    cargo: Cargo


def prepare(farm: Farm, waits: bool, greedy: bool, near: Ints | None = None) -> Data:
    """`near` gives each customer's partners, by default the nearest."""
    orders = np.split(farm.order_product, farm.order_start[1:-1])
    classes = [np.unique(farm.rate[order], return_inverse=True) for order in orders]
    class_rate = np.zeros((len(orders), max(len(rates) for rates, _ in classes)))
    for m, (rates, _) in enumerate(classes):
        class_rate[m, : len(rates)] = rates
    owner = np.repeat(np.arange(len(orders)), np.diff(farm.order_start))
    return Data(
        items=_items(farm),
        longest_pick=float(farm.hours.max()),
        hours=farm.hours,
        pick_cost=farm.pick_cost,
        order_start=farm.order_start,
        order_product=farm.order_product,
        order_class=np.concatenate([which for _, which in classes]).astype(np.int64),
        class_rate=class_rate,
        buyer_start=np.cumsum([0, *np.bincount(farm.order_product)], dtype=np.int64),
        buyer=owner[np.argsort(farm.order_product, kind="stable")],
        load=farm.load,
        distance=farm.distance,
        near=_nearest(farm.distance[1:, 1:]) if near is None else near,
        capacity=farm.capacity,
        pace=farm.pace,
        fixed_cost=farm.fixed_cost,
        cost_per_distance=farm.cost_per_distance,
        max_decay=farm.max_decay,
        waits=waits,
        greedy=greedy,
    )


def _nearest(distance: Floats) -> Ints:
    """[customer, nth nearest], there and back."""
    count, parts = max(1, min(NEIGHBOURS, len(distance) - 1)), []
    for first, out, back in bands(distance):
        apart = out + back
        np.fill_diagonal(apart[:, first:], np.inf)
        parts.append(least(apart, count))
    return np.concatenate(parts)


def _items(farm: Farm) -> Items:
    sizes = np.diff(farm.order_start)
    longest_first = np.argsort(-sizes, kind="stable")
    columns = [
        farm.order_product[farm.order_start[longest_first[: (sizes > column).sum()]] + column]
        for column in range(sizes.max())
    ]
    product, start = np.concatenate(columns), np.cumsum([0, *map(len, columns)], dtype=np.int64)
    return Items(longest_first.argsort(), start, product.astype(np.uint32), farm.rate[product])


def route_slots(farm: Farm, greedy: bool) -> int:
    """Two neighbours in a greedy split overfill one vehicle, which limits their number."""
    most = 2 * math.ceil(farm.load.sum() / farm.capacity) + 1
    return min(farm.vehicles, most) if greedy else farm.vehicles


def longest_route(farm: Farm, slots: int) -> int:
    """Room for the most stops that fit, and for passing through an overload."""
    fitting = int(np.searchsorted(np.sort(farm.load).cumsum(), farm.capacity, "right"))
    return max(fitting, math.ceil(len(farm.load) / slots)) + _OVERLOAD_STOPS


def new_state(farm: Farm, data: Data) -> State:
    (groups, products), (customers, classes) = farm.hours.shape, data.class_rate.shape
    slots = route_slots(farm, data.greedy)

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    def picking() -> Picking:
        line, group = np.zeros((2, products), np.uint32)
        return Picking(line, group, np.zeros(products), ints(products), np.zeros((2, products)))

    return State(
        picking=picking(),
        trial=picking(),
        stops=ints(slots + SPARE_ROWS, longest_route(farm, slots)),
        size=ints(slots + SPARE_ROWS),
        value=np.zeros((slots + SPARE_ROWS, COLUMNS)),
        route=ints(customers),
        place=ints(customers),
        picked=np.zeros((customers, classes + 1)),
        total=np.zeros(TOTALS),
        free=np.zeros(groups),
        cargo=Cargo(
            finish=np.zeros(len(farm.order_product)),
            vehicle=np.zeros(customers, np.uint32),
            drive=np.zeros(customers),
            departure=np.zeros(customers),
            arrival=np.zeros(customers),
            decay=np.zeros(customers),
            loss=np.zeros(customers + -customers % 4),
        ),
    )
