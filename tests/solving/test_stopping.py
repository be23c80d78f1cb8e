"""Runs that are cut short: what they claim, and how they go on."""

import json
import math
import os
import pty
import signal
import subprocess
import time
from itertools import pairwise
from pathlib import Path

import pytest

from csa_milp import (
    InputError,
    Interrupted,
    generate,
    read_front,
    solve,
    validate,
    write_front,
    write_instance,
)
from csa_milp.bnb.search import node_evaluation, threads
from csa_milp.bnb.search.nodes import Name
from csa_milp.bnb.search.route_pool import OutOfRoom, RoutePool
from csa_milp.cli.solve import exit_code
from csa_milp.milp.processes import Processes
from csa_milp.problem.pareto import spread
from csa_milp.solving.run import Run
from tests.brute_force import assert_honest, same_values
from tests.processes import living_in_session, wait_for
from tests.support import CSA, csa

INSTANCE = generate(groups=2, products=5, customers=6, seed=1)
STEP = {"milp": (Processes, "submit"), "bnb": (threads._Search, "_explore")}


@pytest.fixture(scope="module")
def truth():
    return solve(INSTANCE, method="bnb")


def counted(monkeypatch, method, **options):
    """Solve with a clock that counts steps of the method, not seconds."""
    owner, name = STEP[method]
    step, steps = getattr(owner, name), []

    def counting(*given):
        steps.append(1)
        result = step(*given)
        if method == "milp":
            time.sleep(0.01)
        elif 1000 * len(steps) >= options.get("time_limit", math.inf):
            given[0].stop[0] = 1  # The search could end before its watcher reads the clock.
        return result

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, counting)
        patch.setattr(Run, "elapsed", lambda _: 1000.0 * len(steps))
        patch.setattr(threads, "_ALONE", 0.0)
        patch.setattr(node_evaluation, "MOST_PARTITIONS", 2)  # or the search would be a single node
        return solve(INSTANCE, method=method, workers=1, **options), len(steps)


@pytest.mark.parametrize("method", STEP)
@pytest.mark.parametrize("warm", [False, True])
def test_a_run_cut_short_is_honest_and_resumes_to_the_same_front(
    method, warm, truth, monkeypatch, tmp_path
):
    options = {"warm_start": warm, "evaluations": 20_000}
    _, unbroken = counted(monkeypatch, method, **options)
    for share in (0.2, 0.6):
        output = tmp_path / f"{share}.json"
        limit = 1000 * max(2, int(unbroken * share))
        partial, _ = counted(monkeypatch, method, time_limit=limit, output=output, **options)
        assert (partial.status, partial.stopped_by) == ("partial", "time-limit")
        assert read_front(output) == partial and 0 < partial.gap <= 1
        assert_honest(partial, truth.points)
        resumed, steps = counted(monkeypatch, method, output=output, resume=True, **options)
        assert resumed.status == "complete"
        same_values(truth, resumed)
    assert steps < unbroken
    assert counted(monkeypatch, method, output=output, resume=True)[1] == 0


@pytest.mark.parametrize("method", STEP)
def test_resuming_never_weakens_the_bound(method, monkeypatch, tmp_path):
    options = {"output": tmp_path / "front.json", "resume": True, "warm_start": False}
    limit = 4000 if method == "milp" else 30_000
    fronts = [counted(monkeypatch, method, time_limit=limit, **options)[0] for _ in range(4)]
    assert fronts[1].status == "partial" and len(fronts[0].bound) > 1
    for before, after in pairwise(fronts):
        assert after.cost_floor >= before.cost_floor
        for cost, most in before.bound:
            assert cost < after.cost_floor or any(c >= cost and f <= most for c, f in after.bound)


