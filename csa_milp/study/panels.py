"""Each kind of plot of a study, on one pair of axes. A method has the same colour in all."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from csa_milp.problem.pareto import Values, nondominated
from csa_milp.problem.problem import Floats
from csa_milp.report.canvas import add_legend, users_axes
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import (
    BY_LEVEL,
    EXACT_MEASURES,
    level_means,
    values_of,
    volume_measure,
)
from csa_milp.study.sweeps import Level, label_of, text_of
from csa_milp.text import plain

_MARKERS = "osD^v<>PX"
_LABELS = {name: label for label, (name, _) in EXACT_MEASURES.items()}
_LABELS |= {name: label for label, name in BY_LEVEL.items()}


class Subject(NamedTuple):
    """One instance of a study."""

    runs: dict[str, list[StudyRun]]  # by method, those that did not fail
    proven: list[Values]
    budget: int | None  # in evaluations, or None if the clock counts


def subjects(
    runs: Sequence[StudyRun], proven: Mapping[str, list[Values]], budgets: Mapping[str, int | None]
) -> dict[str, Subject]:
    found: dict[str, Subject] = {}
    for run in runs:
        new = Subject({}, proven.get(run.instance, []), budgets.get(run.instance))
        own = found.setdefault(run.instance, new).runs.setdefault(run.method, [])
        own += [run] * (run.error is None)
    return found


def markers(index: int, x: Iterable[float], y: Iterable[float]) -> Line2D:
    marker = _MARKERS[index % len(_MARKERS)]
    return Line2D([*x], [*y], color=f"C{index}", marker=marker, markersize=3, linestyle="none")


def draw_boxes(axes: Axes, subject: Subject, measure: str) -> None:
    values = [
        [value for run in runs for value in values_of(run, measure)]
        for runs in subject.runs.values()
    ]
    drawn = axes.boxplot(
        values,
        widths=0.6,
        patch_artist=True,
        medianprops={"color": "black"},
        flierprops={"markersize": 3},
    )
    for index, box in enumerate(drawn["boxes"]):
        box.set_facecolor(f"C{index}")
    axes.set_xticks([])


def draw_fronts(axes: Axes, subject: Subject, _measure: str) -> None:
    """For each method, the front of all its runs together."""
    for index, runs in enumerate(subject.runs.values()):
        front = nondominated(Values(*point) for run in runs for point in run.points)
        axes.add_line(markers(index, (p.cost for p in front), (p.freshness for p in front)))
    _draw_proven(axes, subject)


def attainment(runs: Sequence[StudyRun]) -> tuple[Floats, Floats]:
    """Return costs, and [best | median | worst, cost]: the freshness that one, half and all of the
    runs attain at that cost. It is nan where too few of them have a plan."""
    found = [run.points for run in runs if run.points]
    if not found:
        return np.zeros(0), np.zeros((3, 0))
    sets = np.repeat(np.arange(len(found)), [len(points) for points in found])
    surfaces = moocore.eaf(np.vstack(found) * (1.0, -1.0), sets)
    costs, counts = np.unique(surfaces[:, 0]), np.round(surfaces[:, 2] / 100 * len(found))
    levels = np.full((3, len(costs)), np.nan)
    for level, count in zip(levels, (1, (len(runs) + 1) // 2, len(runs)), strict=True):
        own = surfaces[counts == count]
        own = own[own[:, 0].argsort()]
        level[:] = np.append(np.nan, -own[:, 1])[np.searchsorted(own[:, 0], costs, "right")]
    return costs, levels


def draw_attainment(axes: Axes, subject: Subject, _measure: str) -> None:
    """The median attainment surface, in a band from the worst to the best."""
    surfaces = [attainment(runs) for runs in subject.runs.values()]
    end = max((costs[-1] for costs, _ in surfaces if len(costs)), default=0.0)
    lowest = min((np.nanmin(levels) for costs, levels in surfaces if len(costs)), default=0.0)
    for index, (costs, levels) in enumerate(surfaces):
        if len(costs):
            best, median, worst = np.column_stack((levels, levels[:, -1]))
            costs, first = np.append(costs, end), np.flatnonzero(np.isfinite(median))[:1]
            axes.step(costs, median, where="post", color=f"C{index}", linewidth=1.1)
            axes.add_line(markers(index, costs[first], median[first]))
            _band(axes, index, costs, np.nan_to_num(worst, nan=lowest), best)
    _draw_proven(axes, subject)


def _band(axes: Axes, index: int, x: Floats, low: Floats, high: Floats) -> None:
    axes.fill_between(x, low, high, step="post", color=f"C{index}", alpha=0.15, linewidth=0)


def _draw_proven(axes: Axes, subject: Subject) -> None:
    if subject.proven:
        axes.step(*zip(*subject.proven, strict=True), "k", where="post", linewidth=0.8, zorder=1)
    axes.autoscale_view()
    axes.locator_params(nbins=4)


def convergence(subject: Subject, method: str) -> tuple[Floats, Floats]:
    """Return evaluations or seconds, and [run, those]: the hypervolume that the run then held."""
    volume = volume_measure([run for own in subject.runs.values() for run in own], subject.proven)
    curves = []
    for run in subject.runs[method]:
        end = (run.evaluations or subject.budget) if subject.budget else run.seconds
        moments = [(m.evaluations if subject.budget else m.seconds, m.points) for m in run.trace]
        steps = sorted(
            (at, volume(points)) for at, points in moments if at is not None and at < end
        )
        curves.append(np.array([*steps, (end, run.hypervolume)], np.float64).T)
    grid = np.unique(np.concatenate([at for at, _ in curves]))
    held = [np.append(0.0, own)[np.searchsorted(at, grid, "right")] for at, own in curves]
    return grid, np.array(held)


def draw_convergence(axes: Axes, subject: Subject, _measure: str) -> None:
    """The median hypervolume, in a band between its quartiles. A marker shows where runs end."""
    for index, method in enumerate(subject.runs):
        if runs := subject.runs[method]:
            grid, held = convergence(subject, method)
            low, median, high = np.percentile(held, [25, 50, 75], axis=0)
            if any(run.trace for run in runs):
                axes.step(grid, median, where="post", color=f"C{index}", linewidth=1.1)
                _band(axes, index, grid, low, high)
            axes.add_line(markers(index, grid[-1:], median[-1:]))
    axes.autoscale_view()
    axes.locator_params(nbins=4)


DRAWERS: dict[str, Callable[[Axes, Subject, str], None]] = {
    "fronts": draw_fronts,
    "attainment": draw_attainment,
    "convergence": draw_convergence,
    "boxes": draw_boxes,
}


def axis_labels(kind: str, subject: Subject, measure: str) -> tuple[str, str]:
    if kind == "convergence":
        return "Evaluations" if subject.budget else "Seconds", "HV"
    return ("", _LABELS[measure]) if kind == "boxes" else ("Cost", "Freshness")


def draw_levels(
    axes: Axes, runs: Sequence[StudyRun], levels: Mapping[str, Level], measure: str
) -> None:
    """Levels of one number stand at their values. Any others are categories."""
    means, by_label = level_means(runs, levels, measure), {label_of(v): v for v in levels.values()}
    values = [list(by_label[label].values()) for label in means]
    is_number = all(len(own) == 1 and type(own[0]) in (int, float) for own in values)
    places = [own[0] for own in values] if is_number else list(range(len(values)))
    for index, method in enumerate(next(iter(means.values()))):
        heights = np.array([own[method] for own in means.values()], np.float64)
        order = np.argsort(places)
        line = axes.add_line(markers(index, np.take(places, order), heights[order]))
        line.set(linestyle="-" if is_number else ":", linewidth=1.1)
    ticks = [plain(", ".join(map(text_of, own))) for own in values]
    axes.set_xticks(places, ticks, parse_math=False)
    axes.autoscale_view()


def plot_one(given: object, kind: str, subject: Subject, measure: str) -> Figure:
    axes, figure = users_axes(given)
    DRAWERS[kind](axes, subject, measure)
    has_proven = bool(subject.proven) and kind in ("fronts", "attainment")
    _label(axes, *axis_labels(kind, subject, measure), subject.runs, has_proven)
    return figure


def plot_levels(
    given: object, runs: Sequence[StudyRun], levels: Mapping[str, Level], measure: str
) -> Figure:
    axes, figure = users_axes(given)
    draw_levels(axes, runs, levels, measure)
    swept, methods = ", ".join(next(iter(levels.values()))), dict.fromkeys(r.method for r in runs)
    _label(axes, swept, _LABELS[measure], methods, has_proven=False)
    return figure


def _label(axes: Axes, x: str, y: str, methods: Iterable[str], has_proven: bool) -> None:
    axes.set(xlabel=x, ylabel=y)
    entries = [(markers(index, [], []), name) for index, name in enumerate(methods)]
    entries += [(Line2D([], [], color="k", linewidth=0.8), "proven front")] * has_proven
    add_legend(axes, entries, fontsize="small", markerscale=2)
