"""The one checker of front files, for validate, report, export, merge and resume.

Every plan is scored again, and what is proven is worked out again from the file's bound.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from csa_milp.errors import InputError, PlanError, counted
from csa_milp.io.numbers import rounding_errors
from csa_milp.io.points.listed import ListedPoint
from csa_milp.problem.arithmetic import FILE_COST_SLACK, FILE_SLACK, FILE_VALUE_SLACK
from csa_milp.problem.front import Front, Status, Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import Valued, Values, nondominated
from csa_milp.problem.points import check_same_instance, rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import space_objection
from csa_milp.problem.schema import faults_error
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.spaces import Space, contains
from csa_milp.proof.dual_bounds import (
    DualBound,
    DualBoundSet,
    eased,
    mark_bounds,
    status_bounds,
    stored_bounds,
    widened,
)
from csa_milp.proof.known_faults import is_doubtful
from csa_milp.proof.proof import Proof

# In a mapping, the keys name the fronts in messages and legends.
Fronts = Front | Sequence[Front] | Mapping[str, Front]


class UnchosenName(str):
    """A front's file or number. Legends prefer its method to that, but never to a user's label."""


class Fault(NamedTuple):
    """A point whose plan is infeasible, or whose value is misstated."""

    point: int  # its index in the file
    field: str | None  # the misstated one
    found: float | str  # the true value, or the rule that the plan breaks


@dataclass
class CheckedFront:
    problem: Problem
    name: str
    stated: Front
    status: Status  # the stated one, unless the file does not bear it out
    scored: dict[int, Scored] = field(default_factory=dict)  # the feasible plans, by index
    plans: list[Scored] = field(default_factory=list)  # the undominated ones, by rising cost
    proven: list[bool] = field(default_factory=list)  # [plan]
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def bound(self) -> list[DualBound]:
        """What the file proves by its bound, or if it has none by its status, by rising cost."""
        if self.status == "heuristic":
            return []
        bounds = stored_bounds(self.stated)
        if not _has_bound(self.stated):
            bounds += status_bounds(self.status, self.plans, self.stated.tolerance)
        return sorted(bounds)

    def utopia(self) -> list[Values]:
        """The best front that the bound leaves room for."""
        return _proof(self, self.stated.tolerance, self.bound()).utopia()

    def gap(self) -> float:
        """The gap that the file's own plans and stored bound leave, whatever it states."""
        return _proof(self, self.stated.tolerance, stored_bounds(self.stated)).gap()

    def dual_bounds(
        self, *, as_stated: bool = False, for_bare_points: bool = False
    ) -> DualBoundSet:
        """Every bound that the file implies. `as_stated` takes the file's status at its word.

        Bare points carry another solver's errors, so they are held to a bound only beyond the
        front's tolerances.
        """
        status, tolerance = self.stated.status if as_stated else self.status, self.stated.tolerance
        if status == "heuristic" or (self.stated.constraints and self.status == "heuristic"):
            return DualBoundSet(self.problem, [])
        bounds = status_bounds(status, self.plans, tolerance)
        if status == "partial" or not for_bare_points:
            bounds += [
                widened(bound, tolerance) if for_bare_points else bound
                for bound in stored_bounds(self.stated)
            ]
        for plan, proven in zip(self.plans, self.proven, strict=True):
            bounds += mark_bounds(plan, tolerance) if proven and status == "partial" else []
        return DualBoundSet(self.problem, bounds)

    def within(self, space: Space) -> Iterator[tuple[int, Scored]]:
        """A plan may lie in a narrower space than the one in which it was found."""
        for index, scored in self.scored.items():
            try:
                if not contains(space, self.stated.space):
                    score(self.problem, scored.plan, space)
            except PlanError:
                continue
            yield index, scored

    def refutation(self, bounds: DualBoundSet, space: Space) -> tuple[ListedPoint, str] | None:
        """Return the first plan that beats a dual bound for that space, and the bound in words."""
        for index, scored in self.within(space):
            if beaten := bounds.beaten_by(point := listed(index, scored)):
                return point, beaten
        return None


