"""What the clock adds once some finishes are placed: when they can be, and so how late a vehicle
leaves, and how old its products are by the earliest hand-over."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.day_plans import DayPlan
from csa_milp.bnb.bounds.picking_first.paths import Paths
from csa_milp.bnb.bounds.picking_first.relaxation import Relaxation
from csa_milp.bnb.bounds.route import Trips
from csa_milp.kernels.arrays import CLOSES, END, OPENS, START
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.limits import latest_births
from csa_milp.problem.problem import Floats, Problem


class _Finish:
    product: int  # by rank
    earliest: float
    slow_earliest: float  # on the slow day


class _Group:
    """The latest finish of its next product."""

    planned: float
    slow: float


class Clock(NamedTuple):
    plan: DayPlan
    finishes: Records[_Finish]  # [depth], and last one for a route with no placed product
    groups: Records[_Group]
    any_birth: Floats  # [product], the latest on any group
    due: Floats  # [customer], the latest of its routes', on the slow day
    slow_latest: Floats  # [product], finish
    born: Floats  # [product], the latest that it can begin to age


def new_clock(problem: Problem, plan: DayPlan | None) -> Clock | None:
    if plan is None:
        return None
    groups, products = problem.hours.shape
    finishes = new_records(_Finish, products + 1)
    finishes["earliest"] = finishes["slow_earliest"] = -math.inf
    scratch = np.zeros(len(problem.customers)), np.zeros(products), np.zeros(products)
    return Clock(plan, finishes, new_records(_Group, groups), latest_births(problem), *scratch)


@inner
def _done_by(clock: Clock, relaxation: Relaxation, g: int, left: int, slower: float) -> float:
    """The earliest that a group can have picked its part of these products, or -inf."""
    plan, held, done = clock.plan, relaxation.held[g] & left, -math.inf
    busy = plan.day.shift[g, START] - plan.day.changeover[g]
    while held:
        rank, held = take(held)
        j = relaxation.products[rank].index
        hours = plan.hours[g, j] * (1 + slower)
        busy += plan.day.changeover[g] + hours
        done = max(done, busy, plan.day.pick_window[j, OPENS] + hours)
    return done


@inner
def place_on_clock(clock: Clock | None, relaxation: Relaxation, depth: int, rank: int) -> None:
    """The product finishes after all that are left: of its own group, or of all groups."""
    if clock is None:
        return
    finish, state, own = clock.finishes[depth], relaxation.depths[depth], relaxation.products[rank]
    finish.product, finish.earliest, slower = rank, -math.inf, clock.plan.day.slow_picking
    for g in range(len(clock.groups)):
        if state.interleaved or g == own.group:
            finish.earliest = max(finish.earliest, _done_by(clock, relaxation, g, state.left, 0.0))
    finish.slow_earliest = max(
        _done_by(clock, relaxation, own.group, state.left, slower),
        finish.earliest + slower * clock.plan.hours[own.group, own.index],
    )


@inner
def _latest_by_routes(clock: Clock, paths: Paths, trips: Trips, depth: int) -> None:
    """A product is due when the first of its orders is, on the most patient route left for it."""
    plan = clock.plan
    for m in range(len(clock.due)):
        clock.due[m] = -math.inf
    for row in range(paths.counts[depth].routes):
        route = paths.routes[depth, row].route
        for place in range(trips.size[route]):
            m = trips.stops[route, place]
            clock.due[m] = max(clock.due[m], plan.clocks.routes[route].slow_due)
    for j in range(len(clock.born)):
        clock.slow_latest[j], clock.born[j] = plan.day.pick_window[j, CLOSES], clock.any_birth[j]
    for m in range(len(clock.due)):
        left = plan.orders[m].wanted
        while left:
            j, left = take(left)
            clock.slow_latest[j] = min(clock.slow_latest[j], clock.due[m])


@inner
def _latest_finish(clock: Clock, relaxation: Relaxation, rank: int) -> tuple[float, float]:
    """If it is its group's next product: as planned, and as the slow day alone allows."""
    own, day = relaxation.products[rank], clock.plan.day
    group, hours = clock.groups[own.group], clock.plan.hours[own.group, own.index]
    by_slow_day = min(group.slow, clock.slow_latest[own.index]) - day.slow_picking * hours
    latest = min(group.planned, by_slow_day)
    clock.born[own.index] = latest - own.lead
    return latest, by_slow_day


@inner
def limit_finishes(
    clock: Clock | None, relaxation: Relaxation, paths: Paths, trips: Trips, depth: int
) -> bool:
    """Work out the latest births, from the routes of the depth above. Return False if the picks
    cannot be in time."""
    if clock is None:
        return True
    plan, groups, left = clock.plan, clock.groups, relaxation.depths[depth].left
    _latest_by_routes(clock, paths, trips, max(depth - 1, 0))
    for g in range(len(groups)):
        groups[g].planned = groups[g].slow = plan.day.shift[g, END]
    for above in range(depth):
        finish = clock.finishes[above]
        own = relaxation.products[finish.product]
        latest, by_slow_day = _latest_finish(clock, relaxation, finish.product)
        if finish.earliest > latest + plan.late:
            return False
        for g in range(len(groups) if relaxation.depths[above].interleaved else 0):
            groups[g].planned = min(groups[g].planned, latest)
        groups[own.group].planned, groups[own.group].slow = (
            latest - own.hours,
            by_slow_day - own.hours,
        )
    for g in range(len(groups)):
        planned = _done_by(clock, relaxation, g, left, 0.0) - groups[g].planned
        slow = _done_by(clock, relaxation, g, left, plan.day.slow_picking) - groups[g].slow
        if planned > plan.late or slow > plan.late:
            return False
    while left:
        rank, left = take(left)
        _latest_finish(clock, relaxation, rank)
    return True


@inner
def is_late(clock: Clock | None, route: int, departure: int) -> bool:
    if clock is None:
        return False
    own, finish = clock.plan.clocks.routes[route], clock.finishes[departure]
    return max(finish.earliest - own.due, finish.slow_earliest - own.slow_due) > clock.plan.late


@inner
def decay_by_clock(clock: Clock | None, m: int, route: int, place: int, departure: int) -> float:
    """An order's least decay: from its products' latest births to the earliest hand-over."""
    if clock is None:
        return 0.0
    plan, decay, left = clock.plan, 0.0, clock.plan.orders[m].wanted
    handed = clock.finishes[departure].earliest + plan.clocks.offset[route, place]
    handed = max(handed, plan.clocks.earliest[route, place]) - plan.late
    while left:
        j, left = take(left)
        decay = max(decay, plan.rate[j] * max(handed - clock.born[j], 0.0))
    return decay
