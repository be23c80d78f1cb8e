"""The rows of the slow day, which has times of its own but shares all binaries with the plan."""

from collections.abc import Callable, Iterator
from itertools import permutations
from typing import Any

import pyomo.core as pyo

from csa_milp.kernels.arrays import CLOSES, END, START
from csa_milp.milp.constraints.terms import FARM
from csa_milp.milp.formulation import Formulation, Setting
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.trips import deliveries, on_slow_day

DrivenBy = Callable[[int, int, int], Any]  # 1 if the leg is driven by a vehicle of the type


def add_slow_picks(built: Formulation) -> None:
    """A pick starts no sooner than planned, nor before its group is free, and must end in time."""
    model, day, picked = built.model, built.problem.day, built.problem.picked
    first, last = built.dawn, built.time_bounds.slow_horizon
    finish = model.slow_finish = pyo.Var(picked, bounds=(first, last))
    ends = day.shift[:, END].clip(first, last).tolist()
    closes = day.pick_window[:, CLOSES].clip(first, last).tolist()

    def as_planned(j: int) -> Any:
        return finish[j] >= model.finish[j] + day.slow_picking * built.own_hours(j)

    def after(i: int, j: int) -> Any:
        follows = [built.precedes(i, j, g) for g in built.groups]
        between = sum(c * own for c, own in zip(built.changeover, follows, strict=True) if c)
        start = finish[j] - (1 + day.slow_picking) * built.own_hours(j)
        return start >= finish[i] + between - (last - first) * (1 - sum(follows))

    def in_time(j: int) -> Any:
        return finish[j] <= sum(min(ends[g], closes[j]) * built.picks(j, g) for g in built.groups)

    pairs = permutations(picked, 2)
    built.constrain("slow_as_planned", ((j, as_planned(j)) for j in picked))
    built.constrain("slow_one_at_a_time", ((pair, after(*pair)) for pair in pairs))
    built.constrain("slow_pick_in_time", ((j, in_time(j)) for j in picked))


def add_slow_legs(built: Formulation, slow: Problem, driven_by: DrivenBy) -> None:
    """For routes that are made of legs. `slow_ready` is when the orders of a stop and of all the
    stops after it are picked."""
    model, day, kinds = built.model, slow.day, range(len(slow.fleet))
    first, last, latest = built.dawn, built.time_bounds.slow_horizon, built.time_bounds.slow_latest
    ready = model.slow_ready = pyo.Var(built.customers, bounds=(first, last))
    handover = model.slow_handover = pyo.Var(built.customers, bounds=(first, latest))
    hours, packing = [slow.leg_hours(kind) for kind in kinds], day.stay.item(0)
    opens, closes = day.window.clip(first - 1, latest).T.tolist()

    def on_leg(m: int, n: int, values: list[float]) -> Any:
        return sum(value * driven_by(m, n, kind) for kind, value in enumerate(values))

    def past(m: int, n: int, since: Any, highest: float) -> Any:
        """If the leg is driven, its hours pass after `since`, which is at most `highest`."""
        room = [own.item(m + 1, n + 1) + highest - first for own in hours]
        return handover[n] >= since + first - highest + on_leg(m, n, room)

    def picked(m: int, j: int) -> Any:
        return ready[m] >= (day.picked_at.item(j) if day.in_store[j] else model.slow_finish[j])

    def together(m: int, n: int) -> Any:
        return ready[m] >= ready[n] - (last - first) * (1 - on_leg(m, n, [1.0 for _ in kinds]))

    def leaves(n: int) -> Any:
        out = (v.shift[START] - packing + hours[k].item(0, n + 1) for k, v in enumerate(slow.fleet))
        return handover[n] >= first + on_leg(FARM, n, [max(time - first, 0.0) for time in out])

    def is_back(m: int) -> Any:
        limits = (v.shift[END] - hours[k].item(m + 1, 0) for k, v in enumerate(slow.fleet))
        return handover[m] <= latest - on_leg(m, FARM, [max(latest - t, 0.0) for t in limits])

    def first_stop(n: int) -> Any:
        if day.collects[n]:
            return handover[n] >= ready[n] + packing
        return past(FARM, n, ready[n], last)

    legs, everyone = list(permutations(slow.driven, 2)), built.customers
    built.constrain("slow_picked", ((item, picked(*item)) for item in built.items))
    built.constrain("slow_together", ((leg, together(*leg)) for leg in legs))
    built.constrain("slow_first_stop", ((n, first_stop(n)) for n in everyone))
    built.constrain("slow_next_stop", (((m, n), past(m, n, handover[m], latest)) for m, n in legs))
    built.constrain("slow_leaves_in_shift", ((n, leaves(n)) for n in slow.driven))
    built.constrain("slow_back_in_shift", ((m, is_back(m)) for m in slow.driven))
    built.constrain("slow_not_early", ((m, handover[m] >= opens[m]) for m in everyone))
    built.constrain("slow_not_late", ((m, handover[m] <= closes[m]) for m in everyone))


def slow_settings(built: Formulation, plan: Plan) -> Iterator[Setting]:
    model, problem = built.model, built.problem
    if not (slow := problem.slow_day):
        return
    slowed = on_slow_day(problem, slow, plan)
    yield from ((model.slow_finish[j], slowed.finish[j]) for j in problem.picked)
    if hasattr(model, "slow_ready"):
        delivered = deliveries(slow, slowed)
        routes = [*plan.routes, *((m,) for m in problem.collectors)]
        for route, picked in zip(routes, delivered.picked, strict=True):
            for m in route:
                yield model.slow_ready[m], max(picked, built.dawn)
                yield model.slow_handover[m], delivered.arrivals[m]
