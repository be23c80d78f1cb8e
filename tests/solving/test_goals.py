"""The answer to one question, against enumeration."""

import json
import math

import pytest

from csa_milp import InputError, Instance, generate, merge_fronts, solve, validate, write_instance
from csa_milp.bnb.search import node_evaluation, threads
from csa_milp.bnb.search.compiling import compile_kernels
from csa_milp.problem.pareto import Values
from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.proof.goal import MaxCost, MinFreshness
from csa_milp.solving.methods import METHODS
from csa_milp.solving.options import Options
from csa_milp.solving.record import to_front
from csa_milp.solving.run import Run
from tests.brute_force import same_values
from tests.goals import assert_answers, checked_answers
from tests.milp.double import Double
from tests.support import csa, demo_document

INSTANCE = generate(groups=2, products=4, customers=5, seed=1)


@pytest.fixture(scope="module")
def whole():
    return solve(INSTANCE)


@pytest.mark.parametrize("seed", range(60))
def test_bnb_gives_the_answer_that_enumeration_does(seed):
    checked_answers(2 * seed, "bnb")


@pytest.mark.parametrize("seed", range(12))
def test_milp_gives_the_answer_that_enumeration_does(seed, monkeypatch):
    Double(monkeypatch)
    checked_answers(seed, "milp")


