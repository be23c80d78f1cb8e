"""The farm's own plan: the table of routes, and that of picks if it has one."""

from collections.abc import Collection

from csa_milp.importing.source import Source
from csa_milp.importing.tables.table import Headings, Names

_ORDER = ("order|position|sequence|number|no",)
_ROUTES = ("vehicle|van|route",), ("stop|customer|site|name",)
_PICKS = ("group|crew|team",), ("crop|product",)

Lists = dict[str, list[str]]


def read_own_plan(source: Source, known: dict[str, Collection[str]]) -> tuple[Lists, Lists]:
    """Return the stops by vehicle, and the crops by crew. `known` has the names of each of those
    four kinds. Faults are logged."""
    names = {kind: Names.of(kind, own) for kind, own in known.items()}
    routes = _lists(source, "routes", _ROUTES, names["vehicle"], names["stop"])
    if "picks" not in source.sheets:
        return routes, {}
    return routes, _lists(source, "picks", _PICKS, names["crew"], names["crop"])


def _lists(
    source: Source, kind: str, headings: tuple[Headings, Headings], owners: Names, items: Names
) -> Lists:
    """In the order of the rows, or of a column of numbers. An empty owner is the one above.

    An item that this day lacks is warned of, as the table may serve week after week.
    """
    table = source.table(kind, (*headings, _ORDER))
    (owner_column, item_column), order = map(table.required, headings), table.column(_ORDER)
    placed: dict[str, list[tuple[float, int, str]]] = {}
    owner, seen = None, dict[str, int]()
    for row in table.rows:
        if row.cells[owner_column] or not owner:
            owner = table.name(row, owner_column, owners)
        if not (item := items.get(text := row.cells[item_column])):
            table.warn(row, item_column, items.unknown(text) + "; it is not in this day's plan")
        elif seen.setdefault(item, row.number) != row.number:
            table.fault(row, item_column, f"{item!r} is on row {seen[item]} too")
        elif owner:
            place = 0.0 if order is None else table.number(row, order, "any")
            placed.setdefault(owner, []).append((place, row.number, item))
    table.finish(f"{len(seen)} rows of your own plan", strictly=True)
    return {name: [item for *_, item in sorted(own)] for name, own in placed.items()}
