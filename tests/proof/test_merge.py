"""A merged front holds the best plans, and dual bounds no more than its inputs proved."""

import math
import random
from functools import cache
from itertools import pairwise, permutations, product

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp.errors import InputError
from csa_milp.generating.paper import generate_instance
from csa_milp.io.json_files import read_front, write_front
from csa_milp.problem.front import Front
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.points import score_plan
from csa_milp.proof.merge import merge_fronts
from tests.report.fronts import demo, demo_points, front_of, random_points
from tests.support import awkward_instance

DEMO = demo()
CHEAP, FRESH = demo_points(DEMO)
TINY = generate_instance(2, 3, 3, seed=4)


def proven(*points):
    return [point.model_copy(update={"proven": True}) for point in points]


def values(points):
    return [(point.cost, point.freshness) for point in points]


def splits(names, parts):
    """Every way to deal names into so many ordered lists."""
    for order in permutations(names):
        for owners in product(range(parts), repeat=len(names)):
            if list(owners) == sorted(owners):
                yield [
                    [n for n, o in zip(order, owners, strict=True) if o == k] for k in range(parts)
                ]


@cache
def true_front():
    routings = {tuple(sorted(map(tuple, filter(None, s)))) for s in splits(["c1", "c2", "c3"], 3)}
    return nondominated(
        score_plan(TINY, dict(zip(["g1", "g2"], picks, strict=True)), routes, space="no-wait")
        for picks in splits(["p1", "p2", "p3"], 2)
        for routes in sorted(routings)
    )


def half_proven(rng):
    """Some of the true front and some poor plans, under some of the true bounds."""
    truth = true_front()
    steps = [(b.cost * (1 - 2e-6), a.freshness) for a, b in pairwise(truth)]
    bound = [step for step in [*steps, (1e6, truth[-1].freshness)] if rng.random() < 0.8]
    points = [p for p in truth if rng.random() < 0.8] + random_points(TINY, 3, rng.random())
    return front_of(TINY, points, status="partial", bound=bound, cost_floor=truth[0].cost - 1e-4)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10_000))
def test_the_points_are_those_that_moocore_keeps(seed):
    instance = awkward_instance(seed)
    sets = [random_points(instance, 12, seed + k) for k in range(3)]
    merged = merge_fronts(instance, [front_of(instance, points) for points in sets])
    pool = np.array([pair for points in sets for pair in values(points)]).reshape(-1, 2).round(8)
    kept = moocore.filter_dominated(pool, maximise=[False, True]) if len(pool) else pool
    found = np.array(values(merged.points)).reshape(-1, 2)
    np.testing.assert_allclose(found, np.unique(kept, axis=0), atol=1e-7)
    assert (merged.status, merged.bound) == ("heuristic", None)


def test_every_merged_dual_bound_is_true_of_the_enumerated_front():
    truth, outcomes = true_front(), set()
    assert len(truth) >= 4
    for seed in range(60):
        rng = random.Random(seed)
        merged = merge_fronts(TINY, [half_proven(rng), half_proven(rng)])
        outcomes.add(merged.status)
        assert merged.cost_floor <= truth[0].cost
        for cost, freshness in merged.bound:
            assert all(p.freshness <= freshness for p in truth if p.cost <= cost)
        assert set(values(p for p in merged.points if p.proven)) <= set(values(truth))
        if merged.status == "complete":
            assert values(merged.points) == values(truth)
    assert outcomes == {"complete", "partial"}


def test_a_complete_front_stays_complete_through_a_file_and_another_merge(tmp_path):
    complete = front_of(TINY, proven(*true_front()), status="complete")
    merged = merge_fronts(TINY, [front_of(TINY, random_points(TINY, 30, 1)), complete])
    write_front(merged, tmp_path / "best.json")
    again = merge_fronts(TINY, [read_front(tmp_path / "best.json"), complete])
    for front in (merged, again):
        assert (front.status, front.method, front.notes) == ("complete", "merge", [])
        assert front.points == complete.points


def test_a_proof_for_a_narrower_space_does_not_carry_over():
    narrow = front_of(DEMO, proven(CHEAP, FRESH), status="complete")
    merged = merge_fronts(DEMO, {"a": narrow, "b": front_of(DEMO, [CHEAP], space="full")})
    assert (merged.space, merged.status, merged.bound) == ("full", "heuristic", None)
    assert [point.proven for point in merged.points] == [False, False]
    assert merged.notes == ["the proofs in a hold for the no-wait space, not for full"]


