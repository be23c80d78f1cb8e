"""Splits a crop into lots. Each is a product of its own, so that crews can share the crop, and an
early order need not wait for all of it."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from csa_milp.importing.farm.crops import MOST_LOTS
from csa_milp.kernels.arrays import CLOSES, COLLECTED, START, Flags
from csa_milp.problem.documents import divide_product
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import pick_spans, quickest_arrivals
from csa_milp.problem.problem import Floats, Problem

_EARLY = 1.0  # hours before most of a crop is due; orders that are due so soon get a lot first

Lots = list[dict[int, float]]  # each with its quantity for each customer


def with_lots(instance: Instance, asked: Mapping[str, int], say: Callable[[str], None]) -> Instance:
    """Split the crops that are asked for, and those that no crew could finish in time."""
    if not (asked or _has_deadlines(instance)):
        return instance
    problem = Problem.of(instance)
    slow, divided = problem.slow_day or problem, {}
    due = problem.day.window[:, CLOSES] - quickest_arrivals(slow)
    deadline = np.where(_could_be_in_time(instance, slow, due), due, np.inf)
    for j in problem.picked:
        name, wanted = problem.products[j], asked.get(problem.products[j], 1)
        lines = {m: c.order[name] for m, c in enumerate(instance.customers) if name in c.order}
        needed = _fewest_in_time(slow, j, lines, deadline, wanted)
        # Twice as many as are needed let the crews share the work evenly.
        if (
            len(
                lots := _split(
                    lines, deadline, min(2 * needed, MOST_LOTS) if needed > wanted else wanted
                )
            )
            > 1
        ):
            divided[name] = {f"{name} (lot {k})": lot for k, lot in enumerate(lots, 1)}
            sizes = ", ".join(f"{sum(lot.values()):.4g}" for lot in lots)
            reason = ", as no crew could finish it in time" * (needed > wanted)
            say(f"{name} is picked in {len(lots)} lots ({sizes}){reason}")
    if not divided:
        return instance
    document = instance.model_dump()
    for name, named in divided.items():
        divide_product(document, name, named)
    return Instance.model_validate(document)


def _has_deadlines(instance: Instance) -> bool:
    spans = [group.shift for group in instance.groups] + [c.window for c in instance.customers]
    return any([*spans, *(product.pick_window for product in instance.products)])


def _could_be_in_time(instance: Instance, problem: Problem, due: Floats) -> Flags:
    """[customer]: if it were the only one, and all its crops were picked at once."""
    day, index = problem.day, {problem.products[j]: j for j in problem.picked}
    start, pace = pick_spans(problem)[0], np.where(day.able, problem.hours / problem.demand, np.inf)
    leaves = np.array([vehicle.shift[START] for vehicle in problem.fleet]) - day.stay[0]
    soonest = np.where(day.may_serve[:, :COLLECTED], leaves, np.inf).min(axis=1)
    soonest[day.collects] = -np.inf
    for m, customer in enumerate(instance.customers):
        for name in customer.order.keys() & index.keys():
            ends = start[:, index[name]] + pace[:, index[name]] * customer.order[name]
            soonest[m] = max(soonest[m], ends.min())
    return np.asarray(soonest <= due)


def _fewest_in_time(
    problem: Problem, j: int, lines: dict[int, float], due: Floats, wanted: int
) -> int:
    """The fewest lots, from `wanted` on, of which some crew could finish each. If no number helps,
    that is `wanted`."""
    able, (start, end) = problem.day.able[:, j], (own[:, j] for own in pick_spans(problem))
    pace = problem.hours[:, j] / problem.demand[j]

    def fits(quantity: float, deadline: float) -> bool:
        return bool((able & (start + pace * quantity <= np.minimum(end, deadline) + 1e-6)).any())

    for count in range(wanted, MOST_LOTS):
        lots = _split(lines, due, count)
        if all(fits(sum(lot.values()), due[list(lot)].min()) for lot in lots):
            return count
    return wanted


def _split(lines: dict[int, float], due: Floats, count: int) -> Lots:
    """Into at most so many lots, the first for the orders that are due first."""
    if count == 1:
        return [lines]
    orders, total = sorted(lines, key=due.item), math.fsum(lines.values())
    so_far = np.cumsum([lines[m] for m in orders])
    usual = due[orders[so_far.searchsorted(total / 2)]]
    early = int(((due[orders] < usual - _EARLY) & (so_far <= total / count)).sum())
    first = [{m: lines[m] for m in orders[:early]}] * bool(early)
    return first + _evenly({m: lines[m] for m in orders[early:]}, count - len(first))


def _evenly(lines: dict[int, float], count: int) -> Lots:
    """An order stays in one lot, unless it is larger than a lot."""
    size, done = math.fsum(lines.values()) / count, 0.0
    lots: Lots = [{} for _ in range(count)]
    for m, quantity in lines.items():
        ends = np.linspace(0, quantity, math.ceil(quantity / size - 1e-9) + 1)
        ends[:-1] = ends[:-1].round(0 if quantity % 1 == 0 else 3)  # Heads stay whole.
        for piece in filter(None, np.diff(np.minimum(ends, quantity)).tolist()):
            lot = lots[min(int((done + piece / 2) / size), count - 1)]
            lot[m], done = lot.get(m, 0.0) + piece, done + piece
    return [lot for lot in lots if lot]
