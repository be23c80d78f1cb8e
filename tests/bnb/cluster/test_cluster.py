"""The driver and the workers' calls, with a stand-in for Dask that runs each call at once."""

import math
import shutil
import signal
from concurrent.futures import Future
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from csa_milp import InputError, Interrupted, generate, read_front, solve
from csa_milp.bnb.cluster import calls, driver
from csa_milp.bnb.cluster.messages import ALL_SETS, compressed, decompressed, dumped, loaded
from csa_milp.bnb.search.route_pool import OutOfRoom, RoutePool
from csa_milp.bnb.search.routes_first import RoutesFirst
from csa_milp.problem.spaces import SPACES
from csa_milp.runtime.cluster import Cluster, Lost
from csa_milp.solving.run import Run
from tests.bnb.parts import force_picking_first
from tests.brute_force import assert_exact, assert_honest, every_plan, same_values
from tests.goals import assert_answers
from tests.processes import wait_for
from tests.separable import separable_instance
from tests.support import awkward_instance

INSTANCE = generate(groups=2, products=5, customers=6, seed=1)
ADDRESS = "tcp://127.0.0.1:1"  # never dialled


class Bench:
    """`meddle` stands between the driver and each call. If it returns `...`, the call hangs."""

    def __init__(self):
        self.present, self.tasks, self.said = {"a": 1, "b": 2}, 0, []
        self.meddle = lambda worker, function, call: call()

    def submit(self, worker, function, search, *given):
        future = Future()
        self.tasks += function is calls.work
        try:
            answer = self.meddle(worker, function, lambda: function(search + worker, *given))
        except Exception as error:
            future.set_exception(error)
        else:
            if answer is not ...:
                future.set_result(answer)
        return future

    def tell_all(self, function, search):
        for worker in "abcdefgh":
            function(search + worker)

    def solve(self, instance=INSTANCE, **options):
        def listen(progress):
            self.said += [progress.message] * bool(progress.message)

        return solve(instance, scheduler=ADDRESS, progress=listen, **options)


@pytest.fixture
def bench(monkeypatch):
    """Each task explores one node, and splits it as soon as it can."""
    bench = Bench()
    monkeypatch.setattr(driver, "task_seconds", lambda *_: 0.0)
    monkeypatch.setattr(Cluster, "connected", lambda _: nullcontext())
    monkeypatch.setattr(Cluster, "workers", lambda *_: bench.present)
    monkeypatch.setattr(Cluster, "submit", lambda _, *given: bench.submit(*given))
    monkeypatch.setattr(Cluster, "tell_all", lambda _, *given: bench.tell_all(*given))
    yield bench
    assert not calls._workers


@pytest.fixture(scope="module")
def truth():
    return solve(INSTANCE, method="bnb")


def assert_resumes(front, path, truth):
    assert front.status == "partial" and read_front(path) == front
    assert_honest(front, truth.points)
    resumed = solve(INSTANCE, output=path, resume=True)
    assert resumed.status == "complete"
    same_values(resumed, truth)


@pytest.mark.parametrize("space", SPACES)
def test_fronts_equal_enumeration(bench, space):
    for seed in range(6):
        instance = awkward_instance(seed)
        assert_exact(instance, bench.solve(instance, space=space), every_plan(seed, space))
    assert bench.tasks


def test_fronts_equal_enumeration_with_the_picking_first(bench, monkeypatch):
    force_picking_first(monkeypatch)
    monkeypatch.setattr(RoutesFirst, "explore", None)
    for seed in range(6):
        instance = awkward_instance(seed)
        assert_exact(instance, bench.solve(instance), every_plan(seed, "full"))
    assert bench.tasks


