"""The best finish times for fixed picking sequences and routes."""

import math
from itertools import pairwise

from csa_milp.errors import PlanError
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored, check_each_once, score
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing_kernel import Timing, best_timing, new_timing


def timed(problem: Problem, sequences: Lists, routes: Lists, space: Space) -> Scored:
    """Time a plan as well as the space allows, and score it. Raises `PlanError` if none fits."""
    check_each_once(sequences, problem.products, "picked")
    check_each_once(routes, problem.customers, "served")
    if space == "full" and all(routes):
        finish = _best_finish(problem, sequences, routes)
    else:
        finish = _unbroken_finish(problem, sequences)
    return score(problem, Plan(sequences, tuple(finish), routes), space)


def freshness_bound(problem: Problem, sequences: Lists, routes: Lists) -> float:
    """No timing of these sequences and routes is fresher; -inf if none meets the floor."""
    loss = best_timing(load_timing(problem, sequences, routes), len(routes), math.inf)[1]
    return problem.constant * len(problem.customers) - loss


def _unbroken_finish(problem: Problem, sequences: Lists) -> list[float]:
    finish = [0.0] * len(problem.products)
    for group, sequence in enumerate(sequences):
        clock = 0.0
        for j in sequence:
            finish[j] = clock = clock + problem.hours.item(group, j)
    return finish


def _best_finish(problem: Problem, sequences: Lists, routes: Lists) -> list[float]:
    timing = load_timing(problem, sequences, routes)
    if best_timing(timing, len(routes), math.inf)[0] == math.inf:
        raise PlanError("no timing of these sequences and routes meets min_freshness")
    finish, hours = timing.finish.tolist(), timing.hours.tolist()
    # The optimum is rarely unique. Settle on the one that reads best: each pick as late as
    # its vehicles allow, and no moment when every group idles. Neither step ages a product.
    due = [math.inf] * len(finish)
    for route in routes:
        cargo = {j for m in route for j in problem.orders[m]}
        departure = max(finish[j] for j in cargo)
        for j in cargo:
            due[j] = min(due[j], departure)
    for sequence in sequences:
        latest = math.inf
        for j in reversed(sequence):
            finish[j] = min(due[j], latest)
            latest = finish[j] - hours[j]
    idle, busy_until = 0.0, None
    for start, j in sorted((finish[j] - hours[j], j) for j in range(len(finish))):
        idle += start if busy_until is None else max(0.0, start - busy_until)
        busy_until = finish[j] if busy_until is None else max(busy_until, finish[j])
        finish[j] = start - idle + hours[j]
    for sequence in sequences:  # Rounding may have left two picks overlapping by a hair.
        for before, j in pairwise(sequence):
            finish[j] = max(finish[j], finish[before] + hours[j])
    return list(finish)


def load_timing(problem: Problem, sequences: Lists, routes: Lists) -> Timing:
    timing = new_timing(problem, len(routes))
    for group, sequence in enumerate(sequences):
        for before, j in pairwise((-1, *sequence)):
            timing.hours[j], timing.previous[j] = problem.hours.item(group, j), before
    for number, route in enumerate(routes):
        for m, offset in zip(route, problem.offsets(route), strict=False):
            timing.vehicle[m], timing.offset[m] = number, offset
    return timing
