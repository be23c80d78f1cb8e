"""Users' text in what the commands print and a study writes."""

import csv
import json
import re
import sys
from pathlib import Path

import matplotlib
import pytest
from markdown_it import MarkdownIt

from csa_milp import read_instance, write_front, write_instance
from csa_milp.cli.main import main
from tests.report.fronts import demo, demo_points, front_of
from tests.support import demo_document

NAME = "a\nFORGED\rFORGED\x85FORGED\u2028FORGED\u2029FORGED\u202e"
SPELT = r"a\nFORGED\rFORGED\x85FORGED\u2028FORGED\u2029FORGED\u202e"
OWN = f"""
def two(instance, seed, evaluations, time_limit):
    return [(430 + seed, -2.0), (520, -1.0)]

def fails(*arguments, **budget):
    raise ValueError({NAME!r})
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Return the lines of a command's output, of which no name may start or reverse one."""
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(OWN)
    write_instance(demo(), "demo.json")

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["csa", *arguments])
        with pytest.raises(SystemExit):
            main()
        text = "".join(capsys.readouterr())
        assert "\u202e" not in text
        assert not any(line.lstrip().startswith("FORGED") for line in text.splitlines())
        return text.splitlines()

    return command


@pytest.mark.parametrize(
    "line",
    [
        "solve named.json --method nsga2 --evaluations 60",
        "solve NAME.json",
        "export named.json -o model.lp",
        "export named.json front.json -o routes.gpx",
        "export named.json front.json -o NAME.csv",
        "report named.json front.json -o NAME.html",
        "validate named.json NAME.txt --reference front.json",
        "import --template NAME",
        "generate -o NAME.json",
    ],
)
def test_a_name_stays_on_its_line(run, line):
    if "NAME" in line and sys.platform == "win32":
        pytest.skip("Windows allows no such file")
    instance = demo({"demo": NAME, "east": NAME, "slow": NAME, "kale": NAME})
    write_instance(instance, "named.json")
    write_front(front_of(instance, demo_points(instance), method=NAME, notes=[NAME]), "front.json")
    if "NAME.txt" in line:
        Path(f"{NAME}.txt").write_text("600 -2\n")
    lines = run(*(word.replace("NAME", NAME) for word in line.split()))
    assert any(SPELT in line for line in lines)


def test_a_list_of_faults_keeps_its_lines_through_every_command(run):
    Path("bad.json").write_text(json.dumps(demo_document() | {NAME: 1, "name": ""}))
    Path("study.toml").write_text('instances = ["bad.json"]\nmethods = ["nsga2"]')
    for arguments in (["solve", "bad.json"], ["study", "study.toml"]):
        heading, first, second = run(*arguments)
        assert heading.endswith("bad.json: 2 faults")
        assert first.startswith("  name: ")
        assert second.startswith(f"  {SPELT}: unknown key")
    Path("bad.txt").write_text("1 2\n3 nan\n4 inf\n")
    lines = run("validate", "demo.json", "bad.txt", "absent.txt")
    assert [line[:9] for line in lines] == ["error: ba", "  line 2,", "  line 3,", "absent.tx"]


def test_every_reader_warns_of_a_guessed_encoding(run):
    def warning(name):
        guess = "not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8"
        return f"warning: {name}: {guess}"

    instance = demo({"east": "Zoë"})
    write_instance(instance, "old.json")
    write_front(front_of(instance, demo_points(instance)), "front.json")
    Path("points.txt").write_text("# Zoë\n600 -2\n", encoding="utf-8")
    Path("old.toml").write_text('name = "Zoë"', encoding="utf-8")
    names = ["old.json", "front.json", "points.txt", "old.toml"]
    validate = "validate", "old.json", "points.txt", "--reference", "front.json"
    assert not any("UTF-8" in line for line in run(*validate) + run("study", "old.toml"))
    for path in map(Path, names):
        path.write_text(path.read_text(encoding="utf-8"), encoding="cp1252")
    lines = run(*validate) + run("study", "old.toml")
    assert [lines.count(warning(name)) for name in names] == [1] * 4
    with pytest.warns(UserWarning, match="old.json: not UTF-8"):
        assert read_instance("old.json") == instance


def test_a_study_s_files_have_the_report_s_safeguards(run, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    # DejaVu Sans lacks the script A, which a font of matplotlib's has. The last is unassigned.
    name = "_x;=1+1; $\\oops$ *b* \U0001d49c\U00050000"
    Path("study.toml").write_text(
        f"""name = "week #"
        instances = ["demo.json"]
        runs = 1
        methods = [{{callable = "own.py:two", name = '{name}', negated = false}}, "own.py:fails"]
        """,
        encoding="utf-8",
    )
    lines = run("study", "study.toml", "-o", "out", "--workers", "0")
    assert f"fails failed on demo, seed 0: ValueError: {SPELT}" in lines
    assert [line.split(", so ")[0] for line in lines if line.startswith("warning")] == [
        "warning: these are too few runs to test: with 1, no U-test can be significant at 0.05"
        " after Holm's correction for 1 comparison, which takes 4",
        "warning: no installed font has \U00050000",
        "warning: no installed TrueType font has \U00050000",
    ]
    for table in ("runs", "hv"):
        text = Path(f"out/{table}.csv").read_text(encoding="utf-8")
        assert text.startswith("\ufeff")
        assert name.replace(";=", ";'=") in [c for r in csv.reader(text.splitlines()) for c in r]
    for plot in ("fronts", "hv-boxes"):
        pdf = Path(f"out/{plot}.pdf").read_bytes()
        assert b"/Type3" not in pdf
        fonts = set(re.findall(rb"/FontName /\w+\+([\w-]+)", pdf))
        assert len({font for font in fonts if b"LastResort" not in font}) == 2
    summary = Path("out/summary.md").read_text(encoding="utf-8")
    page = MarkdownIt().enable("table").render(summary)
    assert "<h1>Study: week #</h1>" in page
    assert f"<th>{name}</th>" in page
