"""Corrected tests, effect sizes and ranks, against hand-worked values, and as LaTeX."""

import csv
import itertools
import os
import random
import shutil
import subprocess

import pytest

from csa_milp import InputError, run_study
from csa_milp.study.formats import latex_table
from csa_milp.study.significance import Compared, holm, rank_table, u_test, wins_table

OWN = """
def poor(instance, seed, evaluations, time_limit):
    return [(5000 + seed, 7.0)]
"""


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_holm_by_hand():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1] and holm([]) == []


@pytest.mark.parametrize("seed", range(20))
def test_the_u_test_of_few_runs_is_that_of_all_permutations(seed):
    rng, size = random.Random(seed), 3 + seed % 3
    values = [rng.randrange(4 if seed % 2 else 10**6) for _ in range(2 * size)]

    def effect(ours):
        theirs = [values[i] for i in range(2 * size) if i not in ours]
        return sum((values[i] > b) + (values[i] == b) / 2 for i in ours for b in theirs) / size**2

    every, own = [*map(effect, itertools.combinations(range(2 * size), size))], effect(range(size))
    p = sum(abs(other - 0.5) >= abs(own - 0.5) - 1e-12 for other in every) / len(every)
    assert u_test(values[:size], values[size:]) == pytest.approx((p, own))


def test_a_difference_that_holds_alone_may_not_survive_the_correction():
    values = {"a": [5, 6, 7, 8], "b": [1, 2, 3, 4]}
    alone = Compared({"i": values}, "a", more_is_better=True)
    assert alone.tests["i"]["b"] == pytest.approx((2 / 70, 2 / 70, 1))
    assert alone.spread_table()[1] == ["i", "6.5000 ± 1.2910", "2.5000 ± 1.2910 (+)"]
    assert Compared({"i": values}, "a", more_is_better=False).mark("i", "b") == "-"
    crowded = Compared({"i": values | {"c": [1, 1, 2, 3], "d": [1]}}, "a", more_is_better=True)
    assert [row[1:] for row in wins_table({"HV": crowded})[1:]] == [
        ["b", 0, 1, 0, 0],
        ["c", 0, 1, 0, 0],
        ["d", 0, 0, 0, 1],
    ]


def test_friedman_ranks_by_hand():
    means = [(1, 2, 4), (1, 3, 6), (2, 7, 6), (5, 9, 15)]  # Less is better.
    samples = {str(own): {m: [v] for m, v in zip("abc", own, strict=True)} for own in means}
    _, a, b, c = rank_table({"IGD": Compared(samples, "a", more_is_better=False)})
    assert [row[3] for row in (a, b, c)] == [1, 2.25, 2.75]
    assert a[4] == pytest.approx(2.718281828**-3.25)  # The statistic is 6.5, on two degrees.
    assert a[5:] == [None, None] and b[5:] == pytest.approx([2 / 16, 4 / 16])


def test_a_users_method_is_the_control(study_file, tmp_path, no_plots):
    path = study_file('methods = ["nsga2", "moead", "own.py:poor"]', OWN)
    said = []
    result = run_study(path, tmp_path / "out", runs=5, workers=0, progress=said.append)
    assert "Instances that poor wins" in result.summary and "too few" not in str(said)
    tests = {
        row["Method"]: row for row in rows(tmp_path / "out/tests.csv") if row["Measure"] == "HV"
    }
    assert (tests["poor"]["p"], tests["nsga2"]["Mark"], float(tests["nsga2"]["A12"])) == (
        "",
        "-",
        0,
    )
    assert float(tests["moead"]["Holm p"]) == pytest.approx(2 * 2 / 252)
    assert list(rows(tmp_path / "out/hv.csv")[0])[:2] == ["Instance", "nsga2"]
    path = study_file('methods = ["nsga2", "moead", "own.py:poor"]\ncontrol = "moead"', OWN)
    result = run_study(path, tmp_path / "out", runs=4, workers=0, progress=said.append)
    assert "Instances that moead wins" in result.summary
    assert (
        "warning: these are too few runs to test: with 4" in str(said)
        and "takes 5" in result.summary
    )
    with pytest.raises(InputError, match="control: 'x' is not one of nsga2"):
        run_study(study_file('methods = ["nsga2"]\ncontrol = "x"'), tmp_path / "out")


def test_every_table_compiles_as_latex(study_file, tmp_path, no_plots):
    if not shutil.which("pdflatex") and not os.environ.get("CSA_REQUIRE_LATEX"):
        pytest.skip("needs pdflatex")
    name = r"[a_b] & 100% $x^2$ #1 \\input{no} ~<é>|*"
    methods = f'methods = [{{method = "nsga2", name = "{name}"}}, "moead", "bnb"]'
    base = "runs = 2\ngenerate = [{groups = 2, products = 3, customers = 4}]\nexact = true"
    path = study_file(f"{methods}\nsweep = {{decay_factor = [1, 2]}}", base=base)
    folder = run_study(path, tmp_path / "out", workers=0).folder
    (folder / "starred.tex").write_text(latex_table([["a"], ["*b"], ["[c"]]))
    tables = sorted(path.name for path in folder.glob("*.tex"))
    assert {"hv.tex", "hv-sd.tex", "tests.tex", "ranks.tex", "proofs.tex", "by-level.tex"} < {
        *tables
    }
    body = "\n\n".join(rf"\input{{{table}}}" for table in tables)
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (folder / "paper.tex").write_text(document)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert (folder / "paper.pdf").read_bytes().startswith(b"%PDF")
