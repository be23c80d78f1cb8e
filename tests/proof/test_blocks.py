import math
import random
import subprocess
import sys
from itertools import product

import numpy as np
import pytest

from csa_milp import (
    InputError,
    Instance,
    Interrupted,
    build_model,
    generate,
    read_front,
    read_instance,
    solve,
    validate,
    write_front,
)
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values, nondominated
from csa_milp.problem.problem import Problem
from csa_milp.proof import block_sums
from csa_milp.proof.blocks import find_blocks
from csa_milp.proof.proof import Proof
from csa_milp.solving import by_blocks, exact_methods
from tests.brute_force import all_plans, assert_exact, assert_honest, assert_sound, uncovered
from tests.separable import checked_sum, separable_instance, separated
from tests.support import farm, reference_data

# Alone, each customer costs 160 and gets its product an hour old. The leg between them is 160.
PAIR = separated(farm([0.1], [[1.0]], [[0], [0]]), [0, 1])
FOUR = generate(groups=2, products=12, customers=16, blocks=4, seed=3)


def sizes(instance, space="full"):
    return [len(block.customers) for block in find_blocks(Problem.of(instance), space)]


def changed(instance, leg=None, **fleet):
    document = instance.model_dump()
    document["fleet"] |= fleet
    if leg is not None:
        document["distances"][2][1] = leg
    return Instance.model_validate(document)


@pytest.fixture(scope="module")
def exact():
    return solve(FOUR, method="bnb")


def test_two_blocks_by_hand():
    (point,) = solve(PAIR, method="bnb").points
    assert sizes(PAIR) == [1, 1]
    assert (point.cost, point.freshness) == pytest.approx((320, 2 * (2 - math.exp(0.1))))
    assert [pick.finish for pick in point.picking["g0"]] == [1.0, 2.0]


@pytest.mark.parametrize(
    ("method", "seed"), [*product(["bnb"], range(60)), *product(["milp"], range(3))]
)
def test_the_sum_is_the_front_that_enumeration_of_the_whole_finds(method, seed):
    instance = separable_instance(seed)
    assert len(sizes(instance)) > 1
    assert_exact(instance, solve(instance, method=method, workers=1), all_plans(instance, "full"))


@pytest.mark.parametrize("seed", range(40))
def test_at_extreme_scales_the_sum_proves_nothing_false(seed):
    checked_sum(seed)


def free_driving(leg):
    document = changed(PAIR, leg, fixed_cost=0, cost_per_distance=0).model_dump()
    document["distances"][0][1] = 300
    return Instance.model_validate(document)


@pytest.mark.parametrize(
    "instance",
    [changed(PAIR, vehicles=1), changed(PAIR, leg=159.999), free_driving(leg=30)],
    ids=["a fleet limit", "one leg too cheap", "a leg that is no dearer, but quicker"],
)
def test_it_is_not_applied_where_a_mixed_route_is_on_the_front(instance):
    front = solve(instance, method="bnb")
    assert sizes(instance) == []
    assert min(len(point.routes) for point in front.points) == 1
    assert_exact(instance, front, all_plans(instance, "full"))


@pytest.mark.parametrize("space", ["no-wait", "paper"])
@pytest.mark.parametrize("seed", range(4))
def test_it_is_not_applied_in_a_narrower_space(seed, space):
    instance = separable_instance(seed)
    assert sizes(instance, space) == []
    assert_exact(instance, solve(instance, method="bnb", space=space), all_plans(instance, space))


def test_a_shared_product_or_a_shared_group_under_a_clock_keeps_blocks_together():
    document = FOUR.model_dump()
    document["customers"][0]["order"]["b4p1"] = 1
    assert (sizes(FOUR), sizes(Instance.model_validate(document))) == ([4] * 4, [8, 4, 4])
    document = FOUR.model_dump()
    document["groups"][0]["shift"] = (0, 24)
    assert sizes(Instance.model_validate(document)) == []
    assert sizes(changed(FOUR, vehicles=16)) == [4] * 4


def test_size_limits_apply_to_a_block_but_a_model_is_one_piece():
    many = generate(groups=1, products=30, customers=60, blocks=30)
    assert solve(many).status == "complete"
    with pytest.raises(InputError, match="customers: 60 is past the limit of 25"):
        build_model(many)
    with pytest.warns(UserWarning, match="5 blocks would take seconds"):
        large = generate(groups=1, products=4, customers=42, blocks=2)
    with pytest.raises(InputError, match="customers: 21 in one block is past the limit of 20"):
        solve(large, method="bnb")


