"""One plan as a workbook of sheets to work from."""

import math

from openpyxl import Workbook

from csa_milp.io.files import PathLike, check_writable, replacing
from csa_milp.problem.arguments import check_type
from csa_milp.problem.clock import minutes
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.trips import deliveries
from csa_milp.report.choice import ROLES, Chosen, chosen_plan, role
from csa_milp.report.farm_sheets import sheet_maker
from csa_milp.report.notices import plan_notices
from csa_milp.report.summary import (
    ageing,
    cost_digits,
    cost_parts,
    how_ages_count,
    is_spoiled,
    rounded_parts,
)
from csa_milp.report.tables import Columns, Kind, Row, SheetTable, table
from csa_milp.report.timetable import day_ends, start_minute
from csa_milp.report.wording import instance_labels, is_for_a_planner, under_constraints
from csa_milp.report.worksheet import Tab


def write_sheets(
    instance: Instance,
    front: Front,
    path: PathLike,
    *,
    plan: str | int | None = None,
    budget: float | None = None,
    start: str | None = None,
) -> int:
    """Write one plan as a workbook of sheets to work from.

    Parameters
    ----------
    instance
        The instance that the front is for.
    front
        The front to choose a plan from. Its plans are re-scored.
    path
        The .xlsx file.
    plan
        "cheapest", "freshest", a number from 1 by cost, or by default "knee", also called
        "best-value".
    budget
        Chooses the freshest plan at this cost or less, in place of `plan`.
    start
        The time of day of hour 0, "06:00" by default. An instance with shifts, windows or stock
        has its own clock instead.

    Returns
    -------
    int
        The number of the plan that was written, counting from 1 by cost.

    Raises
    ------
    InputError
        If the front is faulty or of another instance, it has no such plan, or the file cannot
        be written.
    """
    check_type("instance", instance, Instance)
    check_type("front", front, Front)
    check_writable(path)
    problem = Problem.of(instance)
    zero = start_minute(problem.rules, start)
    chosen = chosen_plan(instance, problem, front, plan, budget)
    book = Workbook()
    book.remove(book.active)
    maker = sheet_maker(instance, problem)
    work = maker.work(chosen.scored)
    notices = [
        table("", ((title, "warning" if is_bad else "text"),), [(line,) for line in lines])
        for title, lines, is_bad in plan_notices(instance, maker.promised, chosen.scored, work.runs)
    ]
    Tab(book, "Plan", zero, chosen.stamp).fill(
        chosen.caption,
        _captions(instance, problem, chosen),
        notices + _summary(instance, problem, chosen.scored),
    )
    for sheet in maker.sheets(work):
        title = f"{sheet.kind}: {sheet.name}"
        tab = Tab(book, sheet.tab, zero, chosen.stamp)
        tab.fill(title, [chosen.caption], sheet.tables, sheet.facts)
    with replacing(path) as scratch:
        book.save(scratch)
    return chosen.index + 1


def _captions(instance: Instance, problem: Problem, chosen: Chosen) -> list[str]:
    front, proven = chosen.front, chosen.front.proven[chosen.index]
    if not is_for_a_planner(instance):
        among = f"{front.stated.space} space{under_constraints(front)}"
        return [f"{'proven' if proven else 'not proven'} optimal, {among}"]
    name = role(front.plans, chosen.index)
    return [*([f"{name.capitalize()}: {ROLES[name]}."] if name else []), how_ages_count(problem)]


def _summary(instance: Instance, problem: Problem, scored: Scored) -> list[SheetTable]:
    orders, currency = scored.order_freshness, instance_labels(instance).currency
    digits = cost_digits(scored.cost, is_for_a_planner(instance))
    spent = rounded_parts(cost_parts(problem, scored), scored.cost, digits)
    spent["Total cost"] = round(scored.cost, digits)
    kind: Kind = "money" if digits == 2 else "amount"
    counts = {"Vehicles": len(scored.lengths), "Orders": len(orders)}
    values = {"Total freshness": scored.freshness, "Least fresh order": min(orders)}
    return [
        _values(f"Cost ({currency})" if currency else "Cost", kind, spent),
        *(
            _day_in_hours(problem, scored)
            if is_for_a_planner(instance)
            else [_values("Freshness", "freshness", values)]
        ),
        _values("Deliveries", "count", {**counts, "Spoiled orders": sum(map(is_spoiled, orders))}),
    ]


def _day_in_hours(problem: Problem, scored: Scored) -> list[SheetTable]:
    times = {"Last hand-over": max(scored.arrivals), "Day ends": day_ends(scored)}
    columns: Columns = (("Freshness", "text"), ("On average", "amount"), ("At worst", "amount"))
    aged = ageing(problem, deliveries(problem, scored.plan, with_ages=True))
    ages = {
        "Hours since picking, oldest crop": aged.oldest,
        "Hours since picking, least fresh crop": aged.least_fresh,
        "Hours of shelf life left": aged.shelf_life_left,
    }
    finite = {name: hours for name, hours in ages.items() if math.isfinite(hours.worst)}
    rows: list[Row] = [(name, round(h.average, 1), round(h.worst, 1)) for name, h in finite.items()]
    return [
        _values("Times", "time", {name: minutes(hours) for name, hours in times.items()}),
        table("", columns, rows),
    ]


def _values(title: str, kind: Kind, values: dict[str, float]) -> SheetTable:
    return table("", ((title, "text"), ("Value", kind)), values.items())
