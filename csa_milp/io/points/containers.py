"""Tells the format of a file of points by its content, and opens it."""

import ast
import io
import json
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io import size_checks
from csa_milp.io.files import PathLike, decode_bytes, read_bytes, warned_if_guessed
from csa_milp.io.json_files import front_from
from csa_milp.io.json_text import parse_json
from csa_milp.io.numbers import is_number
from csa_milp.io.points.grid import Grid, laid_out, listing
from csa_milp.io.points.headings import holder, role
from csa_milp.io.points.libraries import read_arrays
from csa_milp.io.points.objects import object_grids
from csa_milp.io.points.text import result_grids, text_grid
from csa_milp.io.reading import binary_kind
from csa_milp.io.workbooks.reading import narrowed, read_workbook
from csa_milp.problem.front import Front
from csa_milp.problem.sizes import MAX_JSON_BYTES, SPARE_ROWS, check_at_most

_FORMATS = "save the points as text, CSV, JSON, .npy, .npz or .xlsx"


def open_points(path: PathLike) -> Front | list[Grid]:
    source = str(path)
    raw = read_bytes(path, MAX_JSON_BYTES, size_checks.of_points, unpack=True)
    members = _members(raw, source)
    if raw.startswith(b"\x93NUMPY") or (members and all(m.endswith(".npy") for m in members)):
        return object_grids(read_arrays(raw, source), source)
    is_workbook = bool({"xl/workbook.xml", "content.xml"} & set(members))
    # Its reader opens the file again, so it must be no pipe, nor compressed once more.
    if is_workbook and Path(path).is_file() and Path(path).stat().st_size == len(raw):
        return _sheets(Path(path))
    if kind := binary_kind(raw):
        hint = " (in PlatEMO, writematrix(result{end}.objs, 'F.csv'))" * ("MATLAB" in kind)
        raise InputError(f"{source}: is {kind}; {_FORMATS}{hint}")
    text = warned_if_guessed(source, *decode_bytes(raw, source))
    del raw  # A front may have hundreds of megabytes.
    if (document := _document(text, source)) is None:
        return result_grids(text, source) or [text_grid(text, source)]
    if _is_front(document):
        del text
        return front_from(document, source)
    return object_grids(document, source)


def _members(raw: bytes, source: str) -> list[str]:
    if not raw.startswith(b"PK"):
        return []
    check_at_most(source, raw.count(b"PK\1\2"), SPARE_ROWS, "files in an archive")
    with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
        return zipfile.ZipFile(io.BytesIO(raw)).namelist()
    return []


def _sheets(path: Path) -> list[Grid]:
    """Each sheet is a run, unless one is named as the result, as pyaugmecon's is."""
    warnings: list[str] = []
    sheets = read_workbook(path, lambda source, doubt: warnings.append(f"{source}: {doubt}"))
    chosen = holder(sheets)
    grids = {}
    for title in [chosen] if chosen else sheets:
        rows, places = narrowed(sheets[title].splits[""])
        grid = laid_out(sheets[title].source, rows, "row")
        if len(places) <= places[-1]:
            far = f"sheet {title!r} has a value in column {places[-1] + 1}"
            grid.notes.append(f"{far}; empty columns side by side are counted as one")
        grid.label = (("sheet", title),)
        if grid.rows and _may_hold_points(grid):
            grids[title] = grid
        if grid.header and grid.rows:  # Row labels have no heading, wherever they are moved to.
            grid.header += [""] * (len(grid.rows[0].cells) - len(grid.header))
    if grids and (unread := [title for title in sheets if title not in grids]):
        next(iter(grids.values())).notes.append(f"sheets not read: {listing(unread)}")
    for grid in grids.values():
        grid.notes += warnings
    return list(grids.values())


def _may_hold_points(grid: Grid) -> bool:
    if {"cost", "freshness"} & set(map(role, grid.header or ())):
        return True
    start = 1 if grid.header and not grid.header[0] else 0
    return any(sum(map(is_number, row.cells[start:])) >= 2 for row in grid.rows)


def _document(text: str, source: str) -> Any:
    """Parse JSON, JSON Lines or a printed Python list. Return None for any other text."""
    start, is_json = text.lstrip()[:1], source.lower().endswith(".json")
    if not start or not (is_json or start in "{["):
        return None
    try:
        return parse_json(text, source)
    except InputError:
        with suppress(ValueError, RecursionError):
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        if start == "{" or is_json:
            raise
    with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return ast.literal_eval(text.strip())
    return None


def _is_front(document: Any) -> bool:
    """A front that has lost a key must be refused, not taken for points without plans."""
    if not isinstance(document, dict):
        return False
    stated = str(document.get("format")).startswith("csa-")
    return stated or {"instance", "space", "status"} <= set(document)
