"""The windows and shifts of the slow day in whole steps. Each rounding only relaxes them."""

import numpy as np

from csa_milp.bound.pricing import Ticks
from csa_milp.kernels.arrays import CLOSES, END, OPENS, START
from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.limits import earliest_ready, most_stops, quickest_legs
from csa_milp.problem.problem import Problem


class VehicleClock:
    """By site, for one type of vehicle. The farm opens when a cargo is first of use, and closes
    when the vehicle must be back. Nobody may collect."""

    def __init__(self, problem: Problem, kind: int) -> None:
        slow, day, vehicle = problem.slow_day or problem, problem.day, problem.fleet[kind]
        self._serves = np.append(True, day.may_serve[:, kind] & (problem.load <= vehicle.capacity))
        self._hours = slow.leg_hours(kind)
        self._opens, self._closes = np.zeros(len(self._serves)), np.full(len(self._serves), np.inf)
        if not problem.clocked:
            return
        ready = np.maximum(earliest_ready(slow), vehicle.shift[START] - day.stay[0])
        there = np.maximum(ready + quickest_legs(slow, kind), day.window[:, OPENS])
        self._opens = np.append(ready.min(), there)
        closes = np.append(vehicle.shift[END], day.window[:, CLOSES])
        never_late = self._opens.max() + (most_stops(problem) + 1) * self._hours.max()
        self._closes = np.where(
            closes < never_late, closes + FILE_SLACK * (1 + abs(closes)), np.inf
        )

    def ticks(self, steps: int) -> Ticks:
        limited, first = np.isfinite(self._closes), self._opens[0]
        end = self._closes.max(where=limited, initial=first)
        if not first < end:
            none = np.zeros(self._hours.shape, np.int64)
            return Ticks(none, none[0], self._serves - 1)
        step = (end - first) / steps
        leg = np.floor(np.minimum(self._hours / step * (1 - 1e-12), 2 * steps))
        too_late = self._opens[:, None] + self._hours > self._closes
        least = 1 + np.floor(np.minimum((end - self._closes) / step, 2 * steps) * (1 - 1e-12))
        most = np.maximum(1 + np.floor((end - self._opens) / step + 1e-9), 0)
        return Ticks(
            np.where(too_late, 2 * steps, leg).astype(np.int64),
            np.where(limited, least, 0).astype(np.int64),
            np.where(self._serves, most, -1).astype(np.int64),
        )
