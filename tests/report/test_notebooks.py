"""Results are short to print, become frames, and draw on a user's axes."""

import math
import sys

import pytest
from matplotlib.figure import Figure

from csa_milp import (
    InputError,
    generate,
    plan_details,
    plot_fronts,
    score_plan,
    solve,
    validate,
    write_report,
)
from tests.days import random_day
from tests.support import farm

INSTANCE = generate(groups=2, products=5, customers=6, seed=1)


@pytest.fixture(scope="module")
def front():
    return solve(INSTANCE)


@pytest.fixture
def axes():
    return Figure().subplots()


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_results_print_in_one_line_and_show_as_short_tables(front):
    assert repr(front) == "<Front: complete, 19 points, 19 proven; bnb on M2-J5-D6-s1, full space>"
    assert repr(INSTANCE) == "<Instance: M2-J5-D6-s1, 2 groups, 5 products, 6 customers>"
    checked = validate(INSTANCE, front.points[:3], references=[front])
    for result in (front, front.points[0], checked, plan_details(INSTANCE, front.points[0])):
        assert str(result) == repr(result) and len(repr(result)) < 130
        assert 2 <= result._repr_html_().count("<tr>") <= 14


def test_names_stay_text_in_a_notebook():
    hostile = INSTANCE.model_copy(update={"name": "<script>\n" + "x" * 5000})
    found = solve(hostile, method="nsga2")
    assert "<script>" not in found._repr_html_() and "&lt;script&gt;" in found._repr_html_()
    assert "\n" not in repr(found) and len(repr(found)) < 250


def test_frames_hold_one_plain_value_in_each_cell(front):
    frame = front.to_frame()
    assert frame.cost.tolist() == [point.cost for point in front.points]
    assert frame.vehicles.tolist() == [len(point.routes) for point in front.points]
    tasks = front.points[0].to_frame()
    assert tasks.task.value_counts().to_dict() == {"stop": 6, "pick": 5}
    measured = validate(INSTANCE, front, front.points[:3], references=[front]).to_frame()
    assert measured.points_found.tolist() == [19, 3] and measured.hypervolume_ratio[0] == 1
    assert front.model_copy(update={"points": []}).to_frame().columns.equals(frame.columns)


def test_without_pandas_the_error_names_the_extra(front, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match=r"csa-milp\[pandas\]"):
        front.to_frame()


def test_the_details_of_a_plan_by_hand():
    instance = farm([0.1, 0.2], [[1, 2]], [[0, 1], [1]], wages=[10])
    finish = {"p0": 1, "p1": 5}
    point = score_plan(instance, {"g0": ["p0", "p1"]}, [["c1", "c0"]], finish=finish)
    details = plan_details(instance, point)
    assert details.costs == {"picking": 50, "vehicles": 100, "distance": 90, "hours": 0}
    first, second = details.orders
    assert first[:4] == ("c0", 0, 5, 7) and first.ages == {"p0": 6, "p1": 2}
    assert second[:4] == ("c1", 0, 5, 6) and second.ages == {"p1": 1}
    assert first.freshness == pytest.approx(2 - math.exp(0.6))
    assert details.to_frame()["age of p1"].tolist() == [2, 1]


@pytest.mark.parametrize("seed", range(12))
def test_the_details_add_up_on_any_day(seed):
    day = random_day(seed)
    rates = {product.name: product.decay_rate for product in day.products}
    for point in solve(day, method="bnb").points:
        details = plan_details(day, point)
        assert sum(details.costs.values()) == pytest.approx(point.cost)
        assert sum(o.weight * o.freshness for o in details.orders) == pytest.approx(point.freshness)
        for order, customer in zip(details.orders, day.customers, strict=True):
            decay = max(rates[name] * age for name, age in order.ages.items())
            assert order.freshness == pytest.approx(day.freshness_constant - math.exp(decay))
            assert (order.route is None) == customer.collects


def test_fronts_of_several_instances_keep_their_labels(front, axes):
    other = generate(groups=2, products=5, customers=6, seed=1, decay_factor=2)
    fronts = {"_slow $1$": front, "fast": solve(other)}
    axes.plot([900], [5], "x", label="mine")
    assert plot_fronts([other, INSTANCE], fronts, ax=axes) is axes.figure
    mine, slow, fast, _knee = legend(axes)
    assert (mine, slow) == ("mine", "_slow $1$: complete, 19 plans, all proven")
    assert fast.startswith("fast: complete")
    assert list(axes.lines[1].get_xdata()) == [point.cost for point in front.points]
    plot_fronts([INSTANCE, other], list(fronts.values()), ax=(unnamed := Figure().subplots()))
    assert legend(unnamed)[1].startswith("M2-J5-D6-s1-decay2, bnb")
    with pytest.raises(InputError, match=r"fast: its instance .* is not among those given"):
        plot_fronts(INSTANCE, fronts, ax=axes)


def test_a_second_call_takes_the_next_colour_and_widens_the_axes(front, axes):
    plot_fronts(INSTANCE, {"a": front}, ax=axes)
    stale = solve(INSTANCE, method="nsga2", evaluations=5)
    plot_fronts(INSTANCE, {"b": stale}, ax=axes)
    assert len({line.get_color() for line in axes.lines if line.get_label() == "_front"}) == 2
    assert axes.get_ylim()[0] < stale.points[0].freshness and len(legend(axes)) == 3


def test_a_constrained_front_is_drawn_as_proven_under_its_constraints(front, axes, tmp_path):
    def three(model):
        model.plan.vehicles.fix(3)

    fronts = {"free": front, "three vans": solve(INSTANCE, constraints=three)}
    plot_fronts(INSTANCE, fronts, ax=axes)
    write_report(INSTANCE, fronts, tmp_path / "both.svg")
    words = legend(axes)[1]
    assert words.startswith("three vans: complete") and "all proven, under the constraints" in words
    assert "three vans: complete" in (tmp_path / "both.svg").read_text()
