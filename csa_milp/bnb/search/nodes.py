"""The nodes of the search, the ways to branch on them, and the order in which they are taken."""

import heapq
import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.columns import ON_COST
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.limits import pick_ends, quickest_arrivals, top_rates, twin_groups
from csa_milp.problem.problem import Floats, Ints, Problem

_MOST_SORTED = 20_000  # nodes


class Name(NamedTuple):
    """A node's branching decisions. They stand for the same plans in any run."""

    groups: tuple[int, ...] = ()  # of the first products, in branching order
    sets: tuple[int, ...] = ()  # of customers, each of which is all that some vehicle serves


class Node(NamedTuple):
    name: Name
    bound: Floats  # [direction], for those of its plans that reach a search zone
    live: Ints  # the customer sets that may still matter, in their own order; often its parent's
    waits: Floats = np.zeros(DIRECTIONS)  # see `least_waits`; used while no product has a group
    room: float = math.inf  # how much fresher than the front its plans may be


def _waiting_rates(problem: Problem) -> Floats:
    """[product]: what an hour's wait costs the orders that it is critical in."""
    start, product = problem.flat_orders
    top = np.repeat(top_rates(problem), np.diff(start))
    return np.bincount(product, top * (problem.rate[product] == top)).astype(np.float64)


def _wait_to_be_stalest(problem: Problem) -> Floats:
    """[product]: the least wait at which it can be the stalest of some order."""
    start, product = problem.flat_orders
    top, quickest = (
        np.repeat(own(problem), np.diff(start)) for own in (top_rates, quickest_arrivals)
    )
    least = np.full(len(problem.products), np.inf)
    with np.errstate(all="ignore"):
        np.fmin.at(least, product, quickest * (top / problem.rate[product] - 1))
    return least


def branching_order(problem: Problem) -> list[int]:
    """The products whose group matters most to freshness come first, so all critical ones do."""
    weight = problem.hours.min(axis=0) * _waiting_rates(problem)
    order: list[int] = np.lexsort((_wait_to_be_stalest(problem), -weight)).tolist()
    return [j for j in order if not problem.day.in_store[j]]


class Choices:
    """The groups that each product can be given, in a branching order."""

    def __init__(self, problem: Problem, order: list[int]) -> None:
        self.order, self.twins = order, twin_groups(problem)
        self.extra = problem.pick_cost - problem.pick_cost.min(axis=0)
        self._least = float(problem.pick_cost.min(axis=0).sum())
        by_cost = self.extra.argsort(axis=0, kind="stable").T.tolist()
        able = np.isfinite(pick_ends(problem))
        self.groups = [[g for g in by_cost[j] if able[g, j]] for j in order]
        # So many products must have their groups before every critical one has.
        critical = np.flatnonzero(_waiting_rates(problem)[order])
        self.core = min(int(critical.max(initial=0)) + 1, len(order))
        self._changeover = problem.day.changeover_cost
        least = self._changeover.min(where=able, initial=math.inf)
        self._least_changeover = float(least) if least < math.inf else 0.0

    def cost(self, name: Name) -> float:
        """The cost of picking, with each other product on its cheapest group."""
        extra = math.fsum(map(self.extra.item, name.groups, self.order))
        return self._least + extra + (self._changeovers(name) if self._changeover.any() else 0.0)

    def _changeovers(self, name: Name) -> float:
        """Each group saves its dearest, and an idle group may yet take one product without any."""
        costs: list[list[float]] = [[] for _ in self.twins]
        for j, g in zip(self.order, name.groups, strict=False):
            costs[g].append(self._changeover.item(g, j))
        to_come = max(len(self.order) - len(name.groups) - costs.count([]), 0)
        paid = [cost for own in costs for cost in sorted(own)[:-1]]
        return math.fsum(paid) + to_come * self._least_changeover

    def by_product(self, name: Name) -> list[int]:
        """The group of each product, or -1."""
        group = [-1] * self.extra.shape[1]
        for j, g in zip(self.order, name.groups, strict=False):
            group[j] = g
        return group

    def branch(self, node: Node, filtered: Floats, directions: Floats) -> list[Node]:
        """Make a child for each group of the next product. Of twins, the earlier gets work first.

        A product's extra cost is added only to the node's newly `filtered` bound, less any `waits`.
        The waits, and so the bound that the node inherits, may count that cost already.
        """
        (groups, sets), children = node.name, []
        plain = filtered if groups else filtered - node.waits
        for g in reversed(self.groups[len(groups)]):
            if self.twins[g] < 0 or self.twins[g] in groups:
                raised = plain + self.extra[g, self.order[len(groups)]] * directions[ON_COST]
                children.append(
                    Node(Name((*groups, g), sets), np.maximum(raised, node.bound), node.live)
                )
        return children


def agreeing(node: Node, masks: Ints) -> Ints:
    """Return the node's live sets that are among its own, or share no customer with its own."""
    own = masks[node.live]
    kept = own & sum(node.name.sets) == 0
    for mask in node.name.sets:
        kept |= own == mask
    live: Ints = node.live[kept]
    return live


def branch_on_customer(node: Node, masks: Ints, bounds: Floats) -> list[Node]:
    """A child for each set of the lowest customer who has several; none if no customer has.

    `masks` are those of the trips that are left, each with its bound. A set's are adjacent.
    """
    starts = np.flatnonzero(np.append(True, masks[1:] != masks[:-1]))
    masks, bounds = masks[starts], np.minimum.reduceat(bounds, starts)
    seen = np.bitwise_or.accumulate(masks)
    if not (shared := int(np.bitwise_or.reduce(masks[1:] & seen[:-1]))):
        return []
    rows = np.flatnonzero(masks & shared & -shared)
    groups, sets = node.name
    return [
        Node(Name(groups, (*sets, mask)), np.maximum(bound, node.bound), node.live, node.waits)
        for mask, bound in zip(masks[rows].tolist(), bounds[rows], strict=True)
    ]


def ranked(children: list[Node], incumbents: Incumbents) -> list[Node]:
    """Give each its `room`, and sort them by that."""
    room = incumbents.room(np.array([child.bound for child in children]))
    ranks = sorted(zip(room.tolist(), children, strict=True), key=lambda pair: pair[0])
    return [child._replace(room=own) for own, child in ranks]


class OpenNodes:
    """Best first, by `room`, which closes the gap evenly; depth first if memory runs short."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._serial = itertools.count()
        self._held: dict[Name, Node] = {}  # being worked on, or given up

    def __len__(self) -> int:
        """How many can be taken."""
        return len(self._heap) + len(self._stack)

    def add(self, nodes: Iterable[Node], depth_first: bool = False) -> None:
        for node in nodes:
            if depth_first or len(self._heap) >= _MOST_SORTED:
                self._stack.append(node)
            else:
                heapq.heappush(self._heap, (-node.room, next(self._serial), node))

    def take(self) -> Node:
        """It stays open until it is closed."""
        node = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
        self._held[node.name] = node
        return node

    def close(self, node: Node) -> None:
        del self._held[node.name]

    def open(self) -> list[Node]:
        return [*self._held.values(), *self._stack, *(entry[2] for entry in self._heap)]
