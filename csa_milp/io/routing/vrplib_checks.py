"""Checks a VRPLIB file and puts it in the one shape that the vrplib library reads rightly.

The library takes rows in file order whatever their node numbers, accepts sections that are cut
short, stops at any line that holds "EOF", and knows two of the matrix formats.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from csa_milp.io.delimited import TextRow
from csa_milp.io.routing.layout import Times
from csa_milp.io.routing.vrplib_scan import (
    KNOWN,
    TIME_KEYS,
    ScannedFile,
    by_node,
    choice,
    misspelling,
    positive,
    read_times,
    scan,
)
from csa_milp.problem.schema import faults_error

_WEIGHT_TYPES = ("EUC_2D", "CEIL_2D", "FLOOR_2D", "EXACT_2D", "EXPLICIT")
# The triangle that each format lists, and its offset from the diagonal. Matrices of these
# formats are symmetric, so one triangle by columns is the other by rows.
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}


@dataclass(frozen=True)
class CheckedFile:
    """A file's nodes, by index from 0."""

    name: str | None
    data: dict[str, Any]  # as the library gives it
    times: Times | None  # of every node, if they were asked for
    unused_times: list[str]  # what they would have been read from, if not
    left_out: list[str]
    first_node: int = 1  # the number that the file gives to index 0


def checked(text: str, source: str, windows: bool) -> CheckedFile:
    """Raise `InputError` listing the faults. Times are read only with `windows`."""
    file = scan(text)
    if not file.entries.keys() & set(KNOWN):
        neither = "is not a VRPLIB file, with a line such as DIMENSION : 21, nor a Solomon file"
        raise faults_error(source, [f"{neither}, with the heading CUST NO. XCOORD. YCOORD."])
    size, capacity = positive(file, "DIMENSION"), positive(file, "CAPACITY")
    kind, times = choice(file, "EDGE_WEIGHT_TYPE", _WEIGHT_TYPES), None
    lines = [f"CAPACITY: {capacity}", f"EDGE_WEIGHT_TYPE: {kind}"]
    lines.append("EDGE_WEIGHT_FORMAT: FULL_MATRIX")
    if size and (size < 2 or size % 1):
        file.fault("DIMENSION", "must be a whole number, 2 or more")
    elif size:
        lines += _sites(file, int(size), kind)
        depot = _depot(file, int(size))
        lines += _loads(file, int(size), depot, capacity)
        times = read_times(file, int(size), depot) if windows else None
    if file.faults:
        raise faults_error(source, file.faults)
    timed = [key for key in file.entries if key in TIME_KEYS]
    taken = [*KNOWN, *timed, "VEHICLES"] if timed else KNOWN
    return CheckedFile(
        name=file.value("NAME") or None,
        data=parse_vrplib("\n".join(lines), compute_edge_weights=False),
        times=times,
        unused_times=[] if windows else [k for k in file.entries if k in taken and k not in KNOWN],
        left_out=[key for key in file.entries if key not in taken],
    )


def _section(key: str, nodes: list[tuple[TextRow, list[float]]]) -> list[str]:
    return [key, *(" ".join(map(str, [n, *values])) for n, (_, values) in enumerate(nodes, 1))]


def _sites(file: ScannedFile, size: int, kind: str | None) -> list[str]:
    if kind != "EXPLICIT":
        if kind and "EDGE_WEIGHT_SECTION" in file.entries:
            file.fault("EDGE_WEIGHT_SECTION", f"needs EDGE_WEIGHT_TYPE : EXPLICIT, not {kind}")
        return _section("NODE_COORD_SECTION", by_node(file, "NODE_COORD_SECTION", size, 2))
    lines = _matrix(file, size)
    for key in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
        if key in file.entries:
            return lines + _section("NODE_COORD_SECTION", by_node(file, key, size, 2))
    return lines


def _matrix(file: ScannedFile, size: int) -> list[str]:
    key = "EDGE_WEIGHT_SECTION"
    shape = choice(file, "EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    if not file.has(key) or shape is None:
        return []
    weights: list[float] = []
    for row in file.sections[key]:
        values = file.numbers(key, row) or [0.0] * len(row.cells)
        if min(values) < 0:
            file.fault(key, f"the distance {min(values):g} is negative", row)
        weights += values
    triangle, offset = _TRIANGLES.get(shape, (None, 0))
    expected = size * (size + 1 - 2 * abs(offset)) // 2 if triangle else size * size
    if len(weights) != expected:
        file.fault(key, f"has {len(weights)} numbers, but {shape} of {size} nodes has {expected}")
        return []
    matrix = np.zeros((size, size)) if triangle else np.reshape(weights, (size, size))
    if triangle:
        rows, columns = triangle(size, offset)
        matrix[rows, columns] = matrix[columns, rows] = weights
    return [key, *(" ".join(map(str, row)) for row in matrix.tolist())]


def _loads(file: ScannedFile, size: int, depot: int | None, capacity: float | None) -> list[str]:
    key = "DEMAND_SECTION"
    demands = by_node(file, key, size, 1)
    for node, (row, (demand,)) in enumerate(demands, 1):
        if node == depot and demand:
            file.fault(key, f"node {node} is the depot, but has a demand of {demand:g}", row)
        else:
            check_demand(file, key, row, demand, capacity)
    return [*_section(key, demands), "DEPOT_SECTION", str(depot)]


def check_demand(
    file: ScannedFile, key: str, row: TextRow, demand: float, capacity: float | None
) -> None:
    if demand < 0:
        file.fault(key, f"the demand {demand:g} is negative", row)
    elif capacity and demand > capacity:
        file.fault(key, f"{demand:g} is more than a vehicle holds ({capacity:g})", row)


def _depot(file: ScannedFile, size: int) -> int | None:
    key = "DEPOT_SECTION"
    # With neither this section nor EOF, the file may have been cut off inside its last number.
    if key not in file.entries and "EOF" in file.entries and not misspelling(key, file.entries):
        return 1
    if not file.has(key):
        return None
    nodes = [node for row in file.sections[key] for node in file.numbers(key, row) if node != -1]
    if len(nodes) != 1 or nodes[0] % 1 or not 1 <= nodes[0] <= size:
        found = ", ".join(f"{node:g}" for node in nodes) or "none"
        file.fault(key, f"expected one node from 1 to {size}, the farm; found {found}")
        return None
    return int(nodes[0])
