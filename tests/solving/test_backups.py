"""A front file with more proof than what replaces it is kept."""

from functools import partial

import pytest

from csa_milp import generate, read_front, solve, write_front, write_instance
from csa_milp.solving.solve import solve_into
from tests.support import csa

INSTANCE = generate(groups=2, products=4, customers=5, seed=1)
OTHER = generate(groups=2, products=4, customers=5, seed=2)
RUNS = {
    "complete": {"method": "bnb"},
    "by milp": {"method": "milp", "workers": 1},
    "loose": {"method": "bnb", "freshness_tolerance": 0.01},
    "narrower": {"method": "bnb", "space": "no-wait"},
    "answer": {"method": "bnb", "max_cost": 1000},
    "begun": {"method": "bnb", "time_limit": 1e-9},
    "heuristic": {"method": "mopga-plus", "evaluations": 500},
    "another": {"method": "bnb", "instance": OTHER},
    "smaller": {"method": "bnb", "instance": generate(groups=1, products=2, customers=2)},
    "another begun": {"method": "bnb", "instance": OTHER, "time_limit": 1e-9},
}


AS_PROVEN = "complete", "by milp", "another"


def run(name, output, **options):
    return solve(**{"instance": INSTANCE} | RUNS[name], output=output, **options)


@pytest.mark.parametrize(
    ("first", "second", "kept"),
    [
        *(("complete", name, True) for name in RUNS if name not in AS_PROVEN),
        *(("complete", name, False) for name in AS_PROVEN),
        *(
            (name, "complete", False)
            for name in ("loose", "answer", "begun", "heuristic", "smaller")
        ),
        ("answer", "begun", True),
        ("answer", "loose", True),
        ("answer", "heuristic", True),
        ("begun", "answer", False),
        ("heuristic", "begun", False),
    ],
)
def test_a_file_is_kept_exactly_if_it_proves_more(first, second, kept, tmp_path):
    output, copy, said = tmp_path / "front.json", tmp_path / "front.kept-1.json", []
    run(first, output)
    before = output.read_bytes()
    assert run(second, output, progress=said.append) == read_front(output)
    assert sorted(tmp_path.iterdir()) == [output, copy][: 1 + kept]
    if kept:
        assert copy.read_bytes() == before
        assert any(f"is kept as {copy}" in (own.message or "") for own in said)


def test_the_proof_is_on_disk_throughout_the_run_and_no_earlier_copy_is_replaced(tmp_path):
    output, seen = tmp_path / "front.json", []
    (tmp_path / "front.kept-1.json").write_text("mine")
    run("complete", output)

    def look(_):
        files = set(tmp_path.glob("*.json")) - {tmp_path / "front.kept-1.json"}
        seen.append({read_front(path).status for path in files})

    run("by milp", output, progress=look)
    assert {"complete", "partial"} in seen and all("complete" in own for own in seen)
    assert (tmp_path / "front.kept-1.json").read_text() == "mine"


def test_the_commands_print_the_name(tmp_path):
    write_instance(INSTANCE, tmp_path / "i.json")
    run("complete", tmp_path / "f.json")
    done = csa("solve", "i.json", "-o", "f.json", "--time-limit", "1e-9", cwd=tmp_path)
    assert "kept as f.kept-1.json" in done.stderr
    write_front(run("heuristic", None), tmp_path / "h.json")
    done = csa("export", "i.json", "h.json", "-o", "f.kept-1.json", cwd=tmp_path)
    assert "kept as f.kept-1.kept-1.json" in done.stderr
    assert read_front(tmp_path / "f.kept-1.kept-1.json").status == "complete"


@pytest.mark.parametrize(("first", "kept"), [("complete", True), ("another", False)])
def test_planning_a_day_keeps_only_a_proof_of_that_day(first, kept, tmp_path):
    run(first, output := tmp_path / "plans.json")
    solve_into(INSTANCE, output, partial(write_front, path=output), 1e-9, 0, lambda _: None)
    assert (tmp_path / "plans.kept-1.json").exists() == kept
