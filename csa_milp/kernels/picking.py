"""The one compiled evaluation of a picking: when the orders are complete, and how old they get."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import Floats, InstanceArrays
from csa_milp.kernels.compiled import inner


class PlanTimes(NamedTuple):
    """Scratch space for the plan at hand."""

    finish: Floats  # [product]
    lead: Floats  # [product], its age when its pick ends
    ready: Floats  # [customer], when the last of its order is picked
    wait_end: Floats  # [customer], when the last wait before its hand-over ends
    since_wait: Floats  # [customer], hours from then to the hand-over
    decay: Floats  # [customer], `beta * age` of its least fresh product


def new_plan_times(arrays: InstanceArrays) -> PlanTimes:
    lead, by_customer = np.zeros(len(arrays.rate)), np.zeros((4, len(arrays.load)))
    return PlanTimes(arrays.day.picked_at.copy(), lead, *by_customer)


@inner
def age_at_finish(arrays: InstanceArrays, group: int, j: int) -> float:
    return float(arrays.hours[group, j]) if arrays.day.from_start else 0.0


@inner
def has_allowance(arrays: InstanceArrays) -> bool:
    return arrays.day.slow_picking > 0.0 or arrays.day.slow_driving > 0.0


@inner
def slow_finish(arrays: InstanceArrays, group: int, j: int, finish: float, free: float) -> float:
    """On the slow day, on which the group is free at `free`, of a pick planned to end so."""
    hours = float(arrays.hours[group, j])
    return max(finish, free + hours) + hours * arrays.day.slow_picking


@inner
def complete_orders(arrays: InstanceArrays, finish: Floats, ready: Floats) -> None:
    """Fill in when the last product of each order is picked."""
    for customer in range(len(ready)):
        ready[customer] = -math.inf
    for line in range(len(arrays.line_customer)):
        m, hour = arrays.line_customer[line], finish[arrays.line_product[line]]
        ready[m] = hour if hour > ready[m] else ready[m]


@inner
def age_orders(arrays: InstanceArrays, times: PlanTimes, plain: bool) -> None:
    """Fill in `times.decay`, once the picks and the hand-overs are timed.

    With `plain`, the caller leaves `lead` and `since_wait` at 0, and they are not read.
    """
    for customer in range(len(times.decay)):
        times.decay[customer] = 0.0
    for line in range(len(arrays.line_customer)):
        m, j = arrays.line_customer[line], arrays.line_product[line]
        age = times.wait_end[m] - times.finish[j]
        decay = arrays.rate[j] * (age if plain else age + times.lead[j] + times.since_wait[m])
        times.decay[m] = decay if decay > times.decay[m] else times.decay[m]
