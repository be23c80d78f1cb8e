"""Points as NumPy, pandas, R and the optimisers write them."""

import bz2
import gzip
import json
import lzma
import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pymoo.core.population import Population

from csa_milp.errors import InputError
from csa_milp.io.json_files import read_instance
from csa_milp.io.point_lists import read_points

F = np.array([[516.25, -2.75], [531.5, -2.8125], [678.125, -2.875], [693.75, -2.9375]])
ROWS = F.tolist()
WHOLE, HALVES = [ROWS], [ROWS[:2], ROWS[2:]]
NAMED = pd.DataFrame(F, columns=["cost", "freshness"])


def runs(source, **options):
    listed = read_points(source, "points", **options)
    return [[[p.cost, p.freshness] for p in run] for run in listed.runs.values()]


def lines(pattern, header=""):
    return header + "".join(pattern.format(*row, n=n) + "\n" for n, row in enumerate(ROWS, 1))


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "F").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "F"

    return save


def spellings(frame):
    yield from (frame.to_csv(), frame.to_csv(index=False), frame.to_csv(sep=";", decimal=","))
    yield from (frame.to_csv(sep="\t"), frame.to_csv(sep=" "), frame.to_string())
    for orient in ("columns", "index", "records", "split", "table"):
        yield frame.to_json(orient=orient)
    yield frame.to_json(orient="records", lines=True)


@pytest.mark.parametrize(
    "names",
    [(0, 1), (1, 2), ("f0", "f1"), ("F1", "F2"), ("obj_0", "obj_1"), ("X1", "X2"), ("x", "y")],
)
def test_pandas_with_columns_numbered_from_either_start(saved, names):
    frame = pd.DataFrame(F, columns=names)
    for text in spellings(frame):
        assert runs(saved(text)) == WHOLE, text
    assert runs(frame) == runs(frame.assign(name="my own method")) == WHOLE


@pytest.mark.parametrize(
    "values", [["NSGA II"] * 2 + ["my own"] * 2, [50, 50, 75, 75], [0.1, 0.1, 0.2, 0.2]]
)
@pytest.mark.parametrize("frame", [NAMED, pd.DataFrame(F)])
def test_a_column_of_any_name_splits_the_rows(saved, frame, values):
    frame = frame.assign(whatever=values)
    for text in spellings(frame):
        assert runs(saved(text)) == HALVES, text
    assert "'whatever' is taken to split" in read_points(frame, "").notes[0]
    assert runs(frame, group_by=[]) == WHOLE


def test_runs_are_named_and_grouped_by_their_columns():
    frame = NAMED.assign(algorithm=list("AABB"), run=[1, 2, 1, 2], point=0)
    assert read_points(frame, "").groups == {
        f"algorithm={name}, run={run}": f"algorithm={name}" for name in "AB" for run in (1, 2)
    }
    assert runs(frame, group_by=["Algorithm"]) == HALVES
    with pytest.raises(InputError, match="no column 'seed'"):
        runs(frame, group_by=["seed"])


def test_what_describes_single_plans_splits_nothing_but_is_noted():
    frame = NAMED.assign(vehicles=[2, 2, 3, 3], x0=[0, 1, 0, 1], seconds=[1.5, 2.5, 3.5, 4.5])
    assert runs(frame) == WHOLE
    assert "'vehicles', 'x0', 'seconds'" in read_points(frame, "").notes[0]
    assert runs(NAMED.assign(rank=[0, 1, 0, 1], size=[5, 5, 9, 9])) == HALVES
    copies = pd.concat([frame, frame], ignore_index=True)
    assert runs(copies) == [ROWS * 2]


def test_joined_tables_stay_apart(saved):
    parts = [pd.DataFrame(half) for half in HALVES]
    assert runs(saved(pd.concat(parts).to_csv())) == HALVES
    assert runs(saved("".join(part.to_csv(index=False) for part in parts))) == HALVES
    keyed = pd.concat(parts, keys=["A", "B"])
    assert runs(keyed) == runs(saved(keyed.to_csv())) == runs(saved(keyed.to_json())) == HALVES
    with pytest.raises(InputError, match="row labels repeat"):
        runs(NAMED.set_axis([5, 0, 5, 2]))