def listed(index: int, point: Valued) -> ListedPoint:
    return ListedPoint(f"point {index + 1}", point.cost, point.freshness)


def check_front(
    instance: Instance, problem: Problem, name: str, front: Front, under: str | None = None
) -> CheckedFront:
    """Faults of points are part of the result. Another instance's front raises `InputError`.

    `under` is the hash of the constraints that the caller works under. The proofs of a front
    that was solved under any others do not count.
    """
    check_same_instance(instance, front, name)
    if objection := space_objection(problem.rules, front.space):
        raise InputError(f"{name}: space: {objection}")
    checked = CheckedFront(problem, name, front, front.status)
    _rescore(checked)
    checked.plans = nondominated(checked.scored.values())
    checked.proven = [False] * len(checked.plans)
    if front.status == "heuristic":
        return checked
    if flaw := _flaw(problem, front, under):
        checked.status = "heuristic"
        checked.notes.append(f"{name} {flaw}, so its proofs are set aside")
    else:
        _weigh_proofs(checked)
    return checked


def constraints_of(front: Front) -> str | None:
    return front.constraints.sha256 if front.constraints else None


def shared_constraints(fronts: Fronts) -> str | None:
    """The hash of the constraints under which every one of these was solved, if there are such."""
    hashes = {constraints_of(front) for _, front in named_fronts(fronts)}
    return hashes.pop() if len(hashes) == 1 else None


def _flaw(problem: Problem, front: Front, under: str | None) -> str | None:
    if front.constraints and front.constraints.sha256 != under:
        return f"was solved under constraints ({front.constraints.name})"
    if front.instance.sha256 is None:
        return "has no instance.sha256"
    if is_doubtful(problem, front):
        return "is from version 0.1.0, which could be wrong where decay is this steep"
    return None


def check_fronts(
    instance: Instance, problem: Problem, fronts: Fronts, under: str | None = None
) -> list[CheckedFront]:
    """Check fronts that are to be used, each by itself and against the others.

    Raises `InputError` for a front of another instance, an infeasible plan, a misstated value,
    or a plan that contradicts what any of the fronts claims to have proven.
    """
    named = named_fronts(fronts)
    return _fit_for_use([check_front(instance, problem, *pair, under) for pair in named])


def check_as_solved(
    instance: Instance, problem: Problem, named: Sequence[tuple[str, Front]]
) -> list[CheckedFront]:
    """The same for fronts that are only shown. Each keeps its proof, under its own constraints."""
    return _fit_for_use(
        [check_front(instance, problem, name, own, constraints_of(own)) for name, own in named]
    )


def _fit_for_use(checked: list[CheckedFront]) -> list[CheckedFront]:
    if not checked:
        raise InputError("fronts: none was given")
    for front in checked:
        if front.faults:
            raise faults_error(front.name, [_by_field(front.stated, f) for f in front.faults])
        if spare := len(front.scored) - len(front.plans):
            front.notes.append(f"{front.name}: {spare} dominated or repeated plans are left out")
    check_agreement(checked)
    return checked


def check_agreement(checked: Sequence[CheckedFront]) -> None:
    """Raise `InputError` if a plan of one front contradicts a proof of any."""
    for prover in (front for front in checked if front.status != "heuristic"):
        bounds, space = prover.dual_bounds(), prover.stated.space
        under = constraints_of(prover.stated)
        for other in (own for own in checked if under in (None, constraints_of(own.stated))):
            if found := other.refutation(bounds, space):
                point, beaten = found
                raise InputError(
                    f"{other.name}: points: the plan with cost {point.cost:.9g} and freshness"
                    f" {point.freshness:.9g} contradicts {prover.name}: in the {space} space it"
                    f" beats {beaten}; that proof cannot be trusted"
                )


