"""The orderings of one set of customers that no other ordering dominates, by label setting."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.bounds.unclocked import largest_hour, needs_day_plans, slow_horizon
from csa_milp.kernels.arrays import ANY_TIME, CLOSES, COLLECTED, END, OPENS, START
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CLOCK_SLACK
from csa_milp.problem.day import Vehicle
from csa_milp.problem.limits import dawn, earliest_ready, horizon
from csa_milp.problem.problem import Floats, Ints, Problem

MOST_STOPS = 14
_MOST_LABELS = 600_000


class _Link:
    next: int  # the next label of its list, or -1
    parent: int  # the label that it extends
    last: int  # its last stop, as an index among the members
    first: int  # its first stop


class _Visit:
    offset: float  # hours from departure
    earliest: float  # the hand-over, if the cargo is ready as soon as it can be
    steepest: float  # the most loss that an hour later adds, however long the products waited
    flattest: float  # and the least


class _Time:
    """How far a label has got on one day, the planned or the slow."""

    offset: float
    earliest: float
    due: float  # the latest that its cargo can be ready
    overdue: float  # by how much a stop is late even if it is ready as soon as it can be, or 0


class RouteRecord:
    kind: int  # its vehicle type, or COLLECTED
    cost: float
    due: float  # as in `problem.trips.Trip`
    slow_due: float  # the same on the slow day


class RouteClocks(NamedTuple):
    """With its cargo picked at `ready`, a stop is served at `max(ready + offset, earliest)`."""

    routes: Records[RouteRecord]
    offset: Floats  # [route, place]
    earliest: Floats  # [route, place]


class OrderingLabels(NamedTuple):
    """A label is a partial route of one vehicle type. Those with the same customers and last stop
    form a list."""

    kind: int
    fixed_cost: float
    leg_cost: Floats
    leg_hours: Floats  # [planned | slow day, from, to]
    cheaper_is_sooner: bool  # The two are in proportion.
    clocked: bool
    window: Floats  # [site, OPENS | CLOSES]; the farm's holds the packing and the return
    ready: Floats  # [customer], the earliest that its order is picked
    horizons: Floats  # [planned | slow day]
    largest_hour: float
    roundoff: float
    weight: Floats  # [customer]
    rates: Floats  # [customer, rank]: the decay rates of its order, falling, the last repeated
    first_birth: Floats  # [customer], of any of its products
    max_decay: float
    same_first: bool  # the paper space tells routes apart by their first stop
    head: Ints  # [subset * size + last]; entry 0 lists the finished routes
    links: Records[_Link]  # [label]
    cost: Floats  # [label]
    visits: Records[_Visit]  # [label, member]; label 0 has visited nobody, and stays at zero
    times: Records[_Time]  # [label, planned | slow day]; used only under a clock
    stop: Ints  # set to 1 from outside to give up


def new_labels(
    problem: Problem, most_stops: int, same_first: bool, stop: Ints
) -> list[OrderingLabels]:
    """For each vehicle type, and last for collection. They share their scratch space."""
    size, width = min(most_stops, MOST_STOPS), max(map(len, problem.orders))
    falling = [sorted(problem.rate[list(order)], reverse=True) for order in problem.orders]
    count, day = min(_MOST_LABELS, 4 * math.factorial(size) + 2 * size), problem.day
    births = np.where(day.in_store, day.picked_at, dawn(problem))
    collection = OrderingLabels(
        kind=COLLECTED,
        fixed_cost=0.0,
        leg_cost=np.zeros(problem.distance.shape),
        leg_hours=np.full((2, *problem.distance.shape), day.stay[0]),
        cheaper_is_sooner=not problem.has_day_rules and problem.vehicle.cost_per_distance > 0,
        clocked=needs_day_plans(problem),
        window=np.vstack((ANY_TIME, day.window)),
        ready=earliest_ready(problem),
        horizons=np.array([horizon(problem), slow_horizon(problem)]),
        largest_hour=largest_hour(problem),
        roundoff=problem.roundoff,
        weight=day.weight,
        rates=np.array([rates + rates[-1:] * (width - len(rates)) for rates in falling]),
        first_birth=np.array([births[list(order)].min() for order in problem.orders]),
        max_decay=problem.max_decay,
        same_first=same_first,
        head=np.empty(size << size, np.int64),
        links=new_records(_Link, count),
        cost=np.empty(count),
        visits=new_records(_Visit, count, size),
        times=new_records(_Time, count, 2),
        stop=stop,
    )

    def of_type(kind: int, vehicle: Vehicle) -> OrderingLabels:
        shift = vehicle.shift[START] - day.stay[0], vehicle.shift[END]
        return collection._replace(
            kind=kind,
            fixed_cost=vehicle.fixed_cost,
            leg_cost=problem.leg_costs(kind),
            leg_hours=np.array([p.leg_hours(kind) for p in (problem, problem.slow_day or problem)]),
            window=np.vstack((shift, day.window)),
        )

    return [*(of_type(*pair) for pair in enumerate(problem.fleet)), collection]


@inner
def _as_punctual(labels: OrderingLabels, a: int, b: int, ended: bool) -> bool:
    """Whether a keeps the clock whenever b does, on both days and however they go on."""
    for day in range(2):
        ours, theirs = labels.times[a, day], labels.times[b, day]
        if ours.due < min(theirs.due, labels.horizons[day]) or ours.overdue > theirs.overdue:
            return False
        if not ended and (ours.offset > theirs.offset or ours.earliest > theirs.earliest):
            return False
    return True


@inner
def _dominates(labels: OrderingLabels, a: int, b: int, size: int, ended: bool) -> bool:
    if labels.cost[a] > labels.cost[b]:
        return False
    if not (ended or labels.cheaper_is_sooner):
        here = labels.links[a].last
        if labels.visits[a, here].offset > labels.visits[b, here].offset:
            return False
    if labels.same_first and labels.links[a].first != labels.links[b].first:
        return False
    if labels.clocked and not _as_punctual(labels, a, b, ended):
        return False
    balance = 0.0
    for i in range(size):
        visit, other = labels.visits[a, i], labels.visits[b, i]
        later = visit.offset - other.offset
        later = max(later, visit.earliest - other.earliest) if labels.clocked else later
        balance += later * (visit.steepest if later > 0.0 else visit.flattest)
    return balance <= 0.0


@inner
def _go_on(labels: OrderingLabels, parent: int, label: int, here: int, site: int) -> bool:
    """Fill in the label's times after this leg. Return False if it must be late."""
    opens, closes = labels.window[site, OPENS] if site else -math.inf, labels.window[site, CLOSES]
    for day in range(2):
        old, new, hours = labels.times[parent, day], labels.times[label, day], labels.leg_hours[day]
        new.offset = old.offset + hours[here, site]
        new.earliest = max(old.earliest + hours[here, site], opens)
        new.due = min(old.due, closes - new.offset)
        new.overdue = max(old.overdue, new.earliest - closes)
        rounding = (CLOCK_SLACK + 4 * labels.roundoff) * (labels.largest_hour + new.offset)
        if not new.overdue <= ARITHMETIC_SLACK + rounding:
            return False
    return True


