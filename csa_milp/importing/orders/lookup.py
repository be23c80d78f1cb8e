"""What the orders may refer to, and the headings that their columns go by."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from csa_milp.importing.farm.crops import Crops
from csa_milp.importing.farm.places import FIRST_NAME, LAST_NAME, Place, Places
from csa_milp.importing.options import ImportOptions
from csa_milp.importing.orders.lines import Line
from csa_milp.importing.tables.dates import WrittenDate
from csa_milp.importing.tables.headings import means
from csa_milp.importing.tables.table import Names, Table, is_total
from csa_milp.importing.tables.units import UNIT, is_size
from csa_milp.io.delimited import TextRow, name_key, without_unit

_QUANTITY = (
    "quantity|qty|quantity ordered|ordered quantity|menge|anzahl|quantite|qte|cantidad|aantal"
)
_SALES = ("transaction", "invoice", "receipt", "sale", "basket", "submission", "response")
# An earlier pattern wins.
_PATTERNS = {
    "product": (
        "product|product ?name|crop|line ?item name|produkt|produit|producto|prodotto",
        "item|item ?name|article|produce|artikel|(product|item|line ?item) title"
        "|product per service",
        "share|share (size|type|name)",
    ),
    "quantity": (
        rf"((line ?)?item |line |product |net )?({_QUANTITY})"
        rf"( refund| sold| in)?( {UNIT}| eur| usd)?",
        rf"units( {UNIT})?|how many",
        "ordered|bestellt|kgs?|kilos|lbs?",
    ),
    "order": (
        "order ?(number|no|nr|id|ref|reference)|bestellnummer|(numero|no?) de commande",
        "order|commande|bestellung|num",
        "name",
        *(f"{word}( id| no| number)?" for word in _SALES),
    ),
}
_OTHERS = (
    f"customer( ?name)?|member( name)?|client|(shipping|billing|your) name|{FIRST_NAME}|{LAST_NAME}"
)


@dataclass(frozen=True)
class Lookup:
    customers: Places
    sites: Places | None
    crops: Crops
    products: Names  # the crops and the shares
    options: ImportOptions
    ignored: Names
    day: WrittenDate | None  # of the delivery, if the settings give it

    @property
    def rosters(self) -> list[Places]:
        return [self.sites, self.customers] if self.sites else [self.customers]

    @cached_property
    def recipients(self) -> Names:
        names = (name for places in self.rosters for name in places.names)
        return Names.of(self.customers.names.kind, names)

    def recipient(self, text: str) -> str | None:
        """Return a customer, or else a drop site, which may have a count of boxes as its order."""
        return self.customer(text) or self.site(text)

    def site(self, text: str) -> str | None:
        return self.sites.names.get(text) if self.sites else None

    def place(self, recipient: str) -> Place:
        if recipient in self.customers.places or not self.sites:
            return self.customers.places[recipient]
        return replace(self.sites.places[recipient], site=recipient)

    def is_order(self, row: TextRow) -> bool:
        """A header may name customers or products, but never both."""
        return any(map(self.customer, row.filled)) and any(
            self.products.get(cell) and not self.customer(cell) for cell in row.filled
        )

    def site_of(self, line: Line) -> str | None:
        site = self.place(line.customer).site if line.goes_to is None else line.goes_to
        return site or None

    def ignores(self, table: Table, *texts: str) -> str | None:
        """Return the first of these names that the user has asked to leave out."""
        found = list(filter(None, map(self.ignored.get, texts)))
        table.log.matched_ignores.update(map(name_key, found))
        return found[0] if found else None

    def named(self, role: str) -> str | None:
        """The heading that the user gave for a role."""
        heading: str | None = getattr(self.options, f"{role}_column")
        return heading

    def is_heading(self) -> Callable[[str], bool]:
        known = "|".join([_OTHERS, *(p for patterns in _PATTERNS.values() for p in patterns)])
        named = Names.of("heading", filter(None, map(self.named, ("customer", *_PATTERNS))))
        names = (named, self.customers.names, self.products)
        return lambda cell: (
            means(known, cell) or any(n.get(cell) or n.get(without_unit(cell)) for n in names)
        )

    def named_column(self, table: Table, role: str) -> int | None:
        if not (heading := self.named(role)):
            return None
        exact = [c for c in table.unused() if table.heading(c) == heading]
        column = table.take(exact) if exact else table.column((heading.replace("|", " "),))
        if column is None:
            raise table.missing([heading])
        return column

    def column(self, table: Table, role: str) -> int | None:
        """An empty column does not stand in the way of one with a later pattern."""
        matches, filled = list(map(table.matching, _PATTERNS[role])), set(table.spare())
        found = next(
            (m for m in matches if filled.intersection(m)), next(filter(None, matches), [])
        )
        if role == "quantity":
            found = [c for c in found if not _holds_units(table, c)] or found
        if role == "order" and _group_alike(table, found):
            table.used.update(found)
            found = found[:1]
        return table.take(found, f"; name the column with --{role}-column")

    def customer(self, text: str) -> str | None:
        """Know "Oak, Pat" for "Pat Oak" as well."""
        last, comma, first = text.partition(", ")
        names = self.customers.names
        return names.get(text) or (names.get(f"{first} {last}") if comma else None)

    def is_total(self, text: str) -> bool:
        """Know "Total" and "Elm House total", but spare a customer called "Total Foods"."""
        if self._knows(text):
            return False
        words = text.split()
        splits = [(words[0], words[1:]), (words[-1], words[:-1])] if words else []
        return is_total(text) or any(
            is_total(word) and self._knows(" ".join(rest)) for word, rest in splits
        )

    def _knows(self, text: str) -> bool:
        return bool(self.customers.names.get(text) or self.site(text) or self.products.get(text))


def _holds_units(table: Table, column: int) -> bool:
    """A "Quantity unit" holds the likes of kg, where a "Quantity (units)" holds numbers."""
    return means(".+ units?", table.heading(column)) and not any(map(is_size, table.filled(column)))


def _group_alike(table: Table, columns: list[int]) -> bool:
    """Whether the columns tell the same rows apart, as an order's id and its number do."""
    keys = {tuple(row.cells[column] for column in columns) for row in table.rows}
    return all(len(set(values)) == len(keys) for values in zip(*keys, strict=True))


def column_of(table: Table, knows: Callable[[str], str | None]) -> int | None:
    """Find the one column in which most cells are known names, whatever its heading."""
    found = []
    for column in table.spare():
        cells = table.filled(column)
        if 2 * sum(bool(knows(cell)) for cell in cells) > len(cells):
            found.append(column)
    return table.take(found) if len(found) == 1 else None
