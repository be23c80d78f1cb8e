"""An invented week of an invented farm, to copy and edit."""

from collections.abc import Sequence
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, replacing
from csa_milp.io.spreadsheets import add_tab, put_text, write_csv
from csa_milp.problem.arguments import check_path

_SHARES: dict[str, dict[str, float]] = {
    "Small share": {"Lettuce": 1, "Radishes": 1, "Potatoes": 1},
    "Large share": {"Lettuce": 2, "Radishes": 1, "Tomatoes": 1.5, "Potatoes": 2},
}
_CREWS = {
    ("Morning crew", 58, "06:00", "12:00"): {"Lettuce": 90, "Radishes": 50, "Tomatoes": 35},
    ("Volunteers", 0, "09:00", "12:00"): {"Lettuce": 40, "Radishes": 20},
}
_PLACE = [
    "latitude",
    "longitude",
    "address",
    "phone",
    "notes",
    "window from",
    "window to",
    "stop minutes",
]
_NOWHERE = ("",) * len(_PLACE)
_TABLES: dict[str, Sequence[Sequence[str | float]]] = {
    "orders": [
        ("customer", "product", "quantity"),
        ("Member 1", "Small share", 1),
        ("Member 2", "Large share", 1),
        ("Member 2", "Tomatoes", 2),
        ("Member 3", "Large share", 2),
        ("Member 4", "Small share", 1),
        ("Member 5", "Large share", 1),
        ("Member 6", "Small share", 1),
        ("Corner Bakery", "Lettuce", 24),
        ("Corner Bakery", "Radishes", 12),
        ("Corner Bakery", "Tomatoes", 9),
    ],
    "customers": [
        ("name", "drop site", *_PLACE),
        *((f"Member {number}", "Library porch", *_NOWHERE) for number in (1, 2, 3)),
        *((f"Member {number}", "Farm stand", *_NOWHERE) for number in (4, 5)),
        ("Member 6", "", 52.0364, -2.4237, "4 Quarry Lane", "555-0106", "Side gate", "", "", ""),
        ("Corner Bakery", "", 52.1871, -2.2214, "1 High St", "555-0107", "", "09:00", "13:00", 8),
    ],
    "sites": [
        ("name", *_PLACE, "at the farm"),
        ("Library porch", 52.1108, -2.3262, "20 Park Rd", "555-0110", "", "14:00", "18:00", 12, ""),
        ("Farm stand", "", "", "", "", "", "14:00", "19:00", "", "yes"),
    ],
    "shares": [
        ("share", "product", "quantity"),
        *((share, *item) for share, box in _SHARES.items() for item in box.items()),
    ],
    "crops": [
        ("name", "unit", "kg per unit", "shelf life days", "days in store"),
        ("Lettuce", "head", 0.4, 2, ""),
        ("Radishes", "bunch", 0.25, 3, ""),
        ("Tomatoes", "kg", 1, 6, ""),
        ("Potatoes", "kg", 1, 60, 2),
    ],
    "groups": [
        ("group", "cost per hour", "start", "end", "product", "units per hour"),
        *((*crew, *pace) for crew, paces in _CREWS.items() for pace in paces.items()),
    ],
    "vehicles": [
        ("name", "capacity kg", "fixed cost", "cost per km", "cost per hour", "start", "end"),
        ("Van", 400, 30, 0.45, 15, "08:00", "18:00"),
        ("Car", 60, 10, 0.25, 15, "12:00", "19:00"),
    ],
    "settings": [
        ("setting", "value"),
        ("name", "Example week"),
        ("date", ""),
        ("currency", "£"),
        ("farm latitude", 52.1342),
        ("farm longitude", -2.3915),
        ("farm address", "Hill Farm"),
        ("farm phone", "555-0100"),
        ("road factor", 1.3),
        ("speed km/h", 40),
        ("packing minutes", 45),
        ("stop minutes", 4),
        ("picking allowance %", 20),
        ("driving allowance %", 15),
        ("age from", "start"),
    ],
}


def write_template(path: PathLike) -> None:
    """Write an invented farm's tables to edit, as `csa import --template` does.

    Parameters
    ----------
    path
        A workbook if it ends in .xlsx, and otherwise a folder for CSV files. Missing folders
        are made.

    Raises
    ------
    InputError
        If `path` is no path, ends in .csv, .json, .xls or .ods, or cannot be written; and
        rather than overwrite a file.
    """
    check_path("path", path)
    target = Path(path)
    if target.suffix.lower() in (".csv", ".json", ".xls", ".ods"):
        raise InputError(f"{path}: the template is a folder or an .xlsx workbook")
    is_workbook = target.suffix.lower() == ".xlsx"
    files = {target / f"{kind}.csv": rows for kind, rows in _TABLES.items()}
    try:
        for file in [target] if is_workbook else files:
            if file.exists():
                raise InputError(f"{file}: exists already, and the template will not replace it")
        (target.parent if is_workbook else target).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if is_workbook:
        _write_workbook(target)
        return
    for file, rows in files.items():
        write_csv(file, rows, to_edit=True)


def _write_workbook(path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for kind, rows in _TABLES.items():
        sheet = add_tab(book, kind)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if not isinstance(value, str):
                    sheet.cell(number, column, value)
                elif value:
                    put_text(sheet.cell(number, column), value)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 20
        sheet.freeze_panes = "A2"
    with replacing(path) as scratch:
        book.save(scratch)
