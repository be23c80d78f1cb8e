"""Hypervolume and IGD as section 5.2 defines them, or measured against an exact front."""

import math
from collections.abc import Sequence
from decimal import Decimal

import moocore
import numpy as np

from csa_milp.io.points.rounding import pair_errors
from csa_milp.problem.pareto import Values
from csa_milp.study.jobs import StudyRun
from csa_milp.validation.measures import count_matched, indicators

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
MEASURES = {"HV": ("hypervolume", True), "IGD": ("igd", False)}
EXACT_MEASURES = MEASURES | {"IGD+": ("igd_plus", False), "Epsilon": ("epsilon", False)}

_DISTANCES = ("igd", "igd_plus", "epsilon")


def measured(runs: Sequence[StudyRun]) -> list[StudyRun]:
    """Measure the runs of one instance. One that found no plan gets the worst of each scale."""
    fronts = [np.reshape(run.points, (-1, 2)) * (1.0, -1.0) for run in runs]
    if len(every := np.vstack(fronts)):
        least, span = every.min(axis=0), np.ptp(every, axis=0)
        # Stretching a rounding error to the whole scale would tell equal fronts apart.
        span[span <= 1e-11 * abs(least)] = math.inf
        fronts = [(front - least) / span for front in fronts]
        every = moocore.filter_dominated(np.vstack(fronts))
    results = []
    for run, front in zip(runs, fronts, strict=True):
        hypervolume, igd = 0.0, math.sqrt(2)
        if len(front):
            hypervolume, igd = moocore.hypervolume(front, ref=(1, 1)), moocore.igd(front, ref=every)
        values = {"hypervolume": float(hypervolume), "igd": float(igd)}
        results.append(run.model_copy(update={} if run.error is not None else values))
    return results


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
            values.append(getattr(run, measure))
    return table
