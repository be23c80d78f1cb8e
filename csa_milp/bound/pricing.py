"""Label setting for the ng-route of least reduced cost (Baldacci, Mingozzi and Roberti, 2011).

A label is the end of a route, from some customer back to the farm. Labels grow at their front,
and are made in the order of their load, so one can only be dominated by those made before.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.problem import Floats, Ints


class _Label:
    site: int
    urgency: int  # see `Ticks`
    weight: int  # of the orders aboard on arrival there
    memory: int  # the set of the site's neighbours that the route has ahead
    next: int  # the label that it extends


class Ticks(NamedTuple):
    """The clock in whole steps. A label's *urgency* is 1 and the steps by which its first stop must
    be served before the day ends, or 0 if it has no deadline."""

    leg: Ints  # [from, to]
    least: Ints  # [site], by its own deadline; the farm's is that of the return
    most: Ints  # [site], past which it cannot be reached in time; -1 if it cannot be served


class Network(NamedTuple):
    """All by site, the farm being 0."""

    leg: Floats  # [from, to], the reduced cost
    delay: Floats  # [from, to], the cost for each unit of weight aboard
    weight: Ints  # how steeply an order ages
    size: Ints  # its load, at least 1
    near: Ints  # [site, rank], the customers that a route at this site remembers having ahead
    bit: Ints  # [site, other], the other's bit in that memory, or 0
    ticks: Ticks


class NgLabels(NamedTuple):
    value: Floats
    state: Records[_Label]  # [label]
    first: Ints  # [load], the first label that has it; the capacity is two less than its length
    to_beat: Floats  # [site, urgency, weight, memory], the least value with no more of these three
    heaviest: int  # the most weight that is told apart
    best: Ints  # out: [site], the label of the best route that starts there, or -1
    reduced: Floats  # out: [site], the reduced cost of that route
    stop: Ints  # Another thread sets its entry to end the search.


@inner
def _remembered(net: Network, site: int, ahead: int, memory: int) -> int:
    kept = net.bit[site, ahead]
    for rank in range(net.near.shape[1]):
        if memory >> rank & 1:
            kept |= net.bit[site, net.near[ahead, rank]]
    return int(kept)


@inner
def _urgency(ticks: Ticks, site: int, ahead: int, urgency: int) -> int:
    return int(urgency + ticks.leg[site, ahead]) if urgency else 0


@inner
def _propose(net: Network, labels: NgLabels, site: int, load: int, count: int, rough: bool) -> int:
    """Put `site` before each label of this load, and list those that nothing beats yet from
    `count` on. Return where the list ends, or -1 if there is no room."""
    state, heaviest = labels.state, labels.heaviest
    for label in range(labels.first[load], labels.first[load + 1]):
        ahead, aboard = state[label].site, state[label].weight
        value = labels.value[label] + (net.leg[site, ahead] + net.delay[site, ahead] * aboard)
        weight = min(aboard + net.weight[site], heaviest)
        urgency = max(_urgency(net.ticks, site, ahead, state[label].urgency), net.ticks.least[site])
        if urgency > net.ticks.most[site]:
            continue
        if value >= labels.to_beat[site, urgency, 0 if rough else weight, 0]:
            continue
        if ahead == site or net.bit[ahead, site] & state[label].memory:
            continue
        memory = _remembered(net, site, ahead, state[label].memory)
        if rough or value < labels.to_beat[site, urgency, weight, memory]:
            if count == len(labels.value):
                return -1
            labels.value[count] = value
            state[count].site, state[count].urgency, state[count].weight = site, urgency, weight
            state[count].memory, state[count].next = memory, label
            count += 1
    return count


@inner
def _dominate(to_beat: Floats, urgency: int, weight: int, memory: int, value: float) -> None:
    """Enter a value for every state that has at least this urgency, weight and memory."""
    for sooner in range(urgency, len(to_beat)):
        if to_beat[sooner, weight, memory] <= value:
            break
        for heavier in range(weight, to_beat.shape[1]):
            if to_beat[sooner, heavier, memory] <= value:
                break
            fuller = memory
            while fuller < to_beat.shape[2]:
                to_beat[sooner, heavier, fuller] = min(to_beat[sooner, heavier, fuller], value)
                fuller = (fuller + 1) | memory


@inner
def _swap(labels: NgLabels, source: int, target: int) -> None:
    labels.value[source], labels.value[target] = labels.value[target], labels.value[source]
    a, b = labels.state[source], labels.state[target]
    a.site, a.weight, b.site, b.weight = b.site, b.weight, a.site, a.weight
    a.memory, a.next, b.memory, b.next = b.memory, b.next, a.memory, a.next
    a.urgency, b.urgency = b.urgency, a.urgency


@inner
def _admit(labels: NgLabels, site: int, start: int, end: int, rough: bool) -> int:
    """Keep the best of the proposals, then the best that it leaves, and so on."""
    state, to_beat, exact = labels.state, labels.to_beat[site], 0 if rough else 1
    while start < end:
        best = start + int(labels.value[start:end].argmin())
        _swap(labels, best, start)
        own = state[start]
        _dominate(to_beat, own.urgency, own.weight * exact, own.memory * exact, labels.value[start])
        start += 1
        left = start
        for label in range(start, end):
            own = state[label]
            if labels.value[label] < to_beat[own.urgency, own.weight * exact, own.memory * exact]:
                _swap(labels, label, left)
                left += 1
        end = left
    return start


@kernel
def price_routes(net: Network, labels: NgLabels, rough: bool) -> float:
    """Return the least reduced cost for a unit of load, at most 0, or nan if the search had no
    room or was stopped. A rough search ignores weight and memory, so it may miss the best."""
    labels.value[0], labels.state[0].site, labels.state[0].weight = 0.0, 0, 0
    labels.state[0].memory, labels.first[0], labels.first[1] = 0, 0, 1
    labels.state[0].urgency, count, per_load = net.ticks.least[0], 1, 0.0
    for load in range(1, len(labels.first) - 1):
        for site in range(1, len(net.size)):
            rest = load - net.size[site]
            if rest < 0 or labels.first[rest] == labels.first[rest + 1]:
                continue
            end = _propose(net, labels, site, rest, count, rough)
            if end < 0 or labels.stop[0]:
                return math.nan
            end = _admit(labels, site, count, end, rough)
            for label in range(count, end):
                if _urgency(net.ticks, 0, site, labels.state[label].urgency) > net.ticks.most[0]:
                    continue
                start = net.leg[0, site] + net.delay[0, site] * labels.state[label].weight
                reduced = labels.value[label] + start
                per_load = min(per_load, reduced / load)
                if reduced < labels.reduced[site]:
                    labels.reduced[site], labels.best[site] = reduced, label
            count = end
        labels.first[load + 1] = count
    return per_load


def route_of(labels: NgLabels, label: int) -> tuple[int, ...]:
    sites, site, ahead = [], labels.state["site"], labels.state["next"]
    while label:
        sites.append(site.item(label))
        label = ahead.item(label)
    return tuple(sites)


def new_labels(room: int, stop: Ints) -> NgLabels:
    """`reset` fits the rest to a network."""
    ints, floats = np.zeros(0, np.int64), np.zeros(0)
    state = new_records(_Label, room)
    return NgLabels(np.empty(room), state, ints, np.zeros((0, 0, 0, 0)), 0, ints, floats, stop)


def reset(labels: NgLabels, net: Network, capacity: int, rough: bool, heaviest: int) -> NgLabels:
    sites, memories = len(net.size), 1 if rough else 1 << net.near.shape[1]
    urgencies = max(int(net.ticks.most[1:].max()), 0) + 1
    return labels._replace(
        first=np.zeros(capacity + 2, np.int64),
        to_beat=np.full((sites, urgencies, 1 if rough else heaviest + 1, memories), np.inf),
        heaviest=heaviest,
        best=np.full(sites, -1, np.int64),
        reduced=np.zeros(sites),
    )
