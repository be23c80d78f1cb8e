"""What the pick lists and run sheets say. The pages and the workbook only lay it out."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from csa_milp.problem.clock import minutes
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.trips import Deliveries, deliveries
from csa_milp.report.chances import Chances, chances_on
from csa_milp.report.goods import Goods
from csa_milp.report.promises import as_promised, past
from csa_milp.report.summary import is_spoiled
from csa_milp.report.tables import (
    Cell,
    Column,
    Columns,
    Row,
    Sheet,
    SheetTable,
    chosen,
    facts,
    numbers,
    table,
    table_by_columns,
)
from csa_milp.report.timetable import VehicleRun, pick_start, route_load, runs_of, span_text
from csa_milp.report.wording import is_for_a_planner

Route = tuple[int, ...]
Maker = TypeVar("Maker", bound="SheetMaker")
Made = TypeVar("Made")

_PICKS: Columns = (
    ("#", "count"),
    ("Product", "name"),
    ("Quantity", "amount"),
    ("Start", "time"),
    ("Finish", "time"),
    ("For vehicle (quantity)", "text"),
    ("Note", "note"),
    ("Warning", "warning"),
)
_STOPS: Columns = (
    ("#", "count"),
    ("Customer", "name"),
    ("Arrive", "time"),
    ("Leave", "time"),
    ("Order", "text"),
    ("Unload", "amount"),
    ("Left", "amount"),
    ("Counts for", "amount"),
    ("Freshness", "freshness"),
    ("Note", "warning"),
)
_COLLECTIONS: Columns = (
    ("#", "count"),
    ("Customer", "name"),
    ("Ready", "time"),
    ("Order", "text"),
    *_STOPS[-3:],
)
_CARGO: Columns = (
    ("#", "count"),
    ("Product", "name"),
    ("Ready", "time"),
    ("Picked by", "text"),
    ("Quantity", "amount"),
)


class CargoCells(NamedTuple):
    """The quantity of each product that some customers ordered."""

    cells: dict[int, Cell]
    asides: dict[int, str]  # in brackets, to follow a vehicle's name


class SheetData(NamedTuple):
    """A plan, with what all its sheets need."""

    scored: Scored
    delivered: Deliveries
    runs: list[VehicleRun]
    cargoes: list[CargoCells]  # of each run, and last of the collections
    ready: list[Cell]  # [product]
    picker: list[str]  # [product]
    destinations: list[str]  # [product]
    handovers: list[int]  # [customer], in minutes
    warnings: list[str]  # [customer]
    chances: Chances | None


def cached_by_route(make: Callable[[Maker, Route], Made]) -> Callable[[Maker, Route], Made]:
    """Plans share most routes. `functools.cache` would keep the maker alive, with all it made."""

    def recall(maker: Maker, route: Route) -> Made:
        made: dict[Route, Made] = maker.made[make]
        if route not in made:
            made[route] = make(maker, route)
        return made[route]

    return recall


class SheetMaker:
    """Makes the sheets for any number of plans of one instance."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        # The sheets show the farm's true hours and windows, also where a plan needed longer ones.
        self.instance, self.promised = as_promised(instance, problem)
        self.problem, self.goods = problem, Goods(instance)
        self.chances = chances_on(instance, self.promised)
        named = {product.name: product for product in self.instance.products}
        self._products = [named[name] for name in problem.products]
        self.crop_notes = [(p.labels and p.labels.notes) or "" for p in self._products]
        self._in_one_unit = not is_for_a_planner(instance)
        index = {name: j for j, name in enumerate(problem.products)}
        orders = [customer.order for customer in instance.customers]
        self._orders = [{index[name]: amount for name, amount in o.items()} for o in orders]
        self._order_texts = [
            ", ".join(f"{name} ({amount:.10g})" for name, amount in o.items()) for o in orders
        ]
        weighted = "customers.weight" in problem.rules
        self._weights: list[Cell] = [c.weight if weighted else "" for c in instance.customers]
        self.made: defaultdict[object, dict[Route, Any]] = defaultdict(dict)

    def sheets(self, work: SheetData) -> list[Sheet]:
        """A pick list for each group at work, a run sheet for each vehicle, and the collections."""
        return [
            *self.pick_lists(work),
            *(self.run_sheet(work, r) for r in range(len(work.runs))),
            *([self._collections(work)] if self.problem.collectors else []),
        ]

    def work(self, scored: Scored) -> SheetData:
        problem, plan = self.problem, scored.plan
        delivered = deliveries(problem, plan, with_ages=True)
        runs = runs_of(problem, scored, delivered)
        cargoes = list(map(self._cargo, [*plan.routes, tuple(problem.collectors)]))
        sequences = zip(problem.groups, plan.sequences, strict=True)
        picker = {j: group for group, picks in sequences for j in picks}
        chances = self.chances(plan)
        return SheetData(
            scored,
            delivered,
            runs,
            cargoes,
            ready=[
                minutes(at) if j in picker or at > 0 else "" for j, at in enumerate(plan.finish)
            ],
            picker=[picker.get(j, "in store") for j in range(len(problem.products))],
            destinations=self._destinations(runs, cargoes),
            handovers=list(map(minutes, scored.arrivals)),
            warnings=self._warnings(scored, chances),
            chances=chances,
        )

    def _warnings(self, scored: Scored, chances: Chances | None) -> list[str]:
        words = ["spoiled" if is_spoiled(value) else "" for value in scored.order_freshness]
        for m in chances.tight if chances else ():
            late = past(scored.arrivals[m], self.instance.customers[m].window)
            words[m] = ", ".join(filter(None, [words[m], f"{late} late" if late else "tight"]))
        return words

    def pick_lists(self, work: SheetData) -> list[Sheet]:
        sequences = work.scored.plan.sequences
        return [self._pick_list(work, group) for group, picks in enumerate(sequences) if picks]

    def cargo_table(self, title: str, work: SheetData, cargo: CargoCells) -> SheetTable:
        products = sorted(cargo.cells, key=work.scored.plan.finish.__getitem__)
        columns = self.problem.products, work.ready, work.picker, cargo.cells
        return table_by_columns(title, _CARGO, numbers(len(products)), *chosen(products, *columns))

    def quantity(self, product: str, amount: float) -> Cell:
        """A number where it has no unit, so that a spreadsheet can add it up."""
        return self.goods.quantity(product, amount) if self.goods.units.get(product) else amount

    def demand(self, j: int) -> Cell:
        return self.quantity(self.problem.products[j], self.problem.demand.item(j))

    def _destinations(self, runs: list[VehicleRun], cargoes: list[CargoCells]) -> list[str]:
        between = "; " if self.problem.fleet[0].name else ", "  # A name may hold a comma.
        takers: list[list[str]] = [[] for _ in self.problem.products]
        names = [*(run.short_name for run in runs), "collected"]
        for name, cargo in zip(names, cargoes, strict=True):
            for j, aside in cargo.asides.items():
                takers[j].append(name + aside)
        return list(map(between.join, takers))

    @cached_by_route
    def _cargo(self, route: Route) -> CargoCells:
        amounts: dict[int, float] = {}
        for m in route:
            for j, amount in self._orders[m].items():
                amounts[j] = amounts.get(j, 0.0) + amount
        return CargoCells(
            {j: self.quantity(self.problem.products[j], amount) for j, amount in amounts.items()},
            {j: f" ({amount:.10g})" for j, amount in amounts.items()},
        )

    def _pick_list(self, work: SheetData, group: int) -> Sheet:
        problem, plan = self.problem, work.scored.plan
        name, picks = problem.groups[group], plan.sequences[group]
        rows: list[Row] = [
            (
                number,
                problem.products[j],
                self.demand(j),
                minutes(pick_start(problem, work.scored, group, j)),
                minutes(plan.finish[j]),
                work.destinations[j],
                self.crop_notes[j],
                (late := past(plan.finish[j], self._products[j].pick_window)) and f"{late} late",
            )
            for number, j in enumerate(picks, 1)
        ]
        total = math.fsum(problem.demand.item(j) for j in picks)
        known = facts(
            ("Starts", "time", minutes(pick_start(problem, work.scored, group, picks[0]))),
            ("Ends", "time", minutes(plan.finish[picks[-1]])),
            ("Shift", "span", span_text(self.instance.groups[group].shift)),
            (
                "Overtime",
                "warning",
                past(plan.finish[picks[-1]], self.instance.groups[group].shift),
            ),
            ("Quantity", "amount", total if self._in_one_unit else ""),
        )
        tables = [table("Picks, in order", _PICKS, rows)]
        return Sheet("Pick list", name, f"Pick {name}", known, tables)

    def run_sheet(self, work: SheetData, r: int) -> Sheet:
        run, route = work.runs[r], work.scored.plan.routes[r]
        vehicle, packing = self.instance.vehicle_types[run.kind], self.instance.packing_hours
        known = facts(
            ("Packing from", "time", minutes(run.picked) if packing else ""),
            ("Leaves", "time", minutes(run.leaves)),
            ("Back", "time", minutes(run.back)),
            ("Load", "amount", route_load(self.problem, route)),
            ("Capacity", "amount", vehicle.capacity),
            ("Distance", "distance", run.length),
        )
        tables = [
            self._stops_table(work, run, route),
            self.cargo_table("To load", work, work.cargoes[r]),
        ]
        return Sheet("Run sheet", run.name, run.name, known, tables, r)

    def _stops_table(self, work: SheetData, run: VehicleRun, route: Route) -> SheetTable:
        number, name, *goods = self._stops(route)
        arrive, *state = chosen(route, work.handovers, work.scored.order_freshness, work.warnings)
        leave: list[Cell] = [minutes(s.leaves) if s.leaves > s.handover else "" for s in run.stops]
        cells = number, name, arrive, tuple(leave), *goods, *state
        return table_by_columns("Stops, in order", _STOPS, *cells)

    @cached_by_route
    def _stops(self, route: Route) -> tuple[Column, ...]:
        """The columns that no timing changes."""
        name, order, weight = chosen(
            route, self.problem.customers, self._order_texts, self._weights
        )
        loads = tuple(map(self.problem.load.item, route))
        left = tuple([math.fsum(loads[done:]) for done in range(1, len(route) + 1)])
        return numbers(len(route)), name, order, loads, left, weight

    def _collections(self, work: SheetData) -> Sheet:
        collectors = self.problem.collectors
        who = chosen(collectors, self.problem.customers, work.handovers, self._order_texts)
        state = chosen(collectors, self._weights, work.scored.order_freshness, work.warnings)
        tables = [
            table_by_columns("Orders", _COLLECTIONS, numbers(len(collectors)), *who, *state),
            self.cargo_table("To set out", work, work.cargoes[-1]),
        ]
        known = facts(("Orders", "count", len(collectors)))
        return Sheet("Collection", "At the farm", "Collection", known, tables)
