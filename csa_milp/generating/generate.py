"""The public way to generate an instance."""

import os
import warnings
from numbers import Integral
from typing import Literal, get_args

import numpy as np

from csa_milp.errors import InputError, check_choice
from csa_milp.generating.blocks import fewest_quick_blocks, generate_blocks, quick_block
from csa_milp.generating.days import generate_day
from csa_milp.generating.harvest import generate_harvest
from csa_milp.generating.paper import generate_instance
from csa_milp.io.files import PathLike
from csa_milp.io.routing.files import read_layout
from csa_milp.io.routing.layout import ROUNDINGS, Rounding
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.instance import Instance

Family = Literal["paper", "harvest", "boxes", "towns"]
FAMILIES: tuple[Family, ...] = get_args(Family)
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
        size. "auto" takes the fewest that are proven quickly.
    day
        Add every rule of a working day, such that a feasible plan exists.
    rounding
        Of the distances of an EUC_2D or Solomon layout: "nearest" whole number, "dimacs" (down to
        one decimal) or "none". By default "nearest" for EUC_2D and "dimacs" for Solomon, with a
        `UserWarning` if that moves the distances much or is not what their set was published with.
    windows
        Take the layout's time windows, service times and number of vehicles too.

    Returns
    -------
    Instance
        Named after its size and seed, such as M2-J5-D6-s0.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or out of range, two do not go together, or the layout
        is faulty.
    """
    groups, seed = _whole("groups", groups), _whole("seed", seed)
    products = None if products is None else _whole("products", products)
    customers = None if customers is None else _whole("customers", customers)
    _check_options(layout, day, rounding, windows)
    if seed < 0:  # Python would seed -1 as it does 1.
        raise InputError(f"seed: must be 0 or more, found {seed}")
    if not isinstance(family, str):
        raise wrong_argument("family", f"one of {', '.join(FAMILIES)}", family)
    check_choice("family", family, FAMILIES)
    if family != "paper" and (day or blocks is not None or layout is not None):
        raise InputError(f"family: {family} cannot be combined with blocks, a day or a layout")
    if day and (blocks is not None or layout is not None):
        raise InputError("day: cannot be combined with blocks or a layout")
    if blocks is not None:
        if layout is not None:
            raise InputError(
                "blocks: cannot be combined with a layout, which has its own distances"
            )
        return _of_blocks(groups, products, customers, blocks, seed)
    products = _DEFAULT_PRODUCTS if products is None else products
    if layout is None:
        count = _DEFAULT_CUSTOMERS if customers is None else customers
        if family != "paper":
            return generate_harvest(family, groups, products, count, seed)
        return (generate_day if day else generate_instance)(groups, products, count, seed)
    sites = read_layout(layout, customers, rounding, windows)
    for warning in sites.warnings:
        warnings.warn(f"{layout}: {warning}", stacklevel=2)
    return generate_instance(groups, products, len(sites.loads), seed, sites)


def _whole(field: str, value: object) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise wrong_argument(field, "a whole number", value)
    return int(value)


def _check_options(layout: object, day: object, rounding: object, windows: object) -> None:
    for field, flag in (("day", day), ("windows", windows)):
        if not isinstance(flag, Integral | np.bool) or flag not in (0, 1):
            raise wrong_argument(field, "True or False", flag)
    if layout is not None and not isinstance(layout, str | os.PathLike):
        raise wrong_argument("layout", "the path of a file", layout)
    if rounding is not None:
        if not isinstance(rounding, str):
            raise wrong_argument("rounding", f"one of {', '.join(ROUNDINGS)}", rounding)
        check_choice("rounding", rounding, ROUNDINGS)
    if layout is None and (rounding or windows):
        raise InputError(f"{'rounding' if rounding else 'windows'}: needs a layout")


def _of_blocks(
    groups: int, products: int | None, customers: int | None, blocks: int | str, seed: int
) -> Instance:
    if isinstance(blocks, str) and blocks == "auto":
        blocks = fewest_quick_blocks(groups, products or 1, customers or 1)
    if not isinstance(blocks, int | np.integer) or isinstance(blocks, bool) or blocks < 1:
        raise wrong_argument("blocks", "auto or a whole number, 1 or more", blocks)
    blocks = int(blocks)
    quick_products, quick_customers = quick_block(groups)
    products = blocks * quick_products if products is None else products
    customers = blocks * quick_customers if customers is None else customers
    instance = generate_blocks(groups, products, customers, blocks, seed)
    if blocks < (quick := fewest_quick_blocks(groups, products, customers)):
        slow = f"blocks this large may be slow to prove; {quick} blocks would take seconds each"
        warnings.warn(slow, stacklevel=3)
    return instance
