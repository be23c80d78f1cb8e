"""The paper's marks: + significantly better, - significantly worse, ~ neither."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

LEVEL = 0.05
UNTESTED = "n/a"


def marks(ours: Sequence[float], theirs: Sequence[float]) -> tuple[str, str]:
    """Return the marks of Welch's t-test and the U-test, both two-sided. Higher is better."""
    if min(len(ours), len(theirs)) < 2:
        return UNTESTED, UNTESTED
    a, b = np.round(ours, 10), np.round(theirs, 10)  # Rounding errors must tie.
    lead = a.mean() - b.mean()
    if np.ptp(a) == np.ptp(b) == 0:
        if a[0] == b[0]:
            return "~", "~"
        t_p = 0.0
    else:
        summaries = a.mean(), a.std(ddof=1), len(a), b.mean(), b.std(ddof=1), len(b)
        t_p = stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue
    u, u_p = stats.mannwhitneyu(a, b)
    return _mark(t_p, lead), _mark(u_p, u - len(a) * len(b) / 2)


def _mark(p: float, lead: float) -> str:
    if not p < LEVEL:
        return "~"
    return "+" if lead > 0 else "-"
