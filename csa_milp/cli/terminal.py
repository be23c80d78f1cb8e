"""Printing that leaves users' text as text. One call prints one line, whatever it is given."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from csa_milp.errors import CsaError
from csa_milp.text import plain

if TYPE_CHECKING:
    from rich.console import Console

_MOST_FAULTS = 20


def console(stderr: bool = False) -> "Console":
    """A console that reads no markup."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def show(text: str = "") -> None:
    """Print a result, to stdout."""
    print(plain(text))


def tell(text: str) -> None:
    """Print progress, a warning or an error, to stderr."""
    print(plain(text), file=sys.stderr, flush=True)


def tell_error(error: CsaError) -> None:
    """Every line break that is left in an error's message is one of ours."""
    for line in f"error: {error}".split("\n"):
        tell(line)


def fault_lines(faults: Sequence[str]) -> Iterator[str]:
    """For a command whose --json has them all."""
    yield from (f"  {fault}" for fault in faults[:_MOST_FAULTS])
    if len(faults) > _MOST_FAULTS:
        yield f"  and {len(faults) - _MOST_FAULTS} more; --json lists all"


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int] = ()
) -> None:
    """Print columns that are never cut or wrapped, aligned right except for those in `left`."""
    from rich.cells import cell_len

    lines = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    on_left = set(left)
    for line in lines:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [c + pads[i] if i in on_left else pads[i] + c for i, c in enumerate(line)]
        print("  ".join(cells).rstrip())
