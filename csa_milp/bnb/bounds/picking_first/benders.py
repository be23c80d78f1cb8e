"""Benders cuts: the prices of one timing bound the loss of other partitions, for the same picks.

Unlike longest paths, a timing sees that the groups cannot finish just in time for all vehicles at
once. Its cut holds for each partition in which no order's vehicle leaves sooner. So with a vehicle
for each order it holds for all, and values every route.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.picking_first.excess import Excess
from csa_milp.bnb.bounds.picking_first.paths import Paths
from csa_milp.bnb.bounds.picking_first.relaxation import Relaxation
from csa_milp.bnb.bounds.route import Trips
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.problem import Floats, Ints
from csa_milp.problem.timing.network import Timing
from csa_milp.problem.timing.sensitivity import read_prices
from csa_milp.problem.timing.solver import best_timing

_MOST_CUTS = 64  # A new one then takes the place of the oldest.
_PRECISION = 0.01  # of the loss that a node can still afford; a cut need be no finer


class _Stop:
    """An order's place in a partition."""

    offset: float
    departure: int
    first: int  # the product that was placed at that departure, by rank


class _Term(_Stop):
    price: float  # the loss for each hour that it is handed over later


class Cuts(NamedTuple):
    made: Ints  # one entry: how many, from partitions with the finishes at hand
    stops: Records[_Stop]  # [customer], in the partition at hand
    loss: Floats  # [cut], that of its own partition
    ceilings: Floats  # [cut], the further gain from each hour that an order is sooner
    terms: Records[_Term]  # [cut, customer]
    prices: Floats  # [customer], those of the latest timing


def new_cuts(customers: int) -> Cuts:
    return Cuts(
        made=np.zeros(1, np.int64),
        stops=new_records(_Stop, customers),
        loss=np.zeros(_MOST_CUTS),
        ceilings=np.zeros(_MOST_CUTS),
        terms=new_records(_Term, _MOST_CUTS, customers),
        prices=np.zeros(customers),
    )


@inner
def add_cut(cuts: Cuts, timing: Timing) -> None:
    """The partition at hand must just have been timed."""
    cut, cuts.made[0] = cuts.made[0] % len(cuts.loss), cuts.made[0] + 1
    cuts.loss[cut], cuts.ceilings[cut] = read_prices(timing, cuts.prices)
    for m in range(len(cuts.stops)):
        term, stop = cuts.terms[cut, m], cuts.stops[m]
        term.offset, term.departure, term.first = stop.offset, stop.departure, stop.first
        term.price = cuts.prices[m]


@inner
def cuts_off(cuts: Cuts, excess: Excess, cutoff: float) -> bool:
    """Whether some cut shows that the partition at hand has at least this loss."""
    for cut in range(min(cuts.made[0], len(cuts.loss)) - 1, -1, -1):
        loss = cuts.loss[cut]
        for m in range(len(cuts.stops)):
            term, stop = cuts.terms[cut, m], cuts.stops[m]
            if stop.departure > term.departure:
                break
            later = stop.offset - term.offset + excess.wait[stop.departure, term.first]
            loss += term.price * later + cuts.ceilings[cut] * min(later, 0.0)
        else:
            if loss >= cutoff:
                return True
    return False


@inner
def time_alone(cuts: Cuts, timing: Timing, excess: Excess, room: float) -> float:
    """Give each order a vehicle and its least offset, and return the loss of that cut.

    It is 0 if the timing leaves no prices. `room` is about how much more loss would prune the node.
    """
    schedule = timing.schedule
    for m in range(len(excess.orders)):
        schedule.stretch[m], schedule.offset[m] = m, excess.orders[m].offset
    for hours in schedule.hours:
        timing.aim.least_span += hours
    timing.aim.precision = _PRECISION * room if room < math.inf else 0.0
    _, bound = best_timing(timing, len(excess.orders), math.inf)
    timing.aim.least_span = timing.aim.precision = 0.0
    return read_prices(timing, cuts.prices)[0] if bound < math.inf else math.inf


@inner
def _least_waits(relaxation: Relaxation, excess: Excess, depth: int, placed: int) -> None:
    """Set `delay` to how long a vehicle leaves, at least, after the order's own last finish."""
    for m in range(len(excess.orders)):
        for departure in range(depth):
            delay, left = math.inf, excess.orders[m].wanted
            while left:
                j, left = take(left)
                clock = excess.clock[depth, departure, relaxation.products[j].group]
                delay = min(delay, excess.wait[departure, j] if placed >> j & 1 else clock)
            excess.delay[departure, m] = delay


@inner
def price_routes(
    cuts: Cuts,
    relaxation: Relaxation,
    excess: Excess,
    paths: Paths,
    trips: Trips,
    depth: int,
    placed: int,
) -> None:
    """After `time_alone`, make each route's excess what it adds to the loss of that cut."""
    _least_waits(relaxation, excess, depth, placed)
    for row in range(paths.counts[depth].routes):
        own, added = paths.routes[depth, row], 0.0
        for place in range(trips.size[own.route]):
            m = trips.stops[own.route, place]
            on_road = trips.offset[own.route, place] - excess.orders[m].offset
            added += cuts.prices[m] * (on_road + excess.delay[own.departure, m])
        own.excess = added * relaxation.rounded_down
