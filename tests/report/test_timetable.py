"""Departures and waits, against a day worked by hand and against driving each route."""

import pytest

from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.trips import deliveries
from csa_milp.report.summary import cost_parts
from csa_milp.report.timetable import VehicleRun, Visit, day_ends, runs_of
from tests.days import random_day
from tests.report.fronts import some_day_plans, working_day, working_day_front


def test_a_day_worked_by_hand():
    problem = Problem.of(working_day())
    scored = rescore(problem, working_day_front(working_day()).points[0], "full")
    stops = Visit(0, 0, 9, 9.25), Visit(1, 6.75, 21, 21)
    runs = runs_of(problem, scored, deliveries(problem, scored.plan))
    assert runs == [VehicleRun("van", "van", 1, 5, 5.5, 6, 25, 120, stops)]
    assert day_ends(scored) == 25
    parts = {"Picking": 140, "Vehicles": 50, "Driving": 240, "Drivers' hours, without waits": 122.5}
    assert cost_parts(problem, scored) == pytest.approx(parts)


def drive(instance, problem, run, clock):
    """The hand-overs, the waits and the return, on leaving at `clock`."""
    here, handovers, waits = 0, [], []
    for m in run.route:
        customer = instance.customers[m]
        reached = clock + problem.drive_hours(here, m + 1, run.kind)
        handovers.append(max(reached, customer.window[0]) if customer.window else reached)
        waits.append(handovers[-1] - reached)
        clock, here = handovers[-1] + customer.stop_hours, m + 1
    return handovers, waits, clock + problem.drive_hours(here, 0, run.kind)


def late_on_a_slow_day(instance, problem, run, clock):
    handovers, _, back = drive(instance, problem.slow_day or problem, run, clock)
    spans = [instance.customers[m].window for m in run.route]
    spans.append(instance.vehicle_types[run.kind].shift)
    times = zip([*handovers, back], spans, strict=True)
    return any(span and time > span[1] + 1e-6 for time, span in times)


def test_a_vehicle_leaves_as_late_as_delays_no_handover():
    held_back = 0
    for instance in map(random_day, range(60)):
        problem = Problem.of(instance)
        for scored in some_day_plans(instance):
            assert sum(cost_parts(problem, scored).values()) == pytest.approx(scored.cost)
            runs = runs_of(problem, scored, deliveries(problem, scored.plan))
            assert len({run.name for run in runs}) == len(runs)
            for run in runs:
                handovers, waits, back = drive(instance, problem, run, run.leaves)
                assert handovers == pytest.approx([scored.arrivals[m] for m in run.route])
                assert waits == pytest.approx([stop.wait for stop in run.stops], abs=1e-9)
                assert back == pytest.approx(run.back)
                later = run.leaves + 0.01
                delays = drive(instance, problem, run, later)[0][0] > handovers[0]
                assert delays or late_on_a_slow_day(instance, problem, run, later)
                assert not late_on_a_slow_day(instance, problem, run, run.leaves)
                held_back += run.leaves > run.ready + 0.01
    assert held_back > 5


def test_the_ages_that_are_reported_are_those_that_were_scored():
    for instance in map(random_day, range(20)):
        problem = Problem.of(instance)
        for scored in some_day_plans(instance):
            delivered = deliveries(problem, scored.plan, with_ages=True)
            for m, order in enumerate(problem.orders):
                assert max(problem.rate[list(order)] * delivered.ages[m]) == delivered.decays[m]
