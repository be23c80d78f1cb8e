"""The tangents that stand in for `exp` in one question: those of the plans near it."""

import math
from bisect import bisect_left, insort

from csa_milp.milp.formulation import tangent
from csa_milp.milp.matrix import MAGNIFY, Matrix, Row


class Tangents:
    def __init__(self, matrix: Matrix, error: float, steepest: float) -> None:
        """Together they may overstate freshness by `error` near where they touch."""
        self._matrix, self._steepest = matrix, steepest
        # A tangent falls short by about step**2 / 2 at that distance from where it touches.
        self._step = math.sqrt(error / len(matrix.decay) / 2)
        self._touching: list[list[float]] = [[] for _ in matrix.decay]

    def touch(self, decays: list[float]) -> int:
        """Add one for each customer's decay that has none near it, and return how many."""
        added = 0
        for points, decay in zip(self._touching, decays, strict=True):
            decay = min(decay, self._steepest)
            at, step = bisect_left(points, decay), self._step * math.exp(-decay / 2)
            if all(abs(point - decay) > step for point in points[max(at - 1, 0) : at + 1]):
                insort(points, decay)
                added += 1
        return added

    def rows(self) -> list[Row]:
        matrix, rows = self._matrix, []
        for m, points in enumerate(self._touching):
            for decay in points:
                slope, top = tangent(0.0, decay)
                terms = {matrix.freshness[m]: 1.0, matrix.decay[m]: slope}
                rows.append((-math.inf, terms, MAGNIFY * top))
        return rows
