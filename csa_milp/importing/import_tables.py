"""The entry point, which checks its arguments and turns a farm's tables into an instance."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Literal

from csa_milp.errors import InputError
from csa_milp.importing.document import read_week
from csa_milp.importing.farm.crops import Crop
from csa_milp.importing.lots import with_lots
from csa_milp.importing.options import ImportOptions, Length
from csa_milp.importing.source import open_source
from csa_milp.importing.tables.log import Log
from csa_milp.io.files import PathLike, same_file
from csa_milp.problem.arguments import check_path, wrong_argument
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.schema import MOST_SHOWN, faults_error, validated
from csa_milp.problem.stock import deciding_stock
from csa_milp.runtime.garbage import collector_paused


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
    """Read a farm's spreadsheets as an instance, as `csa import` does.

    The settings table may hold any of the keywords. A keyword wins over its setting, and lists
    are joined, except as said under `sheet` and `only`. One text stands for a list of one.

    Parameters
    ----------
    tables
        A folder with a file for each table, or a workbook with a sheet for each.
    orders
        A shop's or a form's export, to read in place of the orders table.
    sheet
        The titles of the export's sheets that hold orders. They replace those of the settings.
    customer_column
        The heading of the orders' column of customers. By default it is recognised.
    product_column
        Likewise, that of products.
    quantity_column
        Likewise, that of quantities.
    order_column
        Likewise, that of order numbers.
    ignore
        Products, customers, drop sites or columns to leave out, by name.
    only
        Rules "HEADING=VALUE" for the rows to keep: of the orders, or else of the customers or the
        sites. Several values for one column are alternatives, and replace the settings' for it.
    skip
        Rules "HEADING=VALUE" for the rows to leave out.
    collected
        Rules "HEADING=VALUE" for the rows that are collected at the farm.
    pack
        Rules "NAME=N": the pack of that name holds N of its crop's units.
    repeats
        Which of a customer's several orders count: all of them, or the first or last in the file.
    roads
        A map (.osm.pbf, with the `roads` extra) or a routing service's reply (.json), for
        distances and drive times. By default `distances.json` among the tables, if it is there.
    road_factor
        How many times longer roads are than direct lines, where only positions are given.
        At least 1, which is the default.
    coordinates
        The unit of x and y. By default it is taken from the headings, the values, or the speed.
    distance_unit
        The unit of a table of distances. By default that which the table or the speed names.
    decimal
        The decimal mark, which settles numbers such as 1,234. By default other numbers show it.
    encoding
        That of files which are not in Unicode. By default Windows-1252, with a warning.

    Returns
    -------
    Imported
        The instance, and what was read, left out and doubted. Show its `warnings` to the user.

    Raises
    ------
    InputError
        For a wrong argument, or with the tables' faults, each by file, row and column.
    """
    folder = _as_path("tables", tables)
    flags = ImportOptions(
        orders=None if orders is None else _as_path("orders", orders),
        sheet=_as_texts("sheet", sheet),
        customer_column=_as_text("customer_column", customer_column),
        product_column=_as_text("product_column", product_column),
        quantity_column=_as_text("quantity_column", quantity_column),
        order_column=_as_text("order_column", order_column),
        ignore=_as_texts("ignore", ignore),
        only=_as_texts("only", only),
        skip=_as_texts("skip", skip),
        collected=_as_texts("collected", collected),
        pack=_as_texts("pack", pack),
        repeats=_as_text("repeats", repeats),
        roads=None if roads is None else _as_path("roads", roads),
        road_factor=_as_number("road_factor", road_factor),
        coordinates=_as_text("coordinates", coordinates),
        distance_unit=_as_text("distance_unit", distance_unit),
        decimal=_as_text("decimal", decimal),
        encoding=_as_text("encoding", encoding),
    )
    log = Log()
    with collector_paused():
        source = open_source(folder, flags, log)
        by_road = _roads(source.options.roads, folder / "distances.json", log)
        document, crops = read_week(source, by_road)
    if faults := log.faults.lines(MOST_SHOWN):
        error = faults if len(faults) == 1 else faults_error(str(tables), faults).args
        # A warning, of a guessed encoding for one, often explains the faults.
        raise InputError(*error, *(f"warning: {line}" for line in log.warnings.lines()))
    document["name"] = document["name"] or folder.resolve().stem or "farm"
    instance, say = validated(Instance, document, str(tables)), partial(log.read.add, "")
    instance = with_lots(
        instance, {name: crop.lots for name, crop in crops.items() if crop.lots > 1}, say
    )
    instance = _with_keeping_stock(instance, crops, say)
    files = [*source.sheets.files, *filter(None, [source.options.orders, by_road])]
    return Imported(instance, log.read.lines(), log.left_out.lines(), log.warnings.lines(), files)


def _with_keeping_stock(
    instance: Instance, crops: dict[str, Crop], say: Callable[[str], None]
) -> Instance:
    """Old stock in most orders would hide what a plan does to the crops that are picked."""
    undecided = {
        n for n, crop in crops.items() if crop.picked_at is not None and crop.keeps is None
    }
    kept = undecided and undecided.intersection(deciding_stock(Problem.of(instance)))
    for name in sorted(kept):
        say(
            f"{name} counts as a crop that keeps, as its time in store would set the freshness of"
            " most orders; a column 'keeps' with yes or no decides that by hand"
        )
    products = [
        own.model_copy(update={"decay_rate": 0.0}) if own.name in kept else own
        for own in instance.products
    ]
    return instance.model_copy(update={"products": products}) if kept else instance


def _roads(named: Path | None, saved: Path, log: Log) -> Path | None:
    if not saved.is_file():
        return named
    if named and not same_file(named, saved):
        log.warnings.add(str(saved), f"is not used, as the roads come from {named}")
    return named or saved


def _as_path(field: str, given: PathLike) -> Path:
    check_path(field, given)
    return Path(given)


def _as_text(field: str, given: object) -> str | None:
    if given is None or isinstance(given, str):
        return given
    raise wrong_argument(field, "text", given)


def _as_texts(field: str, given: object) -> tuple[str, ...]:
    """One text stands for a list of one."""
    texts = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for text in texts:
        if not isinstance(text, str):
            raise wrong_argument(field, "text or a list of texts", text)
    return tuple(str(text).strip() for text in texts)


def _as_number(field: str, given: object) -> float | None:
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, Real):
        raise wrong_argument(field, "a number", given)
    return float(given)
