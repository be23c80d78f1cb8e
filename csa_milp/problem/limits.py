"""What holds for every plan of an instance, found without any search."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from csa_milp.errors import InputError
from csa_milp.kernels.arrays import CLOSES, END, OPENS, START
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CLOCK_SLACK, FILE_SLACK, LARGEST_DECAY
from csa_milp.problem.problem import Floats, Problem

_LONGEST_DRIVE = 1e100  # hours; beyond it, the products of times and rates could overflow
# Every run asks for these three times, and they take time with the square of its size.
_QUICKEST: WeakKeyDictionary[Problem, Floats] = WeakKeyDictionary()


def quickest_arrivals(problem: Problem) -> Floats:
    """Hours from a cargo's last pick to each hand-over, by the quickest vehicle and way."""
    if problem not in _QUICKEST:
        fastest = int(np.argmax([vehicle.speed for vehicle in problem.fleet]))
        _QUICKEST[problem] = quickest_legs(problem, fastest)
    return _QUICKEST[problem].copy()


def quickest_legs(problem: Problem, vehicle: int, homeward: bool = False) -> Floats:
    """Hours from the farm to each customer, or back, by the shortest path, which may be a detour.

    They include the stay at each site that is left. One who collects is at the farm.
    """
    stay, barred = problem.day.stay, np.append(False, problem.day.collects)

    def legs(site: int) -> Floats:
        if homeward:
            return np.asarray(stay + problem.drive_hours(slice(None), site, vehicle))
        return np.asarray(stay[site] + problem.drive_hours(site, slice(None), vehicle))

    reach, settled = legs(0), barred.copy()
    settled[0] = True
    for _ in problem.driven:
        site = int(np.where(settled, np.inf, reach).argmin())
        settled[site] = True
        np.minimum(reach, reach[site] + legs(site), out=reach)
    reach[barred] = 0.0 if homeward else stay[0]
    return reach[1:]


def pick_ends(problem: Problem) -> Floats:
    """[group, product]: the earliest that the pick can end, or inf if it cannot be in time."""
    start, end = pick_spans(problem)
    ends = start + problem.hours
    fits = problem.day.able & (ends <= end + FILE_SLACK * (1 + np.abs(ends)))
    return np.where(fits, ends, np.inf)


def pick_spans(problem: Problem) -> tuple[Floats, Floats]:
    """[group, product]: the start and the end of the part of the shift within the pick window."""
    (start, end), (opens, closes) = problem.day.shift.T[:, :, None], problem.day.pick_window.T
    return np.maximum(start, opens), np.minimum(end, closes)


def earliest_ready(problem: Problem) -> Floats:
    """[customer]: no plan has all of its order picked sooner."""
    day, ends = problem.day, pick_ends(problem)
    each = np.where(day.in_store, day.picked_at, ends.min(axis=0))
    work = np.where(day.in_store, 0.0, np.where(ends < np.inf, problem.hours, np.inf).min(axis=0))
    start, product = problem.flat_orders
    needed = np.add.reduceat(work[product], start[:-1])
    # By any time, the groups have worked no more than each since its start.
    begun = np.sort(day.shift[:, START]).cumsum()
    shared = ((needed[:, None] + begun) / np.arange(1, len(begun) + 1)).min(axis=1)
    last = np.maximum.reduceat(each[product], start[:-1])
    return np.maximum(last, np.where(needed > 0, shared, -np.inf))


def top_rates(problem: Problem) -> Floats:
    """The highest decay rate in each customer's order."""
    return np.array([problem.rate[list(order)].max() for order in problem.orders])


def most_stops(problem: Problem) -> int:
    """How many of the lightest orders fit the largest vehicle."""
    return int(
        np.sort(problem.load[problem.driven]).cumsum().searchsorted(problem.capacity, "right")
    )


def dawn(problem: Problem) -> float:
    """No pick starts sooner, and no trip gains by having its cargo sooner.

    A cargo from the store may be ready long before, but waits for its vehicle or its first window.
    """
    if not problem.clocked:
        return 0.0
    day, kinds = problem.day, range(len(problem.fleet))
    starts = day.shift[np.isfinite(pick_ends(problem)).any(axis=1), START]
    slow = problem.slow_day or problem
    out = np.max([slow.drive_hours(0, vehicle=kind)[1:] for kind in kinds], axis=0)
    leaves = np.maximum(
        day.window[:, OPENS] - out, min(vehicle.shift[START] for vehicle in problem.fleet)
    )
    held = np.where(day.collects, day.window[:, OPENS], leaves) - day.stay[0]
    first = float(np.append(starts, np.maximum(earliest_ready(problem), held)).min())
    return first if first < math.inf else 0.0


def horizon(problem: Problem) -> float:
    """Some best timing has every product ready by then.

    Once nothing waits for the clock any more, a moment when all groups idle can be cut out.
    """
    if not problem.clocked:
        return float(problem.hours.max(axis=0).sum())
    day, fits = problem.day, np.isfinite(pick_ends(problem))
    work = np.where(fits, problem.hours + day.changeover[:, None], 0.0).max(axis=0).sum()
    stock = day.picked_at[day.in_store].max(initial=dawn(problem))
    shifts = day.shift[fits.any(axis=1)]
    leaves = [vehicle.shift[START] - day.stay[0] for vehicle in problem.fleet]
    opens = day.window[:, OPENS] - quickest_arrivals(problem)
    settled = max(stock, *shifts[:, START], *leaves, opens.max(), *day.pick_window[:, OPENS])
    return float(max(stock, min(settled + work, shifts[:, END].max(initial=-np.inf))))


