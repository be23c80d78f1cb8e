"""Solves the set partitioning problem by dynamic programming, and drops columns that cannot help.

A column is a trip. Its value has one entry for each direction, which is a weighting of cost, loss
and vehicles. A region is one search zone, or several neighbours joined. A plan can reach a region
only if it is within that region's limits in every direction.

A partition is a path through states, which are the sets of customers who are left. Each step takes
a trip that has the lowest of those customers.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from csa_milp.bnb.bits import lowest, take
from csa_milp.bnb.bounds.columns import ON_COST
from csa_milp.bnb.simd import DIRECTIONS, exceeds, load, lower, plus, spread, store
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_record, new_records
from csa_milp.problem.problem import Floats, Ints

MOST_REGIONS = 63  # so that a set of them fits an integer

START = 1  # the state with every customer left; 0 is none


class _Column:
    trip: int
    mask: int  # the customers aboard
    open: int  # the set of regions that are not ruled out yet
    reached: int  # the set of regions that this pass has found a path to


class _State:
    mask: int  # the customers left
    open: int  # as for a column
    reached: int
    next: int  # the next state with the same lowest customer, or 0


class _Span:
    first: int
    last: int


class _Counts:
    trips: int
    states: int


class CompletionBounds(NamedTuple):
    """Lower bounds on the rest of a path from each state. They hold at every node."""

    low: Floats  # [set of the first half of the customers, direction], their prices
    high: Floats  # the same for the second half
    row: NDArray[np.int32]  # [set], its row below, or 0 if no plan that matters has that state
    after: Floats  # [row, direction], as the root has it; with no rows until that is solved

    @classmethod
    def priced(cls, low: Floats, high: Floats) -> Self:
        return cls(low, high, np.zeros(0, np.int32), np.zeros((0, DIRECTIONS)))

    @classmethod
    def none(cls, customers: int) -> Self:
        return cls.priced(*np.zeros((2, 1 << (customers + 1) // 2, DIRECTIONS)))


class StateGraph(NamedTuple):
    stop: Ints  # set to 1 from outside to give up
    completion: CompletionBounds
    limits: Floats  # [region, direction]
    counts: _Counts
    trips: Records[_Column]  # [row], by falling lowest customer
    value: Floats  # [row, direction]
    through: Floats  # [row, direction], the least value of a partition with this trip
    aboard: Ints  # [64 rows, customer], those that have it, as bits
    span: Records[_Span]  # [customer], the entries of `aboard` with the trips that it is lowest in
    state_of: NDArray[np.int32]  # [set]
    first: Ints  # [customer], the first of the states that it is lowest in
    states: Records[_State]
    before: Floats  # [state, direction], the least value of a path to it
    after: Floats  # and a bound on that of a path on from it


def root_completion(graph: StateGraph) -> CompletionBounds:
    """Take the bounds from the root's graph. No other node has more states, or lower values."""
    states = START + np.flatnonzero(graph.states["reached"][START : graph.counts.states])
    index = np.zeros_like(graph.state_of)
    index[graph.states["mask"][states]] = np.arange(1, len(states) + 1)
    return graph.completion._replace(row=index, after=graph.after[np.append(START, states)])