@inner
def _insert(labels: OrderingLabels, state: int, label: int, size: int) -> bool:
    """Only a label that stays may remove another, so of tied labels one always survives."""
    other = labels.head[state]
    while other >= 0:
        if _dominates(labels, other, label, size, state == 0):
            return False
        other = labels.links[other].next
    other, last = labels.head[state], label
    labels.head[state] = label
    while other >= 0:
        if not _dominates(labels, label, other, size, state == 0):
            labels.links[last].next, last = other, other
        other = labels.links[other].next
    labels.links[last].next = -1
    return True


@inner
def _extend(labels: OrderingLabels, members: Ints, parent: int, i: int, label: int) -> bool:
    """Write the label that drives on to member i. False if it must be late or stale."""
    m, links, visits = members[i], labels.links, labels.visits
    here = members[links[parent].last] + 1 if parent else 0
    labels.cost[label] = labels.cost[parent] + labels.leg_cost[here, m + 1]
    links[label].parent, links[label].last = parent, i
    links[label].first = links[parent].first if parent else i
    for other in range(len(members)):
        new, old = visits[label, other], visits[parent, other]
        new.offset, new.earliest = old.offset, old.earliest
        new.steepest, new.flattest = old.steepest, old.flattest
    clock = visits[parent, links[parent].last].offset if parent else 0.0
    offset, top = clock + labels.leg_hours[0, here, m + 1], labels.rates[m, 0]
    latest = offset + labels.horizons[0]
    if labels.clocked:
        if not _go_on(labels, parent, label, here, m + 1):
            return False
        visits[label, i].earliest = labels.times[label, 0].earliest
        latest = max(latest, visits[label, i].earliest)
    slowest, oldest = top, latest - labels.first_birth[m]
    for rank in range(labels.rates.shape[1]):
        if labels.rates[m, rank] * oldest >= top * offset:  # It could be the stalest product.
            slowest = labels.rates[m, rank]
    safe, weight = top * oldest <= labels.max_decay, labels.weight[m]
    visits[label, i].offset = offset
    visits[label, i].steepest = weight * top * math.exp(top * oldest) if safe else math.inf
    visits[label, i].flattest = weight * slowest * math.exp(min(top * offset, 600.0))
    return bool(top * offset <= labels.max_decay)


