"""Chooses the search zones of the next subproblem, and its time limit."""

import math
from collections import Counter
from collections.abc import Iterable

from csa_milp.proof.control import Control
from csa_milp.proof.proof import Proof, SearchZone

MOST_FAULTS = 3  # A zone is given up after this many bad answers.
_MOST_ZONES = 8  # of a warm start, for one solve to prove; more gained nothing when measured
_FIRST_SLICE = 1 / 10  # Of a time limit, so that one hard zone cannot use it all.


class ZoneQueue:
    """Zones are known by their caps, which last as long as the point to their right."""

    def __init__(self, proof: Proof, control: Control, workers: int) -> None:
        self.proof, self.control, self.workers = proof, control, workers
        self.warm = len(proof.front) > 2
        self.faults: Counter[float] = Counter()
        self.timeouts: Counter[float] = Counter()
        self.attempts: Counter[float] = Counter()
        self._open = 1  # how many zones were wanted at the last call of `next`

    def next(self, wanted: list[SearchZone], busy: Iterable[list[SearchZone]]) -> list[SearchZone]:
        """The two ends first, then the middle of the widest unproven part. [] if none is free."""
        self._open = len(wanted)
        taken = [(zones[0].left, zones[-1].cap) for zones in busy]
        free = [
            zone
            for zone in wanted
            if self.faults[zone.cap] < MOST_FAULTS
            and not any(low <= zone.left < high or zone.cap == high for low, high in taken)
        ]
        if not free:
            return []
        fewest = min(self.timeouts[zone.cap] for zone in free)
        free = [zone for zone in free if self.timeouts[zone.cap] == fewest]
        ends = [zone for zone in free if zone.index in (0, len(self.proof.front))]
        zones = ends[:1] or self._middle(max(_runs(free), key=_width), len(free))
        self.attempts.update(zone.cap for zone in zones)
        return zones

    def seconds(self, zones: list[SearchZone]) -> float:
        run, timeouts = self.control, self.timeouts[zones[0].cap]
        # The solver should give its bound just before the run ends, not just after.
        left = run.remaining() - min(0.5, run.time_limit / 20)
        share = max(1.0, run.time_limit * _FIRST_SLICE)
        if self.warm:  # A solve that is cut off starts afresh, so it gets its part of what is left.
            share = max(share, run.remaining() * self.workers * len(zones) / self._open)
        return min(max(left, run.remaining() / 2, 0.01), share * 3.0 ** min(timeouts, 9))

    def _middle(self, run: list[SearchZone], free: int) -> list[SearchZone]:
        centre = (run[0].left + run[-1].cap) / 2
        at = max(i for i, zone in enumerate(run) if zone.left <= centre or i == 0)
        if not self.warm:
            return [self._halved(run[at])]
        size = max(
            1, min(_MOST_ZONES, math.ceil(free / self.workers)) >> self.attempts[run[at].cap]
        )
        pieces = math.ceil(len(run) / size)
        piece = at * pieces // len(run)
        return [zone for i, zone in enumerate(run) if i * pieces // len(run) == piece]

    def _halved(self, zone: SearchZone) -> SearchZone:
        """Without a warm start a wide zone hides many points: look at its middle first."""
        front, width = self.proof.front, zone.cap - zone.left
        half = zone._replace(cap=zone.left + width / 2)
        looked = any(abs(bound.cost - half.cap) < width / 4 for bound in self.proof.dual_bounds)
        if looked or self.attempts[half.cap] or width < (front[-1].cost - front[0].cost) / 6:
            return zone
        return half


def _runs(zones: list[SearchZone]) -> list[list[SearchZone]]:
    runs: list[list[SearchZone]] = []
    for zone in zones:
        # One solve measures all its zones by one scale, so their costs must be alike.
        if not runs or runs[-1][-1].index + 1 != zone.index or zone.cap > 10 * runs[-1][0].cap:
            runs.append([])
        runs[-1].append(zone)
    return runs


def _width(run: list[SearchZone]) -> float:
    return run[-1].cap - run[0].left
