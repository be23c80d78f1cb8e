"""Turns a farm's tables into an instance."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike
from csa_milp.io.schema import faults_error, validated
from csa_milp.io.tables.answers import Answers
from csa_milp.io.tables.log import Log
from csa_milp.io.tables.source import open_source
from csa_milp.io.tables.week import read_week
from csa_milp.problem.instance import Instance

Length = Literal["km", "miles", "metres", "feet"]


@dataclass(frozen=True)
class Imported:
    """An instance, with sentences on how the tables were read, and the files that it came from."""

    instance: Instance
    read: list[str]
    left_out: list[str]
    warnings: list[str]
    files: list[Path] = field(default_factory=list)


def import_tables(
    tables: PathLike,
    *,
    orders: PathLike | None = None,
    sheet: Iterable[str] = (),
    customer_column: str | None = None,
    product_column: str | None = None,
    quantity_column: str | None = None,
    order_column: str | None = None,
    ignore: Iterable[str] = (),
    only: Iterable[str] = (),
    skip: Iterable[str] = (),
    collected: Iterable[str] = (),
    pack: Iterable[str] = (),
    repeats: Literal["add", "first", "last"] | None = None,
    roads: PathLike | None = None,
    road_factor: float | None = None,
    coordinates: Literal["degrees"] | Length | None = None,
    distance_unit: Length | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> Imported:
    """Read a folder of CSV files or a workbook, or raise `InputError` listing all faults.

    `orders` replaces the orders table, `sheet` chooses among its sheets, and the `*_column`
    arguments name its headings. `ignore` lists products, customers or columns to leave out.
    `only`, `skip` and `collected` hold rules "HEADING=VALUE": for the rows to keep, to leave out,
    and to hand over at the farm. `pack` holds rules "NAME=UNITS". `repeats` says which of a
    customer's orders count. `roads` is a map (.osm.pbf) or a routing service's reply (.json);
    without one, `road_factor` stretches direct lines. `coordinates` is the unit of x and y, and
    `distance_unit` that of a table of distances. `decimal` settles numbers such as 1,234, and
    `encoding` applies to files that are not in Unicode. The settings table may hold any of these.
    """
    flags = Answers(
        orders=None if orders is None else Path(orders),
        sheet=_listed(sheet),
        customer_column=customer_column,
        product_column=product_column,
        quantity_column=quantity_column,
        order_column=order_column,
        ignore=_listed(ignore),
        only=_listed(only),
        skip=_listed(skip),
        collected=_listed(collected),
        pack=_listed(pack),
        repeats=repeats,
        roads=None if roads is None else Path(roads),
        road_factor=road_factor,
        coordinates=coordinates,
        distance_unit=distance_unit,
        decimal=decimal,
        encoding=encoding,
    )
    log = Log()
    source = open_source(Path(tables), flags, log)
    by_road = _roads(source.answers.roads, Path(tables) / "distances.json", log)
    document = read_week(source, by_road)
    if faults := log.faults.lines():
        error = faults[0] if len(faults) == 1 else str(faults_error(str(tables), faults))
        # A warning, of a guessed encoding for one, often explains the faults.
        raise InputError("\nwarning: ".join([error, *log.warnings.lines()]))
    document["name"] = document["name"] or Path(tables).resolve().stem or "farm"
    instance = validated(Instance, document, str(tables))
    files = [*source.sheets.files, *filter(None, [source.answers.orders, by_road])]
    return Imported(instance, log.read.lines(), log.left_out.lines(), log.warnings.lines(), files)


def _listed(given: Iterable[str]) -> tuple[str, ...]:
    return tuple(text.strip() for text in ([given] if isinstance(given, str) else given))


def _roads(named: Path | None, saved: Path, log: Log) -> Path | None:
    if not saved.is_file():
        return named
    if named and named.resolve() != saved.resolve():
        log.warnings.add(str(saved), f"is not used, as the roads come from {named}")
    return named or saved
