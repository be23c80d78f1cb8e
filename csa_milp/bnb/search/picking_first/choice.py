"""Which instances are searched picking first, and in which order their products get groups."""

import numpy as np

from csa_milp.bnb.bounds.unclocked import largest_hour, latest_handover, unclocked
from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.limits import dawn, horizon, most_stops, quickest_arrivals, top_rates
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.spaces import Space

_LEAST_SHARE = 0.5  # of `unseen_share`; about here the two branchings take equally long
_CRITICAL_UNSEEN = 0.15  # of the waits of critical products, which routes first sees only late
_FEW_PARTS = 10  # products and customers together; up to here routes first takes no time either
_MOST_PRODUCTS = 14  # A relaxation may have to try every sequence of them.
_MOST_SETS, _MOST_STOPS = 8000, 11  # The routes through every set of customers are listed.
_HIGHEST_DECAY = 200.0  # of any plan, so that no loss or value can overflow


def picking_first(problem: Problem, space: Space) -> bool:
    return takes(problem, space) and waits_matter(problem)


def takes(problem: Problem, space: Space) -> bool:
    """Whether its bounds hold and its tables fit, on an instance that bnb accepts."""
    if space != "full" or len(problem.picked) > _MOST_PRODUCTS:
        return False
    if most_stops(problem) > _MOST_STOPS:
        return False
    loads = np.zeros(1)
    for load in problem.load[problem.driven]:
        loads = np.append(loads, loads[loads + load <= problem.capacity] + load)
        if len(loads) > _MOST_SETS:
            return False
    return bool((problem.rate * _oldest(problem)).max() <= _HIGHEST_DECAY)


def waits_matter(problem: Problem) -> bool:
    """Whether routes first would be the slower."""
    parts = len(problem.products) + len(problem.customers)
    unseen = problem.day.from_start or unseen_share(problem) > _LEAST_SHARE
    return parts > _FEW_PARTS and unseen


def unseen_share(problem: Problem) -> float:
    """The decay of a plain plan that the bounds of routes first leave out, over that on the road.

    In the plan, the groups pick the highest rates last, and all vehicles leave at the end and drive
    straight to their customers.
    """
    clock, wait = np.zeros(len(problem.groups)), np.zeros(len(problem.products))
    for j in sorted(problem.picked, key=lambda j: -problem.rate[j]):
        g = np.where(problem.day.able[:, j], clock + problem.hours[:, j], np.inf).argmin()
        wait[j] = clock[g]
        clock[g] += problem.hours[g, j] + problem.day.changeover[g]
    top, road, added = top_rates(problem), quickest_arrivals(problem), 0.0
    for m, order in enumerate(map(list, problem.orders)):
        decay = problem.rate[order] * (road[m] + wait[order])
        critical = decay[problem.rate[order] == top[m]].max()
        added += decay.max() - critical + _CRITICAL_UNSEEN * (critical - top[m] * road[m])
    return float(added / max(float(top @ road), 1e-300))


def assignment_order(problem: Problem) -> list[int]:
    """The longest picks come first, as they decide most of the cost and of the waits."""
    order: list[int] = np.argsort(-problem.hours.min(axis=0), kind="stable").tolist()
    return [j for j in order if not problem.day.in_store[j]]


def decay_error(problem: Problem) -> float:
    """How far rounding can move a decay: in the scorer, the relaxation and an excess together."""
    hours = _oldest(problem) + (largest_hour(problem) if problem.clocked else 0.0)
    highest = float((problem.rate * hours).max())
    return 8 * float(rounding_error(problem.roundoff, 0.0, highest, 1.0))


def _oldest(problem: Problem) -> Floats:
    """[product]: at its best times no plan hands it over older, with the clock or without."""
    day, waits = problem.day, horizon(unclocked(problem)) if problem.clocked else 0.0
    return waits + latest_handover(problem) - np.where(day.in_store, day.picked_at, dawn(problem))
