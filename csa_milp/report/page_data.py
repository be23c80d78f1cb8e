"""Everything that the page shows, as the JSON that its script reads."""

import math
from collections.abc import Hashable
from typing import Any

from csa_milp.errors import counted
from csa_milp.problem.clock import minutes
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.proof.checking import CheckedFront
from csa_milp.report.clock import has_own_clock
from csa_milp.report.layout import site_positions
from csa_milp.report.outline import bound_line, knee_index, open_regions
from csa_milp.report.sheets import SheetMaker
from csa_milp.report.summary import cost_parts, is_spoiled
from csa_milp.report.tables import Cell, Table
from csa_milp.report.timetable import Run, day_ends, pick_start, runs_of
from csa_milp.report.wording import labels, standing

Json = dict[str, Any]


class _Numbering(dict[Hashable, int]):
    """Numbers each distinct value, as hundreds of plans repeat the same few."""

    def __missing__(self, value: Hashable) -> int:
        self[value] = len(self)
        return self[value]


def page_data(instance: Instance, problem: Problem, fronts: list[CheckedFront], start: int) -> Json:
    plans = _Plans(instance, problem)
    positions, is_true = site_positions(instance, problem)
    sizes = {"picking group": problem.groups, "product": problem.products, "order": problem.orders}
    described = [
        _front(front, label, fronts)
        | {"plans": list(map(plans.describe, front.plans, front.proven))}
        for front, label in zip(fronts, labels(fronts), strict=True)
    ]
    return {
        "name": instance.name,
        "sizes": [counted(len(items), noun) for noun, items in sizes.items()],
        "start": start,
        "ownClock": has_own_clock(problem.rules),
        "packing": 60 * instance.packing_hours,
        "groupShifts": [_span(group.shift) for group in instance.groups],
        "vehicleShifts": [_span(vehicle.shift) for vehicle in instance.vehicle_types],
        "windows": [_span(customer.window) for customer in instance.customers],
        "collectors": problem.collectors,
        "products": problem.products,
        "groups": problem.groups,
        "customers": problem.customers,
        "sites": positions.tolist(),
        "trueSites": is_true,
        "bestFreshness": problem.constant - 1,
        "minFreshness": instance.min_freshness,
        "fronts": described,
        "rows": [plans.cells(row) for row in plans.rows],  # This fills `texts`.
        "texts": list(plans.texts),
        "headings": list(plans.headings),
    }


def _front(front: CheckedFront, label: str, fronts: list[CheckedFront]) -> Json:
    line = bound_line(front, fronts)
    gap = (
        front.stated.gap
        if front.status == front.stated.status == "partial" and front.plans
        else None
    )
    return {
        "label": label,
        "status": front.status,
        "space": front.stated.space,
        "standing": standing(front) + ("" if gap is None else f", hypervolume gap {gap:.2%}"),
        "notes": [*front.notes, *front.stated.notes],
        "knee": knee_index(front),
        "bound": line,
        "gaps": [
            [v if math.isfinite(v) else None for v in box] for box in open_regions(front, line)
        ],
    }


class _Plans:
    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._problem, self._maker = problem, SheetMaker(instance, problem)
        self.texts, self.headings, self.rows = _Numbering(), _Numbering(), _Numbering()

    def describe(self, scored: Scored, proven: bool) -> Json:
        problem, plan = self._problem, scored.plan
        return {
            "cost": scored.cost,
            "freshness": scored.freshness,
            "proven": proven,
            "costs": cost_parts(problem, scored),
            "distance": math.fsum(scored.lengths),
            "picks": [
                [
                    [j, _minute(pick_start(problem, scored, g, j)), _minute(plan.finish[j])]
                    for j in sequence
                ]
                for g, sequence in enumerate(plan.sequences)
            ],
            "runs": list(map(_run, runs_of(problem, scored))),
            "ends": _minute(day_ends(scored)),
            "arrivals": list(map(minutes, scored.arrivals)),
            "orders": list(map(_short, scored.order_freshness)),
            "spoiled": [m for m, value in enumerate(scored.order_freshness) if is_spoiled(value)],
            "sheets": [
                [sheet.kind, sheet.name, sheet.run, *map(self._table, [sheet.facts, *sheet.tables])]
                for sheet in self._maker.sheets(scored)
            ],
        }

    def _table(self, table: Table) -> list[int]:
        """The number of the table's heading, then those of its rows."""
        return [self.headings[table.title, table.columns], *(self.rows[row] for row in table.rows)]

    def cells(self, row: Any) -> list[Cell]:
        return [
            str(self.texts[cell]) if isinstance(cell, str) else _short(cell, 10) for cell in row
        ]


def _run(run: Run) -> Json:
    return {
        "name": run.name,
        "kind": run.kind,
        "route": run.route,
        "picked": _minute(run.picked),
        "leaves": _minute(run.leaves),
        "back": _minute(run.back),
        "waits": [[stop.customer, minutes(stop.wait)] for stop in run.stops if minutes(stop.wait)],
    }


def _span(span: tuple[float, float] | None) -> list[int] | None:
    return None if span is None else list(map(minutes, span))


def _minute(hours: float) -> float:
    """Finer than the sheets' whole minutes, since a pick may take less, and rounding to them."""
    return _short(math.floor(600 * hours) / 10, 12)


def _short(value: float, digits: int = 7) -> float:
    if value == (whole := int(value)):
        return whole
    return float(f"{value:.{digits}g}")
