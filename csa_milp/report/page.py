"""The report, and one vehicle's run sheet, each as one HTML file that needs nothing else.

The run sheet has no script, because the previews of mail and chat apps run none. Its markup is
that of assets/sheets.js, so that the two share their styles.
"""

import base64
import hashlib
import html
import json
import zlib
from importlib.resources import files
from string import Template
from typing import Any

from csa_milp import __version__
from csa_milp.report.choice import Chosen
from csa_milp.report.goods import amount_text
from csa_milp.report.phones import phone_pieces
from csa_milp.report.tables import WIDE, Cell, Columns, Kind, Row, Sheet, SheetTable
from csa_milp.report.timetable import clock_text
from csa_milp.text import printable

_STYLES = ("page.css", "charts.css", "sheets.css", "print.css")
_SCRIPTS = (
    "drawing", "format", "front", "summary", "timeline", "map", "orders", "sheets",
    "budget", "address", "main",
)  # fmt: skip

_DIGITS = {"distance": 1, "freshness": 3, "money": 2}


def render_page(data: dict[str, Any]) -> str:
    style = "\n".join(map(_asset, _STYLES))
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    text = json.dumps(data, allow_nan=False, check_circular=False, separators=(",", ":"))
    return Template(_asset("page.html")).substitute(
        title=html.escape(printable(data["name"])),
        version=__version__,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=base64.b64encode(zlib.compress(text.encode())).decode(),
    )


def _asset(name: str) -> str:
    return files("csa_milp.report").joinpath("assets", name).read_text(encoding="utf-8")


def render_run(sheet: Sheet, chosen: Chosen, zero: int) -> str:
    """`zero` is the minute of the day of hour 0."""
    pairs = zip(sheet.facts.columns, sheet.facts.rows[0], strict=True)
    known = [
        f'<dt>{_text(name)}</dt><dd class="{kind}">{_cell(value, kind, zero)}</dd>'
        for (name, kind), value in pairs
    ]
    owner = f"{sheet.name}, {chosen.stamp}"
    return Template(_asset("run.html")).substitute(
        name=_text(sheet.name),
        caption=_text(chosen.caption),
        style="\n".join(map(_asset, ("page.css", "sheets.css", "print.css"))),
        facts="".join(f"<div>{fact}</div>" for fact in known),
        tables="\n".join(_table(owner, table, zero) for table in sheet.tables),
    )


def _table(owner: str, table: SheetTable, zero: int) -> str:
    columns = [(_text(name), kind) for name, kind in table.columns if kind != "note"]
    has_notes = len(columns) < len(table.columns)
    headings = "".join(f'<th class="{kind}">{name}</th>' for name, kind in columns)
    rows = [_row(table.columns, row, zero) for row in table.rows]
    title = f'<span class="for-print">{_text(owner)}: </span>{_text(table.title)}'
    shape = "wide" if len(columns) >= WIDE or has_notes else ""
    return (
        f'<table class="{shape}"><thead>'
        f'<tr class="title"><th colspan="{len(columns) + 1}">{title}</th></tr>'
        f'<tr><th class="tick"></th>{headings}</tr></thead><tbody>\n'
        + ("</tbody><tbody>\n" if has_notes else "\n").join(rows)
        + "</tbody></table>"
    )


def _row(columns: Columns, row: Row, zero: int) -> str:
    """With its note, if it has one, on a line below."""
    cells = note = ""
    for value, (name, kind) in zip(row, columns, strict=True):
        rest = f'data-label="{_text(name)}">{_cell(value, kind, zero)}</td>'
        if kind != "note":
            cells += f'<td class="{kind}" {rest}'
        elif value:
            cell = f'<td class="note" colspan="{len(columns) - 2}" {rest}'
            note = f'<tr class="noted"><td class="tick"></td><td></td>{cell}</tr>'
    return f'<tr><td class="tick"></td>{cells}</tr>{note}'


def _cell(value: Cell, kind: Kind, zero: int) -> str:
    if not isinstance(value, str):
        if kind == "time":
            return clock_text(zero + int(value))
        return f"{value:,.{_DIGITS[kind]}f}" if kind in _DIGITS else amount_text(value)
    if kind == "link" and value:
        return f'<a href="{html.escape(value)}" target="_blank" rel="noreferrer">Map</a>'
    if kind == "phone":
        return "".join(
            f'<a href="tel:{number}">{_text(piece)}</a>' if number else _text(piece)
            for piece, number in phone_pieces(value)
        )
    return _text(value)


def _text(text: str) -> str:
    return html.escape(printable(text))
