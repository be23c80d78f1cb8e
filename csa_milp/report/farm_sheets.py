"""The sheets of a real farm's day: for its pickers, packers, drivers and drop sites."""

from collections.abc import Iterator, Sequence

from csa_milp.problem.clock import duration, minutes
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.report.clock import span_text
from csa_milp.report.goods import added, with_unit
from csa_milp.report.places import customer_labels, farm_labels, map_link
from csa_milp.report.sheets import SheetMaker, Work
from csa_milp.report.summary import is_spoiled
from csa_milp.report.tables import Cell, Columns, Row, Sheet, Table, facts, table
from csa_milp.report.timetable import Run, picked_by, route_load
from csa_milp.report.wording import distance_text, instance_labels, is_for_a_planner

_STORE: Columns = (("#", "count"), ("Product", "name"), ("Quantity", "amount"), ("For", "text"))
_LOAD: Columns = (("#", "count"), ("What", "name"), ("Quantity", "amount"))
_STOPS: Columns = (
    ("#", "count"),
    ("Stop", "name"),
    ("Time", "time"),
    ("Window", "span"),
    ("Address", "text"),
    ("Phone", "phone"),
    ("Deliver", "text"),
    ("Note", "text"),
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
    ("Note", "text"),
    ("Warning", "warning"),
)
_MEMBERS: Columns = (
    ("#", "count"),
    ("Member", "name"),
    ("Takes", "text"),
    ("Note", "text"),
    ("Signature", "blank"),
)


def sheet_maker(instance: Instance, problem: Problem) -> SheetMaker:
    maker = FarmSheetMaker if is_for_a_planner(instance) else SheetMaker
    return maker(instance, problem)


