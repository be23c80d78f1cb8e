"""Puts the tables together as an instance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike
from csa_milp.io.schema import faults_error, validated
from csa_milp.io.tables import crops, distances, groups, settings, sites
from csa_milp.io.tables.header import find_table
from csa_milp.io.tables.log import Log
from csa_milp.io.tables.order_layout import read_orders
from csa_milp.io.tables.orders import Lookup, Orders
from csa_milp.io.tables.sheets import Sheets
from csa_milp.io.tables.table import Headings, Names, Table, recogniser
from csa_milp.problem.arithmetic import CAPACITY_SLACK
from csa_milp.problem.instance import Instance

_MARKS = {None: None, "point": ".", "comma": ","}


@dataclass(frozen=True)
class Imported:
    """An instance, with sentences on how the tables were read."""

    instance: Instance
    read: list[str]
    left_out: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class _Source:
    sheets: Sheets
    mark: str | None
    log: Log

    def table(self, kind: str, headings: Iterable[Headings], *names: Names) -> Table:
        implied = ["setting", "value"] if kind == "settings" else None
        is_heading = recogniser(headings, *names)
        return find_table(self.sheets[kind], is_heading, self.mark, self.log, implied)


def import_tables(
    tables: PathLike,
    *,
    orders: PathLike | None = None,
    customer_column: str | None = None,
    product_column: str | None = None,
    quantity_column: str | None = None,
    order_column: str | None = None,
    ignore: Iterable[str] = (),
    road_factor: float | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> Imported:
    """Read a folder of CSV files or an .xlsx workbook, or raise `InputError` listing all faults.

    `orders` replaces the orders table, and the `*_column` arguments name its headings. `ignore`
    lists products, customers or columns of the orders to leave out. `decimal` settles numbers
    such as 1,234, and `encoding` applies to files that are not in Unicode.
    """
    if decimal not in _MARKS:
        raise InputError(f"decimal: expected 'point' or 'comma', found {decimal!r}")
    if road_factor is not None and not 1 <= road_factor < math.inf:
        raise InputError(f"road factor: must be 1 or more, found {road_factor:g}")
    log, ignored = Log(), Names("name")
    for name in [ignore] if isinstance(ignore, str) else ignore:
        ignored.add(name.strip())
    named = {
        "customer": customer_column,
        "product": product_column,
        "quantity": quantity_column,
        "order": order_column,
    }
    sheets = Sheets(Path(tables), None if orders is None else Path(orders), encoding, log)
    columns = {role: heading for role, heading in named.items() if heading}
    document = _document(_Source(sheets, _MARKS[decimal], log), ignored, columns, road_factor)
    if faults := log.faults.lines():
        error = faults[0] if len(faults) == 1 else str(faults_error(str(tables), faults))
        # A warning, of a guessed encoding for one, often explains the faults.
        raise InputError("\nwarning: ".join([error, *log.warnings.lines()]))
    document["name"] = document["name"] or Path(tables).resolve().stem or "farm"
    instance = validated(Instance, document, str(tables))
    return Imported(instance, log.read.lines(), log.left_out.lines(), log.warnings.lines())


def _document(
    source: _Source, ignored: Names, columns: dict[str, str], road_factor: float | None
) -> dict[str, Any]:
    """Read every table that can be read. The result means nothing if a fault was logged."""
    log, document = source.log, dict[str, Any](format="csa-instance/1")
    farm = customers = crop_names = orders = None
    with log.carrying_on():
        farm = settings.read_settings(source.table("settings", settings.HEADINGS))
        document["name"] = farm.text("name") or farm.text("farm name")
        document["min_freshness"] = farm.optional("min freshness", "any")
    constant = document["freshness_constant"] = farm.constant() if farm else math.nan
    with log.carrying_on():
        crop_names, rates = crops.read_crops(source.table("crops", crops.HEADINGS), constant)
        document["products"] = [{"name": n, "decay_rate": rate} for n, rate in rates.items()]
    with log.carrying_on():
        table = source.table("customers", sites.HEADINGS)
        customers = sites.read_customers(table, "distances" in source.sheets)
    with log.carrying_on():
        sheet = source.sheets["orders"]
        if customers and crop_names:
            lookup = Lookup(customers.names, crop_names, ignored, columns)
            orders = read_orders(find_table(sheet, lookup.is_heading(), source.mark, log), lookup)
    quantities = orders.quantities if orders else {}
    with log.carrying_on():
        table = source.table("groups", groups.HEADINGS)
        if crop_names:
            ordered = {crop for order in quantities.values() for crop in order}
            document["groups"] = groups.read_groups(table, crop_names, ordered)
            if idle := [crop for crop in crop_names if crop not in ordered]:
                log.read.add("", f"nobody ordered {', '.join(idle)}, so none is picked")
    if farm:
        in_km = bool(customers and customers.in_degrees and "distances" not in source.sheets)
        document["fleet"] = farm.fleet(in_km)
    if farm and customers:
        served = [name for name in customers.rows if orders is None or name in quantities]
        with log.carrying_on():
            places, document["distances"] = _geography(source, farm, customers, served, road_factor)
            document["farm"] = places[0]
            if orders and crop_names:
                _check_orders(orders, customers, document["fleet"]["capacity"])
                document["customers"] = [
                    {"name": name, **place, "order": _order(orders, name, crop_names)}
                    for name, place in zip(served, places[1:], strict=True)
                ]
    return document


def _order(orders: Orders, customer: str, crop_names: Names) -> dict[str, float]:
    """List an order as the crops table does, so that the layout of the orders leaves no trace."""
    order = orders.quantities[customer]
    return {crop: float(order[crop]) for crop in crop_names if crop in order}


def _check_orders(orders: Orders, customers: sites.Customers, capacity: float) -> None:
    table = orders.table
    if not orders.quantities and not table.log.faults.lines():
        table.fault(None, None, "holds no order to deliver")
    for name, row in customers.rows.items():
        load = float(sum(orders.quantities.get(name, {}).values()))
        if not load:
            customers.table.leave_out(row, f"{name!r} has no order")
        elif load > capacity * (1 + CAPACITY_SLACK):
            cause = f"{name!r} orders {load:.12g} units, more than a vehicle holds ({capacity:g})"
            for line in orders.rows[name]:
                table.fault(line, None, cause)


def _geography(
    source: _Source,
    farm: settings.Settings,
    customers: sites.Customers,
    served: list[str],
    road_factor: float | None,
) -> tuple[list[dict[str, float]], list[list[float]] | None]:
    """Return each site's x and y, the farm's first, and a matrix unless those say it all."""
    tabled = "distances" in source.sheets
    found = sites.positions(customers, served, farm, optional=tabled)
    factor = road_factor or farm.optional("road factor") or 1.0
    if factor < 1:
        farm.fault("road factor", f"must be 1 or more, found {factor:g}")
    matrix = None
    if tabled:
        if factor > 1:
            farm.fault("road factor", "a road factor does not apply to a table of distances")
        names = Names("site")
        for name in customers.names:
            names.add(name)
        farm_name = farm.text("farm name") or "Farm"
        if names.get(farm_name):
            farm.fault("farm name", f"{farm_name!r} is a customer; set another 'farm name'")
        wanted = [names.add(farm_name), *served]
        table = source.table("distances", distances.HEADINGS, names)
        matrix = distances.read_distances(table, names, wanted)
    elif found:
        kind = "great-circle km" if customers.in_degrees else "straight lines"
        source.log.read.add("", f"distances are {kind}, times a road factor of {factor:g}")
        if customers.in_degrees or factor != 1:
            matrix = sites.distances(found, customers.in_degrees, factor)
    if found is None:
        return [{}] * (len(served) + 1), matrix
    drawn = sites.on_map(found) if customers.in_degrees else found
    return [{"x": x, "y": y} for x, y in drawn], matrix
