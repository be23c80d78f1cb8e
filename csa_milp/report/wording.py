"""What the pages, the figure and the workbook share: an instance's labels, and words on a front."""

import math
from collections import Counter
from pathlib import PurePath
from urllib.parse import quote

from csa_milp.errors import counted
from csa_milp.problem.instance import Instance
from csa_milp.problem.labels import CustomerLabels, InstanceLabels, PlaceLabels
from csa_milp.problem.rules import rules_of
from csa_milp.proof.checking import CheckedFront, UnchosenName
from csa_milp.report.timetable import has_own_clock

_HALF_A_CENT = 0.005
# This form opens the phone's navigation app, or else a web page, with no account.
_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination="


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


def proof_status(front: CheckedFront) -> str:
    """Say how much of a front is proven."""
    return _proof_status(front) + under_constraints(front)


def plain_proof_status(front: CheckedFront, labels: InstanceLabels) -> str:
    """The same for a planner."""
    return _plain_proof_status(front) + _room_to_save(front, labels) + under_constraints(front)


def _room_to_save(front: CheckedFront, labels: InstanceLabels) -> str:
    """By the cost floor, if the front has one that its plans bear out."""
    stated, floor = front.stated, front.stated.cost_floor
    if floor is None or not front.plans or front.status == "complete":
        return ""
    cheapest = front.plans[0].cost
    if front.status != stated.status or stated.space != "full" or floor > cheapest:
        return ""
    if (saving := cheapest - floor) < _HALF_A_CENT:
        return "; no plan can be cheaper than the cheapest of them"
    most = money_text(math.ceil(100 * saving) / 100, labels)
    share = math.ceil(1000 * saving / cheapest) / 10
    return f"; no plan can be more than {most} ({share:g}%) cheaper than the cheapest of them"


def under_constraints(front: CheckedFront) -> str:
    """What must follow any word of a proof."""
    constraints = front.stated.constraints
    return f", under the constraints {constraints.name}" if constraints else ""


def _proof_status(front: CheckedFront) -> str:
    plans = counted(len(front.plans), "plan")
    if front.status == "infeasible":
        return "proven to have no feasible plan"
    if not front.plans:
        return "no plan found, which does not prove that none exists"
    if front.status == "complete" and all(front.proven):
        return f"complete, {plans}, all proven"
    return f"{front.status}, {plans}, {sum(front.proven) or 'none'} proven"


def _plain_proof_status(front: CheckedFront) -> str:
    plans = counted(len(front.plans), "plan")
    if front.status == "infeasible":
        return "no plan can keep all the rules"
    if not front.plans:
        return _proof_status(front)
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
    """A user's label, or else the method and space, with the file where that is not enough."""
    if not any(isinstance(front.name, UnchosenName) for front in fronts):
        return [front.name for front in fronts]
    kinds = [f"{front.stated.method}, {front.stated.space} space" for front in fronts]
    if len({front.problem for front in fronts}) > 1:
        kinds = [f"{f.stated.instance.name}, {kind}" for f, kind in zip(fronts, kinds, strict=True)]
    short = [f"{PurePath(f.name).name} ({kind})" for f, kind in zip(fronts, kinds, strict=True)]
    uses = Counter([*kinds, *short])
    return [
        kind if uses[kind] == 1 else named if uses[named] == 1 else f"{front.name} ({kind})"
        for front, kind, named in zip(fronts, kinds, short, strict=True)
    ]


def farm_labels(instance: Instance) -> PlaceLabels:
    return instance.farm.labels or PlaceLabels()


def customer_labels(instance: Instance) -> list[CustomerLabels]:
    return [customer.labels or CustomerLabels() for customer in instance.customers]


def degrees(place: PlaceLabels) -> tuple[float, float] | None:
    """Longitude and latitude, in the order of x and y."""
    if place.longitude is None or place.latitude is None:
        return None
    return place.longitude, place.latitude


def map_link(place: PlaceLabels) -> str:
    if position := degrees(place):
        return f"{_DIRECTIONS}{position[1]:.6f},{position[0]:.6f}"
    return _DIRECTIONS + quote(place.address, safe="") if place.address else ""
