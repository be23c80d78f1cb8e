"""Warm starts that name a heuristic."""

from pathlib import Path

import pytest

from csa_milp import InputError, generate, solve, write_front, write_instance
from csa_milp.solving import paper_methods
from tests.brute_force import all_plans, assert_exact, assert_sound, uncovered
from tests.support import csa

HEURISTICS = "mopga-plus", "mopga-ls", "nsga2", "moead", "moead-ba"
TINY = generate(family="harvest", products=3, customers=3, seed=1)
SMALL = generate(products=5, customers=6, seed=1)


@pytest.fixture
def budgets(monkeypatch):
    """The budget of each search by one of the paper's methods, and its seconds at the start."""
    seen, search = [], paper_methods.search

    def watched(arrays, settings, budget, *rest):
        seen.append((budget.evaluations, budget.remaining()))
        return search(arrays, settings, budget, *rest)

    monkeypatch.setattr(paper_methods, "search", watched)
    return seen


def values(front):
    return [(point.cost, point.freshness) for point in front.points]


@pytest.mark.parametrize("name", HEURISTICS)
def test_the_exact_method_starts_from_the_plans_of_the_named_heuristic(name, monkeypatch):
    """Also on an instance so small that bnb would skip its own warm start."""
    monkeypatch.setattr("csa_milp.bnb.branching.branch_and_bound", lambda *_: None)
    options = {"space": "paper", "workers": 1, "seed": 3}
    front = solve(SMALL, method="bnb", warm_start=name, **options)
    assert front.options["warm_start"] == name and front.points
    assert name == "mopga-plus" or values(front) == values(solve(SMALL, method=name, **options))
    assert not solve(SMALL, method="bnb", **options).points


@pytest.mark.parametrize(
    ("method", "space"), [("milp", "full"), ("bnb", "full"), ("bnb", "no-wait"), ("bnb", "paper")]
)
def test_mopga_ls_starts_a_proof_in_any_space(method, space):
    front = solve(TINY, method=method, space=space, warm_start="mopga-ls", workers=1)
    assert front.options["warm_start"] == "mopga-ls"
    assert_exact(TINY, front, all_plans(TINY, space))


def test_it_gets_the_evaluations_and_half_of_the_time(budgets):
    solve(TINY, method="bnb", warm_start="nsga2", evaluations=77, time_limit=100, workers=1)
    ((evaluations, seconds),) = budgets
    assert evaluations == 77 and 45 < seconds <= 50


def test_each_block_gets_its_own(budgets):
    farm = generate(products=5, customers=6, blocks=2)
    front = solve(farm, method="bnb", warm_start="mopga-ls", workers=1)
    assert (front.status, front.options["warm_start"]) == ("complete", "mopga-ls")
    assert [evaluations for evaluations, _ in budgets] == [3 * 2 * 2 * 3, 3 * 2 * 3 * 3]


def test_a_heuristic_keeps_its_evaluations_and_the_plans_of_its_warm_start(budgets):
    front = solve(SMALL, method="nsga2", warm_start="mopga-ls", evaluations=7)
    assert [evaluations for evaluations, _ in budgets] == [3 * 2 * 5 * 6, 7]
    assert (front.evaluations, front.options["warm_start"]) == (7, "mopga-ls")
    assert not uncovered(solve(SMALL, method="mopga-ls").points, front.points)
    assert_sound(SMALL, front)


def test_a_resumed_run_repeats_no_warm_start_but_takes_a_new_one(budgets, tmp_path):
    options = {"method": "milp", "output": tmp_path / "f.json", "resume": True, "workers": 1}
    for name, points, searches in (("mopga-ls", 2, 1), ("mopga-ls", 3, 1), ("nsga2", 5, 2)):
        front = solve(
            generate(products=4, customers=5, seed=1), warm_start=name, points=points, **options
        )
        assert (front.options["warm_start"], len(budgets)) == (name, searches)


def test_a_file_of_that_name_is_still_a_file_but_a_folder_is_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"^nsga2: "):
        solve(TINY, warm_start=Path("nsga2"))
    write_front(solve(TINY, workers=1), "nsga2")
    Path("moead").mkdir()
    for name, recorded in (("nsga2", "given"), ("moead", "moead")):
        assert solve(TINY, warm_start=name, workers=1).options["warm_start"] == recorded


@pytest.mark.parametrize(
    ("name", "message"),
    [
        *((name, f"{name} is no heuristic") for name in ("milp", "bnb", "bound", "auto")),
        ("mopga_ls", "'mopga_ls' is neither a file nor a heuristic.*'mopga-ls'"),
        ("", "'' is neither a file nor a heuristic"),
        ("mopga-ls", ".*customers.window.*: mopga-ls cannot honour this; --warm-start mopga-plus"),
    ],
)
def test_what_cannot_be_a_warm_start_is_refused_before_any_file_is_written(name, message, tmp_path):
    with pytest.raises(InputError, match=f"^warm_start: {message}"):
        solve(generate(day=True), warm_start=name, output=tmp_path / "f.json")
    assert not list(tmp_path.iterdir())


def test_the_command_takes_a_name(tmp_path):
    write_instance(TINY, tmp_path / "farm.json")
    done = csa("solve", tmp_path / "farm.json", "--warm-start", "bnb")
    assert done.returncode == 2 and "bnb is no heuristic" in done.stderr
