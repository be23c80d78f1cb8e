"""The picking alone and the routing alone, each as an ordinary problem, for planning in turn."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from csa_milp.kernels.arrays import ANY_TIME, CLOSES, OPENS, START, Day
from csa_milp.problem.limits import due_times
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import BARRED_CROPS, KEEPING, TIMES_OF_DAY

_PICKING_RULES = frozenset({"allowance", "groups.changeover_hours"})
_DECAY = 0.2  # at most, of the product that measures the makespan, so that loss is nearly linear


def picking_alone(problem: Problem) -> Problem:
    """A problem whose front trades wages against the makespan, the hour at which picking ends.

    One customer collects all the products, none of which ages, and one more that is in store and
    does. Its freshness therefore falls with the hour of the last pick. Each pick must end in time
    for the quickest drive to each of its buyers.
    """
    day, groups, count = problem.day, len(problem.groups), len(problem.products)
    windows = day.pick_window.copy()
    windows[problem.picked, CLOSES] = due_times(problem.slow_day or problem)[problem.picked]
    start = float(day.shift[:, START].min())
    latest_start = max(day.shift[:, START].max(), windows[:, OPENS].max())
    longest = latest_start - start + (problem.hours + day.changeover[:, None]).max(axis=0).sum()

    def widened(table: np.ndarray, last: object) -> np.ndarray:
        return np.concatenate((table, np.full((*table.shape[:-1], 1), last)), axis=-1)

    alone = Day.plain(groups, count + 1, 1)._replace(
        able=widened(day.able, False),
        in_store=widened(day.in_store, True),
        picked_at=widened(np.where(day.in_store, start, 0.0), start),
        pick_window=np.vstack((windows, ANY_TIME)),
        shift=day.shift,
        changeover=day.changeover,
        changeover_cost=widened(day.changeover_cost, 0.0),
        collects=np.ones(1, bool),
        slow_picking=day.slow_picking,
    )
    return replace(
        problem,
        products=(*problem.products, ""),
        customers=("",),
        rate=widened(np.zeros(count), _DECAY / (longest or 1.0)),
        demand=widened(problem.demand, 1.0),
        hours=widened(problem.hours, 0.0),
        pick_cost=widened(problem.pick_cost, 0.0),
        orders=(tuple(range(count + 1)),),
        load=np.zeros(1),
        distance=np.zeros((2, 2)),
        drive=None,
        fleet=(problem.fleet[0]._replace(count=0, shift=ANY_TIME),),
        day=alone,
        floor=-math.inf,
        rules=problem.rules & _PICKING_RULES
        | TIMES_OF_DAY
        | {BARRED_CROPS, KEEPING, "customers.collects"},
    )


def routing_alone(problem: Problem) -> Problem:
    """The same plans, with the picking free of charge. Nothing ages, unless there is a floor."""
    day = problem.day._replace(changeover_cost=np.zeros_like(problem.day.changeover_cost))
    rate = problem.rate if problem.floor > -math.inf else np.zeros_like(problem.rate)
    return replace(problem, pick_cost=np.zeros_like(problem.pick_cost), rate=rate, day=day)


def perishable_last(
    problem: Problem, group: int, sequence: Sequence[int], due: Sequence[float]
) -> tuple[int, ...]:
    """Order a group's picks from the back. Of those that may end so late, the fastest to age does.

    Of equal rates, that with the most buyers for each hour of picking goes last. This is the
    backward rule of Smith, "Various optimizers for single-stage production", Naval Research
    Logistics Quarterly 3 (1956), 59-66. It does not see the hours at which pick windows open.
    """
    day, (start, product) = problem.day, problem.flat_orders
    buyers = np.bincount(product, np.repeat(day.weight, np.diff(start)))
    hours = problem.hours[group] * (1 + day.slow_picking) + day.changeover[group]
    left = sorted(sequence, key=lambda j: (problem.rate[j], buyers[j] / hours[j]), reverse=True)
    end, backwards = day.shift[group, START] + hours[left].sum() - day.changeover[group], []
    while left:
        last = next((j for j in left if due[j] >= end), max(left, key=due.__getitem__))
        left.remove(last)
        backwards.append(last)
        end -= hours[last]
    return tuple(backwards[::-1])
