"""How results show in a console and in a notebook, and become pandas frames."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from csa_milp.errors import InputError, counted
from csa_milp.text import plain

if TYPE_CHECKING:
    import pandas

Table = tuple[Sequence[str], Sequence[Sequence[Any]]]  # the header, and the rows

_EDGE_ROWS = 6  # shown at either end of a long table
_LONGEST_TEXT = 200


class Tabular:
    """A result that has a one-line summary and a table."""

    def _summary(self) -> str:
        raise NotImplementedError

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {_short(self._summary())}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        header, rows = self._table()
        shown, counts = rows, ""
        if len(rows) > 2 * _EDGE_ROWS + 1:
            shown = [*rows[:_EDGE_ROWS], ["..."] * len(header), *rows[-_EDGE_ROWS:]]
            counts = f"<p>{counted(len(rows), 'row')}; to_frame() gives all.</p>"
        body = "".join(_row("td", row) for row in shown)
        # These classes keep a notebook from reading text between dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{_cell(repr(self)[1:-1])}</p>'
            f"<table><thead>{_row('th', header)}</thead><tbody>{body}</tbody></table>{counts}</div>"
        )

    def to_frame(self) -> "pandas.DataFrame":
        """Return the table as a pandas DataFrame, with one value in each cell."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_frame: needs pandas; run pip install 'csa-milp[pandas]'") from None
        header, rows = self._table()
        return pandas.DataFrame(list(rows), columns=list(header))


def _row(tag: str, cells: Sequence[Any]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_cell(cell)}</{tag}>' for cell in cells)}</tr>"


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return "" if value is None else escape(_short(str(value)))


def _short(text: str) -> str:
    return plain(text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}...")
