"""What `--method auto` picks, and why."""

import math
from dataclasses import replace

from csa_milp.bnb.search.picking_first.choice import picking_first, waits_matter
from csa_milp.errors import counted
from csa_milp.problem.limits import most_stops
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space
from csa_milp.proof.blocks import find_blocks
from csa_milp.solving.methods import METHODS
from csa_milp.solving.options import Options

AUTO_TIME_LIMIT = 60.0

# From measured runs on two cores: how much work a method proves in a minute. In the full space,
# bnb's is `_routes_first_work` or `_picking_first_work`. Any other is `_groups_first_work`.
_FULL_REACH, _PICKING_FIRST_REACH = 1e7, 4e7
_REACH = {"full": 3e10, "no-wait": 3e10, "paper": 3e9}  # the first holds for long routes too
_MILP_REACH = 3e6  # on a working day, or where waits matter
_MILP_PLAIN_REACH = 1 / 60  # of bnb's, on any other instance
_MOST_STOPS = 12  # With more, a set's orderings are the larger part of the work.
_GROWTH = 2 / 3  # Work is a fit to runs of up to a minute. Beyond, time grows faster than it.


def exact_in_reach(problem: Problem, space: Space, seconds: float = AUTO_TIME_LIMIT) -> bool:
    """Whether bnb is likely to prove the whole front in that time, or that of each block."""
    return not METHODS["bnb"].objection(problem, space) and all(
        in_reach_as_one(part, space, seconds) for part in _parts(problem, space)
    )


def in_reach_as_one(problem: Problem, space: Space, seconds: float = AUTO_TIME_LIMIT) -> bool:
    """The same for a search that makes no use of blocks."""
    minutes = seconds / AUTO_TIME_LIMIT
    if picking_first(problem, space):
        return _picking_first_work(problem) <= _PICKING_FIRST_REACH * minutes
    usual = space == "full" and most_stops(problem) <= _MOST_STOPS
    if usual and _routes_first_work(problem) <= _FULL_REACH * minutes**_GROWTH:
        return True
    return _groups_first_work(problem) <= _REACH[space] * minutes


def milp_in_reach(problem: Problem, space: Space, seconds: float = AUTO_TIME_LIMIT) -> bool:
    """Whether milp is likely to prove the whole front in that time."""
    minutes = seconds / AUTO_TIME_LIMIT
    timed, plain = _MILP_REACH * minutes, _REACH[space] * _MILP_PLAIN_REACH * minutes
    return all(
        _groups_first_work(part) <= (timed if part.clocked or waits_matter(part) else plain)
        for part in _parts(problem, space)
    )


def _parts(problem: Problem, space: Space) -> list[Problem]:
    return [block.problem for block in find_blocks(problem, space)] or [problem]


def _routes_first_work(problem: Problem) -> float:
    """Few partitions come near the front, and for each, the bounds leave few of its assignments."""
    groups, products, customers = len(problem.groups), len(problem.picked), len(problem.driven)
    routing = 1.35**customers * 1.3 ** max(0, most_stops(problem) - 6)
    return max(groups, 2) * 2.0**products * routing


def _picking_first_work(problem: Problem) -> float:
    """Few sequences of each assignment come near the front, unless one group has to pick all."""
    groups, products, customers = len(problem.groups), len(problem.picked), len(problem.driven)
    picking = max((groups + 1.0) ** products, math.factorial(products) / 1e4)
    return picking * 1.6**customers * 1.5 ** max(0, most_stops(problem) - 6)


def _groups_first_work(problem: Problem) -> float:
    """It visits assignments of products, then sequences, and for each partitions the customers."""
    groups, products, customers = len(problem.groups), len(problem.picked), len(problem.driven)
    picking = max(float(groups) ** products, math.factorial(products) / 3.0**products)
    return picking * max(3.0**customers, math.factorial(most_stops(problem)) / 10)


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
