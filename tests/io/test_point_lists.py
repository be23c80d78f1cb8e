import moocore
import numpy as np
import pytest

from csa_milp.errors import InputError
from csa_milp.io.point_lists import read_points

A, B, C = (771.25, 4.5), (1800.0, 4.75), (900.5, 3.0)


def read(folder, text):
    (folder / "points").write_text(text, encoding="utf-8")
    return read_points(folder / "points", "")


def values(listed):
    return [[(point.cost, point.freshness) for point in run] for run in listed.runs.values()]


@pytest.mark.parametrize(
    "text",
    [
        "771.25 4.5\n1800 4.75",
        "  771.25\t4.5 \n  1800\t4.75 \n\n",
        "771.25 4.5 \r\n1800.0 4.75 \r\n",
        "7.7125e+02,4.5E0\n\n1.8e3,4.75\n",
        "771.25, 4.5\n1800, 4.75\n",
        "771,25 4,5\n1800 4,75\n",
        "Run 3 of my solver\n\nCost;Freshness\n771,25;4,5\n;\n1.800;4,75\nTotal;9\n",
        '"cost","freshness"\n"771.25","4.5"\n"1,800","4.75"\n',
        ",Freshness,vehicles,Total cost,note\n0,4.5,2,771.25,a\n1,4.75,3,1800,\n",
        "# freshness cost\n4.5 771.25\n4.75 1800\n",
        "# Produced by my solver\n771.25 4.5\n1800 4.75\n",
        "f1,f2\n771.25,4.5\n1800,4.75\n",
        "f0,f1\n771.25,4.5\n1800,4.75\n",
        "price quality\n771.25 4.5\n\n1800 4.75\n",
    ],
)
def test_one_run_in_many_spellings(tmp_path, text):
    listed = read(tmp_path, text)
    assert (values(listed), listed.negated) == ([[A, B]], False)


@pytest.mark.parametrize("gap", ["\n", "\n\n", "# run 2\n", "#\n\n"])
def test_runs_are_split_as_moocore_splits_them(tmp_path, gap):
    listed = read(tmp_path, f"# run 1\n771.25 4.5\n1800 4.75\n{gap}900.5 3\n")
    theirs = moocore.read_datasets(tmp_path / "points")
    assert values(listed) == [[A, B], [C]]
    assert theirs.tolist() == [[*A, 1], [*B, 1], [*C, 2]]
    np.savetxt(tmp_path / "points", theirs)
    numbered = read_points(tmp_path / "points", "")
    assert (values(numbered), numbered.groups) == ([[A, B], [C]], {"1": "", "2": ""})


def test_a_header_may_name_the_runs_and_the_sign(tmp_path):
    listed = read(tmp_path, "seed,cost,-freshness\n7,771.25,4.5\n9,900.5,3\n7,1800,4.75\n")
    assert (list(listed.runs), values(listed), listed.negated) == (["7", "9"], [[A, B], [C]], True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no points"),
        ('\n"', "holds no points"),
        ("cost,freshness\nTotal,4.5\n", "holds no points"),
        ("cost,freshness\n", "holds no points"),
        ("77l.25 4.5\n1800 4.75\n", r"line 1, column 1 \(cost\): '77l.25' is not a number"),
        ("1 2\n3 nan\n4\n", r"(?s)2 faults.*line 2, column 2.*line 3: expected 2 values"),
        ("cost,freshness\n#DIV/0!,4.5\n1800,4.75\n", "line 2, column 1"),
        ("1.5 2\n#N/A #N/A\n3 4\n", "line 2, column 1"),
        ("771,25,4,5\n", "expected 2 values"),
        ("771.25 4.5 3\n1800 4.75 2\n", "three columns"),
        ("cost,freshnes,time\n1,2,3\n", "no column 'freshness'.*did you mean 'freshnes'"),
        ("cost,cost,freshness\n1,2,3\n", "several columns could be the cost"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
