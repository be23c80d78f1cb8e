"""Orders as a farm speaks of them: in boxes by share size, and crops in their own units."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from csa_milp.problem.instance import Customer, Instance

Amounts = Mapping[str, float]

# A unit that is not listed is left as typed, since it may be "kg" or in another language.
_COUNTED = """bag basket bin bottle bulb bundle bushel carton case clamshell crate ear flat gallon
gram head item jar kilo kilogram liter litre ounce pack peck piece pint pot pound punnet quart sack
stalk stem tray tub unit"""
_PLURALS = {unit: f"{unit}s" for unit in _COUNTED.split()}
_PLURALS |= {"box": "boxes", "bunch": "bunches", "loaf": "loaves"}
_SLACK = 1e-6  # of a quantity; orders are sums of decimal fractions


def amount_text(amount: float) -> str:
    return f"{round(amount, 3):.12g}" if amount >= 1 else f"{amount:.3g}"


def with_unit(amount: float, unit: str | None) -> str:
    text = amount_text(amount)
    if unit is None:
        return text
    return f"{text} {unit if text == '1' else _PLURALS.get(unit.lower(), unit)}"


def added(parts: Iterable[Amounts]) -> dict[str, float]:
    total: dict[str, float] = {}
    for part in parts:
        for name, amount in part.items():
            total[name] = total.get(name, 0.0) + amount
    return total


class Contents(NamedTuple):
    boxes: Amounts  # by share
    loose: Amounts  # by product
    loose_text: str
    text: str


class Goods:
    def __init__(self, instance: Instance) -> None:
        self.crop = {p.name: (p.labels and p.labels.lot_of) or p.name for p in instance.products}
        self.crops = list(dict.fromkeys(self.crop.values()))
        self.units = {
            name: p.labels.unit
            for p in instance.products
            if p.labels
            for name in (p.name, self.crop[p.name])
        }
        self.shares = (instance.labels and instance.labels.shares) or {}
        boxes = [_boxes(customer) for customer in instance.customers]
        self.sizes = list(dict.fromkeys([*self.shares, *added(boxes)]))
        self.orders = [*map(self._contents, instance.customers, boxes)]

    def quantity(self, product: str, amount: float) -> str:
        return with_unit(amount, self.units.get(product))

    def crops_text(self, crops: Amounts) -> str:
        return ", ".join(f"{name} ({self.quantity(name, crops[name])})" for name in crops)

    def boxes_text(self, boxes: Amounts) -> str:
        in_order = [size for size in dict.fromkeys([*self.sizes, *boxes]) if size in boxes]
        return ", ".join(f"{amount_text(boxes[size])} {size}" for size in in_order)

    def _contents(self, customer: Customer, boxes: Amounts) -> Contents:
        """Boxes that the order does not bear out are ignored, since the order is what is picked."""
        order = added({self.crop[lot]: amount} for lot, amount in customer.order.items())
        if (loose := self._beside(boxes, order)) is None:
            boxes, loose = {}, order
        words = [self.boxes_text(boxes), self.crops_text(loose)]
        return Contents(boxes, loose, words[1], " + ".join(filter(None, words)))

    def _beside(self, boxes: Amounts, order: Amounts) -> Amounts | None:
        if not boxes.keys() <= self.shares.keys():
            return None
        inside = added(
            {name: count * each for name, each in self.shares[size].items()}
            for size, count in boxes.items()
        )
        if any(amount * (1 - _SLACK) > order.get(name, 0) for name, amount in inside.items()):
            return None
        rest = {name: amount - inside.get(name, 0) for name, amount in order.items()}
        return {name: amount for name, amount in rest.items() if amount > _SLACK * order[name]}


def _boxes(customer: Customer) -> Amounts:
    if customer.labels is None:
        return {}
    return customer.labels.boxes or added(m.boxes or {} for m in customer.labels.members or ())
