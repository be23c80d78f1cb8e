"""The timing under a clock, against the tests' own scorer and a linear programme with tangents."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from csa_milp import Instance, score_plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.best import appraise
from tests.day_scorer import ANY_TIME, DayScorer
from tests.days import all_choices, by_index, random_day
from tests.support import farm


def by_cutting_planes(scorer, picking, routes, types):
    """The best freshness, with one unknown for each finish, departure and hand-over."""
    column, rows, limits = {}, [], []
    lead, packing = scorer.lead(picking), scorer.day.get("packing_hours", 0)

    def at_least(least, *terms):
        if least > -math.inf:
            rows.append([(column.setdefault(key, len(column)), -factor) for key, factor in terms])
            limits.append(-least)

    def between(key, low, high):
        at_least(low, (key, 1))
        at_least(-high, (key, -1))

    def after(later, sooner, hours):
        at_least(hours, (later, 1), (sooner, -1))

    def keep_the_clock(at, slower, traffic):
        """`at` names the unknown for a time of this day."""
        for crop, hour in scorer.stock.items():
            between(at(crop), hour, hour)
        for group, crops in picking.items():
            start, end = scorer.groups[group].get("shift", (0, math.inf))
            walk = scorer.groups[group].get("changeover_hours", 0)
            for before, crop in pairwise([None, *crops]):
                hours = scorer.hours(group, crop) * (1 + slower)
                opens, closes = scorer.crops[crop].get("pick_window", ANY_TIME)
                between(at(crop), max(start, opens) + hours, min(end, closes))
                after(at(crop), crop, slower * scorer.hours(group, crop))
                if before:
                    after(at(crop), at(before), walk + hours)
        leaves_with = {name: name for name in scorer.people}
        for number, (route, kind) in enumerate(zip(routes, types, strict=True)):
            leaves_with |= dict.fromkeys(route, number)
            for a, b in pairwise([None, *route, None]):
                stay = scorer.people.get(a, {}).get("stop_hours", 0)
                hours = stay + traffic * scorer.drive(a, b, kind)
                after(at(b or ("back", number)), at(a or number), hours)
            for end in (number, ("back", number)):
                between(at(end), *scorer.fleet[kind].get("shift", ANY_TIME))
        for name, customer in scorer.people.items():
            between(at(name), *customer.get("window", ANY_TIME))
            for crop in customer["order"]:
                after(at(leaves_with[name]), at(crop), packing)

    shares = {"picking": 0, "driving": 0} | scorer.day.get("allowance", {})
    keep_the_clock(lambda key: key, 0, 1)
    keep_the_clock(lambda key: ("slow", key), shares["picking"], 1 + shares["driving"])
    ceiling = math.log(2 - scorer.floor)
    for name, customer in scorer.people.items():
        between(("decay", name), 0, ceiling)
        at_least(1, (("loss", name), 1))
        for crop in customer["order"]:
            rate = scorer.crops[crop]["decay_rate"]
            at_least(rate * lead[crop], (("decay", name), 1), (name, -rate), (crop, rate))
    weights = {name: customer.get("weight", 1) for name, customer in scorer.people.items()}
    objective = np.zeros(len(column))
    objective[[column["loss", name] for name in weights]] = list(weights.values())
    for _ in range(200):
        matrix = np.zeros((len(rows), len(column)))
        for row, terms in zip(matrix, rows, strict=True):
            np.add.at(row, *map(list, zip(*terms, strict=True)))
        solved = linprog(objective, matrix, limits, bounds=(None, None))
        decays = {name: solved.x[column["decay", name]] for name in weights}
        loss = sum(weights[name] * math.exp(decay) for name, decay in decays.items())
        if loss - solved.fun < 2e-7 * loss:
            return 2 * sum(weights.values()) - loss, loss
        for name, decay in decays.items():
            slope = math.exp(min(decay, math.log(solved.fun) + 5))
            at_least(slope * (1 - math.log(slope)), (("loss", name), 1), (("decay", name), -slope))
    raise AssertionError("the tangents did not converge")


@pytest.mark.parametrize("batch", range(4))
def test_the_best_times_match_another_solver(batch):
    compared = 0
    for seed in range(batch * 30, batch * 30 + 30):
        day = random_day(seed, products=4, customers=3)
        scorer, problem = DayScorer(day), Problem.of(day)
        choices = list(all_choices(scorer))
        feasible = (
            c for c in random.Random(seed).sample(choices, len(choices)) if scorer.earliest(*c)
        )
        for (picking, routes, types), _ in zip(feasible, range(2), strict=False):
            ours = appraise(problem, *by_index(problem, picking, routes), "full", tuple(types))
            if problem.no_loss - ours.best < 1e4:
                freshness, loss = by_cutting_planes(scorer, picking, routes, types)
                assert ours.scored.freshness == pytest.approx(freshness, abs=1e-6 * loss), seed
                compared += problem.clocked
    assert compared > 20


@pytest.mark.parametrize("batch", range(4))
def test_a_plan_is_ruled_out_only_if_infeasible_and_otherwise_timed_to_its_bound(batch):
    verdicts = set()
    for seed in range(batch * 60, batch * 60 + 60):
        day = random_day(seed)
        scorer, problem = DayScorer(day), Problem.of(day)
        for picking, routes, types in all_choices(scorer):
            ours = appraise(problem, *by_index(problem, picking, routes), "full", tuple(types))
            feasible = scorer.earliest(picking, routes, types) is not None
            assert feasible == (ours.scored is not None) == (ours.best > -math.inf), seed
            if feasible:
                loss = problem.no_loss - ours.best
                assert 0 <= ours.best - ours.scored.freshness < 1e-8 * loss, seed
            verdicts.add(feasible)
    assert verdicts == {True, False}


def test_picks_are_put_off_well_past_their_earliest_times_if_that_is_fresher():
    """Each group's first pick waits for the last of the group before, so nothing waits at all."""
    paces, orders = [[4, 3, 1, 3, 1]] * 3, [[0, 1], [2, 3], [4]]
    day = farm([0.1] * 5, paces, orders, wages=(0, 0, 0)).model_dump()
    day["fleet"]["shift"] = [0, 99]
    picking = {"g0": ["p0"], "g1": ["p1", "p2"], "g2": ["p3", "p4"]}
    point = score_plan(Instance.model_validate(day), picking, [["c0"], ["c1"], ["c2"]])
    assert point.freshness == pytest.approx(3 * (2 - math.exp(0.1)), abs=1e-9)
    assert point.picking["g2"][-1].finish == pytest.approx(6, abs=1e-6)
