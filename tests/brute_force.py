"""Fronts by trying every plan, each valued by the tests' own scorer.

In the full space our timing proposes the finish times, and test_timing.py holds it to another
solver. Where it proposes none, the scorer looks for some itself.
"""

from contextlib import suppress
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations

import pytest

from csa_milp.errors import PlanError
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.best import timed
from tests.scorer import Scorer
from tests.support import awkward_instance


def all_sequences(products, groups):
    for order in permutations(range(products)):
        for cuts in combinations_with_replacement(range(products + 1), groups - 1):
            yield tuple(order[a:b] for a, b in pairwise((0, *cuts, products)))


def all_orderings(customers):
    """Every way to deal the customers into routes."""
    if not customers:
        yield ()
        return
    m = customers - 1
    for routes in all_orderings(m):
        yield (*routes, (m,))
        for r, route in enumerate(routes):
            for at in range(len(route) + 1):
                yield (*routes[:r], (*route[:at], m, *route[at:]), *routes[r + 1 :])


def all_routings(scorer, space):
    routings = all_orderings(len(scorer.people))
    if space == "paper":
        routings = (lined_up for routes in routings for lined_up in permutations(routes))
    return [routes for routes in routings if scorer.allows(routes, space)]


def all_plans(instance, space):
    scorer, problem, plans = Scorer(instance), Problem.of(instance), []
    routings = all_routings(scorer, space)
    for sequences in all_sequences(len(scorer.names), len(instance.groups)):
        unbroken = scorer.unbroken(sequences)
        for routes in routings:
            finish = unbroken
            if space == "full":
                finish = None
                with suppress(PlanError):
                    finish = timed(problem, sequences, routes, space).plan.finish
                finish = finish or scorer.earliest(sequences, routes)
            if finish and (plan := scorer.value(sequences, routes, finish, space)):
                plans.append(plan)
    return plans


@cache
def every_plan(seed, space):
    return all_plans(awkward_instance(seed), space)


@cache
def best_plans(seed, space):
    """A plan that another beats outright adds nothing to any check of a front."""
    kept = []
    for plan in sorted(every_plan(seed, space), key=lambda plan: (plan.cost, -plan.freshness)):
        if not kept or plan.freshness > kept[-1].freshness:
            kept.append(plan)
    return kept


def uncovered(targets, points, cost=5e-6, freshness=1e-5):
    """The targets that no point matches or beats within the tolerances."""
    return [
        (target.cost, target.freshness)
        for target in targets
        if not any(
            point.cost <= target.cost * (1 + cost)
            and point.freshness >= target.freshness - freshness
            for point in points
        )
    ]


def assert_sound(instance, front):
    """Every point is a feasible plan with its stated values, and none dominates another."""
    scorer = Scorer(instance)
    for point in front.points:
        true = scorer.of_point(point, front.space)
        assert point.cost == pytest.approx(true.cost, rel=1e-12, abs=0)
        rounding = 1e-9 + 1e-14 * instance.freshness_constant
        assert point.freshness == pytest.approx(true.freshness, rel=1e-11, abs=rounding)
    for a, b in pairwise(front.points):
        assert a.cost < b.cost and a.freshness < b.freshness


def assert_exact(instance, front, plans):
    assert front.status == ("complete" if plans else "infeasible"), front.notes
    assert all(point.proven for point in front.points)
    assert uncovered(front.points, plans, 1e-9, 1e-8) == []
    assert_sound(instance, front)
    assert_honest(front, plans)


def assert_honest(front, plans):
    """Whatever a front says it has proven must hold for all of these plans."""
    cost, freshness = front.tolerance.cost, front.tolerance.freshness
    if front.status != "partial":
        assert front.status == ("complete" if plans else "infeasible")
        assert uncovered(plans, front.points, cost, freshness) == []
    proven = [point for point in front.points if point.proven]
    for plan in {Values(plan.cost, plan.freshness) for plan in plans}:
        assert front.cost_floor <= plan.cost <= front.bound[-1][0]
        assert all(plan.freshness <= best for cap, best in front.bound if plan.cost <= cap), plan
        for point in proven:
            as_cheap, as_fresh = (
                plan.cost <= point.cost * (1 + 1e-13),
                plan.freshness >= point.freshness,
            )
            assert not (as_cheap and plan.freshness > point.freshness + freshness), plan
            assert not (as_fresh and plan.cost < point.cost / (1 + cost)), plan


def same_values(first, second, cost_factor=1.0):
    assert len(first.points) == len(second.points)
    for a, b in zip(first.points, second.points, strict=True):
        assert abs(a.cost * cost_factor - b.cost) <= 1e-9 * b.cost
        assert abs(a.freshness - b.freshness) <= 1e-7
