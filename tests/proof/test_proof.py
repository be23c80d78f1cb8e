import math
import random
from types import SimpleNamespace

import pytest

from csa_milp import Instance
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.proof.proof import Proof
from tests.brute_force import uncovered
from tests.support import demo_document


@pytest.fixture
def proof():
    proof = Proof(Problem.of(Instance.model_validate(demo_document())), "full", Tolerance())
    proof.add([Values(500, 0.5), Values(600, 1.0)])
    return proof


def close(proof, *indices):
    proof.add_dual_bounds(Values(c.cap, c.freshness) for c in proof.zones() if c.index in indices)


def test_a_front_is_complete_only_when_every_zone_is_closed(proof):
    assert (proof.status(), proof.proven()) == ("partial", [False, False])
    close(proof, 0, 1)
    assert (proof.status(), proof.proven()) == ("partial", [True, False])
    close(proof, 2)
    assert (proof.status(), proof.proven(), proof.gap()) == ("complete", [True, True], 0)


@pytest.mark.parametrize("dual_bound", [Values(599.99, 0.5), Values(599.9999, 0.50002)])
def test_a_dual_bound_just_outside_a_tolerance_closes_nothing(proof, dual_bound):
    close(proof, 0, 2)
    proof.add_dual_bounds([dual_bound])
    assert proof.status() == "partial"


def test_a_plan_that_refutes_one_dual_bound_voids_them_all(proof):
    close(proof, 0, 1, 2)
    proof.add([SimpleNamespace(cost=550, freshness=0.7)])
    assert (proof.refutations, proof.proven()) == (1, [False] * 3)


def test_the_gap_by_hand(proof):
    proof.add_dual_bounds(
        [Values(500 - 1e-9, -math.inf), Values(550, 0.5), Values(proof.dearest, 1.0)]
    )
    # Scaled, the points are (0, 1) and (1, 0), and the bound admits (0.5, 0).
    assert proof.gap() == pytest.approx(1 - (0.11 + 0.1) / (0.11 + 0.6))


def test_a_point_within_the_tolerance_of_a_cheaper_one_needs_a_finer_dual_bound(proof):
    proof.add([Values(700, 1.000004)])
    proof.add_dual_bounds(Values(c.cap, c.freshness + 6e-6) for c in proof.zones())
    assert (proof.status(), proof.proven()) == ("complete", [True, True, False])
    (zone,) = proof.wanted()
    assert (zone.index, zone.room) == (2, pytest.approx(4e-6))
    proof.add_dual_bounds([Values(zone.cap, 1.000003)])
    assert (proof.wanted(), proof.proven()) == ([], [True] * 3)


def test_a_point_within_the_tolerance_of_a_dearer_one_needs_a_dual_bound_at_its_own_cost(proof):
    proof.add([Values(600.001, 1.2)])
    proof.add_dual_bounds(
        [Values(499.9999, -math.inf), Values(599.9999, 0.5), Values(proof.dearest, 1.2)]
    )
    assert (proof.status(), proof.proven()) == ("complete", [True, False, True])
    (zone,) = proof.wanted()
    assert 600 < zone.cap < 600.001
    proof.add_dual_bounds([Values(zone.cap, 1.0)])
    assert proof.proven() == [True] * 3


def test_the_verdict_is_what_the_definitions_say_of_every_plan_that_the_dual_bounds_admit(proof):
    """On a grid, the best plan that the bounds admit at each cost is held to each promise."""
    rng, seen, tolerance = random.Random(0), set(), Tolerance(cost=0.05, freshness=0.055)
    costs = [*range(300, 621), proof.dearest]
    for _ in range(600):
        trial = Proof(proof.problem, "full", tolerance)
        trial.add(Values(rng.randrange(450, 600, 10), rng.randrange(30) / 50) for _ in range(3))
        front = trial.front
        for cap in [*range(449, 620, 10), trial.dearest]:
            known = max((p.freshness for p in front if p.cost <= cap), default=-math.inf)
            if rng.random() < 0.8 or cap > 620:
                trial.add_dual_bounds([Values(cap, known + rng.choice([0, 0, 0, 0.03, 0.07]))])
        admitted = [Values(c, trial.bound_at(c)) for c in costs if trial.bound_at(c) > -math.inf]
        proven = [
            not any(
                (plan.cost <= point.cost + 1 and plan.freshness > point.freshness + 0.055)
                or (plan.cost - 1 < point.cost / 1.05 and plan.freshness >= point.freshness)
                for plan in admitted
            )
            for point in front
        ]
        nudged = [Values(plan.cost - 1 + 1e-9, plan.freshness) for plan in admitted]
        complete = not uncovered(nudged, front, 0.05, 0.055)
        assert (trial.status() == "complete", trial.proven()) == (complete, proven)
        assert bool(trial.wanted()) != (complete and all(proven))
        seen.add((complete, all(proven)))
    assert len(seen) == 4


def test_a_better_plan_can_raise_the_gap_as_it_shrinks_the_scale(proof):
    trial = Proof(proof.problem, "full", Tolerance())
    trial.add([Values(500, 0.0), Values(600, 0.9)])
    trial.add_dual_bounds([Values(500 - 1e-9, -math.inf), Values(trial.dearest, 1.0)])
    dual_bounds = trial.dual_bounds
    assert trial.gap() == pytest.approx(1 - (1 * 0.1 + 0.1 * 1.0) / 1.21)
    trial.add([Values(500, 0.8)])
    assert trial.gap() == pytest.approx(1 - (1 * 0.1 + 0.1 * 0.6) / 1.21)
    assert trial.dual_bounds == dual_bounds
