"""Proves the cheapest plan and the freshest, ahead of a search that may never end."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from csa_milp.bnb.bounds.unclocked import needs_day_plans
from csa_milp.bnb.search.checkpoint import Start, fresh_start
from csa_milp.bnb.search.nodes import Name
from csa_milp.problem.limits import quickest_arrivals
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.proof.control import Control
from csa_milp.proof.goal import Goal, MaxCost, MinFreshness
from csa_milp.proof.proof import Proof

Search = Callable[[Proof, Start, Control], str]  # It returns what went wrong, if anything did.

_CHEAP_SHARE, _FRESH_SHARE = 0.15, 0.5  # of the time that is left, at most
_LATE = 1e-6  # the loss that makes a stop late; far above the margins, and below any tolerance
_MOST_PARTITIONS = 500  # without a late stop; if there are more, all are searched
_ROUNDING = 1e-11  # relative, of a loss


def prove_ends(proof: Proof, control: Control, search: Search) -> str:
    """Return what went wrong, if anything did."""
    fault = ""
    if proof.cost_floor < proof.below(0) or not proof.none_fresher(0):
        cheapest = _EndSearch(proof, control, MinFreshness(-math.inf), _CHEAP_SHARE, late=False)
        fault = cheapest.run(search, fresh_start(proof))
    if not fault and any(zone.index >= len(proof.front) - 1 for zone in proof.wanted()):
        names = punctual_partitions(proof.problem) if proof.space != "paper" else []
        freshest = _EndSearch(proof, control, MaxCost(proof.dearest), _FRESH_SHARE, bool(names))
        fault = freshest.run(search, fresh_start(proof)._replace(names=names or [Name()]))
    return fault


def punctual_partitions(problem: Problem) -> list[Name]:
    """Any other plan loses `_LATE` more than it would with a vehicle for each customer.

    There are none if that plan is not allowed, or may not be the freshest, or if they are too many.
    """
    if needs_day_plans(problem):
        return []
    hours, quickest = problem.leg_hours(), quickest_arrivals(problem)
    if problem.vehicles < len(quickest) or (hours[0, 1:] > quickest * (1 + 1e-15)).any():
        return []
    slope = problem.day.weight * [problem.rate[list(order)].min() for order in problem.orders]
    arrival = (quickest[:, None] + hours[1:, 1:]) * (1 - problem.roundoff)
    follows = ~((arrival - hours[0, 1:]) * slope >= _LATE)
    ends = {(1 << m, m) for m in range(len(quickest))}
    sets: set[int] = set()
    while ends and len(sets) + len(ends) <= _MOST_PARTITIONS:
        sets |= {mask for mask, _ in ends}
        ends = {
            (mask | 1 << m, m)
            for mask, last in ends
            for m in np.flatnonzero(follows[last]).tolist()
            if not mask >> m & 1
        }
    found = list(islice(_partitions((1 << len(quickest)) - 1, sorted(sets)), _MOST_PARTITIONS + 1))
    return [] if ends or len(found) > _MOST_PARTITIONS else [Name((), own) for own in found]


def _partitions(left: int, sets: list[int]) -> Iterator[tuple[int, ...]]:
    if not left:
        yield ()
    for mask in sets:
        if mask & left & -left and not mask & ~left:
            yield from ((mask, *rest) for rest in _partitions(left ^ mask, sets))


class _EndSearch:
    """The control of the search for one end. It has its own proof, which feeds that of the run.

    `late` says that it leaves out the plans with a late stop.
    """

    def __init__(
        self, whole: Proof, control: Control, goal: Goal, share: float, late: bool
    ) -> None:
        self._whole, self._control, self._late = whole, control, late
        self._proof = Proof(whole.problem, whole.space, whole.tolerance)
        self._proof.add(whole.front)
        self._proof.goal = goal
        self._reserved = control.remaining() * (1 - share) if control.remaining() < math.inf else 0
        self.time_limit, self.say = control.time_limit, control.say

    def run(self, search: Search, start: Start) -> str:
        fault = search(self._proof, start, self)
        self.publish()
        return fault

    def remaining(self) -> float:
        return max(0.0, self._control.remaining() - self._reserved)

    def publish(self) -> None:
        own, whole = self._proof, self._whole
        whole.add(own.front)
        if own.refutations:
            whole.refutations += 1
            whole.retract()
        elif not whole.refutations:
            left_out = self._freshest_left_out()
            whole.add_dual_bounds(Values(cost, max(f, left_out)) for cost, f in own.dual_bounds)
        self._control.publish()

    def _freshest_left_out(self) -> float:
        problem, best = self._proof.problem, self._proof.bound_at(math.inf)
        if not self._late or best == -math.inf:
            return -math.inf
        return best - _LATE + _ROUNDING * (abs(best) + problem.no_loss)