class FarmSheetMaker(SheetMaker):
    def __init__(self, instance: Instance, problem: Problem) -> None:
        super().__init__(instance, problem)
        self._labels, self._places = instance_labels(instance), customer_labels(instance)
        self._links = [map_link(place) for place in self._places]
        self._windows = [span_text(customer.window) for customer in instance.customers]
        self._members = {m: self._members_table(m) for m, p in enumerate(self._places) if p.members}

    def sheets(self, scored: Scored) -> list[Sheet]:
        """In the order of the day's work."""
        work, problem = self.work(scored), self.problem
        runs = range(len(work.runs))
        return [
            *self.pick_lists(work),
            *([self._store_list(work)] if problem.day.in_store.any() else []),
            *(self._packing_list(work, r) for r in runs),
            *([self._collection_list(work)] if problem.collectors else []),
            *(self.run_sheet(work, r) for r in runs),
            *(self._sign_in_sheet(work, m) for m in self._members),
        ]

    def run_sheet(self, work: Work, r: int) -> Sheet:
        run, load_unit = work.runs[r], self._labels.load_unit
        vehicle, last = self.instance.vehicle_types[run.kind], run.route[-1]
        load, room = route_load(self.problem, run.route), with_unit(vehicle.capacity, load_unit)
        can_wait = minutes(run.ready) < minutes(run.leaves)
        known = facts(
            ("Can leave from", "time", minutes(run.ready) if can_wait else ""),
            ("Leaves", "time", minutes(run.leaves)),
            ("Back", "time", minutes(run.back)),
            ("Shift", "span", span_text(vehicle.shift)),
            ("Distance", "span", distance_text(run.length, self._labels)),
            ("Load", "span", f"{with_unit(round(load, 1) or load, None)} of {room}"),
            ("Load first", "text", f"Stop {len(run.route)}, {self.problem.customers[last]}"),
            ("Farm", "phone", farm_labels(self.instance).phone or ""),
        )
        tables = [
            table("To load, in all", _LOAD, self._load(run.route)),
            table("Stops, in order", _STOPS, self._visits(work.scored, run)),
        ]
        return Sheet("Run sheet", run.name, run.name, known, tables, r)

    def _load(self, route: Sequence[int]) -> Iterator[Row]:
        orders = [self.goods.orders[m] for m in route]
        boxes, loose = added(o.boxes for o in orders), added(o.loose for o in orders)
        items: list[Row] = [(s, with_unit(boxes[s], "box")) for s in self.goods.sizes if s in boxes]
        items += [(p, self.quantity(p, loose[p])) for p in self.problem.products if p in loose]
        return ((number, *item) for number, item in enumerate(items, 1))

    def _visits(self, scored: Scored, run: Run) -> Iterator[Row]:
        for number, stop in enumerate(run.stops, 1):
            m, place = stop.customer, self._places[stop.customer]
            wait = f"Wait {duration(early / 60)}" if (early := minutes(stop.wait)) else ""
            yield (
                number,
                self.problem.customers[m],
                minutes(stop.handover),
                self._windows[m],
                place.address or "",
                place.phone or "",
                self.goods.orders[m].text,
                ". ".join(filter(None, [wait, place.notes])),
                _warning(scored, m),
                self._links[m],
            )

    def _store_list(self, work: Work) -> Sheet:
        problem = self.problem
        rows = [
            (number, problem.products[j], self.demand(j), self.destinations(work, j))
            for number, j in enumerate(problem.day.in_store.nonzero()[0].tolist(), 1)
        ]
        known = facts(("Products", "count", len(rows)))
        tables = [table("To fetch", _STORE, rows)]
        return Sheet("Pick list", "From the store", "From the store", known, tables)

    def _packing_list(self, work: Work, r: int) -> Sheet:
        run = work.runs[r]
        known = facts(
            ("All picked", "time", minutes(run.picked)),
            ("Leaves", "time", minutes(run.leaves)),
            ("Stops", "count", len(run.stops)),
        )
        stops = [*enumerate(run.route, 1)][::-1]
        tables = [*self._supplies(work, r, run.route), self._boxes_table(stops)]
        return Sheet("Packing list", run.name, f"Pack {run.name}", known, tables, r)

    def _collection_list(self, work: Work) -> Sheet:
        scored, collectors = work.scored, tuple(self.problem.collectors)
        rows = [
            (
                number,
                self.problem.customers[m],
                minutes(scored.arrivals[m]),
                self._windows[m],
                self._places[m].phone or "",
                self.goods.orders[m].text,
                self._places[m].notes or "",
                _warning(scored, m),
            )
            for number, m in enumerate(collectors, 1)
        ]
        known = facts(
            ("All picked", "time", minutes(picked_by(self.problem, scored, collectors))),
            ("First ready", "time", minutes(min(scored.arrivals[m] for m in collectors))),
        )
        tables = [*self._supplies(work, -1, collectors), table("To set out", _COLLECTORS, rows)]
        return Sheet("Packing list", "Collection at the farm", "Collection", known, tables)

    def _supplies(self, work: Work, r: int, customers: Sequence[int]) -> list[Table]:
        """The crops to have at hand, and what goes in each size of box."""
        crops = self.cargo_table("Crops needed", work, work.cargoes[r][1])
        boxes, shares = added(self.goods.orders[m].boxes for m in customers), self.goods.shares
        sizes = [size for size in shares if size in boxes]
        if not sizes:
            return [crops]
        columns: Columns = (("#", "count"), ("Product", "name"), *((s, "amount") for s in sizes))
        inside = [p for p in self.problem.products if any(p in shares[size] for size in sizes)]
        rows = [
            (n, p, *(self.quantity(p, shares[s][p]) if p in shares[s] else "" for s in sizes))
            for n, p in enumerate(inside, 1)
        ]
        return [crops, table("In each box", columns, rows)]

    def _boxes_table(self, stops: list[tuple[int, int]]) -> Table:
        goods = self.goods
        boxes = added(goods.orders[m].boxes for _, m in stops)
        sizes: Columns = tuple((size, "amount") for size in goods.sizes)
        rest = "Besides the boxes" if boxes else "Order"
        columns: Columns = (("Stop", "count"), ("For", "name"), *sizes, (rest, "text"))
        rows: list[Row] = [
            (
                number,
                self.problem.customers[m],
                *(goods.orders[m].boxes.get(size, "") for size in goods.sizes),
                goods.crops_text(goods.orders[m].loose),
            )
            for number, m in stops
        ]
        if boxes:
            rows.append(("", "In all", *(boxes.get(size, "") for size in goods.sizes), ""))
        return table("To pack, in the order of loading", columns, rows)

    def _sign_in_sheet(self, work: Work, m: int) -> Sheet:
        name = self.problem.customers[m]
        r = next((r for r, run in enumerate(work.runs) if m in run.route), None)
        known = facts(
            ("Ready" if r is None else "Delivered", "time", minutes(work.scored.arrivals[m])),
            ("By", "text", "" if r is None else work.runs[r].name),
            ("Address", "text", self._places[m].address or ""),
            ("In all", "text", self.goods.orders[m].text),
        )
        return Sheet("Sign-in sheet", name, f"Sign {name}", known, [self._members[m]], r)

    def _members_table(self, m: int) -> Table:
        """It lies out at the site for anyone to read, so it holds no phone number."""
        goods, members = self.goods, self._places[m].members or []
        rows = []
        for number, member in enumerate(sorted(members, key=lambda one: one.name.casefold()), 1):
            takes = [goods.boxes_text(member.boxes or {}), goods.crops_text(member.extras or {})]
            rows.append(
                (number, member.name, " + ".join(filter(None, takes)), member.notes or "", "")
            )
        return table("Members", _MEMBERS, rows)


def _warning(scored: Scored, m: int) -> Cell:
    return "spoiled" if is_spoiled(scored.order_freshness[m]) else ""
