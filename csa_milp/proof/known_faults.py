"""Where an earlier release could prove what is false, so that its fronts must not be believed."""

from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.front import Front
from csa_milp.problem.limits import horizon
from csa_milp.problem.problem import Problem

# The milp of 0.1.0 dropped plans that it failed to time, which began at a decay rate times the
# horizon of about 30, and it trusted its solver at any loss.
_STEEP_DECAY = 10.0
_LARGE_LOSS = 1e4


def is_doubtful(problem: Problem, front: Front) -> bool:
    if front.versions.get("csa-milp") != "0.1.0":
        return False
    if problem.has_day_rules or _may_hide_overflow(problem, front):  # It knew no such rules.
        return True
    stale = any(problem.no_loss - point.freshness > _LARGE_LOSS for point in front.points)
    steep = float(problem.rate.max()) * horizon(problem) >= _STEEP_DECAY
    return front.method in ("milp", "merge") and (steep or stale)


def _may_hide_overflow(problem: Problem, front: Front) -> bool:
    """Both methods took a plan whose freshness overflows for infeasible. Such a plan belongs on
    the front only if it is the cheapest, and under a floor it is infeasible indeed."""
    length, vehicle = float(problem.distance[:, 1:].max(axis=0).sum()), problem.vehicle
    if front.points and vehicle.cost_per_distance:
        length = min(length, front.points[0].cost / vehicle.cost_per_distance)
    decay = float(problem.rate.max()) * (horizon(problem) + length / vehicle.speed)
    return min(decay, problem.max_decay) >= LARGEST_DECAY