def test_questions_points_and_blocks(bench, truth):
    middle = truth.points[len(truth.points) // 2]
    for goal in {"max_cost": middle.cost}, {"min_total_freshness": middle.freshness}:
        assert_answers(bench.solve(**goal), truth.points, **goal)
    few = bench.solve(points=3)
    assert sum(point.proven for point in few.points) >= 3
    assert_honest(few, truth.points)
    for instance in map(separable_instance, range(4)):
        same_values(bench.solve(instance), solve(instance, method="bnb"))
    assert any("independent blocks" in text for text in bench.said)


def test_auto_means_bnb_with_no_time_limit(bench, truth):
    front = bench.solve()
    assert (front.method, front.options["scheduler"]) == ("bnb", ADDRESS)
    assert "time_limit" not in front.options and bench.tasks > 1
    same_values(front, truth)


@pytest.mark.parametrize("seconds", [0.0, 0.002, 10.0])
def test_the_nodes_of_a_batch_that_were_not_begun_stay_open(bench, truth, seconds, monkeypatch):
    def next_task(_, nodes, *others):
        return nodes, seconds if bench.tasks else 0.0

    monkeypatch.setattr(driver.Pacing, "next_task", next_task)
    front = bench.solve()
    assert front.status == "complete"
    same_values(front, truth)


def test_a_worker_gets_no_nodes_until_it_is_ready(bench, truth):
    asked = []

    def meddle(worker, function, call):
        asked.append(worker)
        return ... if worker == "b" else call()

    bench.meddle = meddle
    same_values(bench.solve(), truth)
    assert asked.count("b") == 1


@pytest.mark.parametrize("fate", ["lost", "raises", "forgets"])
def test_a_task_that_fails_after_its_work_costs_no_plan(bench, truth, fate):
    """The worker's other thread goes on with the limits that the failed task has left behind."""
    failed = []

    def meddle(worker, function, call):
        answer = call()
        if failed or worker != "b" or function is not calls.work or not loaded(answer).plans:
            return answer
        failed.append(worker)
        if fate == "raises":
            raise MemoryError("full")
        bench.present = {"a": 1} if fate == "lost" else bench.present
        return ... if fate == "lost" else None

    bench.meddle = meddle
    front = bench.solve()
    assert failed and front.status == "complete"
    same_values(front, truth)
    assert any("warning" in text for text in bench.said) == (fate != "forgets")


def test_a_node_that_ends_every_worker_stays_open(bench, truth, tmp_path):
    bench.present = {"a": 1}

    def meddle(worker, function, call):
        if function is calls.prepare:
            return call()
        bench.present = {chr(ord(worker) + 1): 1}
        return ...

    bench.meddle = meddle
    front = bench.solve(output=tmp_path / "f.json")
    assert front.stopped_by == "solver-failure" and "failed 4 times" in front.notes[0]
    assert_resumes(front, tmp_path / "f.json", truth)


def test_a_worker_with_other_code_gets_no_nodes(bench, monkeypatch):
    def meddle(worker, function, call):
        with monkeypatch.context() as patch:
            patch.setattr(calls, "CODE_VERSION", "0.4.0")
            return call()

    bench.meddle = meddle
    front = bench.solve()
    assert (front.status, front.stopped_by, bench.tasks) == ("partial", "solver-failure", 0)
    assert "can be used: it has csa-milp 0.4.0, not" in front.notes[0]


@pytest.mark.parametrize("damage", ["dropped", "infeasible"])
def test_limits_without_their_plans_prove_nothing(bench, truth, damage):
    def meddle(worker, function, call):
        if (answer := call()) is None:
            return None
        result = loaded(answer)
        broken = [replace(plan, routes=plan.routes[1:]) for plan in result.plans]
        return dumped(result._replace(plans=[] if damage == "dropped" else broken))

    bench.meddle = meddle
    front = bench.solve()
    assert (front.status, front.points) == ("partial", [])
    assert_honest(front, truth.points)
    assert ("does not hold here" in front.notes[0]) == (damage == "infeasible")


def test_a_node_out_of_room_stays_open(bench, truth, monkeypatch, tmp_path):
    routes_of = RoutePool.of

    def cramped(store, sets):
        if bench.tasks == 2:
            raise OutOfRoom("no room")
        return routes_of(store, sets)

    with monkeypatch.context() as patch:
        patch.setattr(RoutePool, "of", cramped)
        front = bench.solve(output=tmp_path / "f.json")
    assert front.stopped_by == "size-limit"
    assert "no room" in front.notes[0] and len(front.checkpoint["open"]) == 1
    assert_resumes(front, tmp_path / "f.json", truth)


@pytest.mark.parametrize("end", ["time-limit", "interrupt", "solver-failure"])
def test_a_run_cut_short_resumes_here_or_on_a_cluster(bench, truth, end, monkeypatch, tmp_path):
    path, submit = tmp_path / "f.json", bench.submit

    def ending(*given):
        future = submit(*given)
        if bench.tasks == 6 and end == "interrupt":
            signal.raise_signal(signal.SIGINT)
        if bench.tasks == 6 and end == "solver-failure":
            (future := Future()).set_exception(Lost("lost the scheduler"))
        return future

    with monkeypatch.context() as patch:
        patch.setattr(bench, "submit", ending)
        patch.setattr(Run, "elapsed", lambda _: float(bench.tasks))
        try:
            front = bench.solve(output=path, time_limit=6 if end == "time-limit" else None)
        except Interrupted as stop:
            front = stop.front
    assert front.stopped_by == end
    shutil.copy(path, tmp_path / "copy.json")
    same_values(bench.solve(output=tmp_path / "copy.json", resume=True), truth)
    assert_resumes(front, path, truth)


def test_the_end_of_a_search_stops_its_running_task(bench, monkeypatch):
    explore, answers = RoutesFirst.explore, []

    def released(explorer, node, enough):
        calls.release(next(iter(calls._workers)))
        return explore(explorer, node, enough)

    def meddle(worker, function, call):
        answers.append(call())
        return answers[-1]

    bench.present, bench.meddle = {"a": 1}, meddle
    monkeypatch.setattr(RoutesFirst, "explore", released)
    monkeypatch.setattr(Run, "elapsed", lambda _: float(bench.tasks))
    assert bench.solve(time_limit=2).status == "partial"
    assert bench.tasks == 2 and not any(answers)


def test_a_worker_frees_a_search_whose_driver_has_gone(bench, monkeypatch):
    monkeypatch.setattr(bench, "tell_all", lambda *_: None)
    monkeypatch.setattr(calls, "_IDLE_SECONDS", 0.2)
    bench.solve(awkward_instance(1))
    assert calls._workers
    wait_for(lambda: not calls._workers)


@pytest.mark.parametrize("count", [1, 2, 7, 5000])
def test_live_sets_come_back_as_they_were(count):
    live = np.random.default_rng(count).choice(1 << 20, count, replace=False)
    assert decompressed(compressed(live), 1 << 20).tolist() == live.tolist()
    assert decompressed(ALL_SETS, count).tolist() == list(range(count))


def test_tasks_are_short_while_nodes_are_few_and_leave_nodes_for_the_others():
    pace = driver.Pacing()
    assert pace.next_task(1, 0, 1000, math.inf) == (1, 0.05)
    assert pace.next_task(1, 999, 1000, math.inf) == (1, 2.0)
    pace.learn(100, 1.0)
    pace._began -= 1000
    assert pace.next_task(8, 7, 8, math.inf) == (1, 0.05)
    assert pace.next_task(80, 7, 8, math.inf) == (10, 2.0)
    assert pace.next_task(10**6, 7, 8, 1.0) == (100, 0.5)
    assert pace.next_task(10**7, 999, 1000, math.inf) == (2000, 20.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "milp"}, "scheduler: milp cannot use a cluster"),
        ({"method": "mopga-plus"}, "scheduler: mopga-plus cannot use a cluster"),
        ({"constraints": lambda model: None}, "cannot use a scheduler"),
        ({"instance": generate(customers=21)}, "past the limit .* no other method takes a sched"),
        ({"scheduler": ""}, "scheduler: expected tcp://HOST:PORT"),
        ({"scheduler": 8786}, "scheduler: "),
    ],
)
def test_what_cannot_run_on_a_cluster_is_refused(bench, options, message):
    with pytest.raises(InputError, match=message):
        solve(**{"instance": INSTANCE, "scheduler": ADDRESS} | options)


def test_credentials_are_not_recorded(bench):
    front = solve(awkward_instance(1), scheduler="wss://me:se@cret@127.0.0.1:1/?token=secret")
    assert front.options["scheduler"] == "wss://127.0.0.1:1/"
    assert Cluster("me:secret@127.0.0.1:1").name == "127.0.0.1:1"
