"""Tables of distances or driving times: a square of sites, or rows of from, to and a value."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from csa_milp.io.delimited import Row
from csa_milp.io.tables.headings import means, says, words
from csa_milp.io.tables.lengths import HOURS, KILOMETRES, length_in, time_in
from csa_milp.io.tables.names import Names
from csa_milp.io.tables.table import Table, is_total

_ENDS = "( ?(f?id|name|site|place|location|point|stop|address))?"
_FROM = f"(from|origin|source|start|input|in|von|de|depart){_ENDS}"
_TO = f"(to|destination|dest|target|end|near|nach|vers|arrivee){_ENDS}"
_DISTANCE = (
    "dist|distances?|length|entfernung|strecke|distanz|distancia|kms?|miles|(kilo)?met(er|re)s"
)
_DURATION = "dur|durations?|time|travel ?time|dauer|fahrzeit|duree|hours|minutes|mins?|seconds"
_COST = "(total )?cost|value"  # what a network analysis calls whatever it minimised

Leg = tuple[str | None, str | None, Row, int]  # from, to, and the cell of its value


class Matrix(NamedTuple):
    values: list[list[float]]
    unit: str | None  # if the table names it
    table: Table
    column: int | None  # of the values, unless the table is a square


class _Quantity(NamedTuple):
    name: str
    headings: str
    units: dict[str, float]
    unit_in: Callable[[str], str | None]


_LENGTH = _Quantity("distance", _DISTANCE, KILOMETRES, length_in)
_TIME = _Quantity("duration", _DURATION, HOURS, time_in)


def is_heading(cell: str, sites: Names) -> bool:
    known = means(f"{_FROM}|{_TO}", cell) or says(f"{_DISTANCE}|{_DURATION}", cell)
    return bool(sites.get(cell)) or (known and not re.search(r"\d", cell))


def read_matrices(
    table: Table, sites: Names, wanted: Sequence[str], of_durations: bool = False
) -> tuple[Matrix, Matrix | None]:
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
        matrix = _matrix(table, legs, wanted, quantity, corner, None)
    else:
        start = table.take(table.matching(_FROM)) if start is None else start
        if start is None:
            raise table.missing(["from"])
        ends = [
            (table.name(row, start, sites), table.name(row, to, sites), row)
            for row in _without_totals(table, sites)
        ]
        listed = _listed(table, ends, wanted, quantity)
        if listed is None and (cost := table.take(table.matching(_COST))) is not None:
            table.warn(None, cost, f"is taken for the {quantity.name}; if it is, call it so")
            listed = _matrix(table, [(*end, cost) for end in ends], wanted, quantity, "", cost)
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
    ends: list[tuple[str | None, str | None, Row]],
    wanted: Sequence[str],
    quantity: _Quantity,
) -> Matrix | None:
    found = [c for c in table.spare() if says(quantity.headings, table.heading(c))]
    column = table.take(
        _without_restatements(table, found, quantity), "; leave one out with --ignore"
    )
    if column is None:
        return None
    legs = [(*end, column) for end in ends]
    heading = table.heading(column)
    if not quantity.unit_in(heading):
        heading += _unit_beside(table, quantity)
    return _matrix(table, legs, wanted, quantity, heading, column)


def _without_restatements(table: Table, found: list[int], quantity: _Quantity) -> list[int]:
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


def _unit_beside(table: Table, quantity: _Quantity) -> str:
    """Read a column of its own that names one unit for all the values."""
    for column in table.matching(f"({quantity.name} )?units?"):
        units = {quantity.unit_in(row.cells[column]) for row in table.rows}
        if len(units) == 1 and None not in units:
            table.used.add(column)
            return f" ({units.pop()})"
    return ""


def _matrix(
    table: Table,
    legs: list[Leg],
    wanted: Sequence[str],
    quantity: _Quantity,
    heading: str,
    values_column: int | None,
) -> Matrix:
    """If no pair is given both ways, each holds both ways."""
    read: dict[tuple[str, str], tuple[float, str | None]] = {}
    cells: dict[tuple[str, str], tuple[Row | None, int | None]] = {}
    for start, end, row, column in legs:
        if start is None or end is None or start == end:
            continue
        if (start, end) in cells:
            table.fault(row, column, f"the way from {start!r} to {end!r} is given twice")
        cells[start, end] = row, column
        if row.cells[column] not in ("", "-"):
            read[start, end] = _value(table, row, column, quantity)
    unit = quantity.unit_in(heading) or next((u for _, u in read.values() if u), None)
    unit = unit or quantity.unit_in(
        re.sub(r"\b\w\b(?!\))", "", table.title)
    )  # not the s of "Elm's"
    known = {
        pair: value * quantity.units[own] / quantity.units[unit] if own and unit else value
        for pair, (value, own) in read.items()
    }
    if not any((end, start) in known for start, end in known):
        known |= {(end, start): value for (start, end), value in known.items()}
        table.log.read.add(table.source, f"each {quantity.name} is the same both ways")
    listed = {site for pair in cells for site in pair}
    for site in wanted:
        if site not in listed and len(wanted) > 1:
            table.fault(None, None, f"there are no {quantity.name}s for {site!r}")
    for pair in permutations([site for site in wanted if site in listed], 2):
        if pair not in known:
            cause = f"the {quantity.name} from {pair[0]!r} to {pair[1]!r} is missing"
            table.fault(*cells.get(pair, (None, None)), cause)
    values = [[known.get((start, end), 0.0) for end in wanted] for start in wanted]
    return Matrix(values, unit, table, values_column)


def _value(table: Table, row: Row, column: int, quantity: _Quantity) -> tuple[float, str | None]:
    """Read 12, "12 km", "15 min" or 0:15:00, with the unit if the cell names one."""
    text = row.cells[column]
    if quantity is _TIME and (clock := re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", text)):
        return int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, "hours"
    if quantity is _TIME and (spoken := re.fullmatch(r"(\d+) ?h\w* (\d+) ?min\w*", text)):
        return int(spoken[1]) + int(spoken[2]) / 60, "hours"
    parts = re.fullmatch(r"([\d., ]*\d) ?([A-Za-z]+)", text)
    if parts and (unit := quantity.unit_in(parts[2])):
        cells = [*row.cells[:column], parts[1]]
        return table.number(Row(row.number, cells), column, "non-negative"), unit
    return table.number(row, column, "non-negative"), None


def _square(table: Table, sites: Names) -> tuple[int, list[Leg]]:
    """Return the column of names, and the legs."""
    headings, filled = table.header.cells, table.spare() or [0]
    first = max(filled, key=lambda c: sum(bool(sites.get(row.cells[c])) for row in table.rows))
    others = [
        column
        for column in table.unused()
        if column != first and (sites.get(headings[column]) or _holds_numbers(table, column))
    ]
    ends = {column: table.name(table.header, column, sites) for column in others}
    table.used |= {first, *ends}
    starts = [(table.name(row, first, sites), row) for row in _without_totals(table, sites)]
    return first, [(start, end, row, c) for start, row in starts for c, end in ends.items()]


def _holds_numbers(table: Table, column: int) -> bool:
    """Numbers under a heading that is no site, and no total, may be a misspelt site's."""
    has_digits = any(row.cells[column][:1].isdigit() for row in table.rows)
    return has_digits and not is_total(table.heading(column))


def _without_totals(table: Table, sites: Names) -> Iterator[Row]:
    for row in table.rows:
        if is_total(row.filled[0]) and not sites.get(row.filled[0]):
            table.leave_out(row, "a total")
        else:
            yield row
