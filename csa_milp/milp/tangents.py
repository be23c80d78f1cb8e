"""The tangents that stand in for `exp` in one subproblem: those of the plans near it."""

import math
from bisect import bisect_left, insort

from csa_milp.milp.formulation import tangent
from csa_milp.milp.matrix import MAGNIFY, Matrix, Row


class Tangents:
    def __init__(self, matrix: Matrix, error: float, steepest: float) -> None:
        """Together they may overstate freshness by `error` near where they touch."""
        self._matrix, self._weight = matrix, matrix.formulation.weight
        self._steepest = [max(steepest - math.log(weight), 0.0) for weight in self._weight]
        # A tangent falls short by about step**2 / 2 at that distance from where it touches.
        self._step = math.sqrt(error / len(matrix.decay) / 2)
        self._touching: list[list[float]] = [[] for _ in matrix.decay]

    def touch(self, decays: list[float]) -> int:
        """Add one for each customer's decay that has none near it, and return how many."""
        added = 0
        for m, points in enumerate(self._touching):
            decay = min(decays[m], self._steepest[m])
            step = self._step * math.exp(-decay / 2) / math.sqrt(self._weight[m])
            at = bisect_left(points, decay)
            if all(abs(point - decay) > step for point in points[max(at - 1, 0) : at + 1]):
                insort(points, decay)
                added += 1
        return added

    def rows(self) -> list[Row]:
        matrix, rows = self._matrix, []
        for m, points in enumerate(self._touching):
            for decay in points:
                slope, top = tangent(0.0, self._weight[m], decay)
                terms = {matrix.freshness[m]: 1.0, matrix.decay[m]: slope}
                rows.append((-math.inf, terms, MAGNIFY * top))
        return rows
