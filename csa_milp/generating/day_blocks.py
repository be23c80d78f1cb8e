"""Seeded working days of any size that fall into independent blocks."""

import math
from typing import Any

from csa_milp.errors import InputError
from csa_milp.generating.blocks import block_distances, block_sizes, tagged
from csa_milp.generating.days import generate_day
from csa_milp.generating.families import Family, prefix
from csa_milp.generating.variations import Variations
from csa_milp.problem.instance import Instance
from csa_milp.problem.sizes import MAX_GROUPS

_DIGITS = 3  # of a drive's hours


def generate_day_blocks(
    family: Family,
    groups: int,
    products: int,
    customers: int,
    blocks: int,
    seed: int,
    variations: Variations,
    further: bool = False,
) -> Instance:
    """Each block is a day of its own, with so many groups. They share the map and the fleet."""
    if groups * blocks > MAX_GROUPS:
        raise InputError(
            f"groups: on a day each block has its own, and {groups} in each of {blocks} blocks is"
            f" past the limit of {MAX_GROUPS}"
        )
    drawn = block_sizes(groups, products, customers, blocks, seed)
    parts = [generate_day(family, groups, *own, variations, further) for own in drawn]
    size = f"M{groups}-J{products}-D{customers}-B{blocks}"
    whole = parts[0].model_dump()
    whole.update(name=f"{prefix(family)}{size}-s{seed}-day{'-further' * further}")
    whole.update(products=[], groups=[], customers=[], fleet=_shared_fleet(parts))
    for number, part in enumerate(parts, 1):
        tag = f"b{number}"
        whole["products"] += [p.model_dump() | {"name": tag + p.name} for p in part.products]
        whole["groups"] += [
            g.model_dump() | {"name": tag + g.name, "hours_per_unit": tagged(tag, g.hours_per_unit)}
            for g in part.groups
        ]
        whole["customers"] += [
            c.model_dump() | {"name": tag + c.name, "order": tagged(tag, c.order)}
            for c in part.customers
        ]
    barred = dict.fromkeys(p["name"] for p in whole["products"] if "picked_at" not in p)
    for group in whole["groups"]:
        group["hours_per_unit"] = barred | group["hours_per_unit"]
    whole.update(distances=block_distances(parts), drive_hours=_drive_hours(parts))
    return Instance.model_validate(whole)


def _shared_fleet(parts: list[Instance]) -> list[dict[str, Any]]:
    """No type runs out, and each is as large and works as long as in any block."""
    fleet: dict[str | None, dict[str, Any]] = {}
    for vehicle in (own.model_dump() for part in parts for own in part.vehicle_types):
        kept = fleet.setdefault(vehicle["name"], vehicle | {"vehicles": None})
        kept.update({key: max(kept[key], vehicle[key]) for key in ("capacity", "shift")})
    return list(fleet.values())


def _drive_hours(parts: list[Instance]) -> list[list[float]]:
    """A block keeps its own, and the way to another leads through the farm."""
    sites = [(0, 0)]
    sites += [(k, m) for k, part in enumerate(parts) for m in range(1, len(part.customers) + 1)]
    own = [part.drive_hours or _straight_hours(part) for part in parts]

    def hours(start: tuple[int, int], end: tuple[int, int]) -> float:
        (block, a), (other, b) = start, end
        if block == other:
            return own[block][a][b]
        return round(own[block][a][0] + own[other][0][b], _DIGITS)

    return [[hours(start, end) for end in sites] for start in sites]


def _straight_hours(part: Instance) -> list[list[float]]:
    """Rounded down, so that the plan which the windows were drawn around keeps them."""
    sites = [(part.farm.x or 0.0, part.farm.y or 0.0)]
    sites += [(customer.x or 0.0, customer.y or 0.0) for customer in part.customers]
    scale = 10**_DIGITS / part.vehicle_types[0].speed
    return [[math.floor(math.dist(a, b) * scale) / 10**_DIGITS for b in sites] for a in sites]
