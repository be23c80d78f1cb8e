"""All that a front file claims of the plans that it does not list, and how much of it is proven."""

import math
import sys
from bisect import bisect_left
from collections.abc import Iterator, Sequence

from csa_milp.errors import counted
from csa_milp.problem.arithmetic import COST_NOISE, FILE_SLACK
from csa_milp.problem.front import Front, Tolerance
from csa_milp.problem.pareto import Valued
from csa_milp.problem.scoring import Scored
from csa_milp.proof.checking import CheckedFront, listed
from csa_milp.proof.dual_bounds import (
    DualBound,
    DualBoundSet,
    mark_bounds,
    status_bounds,
    stored_bounds,
    widened,
)
from csa_milp.proof.goal import Goal, MaxCost, MinFreshness
from csa_milp.proof.proof import just_below, staircase

CostRange = tuple[float, float]


class Claims:
    """The file's status, its `proven` marks, its bound and its answer, all taken as stated.

    Each is a dual bound. The file's own bound may be finer than any other method can prove, so it
    is to be proven within the file's tolerances, or the default ones where those are finer.
    """

    def __init__(self, front: CheckedFront) -> None:
        stated, tolerance = front.stated, front.stated.tolerance
        marked = [plan for i, plan in front.scored.items() if stated.points[i].proven]
        marks = [bound for plan in marked for bound in mark_bounds(plan, tolerance)]
        # A cheaper plan that only ties in freshness refutes these, so they get no slack.
        strict = [*marks[1::2], *_answer_bounds(front, marked)]
        # So does a fresher plan of the very same cost, such as one that picks in another order.
        as_cheap = (
            DualBound(cost * (1 + COST_NOISE), freshness + FILE_SLACK, words)
            for cost, freshness, words in marks[::2]
        )
        self._strict = staircase([*strict, *as_cheap])
        stored, fine = stored_bounds(stated), finest_needed(stated)
        promised = [*status_bounds(stated.status, front.plans, tolerance), *marks, *strict]
        self._as_stated = DualBoundSet(front.problem, [*promised, *stored])
        self.to_prove = staircase([*promised, *(widened(bound, fine) for bound in stored)])

    def beaten_by(self, plan: Valued) -> str | None:
        """Name a claim that a feasible plan shows to be false."""
        if words := self._as_stated.beaten_by(listed(0, plan)):
            return words
        at = bisect_left(self._strict, plan.cost, key=lambda bound: bound.cost)
        beats = at < len(self._strict) and plan.freshness > self._strict[at].freshness
        return self._strict[at].words if beats else None

    def split(
        self, proven: Sequence[Valued], dearest: float
    ) -> tuple[list[CostRange], list[CostRange]]:
        """The costs at which these dual bounds prove the claims, and those at which they do not.

        `proven` is a staircase. No plan costs more than `dearest`.
        """
        confirmed: list[CostRange] = []
        unconfirmed: list[CostRange] = []
        left, reach, steps = 0.0, -math.inf, iter(proven)
        step = next(steps, None)
        for claim in self.to_prove:
            while step is not None and step.freshness <= claim.freshness:
                reach, step = (math.inf if step.cost >= dearest else step.cost), next(steps, None)
            if claim.cost < 0:
                continue
            right = math.inf if claim.cost >= dearest else claim.cost
            if reach >= right or reach > left:
                _extend(confirmed, left, min(reach, right))
            if reach < right:
                _extend(unconfirmed, max(left, reach), right)
            if (left := right) == math.inf:
                break
        return confirmed, unconfirmed


def finest_needed(front: Front) -> Tolerance:
    """Wide tolerances excuse missing points, but no false bound."""
    own, usual = front.tolerance, Tolerance()
    if not stored_bounds(front):
        return own
    return Tolerance(cost=min(own.cost, usual.cost), freshness=min(own.freshness, usual.freshness))


def question_of(front: Front) -> Goal | None:
    """The one question that the run was asked in place of the whole front."""
    for kind in (MaxCost, MinFreshness):
        limit = front.options.get(kind.option)
        if isinstance(limit, int | float) and abs(limit) <= sys.float_info.max:
            return kind(float(limit))
    return None


def claim_in_words(front: Front) -> str | None:
    """What follows "it claims", or None for a file that claims nothing beyond its plans."""
    within = "" if front.space == "full" else f" in the {front.space} space"
    within += f" under {front.constraints.name}" if front.constraints else ""
    claim = _claim(front)
    return claim and claim + within


def _claim(front: Front) -> str | None:
    if front.status in ("complete", "infeasible"):
        return "to be complete" if front.points else "that no plan is feasible"
    marked = sum(point.proven for point in front.points)
    parts = [counted(marked, "proven point")] * bool(marked)
    if question_of(front) and (marked or front.stopped_by == "answered"):
        parts = ["to answer its question"]
    return " and ".join(parts + ["a dual bound"] * bool(stored_bounds(front))) or None


def _answer_bounds(front: CheckedFront, marked: list[Scored]) -> Iterator[DualBound]:
    """An answer's point is the best that meets the limit. One without a point says none does."""
    goal, tolerance = question_of(front.stated), front.stated.tolerance
    if goal is None or not (marked or front.stated.stopped_by == "answered"):
        return
    marked = marked or front.plans
    words = f"the answer to {goal.option} {goal.limit:.9g}"
    if isinstance(goal, MaxCost):
        best = max((plan.freshness for plan in marked), default=-math.inf)
        yield DualBound(goal.limit, best + tolerance.freshness, words)
    else:
        least = min((plan.cost for plan in marked), default=math.inf)
        cheaper = widened(DualBound(least, 0.0, words), tolerance).cost
        yield DualBound(cheaper, just_below(goal.limit), words)


def wider_tolerance(front: Front) -> str | None:
    own, usual = front.tolerance, Tolerance()
    if own.cost <= usual.cost and own.freshness <= usual.freshness:
        return None
    return (
        f"its tolerances, {own.cost:g} of cost and {own.freshness:g} in freshness, are wider than"
        " usual"
    )


def _extend(ranges: list[CostRange], low: float, high: float) -> None:
    if ranges and ranges[-1][1] == low:
        low = ranges.pop()[0]
    ranges.append((low, high))
