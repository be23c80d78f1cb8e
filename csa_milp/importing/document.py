"""Reads every table that can be read, and puts them together as an instance's document."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from csa_milp.errors import suggestion
from csa_milp.importing.farm import crops, groups, places, vehicles
from csa_milp.importing.farm.settings import Settings
from csa_milp.importing.options import flag
from csa_milp.importing.orders import shares, stops
from csa_milp.importing.orders.heavy_stops import parts_of
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.reading import Order, read_orders
from csa_milp.importing.source import Source
from csa_milp.importing.tables.dates import WrittenDate
from csa_milp.importing.tables.table import Names, Table
from csa_milp.importing.tables.units import unit_in
from csa_milp.importing.travel.matrices import Travel, TravelRequest, find_travel
from csa_milp.io.delimited import name_key
from csa_milp.problem.documents import select_customers
from csa_milp.problem.sizes import MAX_CUSTOMERS, is_past


class _Paces(NamedTuple):
    table: Table
    column: int


@dataclass
class _Week:
    """What has been read so far. A table that is faulty throughout stays None."""

    settings: Settings | None = None
    fleet: vehicles.ListedFleet | None = None
    grown: crops.Crops | None = None
    paces: _Paces | None = None
    boxes: shares.Shares = field(default_factory=dict)
    sites: places.Places | None = None
    customers: places.Places | None = None
    orders: dict[str, Order] = field(default_factory=dict)
    day: WrittenDate | None = None


def read_week(source: Source, roads: Path | None) -> tuple[dict[str, Any], dict[str, crops.Crop]]:
    """Also return the crops as they were read. Neither means anything if a fault was logged."""
    week = _read_tables(source)
    return _document(source, week, roads), week.grown.crops if week.grown else {}


def _document(source: Source, week: _Week, roads: Path | None) -> dict[str, Any]:
    log = source.log
    settings, fleet, grown, boxes = week.settings, week.fleet, week.grown, week.boxes
    served = stops.gather(week.customers, week.sites, week.orders) if week.customers else []
    if week.customers and is_past(len(served), MAX_CUSTOMERS):
        cause = f"{len(served):,} customers and drop sites are to be served"
        cause += f", which is past the limit of {MAX_CUSTOMERS:,}; split the day into regions"
        log.faults.add_first(week.customers.table.source, cause)
        return {}
    ordered = {crop for stop in served for crop in stop.crops(boxes)}
    document: dict[str, Any] = {"format": "csa-instance/1"}
    if grown and week.paces:
        with log.collecting_faults():
            document["groups"] = groups.read_groups(*week.paces, grown, ordered)
        if idle := [crop for crop in grown.names if crop not in ordered]:
            log.read.add("", f"nobody ordered {', '.join(idle)}, so none is picked")
    if not (settings and fleet and grown and week.customers):
        return document
    loads = grown.unit_loads(fleet.load_unit, ordered)
    capacities, load_unit = fleet.capacities if served else [], fleet.load_unit or grown.load_unit
    parts = [
        (index, part)
        for index, stop in enumerate(served)
        for part in parts_of(stop, boxes, loads, capacities, load_unit or "units")
    ]
    listed = [p for table in (week.sites, week.customers) if table for p in table.places.values()]
    # With no order to go by, the faults of every position are still worth listing.
    visited = [stop.place for stop in served] or [place for place in listed if not place.site]
    if is_past(len(visited), MAX_CUSTOMERS):
        return document
    with log.collecting_faults():
        travel = find_travel(TravelRequest(source, settings, listed, visited, fleet.lengths), roads)
        minutes = settings.optional("stop minutes", "non-negative") or 0
        document |= _day(settings, travel) | {
            "products": grown.products(loads),
            "fleet": fleet.document(travel.unit),
            "labels": _labels(settings, travel, load_unit, week),
            "customers": served,
        }
        if len(parts) > len(served):
            select_customers(document, [index for index, _ in parts])
        document["customers"] = [
            stops.customer(part, boxes, list(grown.names), minutes, travel.degrees[index + 1])
            | travel.drawn[index + 1]
            | {"vehicle_types": stops.vehicle_types(part.place, fleet)}
            for index, part in parts
        ]
    _warn_of_unmatched_ignores(source, week)
    return document


def _read_tables(source: Source) -> _Week:
    week, log, sheets = _Week(), source.log, source.sheets
    with log.collecting_faults():
        week.settings = source.settings()
        week.settings.options(Path())  # They are in use already; this lists their faults.
        listed = source.table("vehicles", vehicles.HEADINGS) if "vehicles" in sheets else None
        week.fleet = vehicles.read_fleet(week.settings, listed)
    with log.collecting_faults():
        constant = week.settings.constant() if week.settings else math.nan
        week.grown = crops.read_crops(source.table("crops", crops.HEADINGS), constant)
    with log.collecting_faults():
        if "sites" in sheets:
            week.sites = places.read_sites(source.table("sites", places.HEADINGS), source.options)
        if week.sites and "customers" not in sheets:  # The orders may be for the sites alone.
            nobody = Names("drop site (there is no table of customers)")
            week.customers = replace(week.sites, names=nobody, places={})
        else:
            table = source.table("customers", places.HEADINGS)
            week.customers = places.read_customers(table, week.sites, source.options)
    with log.collecting_faults():
        table = source.table("groups", groups.HEADINGS)
        week.paces = _Paces(table, groups.pace_column(table))
    if week.grown:
        of_paces = unit_in(week.paces.table.heading(week.paces.column)) if week.paces else None
        week.grown.assumed_unit = of_paces or (week.fleet.load_unit if week.fleet else None)
    with log.collecting_faults():
        _read_orders(source, week)
    return week


def _read_orders(source: Source, week: _Week) -> None:
    exported, grown = source.sheets.all("orders", source.log), week.grown
    table = source.table("shares", shares.HEADINGS) if "shares" in source.sheets else None
    if grown and table:
        week.boxes = shares.read_shares(table, grown, source.options)
    if grown and week.customers:
        products = Names.of("crop or share" if week.boxes else "crop", [*grown.names, *week.boxes])
        day = week.settings.day() if week.settings else None
        ignored = Names.of("name", source.options.ignore)
        lookup = Lookup(week.customers, week.sites, grown, products, source.options, ignored, day)
        week.orders, week.day = read_orders(exported, lookup, source.log)
        if week.day:
            source.log.read.add("", f"the day of delivery is {week.day}")
    if table:
        ordered = {product for order in week.orders.values() for product in order.quantities}
        shares.warn_of_slips(table, week.boxes, ordered)


def _warn_of_unmatched_ignores(source: Source, week: _Week) -> None:
    """A known name need not occur in this week's orders, but any other may be a slip."""
    tables = (week.customers, week.sites, week.grown)
    known = Names.of("name", [*week.boxes, *(name for t in tables if t for name in t.names)])
    ordered = {product for order in week.orders.values() for product in order.quantities}
    for text in () if source.log.faults else source.options.ignore:
        name, asked = known.get(text), flag("ignore", text)
        if holders := [s for s, box in week.boxes.items() if name in box and s in ordered]:
            doubt = f"{name} is still packed in {', '.join(holders)}; take it out of the shares"
            source.log.warnings.add(asked, doubt)
        elif not name and name_key(text) not in source.log.matched_ignores:
            doubt = "matches no product, customer, drop site or column, so leaves nothing out"
            source.log.warnings.add(asked, doubt + suggestion(text, known))


def _day(settings: Settings, travel: Travel) -> dict[str, Any]:
    texts = {label: settings.text(f"farm {label}") for label in ("address", "phone", "notes")}
    labels = {label: text for label, text in texts.items() if text} | travel.degrees[0]
    return {
        "name": settings.text("name") or settings.text("farm name"),
        "freshness_constant": settings.constant(),
        "min_freshness": settings.optional("min freshness", "any"),
        "age_from": settings.age_from(),
        "packing_hours": (settings.optional("packing minutes", "non-negative") or 0) / 60,
        "allowance": settings.allowance(),
        "farm": {**travel.drawn[0], "labels": labels or None},
        "distances": None if travel.distances is None else travel.distances.tolist(),
        "drive_hours": None if travel.hours is None else travel.hours.tolist(),
    }


def _labels(
    settings: Settings, travel: Travel, load_unit: str | None, week: _Week
) -> dict[str, Any] | None:
    boxes = week.boxes
    labels = {
        "date": str(week.day) if week.day else None,
        "currency": settings.text("currency"),
        "distance_unit": travel.unit,
        "load_unit": load_unit,
        "shares": {name: {c: float(n) for c, n in box.items()} for name, box in boxes.items()},
    }
    return {key: value for key, value in labels.items() if value} or None
