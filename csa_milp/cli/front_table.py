"""A front as a table and a summary."""

import math
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from csa_milp.cli.terminal import show, show_table, tell
from csa_milp.errors import counted

if TYPE_CHECKING:
    from csa_milp.problem.front import Front, Point
    from csa_milp.problem.instance import Instance

_MOST_PROVEN_ROWS = 100
_MOST_ROWS = 40
_SPREAD_ROWS = 20


def show_front(front: "Front", instance: "Instance") -> None:
    """Only labels put the table in a planner's words: a researcher's day needs its objectives."""
    from csa_milp.report.wording import has_labels

    _show_rows(front, instance if has_labels(instance) else None)
    show(_summary(front))
    _show_notes(front)


def show_plans(front: "Front", instance: "Instance") -> None:
    """The same with no word of methods."""
    _show_rows(front, instance)
    _show_notes(front)


def _show_rows(front: "Front", planned: "Instance | None") -> None:
    if not (points := front.points):
        return
    shown = _rows_to_show(front)
    if planned is None:
        _show_values(front, shown)
    else:
        _show_for_a_planner(front, planned, shown)
    if len(shown) < len(points):
        show(f"({len(shown)} of {len(points)} rows; the file written by -o holds them all)")
    show()


def _show_notes(front: "Front") -> None:
    for note in front.notes:
        if front.points:
            tell(f"warning: {note}")
        else:
            show(note)


def _rows_to_show(front: "Front") -> list[int]:
    from csa_milp.problem.pareto import knee

    points = front.points
    if len(points) <= (_MOST_PROVEN_ROWS if front.status == "complete" else _MOST_ROWS):
        return list(range(len(points)))
    proven = [i for i, point in enumerate(points) if point.proven]
    marked = proven if len(proven) <= _MOST_ROWS else []
    return sorted({*_along_the_curve(points), knee(points), *marked})


def _along_the_curve(points: "list[Point]") -> list[int]:
    """Even steps of cost alone would skip the steep start, where most freshness is gained."""
    from csa_milp.problem.pareto import Values, spread

    width, height = points[-1].cost - points[0].cost, points[-1].freshness - points[0].freshness
    steps = [
        math.hypot((b.cost - a.cost) / width, (b.freshness - a.freshness) / height)
        for a, b in pairwise(points)
    ]
    return spread([Values(length, 0) for length in accumulate(steps, initial=0.0)], _SPREAD_ROWS)


def _show_values(front: "Front", shown: list[int]) -> None:
    from csa_milp.problem.pareto import knee

    points, mixed = front.points, _is_partly_proven(front)
    bend, digits = knee(points) if len(points) > 2 else -1, 2 if points[-1].cost >= 100 else 6
    rows = [
        [
            str(i + 1),
            f"{points[i].cost:.{digits}f}",
            f"{points[i].freshness:.6f}",
            str(len(points[i].routes)),
            *(["yes" if points[i].proven else "no"] if mixed else []),
            "knee" if i == bend else "",
        ]
        for i in shown
    ]
    show_table(["plan", "cost", "freshness", "vehicles", *["proven"] * mixed, ""], rows)


def _show_for_a_planner(front: "Front", instance: "Instance", shown: list[int]) -> None:
    from csa_milp.problem.clock import minutes
    from csa_milp.problem.points import rescore
    from csa_milp.problem.problem import Problem
    from csa_milp.problem.trips import deliveries
    from csa_milp.report.choice import ROLES, role
    from csa_milp.report.summary import ageing
    from csa_milp.report.timetable import clock_text, day_ends, start_minute
    from csa_milp.report.wording import instance_labels, money_text

    problem, mixed, rows = Problem.of(instance), _is_partly_proven(front), []
    zero = start_minute(problem.rules, None)
    for i in shown:
        scored = rescore(problem, front.points[i], front.space)
        aged = ageing(problem, deliveries(problem, scored.plan, with_ages=True))
        since, left = (
            f"{h.average:.1f} / {h.worst:.1f}" if math.isfinite(h.worst) else "no end"
            for h in (aged.least_fresh, aged.shelf_life_left)
        )
        cost = money_text(scored.cost, instance_labels(instance))
        ends = clock_text(zero + minutes(day_ends(scored)))
        proven = ["yes" if front.points[i].proven else "no"] * mixed
        name = role(front.points, i) or ""
        rows.append([str(i + 1), cost, since, left, str(len(scored.lengths)), ends, *proven, name])
    header = ["plan", "cost", "least fresh crop", "shelf life left", "vehicles", "day ends"]
    show_table([*header, *["proven"] * mixed, ""], rows, left=[len(header) + mixed])
    show("Hours at the hand-over, on average / at worst.")
    show("Least fresh crop: its hours since picking. A crop that keeps better may be older.")
    if any(row[-1] == "best value" for row in rows):
        show(f"Best value: {ROLES['best value']}.")


def _is_partly_proven(front: "Front") -> bool:
    return front.status != "heuristic" and not (front.status == "complete" and _all_proven(front))


def _all_proven(front: "Front") -> bool:
    return all(point.proven for point in front.points)


def _answer(front: "Front") -> str | None:
    """The verdict on a run that was asked for one plan."""
    questions = {
        "max_cost": "the freshest plan at cost {:.12g} or less",
        "min_total_freshness": "the cheapest plan with freshness {:.12g} or more",
    }
    for option, words in questions.items():
        if option in front.options and front.status != "infeasible":
            found = ["none was found", "the best found, not proven"]
            if front.stopped_by == "answered" or any(point.proven for point in front.points):
                found = ["there is none", "proven"]
            return f"{words.format(front.options[option])}: {found[bool(front.points)]}"
    return None


def _summary(front: "Front") -> str:
    count = counted(len(front.points), "point")
    proven = sum(point.proven for point in front.points)
    verdicts = {
        "complete": f"complete front, {count}, {'all' if _all_proven(front) else proven} proven",
        "partial": (
            f"partial front, {count}, {proven} proven, hypervolume gap {front.gap or 0:.2%}"
        ),
        "heuristic": f"heuristic front, {count}, none proven",
        "infeasible": "infeasible, no plan satisfies it",
    }
    under = f" under the constraints {front.constraints.name}" if front.constraints else ""
    stopped = front.stopped_by not in (None, "answered")
    ending = f", stopped by {front.stopped_by}" * stopped
    return (
        f"{front.instance.name}{under}: {_answer(front) or verdicts[front.status]}"
        f" ({front.method}, {front.space} space, {front.seconds:.2f} s{ending})"
    )
