"""The least harmful way through a day for which no plan was found, as an easier day.

Harms are accepted in this order: less allowance, no floor on freshness, overtime and late stops,
and last orders that are left out. The easier day's labels record each.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from csa_milp.kernels.arrays import CLOSES, END
from csa_milp.planning.drafts import Draft
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK
from csa_milp.problem.documents import Document, crop_of, drop_customers
from csa_milp.problem.infeasibility import plain_infeasibility
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.repair import NamedPlan
from csa_milp.problem.trips import deliveries
from csa_milp.report.goods import Goods
from csa_milp.report.promises import SPANS
from csa_milp.report.timetable import route_load
from csa_milp.report.wording import customer_labels

_MOST_OVERTIME, _MOST_LATE = 3.0, 4.0  # hours; rather than go past them, orders are left out
_SEARCHES = 4  # times that the rest is planned anew, as orders are left out
_TAKEN_BACK = 40  # of those orders are tried again
_MARK = " (rules eased)"  # follows the day's name, and so stands on every sheet


def workable(day: Instance, start: NamedPlan, seconds: float, seed: int) -> Draft | None:
    """A plan that keeps the rules of its day, which is eased only as far as the search needs.

    Each search takes at most `seconds`. None if nothing at all can be delivered.
    """
    if not (document := _without_unpickable_crops(day)):
        return None
    for waived in _waivers(document):
        draft = Draft.of(_eased_day(document, waived), start)
        if not plain_infeasibility(draft.problem):
            draft = draft.improved(seconds, seed)
            if draft.scored():
                return draft
            start = draft.named
    trimmed = _within_limits(draft, seconds, seed)
    return trimmed and _stretched(trimmed)


def _record(document: Document) -> Document:
    """The labels of what was eased. Asking for them marks the day."""
    if not document["name"].endswith(_MARK):
        document["name"] += _MARK
    labels = document["labels"] = document.get("labels") or {}
    empty = {part: {} for part in SPANS} | {"left_out": [], "waived": []}  # type: ignore[var-annotated]
    record: Document = labels.setdefault("eased", empty)
    return record


def _eased_day(document: Document, waived: list[str]) -> Instance:
    copy = Instance.model_validate(document).model_dump()
    if waived:
        _record(copy)["waived"] += waived
    return Instance.model_validate(copy)


def _waivers(document: Document) -> Iterator[list[str]]:
    """Give up more and more of the rules that no customer was promised, and say which."""
    waived: list[str] = []
    yield waived
    if any((allowance := document.get("allowance") or {}).values()):
        document["allowance"] = {work: share / 2 for work, share in allowance.items()}
        yield ["it keeps only half of the allowance for a slow day"]
        document["allowance"], waived = None, ["it keeps no allowance for a slow day"]
        yield waived
    if (floor := document.get("min_freshness")) is not None:
        document["min_freshness"] = None
        yield [*waived, f"it may deliver orders below the min freshness of {floor:g}"]


def _without_unpickable_crops(day: Instance) -> Document | None:
    """If those who can pick a crop are out, the orders go without it."""
    problem, document = Problem.of(day), day.model_dump()
    lost = {problem.products[j] for j in problem.picked if not problem.day.able[:, j].any()}
    for product in (own for own in document["products"] if own["name"] in lost):
        short = [c for c in document["customers"] if c["order"].pop(product["name"], None)]
        names = ", ".join(repr(customer["name"]) for customer in short)
        _record(document)["waived"].append(
            f"nobody can pick {product['name']!r}, so it is missing for {names}"
        )
        if not any(
            crop_of(p) == crop_of(product) for p in document["products"] if p["name"] not in lost
        ):
            _take_out_of_boxes(document, crop_of(product))
    _leave_out(document, day, {c["name"] for c in document["customers"] if not c["order"]})
    return document if document["customers"] else None


def _take_out_of_boxes(document: Document, crop: str) -> None:
    members = (m for c in document["customers"] for m in (c.get("labels") or {}).get("members", ()))
    for contents in (
        *document["labels"].get("shares", {}).values(),
        *(m.get("extras", {}) for m in members),
    ):
        contents.pop(crop, None)


def _leave_out(document: Document, day: Instance, names: set[str]) -> None:
    """`day` has the orders as they were made."""
    for customer, place, order in zip(
        day.customers, customer_labels(day), Goods(day).orders, strict=True
    ):
        if customer.name in names:
            members = ", ".join(member.name for member in place.members or ())
            stop = {"name": customer.name, "phone": place.phone, "notes": members or None}
            _record(document)["left_out"].append(
                stop | {"boxes": order.boxes, "extras": order.loose}
            )
    drop_customers(document, names)


def _within_limits(whole: Draft, seconds: float, seed: int) -> Draft | None:
    """Leave orders out until the vehicles hold the rest, and nothing is far too late. Then take
    back those that fit after all."""
    problem, draft = whole.problem, whole
    room = math.fsum(vehicle.capacity * vehicle.count for vehicle in problem.fleet)
    loads = dict(enumerate(problem.load.tolist()))
    dropped, out = set(_fewest_members(problem, loads, math.fsum(problem.load) - room)), set[str]()
    for turn in count():
        out |= {draft.problem.customers[m] for m in dropped}
        if len(out) == len(problem.customers):
            return None
        draft = _without(whole.day, out, draft)
        draft = draft.improved(seconds, seed) if turn < _SEARCHES else draft
        if not (dropped := _past_limits(draft)):
            break
        if turn + 1 < _SEARCHES and (over := sum(max(own, 0.0) for own in _excess_loads(draft))):
            # Room in any vehicle may do, as the next search loads them anew.
            dropped = set(
                _fewest_members(draft.problem, dict(enumerate(draft.problem.load.tolist())), over)
            )
    most_members = sorted(range(len(loads)), key=lambda m: (-problem.day.weight[m], loads[m]))
    for name in [problem.customers[m] for m in most_members if problem.customers[m] in out][
        :_TAKEN_BACK
    ]:
        if not _past_limits(fuller := _without(whole.day, out - {name}, draft)):
            draft, out = fuller, out - {name}
    better = draft.improved(seconds, seed) if out else draft
    return draft if _past_limits(better) else better


def _without(day: Instance, out: set[str], draft: Draft) -> Draft:
    _leave_out(document := day.model_dump(), day, out)
    return Draft.of(Instance.model_validate(document), draft.named)


def _past_limits(draft: Draft) -> set[int]:
    """The stops to leave out next."""
    return set(_overloads(draft)) or set(_too_much_picking(draft)) or set(_too_late(draft))


def _excess_loads(draft: Draft) -> list[float]:
    problem, trips = draft.problem, zip(draft.plan.routes, draft.plan.kinds, strict=True)
    return [route_load(problem, route) - problem.fleet[kind].capacity for route, kind in trips]


def _overloads(draft: Draft) -> Iterator[int]:
    problem = draft.problem
    for route, excess in zip(draft.plan.routes, _excess_loads(draft), strict=True):
        yield from _fewest_members(problem, {m: problem.load.item(m) for m in route}, excess)


def _too_much_picking(draft: Draft) -> Iterator[int]:
    """Of the first crew that is far over its hours, since that may relieve the others too."""
    problem, plan = draft.problem, draft.plan
    for g, picks in enumerate(plan.sequences):
        if (
            picks
            and (excess := plan.finish[picks[-1]] - problem.day.shift[g, END] - _MOST_OVERTIME) > 0
        ):
            pace = {problem.products[j]: problem.hours[g, j] / problem.demand[j] for j in picks}
            orders = (customer.order.items() for customer in draft.day.customers)
            hours = [sum(pace.get(name, 0.0) * amount for name, amount in own) for own in orders]
            yield from _fewest_members(problem, dict(enumerate(hours)), excess)
            return


def _too_late(draft: Draft) -> Iterator[int]:
    """The latest stop of each trip that has one far too late, or else the last of one that is."""
    problem, plan = draft.problem, draft.plan
    delivered = deliveries(problem, plan)
    late = np.array(delivered.arrivals) - problem.day.window[:, CLOSES]
    yield from (m for m in problem.collectors if late[m] > _MOST_LATE)
    for route, kind, back in zip(plan.routes, plan.kinds, delivered.returns, strict=True):
        if late[worst := max(route, key=late.item)] > _MOST_LATE:
            yield worst
        elif back > problem.fleet[kind].shift[END] + _MOST_OVERTIME:
            yield route[-1]


def _fewest_members(problem: Problem, relief: dict[int, float], excess: float) -> Iterator[int]:
    """Stops whose relief adds up to the excess, each with the most of what is still needed for
    each of its members."""
    left = {m: own for m, own in relief.items() if own > 0}
    while excess > 0 and left:
        _, m = max((min(own, excess) / problem.day.weight[m], m) for m, own in left.items())
        excess -= left.pop(m)
        yield m


def _stretched(draft: Draft) -> Draft:
    """End each shift and window no sooner than the plan needs, to the next whole minute."""
    problem, plan, document = draft.problem, draft.plan, draft.day.model_dump()
    delivered, fleet = deliveries(problem, plan), document["fleet"]
    kinds = [problem.fleet[kind].name for kind in plan.kinds]
    needed: dict[str, Sequence[tuple[str | None, float]]] = {
        "groups": [
            (g, plan.finish[j])
            for g, own in zip(problem.groups, plan.sequences, strict=True)
            for j in own
        ],
        "fleet": list(zip(kinds, delivered.returns, strict=True)),
        "customers": list(zip(problem.customers, delivered.arrivals, strict=True)),
        "products": [(problem.products[j], plan.finish[j]) for j in problem.picked],
    }
    for part, key in SPANS.items():
        items = [fleet] if part == "fleet" and not problem.listed_fleet else document[part]
        named = {item.get("name"): item for item in items}
        for name, time in needed[part]:
            if (span := named[name].get(key)) and time > span[1] + ARITHMETIC_SLACK:
                _record(document)[part].setdefault(name or "", span)
                named[name][key] = span[0], math.ceil(60 * time) / 60
    for route, kind in zip(plan.routes, plan.kinds, strict=True):
        for m in (m for m in route if not problem.day.may_serve[m, kind]):
            wanted = " or ".join(document["customers"][m].pop("vehicle_types"))
            _record(document)["waived"].append(f"{problem.customers[m]!r} need not go by {wanted}")
    return Draft.of(Instance.model_validate(document), draft.named)
