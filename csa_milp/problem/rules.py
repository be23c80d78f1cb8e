"""The optional keys of an instance, as messages name them. This loads no library.

A method lists the rules that it honours, and refuses an instance that uses any other.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from csa_milp.problem.instance import Instance

PAPER_RULES = frozenset({"distances", "fleet.vehicles", "min_freshness"})

BARRED_CROPS = "groups.hours_per_unit: null"
VEHICLE_TYPES = "fleet (several vehicle types)"

# These tie a plan to the clock, or an age to the length of a pick.
CLOCK_RULES = frozenset(
    {"age_from", "customers.window", "fleet.shift", "groups.shift", "products.picked_at"}
)

# These change only who may pick what, what an order counts for, and what a leg takes and costs.
SIMPLE_RULES = frozenset(
    {
        BARRED_CROPS,
        "customers.stop_hours",
        "customers.weight",
        "drive_hours",
        "fleet.cost_per_hour",
        "packing_hours",
        "products.unit_load",
    }
)

DAY_RULES = CLOCK_RULES | SIMPLE_RULES | {VEHICLE_TYPES, "customers.collects"}


def rules_of(instance: "Instance") -> frozenset[str]:
    """A key that has its default value is no rule."""
    products, groups, fleet = instance.products, instance.groups, instance.vehicle_types
    customers = instance.customers
    used = {
        "distances": instance.distances is not None,
        "fleet.vehicles": any(vehicle.vehicles for vehicle in fleet),
        "min_freshness": instance.min_freshness is not None,
        "age_from": instance.age_from != "finish",
        "packing_hours": instance.packing_hours > 0,
        "drive_hours": instance.drive_hours is not None,
        "products.picked_at": any(product.picked_at is not None for product in products),
        "products.unit_load": any(product.unit_load != 1 for product in products),
        "groups.shift": any(group.shift for group in groups),
        BARRED_CROPS: any(None in group.hours_per_unit.values() for group in groups),
        VEHICLE_TYPES: len(fleet) > 1,
        "fleet.shift": any(vehicle.shift for vehicle in fleet),
        "fleet.cost_per_hour": any(vehicle.cost_per_hour for vehicle in fleet),
        "customers.window": any(customer.window for customer in customers),
        "customers.stop_hours": any(customer.stop_hours for customer in customers),
        "customers.weight": any(customer.weight != 1 for customer in customers),
        "customers.collects": any(customer.collects for customer in customers),
    }
    return frozenset(rule for rule, in_use in used.items() if in_use)


def space_objection(rules: frozenset[str], space: str) -> str | None:
    if space == "full" or not (day := sorted(rules & DAY_RULES)):
        return None
    return f"{', '.join(day)}: the {space} space cannot honour this, only the full space"
