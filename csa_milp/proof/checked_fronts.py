"""Fronts from files, taken on trust no further than they must be."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from csa_milp.errors import InputError, PlanError
from csa_milp.io.schema import faults_error
from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.front import Front, Status
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import Values, nondominated
from csa_milp.problem.points import check_same_instance, rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.spaces import Space

# In a mapping, the keys name the fronts in messages and legends.
Fronts = Front | Sequence[Front] | Mapping[str, Front]


@dataclass(frozen=True)
class CheckedFront:
    name: str
    stated: Front
    status: Status  # the stated one, unless the proof cannot be tied to the instance
    plans: list[Scored]  # undominated, by rising cost
    proven: list[bool]  # [plan]
    notes: list[str]

    def bound(self) -> list[Values]:
        """Pairs that say: no plan at that cost or less is fresher. -inf: there is no such plan."""
        if self.status == "heuristic":
            return []
        if self.status == "infeasible":
            return [Values(math.inf, -math.inf)]
        steps = sorted(map(Values._make, self.stated.bound or []))
        if (floor := self.stated.cost_floor) is not None:
            steps.insert(0, Values(math.nextafter(floor, -math.inf), -math.inf))
        return steps

    def promises(self) -> list[Values]:
        """Like `bound`, but what the status and the proven marks say, with their tolerances."""
        tolerance = self.stated.tolerance
        caps = [math.nextafter(plan.cost / (1 + tolerance.cost), -math.inf) for plan in self.plans]
        tops = [plan.freshness + tolerance.freshness for plan in self.plans]
        if self.status == "complete":
            return list(map(Values, [*caps, math.inf], [-math.inf, *tops]))
        return [Values(caps[i], tops[i]) for i, proven in enumerate(self.proven) if proven]


def check_fronts(instance: Instance, problem: Problem, fronts: Fronts) -> list[CheckedFront]:
    """Re-score every plan.

    Raises `InputError` for a front of another instance, an infeasible plan, a misstated value,
    or a plan that contradicts what any of the fronts claims to have proven.
    """
    checked = [_check(instance, problem, name, front) for name, front in _named(fronts)]
    if not checked:
        raise InputError("fronts: none was given")
    for prover in checked:
        for other in checked:
            _check_claims(problem, prover, other)
    return checked


def _named(fronts: Fronts) -> list[tuple[str, Front]]:
    if isinstance(fronts, Front):
        return [("front", fronts)]
    if isinstance(fronts, Mapping):
        return list(fronts.items())
    return [(f"front {number}", front) for number, front in enumerate(fronts, 1)]


def _check(instance: Instance, problem: Problem, name: str, front: Front) -> CheckedFront:
    check_same_instance(instance, front, name)
    scored, faults = [], []
    for index, point in enumerate(front.points):
        try:
            scored.append(rescore(problem, point, front.space))
        except PlanError as error:
            faults.append(f"points[{index}]: {error}")
            continue
        for field in ("cost", "freshness"):
            stated, true = getattr(point, field), getattr(scored[-1], field)
            if not math.isclose(stated, true, rel_tol=1e-8, abs_tol=FILE_SLACK):
                faults.append(f"points[{index}].{field}: is {stated!r}, but its plan has {true!r}")
    if faults:
        raise faults_error(name, faults)
    status, notes, plans = front.status, [], nondominated(scored)
    if status != "heuristic" and front.instance.sha256 is None:
        status = "heuristic"
        notes.append(f"{name} has no instance.sha256, so its proofs are set aside")
    if len(plans) < len(scored):
        notes.append(f"{name}: {len(scored) - len(plans)} dominated or repeated plans are left out")
    marked = {id(plan) for plan, point in zip(scored, front.points, strict=True) if point.proven}
    proven = [status == "complete" or (status == "partial" and id(p) in marked) for p in plans]
    checked = CheckedFront(name, front, status, plans, proven, notes)
    if status == "complete" and front.bound and not _bound_keeps_promises(checked):
        notes.append(f"{name} says it is complete, but its bound leaves room for more plans")
        return replace(checked, status="partial", proven=[id(p) in marked for p in plans])
    return checked


def _bound_keeps_promises(front: CheckedFront) -> bool:
    """The word "complete" stays in a file when points are cut from it. Its bound tells."""
    steps = front.bound()
    for cost, freshness in front.promises()[front.stated.cost_floor is None :]:
        at = bisect_left(steps, cost * (1 - 1e-9), key=lambda step: step.cost)
        if steps[min(at, len(steps) - 1)].freshness > freshness + FILE_SLACK:
            return False
    return True


def _check_claims(problem: Problem, prover: CheckedFront, other: CheckedFront) -> None:
    space = prover.stated.space
    claims = [*prover.bound(), *prover.promises()]
    plans = list(_within(problem, other, space)) if claims else []
    for cost, freshness in claims:
        # A file's rounding can move a plan a little, which refutes nothing.
        count = bisect_right(plans, cost, key=lambda plan: plan.cost * (1 + 1e-9))
        if count and (best := plans[count - 1]).freshness > freshness + FILE_SLACK:
            limit = "" if cost == math.inf else f" at cost {cost:.9g} or less"
            verdict = "exists" if freshness == -math.inf else f"is fresher than {freshness:.9g}"
            raise InputError(
                f"{other.name}: points: the plan with cost {best.cost:.9g} and freshness"
                f" {best.freshness:.9g} contradicts {prover.name}, which claims that no plan"
                f"{limit} {verdict} in the {space} space; that proof cannot be trusted"
            )


def _within(problem: Problem, front: CheckedFront, space: Space) -> Iterator[Scored]:
    """A plan may lie in a narrower space than the one in which it was found."""
    for scored in front.plans:
        try:
            if space not in ("full", front.stated.space):
                score(problem, scored.plan, space)
        except PlanError:
            continue
        yield scored
