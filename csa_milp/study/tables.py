"""The paper's Tables 4 to 7, for any study."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np
from scipy import stats

from csa_milp.io.spreadsheets import Cell
from csa_milp.study.design import LEVEL
from csa_milp.study.formats import Table
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import BY_LEVEL, Measures, level_means, samples
from csa_milp.study.orthogonal import Effect, combinations
from csa_milp.study.outcome import StudyResult

Factors = Mapping[str, Sequence[Any]]
UNTESTED = "n/a"


def comparison(runs: Sequence[StudyRun], measure: str) -> Table:
    """Table 6 or 7: each method's mean, and after each peer's the marks of the first method."""
    by_instance, sign = samples(runs, measure), 1 if measure == "hypervolume" else -1
    first, *peers = by_instance[runs[0].instance]
    columns = [name for peer in peers for name in (peer, f"{peer} t", f"{peer} U")]
    table: list[list[Cell]] = [["Instance", first, *columns]]
    for instance, values in by_instance.items():
        row: list[Cell] = [instance, _mean(values[first])]
        for peer in peers:
            ours, theirs = ([sign * value for value in values[name]] for name in (first, peer))
            row += [_mean(values[peer]), *marks(ours, theirs)]
        table.append(row)
    return table


def tally(comparisons: Mapping[str, Table]) -> Table:
    """Count the instances that the first method wins, ties and loses."""
    return counted_marks(
        ["Measure", "Against", "Test"],
        (
            ([measure, header[column], test], [row[column + offset] for row in rows])
            for measure, (header, *rows) in comparisons.items()
            for column in range(2, len(header), 3)
            for offset, test in ((1, "t-test"), (2, "U-test"))
        ),
    )


def counted_marks(
    header: Sequence[str], rows: Iterable[tuple[Sequence[Cell], Sequence[Cell]]]
) -> Table:
    """Each row is its labels, and the marks to count. The untested show only if there are any."""
    outcomes = {"+": "Wins", "~": "Ties", "-": "Losses", UNTESTED: "Untested"}
    table: list[list[Cell]] = [[*header, *outcomes.values()]]
    table += [[*labels, *map(found.count, outcomes)] for labels, found in rows]
    return table if any(row[-1] for row in table[1:]) else [row[:-1] for row in table]


def responses(runs: Sequence[StudyRun]) -> list[float | None]:
    """Each combination's mean hypervolume. An instance weighs the same as any other."""
    by_instance = samples(runs, "hypervolume").values()
    columns = zip(*(values.values() for values in by_instance), strict=True)
    return [fmean(map(fmean, column)) if all(column) else None for column in columns]


def response_table(factors: Factors, values: Sequence[float | None]) -> Table:
    """Table 4."""
    rows = enumerate(zip(combinations(factors), values, strict=True), 1)
    body: Table = [[n, *map(str, levels.values()), value] for n, (levels, value) in rows]
    return [["ID", *factors, "RV"], *body]


def level_table(factors: Factors, effects: Sequence[Effect]) -> Table:
    """Table 5, and each factor's best value."""
    pairs = zip(factors.values(), effects, strict=True)
    return [
        ["Level", *factors],
        *([level + 1, *(effect.means[level] for effect in effects)] for level in range(4)),
        ["Delta", *(effect.delta for effect in effects)],
        ["Rank", *(effect.rank for effect in effects)],
        ["Best", *(str(values[e.means.index(max(e.means))]) for values, e in pairs)],
    ]


def proof_table(runs: Sequence[StudyRun]) -> Table:
    """For the methods that prove: how many runs closed the front, and their mean time and gap."""
    groups: dict[tuple[str, str], list[StudyRun]] = {}
    for run in (run for run in runs if run.status):
        groups.setdefault((run.instance, run.method), []).append(run)
    table: list[list[Cell]] = [["Instance", "Method", "Runs", "Proven", "Seconds", "Gap"]]
    for names, own in groups.items():
        proven = sum(run.status != "partial" for run in own)
        means = fmean(run.seconds for run in own), fmean(run.gap or 0.0 for run in own)
        table.append([*names, len(own), proven, *means])
    return table


def sweep_table(result: StudyResult, measures: Measures) -> Table:
    columns = {label: name for label, (name, _) in measures.items()} | BY_LEVEL
    means = [level_means(result.runs, result.levels, name) for name in columns.values()]
    return [
        ["Level", "Method", *columns],
        *(
            [level, method, *(own[level][method] for own in means)]
            for level, methods in means[0].items()
            for method in methods
        ),
    ]


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None


def marks(ours: Sequence[float], theirs: Sequence[float]) -> tuple[str, str]:
    """Return the paper's marks for Welch's t-test and the U-test, both two-sided.

    They are + if ours is significantly higher, - if it is lower, and ~ if it is neither.
    """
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
    return mark_of(t_p, lead), mark_of(u_p, u - len(a) * len(b) / 2)


def mark_of(p: float, lead: float) -> str:
    if not p < LEVEL:
        return "~"
    return "+" if lead > 0 else "-"
