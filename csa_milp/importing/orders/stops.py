"""Gathers orders into stops: one for each drop site, and one for each customer served alone."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from csa_milp.importing.farm.places import Place, Places
from csa_milp.importing.farm.vehicles import ListedFleet
from csa_milp.importing.orders.lines import FARM
from csa_milp.importing.orders.reading import Order
from csa_milp.importing.orders.shares import Shares
from csa_milp.importing.tables.headings import is_blank, means
from csa_milp.importing.tables.log import Unknown
from csa_milp.importing.tables.table import Names


@dataclass(frozen=True)
class StopOrders:
    place: Place
    orders: list[tuple[Place, Order]]  # a site's members and its own boxes, or the one customer
    is_site: bool
    part: str = ""  # follows its name, where several vehicles share it

    @property
    def members(self) -> list[tuple[Place, Order]]:
        return [(place, order) for place, order in self.orders if place is not self.place]

    def weight(self, shares: Shares) -> float:
        """A box that is counted for a site as a whole stands for a member."""
        if not self.is_site:
            return 1.0
        own = (order for place, order in self.orders if place is self.place)
        boxes = (sum(n for name, n in order.quantities.items() if name in shares) for order in own)
        return float(len(self.members) + sum(max(count, 1) for count in boxes))

    def crops(self, shares: Shares) -> dict[str, Decimal]:
        """The whole order, with each share counted as the crops in it."""
        total: dict[str, Decimal] = {}
        for _, order in self.orders:
            for product, count in order.quantities.items():
                for crop, amount in shares.get(product, {product: Decimal(1)}).items():
                    total[crop] = total.get(crop, 0) + count * amount
        return total


def gather(customers: Places, sites: Places | None, orders: dict[str, Order]) -> list[StopOrders]:
    """List the sites, then the other customers, each as its table does."""
    at_sites = {
        name: StopOrders(p, [], True) for name, p in (sites.places if sites else {}).items()
    }
    alone = []
    for name, place in customers.places.items():
        if not (order := orders.get(name)):
            customers.table.leave_out(place.row, f"{name!r} has no order for this delivery")
            continue
        site = place.site if order.goes_to is None else order.goes_to
        if site in at_sites:
            at_sites[site].orders.append((place, order))
        elif not site:  # An unknown site is logged already.
            place = replace(place, collects=place.collects or site == FARM)
            alone.append(StopOrders(place, [(place, order)], False))
    for name, stop in at_sites.items():
        if name in orders and name not in customers.places:
            _warn_of_subtotal(stop, orders[name])
            stop.orders.append((stop.place, orders[name]))
        if sites and not stop.orders:
            sites.table.leave_out(stop.place.row, f"nobody at {stop.place.name!r} has an order")
    return [stop for stop in (*at_sites.values(), *alone) if stop.orders]


def _warn_of_subtotal(stop: StopOrders, order: Order) -> None:
    doubt = f"is added to the orders of the members at {stop.place.name!r}; if it is their total,"
    for line in order.lines if stop.orders else ():
        line.entry.table.warn(line.entry.row, None, f"{doubt} leave it out")


def vehicle_types(place: Place, fleet: ListedFleet) -> list[str] | None:
    """Those that the column `vehicle` allows."""
    table, row, column = place.vehicle
    if is_blank(text := table.text(place.row, column)) or means("any", text):
        return None
    if place.collects:
        table.warn(row, column, f"is not used, as {place.name!r} collects at the farm")
    elif not fleet.named(text):
        known = Names.of("vehicle", (own.name for own in fleet.vehicles if own.name))
        hint = "" if any(known) else "; name your vehicles in a table of vehicles"
        remedy = f"{hint}, or pass {table.ignore_flag(column)}" if column is not None else ""
        table.fault(row, column, Unknown(f"unknown vehicle {text!r}", text, known, remedy))
    return None if place.collects else fleet.named(text) or None


def customer(
    stop: StopOrders,
    shares: Shares,
    crops: list[str],
    stop_minutes: float,
    degrees: dict[str, float],
) -> dict[str, Any]:
    """Orders are listed as the crops and shares are, so that an export's layout leaves no trace."""
    place, order = stop.place, stop.crops(shares)
    boxes: Counter[str] = Counter()
    for _, each in stop.orders:
        boxes.update(each.quantities)
    labels: dict[str, Any] = {**place.labels, **degrees, "boxes": _listed(boxes, shares)}
    if stop.is_site and stop.members:
        labels["members"] = [
            {
                "name": member.name,
                "phone": member.labels.get("phone"),
                "notes": member.labels.get("notes"),
                "boxes": _listed(each.quantities, shares),
                "extras": _listed(each.quantities, crops),
            }
            for member, each in stop.members
        ]
    return {
        "name": place.name + stop.part,
        "order": _listed(order, crops),
        "window": place.window,
        "stop_hours": (stop_minutes if place.stop_minutes is None else place.stop_minutes) / 60,
        "weight": stop.weight(shares),
        "collects": place.collects,
        "labels": labels if any(value is not None for value in labels.values()) else None,
    }


def _listed(amounts: Mapping[str, Decimal | int], names: Iterable[str]) -> dict[str, float] | None:
    return {name: float(amounts[name]) for name in names if name in amounts} or None
