import math
from types import SimpleNamespace

import pytest

from csa_milp import Instance
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.proof.proof import Proof
from tests.support import demo_document


@pytest.fixture
def proof():
    proof = Proof(Problem.of(Instance.model_validate(demo_document())), "full", Tolerance())
    proof.add([Values(500, 0.5), Values(600, 1.0)])
    return proof


def close(proof, *indices):
    proof.claim(Values(c.cap, c.freshness) for c in proof.corners() if c.index in indices)


def test_a_front_is_complete_only_when_every_corner_is_closed(proof):
    assert (proof.status(), proof.proven()) == ("partial", [False, False])
    close(proof, 0, 1)
    assert (proof.status(), proof.proven()) == ("partial", [True, False])
    close(proof, 2)
    assert (proof.status(), proof.proven(), proof.gap()) == ("complete", [True, True], 0)


@pytest.mark.parametrize("claim", [Values(599.99, 0.5), Values(599.9999, 0.50002)])
def test_a_claim_just_outside_a_tolerance_closes_nothing(proof, claim):
    close(proof, 0, 2)
    proof.claim([claim])
    assert proof.status() == "partial"


def test_a_plan_that_refutes_one_claim_voids_them_all(proof):
    close(proof, 0, 1, 2)
    proof.add([SimpleNamespace(cost=550, freshness=0.7)])
    assert (proof.refutations, proof.proven()) == (1, [False] * 3)


def test_the_gap_by_hand(proof):
    proof.claim([Values(500 - 1e-9, -math.inf), Values(550, 0.5), Values(proof.dearest, 1.0)])
    # Scaled, the points are (0, 1) and (1, 0), and the bound admits (0.5, 0).
    assert proof.gap() == pytest.approx(1 - (0.11 + 0.1) / (0.11 + 0.6))
