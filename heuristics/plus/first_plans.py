"""Construction heuristics, which give the search a plan to start from."""

import numpy as np

from csa_milp.kernels.arrays import CLOSES, END, OPENS, START, Floats, InstanceArrays, Ints

from ..solutions import Lists, Solution
from .data import Rows, SearchData

_LATE_LEGS = 100  # what an hour late counts as when the first plan is built, in hours of driving


def first_plan(data: SearchData) -> Solution:
    """It need not be feasible."""
    if data.space.is_day:
        return _by_closing_time(data)
    return Solution(cheapest_picking(data.arrays), _nearest_neighbour(data.arrays, data.rows))


def cheapest_picking(arrays: InstanceArrays) -> Lists:
    """Slow-decaying products come first."""
    group = np.lexsort((arrays.hours, arrays.pick_cost), axis=0)[0]
    order = np.argsort(arrays.rate, kind="stable").tolist()
    return tuple(tuple(j for j in order if group[j] == g) for g in range(len(arrays.hours)))


def _nearest_neighbour(arrays: InstanceArrays, rows: Rows) -> Lists:
    """Split a nearest-neighbour tour greedily. Past the last vehicle, overload the emptiest."""
    routes: list[list[int]] = [[]]
    slots = len(rows.kind)
    loads, full = np.zeros(slots), np.zeros(slots, bool)
    left, here = np.ones(len(arrays.load), bool), 0
    for _ in arrays.load:
        m = int(np.where(left, arrays.distance[here, 1:], np.inf).argmin())
        left[m], here, r = False, m + 1, len(routes) - 1
        if loads[r] + arrays.load[m] > arrays.capacity or full[r]:
            if len(routes) < slots:
                routes.append([])
            r = int(np.where(full, np.inf, loads)[: len(routes)].argmin())
        routes[r].append(m)
        loads[r], full[r] = loads[r] + arrays.load[m], len(routes[r]) == rows.longest
    return tuple(map(tuple, routes))


def earliest_times(arrays: InstanceArrays, sequences: Lists) -> tuple[tuple[float, ...], Floats]:
    """If all picks are as early as can be: when each finishes, and when each order is packed even
    on the slow day."""
    day, slower = arrays.day, np.array([1.0, 1.0 + arrays.day.slow_picking])
    finish = np.tile(day.picked_at, (2, 1))  # [planned | slow, product]
    for group, sequence in enumerate(sequences):
        free = day.shift[group, START]
        for j in sequence:
            start = np.maximum(free, day.pick_window[j, OPENS])
            finish[:, j] = start + arrays.hours[group, j] * slower
            free = finish[:, j] + day.changeover[group]
    last = np.maximum.reduceat(finish[1, arrays.order_product], arrays.order_start[:-1])
    return tuple(finish[0].tolist()), last + day.stay[0]


def _urgent_first(arrays: InstanceArrays, picked: Ints) -> Lists:
    """Urgent products first, each on the cheapest group that is in time, or the least late."""
    day, (opens, due) = arrays.day, arrays.day.pick_window.T.copy()
    np.minimum.at(due, arrays.line_product, day.window[arrays.line_customer, CLOSES] - day.stay[0])
    clock, sequences = day.shift[:, START].copy(), list[list[int]]([] for _ in day.shift)
    for j in sorted(picked.tolist(), key=lambda j: (due[j], opens[j], arrays.rate[j])):
        done = np.maximum(clock, opens[j]) + arrays.hours[:, j] * (1 + day.slow_picking)
        late = np.maximum(done - np.minimum(day.shift[:, END], due[j]), 0.0)
        group = np.lexsort((arrays.pick_cost[:, j], late, ~day.able[:, j]))[0]
        sequences[group].append(j)
        clock[group] = done[group] + day.changeover[group]
    return tuple(map(tuple, sequences))


def _by_closing_time(data: SearchData) -> Solution:
    """By closing time, each order goes to the end of the route that it suits best."""
    arrays, day, rows = data.arrays, data.arrays.day, data.rows
    sequences, kind = _urgent_first(arrays, data.picked), rows.kind[: rows.first[-1]]
    finish, packed = earliest_times(arrays, sequences)
    fields = "pace", "capacity", "shift_start", "shift_end"
    pace, room, clock, end = (arrays.slow_fleet[field][kind] for field in fields)
    here, size = np.zeros((2, len(kind)), np.int64)
    routes: list[list[int]] = [[] for _ in kind]
    for m in sorted(rows.driven.tolist(), key=lambda m: (day.window[m, CLOSES], packed[m])):
        drive, home = (arrays.drive[leg] * pace for leg in ((here, m + 1), (m + 1, 0)))
        there = np.maximum(np.maximum(clock, packed[m]) + drive, day.window[m, OPENS])
        late = np.maximum(there - day.window[m, CLOSES], there + day.stay[m + 1] + home - end)
        hours = drive + (size == 0) * home + _LATE_LEGS * np.maximum(late, 0.0)
        faults = room < arrays.load[m], ~day.may_serve[m, kind], size == rows.longest
        r = np.lexsort((hours, *faults))[0]
        routes[r].append(m)
        here[r], size[r], room[r] = m + 1, size[r] + 1, room[r] - arrays.load[m]
        clock[r] = there[r] + day.stay[m + 1]
    types = tuple(kind[size > 0].tolist())
    return Solution(sequences, tuple(map(tuple, filter(None, routes))), finish, types)
