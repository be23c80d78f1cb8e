"""Bounds the best partition of the customers into trips, and drops trips that cannot matter.

A trip's value has one entry for each direction, a weighting of cost, loss and vehicles. A plan
can reach a zone of the front only if it is within that zone's limits in every direction.

A partition is a path: each step takes a trip with the lowest customer who is left. A state is the
set of those left.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.bnb.bits import lowest, take
from csa_milp.bnb.bounds.columns import ON_COST
from csa_milp.bnb.simd import DIRECTIONS, exceeds, load, lower, plus, spread, store
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_record, new_records
from csa_milp.problem.problem import Floats, Ints

ZONES = 63  # at most, so that a set of them fits an integer

START = 1  # the state with every customer left; 0 is none


class _Column:
    trip: int
    mask: int  # the customers aboard
    open: int  # the set of zones that are not ruled out yet
    reached: int  # the set of zones that this pass has found a path to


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


class Guide(NamedTuple):
    """Bounds on what follows a state, which hold at every node."""

    low: Floats  # [set of the first half of the customers, direction], their prices
    high: Floats  # the same for the second half
    row: NDArray[np.int32]  # [set], its row below, or 0 if no plan that matters has that state
    after: Floats  # [row, direction], as the root has it; with no rows until that is screened


class Screen(NamedTuple):
    stop: Ints  # set to 1 from outside to give up
    guide: Guide
    limits: Floats  # [zone, direction]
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


def root_guide(screen: Screen) -> Guide:
    """After the root is screened: no other node has states that it lacks, or lower values."""
    states = START + np.flatnonzero(screen.states["reached"][START : screen.counts.states])
    index = np.zeros_like(screen.state_of)
    index[screen.states["mask"][states]] = np.arange(1, len(states) + 1)
    return screen.guide._replace(row=index, after=screen.after[np.append(START, states)])


def new_screen(customers: int, rows: int, guide: Guide, stop: Ints) -> Screen:
    """Pages that are never written take no memory."""
    states = (1 << customers - 1) + 3
    return Screen(
        stop=stop,
        guide=guide,
        limits=np.empty((ZONES, DIRECTIONS)),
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
def within(screen: Screen, value: Floats, zones: int) -> int:
    """Those of the zones whose limits a value keeps."""
    reached = 0
    while zones:
        zone, zones = take(zones)
        reached |= (not exceeds(value, load(screen.limits, zone))) << zone
    return reached


@inner
def fitting(screen: Screen, left: int, word: int) -> int:
    """Of 64 rows, those with the lowest of the customers left, and no others than those."""
    rows, gone = screen.aboard[word, lowest(left)], len(screen.state_of) - 1 ^ left
    while gone:
        m, gone = take(gone)
        rows &= ~screen.aboard[word, np.uint64(m)]
    return int(rows)


@inner
def _priced(guide: Guide, left: int) -> Floats:
    half = len(guide.low)
    return plus(load(guide.low, left & half - 1), load(guide.high, left >> lowest(half)))


@inner
def _new_state(screen: Screen, left: int, after: Floats) -> int:
    state, m = screen.counts.states, lowest(left | len(screen.state_of))
    screen.states[state].mask, screen.states[state].next = left, screen.first[m]
    screen.states[state].open, screen.states[state].reached = -1, 0
    store(screen.before, state, spread(math.inf))
    store(screen.after, state, after)
    screen.first[m], screen.state_of[left], screen.counts.states = state, state, state + 1
    return int(state)


@inner
def _admit(screen: Screen, offered: int, zones: int) -> None:
    """Keep the trips that the other customers' prices leave room for, and index them."""
    trips, count, everyone = screen.trips, 0, len(screen.state_of) - 1
    for m in range(len(screen.span)):
        screen.span[m].first, screen.span[m].last, screen.first[m] = len(screen.aboard), -1, 0
    for row in range(offered):
        mask, value = trips[row].mask, load(screen.value, row)
        total = plus(value, _priced(screen.guide, everyone ^ mask))
        reached = within(screen, total, zones) if screen.value[row, ON_COST] < math.inf else 0
        if not reached:
            continue
        trips[count].mask, trips[count].open, trips[count].trip = mask, reached, trips[row].trip
        store(screen.value, count, value)
        word, m = count >> 6, lowest(mask)
        screen.span[m].first, screen.span[m].last = min(screen.span[m].first, word), word
        for m in range(screen.aboard.shape[1]):
            earlier = screen.aboard[word, m] if count & 63 else 0
            screen.aboard[word, m] = earlier | (mask >> m & 1) << (count & 63)
        count += 1
    screen.counts.trips = count


