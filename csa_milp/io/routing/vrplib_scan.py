"""The keywords, sections and times of a VRPLIB file, and its faults by line."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from csa_milp.errors import suggestion
from csa_milp.io.delimited import TextRow, tidy
from csa_milp.io.numbers import decimal_mark, parse_number
from csa_milp.io.routing.layout import Times

KNOWN = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "NODE_COORD_SECTION"),
    *("DISPLAY_DATA_SECTION", "DEMAND_SECTION", "DEPOT_SECTION", "EOF"),
)

_WINDOWS, _SERVICES, _ONE_SERVICE = TIME_KEYS = (
    "TIME_WINDOW_SECTION",
    "SERVICE_TIME_SECTION",
    "SERVICE_TIME",
)
_LATEST = 1e10  # An instance takes no time that starts much later.


@dataclass
class ScannedFile:
    entries: dict[str, TextRow] = field(default_factory=dict)  # each keyword's line and value
    sections: dict[str, list[TextRow]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    mark: str | None = "."

    def value(self, key: str) -> str:
        return self.entries[key].cells[0] if key in self.entries else ""

    def fault(self, key: str, cause: str, row: TextRow | None = None) -> None:
        row = row or self.entries.get(key)
        self.faults.append(f"line {row.number}: {key}: {cause}" if row else f"{key}: {cause}")

    def has(self, key: str) -> bool:
        if key not in self.entries:
            self.fault(key, f"missing{misspelling(key, self.entries)}")
        return key in self.entries

    def numbers(self, key: str, row: TextRow) -> list[float]:
        """Return the row's numbers, or none if one of them is faulty."""
        try:
            return [float(parse_number(cell, self.mark)) for cell in row.cells]
        except ValueError as error:
            self.fault(key, str(error), row)
            return []


def misspelling(key: str, entries: dict[str, TextRow]) -> str:
    for found, row in entries.items():
        hint = "" if found in KNOWN else suggestion(found, [key])
        if hint and suggestion(found, KNOWN) == hint:
            return f"; line {row.number} has {found!r}{hint}"
    return ""


def scan(text: str) -> ScannedFile:
    file = ScannedFile()
    section: list[TextRow] | None = None
    for number, line in enumerate(map(tidy, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        keyword = re.fullmatch(r"(?i)(\w+_SECTION|EOF|[a-z]\w*(?= ?:)) ?(?::(.*))?", line)
        if "EOF" in file.entries:
            file.faults.append(f"line {number}: there is more after EOF")
            break
        if keyword:
            key, row = keyword[1].upper(), TextRow(number, [(keyword[2] or "").strip(' "')])
            if key in file.entries and key != "COMMENT":
                file.fault(key, f"already given on line {file.entries[key].number}", row)
            file.entries[key] = row
            section = file.sections[key] = []
            if not key.endswith("_SECTION"):
                section = None
        elif section is not None:
            section.append(TextRow(number, line.split()))
        else:
            file.faults.append(f"line {number}: expected KEY : VALUE, found {line[:40]!r}")
    file.mark = mark_of(row for section in file.sections.values() for row in section)
    return file


def mark_of(rows: Iterable[TextRow]) -> str | None:
    """The format's own decimal mark is the point, so only a comma leaves room for doubt."""
    cells = [cell for row in rows for cell in row.cells]
    return decimal_mark(cells, None) if any("," in cell for cell in cells) else "."


def positive(file: ScannedFile, key: str) -> float | None:
    for value in file.numbers(key, file.entries[key]) if file.has(key) else []:
        if value > 0:
            return value
        file.fault(key, f"must be greater than 0, found {value:g}")
    return None


def choice(file: ScannedFile, key: str, choices: tuple[str, ...]) -> str | None:
    value = file.value(key).upper()
    if file.has(key) and value not in choices:
        file.fault(key, f"{value!r} is not one of {', '.join(choices)}")
    return value if value in choices else None


def by_node(
    file: ScannedFile, key: str, size: int, width: int
) -> list[tuple[TextRow, list[float]]]:
    """Return a section's rows in the order of their node numbers, or none if it is faulty."""
    if not file.has(key):
        return []
    nodes: dict[float, tuple[TextRow, list[float]]] = {}
    before = len(file.faults)
    for row in file.sections[key]:
        if len(row.cells) != width + 1:
            file.fault(key, f"expected {width + 1} numbers, found {row.excerpt}", row)
        elif values := file.numbers(key, row):
            node = values[0]
            if node % 1 or not 1 <= node <= size:
                file.fault(key, f"node {node:g} is not from 1 to DIMENSION ({size})", row)
            elif node in nodes:
                file.fault(key, f"node {node:g} is also on line {nodes[node][0].number}", row)
            nodes[node] = row, values[1:]
    if len(file.faults) == before and len(nodes) < size:
        absent = next(node for node in range(1, size + 1) if node not in nodes)
        file.fault(key, f"has {len(nodes)} of {size} nodes; node {absent} is missing")
    return [] if len(file.faults) > before else [nodes[node] for node in sorted(nodes)]


def read_times(file: ScannedFile, size: int, depot: int | None) -> Times:
    """By node. They mean nothing if this adds to the file's faults."""
    if not file.entries.keys() & set(TIME_KEYS):
        file.fault("--windows", f"the file has none of {', '.join(TIME_KEYS)}")
    if file.value("EDGE_WEIGHT_TYPE").upper() == "EXACT_2D":
        file.fault("EDGE_WEIGHT_TYPE", "EXACT_2D scales distances and not times; use EUC_2D")
    windows = None
    if _WINDOWS in file.entries:
        rows = by_node(file, _WINDOWS, size, 2)
        windows = [window(file, _WINDOWS, row, *span) for row, span in rows]
    return Times(windows, _services(file, size, depot), fleet_size(file, "VEHICLES"))


def window(
    file: ScannedFile, key: str, row: TextRow, opens: float, closes: float
) -> tuple[float, float]:
    if closes < opens:
        file.fault(key, f"the window closes at {closes:g}, before it opens at {opens:g}", row)
    elif abs(opens) > _LATEST:
        file.fault(key, f"the window opens at {opens:g}, more than {_LATEST:g} from 0", row)
    return opens, closes


def service(file: ScannedFile, key: str, row: TextRow, time: float) -> float:
    if time < 0:
        file.fault(key, f"the service time {time:g} is negative", row)
    return time


def fleet_size(file: ScannedFile, key: str) -> int | None:
    count = positive(file, key) if key in file.entries else None
    if count and count % 1:
        file.fault(key, f"must be a whole number, found {count:g}")
    return int(count) if count else None


def _services(file: ScannedFile, size: int, depot: int | None) -> list[float]:
    if _SERVICES in file.entries:
        if _ONE_SERVICE in file.entries:
            file.fault(_ONE_SERVICE, f"the file has a {_SERVICES} too; keep one")
        rows = by_node(file, _SERVICES, size, 1)
        return [service(file, _SERVICES, row, time) for row, (time,) in rows]
    if row := file.entries.get(_ONE_SERVICE):
        for time in file.numbers(_ONE_SERVICE, row):
            service(file, _ONE_SERVICE, row, time)
            return [0.0 if node == depot else time for node in range(1, size + 1)]
    return [0.0] * size
