"""What the customers table and the sites table say about who is served this week."""

from collections.abc import Collection
from dataclasses import dataclass

from csa_milp.importing.answers import flag
from csa_milp.importing.days import Day
from csa_milp.importing.headings import ACTIVE, STATUS, is_blank, is_no, is_yes, means, says
from csa_milp.importing.table import Table
from csa_milp.importing.terms import Terms
from csa_milp.io.delimited import Row

ON_HOLD = (
    "paused?|(on )?hold|inactive|cancell?ed|suspended|closed|skip(ped)?|away|(on )?vacation"
    "|(on )?holiday|inaktiv|pausiert|gekundigt|geschlossen|inactif|suspendu|en pause"
)
_SERVED = f"{ACTIVE}|open|offen|ouvert|ok|member|new|trial|paid|confirmed|subscribed"


@dataclass(frozen=True)
class Standing:
    """Dates leave a row out. A status is only warned of, as the orders may know better."""

    table: Table
    terms: Terms
    states: list[int]

    @classmethod
    def find(cls, table: Table, terms: Terms) -> "Standing":
        states = [column for column in table.spare() if _is_state(table, column)]
        table.used.update(states)
        return cls(table, terms, states)

    def is_away(self, row: Row, day: Day | None, settled: Collection[int]) -> bool:
        """`settled` are the columns in which the user has chosen values."""
        cells = row.cells.__getitem__
        verdicts = [v for v in self.terms.verdicts(cells, day) if v.term.column not in settled]
        if any(self.terms.is_away(row, verdict, cells, day) for verdict in verdicts):
            return True
        for column in self.states:
            heading, text = self.table.heading(column), row.cells[column]
            if column not in settled and not _is_served(heading, text):
                remedy = f"pass {flag('skip', heading, text)}, or else {flag('ignore', heading)}"
                doubt = f"{text!r}, but planned as usual; to leave such rows out, {remedy}"
                self.table.warn(row, column, doubt)
        return False


def _is_state(table: Table, column: int) -> bool:
    heading = table.heading(column)
    if means("state", heading):  # It is more often part of an address.
        return any(means(f"{ON_HOLD}|{ACTIVE}", row.cells[column]) for row in table.rows)
    return says(STATUS, heading) or _is_hold(heading) or means(f"{ACTIVE}|open", heading)


def _is_hold(heading: str) -> bool:
    return means(f"(is )?({ON_HOLD})( this week)?", heading)


def _is_served(heading: str, text: str) -> bool:
    if _is_hold(heading):
        return is_no(text)
    if means(f"{ACTIVE}|open", heading):
        return is_yes(text) or means(_SERVED, text)
    return is_blank(text) or means(_SERVED, text)
