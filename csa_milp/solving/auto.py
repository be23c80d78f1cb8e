"""What `--method auto` picks, and why."""

import math
from dataclasses import replace

import numpy as np

from csa_milp.errors import counted
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space
from csa_milp.proof.blocks import find_blocks
from csa_milp.solving.methods import METHODS
from csa_milp.solving.options import Options

AUTO_TIME_LIMIT = 60.0

# From measured runs on two cores: bnb proves instances up to about this much work in a minute.
_REACH = 3e10
_REACH_IN_PAPER_SPACE = 3e9
_MILP_REACH = 3e6  # the same for milp, on a working day that bnb refuses


def exact_in_reach(problem: Problem, space: Space, seconds: float = AUTO_TIME_LIMIT) -> bool:
    """Whether bnb is likely to prove the whole front in that time, or that of each block."""
    if METHODS["bnb"].objection(problem, space):
        return False
    parts = [block.problem for block in find_blocks(problem, space)] or [problem]
    reach = _REACH_IN_PAPER_SPACE if space == "paper" else _REACH
    return max(map(_work, parts)) <= reach * seconds / AUTO_TIME_LIMIT


def day_in_reach(problem: Problem, space: Space, seconds: float = AUTO_TIME_LIMIT) -> bool:
    """Whether a working day needs milp for its proof, and is likely to get it in that time."""
    if not problem.rules - METHODS["bnb"].rules or METHODS["milp"].objection(problem, space):
        return False
    if not problem.has_day_rules or _work(problem) > _MILP_REACH * seconds / AUTO_TIME_LIMIT:
        return False
    from csa_milp.milp.trust import day_objection

    return day_objection(problem) is None


def _work(problem: Problem) -> float:
    groups, products, customers = len(problem.groups), len(problem.picked), len(problem.driven)
    # It visits assignments of products, then sequences, and for each partitions the customers.
    picking = max(float(groups) ** products, math.factorial(products) / 3.0**products)
    loads = np.sort(problem.load[problem.driven])
    per_vehicle = np.searchsorted(loads.cumsum(), problem.capacity, "right")
    routing = max(3.0**customers, math.factorial(int(per_vehicle)) / 10)
    return picking * routing


def needs_bound(problem: Problem, time_limit: float | None) -> bool:
    """Whether a reference for the full space is beyond the reach of proofs, but not of `bound`."""
    seconds = max(time_limit or 0.0, AUTO_TIME_LIMIT)
    unproven = not exact_in_reach(problem, "full", seconds)
    return unproven and not METHODS["bound"].objection(problem, "full")


def choose_method(problem: Problem, options: Options, resumed: str | None) -> tuple[Options, str]:
    """Settle `auto`, with a time limit if the user gave none. Also return the reason."""
    seconds = options.time_limit or AUTO_TIME_LIMIT
    size = (
        f"{counted(len(problem.groups), 'group')}, {counted(len(problem.products), 'product')}"
        f" and {counted(len(problem.customers), 'customer')}"
    )
    if blocks := 0 if options.constraints else len(find_blocks(problem, options.space)):
        size += f" in {blocks} independent blocks"
    if resumed:
        method, reason = resumed, "it began the run that is resumed"
    elif options.formulation != "tight":
        method, reason = "milp", "a formulation was named"
    elif options.solver != "highs":
        method, reason = "milp", "a solver was named"
    elif options.constraints:
        method, reason = "milp", "it alone takes constraints"
    elif exact_in_reach(problem, options.space, max(seconds, AUTO_TIME_LIMIT)):
        method, reason = "bnb", f"it is the fastest exact method, and {size} are within its reach"
    elif day_in_reach(problem, options.space, max(seconds, AUTO_TIME_LIMIT)):
        method, reason = "milp", f"it honours every rule of this day, and {size} are in its reach"
    elif options.points is not None:
        method, reason = "milp", f"it can prove single points, and {size} are beyond bnb's reach"
    else:
        method, reason = "mopga-plus", f"{size} are beyond the reach of the exact methods"
    if options.time_limit is None and not METHODS[method].proves:
        return replace(options, method=method), f"auto chose {method}: {reason}"
    if options.time_limit is None:
        seconds *= max(blocks, 1) if METHODS[method].exact else 1
        reason += f"; it stops after {seconds:g} s unless given another time limit"
    return replace(options, method=method, time_limit=seconds), f"auto chose {method}: {reason}"