def new_graph(customers: int, rows: int, completion: CompletionBounds, stop: Ints) -> StateGraph:
    """Pages that are never written take no memory."""
    states = (1 << customers - 1) + 3
    return StateGraph(
        stop=stop,
        completion=completion,
        limits=np.empty((MOST_REGIONS, DIRECTIONS)),
        counts=new_record(_Counts),
        trips=new_records(_Column, rows),
        value=np.empty((rows, DIRECTIONS)),
        through=np.empty((rows, DIRECTIONS)),
        aboard=np.empty((rows // 64 + 1, customers), np.int64),
        span=new_records(_Span, customers + 1),
        state_of=np.zeros(1 << customers, np.int32),
        first=np.empty(customers + 1, np.int64),
        states=new_records(_State, states),
        before=np.empty((states, DIRECTIONS)),
        after=np.empty((states, DIRECTIONS)),
    )


@inner
def within(graph: StateGraph, value: Floats, regions: int) -> int:
    """Return those of the regions whose limits the value keeps."""
    reached = 0
    while regions:
        region, regions = take(regions)
        reached |= (not exceeds(value, load(graph.limits, region))) << region
    return reached


@inner
def fitting(graph: StateGraph, left: int, word: int) -> int:
    """Of 64 rows, return those that serve the lowest customer left, and only customers left."""
    rows, gone = graph.aboard[word, lowest(left)], len(graph.state_of) - 1 ^ left
    while gone:
        m, gone = take(gone)
        rows &= ~graph.aboard[word, np.uint64(m)]
    return int(rows)


@inner
def _priced(completion: CompletionBounds, left: int) -> Floats:
    half = len(completion.low)
    return plus(load(completion.low, left & half - 1), load(completion.high, left >> lowest(half)))


@inner
def _new_state(graph: StateGraph, left: int, after: Floats) -> int:
    state, m = graph.counts.states, lowest(left | len(graph.state_of))
    graph.states[state].mask, graph.states[state].next = left, graph.first[m]
    graph.states[state].open, graph.states[state].reached = -1, 0
    store(graph.before, state, spread(math.inf))
    store(graph.after, state, after)
    graph.first[m], graph.state_of[left], graph.counts.states = state, state, state + 1
    return int(state)


@inner
def _admit(graph: StateGraph, offered: int, regions: int) -> None:
    """Keep the trips that the other customers' prices leave room for, and index them."""
    trips, count, everyone = graph.trips, 0, len(graph.state_of) - 1
    for m in range(len(graph.span)):
        graph.span[m].first, graph.span[m].last, graph.first[m] = len(graph.aboard), -1, 0
    for row in range(offered):
        mask, value = trips[row].mask, load(graph.value, row)
        total = plus(value, _priced(graph.completion, everyone ^ mask))
        reached = within(graph, total, regions) if graph.value[row, ON_COST] < math.inf else 0
        if not reached:
            continue
        trips[count].mask, trips[count].open, trips[count].trip = mask, reached, trips[row].trip
        store(graph.value, count, value)
        word, m = count >> 6, lowest(mask)
        graph.span[m].first, graph.span[m].last = min(graph.span[m].first, word), word
        for m in range(graph.aboard.shape[1]):
            earlier = graph.aboard[word, m] if count & 63 else 0
            graph.aboard[word, m] = earlier | (mask >> m & 1) << (count & 63)
        count += 1
    graph.counts.trips = count


@inner
def _grow(graph: StateGraph, left: int, spent: Floats, regions: int) -> int:
    """Add the state and return it, or return 0 if its completion bound rules it out."""
    completion, from_root = graph.completion, len(graph.completion.after) > 0
    if from_root and not completion.row[left]:
        return 0
    after = load(completion.after, completion.row[left]) if from_root else _priced(completion, left)
    return _new_state(graph, left, after) if within(graph, plus(spent, after), regions) else 0


@inner
def _step_forward(graph: StateGraph, state: int, row: int, growing: bool) -> None:
    """A region is tested only if the answer could add to what is known."""
    states, trips = graph.states, graph.trips
    regions, left = states[state].reached & trips[row].open, states[state].mask ^ trips[row].mask
    if not regions:
        return
    spent, target = plus(load(graph.before, state), load(graph.value, row)), graph.state_of[left]
    if growing and not target:
        target = _grow(graph, left, spent, regions)
    if not (target and regions & states[target].open):
        return
    total = plus(spent, load(graph.after, target))
    settled = states[target].reached & (-1 if growing else trips[row].reached)
    reached = within(graph, total, regions & states[target].open & ~settled) | regions & settled
    if reached:
        states[target].reached |= reached
        trips[row].reached |= reached
        store(graph.before, target, lower(spent, load(graph.before, target)))
        store(graph.through, row, lower(total, load(graph.through, row)))


@inner
def _step_back(graph: StateGraph, state: int, row: int) -> None:
    states = graph.states
    target = graph.state_of[states[state].mask ^ graph.trips[row].mask]
    regions = states[state].reached & graph.trips[row].open & states[target].open if target else 0
    if regions:
        states[state].open |= regions
        onward = plus(load(graph.value, row), load(graph.after, target))
        store(graph.after, state, lower(onward, load(graph.after, state)))


@inner
def _sweep(graph: StateGraph, backward: bool, growing: bool) -> None:
    """Take every step once, in an order that has each state's own values ready."""
    customers = len(graph.first) - 1
    for turn in range(customers):
        m = customers - 1 - turn if backward else turn
        state = graph.first[m]
        while state and not graph.stop[0]:
            if backward:
                graph.states[state].open = 0
                store(graph.after, state, spread(math.inf))
            last = graph.span[m].last if graph.states[state].reached else -1
            for word in range(graph.span[m].first, last + 1):
                rows = fitting(graph, graph.states[state].mask, word)
                while rows:
                    bit = lowest(rows)
                    rows ^= 1 << bit
                    if backward:
                        _step_back(graph, state, 64 * word + bit)
                    else:
                        _step_forward(graph, state, 64 * word + bit, growing)
            state = graph.states[state].next


@inner
def _forget_paths(graph: StateGraph, regions: int) -> None:
    for state in range(START, graph.counts.states):
        graph.states[state].reached = regions if state == START else 0
        store(graph.before, state, spread(0.0 if state == START else math.inf))
    for row in range(graph.counts.trips):
        graph.trips[row].open &= graph.trips[row].reached
        graph.trips[row].reached = 0
        store(graph.through, row, spread(math.inf))


@kernel
def filter_columns(graph: StateGraph, offered: int, regions: int) -> None:
    """Mark those of the first `offered` rows that lie on a path within the limits of some region.

    `value_columns` must have filled the rows. A forward pass finds the states, a backward pass
    their completion bounds, and a second forward pass tests each step against those. The result
    is of no use once `stop` is set.
    """
    for state in range(START, graph.counts.states):
        graph.state_of[graph.states[state].mask] = 0
    graph.counts.states, every_region = START, ~(-1 << regions)
    _admit(graph, offered, every_region)
    _new_state(graph, len(graph.state_of) - 1, spread(0.0))
    for row in range(graph.counts.trips):
        graph.trips[row].reached = -1
    for turn in range(3):
        if turn != 1:
            _forget_paths(graph, every_region & graph.states[START].open)
        _sweep(graph, turn == 1, turn == 0)


def kept_columns(
    graph: StateGraph,
    trips: Ints,
    masks: Ints,
    limits: Floats,
    paid: Floats,
    check_stop: Callable[[], None],
) -> tuple[Ints, Floats]:
    """Filter the trips whose values fill the graph's first rows, for plans that also pay `paid`.

    Return those that are kept, each with a bound on the plans that have it.
    """
    rows = slice(len(trips))
    graph.limits[: len(limits)] = limits - paid
    graph.trips["trip"][rows], graph.trips["mask"][rows] = trips, masks
    filter_columns(graph, len(trips), len(limits))
    check_stop()
    kept = np.flatnonzero(graph.trips["reached"][: graph.counts.trips])
    return graph.trips["trip"][kept], graph.through[kept] + paid
