"""The public way to generate an instance."""

import warnings
from typing import Literal

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike
from csa_milp.io.vrplib_files import read_layout
from csa_milp.problem.block_generator import fewest_quick_blocks, generate_blocks, quick_block
from csa_milp.problem.day_generator import generate_day
from csa_milp.problem.generator import generate_instance
from csa_milp.problem.instance import Instance

_DEFAULT_PRODUCTS, _DEFAULT_CUSTOMERS = 5, 6


def generate(
    *,
    groups: int = 2,
    products: int | None = None,
    customers: int | None = None,
    seed: int = 0,
    layout: PathLike | None = None,
    blocks: int | Literal["auto"] | None = None,
    day: bool = False,
) -> Instance:
    """Generate an instance after the paper's Tables 2 and 3. The arguments fix it entirely.

    `layout` is a CVRPLIB file that gives the sites, distances, demands and capacity. `customers`
    then takes its first so many, and defaults to all; without a layout it defaults to 6. What
    the file states beyond that, such as time windows, is left out with a `UserWarning`.

    `blocks` makes an instance of so many independent parts, whose front the exact methods can
    prove at any size. "auto" takes the fewest that are proven quickly. Sizes that are not given
    are then as large as is quick; without blocks, `products` defaults to 5.

    `day` adds every rule of a working day, such that a feasible plan exists.
    """
    if seed < 0:  # Python would seed -1 as it does 1.
        raise InputError(f"seed: must be 0 or more, found {seed}")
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
        return (generate_day if day else generate_instance)(groups, products, count, seed)
    sites = read_layout(layout, customers)
    if sites.left_out:
        warnings.warn(f"{layout}: left out {', '.join(sites.left_out)}", stacklevel=2)
    return generate_instance(groups, products, len(sites.loads), seed, sites)


def _of_blocks(
    groups: int, products: int | None, customers: int | None, blocks: int | str, seed: int
) -> Instance:
    if blocks == "auto":
        blocks = fewest_quick_blocks(groups, products or 1, customers or 1)
    if not isinstance(blocks, int) or blocks < 1:
        raise InputError(f"blocks: must be auto or a whole number, 1 or more, found {blocks!r}")
    quick_products, quick_customers = quick_block(groups)
    products = blocks * quick_products if products is None else products
    customers = blocks * quick_customers if customers is None else customers
    instance = generate_blocks(groups, products, customers, blocks, seed)
    if blocks < (quick := fewest_quick_blocks(groups, products, customers)):
        slow = f"blocks this large may be slow to prove; {quick} blocks would take seconds each"
        warnings.warn(slow, stacklevel=3)
    return instance
