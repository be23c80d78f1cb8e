"""Everything that the page shows, as the JSON that its script reads."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Hashable
from itertools import count
from typing import Any, NamedTuple, get_args

from csa_milp.errors import counted
from csa_milp.problem.clock import minutes
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.proof.checking import CheckedFront
from csa_milp.report.choice import ROLES
from csa_milp.report.farm_sheets import sheet_maker
from csa_milp.report.notices import Notice, plan_notices
from csa_milp.report.outline import bound_line, knee_index, open_regions
from csa_milp.report.phones import phone_pieces
from csa_milp.report.promises import as_promised
from csa_milp.report.site_map import map_unit, site_positions
from csa_milp.report.summary import (
    Ageing,
    Hours,
    ageing,
    cost_digits,
    cost_parts,
    how_ages_count,
    is_spoiled,
    rounded_parts,
)
from csa_milp.report.tables import WIDE, Cell, Kind, Sheet, SheetTable
from csa_milp.report.timetable import VehicleRun, day_ends, has_own_clock, pick_start
from csa_milp.report.wording import (
    currency_affixes,
    instance_labels,
    is_for_a_planner,
    labels,
    plain_labels,
    plain_proof_status,
    proof_status,
    under_constraints,
)

Json = dict[str, Any]

_DECIMALS = {"freshness": 3, "distance": 2}  # The page shows no more, and they cost room.
_ID_DIGITS = 12  # hexadecimal; a link then matches another of 1,000 plans once in 10^11


class Asides(NamedTuple):
    """What `csa plan` knows beside the fronts."""

    notices: list[Notice]
    own_plan: tuple[float, float] | None = None  # the values of the farm's, if it breaks a rule


def _numbering() -> dict[Any, int]:
    """Numbers each distinct value, as hundreds of plans repeat the same few."""
    return defaultdict(count().__next__)


class _Written(dict[Cell, Cell]):
    """What the page holds for each cell of one kind. A text goes as its number in quotes."""

    def __init__(self, kind: Kind, texts: dict[str, int]) -> None:
        self._decimals, self._texts = _DECIMALS.get(kind, 6), texts

    def __missing__(self, cell: Cell) -> Cell:
        self[cell] = (
            str(self._texts[cell]) if isinstance(cell, str) else _rounded(cell, self._decimals)
        )
        return self[cell]


def page_data(
    instance: Instance,
    problem: Problem,
    fronts: list[CheckedFront],
    start: int,
    asides: Asides | None = None,
) -> Json:
    plain, asides = is_for_a_planner(instance), asides or Asides([])
    plans, promised = _Plans(instance, problem, plain), as_promised(instance, problem)[0]
    positions, is_true = site_positions(instance, problem)
    sizes = {"picking group": problem.groups, "product": problem.products, "order": problem.orders}
    described = [
        _front(instance, front, label, fronts, plain)
        | {"plans": list(map(plans.describe, front.plans, front.proven))}
        for front, label in zip(fronts, (plain_labels if plain else labels)(fronts), strict=True)
    ]
    texts = _numbering()
    written = {kind: _Written(kind, texts).__getitem__ for kind in get_args(Kind)}
    columns = [tuple(map(written[kind], cells)) for kind, cells in plans.columns]
    phones = {str(cell) for kind, cells in plans.columns if kind == "phone" for cell in cells}
    return {
        "name": instance.name,
        "date": instance_labels(instance).date,
        "sizes": [counted(len(items), noun) for noun, items in sizes.items()],
        "plain": plain,
        "roles": ROLES,
        "howAgesCount": how_ages_count(problem),
        "currency": currency_affixes(instance_labels(instance)),
        "distanceUnit": instance_labels(instance).distance_unit,
        "mapUnit": map_unit(instance, problem),
        "wide": WIDE,
        "justPicked": (problem.constant - 1) * problem.day.weight.sum(),
        "start": start,
        "ownClock": has_own_clock(problem.rules),
        "packing": 60 * instance.packing_hours,
        "groupShifts": [_span(group.shift) for group in promised.groups],
        "vehicleShifts": [_span(vehicle.shift) for vehicle in promised.vehicle_types],
        "windows": [_span(customer.window) for customer in promised.customers],
        "collectors": problem.collectors,
        "products": problem.products,
        "groups": problem.groups,
        "customers": problem.customers,
        "sites": positions.tolist(),
        "trueSites": is_true,
        "bestFreshness": problem.constant - 1,
        "minFreshness": instance.min_freshness,
        "fronts": described,
        "notices": asides.notices,
        "ownPlan": asides.own_plan,
        "lines": list(plans.lines),
        "columns": columns,
        "runs": list(map(_run, plans.runs)),
        "picks": list(plans.picks),
        "sheets": list(plans.sheets),
        "texts": list(texts),
        "phones": {texts[text]: phone_pieces(text) for text in sorted(phones)},
        "headings": list(plans.headings),
    }


def _front(
    instance: Instance, front: CheckedFront, label: str, fronts: list[CheckedFront], plain: bool
) -> Json:
    line = bound_line(front, fronts)
    gap = (
        front.stated.gap
        if front.status == front.stated.status == "partial" and front.plans
        else None
    )
    words = proof_status(front) + ("" if gap is None else f", hypervolume gap {gap:.2%}")
    return {
        "label": label,
        "status": front.status,
        "space": front.stated.space,
        "under": under_constraints(front),
        "standing": plain_proof_status(front, instance_labels(instance)) if plain else words,
        "notes": [*front.notes, *front.stated.notes],
        "knee": knee_index(front),
        "bound": line,
        "gaps": [
            [v if math.isfinite(v) else None for v in box] for box in open_regions(front, line)
        ],
    }


class _Plans:
    def __init__(self, instance: Instance, problem: Problem, plain: bool) -> None:
        self._plain, self._day = plain, (instance.sha256, instance_labels(instance).date)
        self._problem, self._maker = problem, sheet_maker(instance, problem)
        self._instance = instance
        self.headings, self.columns, self.lines = _numbering(), _numbering(), _numbering()
        self.runs, self.picks, self.sheets = _numbering(), _numbering(), _numbering()

    def describe(self, scored: Scored, proven: bool) -> Json:
        problem, work = self._problem, self._maker.work(scored)
        return {
            "id": self._fingerprint(scored),
            "cost": scored.cost,
            "freshness": scored.freshness,
            "proven": proven,
            **self._costs(scored),
            "distance": math.fsum(scored.lengths),
            "picks": [self.picks[self._picks(scored, g)] for g in range(len(problem.groups))],
            "runs": [self.runs[run] for run in work.runs],
            "ends": _minute(day_ends(scored)),
            "arrivals": work.handovers,
            "orders": [round(value, _DECIMALS["freshness"]) for value in scored.order_freshness],
            "spoiled": [m for m, value in enumerate(scored.order_freshness) if is_spoiled(value)],
            **(_ages(ageing(problem, work.delivered)) if self._plain else {}),
            **(
                {"onTime": work.chances.on_time, "tight": work.chances.tight}
                if work.chances
                else {}
            ),
            "notices": [
                (title, list(map(self.lines.__getitem__, lines)), is_bad)
                for title, lines, is_bad in plan_notices(
                    self._instance, self._maker.promised, scored, work.runs
                )
            ],
            "sheets": [self.sheets[self._sheet(sheet)] for sheet in self._maker.sheets(work)],
        }

    def _fingerprint(self, scored: Scored) -> str:
        """The same for the same work on the same day, whatever its number or its notes."""
        plan = scored.plan
        work = self._day, plan.sequences, list(map(minutes, plan.finish)), plan.routes, plan.kinds
        return hashlib.sha256(json.dumps(work).encode()).hexdigest()[:_ID_DIGITS]

    def _costs(self, scored: Scored) -> Json:
        """Rounded here, since a browser rounds halves otherwise than the other outputs do."""
        parts, digits = cost_parts(self._problem, scored), cost_digits(scored.cost, self._plain)
        shares = {name: 100 * part / (scored.cost or 1) for name, part in parts.items()}
        percents = rounded_parts(shares, 100, 0)
        amounts = rounded_parts(parts, scored.cost, digits)
        return {
            "shownCost": round(scored.cost, digits),
            "costs": [(name, amounts[name], percents[name]) for name in parts],
        }

    def _picks(self, scored: Scored, group: int) -> Hashable:
        finish = scored.plan.finish
        return tuple(
            (j, _minute(pick_start(self._problem, scored, group, j)), _minute(finish[j]))
            for j in scored.plan.sequences[group]
        )

    def _sheet(self, sheet: Sheet) -> Hashable:
        return sheet.kind, sheet.name, sheet.run, *map(self._table, [sheet.facts, *sheet.tables])

    def _table(self, table: SheetTable) -> tuple[int, ...]:
        """The number of the table's heading, then those of its columns.

        Neighbouring plans differ in a few times, which changes many rows but few columns.
        """
        columns = zip([kind for _, kind in table.columns], table.cells, strict=True)
        return self.headings[table.title, table.columns], *map(self.columns.__getitem__, columns)


def _ages(aged: Ageing) -> Json:
    return {
        "oldest": _overall(aged.oldest),
        "ageing": [
            _overall(hours) | {"orders": list(map(_tenths, hours.orders.tolist()))}
            for hours in (aged.least_fresh, aged.shelf_life_left)
        ],
    }


def _overall(hours: Hours) -> Json:
    return {"average": _tenths(hours.average), "worst": _tenths(hours.worst)}


def _tenths(hours: float) -> float | None:
    """None for the shelf life of what keeps."""
    return round(hours, 1) if math.isfinite(hours) else None


def _run(run: VehicleRun) -> Json:
    return {
        "name": run.name,
        "short": run.short_name,
        "kind": run.kind,
        "route": run.route,
        "picked": _minute(run.picked),
        "leaves": _minute(run.leaves),
        "back": _minute(run.back),
        "waits": [[s.customer, minutes(s.wait)] for s in run.stops if s.wait and minutes(s.wait)],
    }


def _span(span: tuple[float, float] | None) -> list[int] | None:
    return None if span is None else list(map(minutes, span))


def _minute(hours: float) -> float:
    """Finer than the sheets' whole minutes, since a pick may take less, and rounding to them."""
    tenths = math.floor(600 * hours)
    return tenths / 10 if tenths % 10 else tenths // 10


def _rounded(value: float, decimals: int) -> float:
    return whole if value == (whole := int(value)) else round(value, decimals)
