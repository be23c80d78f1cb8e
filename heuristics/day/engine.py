"""A working day, as the outer loop of mopga-plus sees it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..farm import Farm, Rules, Solution
from ..plus.archive import Packed
from ..plus.engine import FEWEST_FOR_PYVRP, Engine
from ..plus.episode import Anneal, measure
from ..plus.packing import joined, parted
from ..plus.state import State, longest_route, new_state
from .anneal import anneal_day
from .seeds import first_day_plan, routed
from .state import COLLECTED, new_held, prepare_day

_MOST_PYVRP_LEGS = 30_000_000  # over all types; their matrices then take about 2 GB
_LEAST_PICK_SHARE = 0.02  # of the moves; less than without rules, as these are dearer
_MOST_PICK_SHARE = 0.7
_PICK_SHARE_CUSTOMERS = 7  # over the number of customers, is added to the least share
_SLICE_SHARE = 0.4  # of the moves between looks at the clock without rules, for the same reason


class DayEngine(Engine):
    builds_on_attempts = routes_twice = True

    def __init__(self, farm: Farm, rules: Rules) -> None:
        """`farm` has the largest vehicle, and only sets scales where `rules` says more."""
        day = self.day = prepare_day(farm, rules)
        self.farm, stops = farm._replace(vehicles=len(day.kind)), len(day.driven)
        self.uses_pyvrp = (
            stops >= FEWEST_FOR_PYVRP and stops**2 * len(rules.count) <= _MOST_PYVRP_LEGS
        )
        plain, weight = measure(farm, day.plain), float(rules.weight.mean())
        leg_loss = max(plain.leg_loss, float(farm.rate.mean()) * day.leg)
        share = _LEAST_PICK_SHARE + _PICK_SHARE_CUSTOMERS / stops if stops else np.inf
        self.scales = plain._replace(
            leg_loss=leg_loss * weight,
            pick_loss=(plain.pick_loss or leg_loss) * weight,
            pick_share=(min(_MOST_PICK_SHARE, share) if stops else 1.0) * bool(len(day.picked)),
            slice=1 + int(plain.slice * _SLICE_SHARE),
        )

    def first_plan(self) -> Solution:
        return first_day_plan(self.farm, self.day, longest_route(self.farm, self.farm.vehicles))

    def cheap_plans(self, best: Solution, seed: int, stop: Callable[[], bool]) -> list[Solution]:
        return [routed(self.farm, self.day, best, seed, stop)]

    def new_work(self) -> tuple[State, Anneal]:
        state = new_state(self.farm, self.day.plain)
        return state, partial(anneal_day, self.day, (state, new_held(self.day)))

    def pack(self, solution: Solution) -> Packed:
        day, finish = self.day, np.array(solution.finish)
        group = np.zeros(len(finish), np.int32)
        for number, sequence in enumerate(solution.sequences):
            group[list(sequence)] = number
        picks = [j for sequence in solution.sequences for j in sequence]
        line = np.array([*np.flatnonzero(day.rules.in_store), *picks])
        rows: list[tuple[int, ...]] = [()] * day.first_row[-1]
        free = day.first_row.copy()
        types = solution.types or [0] * len(solution.routes)
        for route, kind in zip(solution.routes, types, strict=True):
            rows[free[kind]], free[kind] = route, free[kind] + 1
        rows += [(m,) for m in np.flatnonzero(day.rules.collects).tolist()]
        line = line[finish[line].argsort(kind="stable")][::-1]
        return Packed(np.concatenate((line, group, joined(rows)), dtype=np.int32), finish)

    def unpack(self, packed: Packed) -> Solution:
        day, products = self.day, len(packed.finish)
        line, group, tour = np.split(packed.genes, [products, 2 * products])
        line = line[~day.rules.in_store[line]][::-1]
        sequences = tuple(
            tuple(line[group[line] == g].tolist()) for g in range(len(day.rules.shift))
        )
        rows = zip(parted(tour.tolist()), day.kind.tolist(), strict=True)
        used = [(route, kind) for route, kind in rows if route and kind != COLLECTED]
        routes, types = tuple(route for route, _ in used), tuple(kind for _, kind in used)
        return Solution(sequences, routes, tuple(packed.finish.tolist()), types)
