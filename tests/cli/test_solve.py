import json
import subprocess
import sys

import pytest

import csa_milp
from csa_milp import InputError, Instance, generate, read_front, solve, write_instance
from tests.support import csa, demo_document


@pytest.fixture
def farm(tmp_path):
    def written(fleet=(), **changes):
        document = demo_document() | changes
        document["fleet"].update(fleet)
        (tmp_path / "farm.json").write_text(json.dumps(document))
        return tmp_path / "farm.json"

    return written


def test_the_main_job_prints_a_table_and_writes_every_plan(farm, tmp_path):
    done = csa(
        "solve", farm(name="[red]x\x1b[0m"), "--method", "milp", "-o", tmp_path / "front.json"
    )
    front = read_front(tmp_path / "front.json")
    assert done.returncode == 0 and done.stdout.split()[:4] == [
        "plan",
        "cost",
        "freshness",
        "vehicles",
    ]
    assert all(f"{point.freshness:.6f}" in done.stdout for point in front.points)
    assert "[red]x\\x1b[0m: complete front" in done.stdout
    assert {"pyomo", "highspy", "csa-milp"} <= front.versions.keys()
    assert front.options["warm_start"] == "mopga-plus"


def test_an_infeasible_instance_exits_1_with_its_cause(farm):
    done = csa("solve", farm({"capacity": 20, "vehicles": 1}))
    assert (
        done.returncode == 1
        and "infeasible" in done.stdout
        and "at least 2 vehicles" in done.stdout
    )


def test_a_heuristic_that_finds_nothing_does_not_say_infeasible(farm):
    path = farm({"vehicles": 1}, min_freshness=0.6)
    done = csa("solve", path, "--method", "mopga-plus")
    assert done.returncode == 3 and "no feasible plan was found" in done.stdout
    assert "infeasible" not in done.stdout
    assert solve(csa_milp.read_instance(path)).status == "infeasible"


@pytest.mark.parametrize("output", ["missing/front.json", ".", "farm.json"])
def test_a_bad_output_path_fails_before_the_solve(farm, tmp_path, output):
    before = farm().read_text()
    done = csa("solve", "farm.json", "-o", output, cwd=tmp_path)
    assert done.returncode == 2 and done.stderr.startswith(f"error: {output}: ")
    assert (tmp_path / "farm.json").read_text() == before


def test_a_long_front_prints_as_a_short_spread(tmp_path):
    write_instance(generate(groups=2, products=20, customers=20), tmp_path / "farm.json")
    done = csa("solve", "farm.json", "--evaluations", 300_000, "-o", "front.json", cwd=tmp_path)
    assert "auto chose mopga-plus" in done.stderr and "knee" in done.stdout
    assert len(done.stdout.splitlines()) < 30 < len(read_front(tmp_path / "front.json").points)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"method": "mlip"}, "did you mean 'milp'"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"workers": 0}, "workers"),
        ({"points": 1}, "points"),
        ({"seed": -1}, "seed"),
        ({"evaluations": 0}, "evaluations"),
        ({"cost_tolerance": 0}, "cost_tolerance"),
        ({"method": "mopga-ls", "space": "full"}, "only the paper space"),
        ({"method": "mopga-plus", "points": 3}, "proves no points"),
        ({"resume": True}, "needs the output file"),
    ],
)
def test_bad_options_are_named(options, fault):
    with pytest.raises(InputError, match=fault):
        solve(Instance.model_validate(demo_document()), **options)


@pytest.mark.parametrize("method", ["milp", "bnb"])
def test_past_a_size_limit_the_method_that_fits_is_named(method):
    with pytest.raises(InputError, match=r"past the limit .* mopga-plus"):
        solve(generate(groups=5, products=60, customers=100), method=method)


def test_overflowing_decay_is_bad_input_and_spoilage_a_warning(farm):
    with pytest.raises(InputError, match="decay_rate"):
        solve(csa_milp.read_instance(farm({"speed": 0.001})))
    assert "spoiled" in solve(csa_milp.read_instance(farm({"speed": 2}))).notes[0]


def test_a_users_plans_start_the_run_even_from_another_space():
    instance, said = generate(groups=2, products=4, customers=5), []
    given = solve(instance, method="mopga-ls")
    front = solve(instance, method="milp", warm_start=given, time_limit=1e-9, progress=said.append)
    assert (front.status, front.options["warm_start"]) == ("partial", "given")
    assert front.points[0].cost == pytest.approx(given.points[0].cost)
    assert front.points[-1].freshness >= given.points[-1].freshness - 1e-9
    with pytest.raises(InputError, match="this instance lacks"):
        solve(Instance.model_validate(demo_document()), warm_start=given)


def test_auto_sets_itself_a_time_limit():
    front = solve(Instance.model_validate(demo_document()))
    assert (front.method, front.options["time_limit"]) == ("bnb", 60)


def test_help_loads_no_heavy_library():
    code = "import sys, csa_milp.cli.main; print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(csa_milp, name).__doc__ for name in csa_milp.__all__)
