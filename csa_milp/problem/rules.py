"""The optional keys of an instance, as messages name them. This loads no library.

A method lists the rules that it honours, and refuses an instance that uses any other.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from csa_milp.problem.instance import Instance

PAPER_RULES = frozenset({"distances", "fleet.vehicles", "min_freshness"})

BARRED_CROPS = "groups.hours_per_unit: null"
KEEPING = "products.decay_rate: 0"
VEHICLE_TYPES = "fleet (several vehicle types)"

TIMES_OF_DAY = frozenset(
    {
        "customers.window",
        "fleet.shift",
        "groups.shift",
        "products.pick_window",
        "products.picked_at",
    }
)

# Under these a plan is timed on the clock.
CLOCK_RULES = TIMES_OF_DAY | {"age_from", "allowance", "groups.changeover_hours"}

# These change only who may pick what, what an order counts for, and what a leg takes and costs.
SIMPLE_RULES = frozenset(
    {
        BARRED_CROPS,
        KEEPING,
        "customers.stop_hours",
        "customers.weight",
        "drive_hours",
        "fleet.cost_per_hour",
        "packing_hours",
        "products.unit_load",
    }
)

DAY_RULES = (
    CLOCK_RULES | SIMPLE_RULES | {VEHICLE_TYPES, "customers.collects", "customers.vehicle_types"}
)


def rules_of(instance: "Instance") -> frozenset[str]:
    """A key that has its default value is no rule."""
    products, groups, fleet = instance.products, instance.groups, instance.vehicle_types
    customers, allowance = instance.customers, instance.allowance
    own_types = (set(customer.vehicle_types or ()) for customer in customers)
    used = {
        "distances": instance.distances is not None,
        "fleet.vehicles": any(vehicle.vehicles for vehicle in fleet),
        "min_freshness": instance.min_freshness is not None,
        "age_from": instance.age_from != "finish",
        "packing_hours": instance.packing_hours > 0,
        "allowance": bool(allowance and (allowance.picking or allowance.driving)),
        "drive_hours": instance.drive_hours is not None,
        "products.picked_at": any(product.picked_at is not None for product in products),
        "products.pick_window": any(product.pick_window for product in products),
        KEEPING: not all(product.decay_rate for product in products),
        "products.unit_load": any(product.unit_load != 1 for product in products),
        "groups.shift": any(group.shift for group in groups),
        "groups.changeover_hours": any(group.changeover_hours for group in groups),
        BARRED_CROPS: any(None in group.hours_per_unit.values() for group in groups),
        VEHICLE_TYPES: len(fleet) > 1,
        "fleet.shift": any(vehicle.shift for vehicle in fleet),
        "fleet.cost_per_hour": any(vehicle.cost_per_hour for vehicle in fleet),
        "customers.window": any(customer.window for customer in customers),
        "customers.stop_hours": any(customer.stop_hours for customer in customers),
        "customers.weight": any(customer.weight != 1 for customer in customers),
        "customers.collects": any(customer.collects for customer in customers),
        "customers.vehicle_types": any(0 < len(own) < len(fleet) for own in own_types),
    }
    return frozenset(rule for rule, in_use in used.items() if in_use)


def space_objection(rules: frozenset[str], space: str) -> str | None:
    if space == "full" or not (day := sorted(rules & DAY_RULES)):
        return None
    return f"{', '.join(day)}: the {space} space cannot honour this, only the full space"
