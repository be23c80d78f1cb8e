"""What an exact method is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from csa_milp.problem.run import Run
from csa_milp.proof.proof import Proof


@dataclass
class Task:
    proof: Proof  # holds the plans and claims of a run that is resumed
    run: Run
    workers: int = 1
    points: int | None = None  # stop once this many evenly spread points are proven
    checkpoint: dict[str, Any] | None = None  # the method's own state, kept up to date by it
    publish: Callable[[], None] = lambda: None  # call often: it shows and saves the state
    failure: str | None = None  # why the method gave up

    def finished(self) -> bool:
        return self.run.remaining() <= 0 or not self.proof.wanted(self.points)
