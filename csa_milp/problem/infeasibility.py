"""Why no plan exists, where that can be seen without a search. Each reason is a proof."""

import math
from collections.abc import Iterator

import numpy as np

from csa_milp.errors import counted
from csa_milp.kernels.arrays import CLOSES, END, START
from csa_milp.problem.arithmetic import FILE_SLACK, LARGEST_DECAY
from csa_milp.problem.clock import duration, time_of_day
from csa_milp.problem.limits import (
    earliest_ready,
    fewest_vehicles,
    least_decays,
    pick_ends,
    pick_spans,
    quickest_legs,
)
from csa_milp.problem.problem import Problem


def plain_infeasibility(problem: Problem) -> str | None:
    """Give the first reason, if there is any."""
    checks = _picking, _fleet, _windows, _vehicle_shifts, _floor
    reason = next((reason for check in checks for reason in check(problem)), None)
    if reason is None and problem.slow_day and (slow := plain_infeasibility(problem.slow_day)):
        return f"on a slow day, {slow}"
    return reason


def _past(time: float, limit: float) -> bool:
    """Clearly so. What is closer than this is left to the exact methods."""
    return time > limit + FILE_SLACK * (1 + abs(limit))


def _picking(problem: Problem) -> Iterator[str]:
    if not problem.has_day_rules:
        return
    day, fits = problem.day, np.isfinite(pick_ends(problem))
    length, (start, end) = day.shift[:, END] - day.shift[:, START], pick_spans(problem)
    for j in problem.picked:
        if not day.able[:, j].any():
            yield f"no group can pick {problem.products[j]!r}, and it is not in store"
        if not fits[:, j].any():
            has = np.maximum(end[:, j] - start[:, j], 0.0)
            g = int(np.where(day.able[:, j], problem.hours[:, j] - has, np.inf).argmin())
            window = " and the crop's pick window" * bool(np.isfinite(day.pick_window[j]).any())
            yield (
                f"no group can pick {problem.products[j]!r} within its shift{window}:"
                f" {problem.groups[g]!r} needs {duration(problem.hours[g, j])} and has"
                f" {duration(has[g])}"
            )
    quickest, fits = np.where(fits, problem.hours, np.inf).min(axis=0), fits[:, problem.picked]
    everyone = fits.any(axis=1)
    for crews in [everyone, *np.unique(fits.T, axis=0)]:
        theirs = np.array(problem.picked, int)[~fits[~crews].any(axis=0)]
        have, need = math.fsum(length[crews]), math.fsum(quickest[theirs])
        if not _past(need, have):
            continue
        if crews is everyone:
            yield f"the crews have {duration(have)} and the picking needs at least {duration(need)}"
        names = " and ".join(repr(problem.groups[g]) for g in np.flatnonzero(crews))
        yield (
            f"only {names} can pick {', '.join(repr(problem.products[j]) for j in theirs)}, which"
            f" needs at least {duration(need)}, with {duration(have)} of shift to do it in"
        )


def _fleet(problem: Problem) -> Iterator[str]:
    load, needed = math.fsum(problem.load), fewest_vehicles(problem)
    if len(problem.fleet) > 1:
        room = math.fsum(vehicle.capacity * vehicle.count for vehicle in problem.fleet)
        if load > room * (1 + 1e-13):
            yield f"the orders weigh {load:.9g}, but all the vehicles together hold {room:.9g}"
        if needed > problem.vehicles:
            fleet = counted(problem.vehicles, "vehicle")
            yield f"the orders need at least {needed} vehicles, but the fleet has {fleet}"
    elif needed > problem.vehicles:
        yield (
            f"the orders ({load:.9g} units) need at least {needed} vehicles"
            f" of capacity {problem.capacity:.9g}, but fleet.vehicles is {problem.vehicles}"
        )


def _windows(problem: Problem) -> Iterator[str]:
    if not problem.clocked:
        return
    packed = earliest_ready(problem) + problem.day.stay[0]
    for name, soonest, closes in zip(
        problem.customers, packed, problem.day.window[:, CLOSES], strict=True
    ):
        if _past(soonest, closes):
            yield (
                f"{name!r} closes at {time_of_day(closes)}, but its crops cannot be packed before"
                f" {time_of_day(soonest)}"
            )


def _vehicle_shifts(problem: Problem) -> Iterator[str]:
    """Some type that holds an order must be able to bring it in time, and to be back in time."""
    if not problem.clocked:
        return
    day, kinds = problem.day, range(len(problem.fleet))
    packed, (opens, closes) = earliest_ready(problem) + day.stay[0], day.window.T
    out, home = ([quickest_legs(problem, k, back) for k in kinds] for back in (False, True))
    start, end = np.array([vehicle.shift for vehicle in problem.fleet]).T
    there = np.maximum(packed, start[:, None]) + np.array(out) - day.stay[0]
    back = np.maximum(there, opens) + np.array(home)
    for m in problem.driven:
        name, allowed = problem.customers[m], [k for k in kinds if day.may_serve[m, k]]
        holding = [k for k in allowed if problem.load[m] <= problem.fleet[k].capacity]
        which = "that holds its order" if len(allowed) == len(kinds) else "that can take its order"
        if not (in_time := [k for k in holding if not _past(there[k, m], closes[m])]):
            yield (
                f"{name!r} closes at {time_of_day(closes[m])}, but no vehicle {which}"
                f" can be there before {time_of_day(there[holding, m].min())}"
            )
        if all(_past(back[k, m], end[k]) for k in in_time):
            k = min(in_time, key=lambda k: back[k, m] - end[k])
            vehicle = repr(own) if (own := problem.fleet[k].name) else "it"
            yield (
                f"no vehicle can serve {name!r} within its shift: at best {vehicle} is back at"
                f" {time_of_day(back[k, m])}, and its shift ends at {time_of_day(end[k])}"
            )


def _floor(problem: Problem) -> Iterator[str]:
    decay = least_decays(problem)
    if decay.max() > problem.max_decay:
        best = problem.constant - math.exp(min(decay.max(), LARGEST_DECAY))
        cause = "even its least possible age" if problem.has_day_rules else "the drive alone"
        yield (
            f"{cause} leaves the order of {problem.customers[decay.argmax()]!r} with"
            f" freshness {best:.9g}, below min_freshness {problem.floor:.9g}"
        )
