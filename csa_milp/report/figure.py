"""Fronts as a figure for a paper."""

from itertools import cycle, islice

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from csa_milp.io.files import PathLike
from csa_milp.proof.checking import CheckedFront
from csa_milp.report.canvas import Legend, add_legend, save_figure, styled
from csa_milp.report.outline import bound_line, knee_index, open_regions
from csa_milp.report.wording import labels, proof_status, under_constraints
from csa_milp.text import plain

# Okabe and Ito's colours, each with its own marker so that a grey print loses nothing.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_LOOKS = _COLOURS, "os^DvP"
_STEPS = "_front"  # marks the line through a front's points; legends skip such a label
_STYLE = {
    "legend.fontsize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}


def write_figure(title: str, fronts: list[CheckedFront], path: PathLike) -> None:
    with styled(_STYLE):
        save_figure(draw(title, fronts), path, dpi=300, bbox_inches="tight")


def draw(title: str, fronts: list[CheckedFront]) -> Figure:
    figure = Figure(figsize=(6.0, 3.7))
    axes = figure.subplots()
    axes.set_title(plain(title), loc="left", fontsize=10)
    legend = draw_on(axes, fronts)
    # Below the axes, the legend hides no point however long it is.
    add_legend(axes, legend, loc="upper left", bbox_to_anchor=(-0.02, -0.15), frameon=False)
    return figure


def draw_on(axes: Axes, fronts: list[CheckedFront]) -> Legend:
    axes.set(xlabel="Total cost", ylabel="Total freshness")
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
    legend: Legend = []
    earlier = sum(line.get_label() == _STEPS for line in axes.lines)  # A second call goes on.
    colours, marks = (list(islice(cycle(own), earlier, earlier + len(fronts))) for own in _LOOKS)
    for front, label, colour, marker in zip(fronts, labels(fronts), colours, marks, strict=True):
        legend += _draw_plans(axes, front, label, colour, marker)
        if line := bound_line(front, fronts):
            (dashes,) = axes.plot(*zip(*line, strict=True), "--", color=colour, linewidth=0.9)
            under = under_constraints(front)
            legend.append((dashes, f"bound: no plan of that space lies above it{under}"))
    legend += [] if earlier else _draw_knee(axes, fronts[0])
    if not any(front.plans for front in fronts):
        axes.text(0.5, 0.5, "No plan", ha="center", color="0.4", transform=axes.transAxes)
    if not any(len(drawn.get_xydata()) for drawn in axes.lines):  # type: ignore[arg-type]
        axes.set(xticks=[], yticks=[])
    _shade_gaps(axes, fronts, colours)
    return legend


def _draw_plans(axes: Axes, front: CheckedFront, label: str, colour: str, marker: str) -> Legend:
    costs, freshness = [p.cost for p in front.plans], [p.freshness for p in front.plans]
    axes.step(costs, freshness, where="post", color=colour, linewidth=0.8, alpha=0.6, label=_STEPS)
    legend: Legend = []
    for proven in sorted(set(front.proven) or {False}, reverse=True):
        chosen = [i for i, mark in enumerate(front.proven) if mark == proven]
        (dots,) = axes.plot(
            [costs[i] for i in chosen],
            [freshness[i] for i in chosen],
            marker,
            color=colour,
            markerfacecolor=colour if proven else "none",
            markersize=4.5 if len(costs) <= 80 else 2.5,
            markeredgewidth=0.9 if len(costs) <= 80 else 0.5,
            zorder=3,
        )
        legend.append(
            (dots, "of these, not proven" if legend else f"{label}: {proof_status(front)}")
        )
    return legend


def _draw_knee(axes: Axes, front: CheckedFront) -> Legend:
    if (index := knee_index(front)) is None:
        return []
    plan = front.plans[index]
    (ring,) = axes.plot(plan.cost, plan.freshness, "o", ms=9.5, mfc="none", mec="0.1", mew=0.9)
    return [(ring, "knee")]


def _shade_gaps(axes: Axes, fronts: list[CheckedFront], colours: list[str]) -> None:
    lowest, _ = axes.get_ylim()
    for front, colour in zip(fronts, colours, strict=True):
        boxes = [
            [(x, max(y, lowest)) for x, y in ((left, low), (right, low), (right, top), (left, top))]
            for left, right, low, top in open_regions(front, bound_line(front, fronts))
        ]
        shading = PolyCollection(boxes, facecolor=colour, alpha=0.1, linewidth=0)
        axes.add_collection(shading, autolim=False)