@pytest.mark.parametrize("method", ["mopga-plus", "mopga-ls", "nsga2", "moead", "moead-ba"])
def test_no_heuristic_looks_for_blocks(monkeypatch, method):
    monkeypatch.setattr("csa_milp.proof.blocks._linked_customers", None)
    assert solve(FOUR, method=method, evaluations=300).points
    with pytest.raises(TypeError):
        solve(FOUR, method="bnb")


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("power", [0.5, 1.0])
def test_skipping_stretches_loses_no_sum(seed, power):
    rng = np.random.default_rng(seed)
    long, short = (
        block_sums._Curve(*(rng.integers(1, 9, (2, n)) ** 3).cumsum(axis=1) ** [[1.0], [power]])
        for n in (rng.integers(1, 400), rng.integers(1, 30))
    )
    total, before, own = block_sums._add(long, short)
    every = [
        Values(a + c, b + d) for a, b in zip(*long, strict=True) for c, d in np.transpose(short)
    ]
    assert uncovered(nondominated(every), list(map(Values, *total)), 0, 0) == []
    assert (total.cost == long.cost[before] + short.cost[own]).all()
    assert (np.diff(total) > 0).all()


@pytest.mark.parametrize("kept", [10**6, 300])
def test_a_front_too_long_to_list_is_thinned_and_stores_the_tolerance_that_it_meets(
    monkeypatch, tmp_path, exact, kept
):
    monkeypatch.setattr(by_blocks, "FULL", block_sums.Detail(kept, 1))
    monkeypatch.setattr(block_sums, "_WIDER_COSTS", [*block_sums._WIDER_COSTS, 0.1, 0.2])
    front = solve(FOUR, method="bnb", output=tmp_path / "front.json")
    assert (front.status, len(front.points) <= 22 < len(exact.points)) == ("complete", True)
    assert front.tolerance.cost > 5e-6 and "wider tolerances" in front.notes[0]
    assert_honest(front, exact.points)
    assert validate(FOUR, exact, references=[front]).references[0].standing == "proven"
    again = solve(FOUR, output=tmp_path / "front.json", resume=True, time_limit=1e-3)
    assert (again.status, again.tolerance, again.notes[0]) == (
        "complete",
        front.tolerance,
        front.notes[0],
    )


@pytest.mark.parametrize("kept", [3, 10, 40])
def test_dual_bounds_that_are_thinned_while_they_are_summed_stay_true(monkeypatch, exact, kept):
    monkeypatch.setattr(by_blocks, "FULL", block_sums.Detail(kept, 10**6))
    monkeypatch.setattr(by_blocks, "ROUGH", block_sums.Detail(kept, 10**6))
    recorded, dual_bounds = [], block_sums._dual_bounds
    monkeypatch.setattr(
        block_sums, "_dual_bounds", lambda *a: (recorded.extend(c := dual_bounds(*a)), c)[1]
    )
    solve(FOUR, method="bnb")
    assert len(recorded) > 2
    assert not [
        (p, c) for p in exact.points for c in recorded if p.cost <= c[0] and p.freshness > c[1]
    ]


def test_the_blocks_freshness_tolerances_add_up():
    problem = Problem.of(FOUR)
    blocks = find_blocks(problem, "full")
    proofs = [Proof(block.problem, "full", Tolerance()) for block in blocks]
    for proof in proofs:
        run = by_blocks.Run(proof.problem, by_blocks.Options("bnb", "full"))
        exact_methods.run_bnb(run)
        proof.add(run.proof.front)
        proof.add_dual_bounds(Values(c, f + 9e-6) for c, f in run.proof.dual_bounds)
        assert proof.status() == "complete"
    whole = Proof(problem, "full", Tolerance())
    block_sums.add_up(whole, blocks, proofs, block_sums.FULL)
    assert whole.status() == "partial"
    assert block_sums.widen(whole, proofs) and whole.status() == "complete"
    assert whole.tolerance == Tolerance(freshness=4.2e-5)


def stop_after(monkeypatch, blocks):
    """Press Ctrl-C when so many blocks have had their turn. Return the list of turns."""
    turns, run_bnb = [], exact_methods.run_bnb

    def counted(run):
        turns.append(run.number)
        run_bnb(run)
        run.whole.interrupted = len(turns) == blocks

    monkeypatch.setattr(exact_methods, "run_bnb", counted)
    return turns


