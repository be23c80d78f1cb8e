"""Which plan of a front to work to."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from csa_milp.errors import InputError, suggestion
from csa_milp.problem.arithmetic import COST_NOISE
from csa_milp.problem.pareto import Valued, knee


def choose(front: Sequence[Valued], plan: str | int | None, budget: float | None) -> int:
    """Return the index of the plan with that name or number, or the freshest within the budget."""
    if plan is not None and budget is not None:
        raise InputError("plan, budget: give one or the other")
    if budget is not None:
        return _within_budget(front, budget)
    named = {"cheapest": 0, "freshest": len(front) - 1, "knee": knee(front)}
    word = "knee" if plan is None else str(plan).strip().lower()
    index = (named | {str(i + 1): i for i in range(len(front))}).get(word.lstrip("0"))
    if index is None:
        raise InputError(
            f"plan: {plan!r} is not cheapest, freshest, knee or a number from 1 to {len(front)}"
            + suggestion(word, named)
        )
    return index


def _within_budget(front: Sequence[Valued], budget: float) -> int:
    if math.isnan(budget):
        raise InputError("budget: must be a number, found nan")
    count = bisect_right(front, budget * (1 + COST_NOISE), key=lambda point: point.cost)
    if not count:
        raise InputError(
            f"budget: no plan of the front costs {budget:.12g} or less;"
            f" the cheapest costs {front[0].cost:.12g}"
        )
    return count - 1
