"""The rules that tie an instance's fields to each other.

They read the plain document and pass over any part of the wrong type, so that they can be
reported together with the faults of single fields.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from csa_milp.errors import suggestion
from csa_milp.problem.arithmetic import CAPACITY_SLACK

# Far past any farm in any units, yet products of a few such numbers cannot overflow.
LARGEST = 1e30

MOST_FAULTS = 1000  # A file can have millions, so the search for them stops past this.
_MOST_HINTS = 5  # Each compares a name with every product.

Document = dict[str, Any]


def inconsistencies(document: Document) -> list[str]:
    rules = _name_faults, _product_faults, _type_faults, _load_faults, _site_faults, _matrix_faults
    return list(islice((fault for rule in rules for fault in rule(document)), MOST_FAULTS + 1))


def _name_faults(document: Document) -> Iterator[str]:
    for field, vehicle in _items(document, "fleet").items():
        if vehicle.get("name") is None:
            yield f"{field}.name: missing; each vehicle type of a list needs one"
    for field in ("products", "groups", "fleet", "customers"):
        for name, count in Counter(_names(document, field)).items():
            if count > 1:
                yield f"{field}: duplicate name {name!r}, used {count} times"


def _product_faults(document: Document) -> Iterator[str]:
    names = _names(document, "products")
    if not names or len(names) < len(document["products"]):
        return  # Any unknown product could be one whose name is missing.
    known, ordered = set(names), set[str]()
    hints: dict[str, str] = {}

    def unknown(field: str, values: Document) -> Iterator[str]:
        for name in sorted(name for name in values if name not in known):
            if name not in hints and len(hints) < _MOST_HINTS:
                hints[name] = suggestion(name, known)
            yield f"{field}: unknown product {name!r}{hints.get(name, '')}"

    for field, customer in _items(document, "customers").items():
        order = _object(customer.get("order"))
        ordered |= known.intersection(order)
        yield from unknown(f"{field}.order", order)
    ordered -= {p["name"] for p in document["products"] if p.get("picked_at") is not None}
    for field, group in _items(document, "groups").items():
        paces = _object(group.get("hours_per_unit"))
        barred = {name for name, pace in paces.items() if pace is None}
        for key in ("hours_per_unit", "cost_per_hour"):
            if isinstance(values := group.get(key), dict):
                yield from unknown(f"{field}.{key}", values)
                for name in sorted(ordered - barred - values.keys()):
                    yield f"{field}.{key}: no value for {name!r}, which is ordered"


def _type_faults(document: Document) -> Iterator[str]:
    known = {name for own in _fleet(document) if isinstance(name := own.get("name"), str)}
    for field, customer in _items(document, "customers").items():
        for name in sorted(_types(customer) - known):
            hint = suggestion(name, known) if known else "; fleet names no type"
            yield f"{field}.vehicle_types: unknown vehicle type {name!r}{hint}"


def _load_faults(document: Document) -> Iterator[str]:
    fleet = _fleet(document)
    capacities = [vehicle.get("capacity", 0) for vehicle in fleet]
    products = _items(document, "products").values()
    unit_load = {str(product.get("name")): product.get("unit_load", 1) for product in products}
    if not all(map(_is_amount, capacities)):
        return
    largest = "the largest capacity in fleet" if len(fleet) > 1 else "fleet.capacity"
    for field, customer in _items(document, "customers").items():
        types = _types(customer)
        own = [vehicle["capacity"] for vehicle in fleet if str(vehicle.get("name")) in types]
        capacity = max(own or capacities)
        which = "the largest capacity of its vehicle_types" if own else largest
        order = _object(customer.get("order"))
        parts = [(quantity, unit_load.get(name, 1)) for name, quantity in order.items()]
        load = math.fsum(a * b for a, b in parts if _is_amount(a) and _is_amount(b))
        if load > capacity * (1 + CAPACITY_SLACK) and customer.get("collects") is not True:
            yield (
                f"{field}.order: {load:.12g} units is more than a vehicle holds"
                f" ({which} is {capacity:.12g})"
            )


def _site_faults(document: Document) -> Iterator[str]:
    sites = {"farm": _object(document.get("farm"))} | _items(document, "customers")
    driven = [field for field, site in sites.items() if site.get("collects") is not True]
    lacking = {field: [k for k in "xy" if site.get(k) is None] for field, site in sites.items()}
    needed = document.get("distances") is None and (len(driven) > 1 or len(sites) == 1)
    if needed and len(sites) > 1 and all(len(keys) == 2 for keys in lacking.values()):
        yield "distances: missing, and no site has x and y"
        return
    for field, keys in lacking.items():
        if len(keys) == 1:
            yield f"{field}.{keys[0]}: missing; give both x and y"
        elif keys and needed and field in driven:
            yield f"{field}: needs x and y, as there is no distances matrix"


def _matrix_faults(document: Document) -> Iterator[str]:
    for field in ("distances", "drive_hours"):
        matrix, customers = document.get(field), document.get("customers")
        if not (isinstance(matrix, list) and isinstance(customers, list)):
            continue
        size = len(customers) + 1
        expected = f"expected {size} (the farm, then each customer)"
        if len(matrix) != size:
            yield f"{field}: has {len(matrix)} rows, {expected}"
            continue
        for index, row in enumerate(matrix):
            if isinstance(row, list) and len(row) != size:
                yield f"{field}[{index}]: has {len(row)} entries, {expected}"


def _items(document: Document, field: str) -> dict[str, Document]:
    """The objects in a list, each under the name that a message gives it."""
    items = document.get(field)
    return {
        f"{field}[{index}]" + (f" ({item['name']!r})" if "name" in item else ""): item
        for index, item in enumerate(items if isinstance(items, list) else ())
        if isinstance(item, dict)
    }


def _fleet(document: Document) -> list[Document]:
    return list(_items(document, "fleet").values()) or [_object(document.get("fleet"))]


def _types(customer: Document) -> set[str]:
    names = customer.get("vehicle_types")
    return {name for name in names if isinstance(name, str)} if isinstance(names, list) else set()


def _names(document: Document, field: str) -> list[str]:
    names = (item.get("name") for item in _items(document, field).values())
    return [name for name in names if isinstance(name, str) and name]


def _object(value: object) -> Document:
    return value if isinstance(value, dict) else {}


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 < value <= LARGEST
