"""Carries out a study."""

import random
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, check_writable, write_text
from csa_milp.io.json_files import write_instance
from csa_milp.problem.arguments import (
    check_callback,
    check_number,
    check_path,
    check_type,
    wrong_argument,
)
from csa_milp.problem.fields import built_in
from csa_milp.solving.options import usable_cores
from csa_milp.study.cluster import run_on_cluster
from csa_milp.study.design import Added, Design, design_study, too_few_runs
from csa_milp.study.exact_fronts import exact_front
from csa_milp.study.jobs import Job, StudyRun
from csa_milp.study.local import Results, run_here, run_in_processes
from csa_milp.study.measures import measured, measured_exactly
from csa_milp.study.outcome import StudyResult
from csa_milp.study.store import Store, make_folder


@dataclass(frozen=True)
class StudyProgress:
    """What a study tells its `progress` callback."""

    done: int
    total: int
    seconds_left: float | None = None
    message: str | None = None  # something to say once


Listener = Callable[[StudyProgress], None]


def run_study(
    study: PathLike,
    output: PathLike | None = None,
    *,
    add: Added = (),
    negated: bool | None = None,
    runs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> StudyResult:
    """Run methods on instances over seeds, and write the tables, tests and plots.

    Runs already in `output` are not repeated, so calling again after a `KeyboardInterrupt`
    resumes.

    Parameters
    ----------
    study
        A TOML file, or the preset "paper", "blocks" or "tuning". The presets "harvest", "boxes"
        and "towns" are "paper" on those families, and "harvest-blocks" and so on are "blocks".
        "day-blocks" runs mopga-plus against the proven fronts of working days. "small",
        "families", "days" and "large" are the reference sets that come with the package, and
        "integration" compares mopga-plus with pick-first and route-first.
    output
        The folder for everything. By default it is study-NAME.
    add
        More methods: a list of names, "FILE.py:FUNCTION" references and functions, or a mapping
        from the names to show to those.
    negated
        Whether the bare values that your functions return give -freshness, unless the study's
        file says so for a method. None detects it for each run.
    runs
        The number of seeds, in place of the study's own.
    workers
        Local processes, by default one a core. With 0, runs happen in this process.
    scheduler
        The address of a Dask scheduler, to run on its cluster instead.
    progress
        Called with a `StudyProgress` after each run.

    Returns
    -------
    StudyResult
        The folder, the summary and every run. A run that failed has an `error`.

    Raises
    ------
    InputError
        For a bad file or option, before any run starts.
    """
    check_path("study", study)
    check_path("output", "." if output is None else output)
    if not isinstance(add, str | Sequence | Mapping):
        raise wrong_argument("add", "a list or a mapping of methods", add)
    check_type("negated", negated := built_in(negated), bool, optional=True)
    check_number("workers", workers, whole=True)
    check_type("scheduler", scheduler, str, optional=True)
    check_callback("progress", progress)
    started, listener = time.monotonic(), progress or (lambda _: None)
    if workers is not None and scheduler is not None:
        raise InputError("workers: does not apply with a scheduler, whose cluster has its own")
    if workers is not None and not 0 <= workers <= 1024:
        raise InputError(f"workers: must be from 0 to 1024, found {workers}")
    design = design_study(study, add, built_in(runs), negated)
    default = "study-" + re.sub(r"[^\w-]+", "-", design.spec.name)[:60]
    folder = Path(default if output is None else output)
    store = _prepare(design, folder, study)
    jobs = [
        Job(case, contender, seed, design.spec.time_limit)
        for case in design.cases
        for contender in design.contenders
        for seed in design.seeds
    ]
    stored = [store.load(job) for job in jobs]
    to_do = [job for job, run in zip(jobs, stored, strict=True) if run is None]
    random.Random(0).shuffle(to_do)  # With the sizes mixed, the pace so far predicts the rest.
    resumed = len(jobs) - len(to_do)
    fresh: dict[tuple[str, str, int], StudyRun] = {}

    def say(message: str) -> None:
        listener(StudyProgress(resumed + len(fresh), len(jobs), message=message))

    say(f"{len(to_do)} runs to do, and {resumed} already stored in {folder}")
    if too_few := too_few_runs(design):
        say(f"warning: {too_few}")
    exact = dict(design.stored)
    for instance in (case.instance for case in design.cases if design.spec.has_proven_fronts):
        if instance.name not in exact:
            make_folder(folder / "exact")
            exact[instance.name] = exact_front(instance, folder / "exact", say)
    results = _start(to_do, workers, scheduler, say)
    for run in _collect(results, store, resumed, len(jobs), listener):
        fresh[_names(run)] = run
    finished = [run or fresh[_names(job.record())] for job, run in zip(jobs, stored, strict=True)]
    by_instance = groupby(finished, lambda run: run.instance)
    finished = [
        run
        for name, own in by_instance
        for run in (measured_exactly(list(own), exact[name]) if exact else measured(list(own)))
    ]
    listener(StudyProgress(len(jobs), len(jobs), 0.0, "writing tables and plots"))
    # Imported late, so that workers and bad input are spared scipy and matplotlib.
    from csa_milp.study.results import describe_time, write_results

    levels = {case.instance.name: case.level for case in design.cases if case.level}
    timed = design.spec.time_limit or any(run.status for run in finished)
    budgets = {case.instance.name: None if timed else case.evaluations for case in design.cases}
    result = StudyResult(folder, "", finished, exact, levels, budgets)
    paragraphs = write_results(design, result)
    paragraphs.append(describe_time(finished, resumed, time.monotonic() - started))
    summary = "\n\n".join(paragraphs) + "\n"
    write_text(folder / "summary.md", summary)
    return replace(result, summary=summary)


def _prepare(design: Design, folder: Path, source: PathLike) -> Store:
    make_folder(folder)
    check_writable(folder / "summary.md", source)
    inputs = [case.file for case in design.cases if case.file]
    for case in design.cases:
        if case.file is None:
            make_folder(folder / "instances")
            stem = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "-", case.instance.name)
            check_writable(path := folder / "instances" / f"{stem}.json", *inputs)
            write_instance(case.instance, path)
    return Store(folder / "runs")


def _start(
    jobs: list[Job], workers: int | None, scheduler: str | None, say: Callable[[str], None]
) -> Results:
    if not jobs or workers == 0:
        return run_here(jobs)
    if scheduler is not None:
        return run_on_cluster(jobs, scheduler, say)
    return run_in_processes(jobs, workers or usable_cores())


def _collect(
    results: Results, store: Store, resumed: int, total: int, listener: Listener
) -> Iterator[StudyRun]:
    first = 0.0
    with closing(results):
        warned = False
        for count, (job, run) in enumerate(results):
            if run.warning and not warned:
                warned = True
                listener(StudyProgress(resumed + count, total, message=run.warning))
            if run.error is None:
                store.save(job, run)
            yield run
            # The clock starts at the first result, which waited for start-up and the compiler.
            now, done = time.monotonic(), resumed + count + 1
            first = first if count else now
            left = (now - first) / count * (total - done) if count else None
            failure = f"{run.method} failed on {run.instance}, seed {run.seed}: {run.error}"
            listener(StudyProgress(done, total, left, None if run.error is None else failure))


def _names(run: StudyRun) -> tuple[str, str, int]:
    return run.instance, run.method, run.seed
