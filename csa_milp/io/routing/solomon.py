"""Solomon's format, which the sets of Gehring and Homberger share.

The vrplib library reads whole numbers only, takes -1 for any other, and counts the heading's
lines, so this does not use it.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from csa_milp.io.delimited import TextRow, tidy
from csa_milp.io.numbers import is_number
from csa_milp.io.routing.layout import Times
from csa_milp.io.routing.vrplib_checks import CheckedFile, check_demand
from csa_milp.io.routing.vrplib_scan import (
    ScannedFile,
    fleet_size,
    mark_of,
    positive,
    service,
    window,
)
from csa_milp.problem.schema import faults_error

SOLOMON = "Solomon"  # in place of an EDGE_WEIGHT_TYPE

_COLUMNS = "CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE TIME"
_HEADING = re.compile(r"(?i)\W*CUST[^:]*COORD[^:]*")
_IN_ORDER = re.compile(
    r"(?i)\W*CUST\w* ?NO\W*X\W?COORD\W*Y\W?COORD\W*DEMAND\W*READY.?TIME\W*DUE.?(DATE|TIME)\W*"
    r"SERVICE(.?TIME)?\W*"
)
_TABLE, _FLEET = "CUSTOMER", ("NUMBER", "CAPACITY")


class _Node(NamedTuple):
    row: TextRow
    x: float
    y: float
    demand: float
    opens: float
    closes: float
    service: float


def is_solomon(text: str) -> bool:
    return any(_HEADING.fullmatch(" ".join(row.cells)) for row in _rows(text))


def checked_solomon(text: str, source: str, windows: bool) -> CheckedFile:
    """Raise `InputError` listing the faults. Times are checked only with `windows`."""
    rows = _rows(text)
    at = next(i for i, row in enumerate(rows) if _HEADING.fullmatch(" ".join(row.cells)))
    file = ScannedFile(mark=mark_of(rows[at + 1 :]))
    if not _IN_ORDER.fullmatch(" ".join(rows[at].cells)):
        file.fault(_TABLE, f"the columns must be {', '.join(_COLUMNS)}, in that order", rows[at])
    title = _preamble(file, rows[:at])
    capacity, nodes = positive(file, "CAPACITY"), _nodes(file, rows[at], rows[at + 1 :])
    listed = [nodes[number] for number in sorted(nodes)]
    for index, node in enumerate(listed):
        if index == 0 and node.demand:
            file.fault("DEMAND", f"the first node is the depot, but has {node.demand:g}", node.row)
        else:
            check_demand(file, "DEMAND", node.row, node.demand, capacity)
    times = None
    if windows:
        _check_last_number(file, text, rows[at + 1 :])
        times = Times(
            windows=[window(file, "DUE DATE", n.row, n.opens, n.closes) for n in listed],
            service=[service(file, "SERVICE TIME", n.row, n.service) for n in listed],
            vehicles=fleet_size(file, "NUMBER"),
        )
    if file.faults:
        raise faults_error(source, file.faults)
    data: dict[str, Any] = {"edge_weight_type": SOLOMON, "capacity": capacity, "depot": [0]}
    data["node_coord"] = np.array([(node.x, node.y) for node in listed])
    data["demand"] = np.array([node.demand for node in listed])
    unused = [*_COLUMNS[4:], *(["VEHICLE NUMBER"] if "NUMBER" in file.entries else [])]
    name = " ".join(title[0].cells) if title else None
    unread = [f"line {row.number}" for row in title[1:]]
    return CheckedFile(name, data, times, [] if windows else unused, unread, int(min(nodes)))


def _rows(text: str) -> list[TextRow]:
    lines = enumerate(map(tidy, text.split("\n")), 1)
    return [TextRow(n, line.split()) for n, line in lines if line and not line.startswith("#")]


def _preamble(file: ScannedFile, rows: list[TextRow]) -> list[TextRow]:
    """Enter the fleet's numbers, which stand below or beside their labels. Return the title."""
    title: list[TextRow] = []
    labels: list[str] = []
    begun = False
    for row in rows:
        words = [word for cell in row.cells if (word := cell.strip(":").upper())]
        begun = begun or words[:1] in (["VEHICLE"], ["VEHICLES"], ["NUMBER"], ["CAPACITY"])
        if not begun:
            title.append(row)
        for word in words if begun else ():
            if word in _FLEET and word not in (*labels, *file.entries):
                labels.append(word)
            elif labels and is_number(word):
                file.entries[labels.pop(0)] = TextRow(row.number, [word])
            elif word.removesuffix("S") not in ("VEHICLE", _TABLE):
                file.fault("VEHICLE", f"expected NUMBER and CAPACITY, found {row.excerpt}", row)
                break
    return title


def _check_last_number(file: ScannedFile, text: str, rows: list[TextRow]) -> None:
    """Without a line break after it, a 9 below a column of 90s is a file cut short."""
    for row in rows[-1:] if not text[-1].isspace() else ():
        last, others = row.cells[-1], {other.cells[-1] for other in rows[:-1]}
        if last not in others and any(other.startswith(last) for other in others):
            cause = f"the file may be cut off inside {last!r}; if not, end it with a line break"
            file.fault("SERVICE TIME", cause, row)


def _nodes(file: ScannedFile, heading: TextRow, rows: list[TextRow]) -> dict[float, _Node]:
    """The format has no count, so a gap in the numbers is the only sign of a lost row."""
    nodes: dict[float, _Node] = {}
    before = len(file.faults)
    for row in rows:
        if len(row.cells) != len(_COLUMNS):
            file.fault(_TABLE, f"expected {len(_COLUMNS)} numbers, found {row.excerpt}", row)
        elif values := file.numbers(_TABLE, row):
            node = values[0]
            if node % 1 or node < 0:
                file.fault("CUST NO.", f"must be a whole number, 0 or more, found {node:g}", row)
            elif node in nodes:
                file.fault("CUST NO.", f"{node:g} is also on line {nodes[node].row.number}", row)
            nodes[node] = _Node(row, *values[1:])
    first = int(0 not in nodes)
    absent = next((n for n in range(first, first + max(len(nodes), 2)) if n not in nodes), None)
    if len(file.faults) == before and absent is not None:
        file.fault(_TABLE, f"node {absent} is missing", heading)
    return nodes if len(file.faults) == before else {}
