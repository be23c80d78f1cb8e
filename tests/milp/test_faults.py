"""The sweep against each solver, as one that fails or lies at the Nth solve."""

import itertools
import math
from functools import partial

import numpy as np
import pytest

import csa_milp
from csa_milp import InputError, Instance, generate, score_plan
from csa_milp.milp import sweep
from csa_milp.milp.processes import Processes
from csa_milp.milp.protocol import Answer
from tests.brute_force import all_plans, assert_exact, assert_honest, same_values
from tests.milp.double import Double
from tests.support import awkward_instance, farm

INSTANCE = generate(groups=2, products=3, customers=4, seed=2)

FAULTS = {
    "time-out": lambda request, truth: Answer("limit"),
    "error": lambda request, truth: Answer("error", detail="it broke"),
    "infeasible": lambda request, truth: Answer("infeasible"),
    "optimal, with nothing": lambda request, truth: Answer("optimal", 0.0),
    "optimal, worse than its own plan": lambda request, truth: truth._replace(
        bound=truth.bound + 500
    ),
    "optimal, with nan": lambda request, truth: truth._replace(bound=math.nan),
    "optimal, with a vast gap": lambda request, truth: truth._replace(bound=truth.bound - 1e4),
    "garbage": lambda request, truth: Answer("optimal", -1e4, np.ones_like(truth.values)),
    "off integer": lambda request, truth: truth._replace(values=truth.values + 1e-6),
}


@pytest.fixture
def solve(solver):
    return partial(csa_milp.solve, solver=solver)


@pytest.fixture(scope="module")
def truth():
    return csa_milp.solve(INSTANCE, method="bnb")


@pytest.mark.parametrize("warm", [True, False])
@pytest.mark.parametrize("fault", FAULTS)
def test_one_bad_answer_is_survived(solve, fault, warm, truth, monkeypatch):
    for bad in (0, 1, 2) if warm else (0, 1, 2, 5):
        double = Double(monkeypatch, FAULTS[fault], bad.__eq__)
        front = solve(INSTANCE, method="milp", warm_start=warm, workers=1)
        assert len(double.requests) > bad and front.status == "complete"
        same_values(truth, front)


@pytest.mark.parametrize("warm", [True, False])
@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault != "off integer"])
@pytest.mark.parametrize("first", [0, 2])
def test_a_solver_that_stays_bad_leaves_the_front_partial(
    solve, fault, warm, first, truth, monkeypatch
):
    Double(monkeypatch, FAULTS[fault], first.__le__)
    front = solve(INSTANCE, method="milp", warm_start=warm, workers=2)
    assert (front.status, front.stopped_by) == ("partial", "solver-failure")
    assert_honest(front, truth.points)


def test_a_complete_front_says_why_its_points_have_no_proof(solve, truth, monkeypatch):
    """Under so wide a tolerance, the least cost alone makes the front complete."""
    options = {"method": "milp", "warm_start": truth, "freshness_tolerance": 10, "workers": 1}
    Double(monkeypatch, FAULTS["error"], (1).__le__)
    front = solve(INSTANCE, **options)
    assert front.status == "complete" and front.notes[0].endswith("points: it broke")
    Double(monkeypatch)
    front = solve(INSTANCE, points=2, **options)
    assert front.status == "complete" and front.notes[0].endswith("--points asked for no more")


def test_a_contradiction_is_retried_without_presolve(solve, monkeypatch):
    double = Double(monkeypatch, FAULTS["infeasible"], (1).__eq__)
    solve(INSTANCE, method="milp", workers=1)
    assert [request.caution for request in double.requests[:3]] == [0, 0, 1]


def test_a_false_optimum_falls_to_a_plan_that_another_solve_finds(solve, truth, monkeypatch):
    """The solve for the freshest plan calls its start the best, and no known plan says otherwise.
    The solve for a gap then finds a fresher plan."""

    def keep_start(request, answer):
        return Answer("optimal", float(request.objective @ request.start), request.start)

    freshest = truth.points[-1]
    picking = {"g2": [pick.product for picks in freshest.picking.values() for pick in picks]}
    dear_but_stale = score_plan(INSTANCE, picking, freshest.routes)
    assert truth.points[0].freshness < dear_but_stale.freshness < freshest.freshness - 1e-4
    given = truth.model_copy(update={"points": [truth.points[0], dear_but_stale]})
    Double(monkeypatch, keep_start, (1).__eq__)
    said = []
    front = solve(INSTANCE, method="milp", warm_start=given, workers=1, progress=said.append)
    assert any("refuted" in (progress.message or "") for progress in said)
    same_values(truth, front)


