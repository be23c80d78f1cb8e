"""What the sheets say of members: in public who takes what, and to the staff their notes."""

from csa_milp.problem.instance import Instance
from csa_milp.problem.labels import Member
from csa_milp.report.goods import Goods
from csa_milp.report.tables import Columns, Row, SheetTable, table
from csa_milp.report.wording import customer_labels

_SIGN_IN: Columns = (("#", "count"), ("Member", "name"), ("Takes", "text"), ("Signature", "blank"))
_NOTES: Columns = (
    ("Member", "name"),
    ("Picks up at", "text"),
    ("Takes", "text"),
    ("Phone", "phone"),
    ("Note", "note"),
)


class Members:
    def __init__(self, instance: Instance, goods: Goods) -> None:
        self.sign_in: dict[int, SheetTable] = {}  # by customer, of those that are drop sites
        self.site_notes: list[list[Row]] = []  # [customer], of those who pick up there
        # With the notes of those served at home. A drop site's own note is for the driver.
        self.all_notes: list[list[Row]] = []
        for m, place in enumerate(customer_labels(instance)):
            name = instance.customers[m].name
            members = sorted(place.members or [], key=lambda member: member.name.casefold())
            noted: list[Row] = [
                (one.name, name, takes(goods, one), one.phone or "", one.notes)
                for one in members
                if one.notes
            ]
            self.site_notes.append(noted)
            if members:
                self.sign_in[m] = _sign_in_table(goods, members)
            elif place.notes:
                noted = [(name, "", goods.orders[m].text, place.phone or "", place.notes)]
            self.all_notes.append(noted)


def notes_tables(
    notes: list[list[Row]], customers: tuple[int, ...], numbered: str
) -> list[SheetTable]:
    """One table, or none if these customers have no notes. `numbered` heads their numbers."""
    rows = [(number, *row) for number, m in enumerate(customers, 1) for row in notes[m]]
    return [table("Members' notes", ((numbered, "count"), *_NOTES), rows)] if rows else []


def _sign_in_table(goods: Goods, members: list[Member]) -> SheetTable:
    """It lies out at the site for anyone to read, so it holds no note or phone number."""
    rows = [(number, one.name, takes(goods, one), "") for number, one in enumerate(members, 1)]
    return table("Members", _SIGN_IN, rows)


def takes(goods: Goods, member: Member) -> str:
    words = goods.boxes_text(member.boxes or {}), goods.crops_text(member.extras or {})
    return " + ".join(filter(None, words))
