"""Runs the bounds on routing and picking side by side, and turns their sums into dual bounds."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache
from itertools import chain, islice

import numpy as np

from csa_milp.bound.curve import Curve
from csa_milp.bound.losses import Losses, split_losses
from csa_milp.bound.network import Resolution, RoundedNetwork, Route
from csa_milp.bound.pricing import new_labels, price_routes, reset
from csa_milp.bound.routing import Routing
from csa_milp.bound.waits import Waits
from csa_milp.bound.workload import Workload
from csa_milp.problem.limits import cost_range
from csa_milp.problem.pareto import Values, spread
from csa_milp.problem.problem import Floats
from csa_milp.problem.sample import sample_problem
from csa_milp.proof.control import Control, Setback
from csa_milp.proof.proof import Proof, just_below

_BOUND_POINTS = 800  # The steps between them add about 0.1% to the gap.
_ROUNDING = 1e-10  # relative
# Shares of the loss on the road. A smaller one lets the waits of slower products count for more.
_ROAD_WITH_ALL, _ROAD_WITH_WORKLOAD = 0.5, 0.3
_STARTING_PLANS = 30
_SLICE = 0.1  # seconds that a bound works before the clock is read
_UPDATE_EVERY = 0.5  # seconds


def bound_front(
    proof: Proof, control: Control, workers: int, limit: float = math.inf
) -> Setback | None:
    """Work until the bound can go no further, or for `limit` seconds."""
    compile_kernels()
    end = time.monotonic() + limit

    def remaining() -> float:
        return max(0.0, min(control.remaining(), end - time.monotonic()))

    problem, stop, refutations = proof.problem, np.zeros(1, np.int64), proof.refutations
    losses, costs = split_losses(problem), _costs(proof)
    routing = Routing(problem, losses, stop, remaining) if problem.driven else None
    road = routing.curve if routing else Curve(0.0)
    keys, every = (Waits(problem, losses, share, stop) for share in (1.0, _ROAD_WITH_ALL))
    workload = Workload(problem, losses, _ROAD_WITH_WORKLOAD)
    curves = {part.road_share: part.curve for part in (keys, every, workload)}
    driving = routing.steps(_known_routes(proof)) if routing else iter(())
    waits = keys.steps(), every.steps(keys.curve)  # in turn, as each may need much memory
    spent = dict.fromkeys([driving, chain(*waits), workload.steps()], 0.0)
    busy: dict[Future[float | None], Iterator[None]] = {}
    due, threads = 0.0, min(workers, 2)
    # HiGHS has a pool for each thread that calls it, so these leave the caller's alone.
    with ThreadPoolExecutor(threads) as pool:
        try:
            while spent and remaining() > 0 and proof.refutations == refutations:
                idle = sorted(spent.keys() - busy.values(), key=spent.__getitem__)
                busy |= {pool.submit(_work, steps): steps for steps in idle[: threads - len(busy)]}
                for future in wait(busy, min(_SLICE, remaining()), FIRST_COMPLETED).done:
                    steps, seconds = busy.pop(future), future.result()
                    if seconds is None:
                        del spent[steps]
                    else:
                        spent[steps] += seconds
                if time.monotonic() >= due:
                    proof.add_dual_bounds(dual_bounds(proof, losses, road, curves, costs))
                    control.publish()
                    due = time.monotonic() + _UPDATE_EVERY
        finally:
            stop[0] = 1
    proof.add_dual_bounds(dual_bounds(proof, losses, road, curves, costs))
    if proof.refutations > refutations:
        return Setback("solver-failure", "a plan refuted the bound; please report this instance")
    if routing and routing.failed:
        return Setback("precision", "HiGHS could not price the routes, so the bound is weak")
    return (
        None if spent or remaining() <= 0 else Setback("converged", "the bound can go no further")
    )


def _known_routes(proof: Proof) -> list[Route]:
    site = {m: own for own, m in enumerate(proof.problem.driven, 1)}
    plans = [proof.front[i].plan for i in spread(proof.front, _STARTING_PLANS)]
    trips = (trip for plan in plans for trip in zip(plan.routes, plan.kinds, strict=True))
    return [Route(tuple(site[m] for m in stops), kind) for stops, kind in trips]


def dual_bounds(
    proof: Proof, losses: Losses, road: Curve, waits: dict[float, Curve], costs: Floats
) -> list[Values]:
    """A plan has cost + price * loss of at least the curves' sum, which at a cost limits loss.
    `waits` has a curve for each share of the loss on the road that it may be added to."""
    loss, cheapest = np.zeros(len(costs)), 0.0
    for share, curve in waits.items():
        prices = np.array(sorted({*curve.known, *(price / share for price in road.known)}))
        least = (road.at(share * prices) + curve.at(prices)) * (1 - _ROUNDING)
        with np.errstate(over="ignore"):
            priced = ((least[1:] - costs[:, None]) / prices[1:]).max(axis=1, initial=0.0)
        loss = np.maximum(loss, np.clip(priced, curve.least_loss, 1e300))
        cheapest = max(cheapest, float(least[0]))
    loss += math.fsum(losses.least)
    best = map(proof.problem.freshness_within, (loss * (1 - _ROUNDING)).tolist())
    floor = Values(min(just_below(cheapest), proof.dearest), -math.inf)
    return [floor, *map(Values, costs.tolist(), best)]


def _costs(proof: Proof) -> Floats:
    """The costs to bound: closely spaced up to that of a vehicle for each order, then the last."""
    problem = proof.problem
    legs, stops = problem.leg_costs(), np.array(problem.driven, np.int64) + 1
    alone = problem.fleet[0].fixed_cost * problem.vehicles + (legs[0] + legs[:, 0])[stops].sum()
    known = proof.front[-1].cost if proof.front else 0.0
    top = min(max(alone + problem.pick_cost.mean(axis=0).sum(), known), proof.dearest)
    bottom = max(cost_range(problem)[0], top / _BOUND_POINTS)
    close = np.geomspace(bottom, top, _BOUND_POINTS) if 0 < bottom < top else np.zeros(0)
    return np.append(np.minimum(close, proof.dearest), proof.dearest)


def _work(steps: Iterator[None]) -> float | None:
    """Take steps for a while. Return the seconds spent, or None if there are no more."""
    began = time.monotonic()
    for _ in steps:
        if (seconds := time.monotonic() - began) >= _SLICE:
            return seconds
    return None


@cache
def compile_kernels() -> None:
    """Call every kernel on the caller's thread, where compiling is announced and can be stopped."""
    problem = replace(sample_problem(products=2), rate=np.array([0.02, 0.01]))
    losses = split_losses(problem)
    stop = np.zeros(1, np.int64)
    list(islice(Waits(problem, losses, _ROAD_WITH_ALL, stop).steps(), 3))
    ((net, capacity),) = RoundedNetwork(problem, losses).networks(Resolution(loads=1, memory=0))
    price_routes(net, reset(new_labels(2, stop), net, capacity, True, 0), True)
