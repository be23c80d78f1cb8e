import math
import runpy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp.errors import InputError
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values, nondominated
from csa_milp.validation.indicators import hypervolume_ratio, points_found
from csa_milp.validation.measures import Gap, indicators
from tests.support import reference_data

# Scaled, these are (0, 1), (0.5, 0.25) and (1, 0), with volume 0.11 + 0.45 + 0.025 = 0.585.
FRONT = [Values(100, 1), Values(150, 4), Values(200, 5)]
SETS = st.lists(st.builds(Values, st.integers(1, 30), st.integers(-9, 9)), min_size=1, max_size=9)


def test_indicators_worked_by_hand():
    found = indicators([FRONT[0], FRONT[2], Values(210, 0)], FRONT)
    assert found.hypervolume_ratio == pytest.approx(0.21 / 0.585)
    assert found.points_found == 2
    assert found.igd == pytest.approx(math.hypot(0.5, 0.25) / 3)
    assert found.igd_plus == pytest.approx(0.5 / 3)
    assert found.epsilon == pytest.approx(0.5)
    assert found.worst_gap == Gap(150, 4, extra_cost=50, lost_freshness=0)


def test_a_reference_of_one_point_is_shifted_and_not_scaled():
    assert hypervolume_ratio([Values(10.1, 2.4)], [Values(10, 3)]) == pytest.approx(0.5 / 1.21)


def test_points_past_the_corner_and_no_points_have_no_volume():
    assert hypervolume_ratio([Values(300, 5)], FRONT) == hypervolume_ratio([], FRONT) == 0
    assert indicators([], FRONT).igd is None
    assert points_found([], FRONT) == 0


def test_an_empty_reference_is_refused():
    with pytest.raises(InputError, match="no points"):
        hypervolume_ratio(FRONT, [])


@pytest.mark.parametrize(("cost", "freshness", "n"), [(101, 0.91, 1), (101.1, 1, 0), (100, 0.8, 0)])
def test_cost_tolerance_is_relative_and_freshness_absolute(cost, freshness, n):
    assert points_found([Values(cost, freshness)], FRONT, Tolerance(cost=0.01, freshness=0.1)) == n


def test_hypervolume_agrees_with_the_independent_checker():
    checker = runpy.run_path(str(reference_data("check_front.py")))

    @settings(derandomize=True, deadline=None, max_examples=60)
    @given(SETS, SETS.map(nondominated))
    def agree(points, front):
        expected = checker["hypervolume_ratio"](points, front)
        assert hypervolume_ratio(points, front) == pytest.approx(expected)

    agree()
