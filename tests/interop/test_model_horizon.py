"""A user's rows on times: right with a horizon, and refused without one."""

import itertools
import math
import warnings

import pyomo.environ as pyo
import pytest

from csa_milp import InputError, build_model, generate, model_point, score_plan, solve
from csa_milp.milp import choice
from tests.days import changed_demo
from tests.interop.test_model_file import INSTANCE, optimise

WAYS = ["paper", "tight", "flows"]


@pytest.fixture(params=WAYS)
def build(request, monkeypatch):
    if request.param == "flows":
        monkeypatch.setattr(choice, "list_routes", lambda *_: None)
    formulation = "paper" if request.param == "paper" else "tight"
    return lambda instance, **options: build_model(instance, formulation=formulation, **options)


def hours_of(instance, group, product):
    demand = sum(customer.order.get(product, 0) for customer in instance.customers)
    return group.hours_per_unit[product] * demand


def add_changeovers(model, instance, changeover):
    model.changeover = pyo.ConstraintList()
    for (i, p), (j, q) in itertools.permutations(enumerate(model.plan.products), 2):
        for group in instance.groups:
            apart = 2 - model.plan.picks_before[p, q] - model.plan.picks[group.name, q]
            gap = changeover + hours_of(instance, group, q)
            model.changeover.add(model.finish[j] >= model.finish[i] + gap - 50 * apart)


def with_longer_picks(instance, changeover):
    """The same problem: a changeover is an unpaid part of the pick that follows it."""
    groups = []
    for group in instance.groups:
        longer = {p: 1 + changeover / hours_of(instance, group, p) for p in group.hours_per_unit}
        changes = {
            "hours_per_unit": {p: pace * longer[p] for p, pace in group.hours_per_unit.items()},
            "cost_per_hour": {p: group.cost_per_hour / longer[p] for p in longer},
        }
        groups.append(group.model_copy(update=changes))
    return instance.model_copy(update={"groups": groups})


@pytest.mark.parametrize(("seed", "changeover"), [(1, 0.25), (2, 0.5), (3, 2.0)])
def test_changeovers_give_the_optimum_that_bnb_finds_for_longer_picks(build, seed, changeover):
    instance = generate(groups=2, products=3, customers=3, seed=seed)
    exact = solve(with_longer_picks(instance, changeover), method="bnb").points
    for point in exact[0], exact[len(exact) // 2], exact[-1]:
        model = build(instance, cost_cap=point.cost + 1e-4, horizon=2 + 2 * changeover)
        add_changeovers(model, instance, changeover)
        assert optimise(model).freshness == pytest.approx(point.freshness, abs=2e-5)


def test_a_late_pick_on_a_working_day_gives_the_optimum_of_a_late_shift(build):
    def day(start):
        instance = changed_demo(packing_hours=0.25)
        late = [group.model_copy(update={"shift": (start, 99)}) for group in instance.groups]
        return instance.model_copy(update={"groups": late})

    model = build(day(0), horizon=16)
    for finish in model.finish.values():
        finish.setlb(10)
    found = optimise(model)
    assert found.freshness == pytest.approx(solve(day(10)).points[-1].freshness, abs=1e-4)
    assert min(pick.finish for own in found.picking.values() for pick in own) >= 10 - 1e-6


def handover(model):
    return model.arrival[0, 0] if hasattr(model, "arrival") else model.departure[0]


def add_row(model, row):
    model.mine = pyo.Constraint(expr=row)


DELAYS = {
    "the row mine": [
        lambda m: add_row(m, m.finish[1] >= m.finish[0] + 0.1),
        lambda m: add_row(m, 0.3 - m.finish[1] <= 0),
        lambda m: add_row(m, m.finish[1] == 0.5),
        lambda m: add_row(m, handover(m) >= 0.5),
        lambda m: add_row(m, m.finish[0] * m.finish[1] <= 9),
    ],
    r"the bound on finish\[1\]": [lambda m: m.finish[1].setlb(0.5), lambda m: m.finish[1].fix(0.5)],
    r"the domain of finish\[1\]": [lambda m: setattr(m.finish[1], "domain", pyo.Integers)],
    "the objective": [lambda m: m.objective.set_value(m.freshness + m.finish[0])],
}


@pytest.mark.parametrize(
    ("name", "change"), [(name, change) for name in DELAYS for change in DELAYS[name]]
)
def test_without_a_horizon_whatever_can_put_a_time_off_is_refused_even_unsolved(
    build, name, change
):
    change(model := build(INSTANCE))
    with pytest.raises(
        InputError, match=f"{name} .*can put a time off.* after hour 0.695.*horizon="
    ):
        model_point(model)


def test_deadlines_need_no_horizon(build):
    found = []
    for horizon in None, 10:
        model = build(INSTANCE, cost_cap=1000, horizon=horizon)
        model.last = pyo.Var()
        model.ended = pyo.Constraint(range(3), rule=lambda m, j: m.last >= m.finish[j])
        model.early = pyo.Constraint(expr=model.finish[0] + handover(model) <= 4)
        model.finish[1].setub(0.5)
        model.objective.set_value(model.freshness - 0.1 * model.last)
        point = optimise(model)
        found.append(pyo.value(model.objective))
        assert score_plan(INSTANCE, point.picking, point.routes).cost == point.cost
    assert found[0] == pytest.approx(found[1], abs=2e-5)


def test_a_deadline_on_a_hand_over_needs_no_horizon_but_one_on_its_wait_does():
    late = changed_demo().customers[0].model_copy(update={"window": (9, 20)})
    day = changed_demo().model_copy(update={"customers": [late, changed_demo().customers[1]]})
    model = build_model(day, formulation="tight")
    model.due = pyo.Constraint(expr=model.departure[1] + model.offset[1] + model.idle[1] <= 8)
    north = day.customers[1].model_copy(update={"window": (-99, 8)})
    best = solve(day.model_copy(update={"customers": [late, north]})).points[-1]
    assert optimise(model).freshness == pytest.approx(best.freshness, abs=1e-4)
    model.brief = pyo.Constraint(expr=model.idle[0] <= 1)
    with pytest.raises(InputError, match="the row brief can put a time off"):
        model_point(model)


def test_no_row_needs_a_horizon_where_no_group_waits(build):
    model = build(INSTANCE, space="no-wait")
    add_row(model, model.finish[0] >= model.finish[1])
    finish = {pick.product: pick.finish for own in optimise(model).picking.values() for pick in own}
    assert finish["p1"] >= finish["p2"]


def test_a_horizon_that_is_too_early_or_too_late_is_warned_of():
    with pytest.warns(UserWarning, match="horizon: 0.1 is not used, as the model needs 0.69525"):
        assert build_model(INSTANCE, horizon=0.1).finish[0].ub == pytest.approx(0.69525)
    with pytest.warns(UserWarning, match="the tangents may overstate freshness"):
        build_model(INSTANCE, horizon=400)
    with warnings.catch_warnings(action="error"):
        assert build_model(INSTANCE, horizon=24).finish[0].ub == 24


@pytest.mark.parametrize("horizon", [math.inf, math.nan, "noon", 1e9])
def test_a_horizon_that_no_model_can_have_is_refused(horizon):
    with pytest.raises(InputError, match=r"^horizon: "):
        build_model(INSTANCE, horizon=horizon)
