"""Tables of distances or driving times: a square of sites, or rows of from, to and a value."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from csa_milp.importing.tables.headings import means, says, words
from csa_milp.importing.tables.table import Names, Table, is_total
from csa_milp.importing.tables.units import HOURS, KILOMETRES, length_in, time_in
from csa_milp.importing.travel.legs import LegMatrix, Legs, Quantity, fill
from csa_milp.io.delimited import TextRow

_ENDS = "( ?(f?id|name|site|place|location|point|stop|address))?"
_FROM = f"(from|origin|source|start|input|in|von|de|depart){_ENDS}"
_TO = f"(to|destination|dest|target|end|near|nach|vers|arrivee){_ENDS}"
_DISTANCE = (
    "dist|distances?|length|entfernung|strecke|distanz|distancia|kms?|miles|(kilo)?met(er|re)s"
)
_DURATION = "dur|durations?|time|travel ?time|dauer|fahrzeit|duree|hours|minutes|mins?|seconds"
_COST = "(total )?cost|value"  # what a network analysis calls whatever it minimised

_LENGTH = Quantity("distance", _DISTANCE, KILOMETRES, length_in)
_TIME = Quantity("duration", _DURATION, HOURS, time_in)


class _ListedLeg(NamedTuple):
    start: str | None
    end: str | None
    row: TextRow


def is_heading(cell: str, sites: Names) -> bool:
    if sites.get(cell):
        return True
    if re.search(r"\d", cell):
        return False
    return means(f"{_FROM}|{_TO}", cell) or says(f"{_DISTANCE}|{_DURATION}", cell)


def read_matrices(
    table: Table, sites: Names, wanted: Sequence[str], of_durations: bool = False
) -> tuple[LegMatrix, LegMatrix | None]:
    """Return the table's matrix over `wanted`, and any durations listed beside distances."""
    quantity, beside = _TIME if of_durations else _LENGTH, None
    to = table.take([c for c in table.matching(_TO) if not sites.get(table.heading(c))])
    start = None
    if to is None or not table.matching(_FROM):
        start, to = _ends_by_content(table, sites, to)
    if to is None:
        first, legs = _square(table, sites)
        corner = "" if sites.get(table.heading(first)) else table.heading(first)
        if not of_durations and says(_DURATION, corner) and not length_in(corner):
            raise table.refusal(f"{corner!r} is no distance; call this table 'durations'")
        matrix = fill(table, legs, wanted, quantity, corner)
    else:
        start = table.take(table.matching(_FROM)) if start is None else start
        if start is None:
            raise table.missing(["from"])
        ends = [
            _ListedLeg(table.name(row, start, sites), table.name(row, to, sites), row)
            for row in _without_totals(table, sites)
        ]
        listed = _listed(table, ends, wanted, quantity)
        if listed is None and (cost := table.take(table.matching(_COST))) is not None:
            table.warn(None, cost, f"is taken for the {quantity.name}; if it is, call it so")
            listed = fill(table, _in_column(ends, cost), wanted, quantity, "")
        if listed is None:
            raise table.missing([quantity.name], "; times alone go in a table 'durations'")
        matrix, beside = listed, None if of_durations else _listed(table, ends, wanted, _TIME)
    table.finish(f"{quantity.name}s{' and durations' * bool(beside)} between {len(wanted)} sites")
    return matrix, beside


def _ends_by_content(table: Table, sites: Names, to: int | None) -> tuple[int | None, int | None]:
    """Under unfamiliar headings, two columns of sites are from and to, in that order."""
    named = [c for c in table.spare() if all(sites.get(row.cells[c]) for row in table.rows)]
    named.sort(key=lambda column: not means(_FROM, table.heading(column)))
    ends = named if to is None else [*named, to]
    if len(ends) != 2:
        return None, to
    table.used.update(ends)
    table.log.read.add(table.source, f"from {table.label(ends[0])} to {table.label(ends[1])}")
    return ends[0], ends[1]


def _listed(
    table: Table,
    ends: list[_ListedLeg],
    wanted: Sequence[str],
    quantity: Quantity,
) -> LegMatrix | None:
    found = [c for c in table.spare() if says(quantity.headings, table.heading(c))]
    column = table.take(
        _without_restatements(table, found, quantity), "; leave one out with --ignore"
    )
    if column is None:
        return None
    heading = table.heading(column)
    if not quantity.unit_in(heading):
        heading += _unit_beside(table, quantity)
    return fill(table, _in_column(ends, column), wanted, quantity, heading)


def _in_column(ends: list[_ListedLeg], column: int) -> Legs:
    rows = [leg.row for leg in ends]
    return Legs(rows, [column], [leg.start for leg in ends], [leg.end for leg in ends], False)


def _without_restatements(table: Table, found: list[int], quantity: Quantity) -> list[int]:
    """Of "Total_Miles" and "Total_Kilometers", or of a value and its rounded text, one will do."""
    headings = {column: words(table.heading(column)).split() for column in found}
    stems = {
        tuple(
            word for word in heading if word not in ("text", "value") and not quantity.unit_in(word)
        )
        for heading in headings.values()
    }
    if len(stems) > 1 or len(set(map(tuple, headings.values()))) < len(found):
        return found
    table.used.update(found)
    return sorted(found, key=lambda column: "text" in headings[column])[:1]


def _unit_beside(table: Table, quantity: Quantity) -> str:
    """Read a column of its own that names one unit for all the values."""
    for column in table.matching(f"({quantity.name} )?units?"):
        units = {quantity.unit_in(row.cells[column]) for row in table.rows}
        if len(units) == 1 and None not in units:
            table.used.add(column)
            return f" ({units.pop()})"
    return ""


def _square(table: Table, sites: Names) -> tuple[int, Legs]:
    """Return the column of names, and the legs."""
    headings, first = table.header.cells, _most_named(table, sites)
    others = [
        column
        for column in table.unused()
        if column != first and (sites.get(headings[column]) or _holds_numbers(table, column))
    ]
    ends = {column: table.name(table.header, column, sites) for column in others}
    table.used |= {first, *ends}
    rows = list(_without_totals(table, sites))
    starts = [table.name(row, first, sites) for row in rows]
    return first, Legs(rows, others, starts, list(ends.values()), True)


def _most_named(table: Table, sites: Names) -> int:
    """Find the first column with the fewest other cells. Counting stops once a column has lost."""
    best, fewest = 0, len(table.rows) + 1
    for column in table.spare():
        others = (row for row in table.rows if not sites.get(row.cells[column]))
        if (count := len(list(islice(others, fewest)))) < fewest:
            best, fewest = column, count
    return best


def _holds_numbers(table: Table, column: int) -> bool:
    """Numbers under a heading that is no site, and no total, may be a misspelt site's."""
    has_digits = any(row.cells[column][:1].isdigit() for row in table.rows)
    return has_digits and not is_total(table.heading(column))


def _without_totals(table: Table, sites: Names) -> Iterator[TextRow]:
    for row in table.rows:
        if is_total(row.filled[0]) and not sites.get(row.filled[0]):
            table.leave_out(row, "a total")
        else:
            yield row
