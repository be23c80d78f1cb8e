"""One attempt to prove a file's claims, from its plans and from none of its bounds."""

from collections.abc import Callable

from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.solving.options import Options
from csa_milp.solving.run import Progress, Run
from csa_milp.validation.claims import Claims


class Trial(Run):
    """A run whose time is up as soon as the claims are proven, or a plan refutes one."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        claims: Claims,
        listener: Callable[[Progress], None] | None,
    ) -> None:
        super().__init__(problem, options, listener)
        self._claims = claims
        # Methods ask for the time very often, and replace these lists whenever they change.
        self._plans_seen: list[Scored] = []
        self._bounds_seen: object = None
        self._proven = False
        self.counterexample: Scored | None = None

    def remaining(self) -> float:
        return 0.0 if self.is_decided() else super().remaining()

    def is_decided(self) -> bool:
        plans, bounds = self.proof.front, self.proof.dual_bounds
        if plans is not self._plans_seen and not self.counterexample:
            old, self._plans_seen = set(map(id, self._plans_seen)), plans
            new = (plan for plan in plans if id(plan) not in old)
            if found := next(filter(self._claims.beaten_by, new), None):
                self.counterexample = found
        if bounds is not self._bounds_seen:
            self._bounds_seen = bounds
            self._proven = not self._claims.split(bounds, self.proof.dearest)[1]
        return self._proven or self.counterexample is not None
