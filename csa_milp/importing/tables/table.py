"""A sheet's header and the rows below it, with reading that logs each fault by its cell."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from csa_milp.errors import InputError, suggestion
from csa_milp.importing.options import flag
from csa_milp.importing.tables.headings import (
    NOTES,
    is_harmless,
    is_only_a_label,
    means,
    says,
    words,
)
from csa_milp.importing.tables.log import Log, Remarks, Text, Unknown
from csa_milp.io.delimited import CACHE_SIZE, TextRow, heading_key, name_key
from csa_milp.io.numbers import Numeral, decimal_mark, is_number, parse_number
from csa_milp.io.workbooks.cells import is_error

# The headings that a column goes by. Each string lists equals; an earlier string wins.
Headings = tuple[str, ...]
Sign = Literal["positive", "non-negative", "any"]

_TOTAL = re.compile(
    "(grand|sub|order)?(totals?|sum|summe|gesamt|totaal|totale|somme)"
    "|gesamt(ergebnis|summe)|zwischensumme|total(items|units|qty|quantity|toharvest|topick)"
)
_CURRENCY = re.compile(r"^[$€£] ?| ?[$€£]$")


@dataclass
class Names:
    """The crops or the customers, as their own table spells them."""

    kind: str
    _spelling: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, kind: str, names: Iterable[str]) -> "Names":
        return cls(kind, {name_key(name): name for name in names})

    def add(self, name: str) -> str:
        return self._spelling.setdefault(name_key(name), name)

    def get(self, text: str) -> str | None:
        return self._spelling.get(name_key(text))

    def unknown(self, text: str) -> Text:
        if not text:
            return f"the {self.kind} is missing"
        return Unknown(f"unknown {self.kind} {text!r}", text, self)

    def __iter__(self) -> Iterator[str]:
        return iter(self._spelling.values())


def keys(*headings: str) -> set[str]:
    return {heading_key(heading) for equals in headings for heading in equals.split("|")}


@lru_cache(maxsize=CACHE_SIZE)
def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(heading_key(text)))


@dataclass
class Table:
    source: str
    header: TextRow
    rows: list[TextRow]  # each as wide as the header
    mark: str | None  # the decimal mark, if the file shows it
    log: Log
    places: Sequence[int]  # where the columns are in the file, as gaps may have been closed
    title: str = ""  # what stands above the header
    used: set[int] = field(default_factory=set)
    ignored: set[int] = field(default_factory=set)  # as the user asked; they count as used too
    marks: dict[int, str | None] = field(default_factory=dict)  # of columns that show their own
    # The cells that a merged range covers, each with the range's first: by row number and column.
    merged: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)

    def heading(self, column: int) -> str:
        return self.header.cells[column]

    def text(self, row: TextRow, column: int | None) -> str:
        return "" if column is None else row.cells[column]

    def filled(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows if row.cells[column]]

    def is_merged(self, row: TextRow, column: int) -> bool:
        """Whether the cell only shows the value of one above it or to its left."""
        return (row.number, column) in self.merged

    def extend(self, rows: list[TextRow], like: int) -> int:
        """Take rows that have one more column, which is merged where `like` is, and return it."""
        added = len(self.header.cells)
        self.header, self.rows = TextRow(self.header.number, [*self.header.cells, ""]), rows
        self.used.add(added)
        self.merged |= {(n, added): first for (n, c), first in self.merged.items() if c == like}
        return added

    def label(self, column: int) -> str:
        within = min(column, len(self.places) - 1)
        letters, rest = "", self.places[within] + column - within + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        heading = self.header.cells[column] if column < len(self.header.cells) else ""
        return f"column {letters} ({heading!r})" if heading else f"column {letters}"

    def ignore_flag(self, column: int) -> str:
        """The flag with which a user leaves this column out."""
        return flag("ignore", self.heading(column))

    def remark(self, kind: Remarks, row: TextRow | None, column: int | None, text: Text) -> None:
        label = "" if column is None else self.label(column)
        kind.add(self.source, text, row.number if row else None, label)

    def fault(self, row: TextRow | None, column: int | None, cause: Text) -> None:
        self.remark(self.log.faults, row, column, cause)

    def warn(self, row: TextRow | None, column: int | None, doubt: Text) -> None:
        self.remark(self.log.warnings, row, column, doubt)

    def leave_out(self, row: TextRow | None, reason: str, column: int | None = None) -> None:
        self.remark(self.log.left_out, row, column, reason)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.source}, row {self.header.number}: {cause}")

    def column(self, headings: Headings, hint: str = "") -> int | None:
        """Find a column that is not yet used for something else."""
        for equals in headings:
            found = [c for c in self.unused() if heading_key(self.header.cells[c]) in keys(equals)]
            if found:
                return self.take(found, hint)
        return None

    def headed(self, heading: str) -> list[int]:
        """List the columns that the user means by a heading, whether they are used or not."""
        headings = list(enumerate(self.header.cells))
        return [c for c, text in headings if text == heading] or [
            c for c, text in headings if heading_key(text) == heading_key(heading)
        ]

    def matching(self, pattern: str) -> list[int]:
        """List the unused columns whose headings' words match."""
        return [column for column in self.unused() if means(pattern, self.heading(column))]

    def take(self, found: list[int], hint: str = "") -> int | None:
        """Use the column that was found, if there is just one."""
        if len(found) > 1:
            both = " and ".join(map(self.label, found))
            raise self.refusal(f"{both} could each be the one to read{hint or '; keep one'}")
        self.used.update(found)
        return found[0] if found else None

    def required(self, headings: Headings, hint: str = "") -> int:
        column = self.column(headings, hint)
        if column is None:
            raise self.missing([headings[0].split("|")[0]], hint)
        return column

    def one_of(self, choices: Mapping[str, Headings]) -> tuple[str, int]:
        """Find the one column among several ways to state the same thing."""
        found = [(k, c) for k in choices if (c := self.column(choices[k])) is not None]
        if not found:
            raise self.missing(list(choices))
        if len(found) > 1:
            both = " and ".join(self.label(column) for _, column in found)
            raise self.refusal(f"{both} state the same thing; keep one")
        return found[0]

    def missing(self, wanted: list[str], hint: str = "") -> InputError:
        spare = [self.header.cells[column] for column in self.unused()]
        near = suggestion(wanted[0], filter(None, spare))
        found = ", ".join(map(repr, self.header.filled))
        names = " or ".join(map(repr, wanted))
        return self.refusal(f"there is no column {names} among {found}{near}{hint}")

    def unused(self) -> list[int]:
        return [column for column in range(len(self.header.cells)) if column not in self.used]

    def spare(self) -> list[int]:
        """List the unused columns that hold anything."""
        return [column for column in self.unused() if any(row.cells[column] for row in self.rows)]

    def mark_of(self, column: int) -> str | None:
        if column not in self.marks:
            self.marks[column] = decimal_mark((row.cells[column] for row in self.rows), self.mark)
        return self.marks[column]

    def optional(self, row: TextRow, column: int | None, sign: Sign = "positive") -> float | None:
        return None if column is None or not row.cells[column] else self.number(row, column, sign)

    def number(
        self,
        row: TextRow,
        column: int,
        sign: Sign = "positive",
        money: bool = False,
        part: str = "",
    ) -> float:
        """Read a cell, or `part` of it. A faulty one is logged and gives NaN, to read on."""
        text = part or row.cells[column]
        if money and not isinstance(text, Numeral):
            text = _CURRENCY.sub("", text)
        if (last := text.rpartition(" "))[2].isalpha() and says(
            words(last[2]), self.heading(column)
        ):
            text = last[0] or text  # "60 kg" under "capacity kg"
        try:
            value = float(parse_number(text, self.mark_of(column)))
        except ValueError as error:
            self.fault(
                row, column, f"{error}, or pass --decimal" if is_number(text) else f"{error}"
            )
            return math.nan
        if sign != "any" and (value < 0 or (value == 0 and sign == "positive")):
            least = "greater than 0" if sign == "positive" else "0 or more"
            self.fault(row, column, f"must be {least}, found {text}")
            return math.nan
        return value

    def name(self, row: TextRow, column: int, names: Names) -> str | None:
        """Read a cell that must hold a known name."""
        name = names.get(row.cells[column])
        if name is None:
            self.fault(row, column, names.unknown(row.cells[column]))
        return name

    def definitions(
        self, column: int, names: Names, may_repeat: bool = False
    ) -> Iterator[tuple[str, TextRow]]:
        """Yield the rows of a table that introduces one name a row, adding each to `names`."""
        first: dict[str, int] = {}
        for row in self.rows:
            text = row.cells[column]
            if row is self.rows[-1] and is_total(row.filled[0]):
                self.leave_out(row, "a total")
            elif not text:
                self.fault(row, column, names.unknown(text))
            elif (name := names.add(str(text))) in first and not may_repeat:
                self.fault(row, column, f"duplicate name {text!r}, first on row {first[name]}")
            else:
                first[name] = row.number
                yield name, row

    def names_first_rows_only(self, column: int) -> bool:
        """Whether an empty cell means "as above": it does if no name is written out twice."""
        own = (row for row in self.rows if not self.is_merged(row, column))
        names = [name_key(row.cells[column]) for row in own if row.cells[column]]
        names = [name for name in names if not is_total(name)]
        return len(set(names)) == len(names)

    def finish(
        self, summary: str, harmless: Collection[int] = (), hint: str = "", strictly: bool = False
    ) -> None:
        """Say what was read and which columns were not, with a warning of any that may matter.

        `strictly` is for crews and vehicles, where even an address or a fee would be a rule.
        """
        if summary:
            self.log.read.add(self.source, summary)
        self._warn_of_errors()
        spare = self.spare()
        if spare:
            self.leave_out(None, ", ".join(map(self.label, spare)))
        doubtful = [c for c in spare if c not in harmless and not self._is_harmless(c, strictly)]
        if doubtful:
            flags = " ".join(flag("ignore", self.heading(c) or self.label(c)) for c in doubtful)
            columns = ", ".join(map(self.label, doubtful))
            remedy = f"if that is right, pass {flags}"
            self.warn(None, None, f"not understood, so not used: {columns}; {hint}{remedy}")

    def _warn_of_errors(self) -> None:
        """Where a number or a name is needed an error is a fault, but elsewhere it may pass."""
        read = sorted(self.used - self.ignored)
        for row in () if self.log.faults else self.rows:
            joined = "".join(row.cells)  # A square of distances is too large to go cell by cell.
            for column in read if "#" in joined or ":" in joined else ():
                if is_error(text := row.cells[column]):
                    self.warn(row, column, f"a formula shows an error, {text}; mend the formula")

    def _is_harmless(self, column: int, strictly: bool) -> bool:
        heading = self.heading(column)
        numbers_the_rows = column == 0 and not heading
        harmless = is_harmless(heading) and (not strictly or is_only_a_label(heading))
        return numbers_the_rows or harmless or says(NOTES, heading)
