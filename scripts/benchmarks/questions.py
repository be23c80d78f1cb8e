"""One question beside the whole front, the solvers side by side, and a user's constraints."""

import math
from statistics import median

import pyomo.environ as pyo

from scripts.benchmarks.common import clocked, generated, load_methods, run_tables

SIZES = {"milp": ["M2-J7-D8", "M3-J6-D7", "M2-J8-D10"], "bnb": ["M2-J12-D15", "M4-J12-D15"]}


def seeds_of(size, options):
    return [generated(size, seed) for seed in range(1, options.seeds + 1)]


def cells(rows, *forms):
    """One cell for each column of the rows, which are seeds."""
    columns = zip(zip(*rows, strict=True), forms, strict=True)
    return [", ".join(format(value, form) for value in column) for column, form in columns]


def answer_seconds(farm, method, whole, option, field):
    """The median over three limits, each half-way between two points of the front."""
    times = []
    for share in (0.25, 0.5, 0.75):
        left, right = whole.points[int(share * (len(whole.points) - 1)) :][:2]
        limit = (getattr(left, field) + getattr(right, field)) / 2
        front, seconds = clocked(farm, method=method, **{option: limit})
        (point,), wanted = front.points, left if field == "cost" else right
        assert point.proven and math.isclose(point.freshness, wanted.freshness, abs_tol=1e-5)
        times.append(seconds)
    return median(times)


def questions(options):
    """Seconds to the whole front, and how many times sooner one answer comes"""
    yield ["Method", "Size", "Whole front", "`--max-cost`", "`--min-total-freshness`"]
    for method, sizes in SIZES.items():
        for size in sizes:
            rows = []
            for farm in seeds_of(size, options):
                whole, seconds = clocked(farm, method=method)
                asked = ("max_cost", "cost"), ("min_total_freshness", "freshness")
                times = (answer_seconds(farm, method, whole, *question) for question in asked)
                rows.append([seconds, *(seconds / own for own in times)])
            yield [f"`{method}`", size, *cells(rows, ".1f", ".1f", ".1f")]


def complete_seconds(farm, **options):
    front, seconds = clocked(farm, method="milp", **options)
    assert front.status == "complete", (farm.name, options, front.notes)
    return seconds


def solvers(options):
    """Seconds to the complete front with `milp`"""
    yield ["Size", "HiGHS", "SCIP", "Gurobi"]
    for size in ["M2-J4-D5", "M2-J6-D7", "M2-J7-D8"]:
        rows = [
            [complete_seconds(farm, solver=name) for name in ("highs", "scip", "gurobi")]
            for farm in seeds_of(size, options)
        ]
        yield [size, *cells(rows, ".1f", ".1f", ".1f")]


def apart(model):
    model.plan.same_vehicle["c1", "c2"].fix(0)
    model.plan.picks["g1", "p1"].fix(0)


def in_order(model):
    plan = model.plan
    model.first = pyo.Constraint(expr=plan.drives["farm", "c1"] == 1)
    model.order = pyo.Constraint(expr=plan.stops_before["c2", "c3"] == 1)


def constraints(options):
    """Seconds to the complete front with `milp`"""
    yield ["Size", "None", "On who picks and shares", "On the order of stops"]
    for size in ["M2-J4-D5", "M2-J6-D7", "M2-J7-D8"]:
        rows = [
            [complete_seconds(farm, constraints=rules) for rules in (None, apart, in_order)]
            for farm in seeds_of(size, options)
        ]
        yield [size, *cells(rows, ".1f", ".1f", ".1f")]


if __name__ == "__main__":
    load_methods("milp", "bnb", "bound")
    run_tables(__doc__, {f.__name__: f for f in (questions, solvers, constraints)}, seeds=3)
