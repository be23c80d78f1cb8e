"""No-good cuts, which remove solutions from the model, and what is known of each instead.

The solver's bound says nothing of a plan that was cut off, so each dual bound allows for it here.
"""

import math
from typing import NamedTuple

from csa_milp.milp.matrix import Row
from csa_milp.problem.arithmetic import COST_NOISE
from csa_milp.problem.problem import Floats
from csa_milp.problem.timing.best import Appraisal

_MOST = 1000  # Past this, the sweep would be enumerating plans one solve at a time.


class _Cut(NamedTuple):
    ones: list[int]  # binaries that may not all be 1
    below: float  # It applies to subproblems whose cost cap is lower than this.


class NoGoodCuts:
    def __init__(self) -> None:
        self._cuts: list[_Cut] = []
        self._plans: list[Appraisal] = []

    def exclude(self, ones: list[int], plan: Appraisal) -> bool:
        """Cut off one solution for good. False if that would not help."""
        if added := self._add(_Cut(ones, math.inf)):
            self._plans.append(plan)
        return added

    def price_out(self, ones: list[int], cost: float) -> bool:
        """Cut off all solutions with these costly binaries, under any cap below their cost."""
        return self._add(_Cut(ones, cost * (1 - COST_NOISE / 10)))

    def _add(self, cut: _Cut) -> bool:
        if not cut.ones or cut in self._cuts or len(self._cuts) >= _MOST:
            return False
        self._cuts.append(cut)
        return True

    def rows(self, cap: float) -> list[Row]:
        return [
            (-math.inf, dict.fromkeys(ones, 1.0), len(ones) - 1.0)
            for ones, below in self._cuts
            if cap < below
        ]

    def admit(self, values: Floats, cap: float) -> bool:
        return not any(cap < below and values[ones].min() > 0.5 for ones, below in self._cuts)

    def best_within(self, cap: float) -> float:
        """No excluded plan at this cost or less is fresher."""
        return max((plan.best for plan in self._plans if plan.cost <= cap), default=-math.inf)

    def least_cost(self) -> float:
        """No excluded plan that may be feasible costs less."""
        return min((plan.cost for plan in self._plans if plan.best > -math.inf), default=math.inf)
