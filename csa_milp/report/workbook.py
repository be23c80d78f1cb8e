"""One plan as a workbook of pick lists and run sheets."""

import math
import re
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, check_writable, replacing
from csa_milp.problem.clock import MINUTES_A_DAY
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.proof.checking import check_fronts
from csa_milp.report.choice import choose
from csa_milp.report.clock import day_suffix, start_minute
from csa_milp.report.sheets import SheetMaker
from csa_milp.report.summary import cost_parts, is_spoiled
from csa_milp.report.tables import Cell, Columns, Kind, Table
from csa_milp.report.wording import printable, standing

_FORMATS = {"count": "0", "money": "#,##0.00", "distance": "0.0#", "freshness": "0.000"}
_WIDEST = 44  # characters; longer text wraps
_PORTRAIT = 100  # characters that fit across an upright page and stay legible
_RULE = Border(bottom=Side(style="thin", color="C9CFC6"))
_HEADING = PatternFill("solid", fgColor="E4EFE6")


def write_sheets(
    instance: Instance,
    front: Front,
    path: PathLike,
    *,
    plan: str | int | None = None,
    budget: float | None = None,
    start: str | None = None,
) -> int:
    """Write one plan as an .xlsx workbook, and return its number, counting from 1 by cost.

    `plan` is "cheapest", "freshest", "knee" (the default) or a number. `budget` chooses the
    freshest plan at that cost or less instead. `start` is the time of day of hour 0, 06:00
    by default; an instance with shifts, windows or stock has its own clock instead.
    """
    check_writable(path)
    problem = Problem.of(instance)
    zero = start_minute(problem.rules, start)
    (checked,) = check_fronts(instance, problem, front)
    if not checked.plans:
        raise InputError(f"points: the front has no plan to write: {standing(checked)}")
    index = choose(checked.plans, plan, budget)
    scored = checked.plans[index]
    caption = f"{instance.name}, plan {index + 1} of {len(checked.plans)}"
    book = Workbook()
    book.remove(book.active)
    sheets = SheetMaker(instance, problem).sheets(scored)
    summary = _Tab(book, "Plan", zero)
    proof = "proven optimal" if checked.proven[index] else "not proven optimal"
    summary.fill(caption, f"{proof}, {front.space} space", _summary(problem, scored))
    for sheet in sheets:
        tab = _Tab(book, sheet.tab, zero)
        tab.fill(f"{sheet.kind}: {sheet.name}", caption, sheet.tables, sheet.facts)
    with replacing(path) as scratch:
        book.save(scratch)
    return index + 1


def _summary(problem: Problem, scored: Scored) -> list[Table]:
    def table(title: str, kind: Kind, values: dict[str, float]) -> Table:
        columns: Columns = ((title, "text"), ("Value", kind))
        return Table("", columns, list(values.items()))

    orders = scored.order_freshness
    counts = {"Vehicles": len(scored.lengths), "Orders": len(orders)}
    return [
        table("Cost", "money", {**cost_parts(problem, scored), "Total cost": scored.cost}),
        table(
            "Freshness",
            "freshness",
            {"Total freshness": scored.freshness, "Least fresh order": min(orders)},
        ),
        table("Deliveries", "count", {**counts, "Spoiled orders": sum(map(is_spoiled, orders))}),
    ]


class _Tab:
    """A worksheet, filled from the top and set up to print one page wide."""

    def __init__(self, book: Workbook, name: str, zero: int) -> None:
        self._sheet = book.create_sheet(_tab_name(name, book.sheetnames))
        self._start, self._row = zero, 0
        self._widths: dict[int, int] = {}
        self._sheet.sheet_view.showGridLines = False
        self._sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self._sheet.page_setup.fitToHeight = 0
        self._sheet.oddFooter.center.text = "&A, page &P of &N"

    def fill(
        self, title: str, caption: str, tables: list[Table], facts: Table | None = None
    ) -> None:
        self._line(title, Font(name="Calibri", bold=True, size=15))
        self._line(caption, Font(name="Calibri", color="5B665E", size=11))
        if facts:
            self._row += 1
            for (label, kind), value in zip(facts.columns, facts.rows[0], strict=True):
                self._row += 1
                self._boxed(2, label, "text", "text").font = Font(
                    name="Calibri", bold=True, size=11
                )
                self._boxed(3, value, kind, kind)
        for table in tables:
            self._table(table)
        for column, width in self._widths.items():
            self._sheet.column_dimensions[get_column_letter(column)].width = width + 4
        if sum(width + 4 for width in self._widths.values()) > _PORTRAIT:
            self._sheet.page_setup.orientation = "landscape"

    def _line(self, text: str, font: Font) -> None:
        self._row += 1
        self._put(1, text, "text").font = font

    def _table(self, table: Table) -> None:
        self._row += 1
        if table.title:
            self._line(table.title, Font(name="Calibri", bold=True, size=12))
        self._row += 1
        for column, (label, kind) in enumerate(table.columns, 1):
            cell = self._boxed(column, label, "text", kind)
            cell.font, cell.fill = Font(name="Calibri", bold=True, size=11), _HEADING
        for row in table.rows:
            self._row += 1
            for column, (value, (_, kind)) in enumerate(zip(row, table.columns, strict=True), 1):
                self._boxed(column, value, kind, kind)

    def _boxed(self, column: int, value: Cell, holds: Kind, kind: Kind) -> Any:
        """A ruled cell that `holds` one kind of value, aligned for a column of `kind`."""
        cell = self._put(column, value, holds)
        side, indent = ("left", 1) if kind in ("text", "warning") else ("right", 0)
        cell.alignment = Alignment(side, "top", wrap_text=holds == "text", indent=indent)
        cell.border = _RULE
        if isinstance(value, str):
            length = len(value)
        elif holds == "time":
            length = 5 if cell.number_format == "hh:mm" else 10
        else:
            length = len(f"{math.trunc(value):,}") + (0 if holds == "count" else 4)
        self._widths[column] = min(_WIDEST, max(length, self._widths.get(column, 0)))
        return cell

    def _put(self, column: int, value: Cell, kind: Kind) -> Any:
        cell = self._sheet.cell(self._row, column)
        if not isinstance(value, str):
            cell.value, cell.number_format = value, _FORMATS.get(kind, "General")
            if kind == "time":
                days, minute = divmod(self._start + int(value), MINUTES_A_DAY)
                cell.value = max(days, 0) + minute / MINUTES_A_DAY  # Excel has no negative times.
                cell.number_format = f'hh:mm"{day_suffix(days)}"' if days else "hh:mm"
        elif value:
            # Left to itself, openpyxl takes =1+1 for a formula and #N/A for an error.
            cell.value, cell.data_type, cell.quotePrefix = printable(value), "s", True
            if kind == "warning":
                cell.font = Font(name="Calibri", bold=True, color="B3261E", size=11)
        return cell


def _tab_name(name: str, taken: list[str]) -> str:
    """Excel allows 31 UTF-16 units, bars some signs, and ignores case."""
    allowed = re.sub(r"[\\/?*\[\]:']", "_", printable(name))
    stem = allowed.encode("utf-16-le")[:50].decode("utf-16-le", errors="ignore").strip()
    used = {other.casefold() for other in taken}
    names = [stem, *(f"{stem} ({number})" for number in range(2, len(used) + 2))]
    return next(candidate for candidate in names if candidate.casefold() not in used)
