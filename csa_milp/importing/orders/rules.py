"""Rules of the form HEADING=VALUE, and the tables whose rows they choose."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from csa_milp.importing.answers import halves
from csa_milp.importing.days import day_of, readings
from csa_milp.importing.headings import words
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.places import DROP_SITE, Places
from csa_milp.importing.table import Table, keys
from csa_milp.io.delimited import Row, heading_key

Rules = dict[int, list[str]]  # the values, by column


def rules(table: Table, given: Iterable[str], option: str) -> Rules:
    found = defaultdict(list)
    for heading, value in map(halves, given):
        if len(columns := table.headed(heading)) != 1:
            raise table.missing([heading], f"; --{option} must name one column")
        found[columns[0]].append(value)
    return found


def matches(text: str, values: list[str]) -> bool:
    """A day matches any time of that day, and year-month-day any plain spelling of it."""
    spellings = {words(part) or part for part in (text, day_of(text))}
    if len(dates := set(readings(day_of(text)).values())) == 1:
        spellings.add(words(str(dates.pop())))
    return any((words(value) or value) in spellings for value in values)


def rules_out(
    table: Table, row: Row, cells: Callable[[int], str], only: Rules, skip: Rules
) -> bool:
    """Return whether the rules leave a row out, and log it if so."""
    against = [c for c, values in only.items() if not matches(cells(c), values)]
    against += [c for c, values in skip.items() if matches(cells(c), values)]
    if against:
        table.leave_out(row, f"{cells(against[0])!r}, as asked", against[0])
    return bool(against)


def warn_of_unmet(table: Table, only: Rules) -> None:
    for column, values in only.items():
        for value in values:
            if not any(matches(row.cells[column], [value]) for row in table.rows):
                table.warn(None, column, f"no row holds {value!r}, which --only asks for")


def is_for_orders(rule: str, table: Table, lookup: Lookup) -> bool:
    """The orders have the first claim. "Status" may head a column of the customers too."""
    others = [places.table for places in lookup.rosters]
    if site_in(rule, lookup) or any(holds(other, rule) for other in others):
        return holds(table, rule)
    heading, _ = halves(rule)
    return bool(table.headed(heading)) or not any(other.headed(heading) for other in others)


def is_for_places(rule: str, places: Places, lookup: Lookup) -> bool:
    """Of the customers and the sites, a rule is for those that hold its value, if either does."""
    if site_in(rule, lookup):
        return False  # It is held to where each order goes, which an export may have changed.
    if any(holds(other.table, rule) for other in lookup.rosters):
        return holds(places.table, rule)
    return bool(places.table.headed(halves(rule)[0]))


def site_in(rule: str, lookup: Lookup) -> str | None:
    """Return the drop site that a rule names as such, as in "site=Library"."""
    if not (sites := lookup.sites):
        return None
    heading, value = halves(rule)
    is_of_sites = heading_key(heading) in keys(*DROP_SITE, sites.table.heading(sites.name_column))
    return sites.names.get(value) if is_of_sites else None


def holds(table: Table, rule: str) -> bool:
    heading, value = halves(rule)
    return any(matches(row.cells[c], [value]) for c in table.headed(heading) for row in table.rows)
