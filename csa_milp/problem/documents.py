"""Edits of an instance as a plain document, which keep its parts consistent."""

from collections.abc import Collection, Sequence
from typing import Any

Document = dict[str, Any]


def select_customers(document: Document, indices: Sequence[int]) -> None:
    """Keep these customers, in this order. One that is named twice is there twice."""
    sites = [0, *(m + 1 for m in indices)]
    document["customers"] = [document["customers"][m] for m in indices]
    for key in ("distances", "drive_hours"):
        if matrix := document.get(key):
            document[key] = [[matrix[a][b] for b in sites] for a in sites]


def drop_customers(document: Document, names: Collection[str]) -> None:
    customers = enumerate(document["customers"])
    select_customers(document, [m for m, customer in customers if customer["name"] not in names])


def crop_of(product: Document) -> str:
    """The crop that a product is, or is a lot of."""
    return str((product.get("labels") or {}).get("lot_of") or product["name"])


def divide_product(document: Document, name: str, lots: dict[str, dict[int, float]]) -> None:
    """Put lots in a product's place. Each has a name, and its quantity for each customer."""
    products = document["products"]
    place = [product["name"] for product in products].index(name)
    labels = (products[place].get("labels") or {}) | {"lot_of": crop_of(products[place])}
    products[place : place + 1] = [products[place] | {"name": n, "labels": labels} for n in lots]
    for values in _by_product(document):
        if name in values:
            values.update(dict.fromkeys(lots, values.pop(name)))
    for customer in document["customers"]:
        customer["order"].pop(name, None)
    for lot, quantities in lots.items():
        for m, quantity in quantities.items():
            document["customers"][m]["order"][lot] = quantity


def join_lots(document: Document) -> None:
    """Make each crop one product again, like the last of its lots."""
    crop = {product["name"]: crop_of(product) for product in document["products"]}
    joined = {crop_of(product): product for product in document["products"]}
    document["products"] = [product | {"name": name} for name, product in joined.items()]
    for values in _by_product(document):
        for lot in list(values):
            values[crop[lot]] = values.pop(lot)
    for customer in document["customers"]:
        order: dict[str, float] = {}
        for lot, quantity in customer["order"].items():
            order[crop[lot]] = order.get(crop[lot], 0.0) + quantity
        customer["order"] = order


def _by_product(document: Document) -> list[Document]:
    """The groups' paces, and their wages where those differ by product."""
    values = (g[key] for g in document["groups"] for key in ("hours_per_unit", "cost_per_hour"))
    return [own for own in values if isinstance(own, dict)]
