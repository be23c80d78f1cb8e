"""The sheets of a real farm's day: for its pickers, packers, drivers and drop sites."""

import math

from csa_milp.errors import counted
from csa_milp.problem.clock import duration, minutes
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.report.goods import Amounts, added, with_unit
from csa_milp.report.members import Members, notes_tables, takes
from csa_milp.report.promises import past
from csa_milp.report.sheets import Route, SheetData, SheetMaker, cached_by_route
from csa_milp.report.tables import (
    Cell,
    Columns,
    Fact,
    Row,
    Sheet,
    SheetTable,
    chosen,
    facts,
    numbers,
    table,
    table_by_columns,
)
from csa_milp.report.timetable import VehicleRun, Visit, route_load, span_text
from csa_milp.report.wording import (
    customer_labels,
    distance_text,
    farm_labels,
    instance_labels,
    is_for_a_planner,
    map_link,
)

_SIZES_ACROSS = 5  # More sizes of box than this do not fit side by side on a page.
_STORE: Columns = (
    ("#", "count"),
    ("Product", "name"),
    ("Quantity", "amount"),
    ("For", "text"),
    ("Note", "note"),
)
_CALLS: Columns = (
    ("#", "count"),
    ("For", "name"),
    ("Phone", "phone"),
    ("Ordered", "text"),
    ("Members", "note"),
)
_LOAD: Columns = (("#", "count"), ("What", "name"), ("Quantity", "amount"))
_STOPS: Columns = (
    ("#", "count"),
    ("Stop", "name"),
    ("Time", "time"),
    ("Window", "span"),
    ("Address", "text"),
    ("Phone", "phone"),
    ("Deliver", "text"),
    ("Note", "note"),
    ("Warning", "warning"),
    ("Map", "link"),
)
_COLLECTORS: Columns = (
    ("#", "count"),
    ("For", "name"),
    ("Ready", "time"),
    ("Window", "span"),
    ("Phone", "phone"),
    ("Set out", "text"),
    ("Note", "note"),
    ("Warning", "warning"),
)


def sheet_maker(instance: Instance, problem: Problem) -> SheetMaker:
    maker = FarmSheetMaker if is_for_a_planner(instance) else SheetMaker
    return maker(instance, problem)


