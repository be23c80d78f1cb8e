"""mopga-plus under the rules of a working day."""

import numpy as np
import pytest
from csa_milp.searches.plus.rounds import PlusSearch
from csa_milp.searches.solutions import Budget

from csa_milp import InputError, Instance, generate, solve
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import DAY_RULES
from csa_milp.problem.scoring import score
from csa_milp.problem.timing.best import timed
from csa_milp.solving.plus_method import new_engine
from tests.brute_force import uncovered
from tests.days import assert_sound_day, changed_demo, every_day_plan, random_day
from tests.support import demo_document


def plus(day, evaluations, **options):
    return solve(day, method="mopga-plus", evaluations=evaluations, **{"workers": 1} | options)


@pytest.mark.parametrize("batch", range(3))
def test_incremental_values_match_the_scorer(batch):
    checked = 0
    for seed in range(20 * batch, 20 * batch + 20):
        problem = Problem.of(random_day(seed, products=1 + seed % 7, customers=1 + seed % 11))
        if not problem.day.able[:, problem.picked].any(axis=0).all():
            continue
        search = PlusSearch(new_engine(problem, "full"), seed)
        search.run(Budget(20_000, lambda: np.inf, lambda _: None), workers=1)
        for index, values in enumerate(zip(search.archive.cost, search.archive.loss, strict=True)):
            sequences, routes, finish, types = search.solution(index)
            scored = score(problem, Plan(sequences, finish, routes, types), "full")
            loss = problem.no_loss - scored.freshness
            assert (scored.cost, loss) == pytest.approx(values, rel=1e-9), seed
            checked += 1
    assert checked > 50


@pytest.mark.parametrize("batch", range(3))
def test_it_finds_the_whole_front_of_tiny_days(batch):
    for seed in range(30 * batch, 30 * batch + 30):
        front = plus(day := random_day(seed), 60_000)
        assert_sound_day(day, front)
        assert uncovered(every_day_plan(seed), front.points) == [], seed


def test_a_seed_and_a_budget_fix_the_front_on_any_number_of_cores():
    day = generate(groups=3, products=8, customers=25, day=True)
    one, three, other = (plus(day, 200_000, seed=s, workers=n) for s, n in [(5, 1), (5, 3), (6, 1)])
    assert one.points == three.points != other.points
    assert_sound_day(day, one)


def test_it_keeps_a_warm_start():
    day = generate(groups=2, products=5, customers=9, day=True)
    good = plus(day, 100_000)
    assert uncovered(good.points, plus(day, 10, warm_start=good).points) == []


@pytest.mark.parametrize("seed", range(4))
def test_pyvrp_routes_a_picking_as_cheaply_as_can_be(seed):
    day = generate(groups=1, products=1, customers=7, seed=seed, day=True)
    problem, calls = Problem.of(day), iter(range(400, -1, -1))
    engine = new_engine(problem, "full")
    (found,) = engine.cheap_plans(engine.first_plan(), 0, lambda: not next(calls))
    ours = timed(problem, found.sequences, found.routes, "full", found.types)
    cheapest = solve(day, method="milp", points=2, workers=1).points[0]
    assert ours.cost == pytest.approx(cheapest.cost, rel=1e-4)


def test_a_failed_search_names_what_its_best_attempt_breaks():
    """One van cannot be at both by 09:00: from east at 06:00, north is 5 hours on."""
    day = changed_demo(
        fleet={"vehicles": 1}, customers_0={"window": [0, 9]}, customers_1={"window": [0, 9]}
    )
    front = plus(day, 20_000)
    assert (front.status, front.points) == ("heuristic", [])
    assert front.notes[0] == (
        "the best attempt still breaks 1 rule: 'north' is served 2 h after its window closes at"
        " 09:00"
    )
    assert solve(day).status == "infeasible"


def test_a_failed_search_names_the_overload_without_any_rules_of_the_day():
    day = demo_document()
    day["customers"] = [{"name": f"c{m}", "x": m, "y": 0, "order": {"kale": 12}} for m in range(5)]
    day["fleet"]["vehicles"] = 2
    assert "carries 36, over the capacity 30" in plus(Instance.model_validate(day), 5000).notes[0]


@pytest.mark.parametrize("size", [(1, 1, 1), (2, 2, 3), (2, 6, 7), (7, 3, 5), (4, 20, 60)])
def test_a_generated_day_is_feasible_and_a_large_one_has_every_rule(size):
    for seed in range(3):
        sizes = dict(zip(("groups", "products", "customers"), size, strict=True))
        day = generate(**sizes, seed=seed, day=True, further_rules=seed > 0)
        front = plus(day, 500 * size[2] ** 2 // 10 + 5000)
        assert front.points, front.notes
        assert_sound_day(day, front)
        assert size[2] < 5 or len(DAY_RULES - Problem.of(day).rules) == (0 if seed else 5)


def test_the_further_rules_need_a_day():
    with pytest.raises(InputError, match="further_rules: needs a day"):
        generate(further_rules=True)
