import pickle
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.population import Population
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.optimize import minimize

from csa_milp import (
    InputError,
    Instance,
    PlanError,
    generate,
    points_found,
    pymoo_problem,
    read_front,
    read_instance,
    validate,
)
from tests.days import changed_demo
from tests.scorer import Scorer
from tests.support import ROOT, farm


def evolve(problem, generations=20, seed=1):
    return minimize(problem, NSGA2(30, **problem.operators()), ("n_gen", generations), seed=seed)


@pytest.mark.parametrize("name", ["M2-J4-D4-s1", "M2-J5-D6-s3-fleet", "M2-J5-D6-s4-floor"])
def test_a_result_becomes_a_front_that_validates(name):
    instance = read_instance(ROOT / f"small_instances/{name}.json")
    exact = read_front(ROOT / f"small_instances/fronts/{name}.paper.json")
    problem = pymoo_problem(instance)
    result = evolve(problem, 30)
    front = problem.front(result.X)
    true = {Scorer(instance).of_point(point, "paper")[:2] for point in front.points}
    assert all(np.isclose(result.F, (cost, -fresh)).all(axis=1).any() for cost, fresh in true)
    (judged,) = validate(instance, front, references=[exact], space="paper").candidates
    assert judged.plans_checked and judged.faults == []
    assert points_found(front.points, exact.points, exact.tolerance)
    assert problem.n_ieq_constr == (not name.endswith("s1"))
    assert len(problem.front(result.X[0]).points) == 1


def test_the_seed_of_minimize_fixes_the_run_also_after_pickling():
    problem = pymoo_problem(generate(products=9, customers=12))
    first, other = (evolve(problem, 3, seed).pop.get("X") for seed in (1, 2))
    assert np.array_equal(first, evolve(pickle.loads(pickle.dumps(problem)), 3).pop.get("X"))
    assert not np.array_equal(first, other)
    assert len(np.unique(first, axis=0)) == 30


def test_under_constraints_the_seed_fixes_nsga2_and_nsga3_with_random_selection():
    instance = generate(products=6, customers=12, seed=1)
    fleet = instance.fleet.model_copy(update={"vehicles": 2})
    problem = pymoo_problem(instance.model_copy(update={"fleet": fleet}))
    directions = np.linspace([0, 1], [1, 0], 30)
    nsga3 = NSGA3(directions, selection=RandomSelection(), **problem.operators())
    for algorithm in NSGA2(30, **problem.operators()), nsga3:
        runs = [minimize(problem, algorithm, ("n_gen", 4), seed=1).pop for _ in range(4)]
        assert (runs[0].get("G") > 0).all()
        assert len({run.get("X").tobytes() for run in runs}) == 1


def test_with_nothing_feasible_the_front_is_empty():
    problem = pymoo_problem(changed_demo(min_freshness=0.99))
    result = evolve(problem)
    assert len(result.pop) == 2 * 3 * 2  # every chromosome, once
    assert np.isfinite(result.pop.get("F")).all() and (result.pop.get("G") > 0).all()
    assert problem.front(result.X).points == []


def test_the_operators_move_a_product_that_nobody_ordered_like_any_other():
    document = changed_demo().model_dump()
    document["products"].append({"name": "okra", "decay_rate": 0.1})
    problem = pymoo_problem(Instance.model_validate(document))
    drawn = problem.operators()["sampling"](problem, 4800, seed=0).get("X")
    counts = Counter(map(tuple, drawn))
    assert len(counts) == 6 * 4 * 2 and min(counts.values()) > 60


def test_children_mix_their_parents_and_mutants_differ_in_one_part():
    problem, rng = pymoo_problem(generate(products=9, customers=12)), np.random.default_rng(0)
    operators = problem.operators(crossover=1, mutation=1)
    parents = operators["sampling"](problem, 40, random_state=rng)
    old, pairs = parents.get("X"), np.arange(40).reshape(2, 20).T
    new = operators["crossover"](problem, parents, parents=pairs, random_state=rng).get("X")
    mates = np.roll(old, 20, axis=0)
    assert np.array_equal(new[:, 9:11], old[:, 9:11])
    assert ((new == mates).sum(axis=1) > (old == mates).sum(axis=1)).mean() > 0.8
    moved = operators["mutation"](problem, parents, random_state=rng).get("X") != old
    assert (np.logical_or.reduceat(moved, [0, 9, 11], axis=1).sum(axis=1) == 1).all()


def test_bad_input_is_named():
    problem, genes = (
        pymoo_problem(changed_demo()),
        np.array([[0, 1, 1, 1, 0, 1], [0, 9, 1, 1, 0, 1]]),
    )
    mutation = problem.operators()["mutation"]
    for call, message in [
        (lambda: problem.evaluate(genes), "products: row 1: must hold each"),
        (lambda: mutation(problem, Population.new("X", genes)), "products: row 1"),
        (lambda: problem.front(genes[:, 1:]), r"X: must have the shape \(plans, 6\)"),
        (lambda: problem.operators(mutation=None), "mutation: must be a chance"),
        (lambda: pymoo_problem(None), "instance: must be an Instance"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_an_overflow_stops_the_run_with_its_cause():
    with pytest.raises(PlanError, match=r"row 0: .* overflows"):
        pymoo_problem(farm([800], [[1]], [[0]])).evaluate(np.array([[0, 1, 0]]))


def test_only_calling_it_needs_pymoo():
    code = (
        "import sys; sys.modules['pymoo'] = None\nfrom csa_milp import *\npymoo_problem(generate())"
    )
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert ended.stderr.endswith("pymoo_problem: needs pymoo: pip install pymoo\n")
