"""The files of one import, with what the user has said about them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from csa_milp.importing.farm import settings
from csa_milp.importing.options import ImportOptions
from csa_milp.importing.tables.files import Sheets
from csa_milp.importing.tables.header import find_table
from csa_milp.importing.tables.log import Log
from csa_milp.importing.tables.table import Headings, Table, keys
from csa_milp.io.delimited import heading_key


@dataclass(frozen=True)
class Source:
    sheets: Sheets
    options: ImportOptions
    log: Log

    def table(self, kind: str, headings: Iterable[Headings]) -> Table:
        known = {key for group in headings for key in keys(*group)}
        return self.table_with(kind, lambda cell: heading_key(cell) in known)

    def table_with(self, kind: str, is_heading: Callable[[str], bool]) -> Table:
        implied = ["setting", "value"] if kind == "settings" else None
        sheet = self.sheets.one(kind, self.log)
        return find_table(sheet, is_heading, self.options, self.log, implied)

    def settings(self) -> settings.Settings:
        return settings.read_settings(self.table("settings", settings.HEADINGS))


def open_source(tables: Path, flags: ImportOptions, log: Log) -> Source:
    sheets, options = Sheets(tables, flags.encoding, log), flags
    folder = tables if tables.is_dir() else tables.parent
    # The settings may say how they are to be read themselves: in which encoding, then with which
    # decimal mark. These first readings say nothing; the faults come out at the one that counts.
    for _ in range(2):
        discarded = Log()
        with discarded.collecting_faults():
            options = flags.over(Source(sheets, options, discarded).settings().options(folder))
            sheets.encoding = options.encoding
    sheets.settle(options.orders, log)
    return Source(sheets, options, log)
