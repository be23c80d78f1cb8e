"""The paper's Figures 7 and 11 to 13, for any study."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from csa_milp.problem.pareto import Values, nondominated
from csa_milp.report.canvas import add_legend, save_figure, styled
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import samples
from csa_milp.study.orthogonal import Effect
from csa_milp.study.tables import Factors
from csa_milp.text import plain

Fronts = dict[str, list[Values]]  # by instance

_MARKERS = "osD^v<>PX"


def plot_boxes(runs: Sequence[StudyRun], measure: str, label: str, stem: Path) -> None:
    by_instance = samples(runs, measure)
    with _panels(by_instance, stem, by_instance[runs[0].instance], "", label) as panels:
        for axes, by_method in zip(panels, by_instance.values(), strict=True):
            drawn = axes.boxplot(
                list(by_method.values()),
                widths=0.6,
                patch_artist=True,
                medianprops={"color": "black"},
                flierprops={"markersize": 3},
            )
            for index, box in enumerate(drawn["boxes"]):
                box.set_facecolor(f"C{index}")
            axes.set_xticks([])


def plot_fronts(runs: Sequence[StudyRun], stem: Path, exact: Fronts) -> None:
    """Draw, for each method, the front of all its runs together, and any exact one in black."""
    found: dict[str, dict[str, list[Values]]] = {}
    for run in runs:
        points = found.setdefault(run.instance, {}).setdefault(run.method, [])
        points += map(Values._make, run.points)
    with _panels(found, stem, found[runs[0].instance], "Cost", "Freshness") as panels:
        for axes, (instance, by_method) in zip(panels, found.items(), strict=True):
            if instance in exact:
                axes.step(*zip(*exact[instance], strict=True), "k", where="post", linewidth=0.8)
            for index, points in enumerate(by_method.values()):
                front = nondominated(points)
                costs, freshness = [p.cost for p in front], [p.freshness for p in front]
                axes.add_line(_line(index, costs, freshness))
            axes.autoscale_view()
            axes.locator_params(nbins=4)


def plot_trend(factors: Factors, effects: Sequence[Effect], stem: Path) -> None:
    with _panels(factors, stem, (), "", "Mean hypervolume") as panels:
        for axes, levels, effect in zip(panels, factors.values(), effects, strict=True):
            if axes is not panels[0]:
                axes.sharey(panels[0])
            axes.plot(effect.means, marker="o")
            axes.set_xticks(range(4), [plain(str(level)) for level in levels])


def _line(index: int, x: Sequence[float], y: Sequence[float]) -> Line2D:
    marker = _MARKERS[index % len(_MARKERS)]
    return Line2D(x, y, color=f"C{index}", marker=marker, markersize=3, linestyle="none")


@contextmanager
def _panels(
    titles: Iterable[str], stem: Path, methods: Iterable[str], x_label: str, y_label: str
) -> Iterator[list[Axes]]:
    """Yield a panel for each title, and then save the figure as PNG and PDF."""
    names, legend = list(titles), list(methods)
    columns = len(names) if len(names) <= 5 else max(4, math.isqrt(len(names) // 2))
    rows, legend_columns = math.ceil(len(names) / columns), max(2, columns)
    # Margins are set in inches by hand: a layout engine takes seconds over dozens of panels.
    top = 0.5 + 0.25 * math.ceil(len(legend) / legend_columns)
    width, height = 1.1 + 3.0 * max(columns, 1.5), top + 0.7 + 2.4 * rows
    with styled():
        figure = Figure(figsize=(width, height))
        figure.subplots_adjust(
            0.9 / width, 0.7 / height, 1 - 0.2 / width, 1 - top / height, 0.3, 0.4
        )
        panels = [figure.add_subplot(rows, columns, n + 1) for n in range(len(names))]
        for axes, name in zip(panels, names, strict=True):
            axes.set_title(plain(name), y=1.0)
        yield panels
        figure.supxlabel(x_label, y=0.15 / height)
        figure.supylabel(y_label, x=0.1 / width)
        if legend:
            entries = [(_line(index, [], []), name) for index, name in enumerate(legend)]
            add_legend(figure, entries, loc="upper center", ncols=legend_columns, markerscale=2)
        for suffix in (".png", ".pdf"):
            save_figure(figure, stem.with_suffix(suffix), dpi=min(130, 8000 / height))
