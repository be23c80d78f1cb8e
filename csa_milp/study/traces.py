"""What a run held on its way, for convergence plots."""

from collections.abc import Sequence
from typing import NamedTuple

from csa_milp.problem.front import Finite
from csa_milp.problem.pareto import Valued, Values, nondominated, spread
from csa_milp.solving.run import Progress

_MOMENTS = 20  # over a budget
_MOST_POINTS = 100  # of a moment, evenly spread in cost, so that a study's files stay small
_DIGITS = 9
# Without a budget, each moment is at least so much later than the last.
_LEAST_SECONDS, _GROWTH = 0.1, 1.3


class Moment(NamedTuple):
    seconds: Finite
    evaluations: int | None
    points: list[tuple[Finite, Finite]]


class Tracer:
    """Keeps the first report in each twentieth of the budget."""

    def __init__(self, evaluations: int | None, seconds: float | None) -> None:
        self._evaluations, self._seconds = evaluations, seconds
        self.moments: list[Moment] = []

    def listen(self, progress: Progress) -> None:
        if progress.values and self.is_due(progress.seconds, progress.evaluations):
            points = list(map(Values._make, progress.values))
            self.add(progress.seconds, progress.evaluations, points)

    def is_due(self, seconds: float, evaluations: int | None) -> bool:
        if not self.moments:
            return True
        then, spent, _ = self.moments[-1]
        budgets = (seconds, then, self._seconds), (evaluations, spent, self._evaluations)
        steps = [
            now * _MOMENTS // whole > before * _MOMENTS // whole
            for now, before, whole in budgets
            if whole and now is not None and before is not None
        ]
        return any(steps) if steps else seconds > max(then + _LEAST_SECONDS, then * _GROWTH)

    def add(self, seconds: float, evaluations: int | None, points: Sequence[Valued]) -> None:
        front = nondominated(points)
        kept = (front[index] for index in spread(front, _MOST_POINTS))
        pairs = [(_rounded(point.cost), _rounded(point.freshness)) for point in kept]
        self.moments.append(Moment(round(seconds, 4), evaluations, pairs))


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
