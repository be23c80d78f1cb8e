"""Which of the names on an order is the one who gets it."""

from dataclasses import dataclass

from csa_milp.importing.farm.places import DROP_SITE, FIRST_NAME, LAST_NAME
from csa_milp.importing.options import flag
from csa_milp.importing.orders.lookup import Lookup, column_of
from csa_milp.importing.tables.headings import says
from csa_milp.importing.tables.table import Table
from csa_milp.io.delimited import TextRow

_SHIPPING = (
    "((shipping|delivery)( address)?|ship|ship ?to( person)?|recipient s|recipients?"
    "|lieferung|(de )?livraison)"
)
_BILLING = "(billing( address)?|bill|bill to|bill person|payer|rechnung|(de )?facturation)"
# From the one who gets the box to the one who pays for it: whole names, and the words that go
# with a first and a last name. A form's own question comes before the account that answered it.
_KINDS = {
    "recipient": (
        f"{_SHIPPING} (full )?name|(full )?name {_SHIPPING}|(gift )?recipient|(ship|deliver) to"
        "|empfanger|destinataire",
        _SHIPPING,
    ),
    "form": (
        "(please enter |what is |what s )?your (full )?name( please)?|name ?[12]"
        "|(ihr|dein) name|votre nom",
        "your",
    ),
    "customer": (
        "(customer|member|client|buyer)( ?(full )?name)?|kunde|kundenname|mitglied|membre"
        "|adherent|cliente|klant",
        "(customer|member|client|buyer)",
    ),
    "person": ("full name|user ?name|nom complet", ""),
    "payer": (f"{_BILLING} (full )?name|(full )?name {_BILLING}", _BILLING),
    "company": (f"({_SHIPPING} )?(company|business|organi[sz]ation)( name)?", None),
    "account": ("name|nom|naam", None),
}
# These stand in for a recipient who is not among the customers: someone on a café's staff, say.
_STAND_INS = ("customer", "company")


@dataclass(frozen=True)
class _Candidate:
    kind: str
    columns: tuple[int, ...]  # a whole name, or a first and a last

    def text(self, row: TextRow) -> str:
        if len(self.columns) == 1:
            return row.cells[self.columns[0]]
        return " ".join(filter(None, (row.cells[column] for column in self.columns)))


@dataclass(frozen=True)
class Recipients:
    table: Table
    lookup: Lookup
    candidates: list[_Candidate]

    @property
    def column(self) -> int:
        filled = (c for c in self.candidates if any(map(c.text, self.table.rows)))
        return next(filled, self.candidates[0]).columns[0]

    def text(self, row: TextRow) -> str:
        for candidate in self.candidates:
            if text := candidate.text(row):
                return text
        return ""

    def name(self, row: TextRow) -> str | None:
        """Return the customer, or log a fault."""
        table, known = self.table, self.lookup.customer
        first, *others = [c for c in self.candidates if c.text(row)] or self.candidates[:1]
        name, column = known(first.text(row)), first.columns[0]
        for other in others:
            second = known(other.text(row))
            if not second or second == name or other.kind == "person" == first.kind:
                continue
            choose = flag("customer-column", table.heading(other.columns[0]))
            if name:
                remark = f"goes to {name!r}, not {second!r}; for the other way, pass {choose}"
                buys = says("buyer", table.heading(other.columns[0]))
                pays = buys or other.kind in ("payer", "account")
                kind = table.log.read if pays else table.log.warnings
                table.remark(kind, row, column, remark)
            elif other.kind in _STAND_INS:
                doubt = f"{first.text(row)!r} is no customer, so this goes to {second!r}"
                table.warn(row, column, f"{doubt}; if that is right, pass {choose}")
                return second
        if (name := name or self.lookup.site(first.text(row))) is None:
            table.fault(row, column, self.lookup.recipients.unknown(first.text(row)))
        return name


def find_recipients(table: Table, lookup: Lookup, named: int | None) -> Recipients | None:
    """`named` is the column that the user chose."""
    found = [c for kind in _KINDS for c in _candidates(table, kind)]
    if named is not None:
        table.used.update(c for other in found if other.kind != "account" for c in other.columns)
        return Recipients(table, lookup, [_Candidate("customer", (named,))])

    def names_someone(candidate: _Candidate) -> bool:
        return any(lookup.customer(candidate.text(row)) for row in table.rows)

    # Beside real names, "Name" may be the order's number, and "Customer" or "Username" a code.
    doubtful = ["account", "company", "person"]
    doubtful += ["customer"] * any(c.kind == "person" and names_someone(c) for c in found)
    sound = [c for c in found if c.kind not in doubtful or names_someone(c)]
    table.used.update(c for x in found if x.kind not in ("account", "company") for c in x.columns)
    if sound and all(candidate.kind == "account" for candidate in sound):
        _warn_of_strangers(table, [c for c in found if c.kind == "person" and c not in sound])
    found = sound or [c for c in found if c.kind != "company"]
    taken = {column for candidate in found for column in candidate.columns}
    for column in table.spare():
        kind = _kind_of_question(table.heading(column), found)
        if kind and column not in taken and names_someone(asked := _Candidate(kind, (column,))):
            found = sorted([*found, asked], key=lambda candidate: [*_KINDS].index(candidate.kind))
    by_content = None if any(map(names_someone, found)) else column_of(table, lookup.customer)
    if by_content is None and not found:
        by_content = column_of(table, lookup.recipient)
    if by_content is None and not found and lookup.sites:
        by_content = table.column(DROP_SITE)
    if by_content is not None:
        found = [_Candidate("customer", (by_content,))]
    table.used.update(column for candidate in found for column in candidate.columns)
    return Recipients(table, lookup, found) if found else None


def _warn_of_strangers(table: Table, passed_over: list[_Candidate]) -> None:
    """A form's own question may name someone who is no customer yet. A login has no space."""
    for candidate in passed_over:
        keep = " ".join(table.ignore_flag(column) for column in candidate.columns)
        for row in table.rows:
            if " " in (text := candidate.text(row)):
                doubt = f"{text!r} is no customer, so this goes to the name beside it"
                table.warn(row, candidate.columns[0], f"{doubt}; if that is right, pass {keep}")


def _kind_of_question(heading: str, found: list[_Candidate]) -> str | None:
    """Rank a column of customers' names whose heading is none of the usual."""
    if says("recipient|(ship|deliver|send) to|gift for", heading):
        return "recipient"
    asks = says("name|member|household|customer|who", heading) and not says("refer\\w*|by", heading)
    return "form" if asks and all(candidate.kind == "account" for candidate in found) else None


def _candidates(table: Table, kind: str) -> list[_Candidate]:
    whole, side = _KINDS[kind]
    found = [_Candidate(kind, (column,)) for column in table.matching(whole)]
    if kind == "account":
        found.reverse()  # A form repeats the heading "Name" for its own question, further right.
    if side is not None:
        firsts, lasts = (
            table.matching(f"{side} ({part})|({part}) {side}" if side else part)
            for part in (FIRST_NAME, LAST_NAME + ("" if side else "|name"))
        )
        if not side and not firsts and table.matching("last"):
            firsts, lasts = table.matching("name"), table.matching("last")  # as Wufoo heads them
        found += [_Candidate(kind, (firsts[0], lasts[-1]))] if firsts and lasts else []
    return found