def test_a_plan_outside_a_space_may_beat_its_proof():
    paper = front_of(DEMO, proven(CHEAP), status="complete", space="paper")
    merged = merge_fronts(DEMO, [paper, front_of(DEMO, [FRESH])])
    assert (merged.space, merged.points) == ("no-wait", [CHEAP, FRESH])


@pytest.mark.parametrize(
    "change",
    [{"status": "heuristic"}, {"status": "complete", "instance": {"name": "demo"}}],
    ids=["heuristic", "no hash"],
)
def test_marks_without_a_proof_behind_them_are_cleared(change):
    front = front_of(DEMO, proven(CHEAP)).model_dump() | change
    merged = merge_fronts(DEMO, Front.model_validate(front))
    assert (merged.status, merged.points) == ("heuristic", [CHEAP])


@pytest.mark.parametrize("cut", [0, 1, -1])
def test_a_complete_file_with_a_point_cut_out_is_partial(cut):
    whole = merge_fronts(TINY, front_of(TINY, proven(*true_front()), status="complete"))
    points = [point for point in whole.points if point is not whole.points[cut]]
    merged = merge_fronts(TINY, whole.model_copy(update={"points": points}))
    assert merged.status == "partial"
    assert "leaves room for more plans" in merged.notes[0]


def test_the_result_states_the_loosest_tolerance_behind_its_marks():
    loose = {"cost": 0.3, "freshness": 0.6}
    fronts = [
        front_of(DEMO, proven(CHEAP), status="partial", tolerance=loose),
        front_of(DEMO, [FRESH], status="partial"),
    ]
    merged = merge_fronts(DEMO, fronts)
    assert merged.points[0].proven
    assert merged.tolerance.model_dump() == loose


@pytest.mark.parametrize(
    ("points", "stated"),
    [
        (proven(CHEAP), {"status": "complete"}),
        (proven(FRESH), {"status": "complete"}),
        ([], {"status": "infeasible"}),
        ([], {"status": "infeasible", "space": "paper"}),
        ([], {"status": "partial", "bound": [(600.0, 1.4)]}),
        ([], {"status": "partial", "cost_floor": 431.0}),
    ],
)
def test_a_plan_that_contradicts_a_proof_is_refused(points, stated):
    fronts = {"proof": front_of(DEMO, points, **stated), "found": front_of(DEMO, [CHEAP, FRESH])}
    with pytest.raises(InputError, match=r"^found: points: .* contradicts proof"):
        merge_fronts(DEMO, fronts)


def test_a_bound_passed_only_by_rounding_is_eased_not_lost():
    bound = [(500.0, CHEAP.freshness - 1e-7), (520.0, 1.0), (1e4, FRESH.freshness)]
    floor = math.nextafter(430.0, math.inf)
    front = front_of(DEMO, [CHEAP, FRESH], status="partial", bound=bound, cost_floor=floor)
    merged = merge_fronts(DEMO, front)
    assert merged.cost_floor == 430
    assert merged.bound[:2] == [(500, CHEAP.freshness), (math.nextafter(520, 0), 1)]


def test_no_plans_is_infeasible_only_if_proven():
    nothing, proof = front_of(DEMO, []), front_of(DEMO, [], status="infeasible")
    assert merge_fronts(DEMO, [nothing, nothing]).status == "heuristic"
    assert merge_fronts(DEMO, [nothing, proof]).status == "infeasible"
    assert merge_fronts(DEMO, [front_of(DEMO, [], space="full"), proof]).status == "heuristic"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": 429.0}, r"points\[0\].cost: is 429.0, but its plan has 430.0"),
        ({"freshness": 1.0}, r"points\[0\].freshness: is 1.0"),
        ({"routes": [["east"]]}, r"points\[0\]: 'north' is served 0 times"),
    ],
)
def test_every_plan_is_rescored(change, message):
    with pytest.raises(InputError, match="^front 2: " + message):
        merge_fronts(DEMO, [front_of(DEMO, []), front_of(DEMO, [CHEAP.model_copy(update=change)])])
