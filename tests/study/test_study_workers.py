"""Local processes and a real Dask cluster on the loopback interface."""

import os
import signal
import socket
import sys

import pytest

from csa_milp.errors import CsaError, InputError
from csa_milp.runtime import cluster as cluster_module
from csa_milp.study.runner import run_study
from tests.processes import started, wait_for
from tests.support import csa

pytestmark = [
    pytest.mark.usefixtures("no_plots"),
    pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals"),
]

OWN = """
import os, signal, subprocess, sys, time
from pathlib import Path

MARK = Path(__file__).with_name("mark")

def steady(instance, seed, **_):
    return [(2000 + seed, 7)]

def slow(instance, seed, **_):
    time.sleep(0.5)
    return steady(instance, seed)

def crashes(instance, seed, **_):
    print("chatter")
    return os._exit(7) if seed == 1 else steady(instance, seed)

def killed_once(instance, seed, **_):
    if seed == 2 and not MARK.exists():
        MARK.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return steady(instance, seed)

def hangs(instance, seed, **_):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
    MARK.touch()
    child.wait()
"""


def outcomes(result):
    return [(run.points, run.hypervolume, run.igd, run.error) for run in result.runs]


def test_processes_give_the_results_of_a_single_one(study_file, tmp_path):
    study = study_file('methods = ["mopga-ls", "moead-ba"]')
    alone, shared = (run_study(study, tmp_path / str(n), workers=n) for n in (0, 2))
    assert outcomes(shared) == outcomes(alone)


def test_a_crash_costs_one_run_and_the_command_exits_3(study_file, tmp_path):
    study = study_file('methods = ["own.py:crashes"]', OWN)
    done = csa("study", study, "-o", tmp_path / "out", "--workers", 1)
    assert done.returncode == 3
    assert "seed 1: the worker process died (exit code 7)" in done.stderr
    assert done.stdout == (tmp_path / "out" / "summary.md").read_text()
    assert len(list((tmp_path / "out" / "runs").iterdir())) == 3


@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_no_process_outlives_the_command(study_file, tmp_path, name, code):
    study = study_file('methods = ["own.py:hangs"]', OWN)
    with started("study", study, "-o", tmp_path / "out", "--workers", 1) as process:
        wait_for(lambda: process.poll() is not None or (tmp_path / "mark").exists())
        os.kill(process.pid, getattr(signal, name))
        # Every descendant holds this pipe, so it closes only when the last of them has ended.
        _, errors = process.communicate(timeout=60)
    assert ("the same command resumes" in errors) == (name != "SIGKILL")
    assert process.returncode == code
    assert "Traceback" not in errors


def test_a_cluster_gives_identical_results_though_a_worker_is_killed(study_file, tmp_path):
    distributed = pytest.importorskip("distributed")
    study = study_file('methods = ["mopga-ls", "nsga2", "own.py:killed_once"]', OWN)
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = run_study(study, tmp_path / "dask", scheduler=cluster.scheduler_address)
    assert (tmp_path / "mark").exists()
    assert all(run.points for run in remote.runs)
    assert outcomes(remote) == outcomes(run_study(study, tmp_path / "here", workers=0))


@pytest.mark.parametrize("lost", ["every worker", "the scheduler"])
def test_a_study_that_loses_its_cluster_says_so(lost, study_file, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("csa_milp.study.cluster._LOOK_SECONDS", 0.05)
    monkeypatch.setattr("csa_milp.study.cluster.CONNECT_SECONDS", 1)
    monkeypatch.setattr(cluster_module, "_LOOK_SECONDS", 0.05)
    monkeypatch.setattr(cluster_module, "_PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 1)
    study, said = study_file('methods = ["own.py:slow"]', OWN), []

    def hang_up():
        for line in cluster.scheduler.client_comms.values():
            line.abort()

    def listen(progress):
        said.append(progress.message or "")
        if progress.done == 1 and progress.message is None:
            cluster.scale(0) if lost == "every worker" else cluster.loop.add_callback(hang_up)

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(1, threads_per_worker=1, processes=False, **local) as cluster,
        pytest.raises(CsaError, match=f"lost {lost}"),
    ):
        run_study(study, study.parent / "out", scheduler=cluster.scheduler_address, progress=listen)
    assert any("has no workers left" in text for text in said) == (lost == "every worker")
    assert list((study.parent / "out" / "runs").iterdir())


def test_a_scheduler_that_does_not_answer_is_bad_input(study_file, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot connect"):
            run_study(study_file('methods = ["nsga2"]'), tmp_path, scheduler=address)
