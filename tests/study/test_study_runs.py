"""Whole studies in this process: results, resuming, users' methods and bad input."""

import csv
from functools import partial

import pytest

from csa_milp.errors import InputError
from csa_milp.generating.paper import generate_instance
from csa_milp.interop.chromosome import score_chromosome
from csa_milp.io.json_files import read_instance, write_instance
from csa_milp.solving.solve import solve
from csa_milp.study.design import design_study
from csa_milp.study.runner import run_study
from tests.days import changed_demo

OWN = "def own(instance, seed, evaluations, time_limit, cost=1):\n    return [(cost, seed)]\n"


def here(study, **options):
    return run_study(study, study.parent / "out", workers=0, **options)


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.filterwarnings("ignore:no installed .*font has")
def test_a_study_writes_everything_and_each_run_is_what_solve_gives(study_file):
    result = here(study_file('methods = ["mopga-ls", {method = "moead", name = "$\\\\x_ 菜"}]'))
    instance = read_instance(result.folder / "instances" / "M2-J5-D8-s1.json")
    front = solve(instance, method="moead", seed=3, evaluations=400)
    assert result.runs[-1].points == [(point.cost, point.freshness) for point in front.points]
    mean = sum(run.hypervolume for run in result.runs[:4]) / 4
    assert float(rows(result.folder / "hv.csv")[0]["mopga-ls"]) == pytest.approx(mean)
    assert len(rows(result.folder / "runs.csv")) == 8
    for name in ("hv", "igd", "wins"):
        assert (result.folder / f"{name}.md").read_text() in result.summary
        assert "tabular" in (result.folder / f"{name}.tex").read_text()
    for name in ("hv-boxes", "igd-boxes", "fronts"):
        assert (result.folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (result.folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_tuning_ranks_the_factor_that_matters_first(study_file):
    python = "def own(instance, seed, evaluations, time_limit, idle, cost): return [(cost, 1)]"
    text = 'methods = ["own.py:own"]\nfactors = {idle = [1, 2, 3, 4], cost = [9, 5, 7, 6]}'
    folder = here(study_file(text, python), runs=1).folder
    levels = rows(folder / "levels.csv")
    assert [row["cost"] for row in levels] == ["0.0", "1.0", "0.5", "0.75", "1.0", "1", "5"]
    assert levels[4]["idle"] == "0.0"
    assert (folder / "trend.png").exists()


@pytest.mark.usefixtures("no_plots")
class TestResuming:
    def test_only_missing_and_damaged_runs_are_repeated(self, study_file):
        study, seen = study_file('methods = ["nsga2"]'), []

        def interrupt(progress):
            if progress.done == 3:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            here(study, progress=interrupt)
        next((study.parent / "out" / "runs").iterdir()).write_text('{"format": "csa-st')
        resumed = here(study, progress=seen.append)
        assert seen[0].message.startswith("2 runs to do, and 2 already")
        whole = run_study(study, study.parent / "whole", workers=0)
        assert [run.points for run in resumed.runs] == [run.points for run in whole.runs]

    @pytest.mark.parametrize(
        ("change", "python", "kept"),
        [
            ('methods = [{callable = "own.py:own", name = "renamed"}, "nsga2"]', OWN, 4),
            ('methods = ["own.py:own"]\nfirst_seed = 1', OWN, 3),
            ('methods = ["own.py:own"]\ntime_limit = 9', OWN, 0),
            ('methods = [{callable = "own.py:own", parameters = {cost = 2}}]', OWN, 0),
            ('methods = ["own.py:own"]', OWN.replace("cost=1", "cost=2"), 0),
        ],
    )
    def test_stored_runs_serve_only_where_they_apply(self, study_file, change, python, kept):
        here(study_file('methods = ["own.py:own"]', OWN))
        assert f"with {kept} of the" in here(study_file(change, python)).summary

    def test_bound_values_tell_functions_apart(self, study_file):
        for cost in (1, 2):
            result = here(study_file(""), add={"f": partial(constant, cost=cost)})
            assert result.runs[0].points == [(cost, 0)]


def constant(instance, seed, evaluations, time_limit, cost):
    return [(cost, 0)]


@pytest.mark.usefixtures("no_plots")
def test_plans_are_rescored_and_bad_results_fail_alone(study_file):
    def plan(instance):
        return score_chromosome(instance, range(5), [5, 0], range(8))

    methods = {
        "boasts": lambda instance, **_: [plan(instance).model_copy(update={"cost": 1.0})],
        "front": lambda instance, **budget: solve(instance, method="nsga2", **budget),
        "skips": lambda instance, **_: [plan(instance).model_copy(update={"routes": [["c1"]]})],
        "nan": lambda instance, **_: [(float("nan"), 1)],
        "none": lambda instance, **_: None,
        "raises": lambda instance, **_: 1 / 0,
        "empty": lambda instance, **_: [],
    }
    result = here(study_file(""), add=methods, runs=1)
    boasts, front, skips, nan, none, raises, empty = result.runs
    assert boasts.points[0][0] == plan(generate_instance(2, 5, 8, 1)).cost
    assert (front.evaluations, empty.hypervolume) == (400, 0)
    assert "'c2' is served 0 times" in skips.error
    assert "no finite" in nan.error
    assert "returned None" in none.error
    assert raises.error == "ZeroDivisionError: division by zero"
    assert "Failed runs: 4" in result.summary
    assert len(list((result.folder / "runs").iterdir())) == 3


@pytest.mark.usefixtures("no_plots")
def test_mopga_plus_joins_and_its_wider_space_is_noted(study_file):
    result = here(study_file('methods = ["mopga-ls"]'), add=["mopga-plus"], runs=1)
    assert result.runs[1].error is None
    assert result.runs[1].points
    assert "mopga-plus searched the full space" in result.summary


def test_a_file_extends_a_preset_and_finds_instances_beside_itself(study_file, tmp_path):
    for seed in (2, 1):
        write_instance(generate_instance(1, 2, 3, seed), tmp_path / f"{seed}.json")
    text = 'preset = "paper"\ninstances = ["*.json"]\nmethods = ["mopga-plus"]'
    design = design_study(study_file(text, base=""))
    assert [case.instance.name for case in design.cases] == ["M1-J2-D3-s1", "M1-J2-D3-s2"]
    assert [case.evaluations for case in design.cases] == [18, 18]
    assert [entry.name for entry in design.contenders][3:] == ["moead-ba", "mopga-plus"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("methods = [", "broken TOML"),
        ("", "methods: the study has none"),
        ('method = ["nsga2"]', "method: unknown key; did you mean 'methods'"),
        ('methods = ["nsga"]', "did you mean 'nsga2'"),
        ('methods = ["nsga2", "nsga2"]', "2 are named 'nsga2'"),
        ('methods = [{name = "x"}]', "needs either method or callable"),
        ('methods = [{method = "nsga2", parameters = {cooling = 0.5}}]', "cooling: not a param"),
        ('methods = [{method = "mopga-plus", parameters = {space = "ful"}}]', "mean 'full'"),
        ('methods = ["own.py:other"]', "cannot be loaded: AttributeError"),
        ('methods = ["absent.py:own"]', "cannot be loaded: FileNotFoundError"),
        ('methods = ["math:sqrt"]', "must take .instance, seed"),
        ('methods = ["nsga2"]\ninstances = ["no.json"]', "no.json: cannot be read"),
        ('methods = ["nsga2"]\ntime_limit = nan', "time_limit: must be a finite"),
        ('methods = ["nsga2"]\nfactors = {mutation = [0, 1]}', "factors.mutation"),
        ('methods = ["nsga2"]\nfactors = {mutation = [0, 1, 2, 3]}', "factors: mutation: must"),
        ('preset = "tuning"\nmethods = ["nsga2"]', "factors: tune one method"),
        ("preset = [1]", "preset: must be one of paper, blocks, tuning"),
    ],
)
def test_a_bad_file_is_named_before_anything_is_written(study_file, text, message):
    study = study_file(text, OWN)
    with pytest.raises(InputError, match=f"small.toml: .*{message}"):
        here(study)
    assert not (study.parent / "out").exists()


def test_bad_arguments(study_file, tmp_path):
    study = study_file('methods = ["nsga2"]')
    with pytest.raises(InputError, match="did you mean 'paper'"):
        run_study("papre", tmp_path)
    with pytest.raises(InputError, match="cannot be used as a folder"):
        run_study(study, study)
    with pytest.raises(InputError, match="workers: must be"):
        run_study(study, tmp_path, workers=-1)
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        run_study(study, tmp_path, add={"f": lambda instance, **_: []})


def test_a_generated_instance_never_replaces_one_that_the_study_reads(study_file, tmp_path):
    (tmp_path / "instances").mkdir()
    mine = generate_instance(2, 5, 8, seed=0).model_copy(update={"name": "edited"})
    files = [tmp_path / "instances" / f"M2-J5-D8-s{seed}.json" for seed in (0, 1)]
    write_instance(mine, files[0])
    files[1].hardlink_to(files[0])
    study = study_file('methods = ["nsga2"]\ninstances = ["instances/M2-J5-D8-s0.json"]')
    with pytest.raises(InputError, match="is also an input"):
        run_study(study, tmp_path, workers=0)
    assert [read_instance(file).name for file in files] == ["edited"] * 2


@pytest.mark.usefixtures("no_plots")
def test_a_method_that_refuses_an_instance_advises_no_flag(study_file, tmp_path):
    write_instance(changed_demo(age_from="start"), tmp_path / "day.json")
    study = study_file('instances = ["day.json"]\nmethods = ["nsga2"]', base="runs = 1")
    assert here(study).runs[0].error == "age_from: nsga2 cannot honour this"
