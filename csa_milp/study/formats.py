"""A table as Markdown and LaTeX. Its first row is the header, and text stays text."""

import re
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size

from csa_milp.io.spreadsheets import Cell
from csa_milp.text import NOT_PLAIN

Table = Sequence[Sequence[Cell]]

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"$\sim$",
    "±": r"$\pm$",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the \\ that ends a row, these two would be read as its options.
    "[": "{[}",
    "*": "{*}",
    **{char: "\\" + char for char in "&%$#_{}"},
}


class PValue(float):
    """It is shown to two digits, however small it is."""


def _one_line(text: str) -> str:
    return NOT_PLAIN.sub(" ", text)


def markdown_text(text: str) -> str:
    """For a cell, or within a line. At the start of one, it could still open a list."""
    return re.sub(r"[\\`*_\[\]<>|&$]|~(?!$)|#(?=\s*$)", r"\\\g<0>", _one_line(text))


def markdown_table(table: Table) -> str:
    """The columns are padded, so that the table also reads well in a terminal."""
    rows = [[markdown_text(_text(cell)) for cell in row] for row in table]
    widths = [max(3, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(set_cell_size, row, widths))} |\n" for row in rows)


def latex_table(table: Table) -> str:
    """A `tabular` that needs no package."""
    header, *body = (" & ".join(_latex(_text(cell)) for cell in row) + r" \\" for row in table)
    begin = rf"\begin{{tabular}}{{l{'c' * (len(table[0]) - 1)}}}"
    return "\n".join([begin, r"\hline", header, r"\hline", *body, r"\hline", "\\end{tabular}\n"])


def _text(cell: Cell) -> str:
    if cell is None:
        return "n/a"
    if isinstance(cell, PValue):
        return f"{cell:.2g}"
    return f"{cell:.4f}" if isinstance(cell, float) else str(cell)


def _latex(text: str) -> str:
    if text in ("+", "-"):
        return f"${text}$"
    return "".join(_LATEX.get(char, char) for char in _one_line(text))
