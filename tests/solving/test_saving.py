"""No run is lost to a signal, an error or a file that cannot be written."""

import errno
import os
import pickle
import signal
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from csa_milp.searches.plus import rounds

from csa_milp import (
    InputError,
    generate,
    read_front,
    read_instance,
    score_plan,
    solve,
    write_instance,
    write_template,
)
from csa_milp.io import files
from csa_milp.solving import saving
from tests.processes import living_in_session, started, wait_for

FARM = generate(groups=3, products=12, customers=12, seed=1)
SMALL = generate(groups=2, products=4, customers=5)
ENDLESS = 10**14


def assert_true_plans(instance, front):
    assert front.points
    for point in front.points:
        picks = point.picking.items()
        again = score_plan(
            instance,
            {group: [pick.product for pick in own] for group, own in picks},
            point.routes,
            space=front.space,
            finish={pick.product: pick.finish for _, own in picks for pick in own},
            vehicle_types=point.vehicle_types,
        )
        assert (again.cost, again.freshness) == pytest.approx((point.cost, point.freshness))


def has_plans(path):
    return path.exists() and read_front(path).points


@pytest.fixture
def farm(tmp_path):
    write_instance(FARM, tmp_path / "farm.json")
    return tmp_path / "farm.json"


@pytest.fixture
def eager(monkeypatch):
    """Save at every chance."""
    for name in ("_FIRST_DRAFT", "_LONGEST_PAUSE", "_RETRY_SECONDS"):
        monkeypatch.setattr(saving, name, 0.0)
    monkeypatch.setattr(saving, "_SAVING_SHARE", 1e9)
    monkeypatch.setattr(rounds, "_SHARE_SECONDS", 0.0)
    monkeypatch.setattr(files, "_PAUSES", (0.0, 0.0))


@pytest.mark.parametrize(
    ("method", "how", "code"),
    [("mopga-plus", "SIGKILL", -9), ("nsga2", "SIGHUP", 129), ("milp", "SIGTERM", 143)],
)
def test_a_search_or_a_warm_start_that_is_signalled_leaves_plans(method, how, code, farm):
    output = farm.with_name("front.json")
    with started("solve", farm, "--method", method, "--evaluations", ENDLESS, "-o", output) as run:
        wait_for(lambda: has_plans(output))
        os.killpg(run.pid, getattr(signal, how))
        table, errors = run.communicate(timeout=60)
        wait_for(lambda: not living_in_session(run.pid))
    assert run.returncode == code and "Traceback" not in errors
    front = read_front(output)
    assert front.stopped_by == "interrupt" and not any(point.proven for point in front.points)
    assert_true_plans(FARM, front)
    killed = how == "SIGKILL"
    assert ("still running" in "".join(front.notes)) == killed == ("freshness" not in table)


def test_a_plan_that_is_killed_leaves_its_day_and_plans_and_nohup_is_heeded(tmp_path):
    write_template(tmp_path / "week")
    plans = tmp_path / "plan.plans.json"
    arguments = ["plan", "week", "--time-limit", 1000]
    with started(*arguments, cwd=tmp_path, ignoring=[signal.SIGHUP]) as run:
        wait_for(lambda: has_plans(plans))
        run.send_signal(signal.SIGHUP)
        ignored = Path(f"/proc/{run.pid}/status").read_text().partition("SigIgn:")[2].split()[0]
    assert int(ignored, 16) >> (signal.SIGHUP - 1) & 1 and run.returncode == -9
    assert_true_plans(read_instance(tmp_path / "plan.day.json"), read_front(plans))


PROGRAM = """
import signal, csa_milp

def solve(output):
    def terminate(progress):
        if progress.points:
            signal.raise_signal(signal.SIGTERM)

    farm = csa_milp.generate(groups=2, products=4, customers=5)
    csa_milp.solve(farm, method="mopga-plus", evaluations=9000, output=output, progress=terminate)

signal.signal(signal.SIGTERM, lambda *_: None)
solve("handled.json")
signal.signal(signal.SIGTERM, signal.default_int_handler)
try:
    solve(None)
except csa_milp.Interrupted as stop:
    print(stop.front.stopped_by, flush=True)
signal.signal(signal.SIGTERM, signal.SIG_DFL)
solve("default.json")
print("it outlived the signal")
"""


def test_a_program_decides_what_term_means(tmp_path):
    with started("-c", PROGRAM, program=[sys.executable], cwd=tmp_path) as run:
        assert run.communicate(timeout=120)[0] == "interrupt\n"
    assert run.returncode == -signal.SIGTERM
    handled, default = (read_front(tmp_path / f"{name}.json") for name in ("handled", "default"))
    assert (handled.stopped_by, handled.evaluations) == (None, 9000)
    assert default.stopped_by == "interrupt" and default.points and not default.notes


@pytest.mark.parametrize("method", ["mopga-plus", "moead", "bnb"])
def test_an_error_in_a_callback_ends_the_search_and_keeps_its_plans(method, tmp_path):
    def broken(progress):
        if progress.points:
            raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        solve(FARM, method=method, evaluations=ENDLESS, output=tmp_path / "f", progress=broken)
    assert_true_plans(FARM, read_front(tmp_path / "f"))


