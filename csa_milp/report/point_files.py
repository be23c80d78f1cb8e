"""A front as a table, or as bare points for other people's tools."""

import csv
import io
import json
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, write_text
from csa_milp.problem.front import Front


def write_points(front: Front, path: PathLike) -> None:
    """Write a .csv table, or .txt or .dat lines of `cost -freshness`, both to be minimised.

    The values are the front's own, in full. `merge_fronts` re-scores a front from a file.
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_text(path, _table(front))
    elif suffix in (".txt", ".dat"):
        write_text(path, "".join(f"{p.cost!r} {0.0 - p.freshness!r}\n" for p in front.points))
    else:
        raise InputError(f"{path}: a file of points must end in .csv, .txt or .dat")


def _table(front: Front) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    heading = ["plan", "cost", "freshness", "proven", "vehicles", "space", "status"]
    typed = any(point.vehicle_types is not None for point in front.points)
    writer.writerow([*heading, "picking", "routes", *["vehicle_types"] * typed])
    for number, point in enumerate(front.points, 1):
        picking = {g: {p.product: p.finish for p in picks} for g, picks in point.picking.items()}
        values = [number, point.cost, point.freshness, str(point.proven).lower(), len(point.routes)]
        names = [picking, point.routes, *[point.vehicle_types] * typed]
        writer.writerow([*values, front.space, front.status, *map(_cell, names)])
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to read UTF-8.


def _cell(names: object) -> str:
    """JSON keeps any name whole, and starts with a bracket, so no spreadsheet runs it.

    Some locales split CSV at semicolons, which would let a name start a cell after all.
    """
    return json.dumps(names, ensure_ascii=False).replace(";", "\\u003b")
