"""A study's figures, with a panel for each instance. They include the paper's 7 and 11 to 13."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from csa_milp.report.canvas import add_legend, save_figure, styled
from csa_milp.study import panels
from csa_milp.study.measures import BY_LEVEL, Measures, file_stem
from csa_milp.study.orthogonal import Effect
from csa_milp.study.outcome import StudyResult
from csa_milp.study.tables import Factors
from csa_milp.text import plain


def write_plots(result: StudyResult, measures: Measures) -> None:
    subjects = panels.subjects(result.runs, result.proven, result.budgets)
    methods, wanted = list(next(iter(subjects.values())).runs), []
    for label, (measure, _) in measures.items():
        wanted.append((f"{file_stem(label)}-boxes", "boxes", measure))
    wanted += [(kind, kind, "hypervolume") for kind in ("fronts", "attainment", "convergence")]
    for stem, kind, measure in wanted:
        labels = panels.axis_labels(kind, next(iter(subjects.values())), measure)
        with _panels(subjects, result.folder / stem, methods, *labels) as every:
            for axes, subject in zip(every, subjects.values(), strict=True):
                panels.DRAWERS[kind](axes, subject, measure)
    if result.levels:
        shown = {"HV": "hypervolume"} | {k: own for k, own in BY_LEVEL.items() if own != "points"}
        swept = ", ".join(next(iter(result.levels.values())))
        with _panels(shown, result.folder / "by-level", methods, plain(swept), "Mean") as every:
            for axes, measure in zip(every, shown.values(), strict=True):
                panels.draw_levels(axes, result.runs, result.levels, measure)


def plot_trend(factors: Factors, effects: Sequence[Effect], stem: Path) -> None:
    with _panels(factors, stem, (), "", "Mean hypervolume") as every:
        for axes, levels, effect in zip(every, factors.values(), effects, strict=True):
            if axes is not every[0]:
                axes.sharey(every[0])
            axes.plot(effect.means, marker="o")
            axes.set_xticks(range(4), [plain(str(level)) for level in levels])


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
        every = [figure.add_subplot(rows, columns, n + 1) for n in range(len(names))]
        for axes, name in zip(every, names, strict=True):
            axes.set_title(plain(name), y=1.0)
        yield every
        figure.supxlabel(x_label, y=0.15 / height)
        figure.supylabel(y_label, x=0.1 / width)
        if legend:
            entries = [(panels.markers(index, [], []), name) for index, name in enumerate(legend)]
            add_legend(figure, entries, loc="upper center", ncols=legend_columns, markerscale=2)
        for suffix in (".png", ".pdf"):
            save_figure(figure, stem.with_suffix(suffix), dpi=min(130, 8000 / height))
