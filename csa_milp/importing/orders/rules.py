"""Rules of the form HEADING=VALUE, and the customers and drop sites that are not served."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from csa_milp.importing.farm.places import DROP_SITE, Place, Places
from csa_milp.importing.options import flag, split_rule
from csa_milp.importing.orders.lines import Line
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.tables.dates import WrittenDate, day_of, readings
from csa_milp.importing.tables.headings import words
from csa_milp.importing.tables.table import Table, keys
from csa_milp.io.delimited import TextRow, heading_key

Rules = dict[int, list[str]]  # the values, by column


def rules(table: Table, given: Iterable[str], option: str) -> Rules:
    found = defaultdict(list)
    for heading, value in map(split_rule, given):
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
    table: Table, row: TextRow, cells: Callable[[int], str], only: Rules, skip: Rules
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
    heading, _ = split_rule(rule)
    return bool(table.headed(heading)) or not any(other.headed(heading) for other in others)


def is_for_places(rule: str, places: Places, lookup: Lookup) -> bool:
    """Of the customers and the sites, a rule is for those that hold its value, if either does."""
    if site_in(rule, lookup):
        return False  # It is held to where each order goes, which an export may have changed.
    if any(holds(other.table, rule) for other in lookup.rosters):
        return holds(places.table, rule)
    return bool(places.table.headed(split_rule(rule)[0]))


def site_in(rule: str, lookup: Lookup) -> str | None:
    """Return the drop site that a rule names as such, as in "site=Library"."""
    if not (sites := lookup.sites):
        return None
    heading, value = split_rule(rule)
    is_of_sites = heading_key(heading) in keys(*DROP_SITE, sites.table.heading(sites.name_column))
    return sites.names.get(value) if is_of_sites else None


def holds(table: Table, rule: str) -> bool:
    heading, value = split_rule(rule)
    return any(matches(row.cells[c], [value]) for c in table.headed(heading) for row in table.rows)


def attending(
    lines: list[Line], tables: list[Table], lookup: Lookup, day: WrittenDate | None
) -> list[Line]:
    """`tables` are those of the orders."""
    options = lookup.options
    only, skip = (
        [rule for rule in given if not all(is_for_orders(rule, t, lookup) for t in tables)]
        for given in (options.only, options.skip)
    )
    wanted, unwanted = ({site_in(rule, lookup) for rule in own} - {None} for own in (only, skip))
    lines = [line for line in lines if not _is_unwanted(line, lookup, wanted, unwanted)]
    for places in lookup.rosters:
        chosen = _rules_of(places, lookup, "only", only)
        skipped = _rules_of(places, lookup, "skip", skip)
        warn_of_unmet(places.table, chosen)
        names = [lookup.site_of(x) if places is lookup.sites else x.customer for x in lines]
        served, away = set(names), {}  # whether a rule leaves each out, and not its dates
        for name, place in places.places.items():
            if name in served:
                is_asked = _is_ruled_out(place, places, chosen, skipped, lookup)
                if is_asked or places.statuses.is_away(place.row, day, chosen):
                    away[name] = is_asked
        for line, served_as in zip(lines, names, strict=True):
            if served_as in away:
                _leave_out(line, served_as, away[served_as], lookup)
        lines = [line for line, name in zip(lines, names, strict=True) if name not in away]
    return lines


def _is_unwanted(
    line: Line, lookup: Lookup, wanted: set[str | None], unwanted: set[str | None]
) -> bool:
    """Whether the customer or the site is left out by name. `wanted` and `unwanted` are sites."""
    site, table = lookup.site_of(line), line.entry.table
    name = lookup.ignores(table, line.customer, site or "")
    if not name and (site in unwanted or (wanted and site not in wanted)):
        name = site or line.customer
    if name:
        table.leave_out(line.entry.row, f"{name!r}, as asked")
    return bool(name)


def _rules_of(places: Places, lookup: Lookup, option: str, unclaimed: list[str]) -> Rules:
    """A rule for the orders holds here too if it names a status that both tables have."""
    table, states = places.table, set(places.statuses.states)
    own = [
        rule
        for rule in getattr(lookup.options, option)
        if (rule in unclaimed and is_for_places(rule, places, lookup))
        or (states.intersection(table.headed(split_rule(rule)[0])) and holds(table, rule))
    ]
    return rules(table, own, option)


def _leave_out(line: Line, name: str, is_asked: bool, lookup: Lookup) -> None:
    """A member who has left or paused a share may still buy from the shop."""
    table, row, why = line.entry.table, line.entry.row, f"{name!r} is not served this week"
    table.leave_out(row, why)
    if line.entry.order and line.product in lookup.crops.crops and not is_asked:
        doubt = f"an order from the shop is left out, as by the dates {why}"
        table.warn(row, None, f"{doubt}; mend those dates, or pass {flag('ignore', name)}")


def _is_ruled_out(place: Place, places: Places, only: Rules, skip: Rules, lookup: Lookup) -> bool:
    def text(column: int) -> str:
        """A member's empty "Day" is that of the drop site."""
        sites, own = lookup.sites, place.row.cells[column]
        site = sites.places.get(place.site or "") if sites and not own else None
        alike = sites.table.headed(places.table.heading(column)) if sites and site else []
        return site.row.cells[alike[0]] if site and alike else own

    return rules_out(places.table, place.row, text, only, skip)
