"""The best finish times of a plan under shifts, windows and stock.

The unknowns are the finish times, and one time for each *stretch*: the stops of a trip from one
wait to the next. Stop k is reached `offset[k]` after its stretch's time, which is no sooner than
any pick of the cargo, and no sooner than the wait allows.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CLOCK_SLACK, LARGEST_DECAY
from csa_milp.problem.plan import Lists
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.timing.cancelling import CancelCheck, until_cancelled
from csa_milp.problem.timing.clock_kernel import Box, Gaps, descend, put_off
from csa_milp.problem.timing.earliest_times import NEAR_ENOUGH
from csa_milp.problem.timing.interior_point import Layout, new_inequalities, new_newton
from csa_milp.problem.trips import Trip, earliest_finish

_ROOM = 2.0  # Times may use so many spans, which leaves the feasible set an interior.
_LEAST_SPAN = 1e-3  # in the hours that the fastest decay takes to reach 1


class _Limits(NamedTuple):
    """How strictly the rules are taken."""

    late: float  # hours by which a deadline may be missed
    ease: float  # hours by which any gap may be
    ceiling: float  # on decays


def best_clock_timing(
    problem: Problem, sequences: Lists, trips: list[Trip], cancelled: CancelCheck
) -> tuple[tuple[float, ...], float]:
    """Return finish times, and a proven lower bound on the loss of any.

    A bound of inf proves that no times keep the rules, even with the slack that the scorer gives
    a deadline and the floor.
    """
    net = _Network(problem, sequences, trips)
    lenient = net.lenient()
    if net.earliest(lenient) is None:
        return (), math.inf
    times, unavoidable = net.levelled(lenient)
    bound, level = math.exp(unavoidable), float(net.decays(times).max())
    bound *= float(problem.day.weight.min())
    if unavoidable < LARGEST_DECAY and level < LARGEST_DECAY + 10:
        bound = max(bound, net.descend(times, lenient, level, cancelled))
    error = rounding_error(problem.roundoff, min(level, LARGEST_DECAY), net.rate_max, net.clock)
    return net.finish(net.tidied(times)), min(bound, math.exp(LARGEST_DECAY)) * math.exp(-error)


class _Network:
    """A plan's rules as gaps between times, which count from the earliest that any can be."""

    def __init__(self, problem: Problem, sequences: Lists, trips: list[Trip]) -> None:
        self.problem, day, products = problem, problem.day, len(problem.products)
        self.soonest = list(earliest_finish(problem, sequences))
        self.due = [math.inf] * products
        self.gaps: list[tuple[int, int, float]] = []
        self.stretch, offset = np.zeros(len(problem.customers), np.int64), np.zeros(len(day.weight))
        hours = np.zeros(products)
        for group, sequence in enumerate(sequences):
            for j in sequence:
                hours[j], self.due[j] = problem.hours.item(group, j), day.shift.item(group, 1)
            self.gaps += [(j, before, hours.item(j)) for before, j in pairwise(sequence)]
        for trip in trips:
            self._add_trip(trip)
            offset[list(trip.stops)] = trip.offset[:-1]
        self.overdue = max(trip.overdue for trip in trips)
        self.origin, self.rate_max = len(self.soonest), float(problem.rate.max())
        self.node = np.where(day.in_store, self.origin, np.arange(products))
        soonest = np.array(self.soonest)
        own = np.append(soonest[problem.picked], soonest[products:])
        self.base = float(own.min())
        self.span = max(own.max() - self.base + hours.sum(), _LEAST_SPAN / self.rate_max)
        self.clock = abs(self.base) + _ROOM * self.span + max(trip.offset[-1] for trip in trips)
        self.stock = np.where(day.in_store, day.picked_at - self.base, 0.0)
        start, product = problem.flat_orders
        self.owner = np.repeat(np.arange(len(offset)), np.diff(start))
        # An item's age is `x[served] - x[picked] + head_start`.
        self.picked, self.served = self.node[product], self.stretch[self.owner]
        self.head_start = offset[self.owner] + (hours * day.from_start - self.stock)[product]
        self.rate = problem.rate[product]
        self._between = self._fixed_gaps(soonest)

    def _add_trip(self, trip: Trip) -> None:
        problem, due, soonest = self.problem, trip.due, self.soonest
        cargo = {j for m in trip.stops for j in problem.orders[m]}
        ready, held = max([soonest[j] for j in cargo]), -math.inf
        for j in cargo:
            self.due[j] = min(self.due[j], due)
        for m, offset, earliest in zip(trip.stops, trip.offset, trip.earliest, strict=False):
            waits = max(ready, earliest - offset)
            if waits > held + problem.roundoff * (abs(waits) + offset):
                held = waits
                self.gaps += [
                    (len(soonest), j, 0.0) for j in cargo if not problem.day.in_store.item(j)
                ]
                soonest.append(held)
            self.stretch[m] = len(soonest) - 1

    def _fixed_gaps(self, soonest: Floats) -> Gaps:
        """Releases, then gaps within the plan, then the deadlines of the products.

        The time of a product in store is not used, and is only kept from wandering.
        """
        times, products = np.arange(self.origin), len(self.node)
        release = soonest - self.base
        unused = np.flatnonzero(self.problem.day.in_store)
        release[unused] = 0.0
        held = [(self.origin, j, -self.span) for j in unused]
        later, sooner, least = np.array([*self.gaps, *held]).reshape(-1, 3).T
        due = np.minimum(np.array(self.due) - self.base, np.maximum(_ROOM * self.span, self.stock))
        return Gaps(
            np.concatenate((times, later, [self.origin] * products)).astype(np.int64),
            np.concatenate(([self.origin] * self.origin, sooner, self.node)).astype(np.int64),
            np.concatenate((release, least, self.stock - due)),
        )

    def lenient(self) -> _Limits:
        """The scorer's deadlines and ceiling, with room for the rounding of both."""
        roundoff, ceiling = self.problem.roundoff, self.problem.max_decay
        late = ARITHMETIC_SLACK + CLOCK_SLACK * self.clock
        return _Limits(late, roundoff * self.clock, ceiling + roundoff * (1 + abs(ceiling)))

    def _rules(self, limits: _Limits, ceiling: float | Floats | None = None) -> Gaps:
        later, sooner, least = self._between
        least = least - limits.ease
        least[len(least) - len(self.node) :] -= limits.late
        ceiling = limits.ceiling if ceiling is None else ceiling
        oldest = ceiling / self.rate - self.head_start + limits.ease
        binds = oldest < _ROOM * self.span + limits.late
        return Gaps(
            np.append(later, self.picked[binds]),
            np.append(sooner, self.served[binds]),
            np.append(least, -oldest[binds]),
        )

    def earliest(self, limits: _Limits, ceiling: float | Floats | None = None) -> Floats | None:
        times = np.full(self.origin + 1, -limits.ease)
        times[self.origin] = 0.0
        late = put_off(self._rules(limits, ceiling), times, self.origin)
        return None if late > 0 or self.overdue > limits.late + limits.ease else times

    def _latest(self, rules: Gaps, most: Floats) -> Floats:
        backwards = -most
        backwards[self.origin] = 0.0
        put_off(Gaps(rules.sooner, rules.later, rules.least), backwards, self.origin)
        return -backwards

    def _far(self) -> Floats:
        return np.full(self.origin + 1, _ROOM * self.span)

    def decays(self, times: Floats) -> Floats:
        """By item."""
        return self.rate * (times[self.served] - times[self.picked] + self.head_start)

    def levelled(self, limits: _Limits) -> tuple[Floats, float]:
        """Return times whose highest decay is nearly the least possible, and one that some order
        must reach."""
        times = self.earliest(limits)
        assert times is not None
        low, high = 0.0, float(self.decays(times).max())
        while high > low + NEAR_ENOUGH and low < LARGEST_DECAY:
            middle = min((low + high) / 2, 2 * low + NEAR_ENOUGH)
            if (trial := self.earliest(limits, middle)) is None:
                low = middle
            else:
                high, times = middle, trial
        return times, min(low, LARGEST_DECAY)

    def descend(
        self, times: Floats, limits: _Limits, level: float, cancelled: CancelCheck
    ) -> float:
        """Improve the times in place, and return a bound on the loss."""
        rules, weight = self._rules(limits), self.problem.day.weight
        between = Gaps(*(part[rules.later != rules.sooner] for part in rules))
        first, origin = len(between.least), self.origin
        rows = new_inequalities(first + len(self.rate))
        rows.plus[:] = np.append(between.later, self.picked)
        rows.minus[:] = np.append(between.sooner, self.served)
        rows.decay[:first], rows.decay[first:] = origin, origin + 1 + self.owner
        rows.scale[:first], rows.scale[first:] = 1.0, self.rate
        rows.least[:first] = between.least
        rows.least[first:] = self.rate * self.head_start + (np.log(weight) - level)[self.owner]
        products = len(self.node)
        newton = new_newton(products, origin - products, len(weight))
        newton.x[: origin + 1] = times
        layout = Layout(products, origin, len(newton.x), first, len(rows.least))
        latest, unit = self._latest(rules, self._far()), math.exp(level)
        box = Box(float(self.span), self.rate_max, unit, latest, times, np.zeros(origin + 1))
        return until_cancelled(lambda: descend(rows, newton, layout, box), newton, cancelled) * unit

    def tidied(self, times: Floats) -> Floats:
        """Move times to the strictest limits that any keep, and settle ties so that they read
        well: trips as early as ages nothing more, and each pick as late as its trips allow."""
        lenient, ceiling = self.lenient(), self.problem.max_decay
        exact = ceiling - ARITHMETIC_SLACK * math.exp(-ceiling)
        tries = _Limits(0.0, 0.0, exact), _Limits(lenient.late / 2, 0.0, (exact + ceiling) / 2)
        limits = next((own for own in tries if self.earliest(own) is not None), lenient)
        rules = self._rules(limits)
        times = np.minimum(times, self._latest(rules, self._far()))
        put_off(rules, times, self.origin)
        reached = np.maximum.reduceat(self.decays(times), self.problem.flat_orders[0][:-1])
        kept = (reached + 2 * lenient.ease * self.rate_max)[self.owner]
        if (sooner := self.earliest(limits, np.minimum(kept, limits.ceiling))) is not None:
            times = sooner
        times[: len(self.node)] = _ROOM * self.span
        return self._latest(rules, times)

    def finish(self, times: Floats) -> tuple[float, ...]:
        day = self.problem.day
        return tuple(np.where(day.in_store, day.picked_at, times[self.node] + self.base).tolist())
