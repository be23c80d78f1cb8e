"""The rest of a day, as a day of its own: what is picked is in store, and what has left is gone."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

from csa_milp.errors import InputError
from csa_milp.importing.lots import with_lots
from csa_milp.importing.progress import Progress
from csa_milp.planning.in_hand import InHand
from csa_milp.planning.keeping import vehicle_of
from csa_milp.problem.clock import time_of_day
from csa_milp.problem.documents import Document, crop_of, divide_product, drop_customers, join_lots
from csa_milp.problem.instance import Instance
from csa_milp.report.goods import Goods
from csa_milp.report.wording import instance_labels

REST = " (rest)"  # follows the name of a crop of which a part is picked
_NEXT_TO_NONE = 1e-6  # of a quantity, which is a sum of decimal fractions
_A_DAY = 24.0  # hours; a shift with no end lasts so long from now


def first_orders(day: Instance) -> dict[str, float]:
    """By crop and by lot: what the first pick lists of the day asked for."""
    earlier = day.labels and day.labels.earlier
    crop, totals = {p.name: crop_of(p.model_dump()) for p in day.products}, dict[str, float]()
    for name, quantity in (line for customer in day.customers for line in customer.order.items()):
        for key in {name, crop[name]}:
            totals[key] = totals.get(key, 0.0) + quantity
    return totals | (earlier.ordered if earlier else {})


def rest_of_day(
    day: Instance,
    progress: Progress,
    now: float,
    in_hand: InHand | None,
    say: Callable[[str], None],
) -> Instance:
    """`day` is the whole day as the tables now have it, with each vehicle a type of its own."""
    before = in_hand.day if in_hand and in_hand.day else day
    crop = {p.name: crop_of(p.model_dump()) for p in (*day.products, *before.products)}
    document, planned = day.model_dump(), vehicle_of(in_hand.plan) if in_hand else {}
    lots = Counter(crop[p.name] for p in day.products if p.name not in progress.picked_at)
    join_lots(document)
    if (earlier := before.labels and before.labels.earlier) and earlier.now is not None:
        planned = earlier.vehicles | planned  # with the stops of vehicles that had left by then
    gone = _gone(progress, planned)
    for doubt in _mismatches(day, before, gone):
        say(doubt)
    _store_what_is_picked(document, _picked(progress, first_orders(before), crop), gone, before)
    if not any(customer["name"] not in gone for customer in document["customers"]):
        raise InputError(
            "progress: every order has left or is delivered, so nothing is left to plan"
        )
    drop_customers(document, gone)
    _start_now(document, progress, now)
    for doubt in _unreported(in_hand, progress, now, crop) if in_hand else ():
        say(doubt)
    asked = {name: count for own, count in lots.items() if count > 1 for name in (own, own + REST)}
    return with_lots(Instance.model_validate(document), asked, lambda _: None)


def _mismatches(day: Instance, before: Instance, gone: set[str]) -> Iterator[str]:
    """Where the tables now say what the earlier plan cannot have done."""
    if (date := instance_labels(before).date) != instance_labels(day).date:
        yield f"the earlier plan is for another day ({date or 'no date'}); name today's with --keep"
    was, wanted = (
        {c.name: order.text for c, order in zip(own.customers, Goods(own).orders, strict=True)}
        for own in (before, day)
    )
    for name in sorted(gone & was.keys() & wanted.keys()):
        if was[name] != wanted[name]:
            yield f"the order of {name} has changed since it left; the change is not planned"


def _unreported(
    in_hand: InHand, progress: Progress, now: float, crop: dict[str, str]
) -> Iterator[str]:
    """What the earlier plan had done by now, and the table does not mention."""
    for name, finish in in_hand.finish.items():
        if finish <= now and not progress.picked_at.keys() & {name, crop[name]}:
            due = f"{name} was to be picked by {time_of_day(finish)}"
            yield f"{due}, but progress has no row for it, so it counts as not begun"
    for name, leaves in in_hand.departures.items():
        if leaves < now and name not in progress.gone and ("vehicle", name) not in progress.out:
            due = f"{name} was to leave at {time_of_day(leaves)}"
            yield f"{due}, but progress has no row for it, so it counts as at the farm"


def _gone(progress: Progress, planned: dict[str, str]) -> set[str]:
    gone = set(progress.delivered)
    for vehicle, stops in progress.gone.items():
        own = stops or [stop for stop, its in planned.items() if its == vehicle]
        if not own:
            cause = f"{vehicle!r} has left, but no earlier plan gives its stops"
            raise InputError(f"progress: {cause}; list them under 'with'")
        gone.update(own)
    return gone


def _picked(
    progress: Progress, ordered: dict[str, float], crop: dict[str, str]
) -> dict[str, tuple[float, float]]:
    """By crop: how much is picked, and when the last of that was."""
    picked: dict[str, tuple[float, float]] = {}
    for name, time in progress.picked_at.items():
        left, whole, own = progress.left.get(name), ordered.get(name, 0.0), crop.get(name, name)
        if left and left > whole * (1 + _NEXT_TO_NONE):
            raise InputError(f"progress: {name!r} has {left:g} still to pick, of only {whole:g}")
        # A 0 for a whole crop says that any order which came in since is picked too.
        done = math.inf if left == 0 and own == name else whole - (left or 0.0)
        amount, last = picked.get(own, (0.0, time))
        picked[own] = amount + done, max(last, time)
    return picked


def _store_what_is_picked(
    document: Document, picked: dict[str, tuple[float, float]], gone: set[str], before: Instance
) -> None:
    """It went to the orders that have left, and goes next to those that close first. An order that
    came in later is last."""
    customers, known = document["customers"], {customer.name for customer in before.customers}

    def turn(m: int) -> tuple[bool, bool, float]:
        name, window = customers[m]["name"], customers[m].get("window")
        return name not in gone, name not in known, window[1] if window else math.inf

    for name, (amount, time) in picked.items():
        have, need = dict[int, float](), dict[int, float]()
        for m in sorted((m for m, own in enumerate(customers) if name in own["order"]), key=turn):
            quantity = customers[m]["order"][name]
            taken = (
                quantity if amount >= quantity * (1 - _NEXT_TO_NONE) else round(max(amount, 0.0), 3)
            )
            have |= {m: taken} if taken else {}
            need |= {m: quantity - taken} if taken < quantity else {}
            amount -= taken
        stored = f"{name} (picked)" if need else name
        if have and need:
            divide_product(document, name, {stored: have, name + REST: need})
        for product in (own for own in document["products"] if have and own["name"] == stored):
            product["picked_at"] = time


def _start_now(document: Document, progress: Progress, now: float) -> None:
    """A crew whose shift is over stays, with no hours, as overtime may yet be asked of it."""

    def from_now(kind: str, item: Document) -> Document:
        start, end = item.get("shift") or (now, now + _A_DAY)
        start = max(start, now, progress.free_from.get((kind, item["name"]), now))
        return item | {"shift": (start, max(start, end))}

    document["groups"] = [from_now("crew", group) for group in document["groups"]]
    for group in (own for own in document["groups"] if ("crew", own["name"]) in progress.out):
        group["hours_per_unit"] = dict.fromkeys(group["hours_per_unit"])
    away = {*progress.gone, *(name for kind, name in progress.out if kind == "vehicle")}
    fleet = document["fleet"] if isinstance(document["fleet"], list) else [document["fleet"]]
    here = [from_now("vehicle", vehicle) for vehicle in fleet if vehicle["name"] not in away]
    driven = [customer for customer in document["customers"] if not customer.get("collects")]
    if driven and not here:
        raise InputError("progress: every vehicle is out or has left; add one to the vehicles")
    document["fleet"] = here or fleet
    for customer in document["customers"]:  # One whose own vehicle is away goes by any.
        customer["vehicle_types"] = [
            n for n in customer.get("vehicle_types") or () if n not in away
        ] or None
