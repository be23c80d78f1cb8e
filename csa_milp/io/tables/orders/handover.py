"""What an export says about where an order is handed over."""

from csa_milp.io.tables.answers import flag
from csa_milp.io.tables.headings import (
    NOTES,
    is_harmless,
    is_money,
    is_no,
    is_yes,
    means,
    says,
    words,
)
from csa_milp.io.tables.orders.lines import FARM, Line
from csa_milp.io.tables.orders.lookup import Lookup
from csa_milp.io.tables.orders.selection import matches, rules
from csa_milp.io.tables.places import COLLECTED, METHOD
from csa_milp.io.tables.table import Table

_DELIVERED = "(home )?deliver(y|ed)?|ship|lieferung|livraison"
_WAYS = f"{METHOD}( title| name)?|shipping|dining option|{_DELIVERED}|fulfill?ment"
_PICKUP_PLACE = "(pick ?up|collection|drop|drop off) (site|location|point|place|spot)|abholort"
_PLACE = "depot|hub|location|site|distributor|fulfill?ment (name|location)|route|shop|store"
_OF_THE_FARM = "farm\\w*|hof\\w*|ferme|granja|boerderij"
_STREET = "(shipping|ship|delivery|ship to) (street|address)( line)?( ?1)?"


def read_handover(table: Table, lines: list[Line], lookup: Lookup) -> None:
    """Set `goes_to` where the export is clear, and warn where it disagrees with the tables."""
    said = rules(table, lookup.answers.collected, "collected")
    table.used.update(said)
    for line in lines:
        if any(matches(line.entry.text(column), values) for column, values in said.items()):
            line.goes_to = FARM
    columns = [c for c in table.spare() if _may_tell(table, c)]
    for column in columns:
        _read_sites(table, column, lines, lookup)
    for line in lines:
        telling = [c for c in columns if _says_collected(line, c)]
        place = lookup.customers.places[line.customer]
        if telling and line.goes_to is None and not (place.site or place.collects):
            _collected(table, line, telling)
    table.used.update(table.matching(f"{_WAYS}|{_PICKUP_PLACE}|{COLLECTED}"))
    for column in table.matching(_PLACE):
        _warn_of_places(table, column, lines, lookup)
    for column in table.matching(_STREET):
        _warn_of_addresses(table, column, lines, lookup)


def _may_tell(table: Table, column: int) -> bool:
    heading = table.heading(column)
    return not (is_harmless(heading) or is_money(heading) or says(NOTES, heading))


def _read_sites(table: Table, column: int, lines: list[Line], lookup: Lookup) -> None:
    for line in lines:
        text = line.entry.text(column)
        named = [site for site in lookup.sites if f" {words(site)} " in f" {words(text)} "]
        if not named or line.goes_to is not None:
            continue
        site = line.goes_to = max(named, key=len)
        if lookup.customers.places[line.customer].site != site:
            keep = flag("ignore", table.heading(column))
            doubt = f"goes to {site!r}, unlike in the customers table; to undo that, pass {keep}"
            table.warn(line.entry.row, column, doubt)
    cells = {line.entry.text(column) for line in lines} - {""}
    if cells and all(map(lookup.sites.get, cells)):
        table.used.add(column)


def _says_collected(line: Line, column: int) -> bool:
    heading, text = line.entry.table.heading(column), line.entry.text(column)
    if not text:
        return False
    if means(_DELIVERED, heading) and is_no(text) and text != "0":
        return True
    if means(_PICKUP_PLACE, heading):
        return not (is_no(text) or says(_DELIVERED, text))
    return says(COLLECTED, text) or (means(COLLECTED, heading) and is_yes(text))


def _collected(table: Table, line: Line, columns: list[int]) -> None:
    at_the_farm = any(says(_OF_THE_FARM, line.entry.text(column)) for column in columns)
    if at_the_farm:
        line.goes_to = FARM
    for column in columns:
        heading, text = table.heading(column), line.entry.text(column)
        confirm = flag("collected", heading, text)
        if at_the_farm:
            doubt = f"{text!r}, so planned as collected at the farm; if so, pass {confirm}"
        else:
            doubt = f"{text!r}, but planned as a delivery; give the customer a 'drop site', or pass"
            doubt += f" {confirm} if it is at the farm, or {flag('skip', heading, text)}"
        table.warn(line.entry.row, column, doubt)


def _warn_of_places(table: Table, column: int, lines: list[Line], lookup: Lookup) -> None:
    """One place for all is the shop itself. Several may be drop sites, or other shops."""
    table.used.add(column)
    places = lookup.customers.places
    at_home = [x for x in lines if x.goes_to is None and not places[x.customer].site]
    found = sorted({line.entry.text(column) for line in at_home} - {""})
    if len(found) > 1:
        heading = table.heading(column)
        doubt = f"names several places ({', '.join(found[:6])}), but each customer is driven to"
        remedy = f"list them as sites, choose with {flag('only', heading, found[0])}, or pass"
        table.warn(None, column, f"{doubt}; {remedy} {flag('ignore', heading)}")


def _warn_of_addresses(table: Table, column: int, lines: list[Line], lookup: Lookup) -> None:
    first: dict[str, str] = {}
    for line in lines:
        place, text = lookup.customers.places[line.customer], line.entry.text(column)
        if not text or place.site or place.collects or line.goes_to is not None:
            continue
        usual = first.setdefault(line.customer, place.labels.get("address", text))
        # The number and the first word, since "St" and "Street" are one.
        if words(text).split()[:2] != words(usual).split()[:2]:
            doubt = (
                f"{line.customer!r} is at {text!r} here, but also at {usual!r}, and has one stop"
            )
            keep = flag("ignore", table.heading(column))
            table.warn(line.entry.row, column, f"{doubt}; add a customer, or pass {keep}")
