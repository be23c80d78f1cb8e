"""A run that is short of time: its ends, and its searches with wide margins."""

import math
from itertools import count, islice
from types import SimpleNamespace

import pytest

from csa_milp import generate, solve
from csa_milp.bnb import branching
from csa_milp.bnb.search import ends, node_evaluation, stages, threads
from csa_milp.bnb.search.checkpoint import fresh_start, from_checkpoint
from csa_milp.bnb.search.compiling import compile_kernels
from csa_milp.bnb.search.incumbents import FINEST, Incumbents
from csa_milp.bnb.search.route_pool import OutOfRoom, RoutePool
from csa_milp.problem.front import Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import Values
from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.problem.timing.best import timed
from csa_milp.proof.proof import Proof
from csa_milp.solving import exact_methods
from tests.brute_force import all_orderings, assert_exact, every_plan, same_values
from tests.support import awkward_instance, demo_document

PATIENT = SimpleNamespace(time_limit=math.inf, remaining=lambda: math.inf, say=print, publish=int)
FARM = generate(groups=2, products=6, customers=8, seed=1)


def search(proof, start, control=PATIENT):
    incumbents = Incumbents(proof, start.margins)
    incumbents.count(start.against)
    return threads.search_on_threads(incumbents, start, control, 1)


def poorly_begun(instance, space, plans):
    """A proof that knows only the plan of middling cost."""
    problem, plan = Problem.of(instance), sorted(plans, key=lambda p: p.cost)[len(plans) // 2]
    proof = Proof(problem, space, Tolerance())
    proof.add([timed(problem, plan.sequences, plan.routes, space)])
    return proof


def assert_bounds_hold(proof, plans):
    assert not proof.refutations
    assert [plan for plan in plans if plan.freshness > proof.bound_at(plan.cost)] == []


@pytest.mark.parametrize("space", SPACES)
def test_the_ends_are_those_of_all_plans_and_are_proven(space):
    shortened = 0
    for seed in range(100, 130):
        if not (plans := every_plan(seed, space)):
            continue
        proof = poorly_begun(awkward_instance(seed), space, plans)
        assert not ends.prove_ends(proof, PATIENT, search)
        assert_bounds_hold(proof, plans)
        least, best = min(p.cost for p in plans), max(p.freshness for p in plans)
        assert proof.front[0].cost == pytest.approx(least, rel=1e-10)
        assert proof.cost_floor == pytest.approx(least, rel=1e-9)
        assert proof.front[-1].freshness == pytest.approx(best, abs=3e-8)
        assert proof.bound_at(math.inf) == pytest.approx(best, abs=6e-8)
        assert proof.proven()[0] and proof.proven()[-1], seed
        shortened += bool(ends.punctual_partitions(proof.problem)) and len(plans) > 100
    assert shortened > 1


def test_every_routing_that_is_left_out_loses_more_than_a_vehicle_each():
    left_out = joined = 0
    for seed in range(300):
        problem = Problem.of(awkward_instance(seed, customers=4))
        kept = {frozenset(name.sets) for name in ends.punctual_partitions(problem)}
        joined += len(kept) > 1
        for routes in all_orderings(4) if kept else ():
            later = [
                (offset - problem.offsets([m])[0]) * problem.rate[list(problem.orders[m])].min()
                for route in routes
                for m, offset in zip(route, problem.offsets(route), strict=False)
            ]
            assert min(later) > -1e-14
            if frozenset(sum(1 << m for m in route) for route in routes) not in kept:
                left_out += 1
                assert sum(later) >= 1e-6
    assert left_out > 1000 and joined > 10


def test_a_stop_on_the_way_to_another_shares_its_vehicle_at_the_fresh_end():
    document = demo_document()
    document["customers"][0] |= {"x": 0, "y": 20, "order": {"leek": 5}}
    problem = Problem.of(Instance.model_validate(document))
    assert {name.sets for name in ends.punctual_partitions(problem)} == {(1, 2), (3,)}
    proof = Proof(problem, "full", Tolerance())
    proof.add([timed(problem, ((0,), ()), ((0,), (1,)), "full")])
    ends.prove_ends(proof, PATIENT, search)
    assert proof.front[-1].plan.routes == ((0, 1),) and proof.proven()[-1]


@pytest.mark.parametrize("space", SPACES)
def test_each_stage_proves_only_what_holds_and_the_last_completes_the_front(space):
    wide = 0
    for seed in range(100, 130):
        if not (plans := every_plan(seed, space)):
            continue
        proof = poorly_begun(awkward_instance(seed), space, plans)
        ends.prove_ends(proof, PATIENT, search)
        for start in stages.starts(proof, gradual=True):
            assert search(proof, start) is None
            assert_bounds_hold(proof, plans)
            wide += start.margins != FINEST
        assert proof.status() == "complete" and all(proof.proven())
    assert wide > 10


@pytest.fixture(scope="module")
def whole():
    return solve(FARM, method="bnb")


def knowing(front):
    problem = Problem.of(FARM)
    proof = Proof(problem, "full", Tolerance())
    proof.add(rescore(problem, point, "full") for point in front.points)
    return proof


def test_a_stage_brings_every_dual_bound_within_its_margin(whole):
    proof, gaps = knowing(whole), []
    for start in islice(stages.starts(proof, gradual=True), 4):
        search(proof, start)
        above = (
            proof.bound_at(proof.below(i + 1)) - p.freshness for i, p in enumerate(proof.front)
        )
        assert max(above) <= start.margins.loss + 1e-12
        gaps.append(proof.gap())
    assert gaps == sorted(set(gaps), reverse=True) and gaps[-1] > 0


def test_a_stage_that_gives_up_the_dear_end_resumes_and_the_next_ones_follow(whole, monkeypatch):
    proof = knowing(whole)
    ends.prove_ends(proof, PATIENT, search)
    start, explore = next(stages.starts(proof, gradual=True)), threads._Search._explore
    assert len(start.against) == 1

    def once(own, explorer, node):
        explore(own, explorer, node)
        own.stop[0] = 1

    with monkeypatch.context() as patch:
        patch.setattr(node_evaluation, "MOST_PARTITIONS", 1)
        patch.setattr(threads._Search, "_explore", once)
        search(proof, start)
    resumed = from_checkpoint(proof)
    assert resumed.margins == start.margins and resumed.names != fresh_start(proof).names
    assert list(stages.starts(proof, gradual=False)) == [resumed, fresh_start(proof)]
    assert branching.branch_and_bound(proof, PATIENT, 1) is None
    assert proof.status() == "complete" and len(proof.front) == len(whole.points)


def test_a_run_beyond_reach_goes_through_the_stages_to_the_same_front(whole, monkeypatch):
    margins, on_threads = [], threads.search_on_threads
    monkeypatch.setattr(exact_methods, "exact_in_reach", lambda *_: False)
    monkeypatch.setattr(exact_methods, "_start_from_bound", lambda *_: None)
    monkeypatch.setattr(
        branching,
        "search_on_threads",
        lambda *given: (margins.append(given[1].margins), on_threads(*given))[1],
    )
    same_values(whole, solve(FARM, method="bnb", evaluations=2000))
    assert margins[0] == margins[1] == margins[-1] == FINEST != margins[2]
    for seed in range(100, 110):
        instance = awkward_instance(seed)
        front = solve(instance, method="bnb", evaluations=200)
        assert_exact(instance, front, every_plan(seed, "full"))


def test_a_node_that_one_stage_gives_up_does_not_end_the_run(whole, monkeypatch):
    routes, calls = RoutePool.of, count()

    def full_at_first(*given):
        if next(calls) < 3:
            raise OutOfRoom("no room")
        return routes(*given)

    proof = knowing(whole)
    compile_kernels(proof.problem, proof.space)
    monkeypatch.setattr(RoutePool, "of", full_at_first)
    assert branching.branch_and_bound(proof, PATIENT, 1, gradual=True) is None
    assert proof.status() == "complete"


def test_a_weak_dual_bound_past_the_dearest_plan_leaves_the_gap_as_it_is(whole):
    proof = knowing(whole)
    gap = proof.gap()
    proof.add_dual_bounds([Values(proof.dearest * (1 + 1e-10), proof.problem.no_loss)])
    assert proof.gap() == gap > 0.05


def test_a_stopped_search_for_the_freshest_proves_nothing_false_of_late_plans(whole):
    proof = knowing(whole.model_copy(update={"points": whole.points[:1]}))
    late = max((p for p in whole.points if len(p.routes) < 7), key=lambda p: p.cost)

    def stopped(own, start, _):
        if start.names != fresh_start(own).names:  # All that it covers have 7 or 8 vehicles.
            own.add_dual_bounds([Values(late.cost, whole.points[0].freshness)])
        return ""

    ends.prove_ends(proof, PATIENT, stopped)
    assert ends.punctual_partitions(proof.problem)
    assert_bounds_hold(proof, whole.points)
