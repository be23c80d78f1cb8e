"""Adds the plans and dual bounds of blocks up to those of their instance."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from csa_milp.errors import PlanError
from csa_milp.problem.arithmetic import COST_NOISE, LEG_SLACK, ROUNDOFF
from csa_milp.problem.front import Tolerance
from csa_milp.problem.limits import horizon
from csa_milp.problem.pareto import Valued, Values
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.timing.best import timed
from csa_milp.proof.blocks import Block, joined
from csa_milp.proof.proof import Proof, just_below


class Detail(NamedTuple):
    sums: int  # the most points that a sum keeps on its way
    entries: int  # the most picks and stops that all plans listed have together


ROUGH = Detail(2000, 20_000)  # takes a fraction of a second
FULL = Detail(1_000_000, 5_000_000)  # takes up to 2 GB, and makes a file of up to 150 MB

_FEWEST_PLANS = 20
_CUT_TO = 4  # A front that must be thinned anyway keeps one such part of the plans that fit.
_CELL_SHARE = 0.75  # of the cost tolerance, which leaves the rest to the blocks' own dual bounds
_WIDER_COSTS = [float(f"{digit}e{power}") for power in range(-5, -1) for digit in (1, 2, 5)]
_STRIDE = 32  # points that `_add` can rule out with one test


class _Curve(NamedTuple):
    """Points whose cost and freshness both rise."""

    cost: Floats
    freshness: Floats


def add_up(whole: Proof, blocks: Sequence[Block], proofs: Sequence[Proof], detail: Detail) -> None:
    """Give `whole` what follows from the proofs of its blocks, however far they have got."""
    most = _most_plans(blocks, detail)
    fronts = [proof.front or _plain_plan(proof) for proof in proofs]
    plans = []
    for choice in _choices(fronts, detail, most, whole.tolerance) if all(fronts) else ():
        parts = [front[index].plan for front, index in zip(fronts, choice, strict=True)]
        with suppress(PlanError):  # A late clock can round a plan under min_freshness.
            plans.append(score(whole.problem, joined(whole.problem, blocks, parts), whole.space))
    whole.add(plans)
    utopias = [_eased(proof, whole.problem, len(proofs)) for proof in proofs]
    whole.add_dual_bounds(_dual_bounds(whole, utopias, detail, most))


def widen(whole: Proof, proofs: Sequence[Proof]) -> bool:
    """If complete blocks add up to a front that is complete only within wider tolerances, give
    it those. Return whether that was done."""
    asked = whole.tolerance
    if whole.status() != "partial":
        return False
    summed = _summed([proof.tolerance for proof in proofs])
    for cost in [asked.cost, *(cost for cost in _WIDER_COSTS if cost > asked.cost)]:
        for freshness in sorted({asked.freshness, max(asked.freshness, summed)}):
            whole.tolerance = Tolerance(cost=cost, freshness=freshness)
            if whole.status() == "complete":
                return True
    whole.tolerance = asked
    return False


def widest(
    asked: Tolerance, each: Tolerance, blocks: Sequence[Block], detail: Detail, points: int
) -> Tolerance:
    """The most that `widen` could give a sum of so many points. Only a long one was thinned."""
    thinned = points >= _most_plans(blocks, detail) // _CUT_TO**2
    return Tolerance(
        cost=max(asked.cost, _WIDER_COSTS[-1] if thinned else _WIDER_COSTS[0]),
        freshness=max(asked.freshness, _summed([each] * len(blocks))),
    )


def _most_plans(blocks: Sequence[Block], detail: Detail) -> int:
    return max(_FEWEST_PLANS, detail.entries // sum(len(b.products + b.customers) for b in blocks))


def _summed(tolerances: Sequence[Tolerance]) -> float:
    return float(f"{1.05 * math.fsum(own.freshness for own in tolerances):.2g}")


def _plain_plan(proof: Proof) -> list[Scored]:
    """Stands in for a block that has not had its turn: one group, and a vehicle for each order."""
    problem = proof.problem
    cheapest = int(problem.pick_cost.sum(axis=1).argmin())
    picks = tuple(problem.rate.argsort(kind="stable").tolist())
    sequences = tuple(picks * (group == cheapest) for group in range(len(problem.groups)))
    with suppress(PlanError):
        routes = tuple((m,) for m in range(len(problem.customers)))
        return [timed(problem, sequences, routes, proof.space)]
    return []


def _choices(
    fronts: list[list[Scored]], detail: Detail, most: int, tolerance: Tolerance
) -> list[list[int]]:
    """For each plan to list, the index of its part in each front."""
    total, steps = _Curve(np.zeros(1), np.zeros(1)), []
    for front in fronts:
        total, before, own = _add(total, _curve(front))
        kept = np.union1d(0, _cells(total.cost, detail.sums)[1])
        total = _Curve(total.cost[kept], total.freshness[kept])
        steps.append((before[kept].astype(np.int32), own[kept].astype(np.int32)))
    if len(total.cost) > most:
        needed = math.ceil(_log_range(total.cost) / math.log1p(_CELL_SHARE * tolerance.cost))
        most = max(needed, 1) if needed <= most else max(_FEWEST_PLANS, most // _CUT_TO)
    rows, columns = np.union1d(0, _cells(total.cost, most)[1]), []
    for earlier, index in reversed(steps):
        columns.append(index[rows])
        rows = earlier[rows]
    choices: list[list[int]] = np.transpose(columns[::-1]).tolist()
    return choices


def _eased(proof: Proof, whole: Problem, blocks: int) -> _Curve:
    """A block's utopia, with room for the rounding of sums, and of times on the whole's clock."""
    cost, freshness = _curve(proof.utopia())
    own, rounding = proof.problem, (blocks + 8) * ROUNDOFF
    loss = np.minimum(abs(own.no_loss - freshness), 1e300)
    delayed = 0.0 if whole.clocked else min(horizon(whole), blocks * horizon(own))  # short first
    hours = own.roundoff * delayed
    freshness = freshness + rounding * abs(freshness) + loss * min(hours * own.rate.max(), 0.5)
    cost = np.maximum(cost, 0.0) * (1 - 2 * LEG_SLACK - rounding)
    return _Curve(cost, np.maximum.accumulate(freshness))


def _dual_bounds(whole: Proof, utopias: list[_Curve], detail: Detail, most: int) -> list[Values]:
    """A plan splits into plans of the blocks, each no better than some point of their utopia."""
    if not all(len(utopia.cost) for utopia in utopias):
        return [Values(whole.dearest, -math.inf)]
    total = _Curve(np.zeros(1), np.zeros(1))
    for utopia in utopias:
        total = _add(total, utopia)[0]
        first, last = _cells(total.cost, detail.sums)
        total = _Curve(total.cost[first], total.freshness[last])
    caps = np.append(np.nextafter(total.cost[1:], -math.inf), whole.dearest)
    kept = _cells(caps, most)[1]
    if len(kept) < len(caps):  # Fewer dual bounds are still true. Keep those that the plans need.
        costs = _curve(whole.front).cost
        asked = np.append(costs * (1 + COST_NOISE), costs / (1 + whole.tolerance.cost))
        kept = np.union1d(kept, np.searchsorted(caps[:-1], asked))
    bounds = map(
        Values, np.minimum(caps[kept], whole.dearest).tolist(), total.freshness[kept].tolist()
    )
    return [Values(just_below(float(total.cost[0])), -math.inf), *bounds]


def _curve(points: Sequence[Valued]) -> _Curve:
    return _Curve(np.array([p.cost for p in points]), np.array([p.freshness for p in points]))


def _add(long: _Curve, short: _Curve) -> tuple[_Curve, Ints, Ints]:
    """The undominated sums of one point from each, and the indices of those points.

    Most sums are never formed: a stretch of `long` goes if the sums of a sample beat its best
    cost together with its best freshness.
    """
    starts = np.arange(0, len(long.cost), _STRIDE)
    ends = np.minimum(starts + _STRIDE, len(long.cost)) - 1
    cost = np.add.outer(short.cost, long.cost[starts])
    freshness = np.add.outer(short.freshness, long.freshness[starts])
    sample = _undominated(cost.ravel(), freshness.ravel())[0]
    to_beat = sample.freshness[np.searchsorted(sample.cost, cost, "right") - 1]
    own, stretch = np.nonzero(np.add.outer(short.freshness, long.freshness[ends]) >= to_beat)
    before = np.minimum(starts[stretch, None] + np.arange(_STRIDE), ends[stretch, None]).ravel()
    own = own.repeat(_STRIDE)
    total, kept = _undominated(
        long.cost[before] + short.cost[own], long.freshness[before] + short.freshness[own]
    )
    return total, before[kept], own[kept]


def _undominated(cost: Floats, freshness: Floats) -> tuple[_Curve, Ints]:
    order = cost.argsort(kind="stable")
    best = np.maximum.accumulate(freshness[order])
    kept = order[np.append(True, best[1:] > best[:-1])]
    kept = kept[np.append(cost[kept[:-1]] < cost[kept[1:]], True)]
    return _Curve(cost[kept], freshness[kept]), kept


def _cells(cost: Floats, most: int) -> tuple[Ints, Ints]:
    """Group rising costs into about `most` cells of equal ratio, or each alone if they are no
    more. Return the first and the last index of each cell."""
    if len(cost) <= most:
        return np.arange(len(cost)), np.arange(len(cost))
    with np.errstate(divide="ignore"):
        cell = np.floor(np.log(cost / cost[-1]) * most / (_log_range(cost) or 1.0))
    first = np.flatnonzero(np.append(True, cell[1:] != cell[:-1]))
    return first, np.append(first[1:], len(cost)) - 1


def _log_range(cost: Floats) -> float:
    return math.log(cost[-1]) - math.log(cost[cost > 0][0])
