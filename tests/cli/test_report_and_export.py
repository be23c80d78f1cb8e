"""`csa report` and `csa export` as a user runs them."""

import sys
from pathlib import Path

import highspy
import openpyxl
import pytest

from csa_milp.cli.main import main
from csa_milp.io.json_files import read_front, write_front, write_instance
from tests.report.fronts import demo, demo_points, front_of, labelled_day, working_day_front


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    instance, other = demo(), demo(freshness_constant=3)
    cheap, fresh = demo_points(instance)
    write_instance(instance, "demo.json")
    write_instance(labelled_day(), "day.json")
    for name, front in {
        "plans": working_day_front(labelled_day()),
        "cheap": front_of(instance, [cheap]),
        "fresh": front_of(instance, [fresh]),
        "twice": front_of(instance, [cheap, cheap]),
        "none": front_of(instance, [], status="infeasible"),
        "other": front_of(other, demo_points(other)),
    }.items():
        write_front(front, f"{name}.json")

    def command(line):
        monkeypatch.setattr(sys, "argv", ["csa", *line.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, capsys.readouterr().err

    return command


def test_report_warns_of_what_it_leaves_out(run):
    code, said = run("report demo.json twice.json fresh.json")
    assert code == 0
    assert "warning: twice.json: 1 dominated or repeated" in said
    assert Path("report.html").read_text(encoding="utf-8").startswith("<!doctype html>")


@pytest.mark.parametrize(
    "line",
    [
        "report day.json plans.json",
        "report demo.json cheap.json -o front.svg",
        "export day.json plans.json -o day.xlsx",
        "export day.json plans.json -o run.html --vehicle van",
    ],
)
def test_a_start_that_is_not_used_is_warned_of(run, line):
    code, said = run(f"{line} --start 07:00")
    assert code == 0
    assert "warning: start: " in said
    assert "start" not in run(line)[1]


def test_a_planner_is_told_which_plan_was_written(run):
    assert run("export day.json plans.json -o day.gpx")[1].splitlines() == [
        "warning: 1 of 1 plans deliver a spoiled order",
        "Wrote plan 1 of 1 ($552.50, the cheapest) to day.gpx",
    ]


def test_several_fronts_are_merged_for_every_format(run):
    for name in ("best.json", "best.txt", "best.csv", "best.xlsx --budget 520"):
        code, said = run(f"export demo.json fresh.json cheap.json -o {name}")
        assert code == 0
    assert "plan 2 of 2 (cost 520.00" in said
    assert [point.cost for point in read_front("best.json").points] == [430, 520]
    assert Path("best.txt").read_text().split()[::2] == ["430.0", "520.0"]
    assert len(Path("best.csv").read_text().splitlines()) == 3
    assert openpyxl.load_workbook("best.xlsx").sheetnames[-1] == "Vehicle 2"


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_another_solver_finds_the_best_plan_under_the_cap(run, name):
    assert run(f"export demo.json -o {name} --cost-cap 450 --space no-wait")[0] == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(name)
    solver.run()
    best = demo_points(demo())[0].freshness
    sign = -1 if name.endswith(".mps") else 1
    assert sign * solver.getObjectiveValue() == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("report demo.json other.json", "other.json: instance.sha256: this is a front of another"),
        ("report demo.json none.json cheap.json", "contradicts none.json"),
        ("report demo.json cheap.json -o out.docx", "must end in .html"),
        ("report demo.json cheap.json --start 24:00", "not a time of day"),
        ("report demo.json cheap.json -o absent/r.html", "cannot be written"),
        ("export demo.json other.json -o out.csv", "front of another instance"),
        ("export demo.json cheap.json -o cheap.json", "is also an input"),
        ("export demo.json cheap.json -o out.html", "csa report"),
        ("export day.json plans.json -o out.html", "needs one: 'van' (number 1)"),
        ("export day.json plans.json -o out.gpx --vehicle vann", "did you mean 'van'"),
        ("export day.json plans.json -o out.xlsx --vehicle van", "--vehicle: applies to .html"),
        ("export demo.json cheap.json -o out.geojson", "farm.labels: the farm has no latitude"),
        ("export demo.json -o out.csv", "needs a front"),
        ("export demo.json cheap.json -o out.lp", "give no front"),
        ("export demo.json cheap.json -o out.csv --plan 1", "--plan: applies to .xlsx"),
        ("export demo.json cheap.json -o out.xlsx --cost-cap 0", "--cost-cap: applies to .lp"),
        ("export demo.json cheap.json -o out.xlsx --budget 0", "the cheapest costs 430"),
        ("export demo.json none.json -o out.xlsx", "no plan to write"),
        ("export demo.json -o out.lp --space nowait", "did you mean 'no-wait'"),
        ("export demo.json -o out.lp --formulation loose", "formulation"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(run, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, said = run(line)
    assert code == 2
    assert message in said
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
