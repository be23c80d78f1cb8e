"""Collects what an import has to say, so that all faults are listed at once."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from csa_milp.errors import InputError, suggestion


@dataclass(frozen=True)
class Unknown:
    """A remark on a name that is not known. The nearest one is looked for only if it is shown."""

    before: str
    name: str
    known: Iterable[str] = field(compare=False)
    after: str = ""

    def __add__(self, more: str) -> "Unknown":
        return replace(self, after=self.after + more)

    def __str__(self) -> str:
        return f"{self.before}{suggestion(self.name, self.known)}{self.after}"


Text = str | Unknown


@dataclass
class Remarks:
    """Remarks in the order made. One that holds for several rows is made once."""

    _rows: dict[tuple[str, str, Text], list[int]] = field(default_factory=dict)

    def add(self, source: str, text: Text, row: int | None = None, column: str = "") -> None:
        rows = self._rows.setdefault((source, column, text), [])
        if row is not None and row not in rows[-1:]:
            rows.append(row)

    def add_first(self, source: str, text: str) -> None:
        """For a remark that must not be lost among those that are only counted."""
        self._rows = {(source, "", text): [], **self._rows}

    def __bool__(self) -> bool:
        return bool(self._rows)

    def lines(self, shown: int | None = None) -> list[str]:
        """Only the first `shown` suggest a name, if the rest are just counted."""
        lines: list[str] = []
        for (source, column, text), rows in self._rows.items():
            if isinstance(text, Unknown) and shown is not None and len(lines) >= shown:
                text = text.before + text.after
            place = ", ".join(filter(None, [source, _spell_rows(rows), column]))
            lines.append(f"{place}: {text}" if place else str(text))
        return lines


@dataclass
class Log:
    read: Remarks = field(default_factory=Remarks)
    left_out: Remarks = field(default_factory=Remarks)
    warnings: Remarks = field(default_factory=Remarks)
    faults: Remarks = field(default_factory=Remarks)
    matched_ignores: set[str] = field(default_factory=set)  # the keys of the ignored names

    @contextmanager
    def collecting_faults(self) -> Iterator[None]:
        """Note the fault that makes one table unreadable, and go on to the next."""
        try:
            yield
        except InputError as error:
            self.faults.add("", str(error))


def _spell_rows(rows: Sequence[int]) -> str:
    spans: list[list[int]] = []
    for row in sorted(set(rows)):
        if spans and row == spans[-1][1] + 1:
            spans[-1][1] = row
        else:
            spans.append([row, row])
    text = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in spans)
    return text and f"{'row' if len(set(rows)) == 1 else 'rows'} {text}"
