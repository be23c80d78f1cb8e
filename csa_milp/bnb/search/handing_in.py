"""Turns the new incumbents that a kernel has found into scored plans of the front."""

import math
from contextlib import suppress

from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.new_incumbents import NewIncumbents
from csa_milp.bnb.search.route_pool import RoutePool
from csa_milp.errors import PlanError
from csa_milp.kernels.arrays import COLLECTED
from csa_milp.problem.plan import as_lists
from csa_milp.problem.problem import Ints
from csa_milp.problem.scoring import Scored
from csa_milp.problem.timing.best import timed
from csa_milp.proof.proof import Proof


def hand_in(
    pending: NewIncumbents, pool: RoutePool, partitions: Ints, incumbents: Incumbents
) -> None:
    """Re-score the plans found. Where they fall short of what the pruning assumed, the
    assumption is recorded too, so that no dual bound goes past it."""
    if not pending.used[0]:
        return
    values = pending.values[: pending.used[0]].tolist()
    plans, best, pending.used[0] = [], math.inf, 0
    for (_, loss, _), row in sorted((own, row) for row, own in enumerate(values)):
        if loss < best:
            best = loss
            with suppress(PlanError):
                plans.append(_rescored(pending, row, pool, partitions, incumbents.proof))
    incumbents.add(plans)
    cap, to_beat, _ = incumbents.zones
    incumbents.assume(
        (cost, assumed)
        for cost, _, assumed in values
        if assumed < to_beat[cap[:-1].searchsorted(cost)]
    )


def _rescored(
    pending: NewIncumbents, row: int, pool: RoutePool, partitions: Ints, proof: Proof
) -> Scored:
    problem, trips, kind = proof.problem, pool.columns.trips, pool.clocks.routes["kind"]
    group, order = pending.group[row].tolist(), pending.order[row, : len(problem.picked)].tolist()
    picks = ([j for j in order[::-1] if group[j] == g] for g in range(len(problem.groups)))
    routes = partitions[pending.partition[row]].tolist()
    routes = [r for r in routes if r >= 0 and kind[r] != COLLECTED]
    stops = (trips.stops[r, : trips.size[r]].tolist() for r in routes)
    types = tuple(kind[routes].tolist()) if len(problem.fleet) > 1 else ()
    return timed(problem, as_lists(picks), as_lists(stops), proof.space, types)
