"""A proof on a real Dask cluster of processes, which are killed one after another."""

import os
import signal
import sys

import pytest
from typer.testing import CliRunner

from csa_milp import CsaError, __version__, generate, read_front, run_study, solve, write_instance
from csa_milp.bnb.cluster import driver
from csa_milp.bnb.cluster.worker_pool import WorkerPool
from csa_milp.cli.main import app
from csa_milp.runtime import cluster as cluster_module
from csa_milp.runtime.cluster import Cluster
from tests.brute_force import assert_honest, same_values
from tests.clusters import loopback, searches_held, set_status
from tests.processes import wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

INSTANCE = generate(groups=3, products=6, customers=7, seed=1)


def killing(monkeypatch, victim, at):
    """Kill a process with a task on its way, once so many have been sent."""
    send, sent = WorkerPool.send, []

    def sending(pool, *given):
        sent.append(pool.idle[0])
        if len(sent) != at:
            return send(pool, *given)
        os.kill(pid := victim(pool.idle[0]), signal.SIGSTOP)
        send(pool, *given)
        os.kill(pid, signal.SIGKILL)

    monkeypatch.setattr(WorkerPool, "send", sending)


def test_a_proof_outlives_a_worker_and_resumes_after_its_scheduler(monkeypatch, tmp_path):
    pytest.importorskip("distributed")
    monkeypatch.setattr(driver, "task_seconds", lambda *_: 0.0)  # one node a task
    instance, output, said = tmp_path / "instance.json", tmp_path / "front.json", []
    write_instance(INSTANCE, instance)
    truth = solve(INSTANCE, method="bnb")
    with loopback() as cluster:
        cluster.add_worker(threads=2), cluster.add_worker(threads=2)
        with Cluster(cluster.address).connected() as line, monkeypatch.context() as patch:
            line.client.wait_for_workers(2, timeout=120)
            killing(patch, line.client.run(os.getpid).get, at=6)
            front = solve(INSTANCE, scheduler=cluster.address, progress=said.append)
            wait_for(lambda: list(line.client.run(searches_held).values()) == [0])
            (survivor,) = line.client.nthreads()
            assert isinstance(line.submit(survivor, os.stat, "").exception(60), OSError)
        assert front.status == "complete" and all(point.proven for point in front.points)
        same_values(front, truth)
        assert sum("lost the worker" in (own.message or "") for own in said) == 1

        killing(monkeypatch, lambda _: cluster.scheduler.pid, at=6)
        command = ["solve", str(instance), "-o", str(output), "--scheduler", cluster.address]
        done = CliRunner().invoke(app, command)
    assert done.exit_code == 3
    assert "lost the scheduler tcp://127.0.0.1" in done.output and "add --resume" in done.output
    partial = read_front(output)
    assert partial.status == "partial" and partial.checkpoint["open"] != [""]
    assert_honest(partial, truth.points)
    resumed = solve(INSTANCE, output=output, resume=True)
    assert resumed.status == "complete"
    same_values(resumed, truth)


def test_a_proof_goes_on_without_a_paused_worker_and_ends_if_all_stay_paused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(driver, "task_seconds", lambda *_: 0.0)
    send, sent, said = WorkerPool.send, [], []

    def pausing(pool, *given):
        sent.append(pool.idle[0])
        if len(sent) == 6:
            line.client.run(set_status, "paused", workers=sent[-1:])
        send(pool, *given)

    monkeypatch.setattr(WorkerPool, "send", pausing)
    with loopback() as cluster:
        cluster.add_worker(), cluster.add_worker()
        with Cluster(cluster.address).connected() as line:
            line.client.wait_for_workers(2, timeout=120)
            front = solve(INSTANCE, scheduler=cluster.address, progress=said.append, time_limit=200)
            line.client.run(set_status, "paused")
            monkeypatch.setattr(cluster_module, "_PATIENCE_SECONDS", 1.0)
            stalled = solve(INSTANCE, scheduler=cluster.address, time_limit=200)
    assert front.status == "complete"
    same_values(front, solve(INSTANCE, method="bnb"))
    assert any(f"the worker {sent[5]} is paused" in (own.message or "") for own in said)
    assert stalled.stopped_by == "solver-failure" and "is paused, as its memory" in stalled.notes[0]


def test_a_worker_of_an_older_release_is_named_and_left_running(tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "csa_milp").mkdir()
    (tmp_path / "csa_milp" / "__init__.py").write_text('__version__ = "0.1.0"')
    (study := tmp_path / "study.toml").write_text(
        'generate = [{ groups = 1, products = 2, customers = 2 }]\nmethods = ["nsga2"]'
    )
    cause, said = f"it has csa-milp 0.1.0, not {__version__}", []
    with loopback() as cluster, Cluster(cluster.address).connected() as line:
        older = cluster.add_worker(code=tmp_path)
        line.client.wait_for_workers(1, timeout=120)
        alone = solve(INSTANCE, scheduler=cluster.address, time_limit=200)
        cluster.add_worker()
        line.client.wait_for_workers(2, timeout=120)
        front = solve(INSTANCE, scheduler=cluster.address, progress=said.append, time_limit=200)
        with pytest.raises(CsaError, match=cause):
            run_study(study, tmp_path / "out", scheduler=cluster.address)
        assert older.poll() is None and len(line.client.nthreads()) == 2
    assert alone.stopped_by == "solver-failure" and cause in alone.notes[0]
    assert front.status == "complete" and sum(cause in (own.message or "") for own in said) == 1


def test_a_worker_that_cannot_be_reached_for_its_version_is_asked_again(monkeypatch):
    distributed = pytest.importorskip("distributed")
    run, asked = distributed.Client.run, []

    def failing_once(client, *given, **options):
        asked.append(given)
        if len(asked) == 1:
            raise distributed.comm.CommClosedError
        return run(client, *given, **options)

    monkeypatch.setattr(distributed.Client, "run", failing_once)
    with loopback() as cluster, Cluster(cluster.address).connected() as line:
        cluster.add_worker()
        wait_for(lambda: line.workers(print))
        assert (len(asked), line.unfit) == (2, {})
