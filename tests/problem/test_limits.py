"""What milp and bnb both take on trust, each part by itself."""

import math
import random
from dataclasses import replace
from itertools import permutations

import pytest

from csa_milp import Instance
from csa_milp.errors import PlanError
from csa_milp.kernels.arrays import Day
from csa_milp.problem import limits
from csa_milp.problem.infeasibility import plain_infeasibility
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import score
from csa_milp.problem.timing.best import timed
from tests.brute_force import every_plan
from tests.scorer import Scorer
from tests.support import awkward_instance, demo_document, random_plan

DEMO = Problem.of(Instance.model_validate(demo_document()))


def test_the_demo_by_hand():
    assert limits.horizon(DEMO) == 3 + 4  # both crops by the slow group
    assert limits.quickest_arrivals(DEMO).tolist() == [3, 4]
    assert DEMO.offsets((0, 1)) == [3, 8, 12]
    assert limits.best_freshness(DEMO) == pytest.approx(4 - math.exp(0.3) - math.exp(0.2))


def test_the_best_timing_ends_within_the_horizon_and_some_need_all_of_it():
    shares = []
    for seed in range(300):
        problem = replace(Problem.of(awkward_instance(seed)), floor=-math.inf)
        problem, sequences, routes = random_plan(problem, random.Random(seed))
        finish = timed(problem, sequences, routes, "full").plan.finish
        shares.append(max(finish) / limits.horizon(problem))
    assert max(shares) == pytest.approx(1, abs=1e-12)


def test_quickest_arrivals_are_the_least_over_all_paths():
    detours = 0
    for instance in (awkward_instance(seed, customers=5) for seed in range(40)):
        scorer = Scorer(instance)
        drives = [drive for route in permutations(range(5)) for drive in scorer.drives(route)]
        least = [min(hours for stop, hours in drives if stop == m) for m in range(5)]
        assert limits.quickest_arrivals(Problem.of(instance)) == pytest.approx(least, rel=1e-14)
        detours += any(least[m] < scorer.drives([m])[0][1] - 1e-9 for m in range(5))
    assert detours > 5


def test_twins_have_the_same_hours_and_the_same_costs():
    hours, cost = DEMO.hours[[0, 0, 1, 0, 1, 0]], DEMO.pick_cost[[0, 1, 0, 0, 0, 0]]
    problem = replace(
        DEMO, groups=tuple("abcdef"), hours=hours, pick_cost=cost, day=Day.plain(6, 2, 2)
    )
    assert limits.twin_groups(problem) == [-1, -1, -1, 0, 2, 3]
    problem.day.shift[3, 1], problem.day.able[4, 0] = 9, False
    assert limits.twin_groups(problem) == [-1, -1, -1, -1, -1, 0]


@pytest.mark.parametrize("constant", [2, 1000, 1e9])
@pytest.mark.parametrize("room", [1.0, 1.7, 1.6e7, 1e25])
def test_the_decay_ceiling_is_the_highest_that_the_scorer_accepts(constant, room):
    """One order, whose decay is the drive."""
    document = demo_document() | {"freshness_constant": constant, "min_freshness": constant - room}
    document["customers"] = document["customers"][1:]
    problem = Problem.of(Instance.model_validate(document))

    def accepts(decay):
        aged = replace(problem, rate=problem.rate * 0 + decay / 4)
        try:
            return bool(score(aged, Plan(((0,), ()), (1.5,), ((0,),)), "full"))
        except PlanError:
            return False

    assert not accepts(math.nextafter(problem.max_decay, math.inf))
    assert accepts(problem.max_decay * (1 - 1e-14) - 1e-14 * constant / room)


def test_the_ceiling_without_a_floor_and_with_an_impossible_one():
    assert (DEMO.max_decay, replace(DEMO, floor=1.01).max_decay) == (math.inf, -1)


def test_the_plain_limits_hold_for_every_plan_and_some_plan_meets_each():
    slacks, verdicts = [], set()
    for seed in range(100, 180):
        problem, plans = Problem.of(awkward_instance(seed)), every_plan(seed, "no-wait")
        verdicts.add((bool(plain_infeasibility(problem)), bool(plans)))
        (least, most), best = limits.cost_range(problem), limits.best_freshness(problem)
        fewest = limits.fewest_vehicles(problem)
        slacks += [
            (p.cost - least, most - p.cost, best - p.freshness, len(p.routes) - fewest)
            for p in plans
        ]
    assert all(0 <= min(column) < 1e-8 for column in zip(*slacks, strict=True))
    assert (True, False) in verdicts and (True, True) not in verdicts
