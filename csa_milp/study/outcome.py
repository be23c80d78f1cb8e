"""A finished study, as Python sees it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from csa_milp.errors import InputError, check_choice, counted
from csa_milp.notebooks import Table, Tabular
from csa_milp.problem.pareto import Values
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import BY_LEVEL, EXACT_MEASURES, MEASURES
from csa_milp.study.sweeps import Level

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIELDS = ["instance", "method", "seed", "hypervolume", "igd", "evaluations", "seconds", "error"]


@dataclass(frozen=True, repr=False)
class StudyResult(Tabular):
    folder: Path
    summary: str  # Markdown, as in summary.md
    runs: list[StudyRun]  # by instance, method and seed; one that failed has an `error`
    # These are by the instance's name.
    proven: dict[str, list[Values]] = field(default_factory=dict)  # if runs are measured by those
    levels: dict[str, Level] = field(default_factory=dict)  # in a sweep
    budgets: dict[str, int | None] = field(default_factory=dict)  # None if the clock counts

    def _summary(self) -> str:
        methods = counted(len({run.method for run in self.runs}), "method")
        instances = counted(len({run.instance for run in self.runs}), "instance")
        failed = sum(run.error is not None for run in self.runs)
        runs = counted(len(self.runs), "run") + f" ({failed} failed)" * bool(failed)
        return f"{runs} of {methods} on {instances}, in {self.folder}"

    def _table(self) -> Table:
        return run_table(self)

    def plot(
        self,
        kind: str = "attainment",
        *,
        instance: str | None = None,
        measure: str = "hypervolume",
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Draw one panel of the study's figures.

        Parameters
        ----------
        kind
            "fronts", "attainment", "convergence" or "boxes" for one instance, or "levels" for a
            sweep.
        instance
            The instance's name. It may be left out if there is only one.
        measure
            For "boxes" and "levels": "hypervolume", "igd", "cheapest", "freshest", "points" or
            "seconds", and against proven fronts also "igd_plus" or "epsilon".
        ax
            The matplotlib axes to draw on. By default pyplot makes a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the axes.
        """
        from csa_milp.study import panels  # matplotlib is slow to load

        check_choice("kind", kind, [*panels.DRAWERS, "levels"])
        measures = [name for name, _ in (EXACT_MEASURES if self.proven else MEASURES).values()]
        if kind in ("boxes", "levels"):
            check_choice("measure", measure, [*measures, *BY_LEVEL.values()])
        elif measure != "hypervolume":
            raise InputError(f"measure: applies only to boxes and levels, not to {kind}")
        if kind == "levels":
            if instance is not None or not self.levels:
                raise InputError("kind: levels needs a study with a sweep, and no instance")
            return panels.plot_levels(ax, self.runs, self.levels, measure)
        subjects = panels.subjects(self.runs, self.proven, self.budgets)
        if instance is None and len(subjects) > 1:
            raise InputError(
                f"instance: name one of the {len(subjects)}, such as {min(subjects)!r}"
            )
        check_choice("instance", name := instance or min(subjects), subjects)
        return panels.plot_one(ax, kind, subjects[name], measure)


def run_table(result: StudyResult) -> Table:
    """A row for each run, as in runs.csv. A key that is swept has a column of its own."""
    header = [*_FIELDS, "points", *["igd_plus", "epsilon"] * bool(result.proven)]
    header += ["status", "gap"] * any(run.status for run in result.runs)
    header += next(iter(result.levels.values()), ())
    rows = (
        dict(run) | {"points": len(run.points)} | result.levels.get(run.instance, {})
        for run in result.runs
    )
    return header, [[row[name] for name in header] for row in rows]
