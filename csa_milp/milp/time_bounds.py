"""Bounds on the times of a plan, from which a model takes its variable bounds and big-Ms."""

from typing import NamedTuple, Self

import numpy as np

from csa_milp.kernels.arrays import OPENS, START
from csa_milp.problem.limits import dawn, horizon, pick_ends
from csa_milp.problem.problem import Floats, Problem


class TimeBounds(NamedTuple):
    dawn: float  # No pick starts sooner, and no cargo need be ready sooner.
    horizon: float  # Every cargo is ready by then.
    drive: float  # No customer is reached later than this after that, but for waits.
    latest: float  # Every hand-over has begun by then.
    slow_horizon: float  # as `horizon`, on the slow day
    slow_latest: float  # as `latest`, likewise

    @classmethod
    def of(cls, problem: Problem) -> Self:
        legs = np.max([problem.leg_hours(kind) for kind in range(len(problem.fleet))], axis=0)
        unvisited = np.append(False, problem.day.collects)
        legs[unvisited], legs[:, unvisited] = 0.0, 0.0
        drive = max(float(longest_legs(problem, legs).sum()), problem.day.stay.item(0))
        ready = max(horizon(problem), problem.least_horizon)
        starts = [vehicle.shift[START] for vehicle in problem.fleet]
        held = max(ready, *starts, float(problem.day.window[:, OPENS].max()))
        picks = np.where(np.isfinite(pick_ends(problem)), problem.hours, 0.0).max(axis=0)
        delay = problem.day.slow_picking * float(picks.sum())
        slow_latest = held + delay + drive * (1 + problem.day.slow_driving)
        return cls(dawn(problem), ready, drive, held + drive, ready + delay, slow_latest)

    @property
    def span(self) -> float:
        return self.horizon - self.dawn

    def first_births(self, problem: Problem) -> Floats:
        """[product]: it does not begin to age sooner."""
        return np.where(problem.day.in_store, problem.day.picked_at, self.dawn)


def longest_legs(problem: Problem, legs: Floats) -> Floats:
    """The longest ways in, to as many customers as one vehicle can serve."""
    stops = int(np.searchsorted(np.sort(problem.load).cumsum(), problem.capacity * 1.001, "right"))
    longest: Floats = np.sort(legs[:, 1:].max(axis=0))[-stops:]
    return longest
