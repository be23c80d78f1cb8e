"""The exact cost and the best times of a whole plan of a working day, in compiled code.

It follows `problem/timing/loading.py`, which times again every plan that is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.orderings import RouteClocks
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.bounds.unclocked import largest_hour, needs_day_plans
from csa_milp.kernels.arrays import CLOSES, END, OPENS, START, Day
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CLOCK_SLACK, LARGEST_DECAY
from csa_milp.problem.limits import quickest_arrivals
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.timing.network import Timing, new_timing
from csa_milp.problem.timing.solver import best_timing


class _Order:
    wanted: int  # the set of its products
    decay: float  # a bound that the caller knows
    quickest: float  # hours from its last pick to its hand-over, at least


class _Pick:
    group: int  # or -1 if it is in store
    earliest: float  # finish
    latest: float


class DayPlan(NamedTuple):
    """The caller fills in `line`, `routes`, the picks' groups and the orders' decays."""

    day: Day
    rate: Floats
    hours: Floats  # [group, product]
    pick_cost: Floats
    available: Ints  # [type], and last the number of customers who collect
    clocks: RouteClocks
    late: float  # hours by which the scorer and rounding may let a limit be missed
    rounded_down: float  # the factor that takes rounding errors off a loss
    line: Ints  # the products that are picked, each group's last picks first
    routes: Ints  # then -1
    picks: Records[_Pick]  # [product]
    orders: Records[_Order]  # [customer]
    free: Floats  # [group], scratch
    last: Ints  # [group], scratch
    timing: Timing


def new_day_plan(problem: Problem, clocks: RouteClocks) -> DayPlan | None:
    if not needs_day_plans(problem):
        return None
    (groups, products), customers = problem.hours.shape, len(problem.customers)
    picks, orders = new_records(_Pick, products), new_records(_Order, customers)
    picks["group"], orders["wanted"] = -1, [sum(1 << j for j in own) for own in problem.orders]
    orders["quickest"], hour = quickest_arrivals(problem), largest_hour(problem)
    timing = new_timing(problem, customers, customers * products)
    return DayPlan(
        day=problem.day,
        rate=problem.rate,
        hours=problem.hours,
        pick_cost=problem.pick_cost,
        available=np.array([*(vehicle.count for vehicle in problem.fleet), customers]),
        clocks=clocks,
        late=ARITHMETIC_SLACK + (CLOCK_SLACK + 4 * problem.roundoff) * 2 * hour,
        rounded_down=1 - 2 * LARGEST_DECAY * problem.roundoff,
        line=np.zeros(len(problem.picked), np.int64),
        routes=np.full(customers + 1, -1),
        picks=picks,
        orders=orders,
        free=np.zeros(groups),
        last=np.zeros(groups, np.int64),
        timing=timing._replace(clock=hour),
    )


@kernel
def plan_cost(plan: DayPlan) -> float:
    """It is inf if the plan takes more vehicles of a type than there are."""
    routes, cost, count = plan.clocks.routes, 0.0, 0
    while plan.routes[count] >= 0:
        own, used = routes[plan.routes[count]], 1
        for before in range(count):
            used += routes[plan.routes[before]].kind == own.kind
        if used > plan.available[own.kind]:
            return math.inf
        cost, count = cost + own.cost, count + 1
    begun = 0
    for place in range(len(plan.line) - 1, -1, -1):
        j = plan.line[place]
        g = plan.picks[j].group
        cost += plan.pick_cost[g, j] + (plan.day.changeover_cost[g, j] if begun >> g & 1 else 0.0)
        begun |= 1 << g
    return cost


@inner
def _cargo(plan: DayPlan, trips: Trips, route: int) -> int:
    cargo = 0
    for place in range(trips.size[route]):
        cargo |= plan.orders[trips.stops[route, place]].wanted
    return cargo


@inner
def _earliest_picks(plan: DayPlan) -> None:
    day, schedule = plan.day, plan.timing.schedule
    for j in range(len(plan.picks)):
        plan.picks[j].earliest = plan.picks[j].latest = day.picked_at[j]
    for g in range(len(plan.free)):
        plan.free[g], plan.last[g] = day.shift[g, START], -1
    for place in range(len(plan.line) - 1, -1, -1):
        j = plan.line[place]
        pick, g = plan.picks[j], plan.picks[j].group
        pick.earliest = max(plan.free[g], day.pick_window[j, OPENS]) + plan.hours[g, j]
        pick.latest = day.pick_window[j, CLOSES]
        schedule.hours[j] = plan.hours[g, j] + (day.changeover[g] if plan.last[g] >= 0 else 0.0)
        schedule.previous[j], schedule.head_start[j] = (
            plan.last[g],
            day.from_start * plan.hours[g, j],
        )
        plan.free[g], plan.last[g] = pick.earliest + day.changeover[g], j


@inner
def _latest_picks(plan: DayPlan, trips: Trips) -> bool:
    """Those that keep the clock on the slow day. Return False if one is before its earliest."""
    day = plan.day
    for route in plan.routes:
        if route < 0:
            break
        cargo, due = _cargo(plan, trips, route), plan.clocks.routes[route].slow_due
        while cargo:
            j, cargo = take(cargo)
            if not day.in_store[j]:
                plan.picks[j].latest = min(plan.picks[j].latest, due)
    for g in range(len(plan.free)):
        plan.free[g] = day.shift[g, END]
    for j in plan.line:
        pick, g = plan.picks[j], plan.picks[j].group
        pick.latest = min(pick.latest, plan.free[g]) - day.slow_picking * plan.hours[g, j]
        plan.free[g] = pick.latest - plan.hours[g, j] - day.changeover[g]
        if pick.earliest > pick.latest + plan.late:
            return False
    return True


@inner
def _soonest_ready(plan: DayPlan, cargo: int) -> float:
    ready = -math.inf
    while cargo:
        j, cargo = take(cargo)
        ready = max(ready, plan.picks[j].earliest)
    return ready


@inner
def _order_loss(plan: DayPlan, m: int, handed: float) -> float:
    """A product ages at least from its latest pick to the earliest hand-over."""
    decay, left, lead = plan.orders[m].decay, plan.orders[m].wanted, plan.timing.schedule.head_start
    while left:
        j, left = take(left)
        born = plan.picks[j].latest - (0.0 if plan.day.in_store[j] else lead[j])
        decay = max(decay, plan.rate[j] * max(handed - born - plan.late, 0.0))
    return float(plan.day.weight[m] * math.exp(min(decay, LARGEST_DECAY - 20)))


@inner
def least_plan_loss(plan: DayPlan, trips: Trips, unserved: int) -> float:
    """A bound that holds whatever routes the set of `unserved` customers get. It is inf if the
    picks cannot be in time."""
    _earliest_picks(plan)
    if not _latest_picks(plan, trips):
        return math.inf
    clocks, loss = plan.clocks, 0.0
    for route in plan.routes:
        if route < 0:
            break
        ready = _soonest_ready(plan, _cargo(plan, trips, route))
        for place in range(trips.size[route]):
            handed = max(ready + clocks.offset[route, place], clocks.earliest[route, place])
            loss += _order_loss(plan, trips.stops[route, place], handed)
    while unserved:
        m, unserved = take(unserved)
        handed = _soonest_ready(plan, plan.orders[m].wanted) + plan.orders[m].quickest
        loss += _order_loss(plan, m, max(handed, plan.day.window[m, OPENS]))
    return loss * plan.rounded_down


@inner
def _load_stretches(plan: DayPlan, trips: Trips) -> int:
    """Cut the routes at each wait, and return the number of stretches."""
    schedule, clocks, count = plan.timing.schedule, plan.clocks, 0
    for route in plan.routes:
        if route < 0:
            break
        ready, held, first = _soonest_ready(plan, _cargo(plan, trips, route)), -math.inf, count
        for place in range(trips.size[route]):
            m, offset = trips.stops[route, place], clocks.offset[route, place]
            waits = max(ready, clocks.earliest[route, place] - offset)
            if waits > held + plan.timing.roundoff * (abs(waits) + offset):
                time, held = len(plan.picks) + count, waits
                schedule.release[time], schedule.trip_start[count] = held, first
                schedule.deadline[time] = clocks.routes[route].due if count == first else math.inf
                count += 1
            schedule.stretch[m], schedule.offset[m] = count - 1, offset
    return count


@inner
def _count_from_first_release(plan: DayPlan, stretches: int) -> None:
    schedule, products, base = plan.timing.schedule, len(plan.picks), math.inf
    for j in plan.line:
        schedule.release[j], schedule.deadline[j] = plan.picks[j].earliest, plan.picks[j].latest
        base = min(base, schedule.release[j])
    for time in range(products, products + stretches):
        base = min(base, schedule.release[time])
    for time in range(products + stretches):
        if time < products and plan.day.in_store[time]:
            schedule.head_start[time] = base - plan.day.picked_at[time]
        else:
            schedule.release[time] -= base
            schedule.deadline[time] -= base


@kernel
def time_plan(plan: DayPlan, trips: Trips, cutoff: float) -> tuple[float, float]:
    """As `best_timing`: return the loss of the best times found, and a bound on the least."""
    least = least_plan_loss(plan, trips, 0)
    if least >= cutoff:
        return math.inf, least
    stretches = _load_stretches(plan, trips)
    _count_from_first_release(plan, stretches)
    return best_timing(plan.timing, stretches, cutoff)


@inner
def fits_shift(plan: DayPlan | None, g: int, held: int) -> bool:
    """Whether the group has the time for these products, on the slow day."""
    if plan is None:
        return True
    day = plan.day
    end = day.shift[g, START] - day.changeover[g]
    while held:
        j, held = take(held)
        end += day.changeover[g] + plan.hours[g, j] * (1 + day.slow_picking)
    return bool(end <= day.shift[g, END] + plan.late)
