"""Keeps the rows that belong to this run."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from csa_milp.io.delimited import heading_key
from csa_milp.io.tables.answers import Answers, halves
from csa_milp.io.tables.headings import words
from csa_milp.io.tables.orders import dates, statuses
from csa_milp.io.tables.orders.lines import Entry
from csa_milp.io.tables.table import Table


def for_this_run(
    table: Table, entries: list[Entry], answers: Answers, negative: Collection[Entry] = ()
) -> list[Entry]:
    """`negative` are the rows that take a quantity back."""
    only, skip = rules(table, answers.only, "only"), rules(table, answers.skip, "skip")
    kept = []
    for entry in entries:
        against = [c for c, values in only.items() if not matches(entry.text(c), values)]
        against += [c for c, values in skip.items() if matches(entry.text(c), values)]
        if against:
            table.leave_out(entry.row, f"{entry.text(against[0])!r}, as asked", against[0])
        else:
            kept.append(entry)
    for column, values in only.items():
        for value in values:
            if not any(matches(entry.text(column), [value]) for entry in entries):
                table.warn(None, column, f"no row holds {value!r}, which --only asks for")
    table.used.update(only)  # The user has chosen among these values, so they raise no doubt.
    kept = statuses.still_open(table, kept, negative)
    dates.check_one_delivery(table, kept, chosen=only.keys())
    table.used.update(skip)
    return kept


def rules(table: Table, given: Iterable[str], option: str) -> dict[int, list[str]]:
    """Map columns to the values that rules of the form HEADING=VALUE name."""
    found = defaultdict(list)
    for heading, value in map(halves, given):
        headings = list(enumerate(table.header.cells))
        columns = [c for c, text in headings if text == heading] or [
            c for c, text in headings if heading_key(text) == heading_key(heading)
        ]
        if len(columns) != 1:
            raise table.missing([heading], f"; --{option} must name one column")
        found[columns[0]].append(value)
    return found


def matches(text: str, values: list[str]) -> bool:
    """A day matches any time of that day."""
    spellings = {words(part) or part for part in (text, dates.day_of(text))}
    return any((words(value) or value) in spellings for value in values)
