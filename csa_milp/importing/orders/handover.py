"""What an export says about where an order is handed over."""

import re

from csa_milp.importing.farm.places import COLLECTED, DELIVERED, METHOD
from csa_milp.importing.options import flag
from csa_milp.importing.orders.delivery_dates import warn_of_days_named
from csa_milp.importing.orders.lines import FARM, Line
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.rules import matches, rules
from csa_milp.importing.tables.headings import (
    ADDRESS,
    NOTES,
    is_harmless,
    is_money,
    is_no,
    is_yes,
    means,
    says,
    words,
)
from csa_milp.importing.tables.table import Table

_IF_DELIVERED = "(home )?deliver(y|ed)?|ship|lieferung|livraison|(line ?item )?requires shipping"
_PICKUP_PLACE = "(pick ?up|collection|drop|drop off) (site|location|point|place|spot)|abholort"
_WAYS = (
    f"{METHOD}( title| name)?|shipping|dining option|fulfill?ment|{_IF_DELIVERED}|{_PICKUP_PLACE}"
    f"|{COLLECTED}|(pick ?up|collection) or delivery|delivery or (pick ?up|collection)"
)
_PLACE = "depot|hub|location|site|distributor|fulfill?ment (name|location)|route|shop|store"
_OF_THE_FARM = "farm|farmstand|hof|hofladen|ferme|granja|boerderij"
_NOT_DELIVERED = f"(no|not|without|keine?|ohne|sans) ({DELIVERED})|post office"
_STREET = "(shipping|ship|delivery|ship to) (street|address)( line)?( ?1)?"


def read_handover(table: Table, lines: list[Line], lookup: Lookup) -> None:
    """Set `goes_to` where the export is clear, and warn where it disagrees with the tables."""
    said = rules(table, lookup.options.collected, "collected")
    for line in lines:
        if any(matches(line.entry.text(column), values) for column, values in said.items()):
            line.goes_to = FARM
    columns = [column for column in table.spare() if _may_tell(table.heading(column))]
    ways, streets = table.matching(_WAYS), table.matching(_STREET)
    for column in ways:
        warn_of_days_named(table, [line.entry for line in lines], column)
    for column in columns:
        _read_sites(table, column, lines, lookup, loosely=column in ways)
    for line in lines:
        if line.goes_to is None:
            _check_way(line, columns, ways, lookup)
    table.used.update(said, ways)
    for column in table.matching(_PLACE):
        _warn_of_places(table, column, lines, lookup)
    for column in streets:
        _warn_of_addresses(table, column, lines, lookup)


def _may_tell(heading: str) -> bool:
    if means("payment method( title)?", heading):
        return True  # "Cash on collection"
    passed_over = is_harmless(heading) or is_money(heading) or says(NOTES, heading)
    return not passed_over or (says(ADDRESS, heading) and not says("e ?mail|billing", heading))


def _read_sites(
    table: Table, column: int, lines: list[Line], lookup: Lookup, loosely: bool
) -> None:
    """`loosely` finds a site within the likes of "Pickup at Library porch, 2-6pm"."""
    every = True
    for line in lines:
        text = words(line.entry.text(column))
        named = [
            site
            for site in (lookup.sites.names if lookup.sites else ())
            if words(site) == text or (loosely and f" {words(site)} " in f" {text} ")
        ]
        every = every and bool(named or not text)
        if named and line.goes_to is None:
            site = line.goes_to = max(named, key=len)
            if lookup.place(line.customer).site != site:
                keep = table.ignore_flag(column)
                doubt = (
                    f"goes to {site!r}, unlike in the customers table; to undo that, pass {keep}"
                )
                table.warn(line.entry.row, column, doubt)
    if every:
        table.used.add(column)


def _check_way(line: Line, columns: list[int], ways: list[int], lookup: Lookup) -> None:
    entry, place = line.entry, lookup.place(line.customer)
    site = lookup.sites.places.get(place.site or "") if lookup.sites else None
    collected = [column for column in columns if _says_collected(line, column)]
    if any(says(_OF_THE_FARM, entry.text(column)) for column in collected):
        if not (site or place).collects:
            line.goes_to = FARM
            _warn(line, collected, "so planned as collected at the farm; if so, pass {collected}")
    elif site or place.collects:
        elsewhere = [c for c in collected if means(_PICKUP_PLACE, entry.table.heading(c))]
        elsewhere += [c for c in ways if says("home|door\\w*", entry.text(c))]
        _warn(line, elsewhere, "but planned as the customers table says; if so, pass {ignore}")
    else:
        unclear = collected or [c for c in ways if _is_unknown_way(entry.text(c))]
        doubt = "but planned as a delivery; give the customer a 'drop site', or pass {collected}"
        _warn(line, unclear, doubt + " if it is at the farm, {skip} or {ignore}")


def _says_collected(line: Line, column: int) -> bool:
    heading, text = line.entry.table.heading(column), line.entry.text(column)
    if not text:
        return False
    if means(_IF_DELIVERED, heading) and is_no(text) and text != "0":
        return True
    if means(_PICKUP_PLACE, heading):
        return not (is_no(text) or says(DELIVERED, text))
    return says(COLLECTED, text) or (means(COLLECTED, heading) and is_yes(text))


def _is_unknown_way(text: str) -> bool:
    """A shop may name a way of collecting by its place alone."""
    has_words = re.search(r"[^\W\d]{4}", text) or re.fullmatch(r"[^\W\d]{3}", text)
    delivered = says(DELIVERED, text) and not says(_NOT_DELIVERED, text)
    return bool(has_words) and not (is_yes(text) or is_no(text) or delivered)


def _warn(line: Line, columns: list[int], doubt: str) -> None:
    table = line.entry.table
    for column in columns:
        heading, text = table.heading(column), line.entry.text(column)
        flags = {name: flag(name, heading, text) for name in ("collected", "skip")}
        remark = doubt.format(ignore=flag("ignore", heading), **flags)
        table.warn(line.entry.row, column, f"{text!r}, {remark}")
        table.used.add(column)


def _warn_of_places(table: Table, column: int, lines: list[Line], lookup: Lookup) -> None:
    """One place for all is the shop itself. Several may be drop sites, or other shops."""
    table.used.add(column)
    at_home = [x for x in lines if x.goes_to is None and not lookup.place(x.customer).site]
    found = sorted({line.entry.text(column) for line in at_home} - {""})
    if len(found) > 1:
        heading = table.heading(column)
        doubt = f"names several places ({', '.join(found[:6])}), but each customer is driven to"
        remedy = f"list them as sites, choose with {flag('only', heading, found[0])}, or pass"
        table.warn(None, column, f"{doubt}; {remedy} {flag('ignore', heading)}")


def _warn_of_addresses(table: Table, column: int, lines: list[Line], lookup: Lookup) -> None:
    first: dict[str, str] = {}
    for line in lines:
        place, text = lookup.place(line.customer), line.entry.text(column)
        if not text or place.site or place.collects or line.goes_to is not None:
            continue
        usual = first.setdefault(line.customer, place.labels.get("address", text))
        # The number and the first word, since "St" and "Street" are one.
        if words(text).split()[:2] != words(usual).split()[:2]:
            doubt = (
                f"{line.customer!r} is at {text!r} here, but also at {usual!r}, and has one stop"
            )
            keep = table.ignore_flag(column)
            table.warn(line.entry.row, column, f"{doubt}; add a customer, or pass {keep}")
