"""Leaves out the orders of customers and drop sites that are not served this week."""

from csa_milp.importing.answers import flag, halves
from csa_milp.importing.days import Day
from csa_milp.importing.orders.lines import Line
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.rules import (
    Rules,
    holds,
    is_for_orders,
    is_for_places,
    rules,
    rules_out,
    site_in,
    warn_of_unmet,
)
from csa_milp.importing.places import Place, Places
from csa_milp.importing.table import Table


def attending(
    lines: list[Line], tables: list[Table], lookup: Lookup, day: Day | None
) -> list[Line]:
    """`tables` are those of the orders."""
    answers = lookup.answers
    only, skip = (
        [rule for rule in given if not all(is_for_orders(rule, t, lookup) for t in tables)]
        for given in (answers.only, answers.skip)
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
                if is_asked or places.standing.is_away(place.row, day, chosen):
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
    table, states = places.table, set(places.standing.states)
    own = [
        rule
        for rule in getattr(lookup.answers, option)
        if (rule in unclaimed and is_for_places(rule, places, lookup))
        or (states.intersection(table.headed(halves(rule)[0])) and holds(table, rule))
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
