"""Variable fixing never takes a binary from a plan that lies in a search zone."""

import math
import random
from itertools import product

import numpy as np
import pytest

from csa_milp import generate, solve
from csa_milp.milp import fixing, route_losses
from csa_milp.milp.fixing import Fixing, Zones
from csa_milp.milp.matrix import Matrix
from csa_milp.milp.subproblems import ZoneSubproblems
from csa_milp.problem.front import Tolerance
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.problem.timing.best import appraise
from csa_milp.proof.proof import Proof
from tests.brute_force import all_orderings, all_plans, all_sequences, assert_exact
from tests.days import random_day
from tests.milp.double import Double
from tests.support import awkward_instance, farm

NO_PLAN = Plan((), (), ())
KALE_AND_LEEKS = farm([0.1, 0.1], [[2, 1]], [[0], [1]])


def zones(matrix, caps, slope):
    costs = np.zeros(matrix.width)
    costs[list(matrix.cost)] = list(matrix.cost.values())
    return Zones(costs, np.array(caps, float), slope)


def every_plan(problem, space):
    picked, driven = problem.picked, problem.driven
    for picking, routing in product(
        all_sequences(len(picked), len(problem.groups)), all_orderings(len(driven))
    ):
        sequences = tuple(tuple(picked[j] for j in own) for own in picking)
        routes = tuple(tuple(driven[m] for m in own) for own in routing)
        for types in product(range(len(problem.fleet)), repeat=len(routes)):
            yield sequences, routes, space, types


def assert_plans_keep_their_binaries(instance, space, seed):
    """Each plan gets the smallest zone that holds it, beside one that holds nothing."""
    problem, rng = Problem.of(instance), random.Random(seed)
    plans = list(every_plan(problem, space))
    rng.shuffle(plans)
    matrix = Matrix(problem, space, "tight")
    own = Fixing.of(matrix)
    for scored in filter(None, (appraise(problem, *plan).scored for plan in plans[:12])):
        plan = matrix.formulation.equivalent(scored.plan)
        listed = appraise(problem, plan.sequences, plan.routes, space, plan.types).scored
        caps = [(0, 0), (scored.cost, problem.no_loss - scored.freshness)]
        rng.shuffle(caps)
        fixed = own.columns(zones(matrix, caps, rng.choice([0, 1e-3, 1])), NO_PLAN)
        assert not matrix.values(listed)[fixed].any(), scored.plan


@pytest.mark.parametrize("limit", ["none", "one product", "no product", "no pickings", "blocks"])
def test_a_plan_in_a_zone_keeps_its_binaries(limit, monkeypatch):
    """The limits are those that a large instance meets."""
    if limit.endswith("product"):
        monkeypatch.setattr(route_losses, "_MOST_ASSIGNED", int(limit == "one product"))
    if limit == "no pickings":
        monkeypatch.setattr(fixing, "_MOST_SEQUENCING", 0)
    if limit == "blocks":
        monkeypatch.setattr(route_losses, "_BLOCK", 5)
        monkeypatch.setattr(fixing, "MOST_ENTRIES", 90)
    for seed in range(12 if limit == "none" else 4):
        instance = awkward_instance(seed, products=3, customers=4)
        assert_plans_keep_their_binaries(instance, SPACES[seed % 3], seed)


@pytest.mark.parametrize("family", ["harvest", "boxes", "towns"])
def test_a_plan_with_long_picks_keeps_its_binaries(family):
    """With four products, both groups can make one of them wait."""
    for seed in range(2):
        instance = generate(family=family, groups=2, products=4, customers=3, seed=seed)
        assert_plans_keep_their_binaries(instance, "full", seed)


def test_a_plan_of_a_working_day_keeps_its_binaries():
    for seed in range(30):
        assert_plans_keep_their_binaries(random_day(seed), "full", seed)


def test_the_losses_of_the_example_in_the_docs():
    built = Matrix(Problem.of(KALE_AND_LEEKS), "full", "tight").formulation
    losses, route = route_losses.RouteLosses(built), built.routes.index(((0, 1), 0))
    assert losses.least[route, 0] == pytest.approx(math.exp(0.1) + math.exp(0.2))
    both = losses.by_picking(np.array([route]), 0, losses.pickings(0))
    assert both[0] == pytest.approx([2 * math.exp(0.2), math.exp(0.1) + math.exp(0.4)])


def test_what_the_example_in_the_docs_fixes():
    matrix = Matrix(Problem.of(KALE_AND_LEEKS), "full", "tight")
    built, own = matrix.formulation, Fixing.of(matrix)

    def uses(stops):
        return [built.model.uses[r] for r, (own, _) in enumerate(built.routes) if len(own) == stops]

    fresh = own.columns(zones(matrix, [(1000, 2.4)], 0.0), NO_PLAN)
    assert fresh == matrix.columns(uses(2)) and len(fresh) == 2
    cheap = own.columns(zones(matrix, [(200, 2.5)], 0.0), NO_PLAN)
    assert cheap == sorted(matrix.columns([*uses(1), built.model.before[1, 0, 0]]))


def test_the_start_stays_free_in_a_zone_far_above_it():
    problem = Problem.of(KALE_AND_LEEKS)
    proof = Proof(problem, "full", Tolerance())
    proof.add([appraise(problem, ((1, 0),), ((0, 1),), "full").scored])
    zone = proof.zones()[1]._replace(freshness=4 - 2.3)
    request = ZoneSubproblems(proof, Matrix(problem, "full", "tight")).build([zone], 1, 0).request
    assert request.fixed and not request.start[request.fixed].any()


@pytest.mark.parametrize("family", ["harvest", "boxes", "towns"])
def test_a_front_with_long_picks_matches_enumeration(family, monkeypatch):
    solver = Double(monkeypatch)
    instance = generate(family=family, groups=2, products=3, customers=3, seed=2)
    front = solve(instance, method="milp", warm_start=False, workers=1)
    assert_exact(instance, front, all_plans(instance, "full"))
    assert any(request.fixed for request in solver.requests)