@inner
def _label(labels: OrderingLabels, members: Ints) -> bool:
    """Leave the finished routes listed from `head[0]`. False if stopped or out of room."""
    size, used = len(members), 1
    everyone = (1 << size) - 1
    for state in range(size << size):
        labels.head[state] = -1
    labels.cost[0], labels.links[0].next, held = 0.0, -1, labels.window[0, OPENS]
    for m in members:
        held = max(held, labels.ready[m])
    for day in range(2):
        labels.times[0, day].earliest, labels.times[0, day].due = held, math.inf
    for state in range(size - 1, everyone * size):
        subset = state // size
        parent = labels.head[state] if subset else 0
        while parent >= 0:
            if labels.stop[0] or used + size > len(labels.cost):
                return False
            for i in range(size):
                if subset >> i & 1 or not _extend(labels, members, parent, i, used):
                    continue
                target = (subset | 1 << i) * size + i
                if subset | 1 << i == everyone:
                    labels.cost[used] += labels.leg_cost[members[i] + 1, 0]
                    target = 0
                    if labels.clocked and not _go_on(labels, used, used, members[i] + 1, 0):
                        continue
                used += _insert(labels, target, used, size)
            parent = labels.links[parent].next
    return True


@inner
def _write(
    labels: OrderingLabels, members: Ints, label: int, trips: Trips, clocks: RouteClocks, row: int
) -> None:
    """For the bounds, an offset includes the waits that the windows force."""
    route, planned, step = clocks.routes[row], labels.times[label, 0], label
    route.kind, route.cost = labels.kind, labels.fixed_cost + labels.cost[label]
    route.due, route.slow_due, trips.size[row] = (
        planned.due,
        labels.times[label, 1].due,
        len(members),
    )
    late = ARITHMETIC_SLACK + (CLOCK_SLACK + 4 * labels.roundoff) * 2 * labels.largest_hour
    for place in range(len(members) - 1, -1, -1):
        i, step = labels.links[step].last, labels.links[step].parent
        visit = labels.visits[label, i]
        trips.stops[row, place], trips.offset[row, place] = members[i], visit.offset
        if labels.clocked:
            clocks.offset[row, place], clocks.earliest[row, place] = visit.offset, visit.earliest
            forced = visit.earliest - min(planned.due, labels.horizons[0]) - late
            trips.offset[row, place] = max(visit.offset, forced)


@kernel
def list_orderings(
    labels: OrderingLabels, members: Ints, trips: Trips, clocks: RouteClocks, row: int
) -> int:
    """Write the routes from this row on, and return the next free row.

    That is -1 if it was stopped or ran out of labels, and past the rows if they are too few.
    """
    if not _label(labels, members):
        return -1
    label = labels.head[0]
    while label >= 0 and row < len(trips.size):
        _write(labels, members, label, trips, clocks, row)
        label, row = labels.links[label].next, row + 1
    return int(row + (label >= 0))
