"""Rounded capacity cuts: a set of customers is entered by as many vehicles as its load needs."""

import numpy as np
from numpy.typing import NDArray

from csa_milp.problem.problem import Floats, Problem

Sets = NDArray[np.bool]  # [set, site]

_LEAST_SHORTFALL = 0.02  # in vehicles; a cut that is violated by less does not repay its row


def vehicles_needed(problem: Problem, loads: Floats) -> Floats:
    needed: Floats = np.ceil(loads / problem.capacity * (1 - 1e-12))
    return needed


def violated_sets(problem: Problem, flow: Floats, most: int) -> Sets:
    """Grow a set from each customer by the neighbour that it is tied to most, and keep it as it
    was when entered most short of its need. `flow[from, to]` is how much each leg is driven."""
    ties, count = (flow + flow.T)[1:, 1:], len(problem.load)
    rows, inside = np.arange(count), np.eye(count, dtype=bool)
    pull, entered, load = ties.copy(), np.ones(count), problem.load.copy()
    worst, found = np.zeros(count), inside.copy()
    for _ in range(count - 2):
        joins = np.where(inside, -1.0, pull).argmax(axis=1)
        entered += 1 - pull[rows, joins]
        load += problem.load[joins]
        inside[rows, joins] = True
        pull += ties[joins]
        shortfall = vehicles_needed(problem, load) - entered
        worse = shortfall > worst + 1e-6
        worst[worse], found[worse] = shortfall[worse], inside[worse]
    found, first = np.unique(found, axis=0, return_index=True)
    order = np.argsort(-worst[first], kind="stable")[:most]
    return np.pad(found[order[worst[first][order] >= _LEAST_SHORTFALL]], ((0, 0), (1, 0)))
