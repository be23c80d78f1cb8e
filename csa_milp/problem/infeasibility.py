"""Why no plan exists, where that can be seen without a search. Each reason is a proof."""

import math
from collections.abc import Iterator

import numpy as np

from csa_milp.errors import counted
from csa_milp.kernels.arrays import END, START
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

_MOST_REASONS = 30


def plain_infeasibility(problem: Problem) -> list[str]:
    """Give the reasons, if there are any. Those that only follow from others are left out."""
    reasons = [*_picking(problem), *_fleet(problem), *_stops(problem), *_floor(problem)]
    if not reasons and problem.slow_day:
        return [f"on a slow day, {reason}" for reason in plain_infeasibility(problem.slow_day)]
    more = len(reasons) - _MOST_REASONS
    return reasons[:_MOST_REASONS] + [f"there are {counted(more, 'more cause')}"] * (more > 0)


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
        elif not fits[:, j].any():
            has = np.maximum(end[:, j] - start[:, j], 0.0)
            g = int(np.where(day.able[:, j], problem.hours[:, j] - has, np.inf).argmin())
            window = " and the crop's pick window" * bool(np.isfinite(day.pick_window[j]).any())
            yield (
                f"no group can pick {problem.products[j]!r} within its shift{window}:"
                f" {problem.groups[g]!r} needs {duration(problem.hours[g, j])} and has"
                f" {duration(has[g])}"
            )
    possible = np.flatnonzero(fits.any(axis=0))
    quickest, fits = np.where(fits, problem.hours, np.inf).min(axis=0), fits[:, possible]
    everyone = fits.any(axis=1)
    for crews in [everyone, *np.unique(fits.T, axis=0)]:
        theirs = possible[~fits[~crews].any(axis=0)]
        have, need = math.fsum(length[crews]), math.fsum(quickest[theirs])
        if not _past(need, have):
            continue
        if crews is everyone:
            yield f"the crews have {duration(have)} and the picking needs at least {duration(need)}"
            return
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
        elif needed > problem.vehicles:
            fleet = counted(problem.vehicles, "vehicle")
            yield f"the orders need at least {needed} vehicles, but the fleet has {fleet}"
    elif needed > problem.vehicles:
        yield (
            f"the orders ({load:.9g} units) need at least {needed} vehicles"
            f" of capacity {problem.capacity:.9g}, but fleet.vehicles is {problem.vehicles}"
        )


def _stops(problem: Problem) -> Iterator[str]:
    """An order must be packed in time. Some type that holds it must be able to bring it in time,
    and to be back in time."""
    if not problem.clocked:
        return
    day, kinds = problem.day, range(len(problem.fleet))
    packed, (opens, closes) = earliest_ready(problem) + day.stay[0], day.window.T
    out, home = ([quickest_legs(problem, k, back) for k in kinds] for back in (False, True))
    start, end = np.array([vehicle.shift for vehicle in problem.fleet]).T
    there = np.maximum(packed, start[:, None]) + np.array(out) - day.stay[0]
    back = np.maximum(there, opens) + np.array(home)
    for m in np.flatnonzero(packed < math.inf).tolist():  # The rest have a crop that cannot be had.
        name, allowed = problem.customers[m], [k for k in kinds if day.may_serve[m, k]]
        holding = [k for k in allowed if problem.load[m] <= problem.fleet[k].capacity]
        which = "that holds its order" if len(allowed) == len(kinds) else "that can take its order"
        if _past(packed[m], closes[m]):
            yield (
                f"{name!r} closes at {time_of_day(closes[m])}, but its crops cannot be packed"
                f" before {time_of_day(packed[m])}"
            )
        elif day.collects[m]:
            continue
        elif not (in_time := [k for k in holding if not _past(there[k, m], closes[m])]):
            yield (
                f"{name!r} closes at {time_of_day(closes[m])}, but no vehicle {which}"
                f" can be there before {time_of_day(there[holding, m].min())}"
            )
        elif all(_past(back[k, m], end[k]) for k in in_time):
            k = min(in_time, key=lambda k: back[k, m] - end[k])
            vehicle = repr(own) if (own := problem.fleet[k].name) else "it"
            yield (
                f"no vehicle can serve {name!r} within its shift: at best {vehicle} is back at"
                f" {time_of_day(back[k, m])}, and its shift ends at {time_of_day(end[k])}"
            )


def _floor(problem: Problem) -> Iterator[str]:
    decay = least_decays(problem)
    for m in sorted(np.flatnonzero(decay > problem.max_decay), key=lambda m: -decay[m]):
        best = problem.constant - math.exp(min(decay[m], LARGEST_DECAY))
        cause = "even its least possible age" if problem.has_day_rules else "the drive alone"
        yield (
            f"{cause} leaves the order of {problem.customers[m]!r} with"
            f" freshness {best:.9g}, below min_freshness {problem.floor:.9g}"
        )
