"""Gaps in a crew's work."""

import pytest

from csa_milp import score_plan, solve
from csa_milp.planning.idle_gaps import with_least_idling
from csa_milp.problem.problem import Problem
from tests.days import assert_sound_day, random_day
from tests.problem.test_further_rules import KALE_FIRST, ROUTES, day, finishes


@pytest.mark.parametrize(("rate", "leeks"), [(0, 9), (0.1, 9), (0.2, 10.5), (0.5, 12)])
def test_a_pick_comes_sooner_while_another_crop_is_less_fresh(rate, leeks):
    """The kale is done at 8, and is 5 h old at 13, when the leeks may have a decay of 0.5 too."""
    instance = day(
        kale={"pick_window": [6, 8]}, leeks={"decay_rate": rate}, ann={"window": [13, 14]}
    )
    point = score_plan(instance, KALE_FIRST, ROUTES, finish={"kale": 8, "leeks": 12})
    closed = with_least_idling(Problem.of(instance), point)
    assert finishes(closed) == pytest.approx([8, leeks])
    assert closed.freshness == pytest.approx(point.freshness)


def test_no_plan_becomes_staler_or_infeasible_and_no_crew_ends_later():
    for seed in range(60):
        instance = random_day(seed, products=3, customers=4)
        front = solve(instance, method="mopga-plus", evaluations=1000, workers=1)
        for point in front.points:
            closed = with_least_idling(Problem.of(instance), point)
            assert_sound_day(instance, front.model_copy(update={"points": [closed]}))
            assert closed.freshness >= point.freshness - 1e-8
            for crew, picks in point.picking.items():
                assert all(
                    a.finish <= b.finish for a, b in zip(closed.picking[crew], picks, strict=True)
                )
