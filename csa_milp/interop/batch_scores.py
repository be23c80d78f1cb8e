"""The values of a batch of plans, and the way back from a row to a plan by name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp import __version__
from csa_milp.errors import PlanError
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.front import Front, InstanceStamp, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.problem import Floats
from csa_milp.problem.spaces import Space


class _Row(NamedTuple):
    cost: float
    freshness: float
    number: int


@dataclass(frozen=True, eq=False)
class Scores:
    """What `BatchScorer` finds. Each array has one entry for each row.

    Attributes
    ----------
    cost, freshness
        The objectives (1) and (2). Both are NaN unless the row is `feasible`.
    violation
        0 for a feasible plan, and above 0 for one that breaks a rule: the more, the worse. It is
        NaN if a plan's values could not be computed, as when its freshness overflows.
    relaxed
        Two columns, cost and freshness, that infeasible rows have too: for penalty methods. Such
        a row is timed as given, or else as early as possible.
    space
        The space whose rules the rows were held to.
    """

    cost: Floats
    freshness: Floats
    violation: Floats
    relaxed: Floats
    space: Space
    _instance: Instance = field(repr=False)
    _rescore: Callable[[int], Point] = field(repr=False)

    @property
    def feasible(self) -> NDArray[np.bool]:
        """Which rows keep every rule and have values."""
        return np.equal(self.violation, 0)

    def point(self, row: int) -> Point:
        """Score one row again, with the readable scorer of `score_plan`.

        Parameters
        ----------
        row
            Counted from 0.

        Returns
        -------
        Point
            The plan by name, with its finish times, cost and freshness.

        Raises
        ------
        InputError
            If there is no such row.
        PlanError
            If the row is not feasible. The message says why.
        """
        if not isinstance(row, Integral) or not 0 <= row < len(self.cost):
            raise wrong_argument("row", f"a whole number from 0 to {len(self.cost) - 1}", row)
        try:
            return self._rescore(row)
        except PlanError as error:
            raise PlanError(f"row {row}: {error}") from None

    def front(self, method: str = "own") -> Front:
        """Gather the feasible rows that no other beats, each scored again as by `point`.

        Parameters
        ----------
        method
            The name under which the front lists your algorithm.

        Returns
        -------
        Front
            With the status "heuristic", for `validate`, `write_front`, a study or a warm start.

        Raises
        ------
        InputError
            If `method` is no text.
        """
        if not isinstance(method, str):
            raise wrong_argument("method", "a name", method)
        rows = np.flatnonzero(self.feasible)
        values = map(_Row, self.cost[rows].tolist(), self.freshness[rows].tolist(), rows.tolist())
        points = nondominated(self.point(row.number) for row in nondominated(values))
        unscored = len(self.cost) - len(rows)
        left_out = f"{unscored} of {len(self.cost)} rows were infeasible or could not be scored"
        return Front(
            format="csa-front/1",
            instance=InstanceStamp(name=self._instance.name, sha256=self._instance.sha256),
            method=method,
            space=self.space,
            status="heuristic",
            versions={"csa-milp": __version__},
            notes=[left_out] if unscored else [],
            points=points,
        )
