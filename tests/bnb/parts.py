"""The parts of a search, set up as the tests of this folder need them."""

import math
from itertools import permutations, product

import numpy as np

from csa_milp.bnb.bounds import prices, single_machine
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.search import new_incumbents, node_evaluation, routes_first
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Name, Node, branching_order
from csa_milp.bnb.search.picking_first import choice
from csa_milp.bnb.search.shared_tables import new_shared_tables
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.errors import PlanError
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.best import timed
from csa_milp.proof.proof import Proof
from tests.brute_force import uncovered


def as_trips(problem, routes):
    """Return the trips, and a partition that has them all."""
    shape = (len(routes), len(problem.customers))
    trips = Trips(np.array([*map(len, routes)]), np.zeros(shape, np.int64), np.zeros(shape))
    for r, route in enumerate(routes):
        trips.stops[r, : len(route)] = route
        trips.offset[r, : len(route)] = problem.offsets(route)[:-1]
    return trips, np.array([*range(len(routes)), -1])


def least_loss(problem, sequences, routes, space="full"):
    try:
        return problem.no_loss - timed(problem, sequences, routes, space).freshness
    except PlanError:
        return math.inf


def best_ending(problem, sequences, cuts, routes, space="full"):
    """The least loss when each group's picks before its cut may come in any order."""
    heads = product(*(permutations(s[:cut]) for s, cut in zip(sequences, cuts, strict=True)))
    wholes = (
        tuple(head + s[len(head) :] for head, s in zip(own, sequences, strict=True))
        for own in heads
    )
    return min(least_loss(problem, whole, routes, space) for whole in wholes)


def explorer_of(problem, space, kind=routes_first.RoutesFirst):
    incumbents, stop = Incumbents(Proof(problem, space, Tolerance())), np.zeros(1, np.int64)
    shared = new_shared_tables(incumbents, branching_order(problem), stop, lambda: False)
    return kind(incumbents, shared)


def node_of(searcher, groups=(), sets=()):
    every = np.arange(len(searcher.shared.sets.mask))
    return Node(Name(groups, sets), np.zeros(DIRECTIONS), every)


def exhaust(searcher, node):
    """Search below a node to the end, and return the front."""
    nodes = [node]
    while nodes:
        nodes += searcher.explore(nodes.pop(), lambda: False)
    return searcher.incumbents.proof.front


def missed(instance, space, plans, kind=routes_first.RoutesFirst, groups=()):
    """Search only zones that the plans barely reach. A bound too strong by a hair loses one."""
    searcher = explorer_of(Problem.of(instance), space, kind)
    searcher.incumbents.count(Values(p.cost, p.freshness - 1e-6) for p in plans)
    searcher.incumbents.count(Values(p.cost * (1 + 1e-8), p.freshness) for p in plans)
    return uncovered(plans, exhaust(searcher, node_of(searcher, groups)), 1e-9, 1e-7)


def force_picking_first(monkeypatch):
    """Take that branching wherever it is allowed."""
    monkeypatch.setattr(choice, "waits_matter", lambda _: True)


def lower_limits(monkeypatch, sets=None, partitions=None, tabled=None, priced=False, split=False):
    """Send tiny instances down the paths that large ones take."""
    if sets is not None:
        for module in (node_evaluation, routes_first):
            monkeypatch.setattr(module, "MOST_SETS", sets)
        monkeypatch.setattr(node_evaluation.NodeEvaluator.evaluate, "__defaults__", (sets,))
    if partitions is not None:  # A higher default would write past the walk's rows.
        for name in ("MOST_PARTITIONS", "_FEW_PARTITIONS"):
            monkeypatch.setattr(node_evaluation, name, partitions)
        monkeypatch.setattr(
            node_evaluation.NodeEvaluator.next_partitions, "__defaults__", (partitions,)
        )
    if tabled is not None:
        monkeypatch.setattr(single_machine, "MOST_TABLED", tabled)
    if priced:
        monkeypatch.setattr(prices, "WORTH_PRICING", 0)
    if split:  # With room for one plan, the kernel returns at each, and is then told to stop.
        explore = routes_first.RoutesFirst.explore
        monkeypatch.setattr(new_incumbents, "_ROOM", 1)
        monkeypatch.setattr(
            routes_first.RoutesFirst,
            "explore",
            lambda self, node, _: explore(self, node, lambda: True),
        )
