"""One run of one method on one instance, wherever it is carried out."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from csa_milp import __version__
from csa_milp.errors import CsaError, InputError
from csa_milp.problem.arguments import check_number
from csa_milp.problem.fields import built_in
from csa_milp.problem.front import Finite, Status
from csa_milp.problem.limits import check_representable
from csa_milp.problem.pareto import Valued, nondominated
from csa_milp.problem.problem import Problem
from csa_milp.solving.methods import METHODS, Method
from csa_milp.solving.options import Options
from csa_milp.solving.run import Run
from csa_milp.solving.solve import carry_out
from csa_milp.study.contenders import Contender, load, wants_progress
from csa_milp.study.design import Case
from csa_milp.study.returns import returned_points
from csa_milp.study.traces import Moment, Tracer


class StudyRun(BaseModel):
    """What one run found. The fields are those of the `csa-study-run/1` format."""

    model_config = ConfigDict(frozen=True)

    format: Literal["csa-study-run/1"] = "csa-study-run/1"
    instance: str
    method: str
    seed: int
    version: str = __version__
    evaluations: int | None = None  # None if a user's function does not say
    seconds: Finite = 0.0
    points: list[tuple[Finite, Finite]] = Field(default=[], repr=False)  # by rising cost
    trace: list[Moment] = Field(default=[], repr=False)  # what it held on the way, if it said
    status: Status | None = None  # This and the next are those of a method that proves.
    gap: Finite | None = None
    error: str | None = None  # why the run failed
    notes: list[str] = []  # on how the values of a user's function were read
    # These depend on the rest of the study, so they are worked out anew, never stored.
    hypervolume: float | None = None
    igd: float | None = None
    igd_plus: float | None = None  # This and the next are measured only against exact fronts.
    epsilon: float | None = None
    warning: str | None = Field(default=None, exclude=True)  # about its machine; never stored


@dataclass(frozen=True)
class Job:
    case: Case
    contender: Contender
    seed: int
    time_limit: float | None
    version: str = __version__

    @property
    def key(self) -> str:
        """A hash of all that decides the result. Names do not."""
        method = self.contender.identity, self.contender.parameters
        facts = self.case.sha256, method, self.seed, self.case.evaluations, self.time_limit
        sign = [] if self.contender.negated is None else [self.contender.negated]
        text = json.dumps([*facts, *sign], sort_keys=True, default=repr)
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def record(self, error: str | None = None) -> StudyRun:
        instance, method = self.case.instance.name, self.contender.name
        return StudyRun(instance=instance, method=method, seed=self.seed, error=error)


def execute(job: Job) -> StudyRun:
    """Whatever goes wrong in a method is that run's result, and no other's concern."""
    if job.version != __version__:
        return job.record(f"the worker has csa-milp {__version__}, not {job.version}")
    try:
        tracer = Tracer(job.case.evaluations, job.time_limit)
        run = _new_run(job, tracer)
        points, evaluations, notes = _search(job, run, tracer)
    except CsaError as error:
        return job.record(str(error))
    except (Exception, SystemExit) as error:
        return job.record(f"{type(error).__name__}: {error}")
    pairs = [(point.cost, point.freshness) for point in nondominated(points)]
    found: dict[str, object] = {
        "points": pairs,
        "evaluations": evaluations,
        "seconds": run.elapsed(),
        "notes": notes,
    }
    if (method := _built_in(job)) and method.proves:
        if run.setback and run.setback.stopped_by == "solver-failure":
            return job.record(run.setback.cause)
        found |= {"status": run.proof.status(), "gap": run.proof.gap()}
    found |= {"trace": tracer.moments, "warning": run.compilation.warning}
    return job.record().model_copy(update=found)


def _built_in(job: Job) -> Method | None:
    return METHODS.get(job.contender.method) if isinstance(job.contender.method, str) else None


def _new_run(job: Job, tracer: Tracer) -> Run:
    """A user's function needs a run too, for a clock that leaves out our compiling."""
    method, parameters = _built_in(job), job.contender.parameters
    problem = Problem.of(job.case.instance)
    options = Options(
        method=method.name if method else "auto",
        space=parameters.get("space", method.spaces_under(problem.rules)[0]) if method else "full",
        time_limit=job.time_limit,
        evaluations=job.case.evaluations,
        seed=job.seed,
        parameters=parameters,
    )
    if method and method.proves:  # The study's evaluations are no budget for a warm start.
        options = replace(options, evaluations=None, **parameters)
    return Run(problem, options, tracer.listen)


def _search(job: Job, run: Run, tracer: Tracer) -> tuple[Sequence[Valued], int | None, list[str]]:
    instance, method = job.case.instance, job.contender.method
    if own := _built_in(job):
        if objection := own.objection(run.problem, run.options.space, run.options.formulation):
            raise InputError(objection)  # The method's own would advise a flag of csa solve.
        check_representable(run.problem, instance.name)
        carry_out(run)
        return run.proof.front, run.evaluations, []
    given = {"evaluations": job.case.evaluations, "time_limit": job.time_limit}
    arguments, unread = {**given, **job.contender.parameters}, []

    def progress(points: object, evaluations: int | None = None) -> None:
        check_number("evaluations", evaluations, whole=True)
        if tracer.is_due(seconds := run.elapsed(), spent := built_in(evaluations)):
            try:
                tracer.add(
                    seconds, spent, returned_points(instance, points, job.contender.negated)[0]
                )
            except InputError:
                unread.append("points given to progress could not be read, and are not plotted")
            run.discount(run.elapsed() - seconds)

    with run.compilation.announced():
        function = load(method) if isinstance(method, str) else method
        if wants_progress(function, job.contender.parameters):
            arguments["progress"] = progress
        returned = function(instance, seed=job.seed, **arguments)
    points, notes = returned_points(instance, returned, job.contender.negated)
    notes = [*notes, *unread[:1]]
    evaluations = getattr(returned, "evaluations", None)  # A DataFrame's would be a column.
    return points, int(evaluations) if isinstance(evaluations, Integral) else None, notes
