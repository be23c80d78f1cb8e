"""The timing of a large plan can be cut short, and what it then returns still holds."""

import signal
import threading
from dataclasses import replace

import pytest

from csa_milp import Interrupted, generate, score_plan, solve
from csa_milp.problem.points import to_plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing import best, cancelling
from csa_milp.problem.timing.best import timed
from csa_milp.solving.run import Run
from tests.processes import wait_for


@pytest.fixture(params=[False, True], ids=["plain", "day"])
def instance(request, monkeypatch):
    monkeypatch.setattr(cancelling, "_QUICK_PRODUCTS", 0)
    return generate(groups=3, products=9, customers=9, seed=1, day=request.param)


@pytest.fixture
def endless(monkeypatch):
    """Each timing that gets a thread goes on until stopped. Switching this on lists them."""
    begun, run_kernel = [], cancelling.until_cancelled

    def slowly(kernel, newton, cancelled):
        def stalled():
            if not newton.stop[0]:
                begun.append(threading.get_ident())
                for _ in range(6000):
                    if not newton.stop[0]:
                        threading.Event().wait(0.01)
                assert newton.stop[0]
            return kernel()

        return run_kernel(stalled, newton, cancelled)

    def switch_on():
        monkeypatch.setattr(best, "until_cancelled", slowly)
        return begun

    return switch_on


def test_a_thread_changes_no_timing_and_a_cancelled_one_is_feasible(instance, monkeypatch):
    problem, found = Problem.of(instance), solve(instance, method="mopga-plus", evaluations=300)
    plans = [to_plan(problem, point) for point in found.points]
    if not problem.has_day_rules:  # Where groups share the work, the first times are not the best.
        shared = ((0, 3, 6), (1, 4, 7), (2, 5, 8))
        plans = [replace(plan, sequences=shared) for plan in plans]

    def timings(cancelled):
        return [timed(problem, p.sequences, p.routes, "full", p.types, cancelled) for p in plans]

    threaded, cut = timings(lambda: False), timings(lambda: True)
    lost = [whole.freshness - part.freshness for whole, part in zip(threaded, cut, strict=True)]
    assert min(lost) > -1e-8 and max(lost) > 1e-6
    monkeypatch.setattr(cancelling, "_QUICK_PRODUCTS", 300)
    assert timings(lambda: True) == threaded


@pytest.mark.parametrize("warm", [False, True])
def test_the_time_limit_ends_the_timing_and_the_plans_keep_their_own_times(
    instance, endless, warm, monkeypatch
):
    options = {"method": "mopga-plus", "evaluations": 2000}
    start, begun = solve(instance, **options), endless()
    monkeypatch.setattr(Run, "elapsed", lambda _: 2.0 * (len(begun) > (not warm)))
    front = solve(instance, **options, time_limit=1, warm_start=warm and start)
    assert begun and front.points
    assert not warm or front.points[-1].freshness >= start.points[-1].freshness


def test_ctrl_c_ends_the_timing(instance, endless):
    start, begun = solve(instance, method="mopga-plus", evaluations=2000), endless()

    def press():
        wait_for(lambda: begun)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press).start()
    with pytest.raises(Interrupted) as stop:
        solve(instance, method="mopga-plus", evaluations=2000, warm_start=start)
    assert len(stop.value.front.points) >= len(start.points)
    begun.clear()
    threading.Thread(target=press).start()
    with pytest.raises(KeyboardInterrupt):
        point = start.points[0]
        score_plan(instance, point.picking, point.routes, vehicle_types=point.vehicle_types)
