"""Splits the orders into components, each with so few products that its subsets can be listed."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from csa_milp.bound.losses import Losses
from csa_milp.problem.problem import Floats, Ints, Problem

Orders = dict[frozenset[int], float]  # key products, with the slopes of the orders that have them

_DROP_PARTS = 10  # One such part of the products that must go is dropped at a time.


class Component(NamedTuple):
    products: list[int]
    orders: Orders  # cut down to those products
    extra_cost: Floats  # [group, own product], its share of the cost above the cheapest group's


def make_components(problem: Problem, losses: Losses, most: int, stop: Ints) -> list[Component]:
    """No order is in two components, and the shares of a product's extra cost add up to no more.

    If another thread sets `stop`, the orders that are left go into none.
    """
    whole: Orders = {}
    for key, slope in zip(map(frozenset, losses.key), losses.slope.tolist(), strict=True):
        whole[key] = whole.get(key, 0.0) + slope
    hours, waiting, parts = problem.hours.min(axis=0), _linked(whole), []
    while waiting and not stop[0]:
        orders = waiting.pop()
        kept = _densest(orders, hours, most)
        inside: Orders = {}
        for key, slope in orders.items():
            inside[key & kept] = inside.get(key & kept, 0.0) + slope
        parts += _linked(inside)
        waiting += _linked({key: slope for key, slope in orders.items() if len(key & kept) < 2})
    uses = [Counter(j for key in orders for j in key) for orders in parts]
    total = sum(uses, Counter[int]())
    extra = problem.pick_cost - problem.pick_cost.min(axis=0)
    return [
        Component(list(own), orders, extra[:, list(own)] * [own[j] / total[j] for j in own])
        for orders, own in zip(parts, uses, strict=True)
    ]


def _linked(orders: Orders) -> list[Orders]:
    """Group the orders that can wait for themselves by the products that they share."""
    groups: list[tuple[frozenset[int], Orders]] = []
    for key, slope in orders.items():
        if len(key) > 1:
            joined = [group for group in groups if group[0] & key]
            groups = [group for group in groups if not group[0] & key]
            members = {k: s for _, own in joined for k, s in own.items()} | {key: slope}
            groups.append((key.union(*(products for products, _ in joined)), members))
    return [members for _, members in groups]


def _densest(orders: Orders, hours: Floats, most: int) -> frozenset[int]:
    """Drop the products that matter least until `most` are left, two of them in one order."""
    products = np.array(sorted(frozenset().union(*orders)))
    holds = np.zeros((len(orders), len(products)), bool)
    for row, key in zip(holds, orders, strict=True):
        row[products.searchsorted(list(key))] = True
    slope = np.array(list(orders.values()))
    while len(products) > most:
        counts = holds.sum(axis=1)
        ties = np.where(counts > 1, slope / np.maximum(counts - 1, 1), 0.0) @ holds
        length = hours[products] * (ties > 0)
        # A product matters by its orders, and by how long it keeps others open.
        worth = ties / (ties.mean() or 1.0) + length / (length.mean() or 1.0)
        kept = np.sort(worth.argsort(kind="stable")[1 + (len(products) - most) // _DROP_PARTS :])
        products, holds = products[kept], holds[:, kept]
    if holds.sum(axis=1).max() < 2:
        return frozenset(sorted(max(orders, key=orders.__getitem__))[:most])
    return frozenset(products.tolist())