@inner
def _grow(screen: Screen, left: int, spent: Floats, zones: int) -> int:
    """Add the state if its guide leaves room for it, and return it."""
    guide, guided = screen.guide, len(screen.guide.after) > 0
    if guided and not guide.row[left]:
        return 0
    after = load(guide.after, guide.row[left]) if guided else _priced(guide, left)
    return _new_state(screen, left, after) if within(screen, plus(spent, after), zones) else 0


@inner
def _step_forward(screen: Screen, state: int, row: int, growing: bool) -> None:
    """A zone is tested only if the answer could add to what is known."""
    states, trips = screen.states, screen.trips
    zones, left = states[state].reached & trips[row].open, states[state].mask ^ trips[row].mask
    if not zones:
        return
    spent, target = plus(load(screen.before, state), load(screen.value, row)), screen.state_of[left]
    if growing and not target:
        target = _grow(screen, left, spent, zones)
    if not (target and zones & states[target].open):
        return
    total = plus(spent, load(screen.after, target))
    settled = states[target].reached & (-1 if growing else trips[row].reached)
    reached = within(screen, total, zones & states[target].open & ~settled) | zones & settled
    if reached:
        states[target].reached |= reached
        trips[row].reached |= reached
        store(screen.before, target, lower(spent, load(screen.before, target)))
        store(screen.through, row, lower(total, load(screen.through, row)))


@inner
def _step_back(screen: Screen, state: int, row: int) -> None:
    states = screen.states
    target = screen.state_of[states[state].mask ^ screen.trips[row].mask]
    zones = states[state].reached & screen.trips[row].open & states[target].open if target else 0
    if zones:
        states[state].open |= zones
        onward = plus(load(screen.value, row), load(screen.after, target))
        store(screen.after, state, lower(onward, load(screen.after, state)))


@inner
def _sweep(screen: Screen, backward: bool, growing: bool) -> None:
    """Take every step once, in an order that has each state's own figures ready."""
    customers = len(screen.first) - 1
    for turn in range(customers):
        m = customers - 1 - turn if backward else turn
        state = screen.first[m]
        while state and not screen.stop[0]:
            if backward:
                screen.states[state].open = 0
                store(screen.after, state, spread(math.inf))
            last = screen.span[m].last if screen.states[state].reached else -1
            for word in range(screen.span[m].first, last + 1):
                rows = fitting(screen, screen.states[state].mask, word)
                while rows:
                    bit = lowest(rows)
                    rows ^= 1 << bit
                    if backward:
                        _step_back(screen, state, 64 * word + bit)
                    else:
                        _step_forward(screen, state, 64 * word + bit, growing)
            state = screen.states[state].next


@inner
def _forget_paths(screen: Screen, zones: int) -> None:
    for state in range(START, screen.counts.states):
        screen.states[state].reached = zones if state == START else 0
        store(screen.before, state, spread(0.0 if state == START else math.inf))
    for row in range(screen.counts.trips):
        screen.trips[row].open &= screen.trips[row].reached
        screen.trips[row].reached = 0
        store(screen.through, row, spread(math.inf))


@kernel
def screen_trips(screen: Screen, offered: int, zones: int) -> None:
    """Of the first rows, as `value_trips` left them, mark those that reach one of so many zones.

    The first pass finds the states, the second what follows each, and the third tests each step
    against that. The outcome is of no use once `stop` is set.
    """
    for state in range(START, screen.counts.states):
        screen.state_of[screen.states[state].mask] = 0
    screen.counts.states, every_zone = START, ~(-1 << zones)
    _admit(screen, offered, every_zone)
    _new_state(screen, len(screen.state_of) - 1, spread(0.0))
    for row in range(screen.counts.trips):
        screen.trips[row].reached = -1
    for turn in range(3):
        if turn != 1:
            _forget_paths(screen, every_zone & screen.states[START].open)
        _sweep(screen, turn == 1, turn == 0)
