"""How a front's plans fare on days that do not go as planned."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from csa_milp.errors import InputError
from csa_milp.problem.arguments import check_number, check_type, wrong_argument
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.replay import (
    DAYS,
    DRIVING_SPREAD,
    PICKING_SPREAD,
    Factors,
    random_factors,
    replay,
    total_freshness,
)
from csa_milp.proof.checking import check_fronts, constraints_of
from csa_milp.report.promises import as_promised

_WIDEST_SPREAD = 3.0  # One pick in a thousand then takes a hundred times as long.
_MOST_CELLS = 20_000_000  # days times sites and products, which take about 1 GB


@dataclass(frozen=True)
class Simulated:
    """One plan over all the days."""

    cost: float
    freshness: float  # as planned
    on_time: float  # the share of days on which no hand-over is late
    no_overtime: float  # the share on which every group and vehicle keeps its shift
    mean_freshness: float
    late: dict[str, float]  # by customer, the share of days on which it is served late, if any


def simulate(
    instance: Instance,
    front: Front,
    *,
    picking_spread: float = PICKING_SPREAD,
    driving_spread: float = DRIVING_SPREAD,
    days: int | None = None,
    seed: int = 0,
    picking: ArrayLike | None = None,
    driving: ArrayLike | None = None,
) -> list[Simulated]:
    """Replay each plan on days when picks and drives take more or less time than planned.

    Parameters
    ----------
    instance
        The instance that the front is for.
    front
        The plans. They are re-scored first.
    picking_spread
        The standard deviation of the logarithm of each pick's factor, whose mean is 1.
    driving_spread
        Likewise, of each drive's.
    days
        How many to simulate: by default 1,000, or as many as `picking` or `driving` have.
    seed
        Seeds the factors. Every plan meets the same days.
    picking
        Factors of your own, in place of `picking_spread`: one for each day, or an array
        [day, product] with the products in the instance's order.
    driving
        Likewise: one for each day, or an array [day, from, to] with the farm first.

    Returns
    -------
    list of Simulated
        One for each point, in the front's order.

    Raises
    ------
    InputError
        For a bad argument, a front of another instance, or an infeasible plan.
    """
    problem = problem_of(instance)
    check_type("front", front, Front)
    sites = len(problem.customers) + 1
    picks = _given("picking", picking, (len(instance.products),))
    drives = _given("driving", driving, (sites, sites))
    count = _day_count(problem, days, [len(own) for own in (picks, drives) if own is not None])
    spreads = _spread("picking_spread", picking_spread), _spread("driving_spread", driving_spread)
    check_number("seed", seed, whole=True)
    if seed is None or seed < 0:
        raise wrong_argument("seed", "0 or more", seed)
    factors = _with_given(
        instance, problem, random_factors(problem, *spreads, count, seed), picks, drives
    )
    (checked,) = check_fronts(instance, problem, front, constraints_of(front))
    promised, results = as_promised(instance, problem)[1], []
    for scored in map(checked.scored.__getitem__, range(len(front.points))):
        replayed = replay(promised, scored.plan, factors)
        late = zip(problem.customers, replayed.late.mean(axis=1).tolist(), strict=True)
        results.append(
            Simulated(
                cost=scored.cost,
                freshness=scored.freshness,
                on_time=float(np.mean(~replayed.late.any(axis=0))),
                no_overtime=float(np.mean(~replayed.overtime)),
                mean_freshness=float(np.sum(total_freshness(problem, replayed) / count)),
                late={name: share for name, share in late if share},
            )
        )
    return results


def _spread(field: str, spread: float) -> float:
    check_number(field, spread)
    if spread is None or not 0 <= spread <= _WIDEST_SPREAD:
        raise wrong_argument(field, f"from 0 to {_WIDEST_SPREAD:g}", spread)
    return float(spread)


def _given(field: str, factors: ArrayLike | None, shape: tuple[int, ...]) -> Floats | None:
    if factors is None:
        return None
    expected = f"an array of the shape (days,) or (days, {', '.join(map(str, shape))})"
    try:
        array = np.asarray(factors, np.float64)
    except (TypeError, ValueError):
        raise wrong_argument(field, expected, factors) from None
    if not (array.ndim and array.size) or array.shape[1:] not in ((), shape):
        raise InputError(f"{field}: must be {expected}, found {array.shape}")
    if not 0 <= array.min() <= array.max() < math.inf:
        raise InputError(f"{field}: every factor must be a finite number, 0 or more")
    whole_days = array.reshape(-1, *[1] * len(shape)) if array.ndim == 1 else array
    return np.broadcast_to(whole_days, (len(array), *shape))


def _day_count(problem: Problem, days: int | None, given: list[int]) -> int:
    check_number("days", days, whole=True)
    counts = sorted({*given, *([] if days is None else [int(days)])}) or [DAYS]
    if len(counts) > 1:
        raise InputError(f"days: `days`, `picking` and `driving` must agree, found {counts}")
    most = _MOST_CELLS // (len(problem.customers) + len(problem.products))
    if not 1 <= counts[0] <= most:
        raise wrong_argument("days", f"from 1 to {most:,} on an instance of this size", counts[0])
    return counts[0]


def _with_given(
    instance: Instance,
    problem: Problem,
    drawn: Factors,
    picks: Floats | None,
    drives: Floats | None,
) -> Factors:
    def driving(start: Ints, end: Ints) -> Floats:
        return drawn.driving(start, end) if drives is None else drives[:, start, end].T

    column = {product.name: j for j, product in enumerate(instance.products)}
    ordered = [column[name] for name in problem.products]
    return Factors(drawn.picking if picks is None else picks[:, ordered].T, driving)