@pytest.mark.parametrize(
    "text",
    [
        lines('"{n}",{},{}', '"","V1","V2"\n'),  # write.csv
        lines('"{n}";{};{}', '"";"X1";"X2"\n').replace(".", ","),  # write.csv2
        lines('"{n}" {} {}', '"V1" "V2"\n'),  # write.table
        lines('"{n}" {} {}'),
        lines("[{n},] {} {}", "  [,1] [,2]\n"),
        lines("{1},{0}", "f1,f0\n"),
        lines("{},{}", "cost,freshness\nEUR,-\n"),
        lines("NSGA II {} {}"),
        lines("{},{},1 2 3 {n}", "f1,f2,tour\n"),
        lines('{},{},"[1 2\n {n}]"', "cost,freshness,genes\n"),
        lines("0.{n} {} {}", "Var1 Obj1 Obj2\n---- ---- ----\n"),
        lines("(np.float64({}), np.float64({}))"),
        lines("[{}, {}]"),
        str(F),
        str(list(map(tuple, ROWS))),
        json.dumps({"seed": 1, "X": [[1, 2]] * 4, "F": ROWS}),
        json.dumps({"result": [{"variables": [[0]], "objectives": row} for row in ROWS]}),
    ],
)
def test_one_run_as_other_tools_write_it(saved, text):
    assert runs(saved(text)) == WHOLE


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_files(saved, pack):
    packed = pack(NAMED.to_csv().encode())
    assert runs(saved(packed)) == WHOLE
    with pytest.raises(InputError, match="is a damaged"):
        runs(saved(packed[:-20]))


@pytest.mark.parametrize(
    "document",
    [HALVES, dict(zip("AB", HALVES, strict=True)), [{"run": n, "F": HALVES[n]} for n in (0, 1)]],
)
def test_several_runs_in_json(saved, document):
    assert runs(saved(json.dumps(document))) == HALVES


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("# Problem = P\n# Objectives = 2\n", "{} {}"),
        ("# Variables = 2\n# Objectives = 2\n", "2,0,1 0.5 {} {}"),
        ("# NumberOfVariables=1\n# NumberOfObjectives=2\n# NumberOfConstraints=1\n", "7 {} {} 0.0"),
    ],
)
def test_each_entry_of_a_moea_framework_file_is_a_run(saved, header, line):
    entry = lines(line, "//NFE=100\n") + "#\n"
    assert runs(saved(f"{header}{entry}//\n#\n{entry}")) == [ROWS, [], ROWS]
    assert "cut short" in read_points(saved(header + entry[:-2]), "").notes[0]
    with pytest.raises(InputError, match="as the header says"):
        runs(saved(f"{header}{entry}516.25\n"))


def test_numpy_files(tmp_path):
    np.save(tmp_path / "one", F)
    np.save(tmp_path / "cube", F.reshape(2, 2, 2))
    np.savez(tmp_path / "result", X=np.array([{}]), F=F)
    np.savez(tmp_path / "runs", F=F, run=[1, 1, 2, 2])
    np.savez_compressed(tmp_path / "columns", freshness=F[:, 1], cost=F[:, 0])
    names = "one.npy", "result.npz", "columns.npz", "cube.npy", "runs.npz"
    assert [runs(tmp_path / name) for name in names] == [WHOLE] * 3 + [HALVES] * 2


