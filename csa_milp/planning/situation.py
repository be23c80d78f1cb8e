"""Reads what there is to plan: the tables, any earlier plan, and how far the day has come."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import Imported, import_tables
from csa_milp.importing.options import ImportOptions
from csa_milp.importing.own_plan import read_own_plan
from csa_milp.importing.progress import read_progress
from csa_milp.importing.source import Source, open_source
from csa_milp.importing.tables.log import Log
from csa_milp.importing.tables.times import parse_time
from csa_milp.planning.in_hand import InHand, known_as, with_single_vehicles
from csa_milp.planning.keeping import vehicle_of
from csa_milp.planning.replanning import REST, first_orders, rest_of_day
from csa_milp.problem.documents import crop_of
from csa_milp.problem.instance import Instance
from csa_milp.problem.repair import NamedPlan
from csa_milp.problem.schema import MOST_SHOWN, faults_error

_FLAG = re.compile(r"(?<![\w-])--[a-z]")
_FLAGS = "A flag of csa import goes in the settings table: for --skip X, a row with skip and X."
_MOST_ROUTES = 50  # of a farm's own, where it has any number of vehicles

Warn = Callable[[str], None]


class Situation(NamedTuple):
    day: Instance  # with the earlier plan in its labels
    earlier: NamedPlan | None
    own: NamedPlan | None  # the farm's, from its table of routes


def import_week(tables: Path, orders: Path | None, roads: Path | None) -> Imported:
    try:
        return import_tables(tables, orders=orders, roads=roads)
    except InputError as error:
        raise InputError(*error.args, *flag_hints([str(error)])) from None


def flag_hints(messages: list[str]) -> list[str]:
    """The importer's messages name its flags, which a planner gives as settings instead."""
    return [_FLAGS] if any(map(_FLAG.search, messages)) else []


def read_now(text: str) -> float:
    try:
        return parse_time(text.strip())
    except ValueError as error:
        raise InputError(f"now: {error}") from None


def situation(
    day: Instance, tables: Path, in_hand: InHand | None, now: float | None, warn: Warn
) -> Situation:
    source, own = open_source(tables, ImportOptions(), Log()), None
    if in_hand or now is not None:
        day = with_single_vehicles(day, list(in_hand.plan.vehicle_types or ()) if in_hand else [])
    in_hand = in_hand and _renamed(in_hand, day)
    unused: tuple[str, ...] = ("progress",) if now is None else ("routes", "picks")
    unused += ("picks",) if "routes" not in source.sheets and now is None else ()
    for kind in (kind for kind in unused if kind in source.sheets):
        needs = {"progress": "--now", "routes": "no --now"}.get(kind, "routes, and no --now")
        warn(f"the table {kind!r} is not used, as it needs {needs}")
    if now is not None:
        with _reading(source, tables, warn) as fresh:
            progress = read_progress(fresh, _names(day, in_hand and in_hand.day), now)
        day = rest_of_day(day, progress, now, in_hand, warn)
    elif "routes" in source.sheets:
        own = _own_plan(source, tables, day, warn)
    if in_hand:
        day = _with_earlier(day, in_hand, now)
    return Situation(day, in_hand and in_hand.plan, own)


@contextmanager
def _reading(source: Source, tables: Path, warn: Warn) -> Iterator[Source]:
    log = Log()
    with log.collecting_faults():
        yield Source(source.sheets, source.options, log)
    if faults := log.faults.lines(MOST_SHOWN):
        raise InputError(*faults) if len(faults) == 1 else faults_error(str(tables), faults)
    for line in log.warnings.lines():
        warn(line)


def _names(day: Instance, before: Instance | None) -> dict[str, Collection[str]]:
    products = [*day.products, *(before.products if before else ())]
    crops = [name for p in products for name in (p.name, crop_of(p.model_dump()))]
    stock = {product.name for product in day.products if product.picked_at is not None}
    return {
        "crop": [name for name in crops if name not in stock],
        "crew": [group.name for group in day.groups],
        "vehicle": [vehicle.name for vehicle in day.vehicle_types if vehicle.name],
        "stop": [customer.name for customer in day.customers],
    }


def _own_plan(source: Source, tables: Path, day: Instance, warn: Warn) -> NamedPlan | None:
    """The day's sheets do not hang on it, so a fault in it is only warned of."""
    kinds: dict[str, str] = {}  # the type of each vehicle, by every name that sheets may give it
    for vehicle in day.vehicle_types:
        numbers = range(1, min(vehicle.vehicles or _MOST_ROUTES, _MOST_ROUTES) + 1)
        names = [f"{vehicle.name} #{n}" if vehicle.name else f"Vehicle {n}" for n in numbers]
        kinds |= dict.fromkeys([*names, *filter(None, [vehicle.name])], vehicle.name or "")
    known = _names(day, None) | {"vehicle": kinds}
    known["stop"] = [customer.name for customer in day.customers if not customer.collects]
    try:
        with _reading(source, tables, warn) as fresh:
            routes, picks = read_own_plan(fresh, known)
    except InputError as error:
        warn(f"your own plan is not shown: {'; '.join(str(error).splitlines())}")
        return None
    lots: dict[str, list[str]] = {}
    for product in day.products:
        lots.setdefault(crop_of(product.model_dump()), []).append(product.name)
    picking = {
        crew: [n for crop in own for n in lots.get(crop, [crop])] for crew, own in picks.items()
    }
    return NamedPlan(picking, list(routes.values()), [kinds[name] for name in routes])


def _renamed(in_hand: InHand, day: Instance) -> InHand:
    names = [known_as(day, name) for name in in_hand.plan.vehicle_types or ()]
    departures = {known_as(day, name): time for name, time in in_hand.departures.items()}
    return in_hand._replace(plan=in_hand.plan._replace(vehicle_types=names), departures=departures)


def _with_earlier(day: Instance, in_hand: InHand, now: float | None) -> Instance:
    before = in_hand.day and in_hand.day.labels and in_hand.day.labels.earlier
    left_before = before.vehicles if before and before.now is not None else {}
    earlier: dict[str, object] = {"vehicles": left_before | vehicle_of(in_hand.plan)}
    if now is not None and in_hand.day:
        crews = {name: crew for crew, picks in in_hand.plan.picking.items() for name in picks}
        crews = {name + REST: crew for name, crew in crews.items()} | crews
        earlier |= {"now": now, "crews": crews, "departures": in_hand.departures}
        earlier |= {"ordered": first_orders(in_hand.day)}
    labels = day.labels.model_dump() if day.labels else {}
    return day.model_copy(update={"labels": labels | {"earlier": earlier}})
