"""Shares the orders out among packs, each with few enough products to go through their subsets."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from csa_milp.bound.losses import Losses
from csa_milp.problem.problem import Floats, Problem

Orders = dict[frozenset[int], float]  # key products, with the slopes of the orders that have them

_LENGTH_WEIGHT = 1.0  # A product matters by its orders, and by how long it keeps others open.


class Pack(NamedTuple):
    products: list[int]
    orders: Orders  # cut down to those products
    extra_cost: Floats  # [group, own product], its share of the cost above the cheapest group's


def make_packs(problem: Problem, losses: Losses, most: int) -> list[Pack]:
    """No order is in two packs, and the shares of a product's extra cost add up to no more."""
    whole: Orders = {}
    for key, slope in zip(map(frozenset, losses.key), losses.slope.tolist(), strict=True):
        whole[key] = whole.get(key, 0.0) + slope
    hours, waiting, parts = problem.hours.min(axis=0), _linked(whole), []
    while waiting:
        orders = waiting.pop()
        kept = _densest(orders, hours, most)
        inside: Orders = {}
        for key, slope in orders.items():
            inside[key & kept] = inside.get(key & kept, 0.0) + slope
        parts += _linked(inside)
        waiting += _linked({key: slope for key, slope in orders.items() if len(key & kept) < 2})
    claims = [Counter(j for key in orders for j in key) for orders in parts]
    claimed = sum(claims, Counter[int]())
    extra = problem.pick_cost - problem.pick_cost.min(axis=0)
    return [
        Pack(list(own), orders, extra[:, list(own)] * [own[j] / claimed[j] for j in own])
        for orders, own in zip(parts, claims, strict=True)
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
    """Drop the product that matters least until `most` are left, two of them in one order."""
    products = np.array(sorted(frozenset().union(*orders)))
    holds = np.array([np.isin(products, list(key)) for key in orders])
    slope = np.array(list(orders.values()))
    while len(products) > most:
        counts = holds.sum(axis=1)
        ties = np.where(counts > 1, slope / np.maximum(counts - 1, 1), 0.0) @ holds
        length = hours[products] * (ties > 0)
        worth = ties / (ties.mean() or 1.0) + _LENGTH_WEIGHT * length / (length.mean() or 1.0)
        products, holds = np.delete(products, worth.argmin()), np.delete(holds, worth.argmin(), 1)
    if holds.sum(axis=1).max() < 2:
        return frozenset(sorted(max(orders, key=orders.__getitem__))[:most])
    return frozenset(products.tolist())
