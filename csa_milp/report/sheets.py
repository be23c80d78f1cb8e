"""What the pick lists and run sheets say. The pages and the workbook only lay it out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from csa_milp.problem.clock import minutes
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.report.clock import span_text
from csa_milp.report.goods import Goods
from csa_milp.report.summary import is_spoiled
from csa_milp.report.tables import Cell, Columns, Row, Sheet, Table, facts, table
from csa_milp.report.timetable import Run, pick_start, route_load, runs_of
from csa_milp.report.wording import is_for_a_planner

Cargo = dict[int, float]  # the quantity of each product

_PICKS: Columns = (
    ("#", "count"),
    ("Product", "name"),
    ("Quantity", "amount"),
    ("Start", "time"),
    ("Finish", "time"),
    ("For vehicle (quantity)", "text"),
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


class Work(NamedTuple):
    """A plan, with what all its sheets need."""

    scored: Scored
    runs: list[Run]
    cargoes: list[tuple[str, Cargo]]  # of each run by name, and last of the collections
    picker: dict[int, str]  # by product


class SheetMaker:
    """Makes the sheets for any number of plans of one instance."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self.instance, self.problem, self.goods = instance, problem, Goods(instance)
        self._in_one_unit = not is_for_a_planner(instance)
        index = {name: j for j, name in enumerate(problem.products)}
        orders = [customer.order for customer in instance.customers]
        self._orders = [{index[name]: amount for name, amount in o.items()} for o in orders]
        self._order_texts = [
            ", ".join(f"{name} ({amount:.10g})" for name, amount in o.items()) for o in orders
        ]

    def sheets(self, scored: Scored) -> list[Sheet]:
        """A pick list for each group at work, a run sheet for each vehicle, and the collections."""
        work = self.work(scored)
        return [
            *self.pick_lists(work),
            *(self.run_sheet(work, r) for r in range(len(work.runs))),
            *([self._collections(work)] if self.problem.collectors else []),
        ]

    def work(self, scored: Scored) -> Work:
        problem, runs = self.problem, runs_of(self.problem, scored)
        routes = [(run.short_name, run.route) for run in runs]
        routes.append(("collected", tuple(problem.collectors)))
        sequences = zip(problem.groups, scored.plan.sequences, strict=True)
        picker = {j: group for group, picks in sequences for j in picks}
        return Work(scored, runs, [(name, self._cargo(route)) for name, route in routes], picker)

    def pick_lists(self, work: Work) -> list[Sheet]:
        sequences = work.scored.plan.sequences
        return [self._pick_list(work, group) for group, picks in enumerate(sequences) if picks]

    def cargo_table(self, title: str, work: Work, cargo: Cargo) -> Table:
        finish, rows = work.scored.plan.finish, []
        for number, j in enumerate(sorted(cargo, key=finish.__getitem__), 1):
            name, picker = self.problem.products[j], work.picker.get(j)
            ready: Cell = minutes(finish[j]) if picker or finish[j] > 0 else ""
            rows.append((number, name, ready, picker or "in store", self.quantity(name, cargo[j])))
        return table(title, _CARGO, rows)

    def quantity(self, product: str, amount: float) -> Cell:
        """A number where it has no unit, so that a spreadsheet can add it up."""
        return self.goods.quantity(product, amount) if self.goods.units.get(product) else amount

    def demand(self, j: int) -> Cell:
        return self.quantity(self.problem.products[j], self.problem.demand.item(j))

    def destinations(self, work: Work, j: int) -> str:
        between = "; " if self.problem.fleet[0].name else ", "  # A name may hold a comma.
        return between.join(f"{to} ({on[j]:.10g})" for to, on in work.cargoes if j in on)

    def _cargo(self, route: tuple[int, ...]) -> Cargo:
        cargo: Cargo = {}
        for m in route:
            for j, amount in self._orders[m].items():
                cargo[j] = cargo.get(j, 0.0) + amount
        return cargo

    def _pick_list(self, work: Work, group: int) -> Sheet:
        problem, plan = self.problem, work.scored.plan
        name, picks = problem.groups[group], plan.sequences[group]
        rows: list[Row] = [
            (
                number,
                problem.products[j],
                self.demand(j),
                minutes(pick_start(problem, work.scored, group, j)),
                minutes(plan.finish[j]),
                self.destinations(work, j),
            )
            for number, j in enumerate(picks, 1)
        ]
        total = math.fsum(problem.demand.item(j) for j in picks)
        known = facts(
            ("Starts", "time", rows[0][3]),
            ("Ends", "time", rows[-1][4]),
            ("Shift", "span", span_text(self.instance.groups[group].shift)),
            ("Quantity", "amount", total if self._in_one_unit else ""),
        )
        tables = [table("Picks, in order", _PICKS, rows)]
        return Sheet("Pick list", name, f"Pick {name}", known, tables)

    def run_sheet(self, work: Work, r: int) -> Sheet:
        run = work.runs[r]
        vehicle, packing = self.instance.vehicle_types[run.kind], self.instance.packing_hours
        known = facts(
            ("Packing from", "time", minutes(run.picked) if packing else ""),
            ("Leaves", "time", minutes(run.leaves)),
            ("Back", "time", minutes(run.back)),
            ("Load", "amount", route_load(self.problem, run.route)),
            ("Capacity", "amount", vehicle.capacity),
            ("Distance", "distance", run.length),
        )
        tables = [
            table("Stops, in order", _STOPS, self._stops(work.scored, run)),
            self.cargo_table("To load", work, work.cargoes[r][1]),
        ]
        return Sheet("Run sheet", run.name, run.name, known, tables, r)

    def _stops(self, scored: Scored, run: Run) -> Iterator[Row]:
        loads = [self.problem.load.item(m) for m in run.route]
        for number, (m, _, handover, leaves) in enumerate(run.stops, 1):
            yield (
                number,
                self.problem.customers[m],
                minutes(handover),
                minutes(leaves) if leaves > handover else "",
                self._order_texts[m],
                loads[number - 1],
                math.fsum(loads[number:]),
                *self._freshness(scored, m),
            )

    def _collections(self, work: Work) -> Sheet:
        scored, problem = work.scored, self.problem
        rows = [
            (
                number,
                problem.customers[m],
                minutes(scored.arrivals[m]),
                self._order_texts[m],
                *self._freshness(scored, m),
            )
            for number, m in enumerate(problem.collectors, 1)
        ]
        tables = [
            table("Orders", _COLLECTIONS, rows),
            self.cargo_table("To set out", work, work.cargoes[-1][1]),
        ]
        known = facts(("Orders", "count", len(rows)))
        return Sheet("Collection", "At the farm", "Collection", known, tables)

    def _freshness(self, scored: Scored, m: int) -> tuple[Cell, Cell, Cell]:
        weighted, value = "customers.weight" in self.problem.rules, scored.order_freshness[m]
        weight = self.instance.customers[m].weight if weighted else ""
        return weight, value, "spoiled" if is_spoiled(value) else ""