@pytest.mark.usefixtures("eager")
def test_a_draft_holds_what_an_episode_has_found_before_it_ends(tmp_path, monkeypatch):
    class Enough(Exception):
        pass

    def look(progress):
        assert progress.points <= 1, "a round has ended"
        if has_plans(output) and len(read_front(output).points) > 1:
            raise Enough

    monkeypatch.setattr(rounds, "_PILOT_MOVES", 10**8)
    output = tmp_path / "front.json"
    with suppress(Enough):
        solve(FARM, method="mopga-plus", evaluations=ENDLESS, output=output, progress=look)
    assert_true_plans(FARM, draft := read_front(output))

    monkeypatch.setattr(rounds, "_PILOT_MOVES", 300)
    assert draft.status == "heuristic"
    resumed = solve(FARM, evaluations=1, output=output, resume=True)
    assert resumed.method == "mopga-plus" and resumed.stopped_by is None
    assert resumed.points[0].cost <= draft.points[0].cost
    assert resumed.points[-1].freshness >= draft.points[-1].freshness


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize(("method", "evaluations"), [("mopga-plus", 40_000), ("mopga-ls", 200_000)])
def test_saving_does_not_change_the_result(method, evaluations, tmp_path, monkeypatch):
    monkeypatch.setattr("csa_milp.searches.paper.evolution._REPORT_SECONDS", 0.0)
    output, drafts = tmp_path / "front.json", []
    options = {"method": method, "evaluations": evaluations}
    saved = solve(FARM, **options, output=output, progress=lambda _: drafts.append(output.exists()))
    assert any(drafts) and saved.points == solve(FARM, **options).points


@pytest.mark.usefixtures("eager")
def test_saving_goes_on_while_the_plans_are_timed(tmp_path, monkeypatch):
    output, search = tmp_path / "front.json", rounds.PlusSearch.run
    monkeypatch.setattr(rounds.PlusSearch, "run", lambda *given: (search(*given), output.unlink()))
    monkeypatch.setattr(saving.Saver, "finish", lambda *_: None)
    solve(SMALL, method="mopga-plus", evaluations=500, output=output)
    assert_true_plans(SMALL, read_front(output))


def hold(monkeypatch, held, error):
    """Replacing fails for the files that `held` is true of."""
    replace = Path.replace

    def refusing(scratch, target):
        if held(target):
            raise error
        return replace(scratch, target)

    monkeypatch.setattr(Path, "replace", refusing)


@pytest.mark.usefixtures("eager")
def test_a_file_that_is_held_for_a_while_costs_one_warning(tmp_path, monkeypatch):
    refusals, said = iter([True] * 5), []
    hold(monkeypatch, lambda _: next(refusals, False), PermissionError(errno.EACCES, "In use"))
    front = solve(SMALL, method="bnb", output=tmp_path / "f", progress=said.append)
    assert front.status == "complete" and read_front(tmp_path / "f") == front
    (warning,) = [progress.message for progress in said if "In use" in (progress.message or "")]
    assert "will try again" in warning


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("fault", ["held", "full"])
def test_a_front_that_cannot_be_written_goes_to_a_spare_file(fault, tmp_path, monkeypatch):
    for name in ("held", "full"):
        (tmp_path / name).mkdir()
    output = tmp_path / "held" / "front.json"
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "full"))
    if fault == "held":
        hold(monkeypatch, output.__eq__, PermissionError(errno.EACCES, "In use"))
    else:
        hold(monkeypatch, lambda path: path.parent == output.parent, OSError(errno.ENOSPC, "Full"))
    with pytest.raises(InputError, match="cannot be written") as raised:
        solve(SMALL, method="bnb", output=output)
    (spare,) = tmp_path.glob("*/*")
    assert spare.parent.name == fault and f"the front is in {spare} instead" in str(raised.value)
    assert read_front(spare) == pickle.loads(pickle.dumps(raised.value)).front
    assert raised.value.front.status == "complete"


def test_a_stop_before_a_warm_start_is_taken_in_leaves_its_file(tmp_path, monkeypatch):
    def compiling(*_):
        raise KeyboardInterrupt

    output = tmp_path / "front.json"
    front = solve(SMALL, method="bnb", output=output)
    monkeypatch.setattr("csa_milp.solving.starts.rescored", compiling)
    with pytest.raises(KeyboardInterrupt):
        solve(SMALL, method="bnb", warm_start=output, output=output)
    assert read_front(output) == front


def test_a_resumed_run_warms_up_again_only_if_it_had_got_no_further(tmp_path):
    def broken(progress):
        if progress.points:
            raise BrokenPipeError

    options = {"method": "bound", "evaluations": 2000, "output": tmp_path / "f", "resume": True}
    with pytest.raises(BrokenPipeError):
        solve(SMALL, **options, progress=broken)
    assert has_plans(tmp_path / "f")
    assert solve(SMALL, **options).options["warm_start"] == "mopga-plus"
    assert solve(SMALL, **options).options["warm_start"] == "none"
