"""Costs as they are shown: the parts add up, and a total buys its plan."""

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp import InputError, write_sheets
from csa_milp.problem.pareto import Values
from csa_milp.report.choice import choose
from csa_milp.report.summary import rounded_parts
from tests.report.fronts import demo_points, front_of, priced_demo


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=4))
def test_rounded_parts_add_up_and_none_moves_more_than_a_cent(amounts):
    parts = {"nothing": 0.0} | {str(n): amount for n, amount in enumerate(amounts)}
    shown = rounded_parts(parts, sum(amounts), 2)
    assert f"{sum(shown.values()):.2f}" == f"{sum(amounts):.2f}"
    assert shown == pytest.approx(parts, rel=0, abs=0.010001)
    assert shown["nothing"] == 0


def test_the_workbook_s_costs_add_up_and_its_total_buys_the_plan(tmp_path):
    instance = priced_demo()
    front = front_of(instance, demo_points(instance))
    assert write_sheets(instance, front, tmp_path / "plan.xlsx", budget=900.5) == 1
    rows = [row[:2] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"].values]
    shown = rows[rows.index(("Cost ($)", "Value")) + 1 :][:4]
    assert shown == [("Picking", 140), ("Vehicles", 520.5), ("Driving", 240), ("Total cost", 900.5)]


@pytest.mark.parametrize(
    ("budget", "index"), [(0.001234, 0), (12.34, 1), (12.341234, 1), (12.3401, 0), (12.33, 0)]
)
def test_only_the_very_cost_that_is_shown_stretches_a_budget(budget, index):
    assert choose([Values(0.0012344, 1), Values(12.3412344, 2)], None, budget) == index


def test_a_cost_below_a_cent_is_not_free():
    with pytest.raises(InputError, match="no plan of the front costs 0 or less"):
        choose([Values(0.001, 1)], None, 0)
