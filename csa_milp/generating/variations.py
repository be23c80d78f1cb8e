"""What a researcher may vary in an instance of any family, with every other draw left as it is."""

import random
from dataclasses import dataclass
from numbers import Real

from csa_milp.errors import InputError
from csa_milp.generating.harvest import scaled_paces
from csa_milp.generating.paper import below, capacity_for, draw_quantity, split_load
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.instance import Instance

# Each number's tag in the instance's name, and its least and greatest value.
_NUMBERS = {
    "picking_hours": ("hours", 0.01, 100.0),
    "decay_factor": ("decay", 0.01, 100.0),
    "order_density": ("density", 0.0001, 1.0),
    "capacity": ("capacity", 0.0001, 1e9),
    "fixed_cost": ("fixed", 0.0, 1e6),
}


@dataclass(frozen=True)
class Variations:
    """None leaves a value to the family."""

    picking_hours: float | None = None
    decay_factor: float | None = None
    order_density: float | None = None
    capacity: float | None = None
    fixed_cost: float | None = None
    equal_groups: bool = False

    def __post_init__(self) -> None:
        for field, (_, least, most) in _NUMBERS.items():
            if (value := getattr(self, field)) is None:
                continue
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not (is_number and least <= value <= most):
                raise wrong_argument(field, f"a number from {least:g} to {most:,.0f}", value)
            object.__setattr__(self, field, abs(float(value)))  # a plain float, and never -0.0

    @property
    def suffix(self) -> str:
        """For the instance's name. Different values give different suffixes."""
        values = {tag: getattr(self, field) for field, (tag, *_) in _NUMBERS.items()}
        tags = (f"-{tag}{v}".removesuffix(".0") for tag, v in values.items() if v is not None)
        return "".join(tags) + "-equal" * self.equal_groups


def with_density(instance: Instance, density: float, seed: int, same_loads: bool) -> Instance:
    """Shorten or lengthen each order to that share of the products.

    Each customer ranks the products, its own first, and orders the first so many. So a denser
    order holds a sparser one. With `same_loads`, each load is shared out anew. Otherwise the
    quantities stay, and the capacity follows the new loads.
    """
    names = [product.name for product in instance.products]
    rng = random.Random(f"density {seed}")
    offered, baskets = [], []
    for customer in instance.customers:
        ranked = sorted(names, key=lambda name: (name not in customer.order, rng.random()))
        count = max(1, int(density * len(names) + rng.random()))  # rounded up or down at random
        baskets.append(set(ranked[:count]))
        drawn = {name: draw_quantity(rng) for name in names}
        offered.append(drawn if same_loads else drawn | customer.order)
    ordered = set().union(*baskets)
    for name in names:
        buyers = [m for m, customer in enumerate(instance.customers) if name in customer.order]
        buyer = buyers[below(rng, len(buyers))]
        if name not in ordered:
            baskets[buyer].add(name)
    document = instance.model_dump()
    for customer, basket, quantities in zip(document["customers"], baskets, offered, strict=True):
        order = {name: quantities[name] for name in names if name in basket}
        load = sum(customer["order"].values())
        customer["order"] = split_load(load, order) if same_loads else order
    if not same_loads:
        loads = [sum(customer["order"].values()) for customer in document["customers"]]
        document["fleet"]["capacity"] = capacity_for(loads)
    return Instance.model_validate(document)


def with_equal_groups(instance: Instance) -> Instance:
    first = instance.groups[0]
    groups = [first.model_copy(update={"name": group.name}) for group in instance.groups]
    return instance.model_copy(update={"groups": groups})


def with_picking_hours(instance: Instance, hours: float) -> Instance:
    document = instance.model_dump()
    paces = [group["hours_per_unit"] for group in document["groups"]]
    scaled = scaled_paces(paces, [customer.order for customer in instance.customers], hours)
    for group, own in zip(document["groups"], scaled, strict=True):
        group["hours_per_unit"] = own
    return Instance.model_validate(document)


def with_decay(instance: Instance, factor: float | None) -> Instance:
    if factor is None:
        return instance
    products = [
        product.model_copy(update={"decay_rate": float(f"{product.decay_rate * factor:.12g}")})
        for product in instance.products
    ]
    return instance.model_copy(update={"products": products})


def with_fleet(instance: Instance, capacity: float | None, fixed_cost: float | None) -> Instance:
    given = {"capacity": capacity, "fixed_cost": fixed_cost}
    if not (changes := {field: value for field, value in given.items() if value is not None}):
        return instance
    heaviest = max(instance.customers, key=lambda customer: sum(customer.order.values()))
    if capacity is not None and capacity < (load := sum(heaviest.order.values())):
        raise InputError(
            f"capacity: must be at least {load:.12g}, the heaviest order ({heaviest.name}),"
            f" found {capacity:.12g}"
        )
    fleet = instance.vehicle_types[0].model_copy(update=changes)
    return instance.model_copy(update={"fleet": fleet})