def test_infeasibility_is_confirmed_without_presolve(solve, monkeypatch):
    loads = [{"p1": 6.0}, {"p2": 6.0}, {"p3": 6.0}, {"p1": 6.0}, {"p2": 6.0}]
    instance = generate(groups=1, products=3, customers=5)
    customers = [
        c.model_copy(update={"order": o}) for c, o in zip(instance.customers, loads, strict=True)
    ]
    fleet = instance.fleet.model_copy(update={"capacity": 16.0, "vehicles": 2})
    double = Double(monkeypatch)
    front = solve(
        instance.model_copy(update={"customers": customers, "fleet": fleet}), method="milp"
    )
    assert (front.status, [request.caution for request in double.requests]) == (
        "infeasible",
        [0, 1],
    )


@pytest.mark.parametrize("paces", [[[12, 12]], [[800, 800]]], ids=["too stale", "overflowing"])
def test_a_plan_that_is_no_start_still_refutes_a_false_infeasible(solve, paces, monkeypatch):
    Double(monkeypatch, lambda *_: Answer("infeasible"), lambda _: True)
    front = solve(farm([1, 1], paces, [[0, 1]]), method="milp", warm_start=False, workers=1)
    assert (front.status, front.stopped_by) == ("partial", "solver-failure")
    assert front.cost_floor <= 160 and front.bound[0][1] > -math.inf


def test_the_time_limit_is_shared_by_all_solves(solve, monkeypatch):
    double = Double(monkeypatch)
    monkeypatch.setattr("csa_milp.solving.run.Run.elapsed", lambda _: 400.0 * len(double.requests))
    front = solve(INSTANCE, method="milp", warm_start=False, workers=1, time_limit=850)
    assert (front.status, front.stopped_by, len(double.requests)) == ("partial", "time-limit", 3)
    assert double.requests[-1].seconds <= 50


def test_a_worker_that_dies_is_replaced(solve, truth, monkeypatch):
    class Murderous(Processes):
        requests = 0

        def submit(self, slot, program, request):
            self.requests += 1
            if self.requests == 2:
                self._workers[slot]._process.kill()
            super().submit(slot, program, request)

    monkeypatch.setattr(sweep, "Processes", Murderous)
    said = []
    front = solve(INSTANCE, method="milp", workers=1, progress=said.append)
    assert any("a solver process died" in (progress.message or "") for progress in said)
    assert front.status == "complete"
    same_values(truth, front)


def test_an_idle_worker_may_die(solve, truth, monkeypatch):
    double, deaths = Double(monkeypatch), [(7, Answer("error", detail="a solver process died"))]
    double.receive = lambda _: deaths.pop() if deaths else double.waiting.popitem()
    same_values(truth, solve(INSTANCE, method="milp", workers=1))


def test_points_closer_than_the_cost_tolerance_do_not_stall_the_sweep(solve, monkeypatch):
    instance = generate(groups=2, products=3, customers=3, seed=6)
    faster = [p.model_copy(update={"decay_rate": 10 * p.decay_rate}) for p in instance.products]
    instance = instance.model_copy(update={"products": faster})
    Double(monkeypatch, lambda *_: pytest.fail("the sweep goes round in circles"), (60).__lt__)
    options = {"formulation": "paper", "cost_tolerance": 0.02, "workers": 1}
    assert (
        solve(instance, method="milp", warm_start=solve(instance), **options).status == "complete"
    )


def test_a_model_too_badly_scaled_to_trust_is_refused(solve):
    document = generate(groups=2, products=3, customers=3, seed=2).model_dump()
    document["groups"][1]["hours_per_unit"]["p1"] = 1e8
    instance = Instance.model_validate(document)
    with pytest.raises(InputError, match=r"hours_per_unit.*bnb"):
        solve(instance, method="milp", warm_start=False)
    assert_exact(instance, solve(instance, method="bnb"), all_plans(instance, "full"))


def test_the_clock_is_checked_while_the_model_is_built(solve, monkeypatch):
    double, looks = Double(monkeypatch), itertools.count()
    monkeypatch.setattr("csa_milp.solving.run.Run.elapsed", lambda _: float(next(looks)))
    front = solve(INSTANCE, method="milp", warm_start=False, time_limit=30)
    assert (front.stopped_by, double.requests) == ("time-limit", []) and next(looks) < 40


@pytest.mark.parametrize("wage", [1e5, 5e10, 1e14])
def test_one_vast_wage_does_not_upset_the_solver(solve, wage):
    document = awkward_instance(43, groups=2, products=3, customers=3).model_dump()
    document["groups"][0]["cost_per_hour"] = wage
    instance = Instance.model_validate(document)
    front = solve(instance, method="milp", space="no-wait", warm_start=False, workers=1)
    assert_exact(instance, front, all_plans(instance, "no-wait"))


def test_a_gap_that_was_asked_for_is_no_fault(solve, monkeypatch):
    """A wide freshness tolerance lets the solver stop far from its bound."""
    Double(monkeypatch)
    instance, wide = awkward_instance(347), {"cost_tolerance": 1e-6, "freshness_tolerance": 0.5}
    front = solve(instance, method="milp", space="no-wait", warm_start=False, workers=1, **wide)
    assert front.status == "complete"
    assert_honest(front, all_plans(instance, "no-wait"))
