"""Words that the page, the figure and the workbook have in common."""

from collections import Counter
from pathlib import PurePath

from csa_milp.errors import counted
from csa_milp.problem.instance import Instance
from csa_milp.problem.labels import InstanceLabels
from csa_milp.problem.rules import rules_of
from csa_milp.proof.checking import CheckedFront
from csa_milp.report.clock import has_own_clock


def is_for_a_planner(instance: Instance) -> bool:
    """A label or a time of day marks a real farm's day. The rest are research instances."""
    return has_labels(instance) or has_own_clock(rules_of(instance))


def has_labels(instance: Instance) -> bool:
    labels: list[object] = [instance.labels, instance.farm.labels]
    labels += [product.labels for product in instance.products]
    labels += [customer.labels for customer in instance.customers]
    return any(labels)


def instance_labels(instance: Instance) -> InstanceLabels:
    return instance.labels or InstanceLabels()


def currency_affixes(labels: InstanceLabels) -> tuple[str, str]:
    """What goes before and after a sum: a sign as in $5, and a code as in 5 CHF."""
    currency = labels.currency or ""
    return ("", f" {currency}") if currency[-1:].isalpha() or "." in currency else (currency, "")


def money_text(amount: float, labels: InstanceLabels) -> str:
    return f"{amount:,.2f}".join(currency_affixes(labels))


def distance_text(distance: float, labels: InstanceLabels) -> str:
    return f"{distance:,.1f} {labels.distance_unit or ''}".strip()


def standing(front: CheckedFront) -> str:
    """Say how much of a front is proven."""
    return _standing(front) + under_constraints(front)


def plain_standing(front: CheckedFront) -> str:
    """The same for a planner."""
    return _plain_standing(front) + under_constraints(front)


def under_constraints(front: CheckedFront) -> str:
    """What must follow any word of a proof."""
    constraints = front.stated.constraints
    return f", under the constraints {constraints.name}" if constraints else ""


def _standing(front: CheckedFront) -> str:
    plans = counted(len(front.plans), "plan")
    if front.status == "infeasible":
        return "proven to have no feasible plan"
    if not front.plans:
        return "no plan found, which does not prove that none exists"
    if front.status == "complete" and all(front.proven):
        return f"complete, {plans}, all proven"
    return f"{front.status}, {plans}, {sum(front.proven) or 'none'} proven"


def _plain_standing(front: CheckedFront) -> str:
    plans = counted(len(front.plans), "plan")
    if front.status == "infeasible":
        return "no plan can keep all the rules"
    if not front.plans:
        return _standing(front)
    if front.status == "complete" and front.stated.space == "full":
        return f"{plans}, and it is proven that there is no better one"
    return f"{plans}, the best that were found"


def plain_labels(fronts: list[CheckedFront]) -> list[str]:
    """Name each front by its file alone."""
    short = [PurePath(front.name).name for front in fronts]
    if len(fronts) == 1:
        return ["This day"]
    return short if len(set(short)) == len(short) else [front.name for front in fronts]


def labels(fronts: list[CheckedFront]) -> list[str]:
    """Name each front by method and space, and by its file where that is not enough."""
    kinds = [f"{front.stated.method}, {front.stated.space} space" for front in fronts]
    short = [f"{PurePath(f.name).name} ({kind})" for f, kind in zip(fronts, kinds, strict=True)]
    uses = Counter([*kinds, *short])
    return [
        kind if uses[kind] == 1 else named if uses[named] == 1 else f"{front.name} ({kind})"
        for front, kind, named in zip(fronts, kinds, short, strict=True)
    ]