@pytest.mark.parametrize("method", [name for name in METHODS if not METHODS[name].exact])
def test_any_other_method_answers_from_its_own_front(method):
    options = {"method": method, "evaluations": 2000, "workers": 1}
    points = solve(INSTANCE, **options).points
    middle = points[len(points) // 2]
    for goal in {"max_cost": middle.cost + 1e-6}, {"min_total_freshness": middle.freshness}:
        front = solve(INSTANCE, **options, **goal)
        assert [point.cost for point in front.points] == [middle.cost]
        assert front.options.items() >= goal.items()
    front = solve(INSTANCE, **options, max_cost=points[0].cost - 0.01)
    assert front.points == [] and front.status != "infeasible"
    assert front.stopped_by == "answered" or "is no proof" in front.notes[0]


def test_an_answer_takes_few_solves(whole, monkeypatch):
    double = Double(monkeypatch)
    solve(INSTANCE, method="milp", warm_start=whole, max_cost=whole.points[4].cost, workers=2)
    assert len(double.requests) == 2 < len(whole.points) / 4


def test_an_answer_is_no_whole_front_and_no_infeasibility(whole):
    one, none = (solve(INSTANCE, max_cost=whole.points[i].cost - 0.01) for i in (3, 0))
    assert [(f.status, f.stopped_by) for f in (one, none)] == [("partial", "answered")] * 2
    assert none.cost_floor >= none.options["max_cost"] and "no plan costs" in none.notes[0]
    assert validate(INSTANCE, whole, references=[one, none]).valid
    assert [point.proven for point in merge_fronts(INSTANCE, [one, none]).points] == [True]


@pytest.mark.parametrize("known", [3, 5])
def test_a_point_of_the_front_is_not_marked_while_a_better_answer_may_exist(whole, known):
    """Point 4 answers both questions. The run knows only a neighbour, but has every dual bound."""
    problem, best = Problem.of(INSTANCE), whole.points[4]
    goal = MaxCost(best.cost) if known == 3 else MinFreshness(best.freshness)
    run = Run(problem, Options("bnb", "full", goal=goal))
    run.proof.add([rescore(problem, whole.points[known], "full")])
    run.proof.add_dual_bounds(map(Values._make, whole.bound))
    assert run.proof.proven() == [True]
    front = to_front(run, whole.instance)
    assert front.stopped_by != "answered" and [point.proven for point in front.points] == [False]


@pytest.mark.parametrize("method", ["milp", "bnb", "bound"])
def test_a_wide_tolerance_does_not_hide_a_plan_within_the_budget(whole, method, monkeypatch):
    Double(monkeypatch)
    known = whole.model_copy(update={"points": whole.points[1:]})
    options = {"method": method, "warm_start": known, "cost_tolerance": 0.5, "workers": 1}
    front = solve(INSTANCE, max_cost=whole.points[0].cost, **options)
    assert front.points or front.stopped_by == "converged"
    front = solve(INSTANCE, max_cost=whole.points[0].cost * (1 - 1e-7), **options)
    assert front.stopped_by == "converged" or front.cost_floor > front.options["max_cost"]


def test_plans_that_cost_nothing_are_within_a_budget_of_nothing():
    document = demo_document()
    document["fleet"].update(fixed_cost=0, cost_per_distance=0)
    document["groups"][1]["cost_per_hour"] = 0
    instance = Instance.model_validate(document)
    plans = solve(instance).points
    for goal in {"max_cost": 0}, {"max_cost": -1}, {"min_total_freshness": -5}:
        assert_answers(solve(instance, method="bnb", **goal), plans, **goal)


def test_blocks_and_constraints_take_a_question():
    blocks = generate(groups=2, products=4, customers=6, blocks=2, seed=1)
    points = solve(blocks).points
    assert_answers(solve(blocks, max_cost=points[2].cost), points, max_cost=points[2].cost)

    def two(model):
        model.plan.vehicles.fix(2)

    points = solve(INSTANCE, constraints=two).points
    goal = {"min_total_freshness": points[-1].freshness - 1e-4}
    assert_answers(solve(INSTANCE, constraints=two, **goal), points, **goal)


@pytest.mark.parametrize("method", ["milp", "bnb"])
def test_a_budget_a_hair_under_a_point_of_blocks_is_answered(method):
    blocks = generate(groups=1, products=2, customers=4, blocks=2, seed=1)
    points = solve(blocks).points
    for point in points[:2]:
        goal = {"max_cost": point.cost * (1 - 1e-7)}
        assert_answers(solve(blocks, method=method, workers=1, **goal), points, **goal)


def test_a_question_resumes_its_search_and_never_replaces_a_front(whole, tmp_path, monkeypatch):
    path, goal = tmp_path / "front.json", {"max_cost": whole.points[4].cost}
    explored, explore = [], threads._Search._explore

    def stopping(search, explorer, node):
        explore(search, explorer, node)
        explored.append(node.name)
        search.stop[0] = len(explored) == 6

    compile_kernels(Problem.of(INSTANCE), "full")
    monkeypatch.setattr(node_evaluation, "MOST_PARTITIONS", 1)  # or the search is a single node
    monkeypatch.setattr(threads._Search, "_explore", stopping)
    assert solve(INSTANCE, output=path, workers=1, **goal).stopped_by != "answered"
    front = solve(INSTANCE, output=path, resume=True, workers=1, **goal)
    assert_answers(front, whole.points, **goal)
    assert len(set(explored)) == len(explored) > 6
    same_values(whole, solve(INSTANCE, output=path))
    with pytest.raises(InputError, match="max_cost: cannot resume, as it is unset"):
        solve(INSTANCE, output=path, resume=True, **goal)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_cost": 900, "min_total_freshness": 1}, "ask one at a time"),
        ({"max_cost": math.nan}, "max_cost: must be a finite number"),
        ({"min_total_freshness": "high"}, "min_total_freshness: must be a finite number"),
        ({"max_cost": 900, "points": 3}, "points: cannot go with max_cost"),
    ],
)
def test_a_muddled_question_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(INSTANCE, **options)


def test_the_command_says_the_answer_and_exits_1_if_there_is_none(whole, tmp_path):
    write_instance(INSTANCE, tmp_path / "i.json")
    done = csa("solve", "i.json", "--max-cost", whole.points[2].cost, "-o", "f.json", cwd=tmp_path)
    assert done.returncode == 0 and "or less: proven" in done.stdout
    assert len(json.loads((tmp_path / "f.json").read_text())["points"]) == 1
    done = csa("solve", "i.json", "--min-total-freshness", 5, cwd=tmp_path)
    assert done.returncode == 1 and "or more: there is none" in done.stdout
