"""The public way to generate an instance."""

import os
import warnings
from functools import partial
from numbers import Integral
from typing import Literal

import numpy as np

from csa_milp.errors import InputError, check_choice
from csa_milp.generating.blocks import fewest_quick_blocks, generate_blocks, quick_block
from csa_milp.generating.day_blocks import generate_day_blocks
from csa_milp.generating.days import generate_day
from csa_milp.generating.families import FAMILIES, Family, draw_instance
from csa_milp.generating.variations import Variations
from csa_milp.io.files import PathLike
from csa_milp.io.routing.files import read_layout
from csa_milp.io.routing.layout import ROUNDINGS, Rounding
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.instance import Instance

_DEFAULT_PRODUCTS, _DEFAULT_CUSTOMERS = 5, 6


def generate(
    *,
    family: Family = "paper",
    groups: int = 2,
    products: int | None = None,
    customers: int | None = None,
    seed: int = 0,
    layout: PathLike | None = None,
    blocks: int | Literal["auto"] | None = None,
    day: bool = False,
    rounding: Rounding | None = None,
    windows: bool = False,
    picking_hours: float | None = None,
    decay_factor: float | None = None,
    order_density: float | None = None,
    capacity: float | None = None,
    fixed_cost: float | None = None,
    equal_groups: bool = False,
    further_rules: bool = False,
) -> Instance:
    """Generate an instance of a family. The arguments fix it entirely.

    Parameters
    ----------
    family
        "paper" follows the paper's Tables 2 and 3, where picking is brief. In "harvest", "boxes"
        and "towns" it takes a morning, and a slower group is cheaper per unit.
    groups
        Picking groups, from 1 to 100.
    products
        From 1 to 2000. By default 5, or with `blocks` as many as are quick to prove.
    customers
        From 1 to 5000; of a layout, its first so many. By default 6, all of a layout, or with
        `blocks` as many as are quick to prove.
    seed
        0 or more.
    layout
        A VRPLIB or Solomon file that gives the sites, distances, demands and capacity. What it
        states beyond that, and `windows` does not take, is left out with a `UserWarning`.
    blocks
        Make it of so many independent parts, whose front the exact methods can prove at any
        size. "auto" takes the fewest that are proven quickly. With `day`, each block has
        `groups` groups of its own.
    day
        Add the rules of a working day, such that a feasible plan exists.
    rounding
        Of the distances of an EUC_2D or Solomon layout: "nearest" whole number, "dimacs" (down to
        one decimal) or "none". By default "nearest" for EUC_2D and "dimacs" for Solomon, with a
        `UserWarning` if that moves the distances much or is not what their set was published with.
    windows
        Take the layout's time windows, service times and number of vehicles too.
    picking_hours
        Scale the hours per unit so that all groups together pick for so long: with `blocks` in
        each block, and with `day` the busiest group. This and the five below change no other draw.
    decay_factor
        Multiply every decay rate by this.
    order_density
        The share of the products, or with `blocks` of its block's, that an order holds.
    capacity
        Of a vehicle; at least the heaviest order. Not with `day`.
    fixed_cost
        Of a vehicle. Not with `day`.
    equal_groups
        Give every group the paces and the wage of the first. Not with `day`.
    further_rules
        With `day`, also add changeovers, pick windows, a product that keeps, customers' own vehicle
        types and an allowance for a slow day.

    Returns
    -------
    Instance
        Named after its family, size, seed and options, such as M2-J5-D6-s0 or
        harvest-M2-J8-D10-s1-hours3.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or out of range, two do not go together, or the layout
        is faulty.
    """
    groups, seed = _whole("groups", groups), _whole("seed", seed)
    products = None if products is None else _whole("products", products)
    customers = None if customers is None else _whole("customers", customers)
    _check_flags(day=day, windows=windows, equal_groups=equal_groups, further_rules=further_rules)
    if further_rules and not day:
        raise InputError("further_rules: needs a day")
    _check_layout(layout, rounding, windows)
    variations = Variations(
        picking_hours, decay_factor, order_density, capacity, fixed_cost, bool(equal_groups)
    )
    if seed < 0:  # Python would seed -1 as it does 1.
        raise InputError(f"seed: must be 0 or more, found {seed}")
    if not isinstance(family, str):
        raise wrong_argument("family", f"one of {', '.join(FAMILIES)}", family)
    check_choice("family", family, FAMILIES)
    _check_combination(family, layout is not None, blocks is not None, day)
    if blocks is not None:
        count, products, customers = _block_sizes(family, groups, products, customers, blocks, day)
        join = partial(generate_day_blocks, further=bool(further_rules)) if day else generate_blocks
        instance = join(family, groups, products, customers, count, seed, variations)
        if count < (quick := fewest_quick_blocks(groups, products, customers, family, day)):
            slow = f"blocks this large may be slow to prove; {quick} blocks would take seconds each"
            warnings.warn(slow, stacklevel=2)
    else:
        products = _DEFAULT_PRODUCTS if products is None else products
        if layout is None:
            count = _DEFAULT_CUSTOMERS if customers is None else customers
            draw = partial(generate_day, further=bool(further_rules)) if day else draw_instance
            instance = draw(family, groups, products, count, seed, variations)
        else:
            sites = read_layout(layout, customers, rounding, windows)
            for warning in sites.warnings:
                warnings.warn(f"{layout}: {warning}", stacklevel=2)
            count = len(sites.loads)
            instance = draw_instance(family, groups, products, count, seed, variations, sites)
    if not variations.suffix:
        return instance
    return instance.model_copy(update={"name": instance.name + variations.suffix})


def _check_combination(family: Family, layout: bool, blocks: bool, day: bool) -> None:
    if day and layout:
        raise InputError("day: cannot be combined with a layout")
    if blocks and layout:
        raise InputError("blocks: cannot be combined with a layout, which has its own distances")
    if family == "towns" and layout:
        raise InputError(
            "family: towns cannot be combined with a layout, which has its own sites; use harvest,"
            " which differs from towns in nothing else"
        )


def _whole(field: str, value: object) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise wrong_argument(field, "a whole number", value)
    return int(value)


def _check_flags(**flags: object) -> None:
    for field, flag in flags.items():
        if not isinstance(flag, Integral | np.bool) or flag not in (0, 1):
            raise wrong_argument(field, "True or False", flag)


def _check_layout(layout: object, rounding: object, windows: object) -> None:
    if layout is not None and not isinstance(layout, str | os.PathLike):
        raise wrong_argument("layout", "the path of a file", layout)
    if rounding is not None:
        if not isinstance(rounding, str):
            raise wrong_argument("rounding", f"one of {', '.join(ROUNDINGS)}", rounding)
        check_choice("rounding", rounding, ROUNDINGS)
    if layout is None and (rounding or windows):
        raise InputError(f"{'rounding' if rounding else 'windows'}: needs a layout")


def _block_sizes(
    family: Family,
    groups: int,
    products: int | None,
    customers: int | None,
    blocks: int | str,
    day: bool,
) -> tuple[int, int, int]:
    """The blocks, products and customers. Those left open are as many as are quick to prove."""
    if isinstance(blocks, str) and blocks == "auto":
        blocks = fewest_quick_blocks(groups, products or 1, customers or 1, family, day)
    if not isinstance(blocks, int | np.integer) or isinstance(blocks, bool) or blocks < 1:
        raise wrong_argument("blocks", "auto or a whole number, 1 or more", blocks)
    blocks = int(blocks)
    quick_products, quick_customers = quick_block(groups, family, day)
    products = blocks * quick_products if products is None else products
    return blocks, products, blocks * quick_customers if customers is None else customers