@pytest.mark.parametrize("method", STEP)
@pytest.mark.parametrize("warm", [False, True])
def test_a_stored_bound_that_a_plan_refutes_is_blamed_on_its_file(method, warm, truth, tmp_path):
    output, said, cheapest = tmp_path / "front.json", [], truth.points[0]
    false_bound = [(truth.points[-2].cost, cheapest.freshness + 1e-3)]
    changes = {"method": method, "status": "partial", "bound": false_bound}
    unmarked = cheapest.model_copy(update={"proven": False})
    write_front(truth.model_copy(update=changes | {"points": [unmarked]}), output)
    front = solve(
        INSTANCE, output=output, resume=True, warm_start=warm and truth, progress=said.append
    )
    assert front.status == "complete"
    same_values(truth, front)
    told = " ".join([*front.notes, *(own.message or "" for own in said)])
    assert f"{output}: bound: a plan refuted it" in told and "report" not in told


@pytest.mark.parametrize("blocks", [None, 2])
@pytest.mark.parametrize("loose", ["cost_tolerance", "freshness_tolerance"])
def test_a_loose_front_does_not_pass_for_one_that_adding_blocks_has_widened(
    blocks, loose, tmp_path
):
    instance = generate(groups=2, products=4, customers=6, seed=1, blocks=blocks)
    output, exact = tmp_path / "front.json", solve(instance, method="bnb")
    tolerance = exact.tolerance.model_copy(update={loose.removesuffix("_tolerance"): 0.5})
    kept = exact.points[:1] + exact.points[2:]
    options = {"tolerance": exact.tolerance.model_dump()}
    thinned = exact.model_copy(update={"points": kept, "tolerance": tolerance, "options": options})
    write_front(thinned, output)
    assert validate(instance, exact, references=[output]).references[0].standing == "proven"
    front = solve(instance, output=output, resume=True)
    assert (front.status, front.tolerance) == ("complete", exact.tolerance)
    same_values(exact, front)


def test_a_cold_sweep_cut_short_spans_the_whole_range(truth, monkeypatch):
    partial, _ = counted(monkeypatch, "milp", warm_start=False, time_limit=6000)
    assert partial.status == "partial"
    assert partial.points[0].cost == pytest.approx(truth.points[0].cost)
    assert partial.points[-1].freshness == pytest.approx(truth.points[-1].freshness)


@pytest.mark.parametrize("method", STEP)
def test_points_deleted_from_the_file_are_found_again(method, truth, monkeypatch, tmp_path):
    output = tmp_path / "front.json"
    counted(
        monkeypatch,
        method,
        time_limit=4000 if method == "milp" else 30_000,
        output=output,
        evaluations=20_000,
    )
    document = json.loads(output.read_text())
    output.write_text(
        json.dumps(document | {"points": document["points"][:1], "status": "complete"})
    )
    same_values(truth, solve(INSTANCE, output=output, resume=True))


def test_nodes_deleted_from_the_checkpoint_are_searched_again(truth, monkeypatch, tmp_path):
    output = tmp_path / "front.json"
    counted(monkeypatch, "bnb", time_limit=8000, output=output)
    document = json.loads(output.read_text())
    assert len(document["checkpoint"]["open"]) > 1
    del document["checkpoint"]["open"][1:]
    output.write_text(json.dumps(document))
    same_values(truth, solve(INSTANCE, output=output, resume=True))


def test_a_checkpoint_of_another_instance_is_not_used(truth, monkeypatch, tmp_path):
    output, said = tmp_path / "front.json", []
    counted(monkeypatch, "bnb", time_limit=8000, output=output)
    document = json.loads(output.read_text())
    assert document["checkpoint"]["instance"] == INSTANCE.sha256
    document["checkpoint"]["instance"] = generate(seed=2).sha256
    output.write_text(json.dumps(document))
    options = {"output": output, "resume": True, "progress": said.append}
    explore, explored = threads._Search._explore, []
    monkeypatch.setattr(
        threads._Search, "_explore", lambda *own: (explored.append(own[2].name), explore(*own))
    )
    solve(INSTANCE, **options)
    assert any("checkpoint: is of another instance" in (own.message or "") for own in said)
    assert "" not in document["checkpoint"]["open"] and Name() in explored
    same_values(truth, read_front(output))