class Marker:
    """Unpickling it makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path, saved):
    marker = Marker(tmp_path / "ran")
    np.save(tmp_path / "a", np.array([marker]))
    np.savez(tmp_path / "a", F=np.array([marker]))
    for path in (tmp_path / "a.npy", tmp_path / "a.npz", saved(pickle.dumps(marker))):
        with pytest.raises(InputError, match=r"pickle.*never loaded"):
            runs(path)
    assert not marker.path.exists()


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"payoff_table": F[::3], "sols": F[:3], "unique_pareto_sols": F}, WHOLE),  # pyaugmecon
        ({"A": F[:2], "B": F[2:], "settings": [["size", 50], ["rate", 0.5]]}, HALVES),
    ],
)
def test_workbooks(tmp_path, sheets, expected):
    with pd.ExcelWriter(tmp_path / "F.xlsx") as book:
        for title, values in sheets.items():
            pd.DataFrame(values).to_excel(book, sheet_name=title)
    assert runs(tmp_path / "F.xlsx") == expected
    assert "sheets not read" in read_points(tmp_path / "F.xlsx", "").notes[0]


def test_the_objects_of_optimisers():
    class Individual(list):  # DEAP's is its chromosome, which may well have two genes.
        def __init__(self, values):
            super().__init__([0, 1])
            self.fitness = SimpleNamespace(values=values)

    solutions = [SimpleNamespace(objectives=row) for row in ROWS]
    sources = Population.new(F=F), SimpleNamespace(F=F), solutions, map(Individual, ROWS)
    assert [runs(source) for source in sources] == [WHOLE] * 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 5.0 MAT-file, Platform", "is a MATLAB file"),
        (b"PAR1\x15\x04", "is a Parquet file"),
        (gzip.compress(b"X\n\0\0\0\3", mtime=0), "is an R data file"),
        (bytes(range(1, 200)), "is a binary file"),
    ],
)
def test_other_binary_files_are_named(saved, content, message):
    for read in (runs, read_instance):
        with pytest.raises(InputError, match=message):
            read(saved(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(F.T.tolist()), "transpose"),
        (lines("{},{},0.{n}", "f0,f1,f2\n"), "no column 'cost'"),
        (lines("{},{},0.{n}", "0,1,2\n"), "three columns"),
        (lines("{n},{}", ",cost\n"), "no column 'freshness'"),
        (lines("{},{}", "-cost,freshness\n"), "must not be negated"),
        (lines("{} {} 3.5", "# Objectives = 3\n"), "has 3 objectives"),
        (pd.DataFrame(abs(F[:2])).to_json(), "cannot tell rows from columns"),
        ("cost,freshness\n516,25,2\n531,5,3\n", "expected 2 values"),
        ('{"format": "csa-front/1", "points": [{"cost": 1, "freshness": 2}]}', "status: missing"),
        ("[[1, 2], [3, null]]", "point 2, column 2"),
    ],
)
def test_what_is_in_doubt_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        runs(saved(content))


@pytest.mark.parametrize("style", ["%.18e", "%.17g", "%f", "%s"])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_rounding_is_seen_through_any_spelling_and_not_overstated(tmp_path, style, kind):
    rng = np.random.default_rng(1)
    for decimals in (0, 1, 2, 3, None):
        true = rng.uniform((300, 2), (3000, 60), (6, 2))
        rounded = true if decimals is None else true.round(decimals)
        np.savetxt(tmp_path / "F", rounded.astype(kind), fmt=style)
        (run,) = read_points(tmp_path / "F", "").runs.values()
        values = np.array([(p.cost, p.freshness) for p in run])
        errors = np.array([(p.cost_error, p.freshness_error) for p in run])
        assert (abs(values - true) <= errors + 2e-7 * true).all()
        assert (errors <= 0.5 * 10.0 ** -(6 if decimals is None else decimals) + 2e-7 * true).all()


def test_whole_costs_beside_a_full_freshness_are_exact():
    (run,) = read_points([(100.0 * n, np.exp(n / 7)) for n in (1, 2, 3)], "").runs.values()
    assert [point.cost_error for point in run] == [0, 0, 0]


@pytest.mark.parametrize(
    "names", [("f1", "f2", "f3"), ("obj_1", "obj_2", "obj_3"), ("cost", "freshness", "Objective 3")]
)
@pytest.mark.parametrize("third", [[0.5, 0.25, 0.75, 0.125], [3, 3, 2, 2], [7, 7, 7, 7]])
def test_a_third_objective_is_warned_of_and_splits_no_runs(saved, names, third):
    frame = pd.DataFrame(np.column_stack([F, third]), columns=names)
    for source in (lambda: frame, lambda: saved(frame.to_csv()), lambda: saved(frame.to_json())):
        (note,) = read_points(source(), "points").notes
        assert note.startswith("warning: ") and f"objective is left out: {names[2]!r}" in note
        assert runs(source()) == WHOLE
