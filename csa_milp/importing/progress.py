"""The progress table: what has been done by some hour of the day, and who is out."""

from collections.abc import Collection
from dataclasses import dataclass, field

from csa_milp.importing.source import Source
from csa_milp.importing.tables.headings import is_blank, means
from csa_milp.importing.tables.table import Names, Table
from csa_milp.importing.tables.times import parse_time
from csa_milp.io.delimited import TextRow

_NAME = ("name|what|who|item",)
_STATE = ("state|status",)
_TIME = ("time|at|when",)
_LEFT = ("still to pick|left to pick|left|remaining",)
_WITH = ("with|stops",)
HEADINGS = (_NAME, _STATE, _TIME, _LEFT, _WITH)

# The ways to write each state, and the kinds of thing that can be in it.
_STATES = {
    "picked": ("picked|done|finished", ("crop",)),
    "picking": ("picking|started|in progress|partly picked", ("crop",)),
    "gone": ("left|gone|departed|has left", ("vehicle",)),
    "out": ("out|absent|broken( down)?|dead", ("crew", "vehicle")),
    "from": ("from|free from|late", ("crew", "vehicle")),
    "delivered": ("delivered|collected|served", ("stop",)),
}


@dataclass
class Progress:
    """Crews and vehicles go by their kind and name."""

    picked_at: dict[str, float] = field(default_factory=dict)  # by crop or lot
    left: dict[str, float] = field(default_factory=dict)  # of those, where the table says
    gone: dict[str, list[str] | None] = field(default_factory=dict)  # None: with its planned stops
    out: set[tuple[str, str]] = field(default_factory=set)
    free_from: dict[tuple[str, str], float] = field(default_factory=dict)
    delivered: set[str] = field(default_factory=set)


def read_progress(source: Source, known: dict[str, Collection[str]], now: float) -> Progress:
    """`known` has the names of each kind: crop, crew, vehicle and stop. Faults are logged."""
    table, progress, seen = source.table("progress", HEADINGS), Progress(), dict[object, int]()
    name_column, state_column = table.required(_NAME), table.required(_STATE)
    time_column, left_column, with_column = map(table.column, (_TIME, _LEFT, _WITH))
    names = {kind: Names.of(kind, own) for kind, own in known.items()}
    for row in table.rows:
        if not (state := _state(table, row, state_column)):
            continue
        kinds = _STATES[state][1]
        among = Names.of(" or ".join(kinds), (name for kind in kinds for name in names[kind]))
        if not (name := table.name(row, name_column, among)):
            continue
        if len(its := [kind for kind in kinds if names[kind].get(name)]) > 1:
            table.fault(row, name_column, f"{name!r} is both a crew and a vehicle; rename one")
        if (first := seen.setdefault((its[0], name), row.number)) != row.number:
            table.fault(row, name_column, f"{name!r} is on row {first} too; keep the latest")
        time = _time(table, row, time_column, state, now)
        if (left := table.optional(row, left_column, "non-negative")) is not None:
            progress.left[name] = left
        if left is None if state == "picking" else left is not None and state != "picked":
            table.fault(row, left_column, "'still to pick' is for crops, and 'picking' needs it")
        stops = _stops(table, row, with_column, names["stop"])
        if stops is not None and state != "gone":
            table.fault(row, with_column, "is only for a vehicle that has left")
        match state:
            case "picked" | "picking":
                progress.picked_at[name] = time
            case "gone":
                progress.gone[name] = stops
            case "out":
                progress.out.add((its[0], name))
            case "from":
                progress.free_from[its[0], name] = time
            case _:
                progress.delivered.add(name)
    table.finish(f"{len(seen)} rows of progress", strictly=True)
    return progress


def _state(table: Table, row: TextRow, column: int) -> str | None:
    for state, (ways, _) in _STATES.items():
        if means(ways, row.cells[column]):
            return state
    states = ", ".join(ways.split("|")[0] for ways, _ in _STATES.values())
    table.fault(row, column, f"expected one of {states}; found {row.cells[column]!r}")
    return None


def _time(table: Table, row: TextRow, column: int | None, state: str, now: float) -> float:
    """What is done was done by now, and who comes late comes later."""
    if is_blank(text := table.text(row, column)):
        if state == "from":
            table.fault(row, column, "the time is missing")
        return now
    try:
        time = parse_time(text)
    except ValueError as error:
        table.fault(row, column, str(error))
        return now
    if time > now and state != "from":
        table.fault(row, column, f"{text} is later than --now; for a crew or vehicle, use 'from'")
    elif time < now and state == "from":
        table.warn(row, column, f"{text} is before --now, so it is free now; for pm, write pm")
    return time


def _stops(table: Table, row: TextRow, column: int | None, names: Names) -> list[str] | None:
    if is_blank(text := table.text(row, column)):
        return None
    found = []
    for part in [text] if names.get(text) else text.split(";" if ";" in text else ","):
        if name := names.get(part.strip()):
            found.append(name)
        elif part.strip():
            table.fault(row, column, names.unknown(part.strip()))
    return found