@pytest.mark.parametrize(("method", "warm"), [("milp", True), ("milp", False), ("bnb", True)])
def test_points_proves_an_even_spread_with_both_ends(method, warm, truth):
    front = solve(INSTANCE, method=method, points=4, warm_start=warm, workers=1)
    chosen = spread(front.points, 4)
    assert len(chosen) == 4 and all(front.points[i].proven for i in chosen)
    assert front.points[0].cost == pytest.approx(truth.points[0].cost)
    assert front.points[-1].freshness == pytest.approx(truth.points[-1].freshness)
    assert method == "bnb" or front.stopped_by == "points"
    assert_honest(front, truth.points)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"instance": generate(groups=2, products=5, customers=6, seed=2)}, "another instance"),
        ({"space": "paper"}, "space: cannot resume"),
        ({"freshness_tolerance": 1e-3}, "tolerance.freshness: cannot resume"),
        ({"method": "milp"}, "method: cannot resume"),
    ],
)
def test_resume_refuses_another_run_and_leaves_its_file(change, fault, tmp_path):
    output = tmp_path / "front.json"
    solve(INSTANCE, method="bnb", output=output)
    before = output.read_bytes()
    with pytest.raises(InputError, match=fault):
        solve(**{"instance": INSTANCE} | change, output=output, resume=True)
    assert output.read_bytes() == before


def test_a_node_that_bnb_gives_up_stays_unproven(truth, monkeypatch):
    def full(*_):
        raise OutOfRoom("no room")

    monkeypatch.setattr(RoutePool, "of", full)
    front = solve(INSTANCE, method="bnb", evaluations=500)
    assert (front.status, front.stopped_by) == ("partial", "size-limit")
    assert "no room, which is past a limit of bnb" in front.notes[0] and exit_code(front) == 0
    assert_honest(front, truth.points)


@pytest.mark.parametrize("method", ["milp", "mopga-plus"])
def test_ctrl_c_reaches_a_program_with_the_front_so_far(method, truth):
    def press(progress):
        if progress.points:
            signal.raise_signal(signal.SIGINT)

    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(Interrupted) as stop:
        solve(generate(groups=2, products=9, customers=10), method=method, progress=press)
    assert stop.value.front.points and stop.value.front.stopped_by == "interrupt"
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="needs Linux's /proc")
@pytest.mark.parametrize("method", STEP)
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_leaves_a_valid_file_and_no_process(method, how, tmp_path):
    farm, output = tmp_path / "farm.json", tmp_path / "front.json"
    write_instance(generate(groups=2, products=14, customers=15), farm)
    arguments = ["solve", farm, "--method", method, "--evaluations", "5000", "-o", output]
    run = subprocess.Popen([*CSA, *arguments], start_new_session=True, stdout=subprocess.DEVNULL)
    try:
        wait_for(lambda: output.exists() and read_front(output).points)
        time.sleep(1)
        (os.killpg if how == signal.SIGINT else os.kill)(run.pid, how)
        assert run.wait(60) == (130 if how == signal.SIGINT else -how)
        wait_for(lambda: not living_in_session(run.pid))
    finally:
        run.kill()
    assert read_front(output).status == "partial"
    resumed = csa(*arguments, "--resume", "--time-limit", "0.2")
    assert resumed.returncode == 0 and "resuming" in resumed.stderr


def test_progress_is_live_in_a_terminal_and_plain_in_a_pipe(tmp_path):
    write_instance(INSTANCE, farm := tmp_path / "farm.json")
    arguments = ["solve", str(farm), "--method", "milp", "--no-warm-start"]
    piped = csa(*arguments).stderr
    assert "points proven, gap" in piped and "\x1b" not in piped
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    run = subprocess.Popen(
        [*CSA, *arguments], stderr=theirs, stdout=subprocess.PIPE, env=environment
    )
    os.close(theirs)
    shown = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal:
        try:
            while chunk := terminal.read(4096):
                shown += chunk
        except OSError:  # The other end has closed.
            pass
    assert b"complete front" in run.communicate()[0]
    assert b"points proven, gap" in shown and b"\x1b[2K" in shown