def named_fronts(fronts: Fronts) -> list[tuple[str, Front]]:
    if isinstance(fronts, Front):
        return [(UnchosenName("front"), fronts)]
    if isinstance(fronts, Mapping):
        return [(key if isinstance(key, str) else str(key), own) for key, own in fronts.items()]
    return [(UnchosenName(f"front {number}"), front) for number, front in enumerate(fronts, 1)]


def _by_field(front: Front, fault: Fault) -> str:
    if fault.field is None:
        return f"points[{fault.point}]: {fault.found}"
    stated = getattr(front.points[fault.point], fault.field)
    return f"points[{fault.point}].{fault.field}: is {stated!r}, but its plan has {fault.found!r}"


def _rescore(checked: CheckedFront) -> None:
    """A stated value must be right to a file's slack, or to the digits that its column has."""
    points = checked.stated.points
    digits = {
        name: rounding_errors([Decimal(repr(getattr(point, name))) for point in points])
        for name in Values._fields
    }
    for index, point in enumerate(points):
        try:
            scored = checked.scored[index] = rescore(checked.problem, point, checked.stated.space)
        except PlanError as error:
            checked.faults.append(Fault(index, None, str(error)))
            continue
        for name in Values._fields:
            true, slack = getattr(scored, name), max(FILE_SLACK, digits[name][index])
            if not math.isclose(
                getattr(point, name), true, rel_tol=FILE_VALUE_SLACK, abs_tol=slack
            ):
                checked.faults.append(Fault(index, name, true))


def _weigh_proofs(checked: CheckedFront) -> None:
    """The words "complete" and "proven" stay in a file whatever is done to it. Its bound tells."""
    stated, name = checked.stated, checked.name
    if _has_bound(stated) and stated.status != "partial" and not _bound_keeps_promises(checked):
        checked.status = "partial"
        checked.notes.append(
            f"{name} says it is {stated.status}, but its bound leaves room for more plans"
        )
    marked = {id(plan) for i, plan in checked.scored.items() if stated.points[i].proven}
    confirmed = _proof(checked, stated.tolerance, checked.bound()).proven()
    for i, plan in enumerate(checked.plans):
        # A partial front's mark is a dual bound of its own, unless its neighbour might be as fresh.
        step = plan.freshness - checked.plans[i - 1].freshness if i else math.inf
        trusted = stated.status == "partial" and step > stated.tolerance.freshness
        checked.proven[i] = id(plan) in marked and (trusted or confirmed[i])
    pairs = zip(checked.plans, checked.proven, strict=True)
    if cleared := sum(id(plan) in marked and not proven for plan, proven in pairs):
        points = counted(cleared, "point")
        checked.notes.append(f"{name} marks {points} as proven that its bound does not bear out")


def _has_bound(front: Front) -> bool:
    """That of an infeasible front is empty, with a floor above every plan's cost."""
    return front.bound is not None and bool(stored_bounds(front))


def _bound_keeps_promises(checked: CheckedFront) -> bool:
    own = checked.stated.tolerance
    lenient = Tolerance(cost=own.cost + FILE_COST_SLACK, freshness=own.freshness + FILE_SLACK)
    return _proof(checked, lenient, stored_bounds(checked.stated)).status() != "partial"


def _proof(checked: CheckedFront, tolerance: Tolerance, bounds: list[DualBound]) -> Proof:
    proof = Proof(checked.problem, checked.stated.space, tolerance)
    proof.add(checked.plans)
    adopt(proof, bounds)
    return proof


def adopt(proof: Proof, bounds: list[DualBound]) -> None:
    """Give a proof the dual bounds of a file, which its plans have been checked against."""
    proof.add_dual_bounds(
        [eased(Values(min(b.cost, proof.dearest), b.freshness), proof.front) for b in bounds]
    )
