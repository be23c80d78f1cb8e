"""Tests of one method, the control, against each other one, corrected for their number."""

from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np
from scipy import stats

from csa_milp.io.spreadsheets import Cell
from csa_milp.study.formats import PValue, Table
from csa_milp.study.tables import UNTESTED, counted_marks, mark_of

_DECIMALS = 10  # Rounding errors must tie.
_MOST_PERMUTED = 6  # runs a side; with ties, the normal approximation is too bold up to there


class Test(NamedTuple):
    p: float
    corrected: float
    effect: float  # Vargha and Delaney's A: the chance that a run of the control is the better

    @property
    def mark(self) -> str:
        return mark_of(self.corrected, self.effect - 0.5)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust by Holm's step-down method, Scandinavian Journal of Statistics 6 (1979), 65-70."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for done, index in enumerate(np.argsort(p_values).tolist()):
        highest = max(highest, (len(p_values) - done) * p_values[index])
        adjusted[index] = min(highest, 1.0)
    return adjusted


def u_test(ours: Sequence[float], theirs: Sequence[float]) -> tuple[float, float]:
    """Return the two-sided p-value, and the chance that ours is higher, with ties as halves."""
    a, b = np.round(ours, _DECIMALS), np.round(theirs, _DECIMALS)
    distinct, method = len(np.unique([*a, *b])), "auto"
    if distinct == 1:
        return 1.0, 0.5
    if distinct < len(a) + len(b) and max(len(a), len(b)) <= _MOST_PERMUTED:
        method = stats.PermutationMethod()
    u, p = stats.mannwhitneyu(a, b, method=method)
    return float(p), float(u) / (len(a) * len(b))


class Compared:
    """One measure of all runs, as [instance][method]. A test needs two runs on either side."""

    def __init__(
        self, samples: Mapping[str, Mapping[str, list[float]]], control: str, more_is_better: bool
    ) -> None:
        self.samples, self.control, self._sign = samples, control, 1 if more_is_better else -1
        self.methods = list(next(iter(samples.values())))
        self.peers = [method for method in self.methods if method != control]
        self.tests = {instance: self._tests(values) for instance, values in samples.items()}

    def _tests(self, values: Mapping[str, list[float]]) -> dict[str, Test]:
        signed = {name: [self._sign * value for value in own] for name, own in values.items()}
        ours = signed[self.control]
        found = {
            peer: u_test(ours, signed[peer])
            for peer in self.peers
            if min(len(ours), len(signed[peer])) >= 2
        }
        pairs = zip(found.items(), holm([p for p, _ in found.values()]), strict=True)
        return {peer: Test(p, corrected, effect) for (peer, (p, effect)), corrected in pairs}

    def mark(self, instance: str, peer: str) -> str:
        return test.mark if (test := self.tests[instance].get(peer)) else UNTESTED

    def spread_table(self) -> Table:
        def cell(instance: str, method: str) -> Cell:
            if not (values := self.samples[instance][method]):
                return None
            spread = f" ± {stdev(values):.4f}" if len(values) > 1 else ""
            test = self.tests[instance].get(method)
            return f"{fmean(values):z.4f}{spread}" + (f" ({test.mark})" if test else "")

        order = [self.control, *self.peers]
        rows = ([name, *(cell(name, method) for method in order)] for name in self.samples)
        return [["Instance", *order], *rows]

    def means(self) -> np.ndarray:
        """[instance, method], so that more is better. Only instances that every method has."""
        whole = [values for values in self.samples.values() if all(values.values())]
        table = [[fmean(values[method]) for method in self.methods] for values in whole]
        means: np.ndarray = np.reshape(table, (-1, len(self.methods))) * self._sign
        return means.round(_DECIMALS)


def test_table(studied: Mapping[str, Compared]) -> Table:
    """A row for each method on each instance. That of the control has no test."""
    header = ["Measure", "Instance", "Method", "Runs", "Mean", "SD", "p", "Holm p", "A12", "Mark"]
    table: list[list[Cell]] = [[*header]]
    for label, compared in studied.items():
        for instance, by_method in compared.samples.items():
            for method, values in by_method.items():
                row: list[Cell] = [label, instance, method, len(values)]
                row += [fmean(values) if values else None, stdev(values) if values[1:] else None]
                if test := compared.tests[instance].get(method):
                    row += [PValue(test.p), PValue(test.corrected), test.effect, test.mark]
                table.append(row + [None] * (len(header) - len(row)))
    return table


def wins_table(studied: Mapping[str, Compared]) -> Table:
    return counted_marks(
        ["Measure", "Against"],
        (
            ([label, peer], [compared.mark(instance, peer) for instance in compared.samples])
            for label, compared in studied.items()
            for peer in compared.peers
        ),
    )


def rank_table(studied: Mapping[str, Compared]) -> Table:
    """Each instance ranks the methods by their means. Friedman's test needs three methods."""
    table: list[list[Cell]] = [
        ["Measure", "Method", "Instances", "Mean rank", "Friedman p", "Wilcoxon p", "Holm p"]
    ]
    for label, compared in studied.items():
        if len(means := compared.means()) < 2:
            continue
        columns = dict(zip(compared.methods, means.T, strict=True))
        ranks, friedman = stats.rankdata(-means, axis=1).mean(axis=0).tolist(), _friedman(means)
        raw = [_wilcoxon(columns[compared.control] - columns[peer]) for peer in compared.peers]
        tests = dict(zip(compared.peers, zip(raw, holm(raw), strict=True), strict=True))
        for method, rank in zip(compared.methods, ranks, strict=True):
            own = map(PValue, tests[method]) if method in tests else (None, None)
            table.append([label, method, len(means), rank, friedman, *own])
    return table


def _friedman(means: np.ndarray) -> PValue | None:
    if means.shape[1] < 3:
        return None
    return PValue(stats.friedmanchisquare(*means.T).pvalue if np.ptp(means, axis=1).any() else 1.0)


def _wilcoxon(differences: np.ndarray) -> float:
    differences = np.round(differences, _DECIMALS)
    return float(stats.wilcoxon(differences).pvalue) if differences.any() else 1.0
