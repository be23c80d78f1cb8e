"""What `csa plan` has to say beside its plans, and the page that says it."""

from pathlib import Path

from csa_milp.errors import counted, listed
from csa_milp.planning.drafts import bare_front
from csa_milp.planning.own_plan import own_plan
from csa_milp.planning.week import Planner
from csa_milp.problem.front import Front, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import knee
from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.repair import NamedPlan
from csa_milp.report.farm_sheets import sheet_maker
from csa_milp.report.notices import Notice, plan_notices
from csa_milp.report.page_data import Asides
from csa_milp.report.wording import instance_labels, money_text
from csa_milp.report.writing import write_planned_page

_SETTINGS = "'picking allowance %' and 'driving allowance %'"
_POOR_CHANCE = 0.7  # of being on time; the template's allowances mostly do better


def write_page(planner: Planner, plans: Front, own: NamedPlan | None, path: Path) -> list[Notice]:
    """Return what the page says first, as it opens at the best value."""
    day, fronts = planner.day, {"Our plans": plans}
    notices, marked = [], None
    if planner.causes:
        notices.append(Notice("Why no plan can keep all the rules", planner.causes))
    if planner.free_plans:
        fronts = {"Routes kept": plans, "Free plans": planner.free_plans}
        notices.append(
            Notice("What keeping the routes costs", [_saving(day, plans, planner.free_plans)])
        )
    if own:
        point, broken, filled_in = own_plan(day, own, plans)
        lines = [
            _beside_ours(day, point, plans),
            *(f"It breaks a rule: {rule}." for rule in broken),
        ]
        notices.append(Notice("Your own plan", lines + filled_in))
        if broken:
            marked = point.cost, point.freshness
        else:
            fronts["Your own plan"] = bare_front(day, [point])
    write_planned_page(day, fronts, path, Asides(notices, marked))
    maker = sheet_maker(day, Problem.of(day))
    work = maker.work(rescore(maker.problem, plans.points[knee(plans.points)], "full"))
    return plan_notices(day, maker.promised, work.scored, work.runs) + notices


def poor_chance(day: Instance, plans: Front) -> str | None:
    """A warning, if the best value is often late. An eased day has worse to say."""
    if instance_labels(day).eased:
        return None
    maker = sheet_maker(day, Problem.of(day))
    chances = maker.chances(rescore(maker.problem, plans.points[knee(plans.points)], "full").plan)
    if not chances or chances.on_time >= _POOR_CHANCE:
        return None
    tight = listed([maker.problem.customers[m] for m in chances.tight])
    remedy = "raise them" if day.allowance else "try 20 and 15"
    return (
        f"the best value is on time on only {chances.on_time:.0%} of days, as picks and drives vary"
        + f" (tight: {tight})" * bool(tight)
        + f"; for time to spare, use the settings {_SETTINGS}: {remedy}"
    )


def _saving(day: Instance, kept: Front, free: Front) -> str:
    saved = kept.points[0].cost - free.points[0].cost
    if saved < 0.005:
        return "No cheaper plan was found with free routes."
    return (
        f"The cheapest free plan costs {money_text(saved, instance_labels(day))} less"
        f" ({saved / kept.points[0].cost:.1%}) than the cheapest that keeps the routes."
    )


def _beside_ours(day: Instance, own: Point, plans: Front) -> str:
    labels = instance_labels(day)
    words = f"It costs {money_text(own.cost, labels)}, with {counted(len(own.routes), 'vehicle')}."
    for number, point in enumerate(plans.points, 1):
        if point.freshness >= own.freshness and (saved := own.cost - point.cost) >= 0.005:
            less = money_text(saved, labels)
            return f"{words} Our plan {number} is at least as fresh, for {less} less."
    return f"{words} None of ours is both cheaper and as fresh."
