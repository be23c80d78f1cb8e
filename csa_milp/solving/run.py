"""One run as it goes: its clock, what it has found, and its line to the user."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.proof.control import Setback
from csa_milp.proof.proof import Proof
from csa_milp.solving.compiling import Compilation
from csa_milp.solving.options import Options

if TYPE_CHECKING:
    from csa_milp.searches import Snapshot

_SHOW_EVERY = 0.2  # seconds
_GRACE = 0.04  # of the time limit; timing the last plans may go on for so long past it


@dataclass(frozen=True)
class Progress:
    """What a run tells its `progress` callback."""

    seconds: float
    message: str | None = None  # Something to say once. The counts below are then unset.
    points: int = 0
    proven: int | None = None  # None while a heuristic runs
    gap: float | None = None
    # The (cost, freshness) of each point, by rising cost. A heuristic's may yet be timed better.
    values: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    evaluations: int | None = None  # those spent, while a heuristic runs


class Run:
    def __init__(
        self, problem: Problem, options: Options, listener: Callable[[Progress], None] | None = None
    ) -> None:
        self._started, self._listener, self._next_show = time.monotonic(), listener, 0.0
        self.problem, self.options = problem, options
        self.proof = Proof(problem, options.space, options.tolerance, options.points)
        self.proof.goal = options.goal
        self.proof.allows = options.constraints.allow if options.constraints else None
        self.compilation = Compilation(self)
        self.save: Callable[[], None] = lambda: None  # cheap, unless a save is due
        # While a heuristic runs, this gives some of the plans that it has yet to hand in.
        self.draft: Callable[[], list[Scored]] | None = None
        self.interrupted = False
        self.half_warmed = False  # It resumes a run that may have been stopped in its warm start.
        self.resumed: tuple[str, Proof] | None = None  # a file, and what was taken from it
        # For the record:
        self.setback: Setback | None = None
        self.notes: list[str] = []
        self.warmed_by = "none"
        self.evaluations: int | None = None
        self.earlier_seconds = 0.0
        self.earlier_evaluations = 0  # those of the stages before the search that is running

    @property
    def time_limit(self) -> float:
        return self.options.time_limit or math.inf

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        """Seconds left: inf without a limit, and 0 once the run is to stop."""
        return 0.0 if self.interrupted else max(0.0, self.time_limit - self.elapsed())

    def overdue(self, reserved: float = 0.0) -> bool:
        """Whether even the timing of plans must end, so as to leave so many seconds."""
        return self.interrupted or self.elapsed() > (1 + _GRACE) * self.time_limit - reserved

    def discount(self, seconds: float) -> None:
        """Take time spent on compiling off the clock."""
        self._started += seconds

    def say(self, message: str) -> None:
        if self._listener:
            self._listener(Progress(self.elapsed(), message))

    def report(self, found: "Snapshot") -> None:
        """Show and save how far a heuristic has come."""
        self.save()
        if self._listener:
            values = tuple(zip(found.cost.tolist(), found.freshness.tolist(), strict=True))
            spent = self.earlier_evaluations + found.evaluations
            self._listener(Progress(self.elapsed(), None, len(values), None, None, values, spent))

    def publish(self) -> None:
        """Show and save the proof, but not so often that the run slows down."""
        self.save()
        if self._listener and (now := time.monotonic()) >= self._next_show:
            self._next_show, proof = now + _SHOW_EVERY, self.proof
            values = tuple((plan.cost, plan.freshness) for plan in proof.front)
            proven, gap = sum(proof.proven()), proof.gap()
            self._listener(Progress(self.elapsed(), None, len(values), proven, gap, values))
