"""Measures, tests and tables, against the paper's own tables and values worked by hand."""

import csv
import math
from itertools import combinations as pairs

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from csa_milp.io.spreadsheets import write_csv
from csa_milp.study import tables
from csa_milp.study.design import design_study
from csa_milp.study.formats import latex_table, markdown_table
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import measured
from csa_milp.study.orthogonal import L16, effects
from csa_milp.study.tables import marks

# Pu, Xu and Fu, Symmetry 2022, 14, 2530 (CC BY 4.0): Q, S, alpha, Z and the response value.
TABLE_4 = [
    (50, 3, 0.2, 5, 0.7743),
    (50, 6, 0.4, 10, 0.7668),
    (50, 9, 0.6, 15, 0.7512),
    (50, 12, 0.8, 20, 0.7531),
    (75, 3, 0.4, 15, 0.7704),
    (75, 6, 0.2, 20, 0.7598),
    (75, 9, 0.8, 5, 0.7775),
    (75, 12, 0.6, 10, 0.7710),
    (100, 3, 0.6, 20, 0.7420),
    (100, 6, 0.8, 15, 0.7391),
    (100, 9, 0.2, 10, 0.7332),
    (100, 12, 0.4, 5, 0.7117),
    (125, 3, 0.8, 10, 0.7205),
    (125, 6, 0.6, 5, 0.6420),
    (125, 9, 0.4, 20, 0.7093),
    (125, 12, 0.2, 15, 0.6814),
]
TABLE_5 = [
    (0.7613, 0.7518, 0.7372, 0.7264),
    (0.7697, 0.7269, 0.7396, 0.7479),
    (0.7315, 0.7428, 0.7265, 0.7355),
    (0.6883, 0.7293, 0.7475, 0.7411),
    (0.0814, 0.0249, 0.0210, 0.0215),
    (1, 2, 4, 3),
]


def run(points=(), method="a", instance="i", **fields):
    return StudyRun(instance=instance, method=method, seed=0, points=points, **fields)


def test_the_tuning_preset_is_table_4_and_its_analysis_gives_table_5():
    design = design_study("tuning")
    factors = design.spec.factors
    tried = [tuple(entry.parameters[name] for name in factors) for entry in design.contenders]
    assert tried == [row[:4] for row in TABLE_4]
    _, *rows, best = tables.level_table(factors, effects([row[4] for row in TABLE_4], 4))
    assert np.array([row[1:] for row in rows]) == pytest.approx(np.array(TABLE_5), abs=0.501e-4)
    assert best == ["Best", "75", "3", "0.8", "10"]


def test_any_two_factors_meet_once_at_each_pair_of_levels():
    assert all(len({(row[a], row[b]) for row in L16}) == 16 for a, b in pairs(range(5), 2))


def test_the_paper_preset_has_the_papers_size():
    design = design_study("paper")
    assert (len(design.cases), len(design.contenders), len(design.seeds)) == (32, 4, 20)
    assert len({case.sha256 for case in design.cases}) == 32
    assert 4 * 20 * sum(case.evaluations for case in design.cases) == 86_016_000


def test_hypervolume_and_igd_by_hand():
    # Scaled, these are (0, 0.5) and (0.5, 0), then (0.5, 0.5), then (1, 1).
    fronts = [[(100, 15), (150, 20)], [(150, 15)], [(200, 10)], []]
    *runs, failed = measured([*map(run, fronts), run(error="broke")])
    assert [r.hypervolume for r in runs] == pytest.approx([0.75, 0.25, 0, 0])
    assert [r.igd for r in runs] == pytest.approx([0, 0.5, math.hypot(1, 0.5), math.sqrt(2)])
    assert failed.hypervolume is failed.igd is None


def test_runs_that_all_find_one_point_tie_despite_rounding():
    runs = measured([run([(100, 5)]), run([(100 + 1e-13, 5)])])
    assert [(r.hypervolume, r.igd) for r in runs] == [(1, 0), (1, 0)]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6), st.floats(-2, 2))
def test_marks_agree_with_one_sided_tests_at_half_the_level(seed, shift):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(shift, 1, 20), rng.normal(0, 2, 17)

    def expected(test, **options):
        above, below = (test(a, b, alternative=s, **options).pvalue for s in ("greater", "less"))
        return "+" if above < 0.025 else "-" if below < 0.025 else "~"

    assert marks(a, b) == (expected(stats.ttest_ind, equal_var=False), expected(stats.mannwhitneyu))


@pytest.mark.filterwarnings("error")
def test_marks_of_constant_and_tiny_samples():
    assert marks([0.1 + 0.2] * 9, [0.3] * 9) == ("~", "~")
    assert marks([0.2] * 9, [0.3] * 9) == ("-", "-")
    assert marks([1.0] * 9, np.linspace(0.1, 0.2, 9)) == ("+", "+")
    assert marks([1.0], [0.0, 0.1]) == ("n/a", "n/a")


def test_higher_hypervolume_and_lower_igd_win_and_are_counted():
    centres = {"won": (0.9, 0.1), "tied": (0.5, 0.5), "lost": (0.1, 0.9), "won too": (0.8, 0.2)}
    runs = [
        run(method=method, instance=name, hypervolume=value + k / 100, igd=1 - value - k / 100)
        for name, values in centres.items()
        for method, value in zip("ab", values, strict=True)
        for k in range(5)
    ]
    compared = {name: tables.comparison(runs, name) for name in ("hypervolume", "igd")}
    assert compared["igd"][1] == ["won", pytest.approx(0.08), pytest.approx(0.88), "+", "+"]
    assert [row[3:] for row in tables.tally(compared)[1:]] == [[2, 1, 1]] * 4


def test_names_stay_text_in_every_format(tmp_path):
    table = [["=1+1", "a|<b>\x1b"], ["[x]_50% \\input", 0.123456], ["-", "~"]]
    write_csv(tmp_path / "t.csv", table)
    assert list(csv.reader((tmp_path / "t.csv").read_text().splitlines())) == [
        ["'=1+1", "a|<b> "],
        ["[x]_50% \\input", "0.123456"],
        ["-", "~"],
    ]
    assert r"a\|\<b\> " in markdown_table(table)
    assert r"{[}x]\_50\% \textbackslash{}input & 0.1235 \\" in latex_table(table)
    assert r"$-$ & $\sim$ \\" in latex_table(table)
