"""A front as a table, or as bare points for other people's tools."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, write_text
from csa_milp.io.spreadsheets import Cell, write_csv
from csa_milp.problem.arguments import check_path, wrong_argument
from csa_milp.problem.front import Front, Point
from csa_milp.text import NOT_PLAIN


def write_points(front: Front | Iterable[Point], path: PathLike) -> None:
    """Write points as a table, or as bare values for other tools.

    The values are the points' own, in full. `merge_fronts` re-scores a front from a file.

    Parameters
    ----------
    front
        A `Front`, or `Point`s, whose table has no columns for a space and a status.
    path
        A .csv file for a table with the plans, or a .txt or .dat file for lines of
        `cost -freshness`, both to be minimised.

    Raises
    ------
    InputError
        If `front` holds anything but points, or the file has another suffix or cannot be written.
    """
    points = _points(front)
    check_path("path", path)
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        shared: dict[str, str] = (
            {"space": front.space, "status": front.status} if isinstance(front, Front) else {}
        )
        if isinstance(front, Front) and front.constraints:
            shared["status"] += " under constraints"
        write_csv(path, _rows(points, shared))
    elif suffix in (".txt", ".dat"):
        write_text(path, "".join(f"{p.cost!r} {0.0 - p.freshness!r}\n" for p in points))
    else:
        raise InputError(f"{path}: a file of points must end in .csv, .txt or .dat")


def _points(front: object) -> list[Point]:
    if isinstance(front, Front | Point):
        return front.points if isinstance(front, Front) else [front]
    if isinstance(front, Iterable) and not isinstance(front, str):
        front = list(front)
        if all(isinstance(point, Point) for point in front):
            return front
    raise wrong_argument("front", "a Front or a list of Points", front)


def _rows(points: list[Point], shared: Mapping[str, str]) -> Iterator[list[Cell]]:
    heading = ["plan", "cost", "freshness", "proven", "vehicles", *shared]
    typed = any(point.vehicle_types is not None for point in points)
    yield [*heading, "picking", "routes", *["vehicle_types"] * typed]
    for number, point in enumerate(points, 1):
        picking = {g: {p.product: p.finish for p in picks} for g, picks in point.picking.items()}
        values = number, point.cost, point.freshness, str(point.proven).lower(), len(point.routes)
        names = [picking, point.routes, *[point.vehicle_types] * typed]
        yield [*values, *shared.values(), *map(_cell, names)]


def _cell(names: object) -> str:
    """JSON keeps any name whole, with its own escapes for all that `write_csv` would change."""
    text = json.dumps(names, ensure_ascii=False).replace(";", "\\u003b")
    return NOT_PLAIN.sub(lambda character: f"\\u{ord(character[0]):04x}", text)
