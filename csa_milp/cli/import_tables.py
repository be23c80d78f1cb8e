"""`csa import`"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from csa_milp.cli.terminal import show, tell

if TYPE_CHECKING:
    from csa_milp.importing.import_tables import Imported


def _column(what: str) -> Any:
    return typer.Option(metavar="HEADING", help=f"The orders' column of {what}.")


def _rows(what: str) -> Any:
    return typer.Option(metavar="HEADING=VALUE", help=f"{what}. Repeatable.")


def command(
    tables: Annotated[
        Path | None,
        typer.Argument(metavar="TABLES", help="A folder of CSV files, or a workbook."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="INSTANCE.json", help="Write here, not to stdout."),
    ] = None,
    orders: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the orders from this export.")
    ] = None,
    template: Annotated[
        bool, typer.Option("--template", help="Write an example to TABLES, to edit.")
    ] = False,
    sheet: Annotated[
        list[str] | None,
        typer.Option(metavar="TITLE", help="The export's sheet of orders. Repeatable."),
    ] = None,
    customer_column: Annotated[str | None, _column("customers")] = None,
    product_column: Annotated[str | None, _column("products")] = None,
    quantity_column: Annotated[str | None, _column("quantities")] = None,
    order_column: Annotated[str | None, _column("order numbers")] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A product, customer, site or column to leave out. Repeatable."
        ),
    ] = None,
    only: Annotated[list[str] | None, _rows("Keep only such orders, customers or sites")] = None,
    skip: Annotated[list[str] | None, _rows("Leave out such orders, customers or sites")] = None,
    collected: Annotated[list[str] | None, _rows("Such rows are collected at the farm")] = None,
    pack: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=N", help="This pack holds N of its crop's units. Repeatable."),
    ] = None,
    repeats: Annotated[
        Literal["add", "first", "last"] | None,
        typer.Option(help="Which of a customer's several orders count."),
    ] = None,
    roads: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A map (.osm.pbf), or a router's matrix reply (.json)."),
    ] = None,
    road_factor: Annotated[
        float | None, typer.Option(metavar="F", help="Roads are F times as long as direct lines.")
    ] = None,
    coordinates: Annotated[
        Literal["degrees", "km", "miles", "metres", "feet"] | None,
        typer.Option(metavar="UNIT", help="Of x and y: degrees, km, miles, metres or feet."),
    ] = None,
    distance_unit: Annotated[
        Literal["km", "miles", "metres", "feet"] | None,
        typer.Option(metavar="UNIT", help="Of the table of distances: km, miles, metres or feet."),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(help="The decimal mark, for numbers such as 1,234."),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Of files that are not Unicode.  [default: cp1252]"),
    ] = None,
) -> None:
    """Turn a farm's spreadsheets into an instance."""
    from csa_milp.errors import InputError
    from csa_milp.importing.import_tables import import_tables
    from csa_milp.io.files import check_writable
    from csa_milp.io.json_files import to_json, write_instance

    if template:
        _write_template([path for path in (tables, output) if path])
        return
    if tables is None:
        raise InputError("TABLES: missing; for an example, run: csa import --template my-farm")
    if output:
        check_writable(output)
    imported = import_tables(
        tables,
        orders=orders,
        sheet=sheet or (),
        customer_column=customer_column,
        product_column=product_column,
        quantity_column=quantity_column,
        order_column=order_column,
        ignore=ignore or (),
        only=only or (),
        skip=skip or (),
        collected=collected or (),
        pack=pack or (),
        repeats=repeats,
        roads=roads,
        road_factor=road_factor,
        coordinates=coordinates,
        distance_unit=distance_unit,
        decimal=decimal,
        encoding=encoding,
    )
    if output:
        check_writable(output, *imported.files)
        write_instance(imported.instance, output)
    show_imported(imported, show if output else tell)
    if output:
        show(f"Wrote {output}")
    else:
        sys.stdout.buffer.write(to_json(imported.instance).encode())


def show_imported(imported: "Imported", say: Callable[[str], None]) -> None:
    for title, lines in (("Read", imported.read), ("Left out", imported.left_out or ["nothing"])):
        say(title)
        for line in lines:
            say(f"  {line}")
    for warning in imported.warnings:
        tell(f"warning: {warning}")


def _write_template(paths: list[Path]) -> None:
    from csa_milp.errors import InputError
    from csa_milp.importing.template import write_template

    if len(paths) != 1:
        raise InputError("--template: give one folder or .xlsx file to write the example to")
    write_template(paths[0])
    show(f"Wrote an example to {paths[0]}. Edit it, then run csa plan on it.")
