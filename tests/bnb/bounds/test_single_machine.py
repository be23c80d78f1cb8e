"""The bound on what one group makes orders wait, and its least over the assignments."""

import math
import random
from itertools import permutations, product

import numpy as np
import pytest

from csa_milp.bnb.bounds.least_waits import _assign, least_waits
from csa_milp.bnb.bounds.route import new_picking
from csa_milp.bnb.bounds.single_machine import group_loss, new_wait_tables, set_routes
from csa_milp.bnb.search.assignments import new_tree
from csa_milp.bnb.search.nodes import Choices, branching_order
from csa_milp.generating.paper import generate_instance
from csa_milp.problem.problem import Problem
from tests.bnb.parts import as_trips, best_ending, explorer_of, lower_limits, node_of
from tests.days import SIMPLE, random_day
from tests.support import random_plan


def as_set(members):
    return sum(1 << j for j in members)


def tables_of(problem, order):
    picking = new_picking(problem, critical_only=False)
    return new_wait_tables(problem, picking, order, Choices(problem, order).core)


class Formula:
    """The bound as it is stated, over every set of the products that are tabled."""

    def __init__(self, problem, routes, tabled):
        self.problem, self.tabled, self.road = problem, set(tabled), 0.0
        sets = np.arange(1 << len(problem.products))
        self.later = sets[sets & ~as_set(tabled) == 0]
        self.price = np.zeros(len(self.later))
        for route in routes:
            cargo = as_set({j for m in route for j in problem.orders[m]})
            for m, offset in zip(route, problem.offsets(route), strict=False):
                top = max(problem.rate[j] for j in problem.orders[m])
                critical = as_set(
                    {j for j in problem.orders[m] if problem.rate[j] == top} & self.tabled
                )
                loss = problem.day.weight[m] * math.exp(top * offset)
                self.road += loss
                self.price += top * loss * (self.later & cargo != 0) * (critical & ~self.later != 0)

    def waits(self, g, held):
        held = self.tabled.intersection(held)
        least = np.full(as_set(held) + 1, math.inf)
        np.minimum.at(least, self.later & as_set(held), self.price)
        return min(
            sum(self.problem.hours[g, j] * least[as_set(picks[i:])] for i, j in enumerate(picks))
            for picks in permutations(held)
        )


@pytest.mark.parametrize(
    ("products", "tabled", "seeds"), [(5, 18, 25), (6, 3, 25), (11, 18, 8), (12, 9, 4)]
)
def test_the_tables_give_the_formula(monkeypatch, products, tabled, seeds):
    """A checkpoint may bring any order. The tables are reused, whatever was asked before."""
    lower_limits(monkeypatch, tabled=tabled)
    positive, widest = 0, 0
    for seed in range(seeds):
        day = random_day(seed, SIMPLE, groups=2, products=products, customers=products + 2)
        problem, rng = Problem.of(day), random.Random(seed)
        count = len(problem.products)
        order = branching_order(problem) if seed % 2 else rng.sample(range(count), count)
        tables, held = tables_of(problem, order), rng.sample(range(count), min(count, 3))
        widest = max(widest, tables.core)
        for _ in range(2):
            routes = random_plan(problem, rng)[2]
            formula = Formula(problem, routes, order[:tabled])
            assert set_routes(tables, *as_trips(problem, routes)) == pytest.approx(formula.road)
            others = [order[:2], rng.sample(range(count), min(count, 5)), order[:1]]
            for g, own in [(0, held), *((rng.randrange(2), own) for own in others), (0, held)]:
                found = group_loss(tables, g, as_set(own))
                assert found == pytest.approx(formula.waits(g, own), rel=1e-10, abs=0)
                positive += found > 0
    assert positive > 2 * seeds and (widest > 8 or products < 9)


@pytest.mark.parametrize("tabled", [18, 2])
def test_it_holds_for_every_sequence_and_timing(monkeypatch, tabled):
    lower_limits(monkeypatch, tabled=tabled)
    shares = []
    for seed in range(80):
        day = random_day(seed, SIMPLE, products=4, customers=4)
        problem, sequences, routes = random_plan(Problem.of(day), random.Random(seed))
        best = best_ending(problem, sequences, [*map(len, sequences)], routes)
        tables = tables_of(problem, branching_order(problem))
        road = set_routes(tables, *as_trips(problem, routes))
        for g, sequence in enumerate(sequences):
            for held in (sequence[1:], sequence):
                waits = group_loss(tables, g, as_set(held))
                assert road + waits <= best * (1 + 1e-12), seed
                shares.append(waits / (best - road) if waits else 0.0)
    assert sum(share > 0.9 for share in shares) > 5


@pytest.mark.parametrize("tabled", [18, 2])
def test_the_least_waits_are_the_least_of_all_assignments(monkeypatch, tabled):
    lower_limits(monkeypatch, tabled=tabled)
    positive = 0
    for seed in range(20):
        day = random_day(seed, SIMPLE, groups=2 + seed % 2, products=5, customers=5)
        problem, _, routes = random_plan(Problem.of(day), random.Random(seed))
        directions = explorer_of(problem, "full").incumbents.directions
        order = branching_order(problem)
        choices, tables = Choices(problem, order), tables_of(problem, order)
        formula, core = Formula(problem, routes, order[:tabled]), order[: tables.core]
        values, extra = [], problem.pick_cost - problem.pick_cost.min(axis=0)
        for groups in product(*(np.flatnonzero(problem.day.able[:, j]) for j in core)):
            own = {g: [j for j, h in zip(core, groups, strict=True) if h == g] for g in groups}
            waits = max(formula.waits(g, held) for g, held in own.items())
            values.append([extra[groups, core].sum(), waits, 0] @ directions)
        tree = new_tree(choices, no_wait=False, exact=True)
        found = least_waits(tree.candidates, tables, *as_trips(problem, routes), directions)
        assert found == pytest.approx(np.min(values, axis=0), rel=1e-10, abs=0)
        positive += found.any()
    assert positive > 4


def test_out_of_time_they_are_no_higher(monkeypatch):
    """In Python, as the kernel has its limit compiled in."""
    monkeypatch.setattr("csa_milp.bnb.bounds.least_waits._assign", _assign.py_func)
    problem = Problem.of(generate_instance(2, 9, 9, seed=1))
    searcher = explorer_of(problem, "full")
    node = node_of(searcher, sets=(3, 12))
    whole, cut_short = searcher.with_waits(node).waits, set()
    for work in (1, 500, 1500, 4000):
        monkeypatch.setattr("csa_milp.bnb.bounds.least_waits._WORK", work)
        found = searcher.with_waits(node).waits
        assert (found <= whole * (1 + 1e-12)).all()
        cut_short.add(found.sum())
    assert len(cut_short) > 1
