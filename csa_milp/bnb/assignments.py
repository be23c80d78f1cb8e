"""The open nodes of the tree that gives each product a group."""

import heapq
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.incumbents import Incumbents
from csa_milp.bnb.screening import DIRECTIONS, ON_COST
from csa_milp.problem.limits import twin_groups
from csa_milp.problem.problem import Floats, Ints, Problem

_GUIDE = 7  # the direction whose bound orders the nodes


class Node(NamedTuple):
    prefix: tuple[int, ...]  # the groups of the first products, in branching order
    picking_cost: float  # with each other product on its cheapest group
    bound: Floats  # [direction]
    live: Ints  # the customer sets that may still matter


def branching_order(problem: Problem) -> list[int]:
    """The products whose group matters most to freshness come first."""
    weight = problem.rate**2 * problem.hours.min(axis=0) * np.bincount(problem.flat_orders[1])
    order: list[int] = np.argsort(-weight, kind="stable").tolist()
    return order


class Assignments:
    """Best bound first, which closes the gap evenly; depth first when that would outgrow memory."""

    def __init__(self, incumbents: Incumbents, sets: int) -> None:
        problem = self.problem = incumbents.proof.problem
        self.incumbents, self.sets, self.twins = incumbents, sets, twin_groups(problem)
        self.order = branching_order(problem)
        self._extra = (problem.pick_cost - problem.pick_cost.min(axis=0)).T[self.order].tolist()
        self._able = problem.day.able.T[self.order].tolist()
        self._most = min(20_000, 100_000_000 // sets)
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._serial = itertools.count()
        self.held: dict[tuple[int, ...], Node] = {}  # being worked on, or given up

    def start(self, prefixes: Iterable[tuple[int, ...]]) -> None:
        everything, least = np.arange(self.sets), self.problem.pick_cost.min(axis=0).sum()
        for prefix in prefixes:
            cost = float(
                least + sum(extra[g] for extra, g in zip(self._extra, prefix, strict=False))
            )
            self._push(Node(prefix, cost, np.zeros(DIRECTIONS), everything))

    def take(self) -> Node | None:
        if not (self._stack or self._heap):
            return None
        node = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
        self.held[node.prefix] = node
        return node

    def groups(self, node: Node) -> list[int]:
        """The group of each product, or -1."""
        group = [-1] * len(self.order)
        for j, g in zip(self.order, node.prefix, strict=False):
            group[j] = g
        return group

    def branch(self, node: Node, bound: Floats, live: Ints) -> None:
        extras, able = self._extra[len(node.prefix)], self._able[len(node.prefix)]
        for g in sorted(range(len(extras)), key=extras.__getitem__, reverse=True):
            if able[g] and (self.twins[g] < 0 or self.twins[g] in node.prefix):
                raised = bound + extras[g] * self.incumbents.directions[ON_COST]
                self._push(Node((*node.prefix, g), node.picking_cost + extras[g], raised, live))

    def open(self) -> list[Node]:
        return [*self.held.values(), *self._stack, *(entry[2] for entry in self._heap)]

    def _push(self, node: Node) -> None:
        if len(self._heap) >= self._most or not self.incumbents.proof.front:
            self._stack.append(node)
        else:
            heapq.heappush(self._heap, (float(node.bound[_GUIDE]), next(self._serial), node))
