"""Holds bnb and milp, on two solvers, to each other, and all dual bounds to enumeration."""

import argparse
import random
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from unittest.mock import patch

from csa_milp import generate, solve
from csa_milp.bnb.search.explorer import new_explorer
from csa_milp.bnb.search.picking_first import choice
from csa_milp.generating.families import FAMILIES
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.solving.methods import SOLVERS
from tests.bnb.parts import missed
from tests.brute_force import uncovered
from tests.day_extremes import checked_day_fronts
from tests.days import all_day_plans, assert_exact_day, random_day
from tests.extremes import BOUND_WAYS, WAYS, checked_fronts
from tests.goals import checked_answers
from tests.middle import middle_instance
from tests.middle_days import agreeing_day_fronts
from tests.milp.own_rules import checked_constrained
from tests.separable import checked_sum
from tests.support import awkward_instance

_SECONDS = 20  # for one extreme run; the dual bounds that it has by then are still checked
_PER_SUM = 5  # extreme instances for each one made of blocks, as those take longer to enumerate


def disagreements(seed, solvers=("highs", "scip")):
    """Most instances are awkward ones: one-way roads, ties, fleet limits, floors."""
    rng = random.Random(seed)
    groups = rng.choice([1, 2, 2, 3])
    size = {"products": rng.randint(2, 4 if groups == 3 else 5), "customers": rng.randint(3, 6)}
    make = awkward_instance if seed % 4 else partial(generate, family=FAMILIES[seed // 12 % 4])
    instance, space = make(seed=seed, groups=groups, **size), SPACES[seed % 3]
    rest = {"space": space, "evaluations": 5000, "workers": 1}
    fronts = {
        (method, solver, warm): solve(
            instance, method=method, solver=solver, warm_start=warm, **rest
        )
        for method, solver in [("bnb", "highs"), *(("milp", solver) for solver in solvers)]
        for warm in (False, True)
    }
    return [
        f"seed {seed}, {space}: the run {way} is {front.status}, and misses {missed}"
        for way, front in fronts.items()
        if (
            missed := [
                p for other in fronts.values() for p in uncovered(other.points, front.points)
            ]
        )
        or front.status == "partial"
    ]


def endings(solver, seed):
    """How each run on one extreme instance ended, or the check that one of them failed.

    On half of them, bnb goes picking first if it can.
    """
    try:
        with patch.object(choice, "waits_matter", lambda _: random.Random(seed).random() < 0.5):
            fronts = checked_fronts(seed, WAYS | BOUND_WAYS, _SECONDS, solver).values()
        summed = seed % _PER_SUM == 0 and checked_sum(seed // _PER_SUM)
    except AssertionError:
        return f"extreme seed {seed}: {traceback.format_exc(limit=-1)}"
    ways = [*((front.method, front) for front in fronts), ("blocks", summed)]
    return [(way, front.stopped_by or front.status) for way, front in ways if front]


def day_endings(solver, seed):
    """The same for a working day. Half of them are extreme, and the rest larger."""
    try:
        if seed % 2:
            fronts = checked_day_fronts(seed // 2, _SECONDS, solver).values()
        else:
            day = random_day(seed // 2, products=3, customers=4)
            fronts = [solve(day, method="milp", solver=solver, warm_start=seed % 4 == 0, workers=1)]
            with patch.object(choice, "waits_matter", return_value=seed % 8 < 4):
                fronts.append(solve(day, method="bnb", workers=1))
            plans = all_day_plans(day)
            for front in fronts:
                assert_exact_day(day, front, plans)
    except AssertionError:
        return f"day seed {seed}: {traceback.format_exc(limit=-1)}"
    return [(front.method, front.stopped_by or front.status) for front in fronts]


def middle_day_endings(solver, seed):
    try:
        fronts = agreeing_day_fronts(seed, solver, _SECONDS)
    except AssertionError:
        return f"middle day seed {seed}: {traceback.format_exc(limit=-1)}"
    return [(front.method, front.stopped_by or front.status) for front in fronts]


def constrained_endings(solver, seed):
    """Random constraints of a user's, in each formulation."""
    try:
        fronts = [checked_constrained(seed, way, solver) for way in ("tight", "flows", "paper")]
    except AssertionError:
        return f"constrained seed {seed}: {traceback.format_exc(limit=-1)}"
    return [(front.method, front.stopped_by or front.status) for front in fronts]


def question_endings(solver, seed):
    """Budgets and standards of freshness. Odd seeds are working days."""
    try:
        fronts = checked_answers(seed, "milp", solver)
        fronts += checked_answers(seed, "bnb")
    except AssertionError:
        return f"question seed {seed}: {traceback.format_exc(limit=-1)}"
    return [(front.method, front.stopped_by or front.status) for front in fronts]


def tiny_zones(_, seed):
    """Past enumeration: with only a tiny search zone open around each plan that a heuristic has
    found, the search must find a plan in each. The branching is the one that bnb would choose."""
    rng = random.Random(seed)
    instance = middle_instance(seed, products=rng.randint(5, 7), customers=rng.randint(6, 9))
    plans = solve(instance, method="mopga-plus", evaluations=100_000, workers=1).points
    way = "picking first" if choice.picking_first(Problem.of(instance), "full") else "routes first"
    if lost := missed(instance, "full", plans, new_explorer):
        return f"middle seed {seed}: {way} finds no plan at {lost}"
    return [(way, "with a plan in each zone" if plans else "with no plan known")]


def survivors(outcomes, kind):
    """Print the outcomes, and return how many are faults."""
    count, false, ended = 0, 0, Counter()
    for outcome in outcomes:
        count += 1
        if isinstance(outcome, str):
            false += 1
            print(outcome, flush=True)
        else:
            ended.update(outcome)
    print(f"{count - false} of {count} {kind} pass")
    for (method, ending), runs in sorted(ended.items()):
        print(f"  {method}: {runs} runs ended {ending}", flush=True)
    return false


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="ordinary instances")
    parser.add_argument("--extreme", type=int, default=2600, help="extreme instances")
    parser.add_argument("--days", type=int, default=1200, help="working days")
    parser.add_argument("--constrained", type=int, default=600, help="with a user's constraints")
    parser.add_argument("--questions", type=int, default=300, help="with six questions each")
    parser.add_argument("--middle", type=int, default=300, help="with tiny search zones")
    parser.add_argument("--middle-days", type=int, default=200, help="by milp and bnb")
    parser.add_argument("--solver", choices=SOLVERS, default="highs", help="against enumeration")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    first, failed = options.first_seed, 0
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for faults in pool.map(disagreements, range(first, first + options.count)):
            failed += bool(faults)
            for fault in faults:
                print(fault, flush=True)
        print(f"{options.count - failed} of {options.count} instances agree", flush=True)
        for check, count, kind in (
            (endings, options.extreme, "extreme instances"),
            (day_endings, options.days, "working days"),
            (constrained_endings, options.constrained, "constrained instances"),
            (question_endings, options.questions, "instances with questions"),
            (tiny_zones, options.middle, "instances of middle size"),
            (middle_day_endings, options.middle_days, "days of middle size"),
        ):
            seeds = range(first, first + count)
            failed += survivors(pool.map(partial(check, options.solver), seeds), kind)
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
