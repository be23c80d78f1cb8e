"""Sites, distances, demands, capacity and times from a VRPLIB or Solomon file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from csa_milp.errors import InputError
from csa_milp.io import size_checks
from csa_milp.io.files import PathLike, read_text
from csa_milp.io.reading import within_memory
from csa_milp.io.routing.layout import ROUND, Rounding, SiteLayout, Times, doubt
from csa_milp.io.routing.solomon import SOLOMON, checked_solomon, is_solomon
from csa_milp.io.routing.vrplib_checks import CheckedFile, checked
from csa_milp.problem.problem import Floats
from csa_milp.problem.sizes import (
    MAX_CUSTOMERS,
    MAX_LAYOUT_BYTES,
    MAX_NODES,
    SPARE_ROWS,
    check_at_most,
)

# The kinds of file whose sets differ in their rounding, and the one that CVRPLIB uses for most.
_USUAL: dict[str, Rounding] = {"EUC_2D": "nearest", SOLOMON: "dimacs"}
_DIMENSION = re.compile(r"(?im)^[ \t]*DIMENSION[ \t]*:[ \t]*(\d{1,30})")
_HEAD = 100_000  # characters, which hold any file's keywords


def read_layout(
    path: PathLike,
    customers: int | None = None,
    rounding: Rounding | None = None,
    windows: bool = False,
) -> SiteLayout:
    """Read the depot and the first so many customers, or all, in the order of their numbers."""
    with within_memory(path):
        text = read_text(path, MAX_LAYOUT_BYTES, size_checks.of_layout)
        _check_nodes(path, text)
        file = (checked_solomon if is_solomon(text) else checked)(text, str(path), windows)
        return _layout(path, file, customers, rounding, windows)


def _check_nodes(path: PathLike, text: str) -> None:
    """Before any row is read. Solomon's format has no count, but a line for each node."""
    if stated := _DIMENSION.search(text, 0, _HEAD):
        check_at_most(f"{path}: DIMENSION", int(stated[1]), MAX_NODES, "nodes")
    elif "_SECTION" not in text.upper():
        check_at_most(path, text.count("\n") - SPARE_ROWS, MAX_NODES, "nodes")


def _layout(
    path: PathLike,
    file: CheckedFile,
    customers: int | None,
    rounding: Rounding | None,
    windows: bool,
) -> SiteLayout:
    data, name = file.data, file.name or Path(path).stem
    kind = data["edge_weight_type"]
    if rounding and kind not in _USUAL:
        raise InputError(
            f"{path}: EDGE_WEIGHT_TYPE: {kind} fixes the distances; --rounding is for EUC_2D"
        )
    nodes = [int(data["depot"][0]), *_served(path, data["demand"], customers)]
    sites = data["node_coord"][nodes] if "node_coord" in data else None
    warnings, usual, distances = list(_left_out(file)), _USUAL.get(kind), None
    if "edge_weight" in data:
        distances = data["edge_weight"][np.ix_(nodes, nodes)]
        np.fill_diagonal(distances, 0)  # Files often hold a huge number here.
    elif rounding != "none":  # Without a matrix, an instance's distances are the straight lines.
        x, y = data["node_coord"][nodes].T
        straight: Floats = np.hypot(x[:, None] - x, y[:, None] - y)
        distances = ROUND[rounding or usual or kind](straight)
        if usual and not rounding and (warning := doubt(name, usual, straight, distances)):
            warnings.append(warning)
    if rounding not in (None, usual):
        name += "-unrounded" if rounding == "none" else f"-{rounding}"
    return SiteLayout(
        name=f"{name}-windows" if windows else name,
        capacity=float(data["capacity"]),
        loads=data["demand"][nodes[1:]].tolist(),
        sites=None if sites is None else [(x, y) for x, y in sites.tolist()],
        distances=None if distances is None else distances.tolist(),
        times=file.times and _of_nodes(file.times, nodes),
        warnings=tuple(warnings),
    )


def _served(path: PathLike, demand: Any, customers: int | None) -> list[int]:
    served: list[int] = np.flatnonzero(demand).tolist()
    count = len(served) if customers is None else customers
    if not served:
        raise InputError(f"{path}: DEMAND: no node has a demand")
    if not 1 <= count <= min(len(served), MAX_CUSTOMERS):
        raise InputError(
            f"{path}: has {len(served)} customers; take from 1 to"
            f" {min(len(served), MAX_CUSTOMERS)} of them with --customers, not {count}"
        )
    return served[:count]


def _of_nodes(times: Times, nodes: list[int]) -> Times:
    windows = times.windows and [times.windows[node] for node in nodes]
    return Times(windows, [times.service[node] for node in nodes], times.vehicles)


def _left_out(file: CheckedFile) -> Iterator[str]:
    depot, idle = file.data["depot"][0], np.flatnonzero(file.data["demand"] == 0)
    lost = file.left_out + [f"node {n + file.first_node} (no demand)" for n in idle if n != depot]
    if file.times and file.times.service[depot]:
        lost.append("the depot's service time")
    if lost:
        yield f"left out {', '.join(lost)}"
    if file.unused_times:
        yield f"left out {', '.join(file.unused_times)}; pass --windows to take them"
