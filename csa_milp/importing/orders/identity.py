"""Two people may share a name. An ID, an email address or a phone number tells them apart."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from csa_milp.importing.farm.places import Places
from csa_milp.importing.orders.lines import Line
from csa_milp.importing.tables.headings import PHONE, is_no, means, says, words
from csa_milp.importing.tables.table import Table
from csa_milp.io.workbooks.cells import is_error

_WHO = (
    "customer|member(ship)?|client[e]?|user|buyer|account|contact|person|household|subscriber"
    "|kunden?|mitglieds?|membre|adherent|socio|klant|lid"
)
_CODE = "id|no?|nr|number|num|nummer|numero|code|codice|codigo|ref|reference|uuid"
_SOMEONE_ELSE = (
    "producer|supplier|vendor|seller|hub|shop|store|site|depot|staff|employee|cashier|driver"
    "|co|partner|order|subscription|sent|marketing|consent|opt"
)
_EMAIL = "e ?mails?|mail|e ?mail ?ad\\w+|courriel|correo|user ?name|^[ck]onta[ck]t$"
_PAYER = "(billing|payer|buyer|customer)( (first|last|full))? name|buyer|customer"
_RECIPIENT = "recipient|ship\\w*|delivery"
_LOCAL_DIGITS = 7  # A phone number is the same with or without the codes of country and area.


class _Identifier(NamedTuple):
    plural: str
    heading: str
    key: Callable[[str], str]  # empty for a cell that tells nothing


def _id(text: str) -> str:
    return "" if is_no(text) else words(text).lstrip("0")


def _email(text: str) -> str:
    found = re.search(r"[^\s<>:,;]+@[^\s<>,;]+", text)
    return found[0].casefold() if found else ""


def _phone(text: str) -> str:
    return re.sub(r"\D", "", text)[-_LOCAL_DIGITS:]


# The surest comes first: one person may well have two addresses, or two phones.
_IDENTIFIERS = (
    _Identifier(
        "IDs", f"({_WHO}) ?({_CODE})( id)?$|({_CODE}) (de |d |di )?({_WHO})$|customer user$", _id
    ),
    _Identifier("email addresses", _EMAIL, _email),
    _Identifier("phone numbers", f"{PHONE}|telefonnummer|handy|portable|movil", _phone),
)


def tell_apart(table: Table, lines: list[Line], customers: Places) -> None:
    """Send an order to the namesake whose ID or address it bears, and warn of any doubt."""
    people = [line for line in lines if line.customer in customers.places]
    payers = [c for c, heading in enumerate(table.header.cells) if means(_PAYER, heading)]
    gifts = {id(line) for line in people if _is_gift(line, payers)}
    table.used.update(_columns(table, _IDENTIFIERS[0]))
    for identifier in _IDENTIFIERS:
        for column in _columns(table, identifier):
            keys = {id(line): _key(identifier, line.entry.text(column)) for line in people}
            if not says(_RECIPIENT, table.heading(column)):
                keys |= dict.fromkeys(gifts, "")
            doubted = _hold_to_customers(column, people, keys, identifier, customers)
            by_name: dict[str, list[Line]] = defaultdict(list)
            for line in people:
                by_name[line.customer].append(line)
            people = []
            for name, own in by_name.items():
                texts = {key: x.entry.text(column) for x in own if (key := keys[id(x)])}
                if len(texts) > 1:
                    listed = ", ".join(list(texts.values())[:3])
                    _warn(own, column, f"{name!r} has {len(texts)} {identifier.plural} ({listed})")
                elif name in doubted:
                    _warn(own, column, doubted[name])
                elif not all(keys[id(line)] for line in own):
                    people += own  # A weaker identifier may yet tell them apart.


def is_customer_id(heading: str) -> bool:
    return says(_IDENTIFIERS[0].heading, heading)


def _is_gift(line: Line, payers: list[int]) -> bool:
    """The ID and the address on an order are the payer's, who may be another person."""
    name = set(words(line.customer).split())
    texts = (words(line.entry.text(column)).split() for column in payers)
    return any(word.isalpha() and word not in name for text in texts for word in text)


def _columns(table: Table, identifier: _Identifier) -> list[int]:
    """The recipient's column comes before the payer's. A contact number is a phone's."""
    found = [
        column
        for column, heading in enumerate(table.header.cells)
        if says(identifier.heading, heading)
        and not (says(_SOMEONE_ELSE, heading) or column in table.ignored)
        and not (identifier.key is _id and says(f"contact (no|number)|{PHONE}", heading))
    ]
    return sorted(found, key=lambda c: not says(_RECIPIENT, table.heading(c)))


def _key(identifier: _Identifier, text: str) -> str:
    return "" if is_error(text) else identifier.key(text)


def _hold_to_customers(
    column: int, lines: list[Line], keys: dict[int, str], identifier: _Identifier, customers: Places
) -> dict[str, str]:
    """Move lines to namesakes. Return the doubts of those whom the customers table contradicts."""
    columns = _columns(customers.table, identifier)
    known = {
        name: {
            _key(identifier, part) for c in columns for part in re.split("[;,]", place.row.cells[c])
        }
        - {""}
        for name, place in customers.places.items()
    }
    owners = defaultdict(list)
    for name, own in known.items():
        for key in own:
            owners[key].append(name)
    # A shop's IDs need not be the farm's, and a phone in the table may be the one for the door.
    is_comparable = identifier.key is _email or (
        identifier.key is _id and not owners.keys().isdisjoint(keys.values())
    )
    doubts = {}
    for line in lines:
        key, table = keys[id(line)], line.entry.table
        if not key or key in known[line.customer]:
            continue
        parts = set(words(line.customer).split())
        namesakes = [other for other in owners.get(key, ()) if parts <= set(words(other).split())]
        if len(namesakes) == 1 and known[line.customer]:
            line.customer = namesakes[0]
            table.remark(table.log.read, line.entry.row, column, f"so it goes to {namesakes[0]!r}")
        elif known[line.customer] and is_comparable:
            text = line.entry.text(column)
            doubts[line.customer] = (
                f"{line.customer!r} has {text} here, but not among the customers"
            )
    return doubts


def _warn(lines: list[Line], column: int, sign: str) -> None:
    table = lines[0].entry.table
    keep = table.ignore_flag(column)
    doubt = f"{sign}, so may be two people, but is served as one; name them apart, or pass {keep}"
    for line in lines:
        table.warn(line.entry.row, column, doubt)
