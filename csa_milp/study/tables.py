"""The paper's Tables 4 to 7, for any study."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from csa_milp.io.spreadsheets import Cell
from csa_milp.study.formats import Table
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import samples
from csa_milp.study.orthogonal import Effect, combinations
from csa_milp.study.significance import UNTESTED, marks

Factors = Mapping[str, Sequence[Any]]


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
    outcomes = {"+": "Wins", "~": "Ties", "-": "Losses", UNTESTED: "Untested"}
    table: list[list[Cell]] = [["Measure", "Against", "Test", *outcomes.values()]]
    for measure, (header, *rows) in comparisons.items():
        for column in range(2, len(header), 3):
            for offset, test in ((1, "t-test"), (2, "U-test")):
                found = [row[column + offset] for row in rows]
                table.append([measure, header[column], test, *map(found.count, outcomes)])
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


def run_table(runs: Sequence[StudyRun], exact: bool = False) -> Table:
    fields = ["instance", "method", "seed", "hypervolume", "igd", "evaluations", "seconds", "error"]
    header = [*fields, "points", *["igd_plus", "epsilon"] * exact]
    rows = (dict(run) | {"points": len(run.points)} for run in runs)
    return [header, *([row[field] for field in header] for row in rows)]


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None