@pytest.mark.parametrize("damage", [False, True])
def test_a_stopped_run_has_a_bound_and_resumes_with_the_blocks_that_are_left(
    monkeypatch, tmp_path, exact, damage
):
    turns, output = stop_after(monkeypatch, 2), tmp_path / "front.json"
    with pytest.raises(Interrupted):
        solve(FOUR, method="bnb", output=output)
    front = read_front(output)
    assert (front.status, bool(front.points)) == ("partial", True)
    assert_sound(FOUR, front)
    assert_honest(front, exact.points)
    if damage:
        front.checkpoint["blocks"][3]["bound"][0][1] -= 1
        write_front(front, output)
    resumed = solve(FOUR, output=output, resume=True)
    assert turns == ([1, 2, 1, 2, 3, 4] if damage else [1, 2, 3, 4])
    assert_exact(FOUR, resumed, exact.points)


def test_a_given_warm_start_is_shared_out_among_the_blocks(monkeypatch):
    start, seen = solve(FOUR, method="nsga2", evaluations=500), []
    monkeypatch.setattr(exact_methods, "run_bnb", lambda run: seen.append(len(run.proof.front)))
    front = solve(FOUR, method="bnb", warm_start=start)
    assert len(seen) == 4 and min(seen) > 0
    assert front.status == "partial" and uncovered(start.points, front.points) == []


@pytest.mark.parametrize("orders", [[[0], [1, 2]], [[1, 2], [0]]])
def test_a_long_block_does_not_round_away_the_times_of_a_steep_one(orders):
    roads = [[0, 3, 3], [3, 0, 200], [3, 200, 0]]
    instance = farm([1e-12, 13, 13], [[1e3, 0.3 + 0.6, 0.3 + 0.6]], orders, (1,), distances=roads)
    assert solve(instance, method="bnb").status == "complete"


def test_one_block_without_a_plan_makes_the_whole_infeasible():
    two_picks = farm([0.1, 0.1], [[1.0, 1.0]], [[0, 1], [0]], min_freshness=2 - math.exp(0.15))
    assert solve(separated(two_picks, [0, 1]), method="bnb").status == "infeasible"


@pytest.mark.parametrize("seed", range(6))
def test_generated_instances_have_the_blocks_and_sizes_asked(seed):
    rng = random.Random(seed)
    count = rng.randint(2, 9)
    products, customers = rng.randint(count, 5 * count), rng.randint(2 * count, 9 * count)
    instance = generate(groups=3, products=products, customers=customers, blocks=count, seed=seed)
    problem, found = Problem.of(instance), sizes(instance)
    assert (len(problem.products), sum(found), len(found)) == (products, customers, count)
    assert max(found) - min(found) <= 1
    for site, person in enumerate(instance.customers, 1):
        straight = math.dist((person.x, person.y), (instance.farm.x, instance.farm.y))
        assert instance.distances[0][site] == pytest.approx(straight, abs=0.005)


def test_sizes_and_counts_that_are_left_open_are_as_large_as_is_quick():
    assert generate(groups=5, blocks=3).name == "M5-J18-D30-B3-s0"
    assert generate(groups=5, products=60, customers=100, blocks="auto").name.endswith("B10-s0")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": 0}, "blocks: must be auto or a whole number"),
        ({"blocks": "many"}, "found 'many'"),
        ({"blocks": 7, "products": 6}, "blocks: must be from 1 to 6"),
        ({"blocks": 101}, "customers: at most 1000 with blocks"),
        ({"blocks": 2, "layout": "x.vrp"}, "blocks: cannot be combined with a layout"),
        ({"blocks": "auto", "groups": 0}, "groups: must be from 1"),
    ],
)
def test_a_bad_count_of_blocks_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        generate(**options)


def test_an_outside_front_is_reproduced(tmp_path):
    path = reference_data("instances", "blocks", "M2-J20-D20-blocks.json")
    solve(read_instance(path), output=tmp_path / "front.json")
    arguments = [path, tmp_path / "front.json", path.with_suffix(".full.txt")]
    command = [sys.executable, reference_data("check_front.py"), *arguments]
    assert "complete; covers 334 of 334" in subprocess.check_output(command, text=True)
