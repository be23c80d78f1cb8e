"""What the pick lists and run sheets say. The page and the workbook only lay it out."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from csa_milp.problem.arithmetic import ARITHMETIC_SLACK
from csa_milp.problem.clock import minutes
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored

# A time is in whole minutes from the start of the plan.
Kind = Literal["text", "count", "amount", "money", "distance", "freshness", "time", "warning"]
Cell = str | float
Columns = tuple[tuple[str, Kind], ...]

_PICK_FACTS: Columns = (("Starts", "time"), ("Ends", "time"), ("Quantity", "amount"))
_PICKS: Columns = (
    ("#", "count"),
    ("Product", "text"),
    ("Quantity", "amount"),
    ("Start", "time"),
    ("Finish", "time"),
    ("For vehicle (quantity)", "text"),
)
_RUN_FACTS: Columns = (
    ("Leaves", "time"),
    ("Back", "time"),
    ("Load", "amount"),
    ("Capacity", "amount"),
    ("Distance", "distance"),
)
_STOPS: Columns = (
    ("#", "count"),
    ("Customer", "text"),
    ("Arrive", "time"),
    ("Order", "text"),
    ("Unload", "amount"),
    ("Left", "amount"),
    ("Freshness", "freshness"),
    ("Note", "warning"),
)
_CARGO: Columns = (
    ("#", "count"),
    ("Product", "text"),
    ("Ready", "time"),
    ("Picked by", "text"),
    ("Quantity", "amount"),
)


class Table(NamedTuple):
    title: str
    columns: Columns
    rows: list[tuple[Cell, ...]]


class Sheet(NamedTuple):
    kind: Literal["Pick list", "Run sheet"]
    name: str
    facts: Table  # of one row
    tables: list[Table]


def is_spoiled(freshness: float) -> bool:
    return freshness < -ARITHMETIC_SLACK


def cost_parts(problem: Problem, scored: Scored) -> dict[str, float]:
    return {
        "Picking": scored.picking_cost,
        "Vehicles": problem.vehicle.fixed_cost * len(scored.lengths),
        "Driving": problem.vehicle.cost_per_distance * math.fsum(scored.lengths),
    }


def return_time(problem: Problem, scored: Scored, vehicle: int) -> float:
    return scored.departures[vehicle] + problem.offsets(scored.plan.routes[vehicle])[-1]


class SheetMaker:
    """Makes the sheets for any number of plans of one instance."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._problem, self._capacity = problem, instance.vehicle_types[0].capacity
        index = {name: j for j, name in enumerate(problem.products)}
        orders = [customer.order for customer in instance.customers]
        self._orders = [{index[name]: amount for name, amount in o.items()} for o in orders]
        self._order_texts = [
            ", ".join(f"{name} ({amount:.10g})" for name, amount in o.items()) for o in orders
        ]

    def sheets(self, scored: Scored) -> list[Sheet]:
        """A pick list for each group at work, then a run sheet for each vehicle."""
        plan = scored.plan
        cargoes = [self._cargo(route) for route in plan.routes]
        picker = {j: group for group, picks in enumerate(plan.sequences) for j in picks}
        return [
            *(self._pick_list(scored, group, cargoes) for group in sorted(set(picker.values()))),
            *(self._run_sheet(scored, v, cargo, picker) for v, cargo in enumerate(cargoes)),
        ]

    def _cargo(self, route: tuple[int, ...]) -> dict[int, float]:
        cargo: dict[int, float] = {}
        for m in route:
            for j, amount in self._orders[m].items():
                cargo[j] = cargo.get(j, 0.0) + amount
        return cargo

    def _pick_list(self, scored: Scored, group: int, cargoes: list[dict[int, float]]) -> Sheet:
        problem, finish, picks = self._problem, scored.plan.finish, scored.plan.sequences[group]
        rows: list[tuple[Cell, ...]] = [
            (
                number,
                problem.products[j],
                problem.demand.item(j),
                minutes(finish[j] - problem.hours.item(group, j)),
                minutes(finish[j]),
                ", ".join(f"V{v} ({on[j]:.10g})" for v, on in enumerate(cargoes, 1) if j in on),
            )
            for number, j in enumerate(picks, 1)
        ]
        facts = (rows[0][3], rows[-1][4], math.fsum(problem.demand.item(j) for j in picks))
        tables = [Table("Picks, in order", _PICKS, rows)]
        return Sheet("Pick list", problem.groups[group], Table("", _PICK_FACTS, [facts]), tables)

    def _run_sheet(
        self, scored: Scored, vehicle: int, cargo: dict[int, float], picker: dict[int, int]
    ) -> Sheet:
        problem, finish = self._problem, scored.plan.finish
        loading: list[tuple[Cell, ...]] = [
            (number, problem.products[j], minutes(finish[j]), problem.groups[picker[j]], cargo[j])
            for number, j in enumerate(sorted(cargo, key=finish.__getitem__), 1)
        ]
        facts = (
            minutes(scored.departures[vehicle]),
            minutes(return_time(problem, scored, vehicle)),
            math.fsum(cargo.values()),
            self._capacity,
            scored.lengths[vehicle],
        )
        tables = [
            Table("Stops, in order", _STOPS, list(self._stops(scored, vehicle))),
            Table("To load", _CARGO, loading),
        ]
        return Sheet("Run sheet", f"Vehicle {vehicle + 1}", Table("", _RUN_FACTS, [facts]), tables)

    def _stops(self, scored: Scored, vehicle: int) -> Iterator[tuple[Cell, ...]]:
        route = scored.plan.routes[vehicle]
        loads = [self._problem.load.item(m) for m in route]
        for number, m in enumerate(route, 1):
            yield (
                number,
                self._problem.customers[m],
                minutes(scored.arrivals[m]),
                self._order_texts[m],
                loads[number - 1],
                math.fsum(loads[number:]),
                scored.order_freshness[m],
                "spoiled" if is_spoiled(scored.order_freshness[m]) else "",
            )
