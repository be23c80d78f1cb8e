"""Hypervolume and IGD as section 5.2 defines them."""

import math
from collections.abc import Sequence

import moocore
import numpy as np

from csa_milp.study.jobs import StudyRun

DEFINITION = (
    "On each instance both objectives are scaled to [0, 1] over the fronts of all runs."
    " HV is measured from (1, 1), and IGD against the front of all runs together."
)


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


def samples(runs: Sequence[StudyRun], measure: str) -> dict[str, dict[str, list[float]]]:
    """Return [instance][method], the measure of each run that did not fail."""
    table: dict[str, dict[str, list[float]]] = {}
    for run in runs:
        values = table.setdefault(run.instance, {}).setdefault(run.method, [])
        if run.error is None:
            values.append(getattr(run, measure))
    return table
