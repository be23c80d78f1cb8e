"""The orderings of one set of customers that no other ordering dominates, by label setting."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.route import Trips
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.limits import horizon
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
    steepest: float  # the most loss that an hour of that adds, however long the products waited
    flattest: float  # and the least


class OrderingLabels(NamedTuple):
    """A label is a partial route. Those with the same customers and last stop form a list."""

    leg_cost: Floats
    leg_hours: Floats
    cheaper_is_sooner: bool  # The two are in proportion.
    weight: Floats  # [customer]
    rates: Floats  # [customer, rank]: the decay rates of its order, falling, the last repeated
    longest_wait: float
    max_decay: float
    same_first: bool  # the paper space tells routes apart by their first stop
    head: Ints  # [subset * size + last]; entry 0 lists the finished routes
    links: Records[_Link]  # [label]
    cost: Floats  # [label]
    visits: Records[_Visit]  # [label, member]; label 0 has visited nobody, and stays at zero
    stop: Ints  # set to 1 from outside to give up


def new_labels(problem: Problem, most_stops: int, same_first: bool, stop: Ints) -> OrderingLabels:
    size, width = min(most_stops, MOST_STOPS), max(map(len, problem.orders))
    falling = [sorted(problem.rate[list(order)], reverse=True) for order in problem.orders]
    count = min(_MOST_LABELS, 4 * math.factorial(size) + 2 * size)
    return OrderingLabels(
        leg_cost=problem.leg_costs(),
        leg_hours=problem.leg_hours(),
        cheaper_is_sooner=not problem.has_day_rules and problem.vehicle.cost_per_distance > 0,
        weight=problem.day.weight,
        rates=np.array([rates + rates[-1:] * (width - len(rates)) for rates in falling]),
        longest_wait=horizon(problem),
        max_decay=problem.max_decay,
        same_first=same_first,
        head=np.empty(size << size, np.int64),
        links=new_records(_Link, count),
        cost=np.empty(count),
        visits=new_records(_Visit, count, size),
        stop=stop,
    )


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
    balance = 0.0
    for i in range(size):
        visit = labels.visits[a, i]
        later = visit.offset - labels.visits[b, i].offset
        balance += later * (visit.steepest if later > 0.0 else visit.flattest)
    return balance <= 0.0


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
    """Write the label that drives on to member i. False if that breaks the freshness floor."""
    m, links, visits = members[i], labels.links, labels.visits
    here = members[links[parent].last] + 1 if parent else 0
    labels.cost[label] = labels.cost[parent] + labels.leg_cost[here, m + 1]
    links[label].parent, links[label].last = parent, i
    links[label].first = links[parent].first if parent else i
    for other in range(len(members)):
        new, old = visits[label, other], visits[parent, other]
        new.offset, new.steepest, new.flattest = old.offset, old.steepest, old.flattest
    clock = visits[parent, links[parent].last].offset if parent else 0.0
    offset, top = clock + labels.leg_hours[here, m + 1], labels.rates[m, 0]
    slowest, oldest = top, offset + labels.longest_wait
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
    labels.cost[0], labels.links[0].next = 0.0, -1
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
                used += _insert(labels, target, used, size)
            parent = labels.links[parent].next
    return True


@kernel
def list_orderings(
    labels: OrderingLabels, members: Ints, trips: Trips, driving: Floats, row: int
) -> int:
    """Write the routes from this row on, with the cost of their legs. Return the next free row.

    That is -1 if it was stopped or ran out of labels, and past the rows if they are too few.
    """
    if not _label(labels, members):
        return -1
    label = labels.head[0]
    while label >= 0 and row < len(driving):
        trips.size[row], driving[row], step = len(members), labels.cost[label], label
        for place in range(len(members) - 1, -1, -1):
            i, step = labels.links[step].last, labels.links[step].parent
            trips.stops[row, place] = members[i]
            trips.offset[row, place] = labels.visits[label, i].offset
        label, row = labels.links[label].next, row + 1
    return int(row + (label >= 0))
