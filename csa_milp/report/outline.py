"""The bound of a partial front as a line, for the page and the figure to draw."""

import math

from csa_milp.problem.pareto import Values, knee
from csa_milp.proof.checking import CheckedFront

_MARGIN = 0.04  # of the range of costs


def knee_index(front: CheckedFront) -> int | None:
    """The knee, if the front bends outward between its ends."""
    index = knee(front.plans) if front.plans else 0
    return index if 0 < index < len(front.plans) - 1 else None


def bound_line(front: CheckedFront, fronts: list[CheckedFront]) -> list[Values]:
    """Return the corners of the staircase above which no plan lies.

    A pair (cost, freshness) limits the plans to its left, so each tread ends at its pair. The
    last pair may lie far past every plan, so the line stops just after the dearest of `fronts`.
    """
    bounds = front.bound() if front.status == "partial" else []
    limits = [bound for bound in bounds if bound.freshness > -math.inf]
    if not limits:
        return []
    costs = [plan.cost for other in fronts for plan in other.plans] or [c.cost for c in limits]
    margin = _MARGIN * (max(costs) - min(costs) or max(costs) or 1.0)
    floor = front.stated.cost_floor
    left, end = min(costs) - margin if floor is None else floor, max(costs) + margin
    line: list[Values] = []
    for index, limit in enumerate(limits):
        right = min(limit.cost, end)
        if right > left:
            level = min(later.freshness for later in limits[index:])
            line += [Values(left, level), Values(right, level)]
            left = right
    return line


def open_regions(
    front: CheckedFront, line: list[Values]
) -> list[tuple[float, float, float, float]]:
    """Boxes (left, right, bottom, top) between the plans and the bound, where plans may be missing.

    Left of the cheapest plan the bottom is -inf.
    """
    starts = [Values(-math.inf, -math.inf), *(Values(p.cost, p.freshness) for p in front.plans)]
    ends = [*(plan.cost for plan in front.plans), math.inf]
    boxes = []
    for tread_start, tread_end in zip(line[::2], line[1::2], strict=True):
        for start, end in zip(starts, ends, strict=True):
            left, right = max(tread_start.cost, start.cost), min(tread_end.cost, end)
            if left < right and start.freshness < tread_end.freshness:
                boxes.append((left, right, start.freshness, tread_end.freshness))
    return boxes
