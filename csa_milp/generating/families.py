"""One instance of any family, with its variations. Blocks and days are made from these."""

from typing import Literal, get_args

from csa_milp.errors import InputError
from csa_milp.generating.harvest import PICKING_HOURS, generate_harvest
from csa_milp.generating.layouts import on_layout, with_times
from csa_milp.generating.paper import check_size, generate_instance
from csa_milp.generating.variations import (
    Variations,
    with_decay,
    with_density,
    with_equal_groups,
    with_fleet,
    with_picking_hours,
)
from csa_milp.io.routing.layout import SiteLayout
from csa_milp.problem.instance import Instance

Family = Literal["paper", "harvest", "boxes", "towns"]
FAMILIES: tuple[Family, ...] = get_args(Family)

# Products times customers, where orders may hold most products. More would not fit in a file.
_MOST_PAIRS = 4_000_000


def prefix(family: Family) -> str:
    """What the names of a family's instances begin with."""
    return "" if family == "paper" else f"{family}-"


def picking_hours(family: Family, variations: Variations) -> float | None:
    """How long the groups are to pick, or None if the paper's paces decide that."""
    return variations.picking_hours or (None if family == "paper" else PICKING_HOURS)


def draw_instance(
    family: Family,
    groups: int,
    products: int,
    customers: int,
    seed: int,
    variations: Variations,
    layout: SiteLayout | None = None,
) -> Instance:
    check_size(groups, products, customers)
    if (family == "boxes" or variations.order_density) and products * customers > _MOST_PAIRS:
        raise InputError(
            f"products: times customers must be at most {_MOST_PAIRS:,} with boxes or an"
            f" order_density, found {products * customers:,}"
        )
    if family == "paper":
        instance = generate_instance(groups, products, customers, seed, layout)
    else:
        instance = generate_harvest(family, groups, products, customers, seed)
        if layout:
            name = f"{family}-{layout.name}-{instance.name.removeprefix(prefix(family))}"
            instance = on_layout(instance, layout, seed).model_copy(update={"name": name})
    if variations.order_density:
        instance = with_density(instance, variations.order_density, seed, layout is not None)
    if variations.equal_groups:
        instance = with_equal_groups(instance)
    work_changed = layout or variations.order_density or variations.equal_groups
    if (work_changed or variations.picking_hours) and (hours := picking_hours(family, variations)):
        instance = with_picking_hours(instance, hours)
    instance = with_decay(instance, variations.decay_factor)
    instance = with_fleet(instance, variations.capacity, variations.fixed_cost)
    return with_times(instance, layout.times) if layout and layout.times else instance
