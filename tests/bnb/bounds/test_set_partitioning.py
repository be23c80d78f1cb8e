"""The filtering of columns and the walk through partitions, against all partitions."""

from functools import cache

import numpy as np
import pytest

from csa_milp.bnb.bounds import set_partitioning
from csa_milp.bnb.bounds.prices import _by_halves
from csa_milp.bnb.bounds.set_partitioning import CompletionBounds
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.partitions import Split, new_walk, next_partitions
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.front import Tolerance
from csa_milp.problem.problem import Problem
from csa_milp.proof.proof import Proof
from tests.support import farm, with_vehicles


@cache
def all_partitions(left):
    if not left:
        return [()]
    firsts = (mask for mask in range(left + 1) if mask & left & -left and not mask & ~left)
    return [(first, *rest) for first in firsts for rest in all_partitions(left ^ first)]


class RandomColumns:
    """Random trips, and a front that runs just behind their best partitions."""

    def __init__(self, seed, customers, zones, priced):
        rng, self.customers = np.random.default_rng(seed), customers
        problem = Problem.of(farm([0.1], [[1]], [[0]] * customers))
        problem = with_vehicles(problem, count=customers if seed % 2 else 3)
        self.incumbents = Incumbents(Proof(problem, "full", Tolerance()))
        members = np.arange(1 << customers)[:, None] >> np.arange(customers) & 1
        size = members.sum(axis=1)
        cost, loss = rng.uniform(0.5, 1, (2, len(size)))
        self.parts = np.stack((cost * (60 + 30 * size), loss * size**1.5 / 4, size * 0 + 1), axis=1)
        self.masks = np.array(sorted(range(1, len(size)), key=lambda mask: -(mask & -mask)))
        each = self.parts[1:] @ self.incumbents.directions / size[1:, None]
        prices = np.array([each[holds == 1].min(axis=0) for holds in members[1:].T]) * priced
        low, high = _by_halves(prices * (1 - 1e-12))
        completion = CompletionBounds(low, high, np.zeros(0, np.int32), np.zeros((0, DIRECTIONS)))
        self.graph = set_partitioning.new_graph(
            customers, len(size), completion, np.zeros(1, np.int64)
        )
        totals = np.array([*self.totals(self.masks).values()])
        totals = totals[totals[:, 2] <= problem.vehicles]
        self.incumbents.assume(
            (cap + 5, totals[totals[:, 0] <= cap, 1].min() + 0.2 - 0.1 * share)
            for share in np.linspace(0, 1, zones - 1)
            for cap in [totals[:, 0].min() + 200 * share]
        )

    def totals(self, masks):
        offered, every = set(masks.tolist()), all_partitions((1 << self.customers) - 1)
        return {own: self.parts[list(own)].sum(axis=0) for own in every if offered.issuperset(own)}

    def filtered(self, masks, kernel=set_partitioning.filter_columns):
        """Return the bound of each trip that is kept."""
        graph, limits, rows = self.graph, self.incumbents.zones.limits, slice(len(masks))
        graph.limits[: len(limits)] = limits
        graph.trips["trip"][rows] = graph.trips["mask"][rows] = masks
        graph.value[rows] = self.parts[masks] @ self.incumbents.directions
        kernel(graph, len(masks), len(limits))
        kept = np.flatnonzero(graph.trips["reached"][: graph.counts.trips])
        return dict(zip(graph.trips["trip"][kept].tolist(), graph.through[kept], strict=True))

    def walked(self):
        """The walk is left and taken up again after every three."""
        walk, split, listed = new_walk(self.customers, 3), Split(*np.empty((3, 0))), []
        while walk.depth[0] >= 0:
            for row in range(next_partitions(self.graph, split, walk, 0, 3)):
                routes = walk.found.routes[row]
                listed.append(
                    (tuple(routes[routes >= 0].tolist()), list(walk.found.bounds[row].tolist()))
                )
        return listed

    def check(self, masks):
        """Return how many partitions reach a search zone, and how many trips are dropped."""
        (cap, to_beat, limits), totals = self.incumbents.zones, self.totals(masks)
        bounds, listed = self.filtered(masks), self.walked()
        parts = np.array([*totals.values()])
        values = parts @ self.incumbents.directions
        in_region = (values[:, None] <= limits).all(axis=2).any(axis=1)
        in_zone = ((parts[:, :1] <= cap) & (parts[:, 1:2] < to_beat)).any(axis=1)
        in_zone &= parts[:, 2] <= self.incumbents.vehicles
        assert in_region[in_zone].all()
        wanted = {
            own: value for own, value, ok in zip(totals, values, in_region, strict=True) if ok
        }
        assert sorted(own for own, _ in listed) == sorted(wanted)
        for own, figures in listed:
            assert figures == pytest.approx(totals[own][:2].tolist())
            assert all((bounds[mask] <= wanted[own] * (1 + 1e-12)).all() for mask in own)
        return np.array([in_zone.sum(), len(masks) - len(bounds)])


@pytest.mark.parametrize("priced", [False, True])
@pytest.mark.parametrize("zones", [4, 63, 64, 150])
def test_just_the_partitions_within_a_region_are_listed(zones, priced):
    """127 trips fill one word of the index, and start another."""
    counts = 0
    for seed in range(3):
        case = RandomColumns(seed + zones, 7, zones, priced)
        assert len(case.incumbents.zones.cap) == zones
        counts += case.check(case.masks)
    assert counts.min() > 10


@pytest.mark.parametrize("customers", [5, 7])
def test_the_completion_bounds_of_the_root_hold_at_a_node_with_fewer_and_dearer_trips(customers):
    counts = 0
    for seed in range(5):
        case, rng = RandomColumns(seed, customers, 70, priced=True), np.random.default_rng(seed)
        case.filtered(case.masks)
        case.graph = case.graph._replace(completion=set_partitioning.root_completion(case.graph))
        case.parts[:, :2] *= rng.choice([1, 1, 1.02], (len(case.parts), 2))
        for share in (0.8, 1):
            counts += case.check(case.masks[rng.random(len(case.masks)) < share])
    assert counts.min() > 10


def test_the_compiled_filtering_is_that_of_python():
    case = RandomColumns(1, 5, 70, priced=True)
    compiled = case.filtered(case.masks)
    plain = case.filtered(case.masks, set_partitioning.filter_columns.py_func)
    assert 0 < len(compiled) < len(case.masks)
    np.testing.assert_equal(compiled, plain)
