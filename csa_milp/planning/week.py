"""Finds the plans for a situation, and saves the day and its plans on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

from csa_milp.errors import InputError
from csa_milp.io.json_files import write_front, write_instance
from csa_milp.planning.clashes import clash
from csa_milp.planning.drafts import Draft, bare_front
from csa_milp.planning.easing import workable
from csa_milp.planning.idle_gaps import with_least_idling
from csa_milp.planning.keeping import keeping_crews, keeping_vehicles
from csa_milp.planning.situation import Situation
from csa_milp.problem.front import Front
from csa_milp.problem.infeasibility import plain_infeasibility
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.problem import Problem
from csa_milp.problem.repair import NamedPlan
from csa_milp.report.wording import instance_labels
from csa_milp.solving.methods import METHODS
from csa_milp.solving.run import Progress
from csa_milp.solving.solve import solve, solve_into
from csa_milp.solving.stopping import Interrupted

_FLOOR_SECONDS = 2.0  # The bound works on cost alone first, and is near its floor by then.
# Shares of the time limit: for each search for one feasible plan, and for a front after those.
_ATTEMPT_SHARE, _FRONT_SHARE = 0.2, 0.5
_EASED = "these plans are for an eased day, and do not keep all the rules of the true one"


class PlanFiles(NamedTuple):
    page: Path
    day: Path  # the instance
    plans: Path  # its front

    @classmethod
    def beside(cls, page: Path) -> Self:
        if page.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{page}: the page must end in .html")
        return cls(page, page.with_suffix(".day.json"), page.with_suffix(".plans.json"))


@dataclass
class Planner:
    """From `day` on, its fields hold what is known so far, also after Ctrl-C."""

    files: PlanFiles
    seconds: float
    seed: int
    listen: Callable[[Progress], None]
    day: Instance  # that the plans are for, which may have been eased
    plans: Front | None = None
    free_plans: Front | None = None  # where the others keep earlier routes
    causes: list[str] = field(default_factory=list)  # why the true day has no plan
    is_impossible: bool = False  # proven
    has_failed: bool = False  # the solver, whatever plans there are

    def plan(self, situation: Situation) -> None:
        self.causes = plain_infeasibility(Problem.of(self.day))
        self.is_impossible = bool(self.causes)
        if not (situation.earlier or self.causes):
            front = self._search(self.day, self.seconds)
            if front.points:
                return self._add_cost_floor(front)
            if front.status == "infeasible":
                self.causes, self.is_impossible = [clash(self.day, self.seconds)], True
        attempt, start = _ATTEMPT_SHARE * self.seconds, situation.earlier or NamedPlan({}, [], None)
        if not (free := workable(self.day, start, attempt, self.seed)):
            return None
        self.day, kept = free.day, free
        earlier = instance_labels(self.day).earlier
        if situation.earlier and earlier:
            kept = keeping_vehicles(free, situation.earlier, attempt, self.seed)
            if earlier.now is not None:
                kept = keeping_crews(kept, earlier.crews, attempt / 2, self.seed)
        front = self._search(kept.day, _FRONT_SHARE * self.seconds, kept)
        if earlier and earlier.now is None:
            found = solve(
                self.day, time_limit=_FRONT_SHARE * self.seconds, seed=self.seed, warm_start=front
            )
            self.free_plans = self._finished(bare_front(self.day, found.points, found.method))
        return None

    def _search(self, day: Instance, seconds: float, start: Draft | None = None) -> Front:
        """`day` may have more rules than `self.day`. Nothing is then proven of that."""
        write_day = cache(lambda: write_instance(self.day, self.files.day))

        def for_the_day(front: Front) -> Front:
            if not start:
                return front
            notes = [_EASED] * bool(instance_labels(self.day).eased)
            bare = bare_front(self.day, front.points, front.method)
            return bare.model_copy(
                update={"notes": notes, "seed": front.seed, "versions": front.versions}
            )

        def save(front: Front) -> None:
            """Until there is a plan, the files of an earlier day stay."""
            if front.points:
                self.plans = self._finished(for_the_day(front))
                write_day()
                write_front(self.plans, self.files.plans)

        def report(progress: Progress) -> None:
            """Which method runs, and how much it has proven, is of no use to a planner."""
            if not (progress.message or "").startswith(("auto chose", "warm start")):
                self.listen(replace(progress, proven=None))

        warm_start = start.as_front() if start else True
        front = solve_into(day, self.files.plans, save, seconds, self.seed, report, warm_start)
        self.has_failed = front.stopped_by == "solver-failure"
        return self.plans or front

    def _finished(self, front: Front) -> Front:
        problem = Problem.of(self.day)
        points = [with_least_idling(problem, point) for point in front.points]
        return front.model_copy(update={"points": nondominated(points)})

    def _add_cost_floor(self, front: Front) -> None:
        """So that the page can say how much cheaper any plan could be. A day that is too large
        for `bound` gets none."""
        if front.status == "heuristic" and not METHODS["bound"].objection(
            Problem.of(self.day), "full"
        ):
            try:
                bounded = solve(
                    self.day, method="bound", warm_start=front, time_limit=_FLOOR_SECONDS
                )
            except Interrupted:
                return
            self.plans = front.model_copy(update={"cost_floor": bounded.cost_floor})