class FarmSheetMaker(SheetMaker):
    def __init__(self, instance: Instance, problem: Problem) -> None:
        super().__init__(instance, problem)
        self._labels, self._places = instance_labels(instance), customer_labels(instance)
        self._links = [map_link(place) for place in self._places]
        self._windows = [span_text(customer.window) for customer in self.instance.customers]
        self._members = Members(instance, self.goods)
        self._notes = [place.notes or "" for place in self._places]
        farm = farm_labels(instance)
        self._farm: tuple[Fact, ...] = (
            ("Farm", "phone", farm.phone or ""),
            ("Farm address", "text", farm.address or ""),
            ("Farm notes", "note", farm.notes or ""),
        )
        self._directions = (
            self._windows,
            [place.address or "" for place in self._places],
            [place.phone or "" for place in self._places],
            [order.text for order in self.goods.orders],
        )

    def sheets(self, work: SheetData) -> list[Sheet]:
        """In the order of the day's work."""
        problem, runs = self.problem, range(len(work.runs))
        driver = {m: r for r, route in enumerate(work.scored.plan.routes) for m in route}
        return [
            *self._left_out(),
            *self.pick_lists(work),
            *([self._store_list(work)] if problem.day.in_store.any() else []),
            *(self._packing_list(work, r) for r in runs),
            *([self._collection_list(work)] if problem.collectors else []),
            *(self.run_sheet(work, r) for r in runs),
            *(self._sign_in_sheet(work, m, driver.get(m)) for m in self._members.sign_in),
        ]

    def run_sheet(self, work: SheetData, r: int) -> Sheet:
        run, route = work.runs[r], work.scored.plan.routes[r]
        vehicle, last = self.instance.vehicle_types[run.kind], route[-1]
        load, room = (
            route_load(self.problem, route),
            with_unit(vehicle.capacity, self._labels.load_unit),
        )
        can_wait = minutes(run.ready) < minutes(run.leaves)
        known = facts(
            ("Can leave from", "time", minutes(run.ready) if can_wait else ""),
            ("Leaves", "time", minutes(run.leaves)),
            ("Back", "time", minutes(run.back)),
            ("Shift", "span", span_text(vehicle.shift)),
            ("Overtime", "warning", past(run.back, vehicle.shift)),
            ("Distance", "span", distance_text(run.length, self._labels)),
            ("Load", "span", f"{with_unit(round(load, 1) or load, None)} of {room}"),
            ("Load first", "text", f"Stop {len(route)}, {self.problem.customers[last]}"),
            *self._farm,
        )
        stops = self._visits(work, run, route)
        tables = [self._load_table(route), stops, *self._drivers_notes(route)]
        return Sheet("Run sheet", run.name, run.name, known, tables, r)

    @cached_by_route
    def _load_table(self, route: Route) -> SheetTable:
        orders = [self.goods.orders[m] for m in route]
        boxes, loose = added(o.boxes for o in orders), added(o.loose for o in orders)
        items: list[Row] = [(s, with_unit(boxes[s], "box")) for s in self.goods.sizes if s in boxes]
        items += [(p, self.quantity(p, loose[p])) for p in self.goods.crops if p in loose]
        return table("To load, in all", _LOAD, [(n, *item) for n, item in enumerate(items, 1)])

    def _visits(self, work: SheetData, run: VehicleRun, route: Route) -> SheetTable:
        return table_by_columns(
            "Stops, in order",
            _STOPS,
            numbers(len(route)),
            *chosen(route, self.problem.customers, work.handovers, *self._directions),
            tuple(map(self._note, run.stops)),
            *chosen(route, work.warnings, self._links),
        )

    def _note(self, stop: Visit) -> str:
        early, noted = minutes(stop.wait), len(self._members.site_notes[stop.customer])
        words = [
            f"Wait {duration(early / 60)}" if early else "",
            f"See {counted(noted, 'note')} below" if noted else "",
            self._notes[stop.customer],
        ]
        return ". ".join(filter(None, words))

    @cached_by_route
    def _drivers_notes(self, route: Route) -> list[SheetTable]:
        """Any other note stands beside its stop."""
        return notes_tables(self._members.site_notes, route, "Stop")

    @cached_by_route
    def _packers_notes(self, route: Route) -> list[SheetTable]:
        return notes_tables(self._members.all_notes, route, "Stop")

    def _left_out(self) -> list[Sheet]:
        """Whom to tell that nothing comes."""
        stops = self._labels.eased.left_out if self._labels.eased else []
        rows = [
            (n, s.name, s.phone or "", takes(self.goods, s), s.notes or "")
            for n, s in enumerate(stops, 1)
        ]
        known, name = facts(("Stops", "count", len(rows))), "Not delivered"
        return (
            [Sheet("Call list", name, name, known, [table("To tell", _CALLS, rows)])]
            if rows
            else []
        )

    def _store_list(self, work: SheetData) -> Sheet:
        problem = self.problem
        rows = [
            (number, problem.products[j], self.demand(j), work.destinations[j], self.crop_notes[j])
            for number, j in enumerate(problem.day.in_store.nonzero()[0].tolist(), 1)
        ]
        known = facts(("Products", "count", len(rows)))
        tables = [table("To fetch", _STORE, rows)]
        return Sheet("Pick list", "From the store", "From the store", known, tables)

    def _packing_list(self, work: SheetData, r: int) -> Sheet:
        run, route = work.runs[r], work.scored.plan.routes[r]
        known = facts(
            ("All picked", "time", minutes(run.picked)),
            ("Leaves", "time", minutes(run.leaves)),
            ("Stops", "count", len(run.stops)),
            *self._farm,
        )
        supplies, notes = self._supplies(work, r, route), self._packers_notes(route)
        tables = [*supplies, *notes, self._boxes_table(route)]
        return Sheet("Packing list", run.name, f"Pack {run.name}", known, tables, r)

    def _collection_list(self, work: SheetData) -> Sheet:
        scored, collectors = work.scored, tuple(self.problem.collectors)
        rows = [
            (
                number,
                self.problem.customers[m],
                minutes(scored.arrivals[m]),
                self._windows[m],
                self._places[m].phone or "",
                self.goods.orders[m].text,
                self._notes[m],
                work.warnings[m],
            )
            for number, m in enumerate(collectors, 1)
        ]
        known = facts(
            ("All picked", "time", minutes(max(work.delivered.picked[len(work.runs) :]))),
            ("First ready", "time", minutes(min(scored.arrivals[m] for m in collectors))),
            *self._farm,
        )
        tables = [
            *self._supplies(work, -1, collectors),
            *notes_tables(self._members.site_notes, collectors, "#"),
            table("To set out", _COLLECTORS, rows),
        ]
        return Sheet("Packing list", "Collection at the farm", "Collection", known, tables)

    def _supplies(self, work: SheetData, r: int, customers: Route) -> list[SheetTable]:
        """The crops to have at hand, and what goes in each size of box."""
        return [
            self.cargo_table("Crops needed", work, work.cargoes[r]),
            *self._contents_tables(customers),
        ]

    @cached_by_route
    def _contents_tables(self, customers: Route) -> list[SheetTable]:
        boxes = added(self.goods.orders[m].boxes for m in customers)
        sizes = [size for size in self.goods.shares if size in boxes]
        count = math.ceil(len(sizes) / _SIZES_ACROSS)
        parts = [
            sizes[len(sizes) * n // count : len(sizes) * (n + 1) // count] for n in range(count)
        ]
        return list(map(self._contents_table, parts))

    def _contents_table(self, sizes: list[str]) -> SheetTable:
        shares = self.goods.shares
        columns: Columns = (("#", "count"), ("Product", "name"), *((s, "amount") for s in sizes))
        inside = [p for p in self.goods.crops if any(p in shares[size] for size in sizes)]
        rows = [
            (n, p, *(self.quantity(p, shares[s][p]) if p in shares[s] else "" for s in sizes))
            for n, p in enumerate(inside, 1)
        ]
        return table("In each box", columns, rows)

    @cached_by_route
    def _boxes_table(self, route: Route) -> SheetTable:
        goods, stops = self.goods, [*enumerate(route, 1)][::-1]
        boxes = added(goods.orders[m].boxes for _, m in stops)
        used = [size for size in goods.sizes if size in boxes]
        in_words = len(used) > _SIZES_ACROSS
        sizes: Columns = (("Boxes", "text"),) if in_words else tuple((s, "amount") for s in used)

        def counts(own: Amounts) -> list[Cell]:
            return [goods.boxes_text(own)] if in_words else [own.get(size, "") for size in used]

        rest = "Besides the boxes" if boxes else "Order"
        columns: Columns = (("Stop", "count"), ("For", "name"), *sizes, (rest, "text"))
        rows: list[Row] = [
            (
                number,
                self.problem.customers[m],
                *counts(goods.orders[m].boxes),
                goods.orders[m].loose_text,
            )
            for number, m in stops
        ]
        if boxes:
            rows.append(("", "In all", *counts(boxes), ""))
        return table("To pack, in the order of loading", columns, rows)

    def _sign_in_sheet(self, work: SheetData, m: int, r: int | None) -> Sheet:
        name = self.problem.customers[m]
        known = facts(
            ("Ready" if r is None else "Delivered", "time", minutes(work.scored.arrivals[m])),
            ("By", "text", "" if r is None else work.runs[r].name),
            ("Address", "text", self._places[m].address or ""),
            ("In all", "text", self.goods.orders[m].text),
        )
        return Sheet("Sign-in sheet", name, f"Sign {name}", known, [self._members.sign_in[m]], r)
