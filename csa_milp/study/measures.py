"""Hypervolume and IGD as section 5.2 defines them, or measured against an exact front."""

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from statistics import fmean

import moocore
import numpy as np

from csa_milp.io.points.rounding import pair_errors
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Floats
from csa_milp.study.jobs import StudyRun
from csa_milp.study.sweeps import Level, label_of
from csa_milp.validation.measures import count_matched, indicators, volume_share

Pairs = Sequence[tuple[float, float]]

DEFINITION = (
    "On each instance both objectives are scaled to [0, 1] over the fronts of all runs."
    " HV is measured from (1, 1), and IGD against the front of all runs together."
)
EXACT_DEFINITION = (
    "Each run is measured against its instance's proven front, scaled to [0, 1]. HV is a share of"
    " that front's, from (1.1, 1.1), and 0 for every run that stays outside that box. IGD+ and"
    " epsilon are distances to the front, so they still tell such runs apart."
)

# By label: the field of a run, and whether more is better.
Measures = dict[str, tuple[str, bool]]
MEASURES: Measures = {"HV": ("hypervolume", True), "IGD": ("igd", False)}
EXACT_MEASURES = MEASURES | {"IGD+": ("igd_plus", False), "Epsilon": ("epsilon", False)}
# What a sweep also reports. These are in the instance's own units, and so compare between levels.
BY_LEVEL = {
    "Cheapest": "cheapest",
    "Freshest": "freshest",
    "Points": "points",
    "Seconds": "seconds",
}

_DISTANCES = ("igd", "igd_plus", "epsilon")


def file_stem(label: str) -> str:
    return label.lower().replace("+", "-plus")


def measured(runs: Sequence[StudyRun]) -> list[StudyRun]:
    """Measure the runs of one instance. One that found no plan gets the worst of each scale."""
    scale = _scale(runs)
    fronts = [scale(run.points) for run in runs]
    if len(every := np.vstack(fronts)):
        every = moocore.filter_dominated(every)
    results = []
    for run, front in zip(runs, fronts, strict=True):
        hypervolume, igd = 0.0, math.sqrt(2)
        if len(front):
            hypervolume, igd = moocore.hypervolume(front, ref=(1, 1)), moocore.igd(front, ref=every)
        values = {"hypervolume": float(hypervolume), "igd": float(igd)}
        results.append(run.model_copy(update={} if run.error is not None else values))
    return results


def _scale(runs: Sequence[StudyRun]) -> Callable[[Pairs], Floats]:
    """Both objectives become minimised, and span [0, 1] over the runs' fronts."""

    def minimised(points: Pairs) -> Floats:
        return np.asarray(np.reshape(points, (-1, 2)) * (1.0, -1.0))

    if not len(every := np.vstack([minimised(run.points) for run in runs])):
        return minimised
    least, span = every.min(axis=0), np.ptp(every, axis=0)
    # Stretching a rounding error to the whole scale would tell equal fronts apart.
    span[span <= 1e-11 * abs(least)] = math.inf
    return lambda points: (minimised(points) - least) / span


def volume_measure(runs: Sequence[StudyRun], exact: list[Values]) -> Callable[[Pairs], float]:
    """The hypervolume by which these runs of one instance are measured, for any points."""
    if exact:
        return lambda points: volume_share(list(map(Values._make, points)), exact)
    scale = _scale(runs)
    return lambda points: float(moocore.hypervolume(scale(points), ref=(1, 1))) if points else 0.0


def measured_exactly(runs: Sequence[StudyRun], exact: list[Values]) -> list[StudyRun]:
    """A run that beats the exact front has failed. One with no plan is as far as the farthest."""
    results = [run if run.error is not None else _held_to(run, exact) for run in runs]
    worst = {
        name: max(math.sqrt(2), *(getattr(run, name) or 0.0 for run in results))
        for name in _DISTANCES
    }
    return [
        run if run.points or run.error is not None else run.model_copy(update=worst)
        for run in results
    ]


def _held_to(run: StudyRun, exact: list[Values]) -> StudyRun:
    points = list(map(Values._make, run.points))
    if false := len(points) - count_matched(exact, _at_worst(points)):
        error = f"{false} of its {len(points)} points beat the proven front"
        return run.model_copy(update={"error": error})
    found = indicators(points, exact)
    distances = {name: getattr(found, name) for name in _DISTANCES}
    return run.model_copy(update={"hypervolume": found.hypervolume_ratio, **distances})


def _at_worst(points: list[Values]) -> list[Values]:
    """A method may round its values, and so seem to beat the front by that much."""
    pairs = [(Decimal(repr(cost)), Decimal(repr(freshness))) for cost, freshness in points]
    return [
        Values(point.cost + extra, point.freshness - loss)
        for point, (extra, loss) in zip(points, pair_errors(pairs, written=False), strict=True)
    ]


def samples(runs: Sequence[StudyRun], measure: str) -> dict[str, dict[str, list[float]]]:
    """Return [instance][method], the measure of each run that did not fail."""
    table: dict[str, dict[str, list[float]]] = {}
    for run in runs:
        values = table.setdefault(run.instance, {}).setdefault(run.method, [])
        if run.error is None:
            values += values_of(run, measure)
    return table


def values_of(run: StudyRun, measure: str) -> list[float]:
    """One value, or none for an end of a front that has no points."""
    if measure == "cheapest":
        return [cost for cost, _ in run.points[:1]]
    if measure == "freshest":
        return [freshness for _, freshness in run.points[-1:]]
    return [len(run.points) if measure == "points" else getattr(run, measure)]


def level_means(
    runs: Sequence[StudyRun], levels: Mapping[str, Level], measure: str
) -> dict[str, dict[str, float | None]]:
    """Return [level][method]. Instances weigh alike, and a mean needs a value on every one."""
    table: dict[str, dict[str, list[list[float]]]] = {}
    for instance, by_method in samples(runs, measure).items():
        for method, values in by_method.items():
            table.setdefault(label_of(levels[instance]), {}).setdefault(method, []).append(values)
    return {
        level: {name: fmean(map(fmean, own)) if all(own) else None for name, own in methods.items()}
        for level, methods in table.items()
    }