def fewest_vehicles(problem: Problem) -> int:
    by_weight = math.ceil(math.fsum(problem.load) / problem.capacity * (1 - 1e-13))
    bulky = int((problem.load > problem.capacity / 2).sum())
    return max(by_weight, bulky, min(len(problem.driven), 1))


def cost_range(problem: Problem) -> tuple[float, float]:
    """No plan costs less than the first, or more than the second."""
    sites = np.array([0, *(m + 1 for m in problem.driven)])
    others = ~np.eye(len(sites), dtype=bool)

    def total(extreme: Any, start: float, vehicles: int) -> float:
        def summed(legs: Floats) -> float:
            legs = legs[np.ix_(sites, sites)] if problem.collectors else legs
            way_in = (
                extreme(legs, 0, where=others, initial=start) if problem.driven else np.zeros(1)
            )
            return float(way_in[1:].sum() + vehicles * way_in[0])

        prices = ((v.fixed_cost, v.cost_per_distance, v.cost_per_hour) for v in problem.fleet)
        fixed, per_distance, per_hour = zip(*prices, strict=True)
        driving = vehicles * extreme(fixed) + summed(problem.distance) * extreme(per_distance)
        if extreme(per_hour):
            slowness = [-vehicle.speed for vehicle in problem.fleet]
            drives = problem.drive_hours(vehicle=slowness.index(extreme(slowness)))
            hours = summed(drives) + problem.day.stay[sites[1:]].sum()
            driving += hours * extreme(per_hour)
        return float(extreme(problem.pick_cost, 0).sum() + driving)

    least, most = (
        total(np.min, np.inf, fewest_vehicles(problem)),
        total(np.max, 0.0, problem.vehicles) + float(problem.day.changeover_cost.max(0).sum()),
    )
    return least * (1 - 1e-12), most * (1 + 1e-12)


def least_decays(problem: Problem) -> Floats:
    """No plan gives a customer's order a lower `beta * age` than the drive alone does, or than
    the wait from its products' last chances to be picked until its window."""
    quickest = quickest_arrivals(problem)
    if not problem.clocked:
        return top_rates(problem) * quickest * (1 - problem.roundoff)
    day, (start, product) = problem.day, problem.flat_orders
    owner = np.repeat(np.arange(len(quickest)), np.diff(start))
    ready = np.nan_to_num(earliest_ready(problem), posinf=0.0)
    handed = np.maximum(ready + quickest, day.window[:, OPENS])[owner]
    lead, born = least_leads(problem)[product], latest_births(problem)[product]
    age = np.maximum(quickest[owner] + lead, handed - born)
    age -= 2 * ARITHMETIC_SLACK + (2 * CLOCK_SLACK + problem.roundoff) * (np.abs(handed) + age)
    return np.maximum.reduceat(problem.rate[product] * np.maximum(age, 0.0), start[:-1])


def least_leads(problem: Problem) -> Floats:
    """[product]: the least age that it can have when its pick ends."""
    return np.asarray(problem.hours.min(axis=0) * problem.day.from_start)


def due_times(problem: Problem) -> Floats:
    """[product]: if it is picked later, even on the slow day, it misses some order's window."""
    day, (start, product) = problem.day, problem.flat_orders
    leaves = day.window[:, CLOSES] - quickest_arrivals(problem.slow_day or problem)
    due = day.pick_window[:, CLOSES].copy()
    np.minimum.at(due, product, np.repeat(leaves, np.diff(start)))
    return due


def latest_finishes(problem: Problem) -> Floats:
    """[group, product]: the pick has ended by then, or -inf if the group cannot make it."""
    start, end = pick_spans(problem)
    due = np.maximum(due_times(problem), start + problem.hours)  # No plan has it sooner.
    return np.where(problem.day.able, np.minimum(end, due), -np.inf)


def latest_births(problem: Problem) -> Floats:
    """[product]: it has begun to age by then."""
    day = problem.day
    births = latest_finishes(problem) - problem.hours * day.from_start
    picked = np.where(day.able.any(axis=0), births.max(axis=0), np.inf)
    return np.where(day.in_store, day.picked_at, picked)


def best_freshness(problem: Problem) -> float:
    """No plan is fresher."""
    weighted = least_decays(problem) + np.log(problem.day.weight)
    losses = np.exp(np.minimum(weighted, LARGEST_DECAY))
    rounding = problem.roundoff * (20 if "customers.weight" in problem.rules else 1)
    return problem.freshness_within(math.fsum(losses) * (1 - rounding))


def check_representable(problem: Problem, name: str) -> None:
    """Refuse an instance whose every plan overflows, which is not the same as infeasible."""
    slowest = min(vehicle.speed for vehicle in problem.fleet)
    if problem.drive is None and not float(problem.distance.max()) / slowest < _LONGEST_DRIVE:
        raise InputError(f"{name}: fleet.speed: is so low that driving times overflow")
    decay = least_decays(problem)
    if decay.max() >= LARGEST_DECAY and problem.floor == -math.inf:
        customer = repr(problem.customers[decay.argmax()])
        when = f"on the drive to {customer} alone"
        when = f"before {customer} can be served" if problem.clocked else when
        raise InputError(
            f"{name}: decay_rate: {when},"
            f" rate times hours is {decay.max():.3g}, so freshness overflows; check the units"
        )


def twin_groups(problem: Problem) -> list[int]:
    """For each group, the nearest earlier one with the same hours, costs and rules, or -1."""
    latest: dict[bytes, int] = {}
    twins, traits = [], [problem.hours, problem.pick_cost, problem.day.able, problem.day.shift]
    traits += [problem.day.changeover, problem.day.changeover_cost]
    for group in range(len(problem.groups)):
        key = b"".join(trait[group].tobytes() for trait in traits)
        twins.append(latest.get(key, -1))
        latest[key] = group
    return twins
