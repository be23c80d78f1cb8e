"""The state of a run as a front, shown and saved as the run goes."""

import math
import platform
import time
from functools import cache
from importlib.metadata import version
from typing import Any

from csa_milp import __version__
from csa_milp.io.files import PathLike
from csa_milp.io.json_files import write_front
from csa_milp.problem.front import Front, InstanceStamp
from csa_milp.problem.instance import Instance
from csa_milp.problem.points import to_point
from csa_milp.proof.task import Task
from csa_milp.solving.options import EXACT_METHODS, Options

_SHOW_EVERY = 0.2  # seconds


class Record:
    def __init__(
        self, instance: Instance, options: Options, task: Task, output: PathLike | None
    ) -> None:
        self.options, self.task, self.output = options, task, output
        self.stamp = InstanceStamp(name=instance.name, sha256=instance.sha256)
        self.exact = options.method in EXACT_METHODS
        self.notes: list[str] = []
        self.warm_start = "none"
        self.evaluations: int | None = None
        self.earlier_seconds = 0.0
        self._next_show = self._next_save = 0.0
        self._saved: object = None

    def publish(self) -> None:
        """Show and save the state, but not so often that the run slows down."""
        proof, now = self.task.proof, time.monotonic()
        if now >= self._next_show:
            self._next_show = now + _SHOW_EVERY
            self.task.run.report(len(proof.front), sum(proof.proven()), proof.gap())
        state = (proof.front, proof.claims, self.task.checkpoint)
        if self.output is not None and now >= self._next_save and state != self._saved:
            write_front(self.front(), self.output)
            self._saved = state
            self._next_save = now + 20 * (time.monotonic() - now)

    def front(self, stopped_by: str | None = None) -> Front:
        proof, options = self.task.proof, self.options
        status = proof.status() if self.exact or not proof.front else "heuristic"
        if status == "partial" and not self.exact:
            status = "heuristic"
        proven = proof.proven() if self.exact else [False] * len(proof.front)
        proof_so_far: dict[str, Any] = {}
        if status != "heuristic":
            # A finished front keeps its bound too: that is its certificate.
            proof_so_far = {
                "gap": proof.gap(),
                "cost_floor": math.nextafter(proof.claims[0].cost, math.inf),
                "bound": [tuple(claim) for claim in proof.claims[1:]],
                "checkpoint": self.task.checkpoint if status == "partial" else None,
            }
        return Front(
            format="csa-front/1",
            instance=self.stamp,
            method=options.method,
            space=options.space,
            status=status,
            tolerance=options.tolerance,
            seed=options.seed,
            options=self._options(),
            versions=_versions(),
            seconds=self.earlier_seconds + self.task.run.elapsed(),
            evaluations=self.evaluations,
            stopped_by=None if status in ("complete", "infeasible") else stopped_by,
            notes=[*self.notes, *self._spoilage()],
            points=[
                to_point(proof.problem, *pair) for pair in zip(proof.front, proven, strict=True)
            ],
            **proof_so_far,
        )

    def _options(self) -> dict[str, Any]:
        options, limit = self.options, self.options.time_limit
        given = {
            "time_limit": None if limit == math.inf else limit,
            "evaluations": options.evaluations,
            "points": options.points,
            "workers": options.workers,
            "formulation": options.formulation if options.method == "milp" else None,
            "warm_start": self.warm_start,
        }
        return {name: value for name, value in given.items() if value is not None}

    def _spoilage(self) -> list[str]:
        front = self.task.proof.front
        spoiled = sum(min(scored.order_freshness) < -1e-9 for scored in front)
        if not spoiled:
            return []
        return [
            f"{spoiled} of {len(front)} plans deliver a spoiled order (freshness below 0);"
            " min_freshness: 0 in the instance forbids that"
        ]


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "pyomo", "highspy", "pyvrp")}
    return {"csa-milp": __version__, "python": platform.python_version(), **libraries}
