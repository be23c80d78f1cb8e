"""Splits the orders into components, each with so few products that its subsets can be listed."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from csa_milp.problem.limits import least_leads
from csa_milp.problem.problem import Floats, Ints, Problem

Orders = dict[frozenset[int], list[int]]  # sets of products, with the orders that count each

_DROP_PARTS = 10  # One such part of the products that must go is dropped at a time.


class Component(NamedTuple):
    products: list[int]  # by falling decay rate
    orders: Orders  # cut down to those products
    share: Floats  # [own product], of its cost above the cheapest group's


def make_components(problem: Problem, whole: Orders, most: int, stop: Ints) -> list[Component]:
    """No order is in two components, and the shares of a product's extra cost add up to no more.

    If another thread sets `stop`, the orders that are left go into none.
    """
    waiting, parts = _linked(whole), []
    while waiting and not stop[0]:
        orders = waiting.pop()
        kept = _densest(problem, orders, most)
        inside: Orders = {}
        for key, own in orders.items():
            inside.setdefault(key & kept, []).extend(own)
        parts += _linked(inside)
        waiting += _linked({key: own for key, own in orders.items() if len(key & kept) < 2})
    uses = [Counter(j for key in orders for j in key) for orders in parts]
    total = sum(uses, Counter[int]())
    components = []
    for orders, used in zip(parts, uses, strict=True):
        products = fastest_first(problem, used)
        share = [used[j] / total[j] for j in products]
        components.append(Component(products, orders, np.array(share)))
    return components


def fastest_first(problem: Problem, products: Iterable[int]) -> list[int]:
    """Of equal rates, the one that ages longest during its pick is first."""
    leads = least_leads(problem)
    return sorted(products, key=lambda j: (problem.rate.item(j), leads.item(j)), reverse=True)


def _linked(orders: Orders) -> list[Orders]:
    """Group the orders that can wait for themselves by the products that they share."""
    groups: list[tuple[frozenset[int], Orders]] = []
    for key, counted in orders.items():
        if len(key) > 1:
            joined = [group for group in groups if group[0] & key]
            groups = [group for group in groups if not group[0] & key]
            members = {k: s for _, own in joined for k, s in own.items()} | {key: counted}
            groups.append((key.union(*(products for products, _ in joined)), members))
    return [members for _, members in groups]


def _densest(problem: Problem, orders: Orders, most: int) -> frozenset[int]:
    """Drop the products that matter least until `most` are left, two of them in one order."""
    products = np.array(sorted(frozenset().union(*orders)))
    holds = np.zeros((len(orders), len(products)), bool)
    for row, key in zip(holds, orders, strict=True):
        row[products.searchsorted(list(key))] = True
    hours, number = problem.hours.min(axis=0), np.array([len(own) for own in orders.values()])
    while len(products) > most:
        counts = holds.sum(axis=1)
        ties = np.where(counts > 1, number / np.maximum(counts - 1, 1), 0.0) @ holds
        length = hours[products] * (ties > 0)
        # A product matters by its orders, by how long it keeps others open, and by its rate.
        worth = ties / (ties.mean() or 1.0) + length / (length.mean() or 1.0)
        worth *= problem.rate[products]
        kept = np.sort(worth.argsort(kind="stable")[1 + (len(products) - most) // _DROP_PARTS :])
        products, holds = products[kept], holds[:, kept]
    if holds.sum(axis=1).max() < 2:
        return frozenset(fastest_first(problem, list(orders)[number.argmax()])[:most])
    return frozenset(products.tolist())
