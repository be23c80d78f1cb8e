"""Which corners to ask about next, and for how long."""

import math
from collections import Counter
from collections.abc import Iterable

from csa_milp.proof.control import Control
from csa_milp.proof.proof import Corner, Proof

MOST_FAULTS = 3  # A corner is given up after this many bad answers.
_STRETCH = 8  # Corners of a warm start that one solve proves; more gained nothing when measured.
_FIRST_SLICE = 1 / 10  # Of a time limit, so that one hard corner cannot use it all.


class Agenda:
    """Corners are known by their caps, which last as long as the point to their right."""

    def __init__(self, proof: Proof, control: Control, workers: int) -> None:
        self.proof, self.control, self.workers = proof, control, workers
        self.warm = len(proof.front) > 2
        self.faults: Counter[float] = Counter()
        self.timeouts: Counter[float] = Counter()
        self.asks: Counter[float] = Counter()

    def next(self, askable: list[Corner], busy: Iterable[list[Corner]]) -> list[Corner]:
        """The two ends first, then the middle of the widest unproven part. [] if none is free."""
        taken = [(corners[0].left, corners[-1].cap) for corners in busy]
        free = [
            corner
            for corner in askable
            if self.faults[corner.cap] < MOST_FAULTS
            and not any(low <= corner.left < high or corner.cap == high for low, high in taken)
        ]
        if not free:
            return []
        fewest = min(self.timeouts[corner.cap] for corner in free)
        free = [corner for corner in free if self.timeouts[corner.cap] == fewest]
        ends = [corner for corner in free if corner.index in (0, len(self.proof.front))]
        corners = ends[:1] or self._middle(max(_runs(free), key=_width), len(free))
        self.asks.update(corner.cap for corner in corners)
        return corners

    def seconds(self, corners: list[Corner]) -> float:
        run, timeouts = self.control, self.timeouts[corners[0].cap]
        # The solver should give its bound just before the run ends, not just after.
        left = run.remaining() - min(0.5, run.time_limit / 20)
        share = max(1.0, run.time_limit * _FIRST_SLICE)
        return min(max(left, run.remaining() / 2, 0.01), share * 3.0 ** min(timeouts, 9))

    def _middle(self, run: list[Corner], free: int) -> list[Corner]:
        centre = (run[0].left + run[-1].cap) / 2
        at = max(i for i, corner in enumerate(run) if corner.left <= centre or i == 0)
        if not self.warm:
            return [self._halved(run[at])]
        size = max(1, min(_STRETCH, math.ceil(free / self.workers)) >> self.asks[run[at].cap])
        pieces = math.ceil(len(run) / size)
        piece = at * pieces // len(run)
        return [corner for i, corner in enumerate(run) if i * pieces // len(run) == piece]

    def _halved(self, corner: Corner) -> Corner:
        """Without a warm start a wide corner hides many points: look at its middle first."""
        front, width = self.proof.front, corner.cap - corner.left
        half = corner._replace(cap=corner.left + width / 2)
        looked = any(abs(claim.cost - half.cap) < width / 4 for claim in self.proof.claims)
        if looked or self.asks[half.cap] or width < (front[-1].cost - front[0].cost) / 6:
            return corner
        return half


def _runs(corners: list[Corner]) -> list[list[Corner]]:
    runs: list[list[Corner]] = []
    for corner in corners:
        # One solve measures all its corners by one yardstick, so their costs must be alike.
        if not runs or runs[-1][-1].index + 1 != corner.index or corner.cap > 10 * runs[-1][0].cap:
            runs.append([])
        runs[-1].append(corner)
    return runs


def _width(run: list[Corner]) -> float:
    return run[-1].cap - run[0].left
