"""Closes the gap between a table and a value far to its right, which would widen every row."""

from collections.abc import Sequence
from itertools import compress, count

from csa_milp.io.delimited import Row

WIDE = 200  # Empty cells cost little in a narrower table; spreadsheets pad to 256 at the least.


def narrowed(rows: list[Row]) -> tuple[list[Row], Sequence[int]]:
    """Keep one of each run of empty columns. Return the rows, and where their columns were."""
    width = max(len(row.cells) for row in rows)
    if width <= WIDE:
        return rows, range(width)
    filled: set[int] = set()
    for row in rows:
        filled.update(compress(count(), row.cells))
    last = max(filled)
    kept = [c for c in range(width) if c == 0 or c > last or c in filled or c - 1 in filled]
    if len(kept) == width:
        return rows, kept
    return [Row(r.number, [r.cells[c] for c in kept if c < len(r.cells)]) for r in rows], kept
