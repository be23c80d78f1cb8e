"""What the search reads and keeps for a working day, beside the arrays of `plus.state`.

Each row of `State.stops` is one vehicle of a fixed type, so the fleet's limits always hold. After
those comes a row for each order that is collected. Products in store stay in the line of picks,
where they do nothing.
"""

from typing import NamedTuple

import numpy as np

from ..bands import bands, least
from ..farm import Farm, Floats, Ints, Rules
from ..plus.state import NEIGHBOURS, Data, prepare

COLLECTED = -1  # in place of a vehicle type

_WAIT_WEIGHT = 0.2  # of a forced wait against a drive, in choosing partners: a detour can fill it
_LEGS_LATE = 10  # typical legs of lateness weigh as much as twice a vehicle's load


class Day(NamedTuple):
    plain: Data
    rules: Rules
    rate: Floats  # [product]
    kind: Ints  # [row]
    first_row: Ints  # [type], and last the number of vehicles
    driven: Ints
    picked: Ints
    owner: Ints  # [item]
    leg: float  # typical hours from one hand-over to the next
    per_hour_late: float  # of excess


class Held(NamedTuple):
    """The routes, as far as the picking must know them. With its cargo picked at `ready`, an order
    is handed over at `max(ready + offset, earliest)`."""

    offset: Floats  # [customer]
    earliest: Floats  # [customer]
    unhurried: Floats  # [row], the latest `ready` that delays nothing
    due: Floats  # [row], the latest that makes nothing late
    back: Floats  # [row, OFFSET | EARLIEST], of the return
    used: Ints  # the rows that have stops; the last entry is their number
    ready: Floats  # [row]
    target: Floats  # [row], what a move wants `ready` to be
    wish: Floats  # [product], the latest finish that a move wants
    born: Floats  # [product]


OFFSET, EARLIEST = range(2)


def prepare_day(farm: Farm, rules: Rules) -> Day:
    driven, kinds = np.flatnonzero(~rules.collects), np.arange(len(rules.count))
    collected = np.full(len(farm.load) - len(driven), COLLECTED)
    hours = rules.drive[1:, 1:] * rules.pace.min() + rules.stay[1:, None]
    near = _partners(rules, hours)
    leg = float(np.median(np.take_along_axis(hours, near[:, :3], axis=1)))
    leg = leg or float(hours.mean()) or float(farm.hours.mean()) or 1.0
    return Day(
        plain=prepare(farm, waits=True, greedy=False, near=near),
        rules=rules,
        rate=farm.rate,
        kind=np.append(np.repeat(kinds, rules.count), collected),
        first_row=np.cumsum([0, *rules.count], dtype=np.int64),
        driven=driven,
        picked=np.flatnonzero(~rules.in_store),
        owner=np.repeat(np.arange(len(farm.load)), np.diff(farm.order_start)),
        leg=leg,
        per_hour_late=1 / (_LEGS_LATE * leg),
    )


def _partners(rules: Rules, hours: Floats) -> Ints:
    """The customers that are quickest to serve just before or after each, windows counted."""
    count, parts = max(1, min(NEIGHBOURS, int((~rules.collects).sum()) - 1)), []

    def gap(drive: Floats, before: Floats, after: Floats) -> Floats:
        late = np.maximum(before[0] + drive - after[1], 0.0)
        waited = np.maximum(after[0] - drive - before[1], 0.0)
        return np.asarray(drive + late + _WAIT_WEIGHT * waited)

    for first, out, back in bands(hours):
        own, every = rules.window[first : first + len(out)].T[:, :, None], rules.window.T
        apart = np.minimum(gap(out, own, every), gap(back, every, own))
        apart[:, rules.collects] = np.inf
        np.fill_diagonal(apart[:, first:], np.inf)
        parts.append(least(apart, count))
    return np.concatenate(parts)


def new_held(day: Day) -> Held:
    rows, customers, products = len(day.kind), len(day.plain.load), len(day.rules.in_store)
    return Held(
        offset=np.zeros(customers),
        earliest=np.zeros(customers),
        unhurried=np.zeros(rows),
        due=np.zeros(rows),
        back=np.zeros((rows, 2)),
        used=np.zeros(rows + 1, np.int64),
        ready=np.zeros(rows),
        target=np.zeros(rows),
        wish=np.zeros(products),
        born=np.zeros(products),
    )
