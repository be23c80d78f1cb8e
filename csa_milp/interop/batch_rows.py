"""Hands single rows of a batch to the readable scorer and to the search for the best timing."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from csa_milp.interop.batch_kernel import FRESHNESS, SKIPPED, SPOILAGE, VIOLATION, Batch, Lookup
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK
from csa_milp.problem.front import Point
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.points import to_point
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.scoring import score
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing.best import appraise, timed
from csa_milp.problem.trips import earliest_finish


def rescore_row(
    problem: Problem, lookup: Lookup, batch: Batch, space: Space, best: bool, row: int
) -> Point:
    """With its best timing, or else with the batch's. Raises `PlanError` if it is infeasible."""
    plan = _untimed(lookup, batch, row)
    if best:
        return to_point(problem, timed(problem, plan.sequences, plan.routes, space, plan.types))
    finish = np.array(earliest_finish(problem, plan.sequences))
    if batch.finish.shape[1]:
        picked = lookup.product != SKIPPED
        finish[lookup.product[picked]] = batch.finish[row, picked]
    plan = replace(plan, finish=tuple(finish.tolist()))
    return to_point(problem, score(problem, plan, space, batch.slack))


def time_rows(problem: Problem, lookup: Lookup, batch: Batch, results: Floats) -> None:
    """Turn the results for the earliest timing into those for the best.

    Only min_freshness can be the worse for picking early, so a row with a violation stays out.
    """
    for row in np.flatnonzero(results[VIOLATION] == 0).tolist():
        plan = _untimed(lookup, batch, row)
        found = appraise(problem, plan.sequences, plan.routes, "full", plan.types)
        if found.scored or found.best > -math.inf:
            results[FRESHNESS, row] = found.scored.freshness if found.scored else math.nan
            results[SPOILAGE, row] = 0.0
        else:
            results[SPOILAGE, row] = max(results[SPOILAGE, row], ARITHMETIC_SLACK)


def _untimed(lookup: Lookup, batch: Batch, row: int) -> Plan:
    routes = _cut(lookup.customer[batch.customers[row]], batch.stops[row])
    kinds = batch.types[row].tolist()
    return Plan(
        sequences=_cut(lookup.product[batch.products[row]], batch.counts[row]),
        finish=(),
        routes=tuple(filter(None, routes)),
        types=tuple(kind for kind, route in zip(kinds, routes, strict=False) if route),
    )


def _cut(indices: Ints, sizes: Ints) -> Lists:
    listed, cuts = indices.tolist(), accumulate(sizes.tolist(), initial=0)
    return tuple([tuple([i for i in listed[a:b] if i != SKIPPED]) for a, b in pairwise(cuts)])
