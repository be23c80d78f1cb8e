"""Products in store that are so old that they, and not the plan, decide the orders' freshness."""

from dataclasses import replace

import numpy as np

from csa_milp.kernels.arrays import OPENS
from csa_milp.problem.limits import earliest_ready, least_decays, quickest_arrivals, top_rates
from csa_milp.problem.problem import Problem


def deciding_stock(problem: Problem) -> list[str]:
    """Those that would be the least fresh in most orders, by weight, of a usual plan.

    In such a plan the picked products wait for half of the time that the picking takes. What
    was picked since hour 0 is no stock.
    """
    day, (start, product) = problem.day, problem.flat_orders
    is_stock = day.in_store & (day.picked_at <= 0)
    stored = np.flatnonzero(is_stock & (problem.rate > 0)).tolist()
    if not (stored and problem.picked):
        return []
    fresh = replace(problem, rate=problem.rate * ~is_stock)
    wait = problem.hours.min(axis=0).sum() / len(problem.groups) / 2
    usual = least_decays(fresh) + top_rates(fresh) * wait
    handed = np.nan_to_num(earliest_ready(problem), posinf=0.0) + quickest_arrivals(problem)
    handed = np.maximum(handed, day.window[:, OPENS])
    owner, deciding = np.repeat(np.arange(len(usual)), np.diff(start)), []
    for j in stored:
        own = owner[product == j]
        is_set = (problem.rate[j] * (handed[own] - day.picked_at[j]) > usual[own]) & (
            usual[own] > 0
        )
        if day.weight[own] @ is_set > day.weight.sum() / 2:
            deciding.append(problem.products[j])
    return deciding
