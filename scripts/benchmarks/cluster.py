"""bnb on a loopback cluster, and estimates for larger ones. See docs/guides/cluster.md."""

import math
import random
import time
from contextlib import contextmanager
from statistics import mean, median
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from csa_milp.bnb.cluster import calls
from csa_milp.bnb.cluster.driver import Driver, task_seconds
from csa_milp.bnb.cluster.messages import loaded
from csa_milp.bnb.search.checkpoint import fresh_start
from csa_milp.bnb.search.compiling import compile_kernels
from csa_milp.bnb.search.explorer import new_explorer
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Name, Node
from csa_milp.bnb.search.shared_tables import new_shared_tables
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.points import to_plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import score
from csa_milp.proof.proof import Proof
from csa_milp.runtime.cluster import Cluster
from csa_milp.solving.options import usable_cores
from scripts.benchmarks.common import clocked, generated, load_methods, run_tables
from tests.clusters import loopback

CORES = 64, 1000
WIDTH = 8  # nodes that a probe explores at each level
NODE_SECONDS = 0.1  # before a probe's node is split


@contextmanager
def recorded():
    """Each task with its messages, and the CPU time of the driver and of the scheduler."""
    seen = SimpleNamespace(tasks=[], began=time.perf_counter(), driver=0.0, scheduler=0.0, setup=0)
    submit, run = Cluster.submit, Driver.run

    def submitting(cluster, worker, function, *given):
        sent, future = time.perf_counter(), submit(cluster, worker, function, *given)

        def note(_):
            if not future.cancelled() and future.result():
                seen.tasks.append((sent, time.perf_counter(), len(given[-1]), future.result()))

        if function is calls.work:
            future.add_done_callback(note)
        else:
            seen.setup = len(given[-1])
        return future

    def running(driver, control, cluster):
        seen.scheduler -= cluster.client.run_on_scheduler(time.process_time)
        seen.driver -= time.process_time()
        fault = run(driver, control, cluster)
        seen.driver += time.process_time()
        seen.scheduler += cluster.client.run_on_scheduler(time.process_time)
        return fault

    with patch.object(Cluster, "submit", submitting), patch.object(Driver, "run", running):
        yield seen


def summary(seen):
    sent, back, out, answers = zip(*seen.tasks, strict=True)
    results = list(map(loaded, answers))
    seconds = [result.seconds for result in results]
    return SimpleNamespace(
        serial=min(sent) - seen.began,
        work=sum(seconds),
        seconds=seconds,
        nodes=sum(result.explored for result in results),
        longest=max(result.longest for result in results),
        delay=median(np.subtract(back, sent) - seconds),
        cpu=max(seen.driver, seen.scheduler) / len(results),
        spread=max(2, mean(len(result.left.live) for result in results)),
        out=out,
        back=list(map(len, answers)),
    )


def estimate(own, cores):
    """Seconds for the whole run."""
    rounds = range(math.ceil(math.log(cores, own.spread)))
    age = sum(task_seconds(0, own.spread**done) + own.delay for done in rounds)
    left = own.work
    while left > 0:
        task = task_seconds(age, cores)
        rate = min(cores * task / (task + own.delay), task / own.cpu)
        age, left = age + min(task, left / rate), left - rate * task
    return own.serial + age + max(task, own.longest)


def outcome_of(front, seconds):
    return f"{seconds:.1f}" + (f" (gap {front.gap:.2%})" if front.status == "partial" else "")


def column(farm, address, limit):
    local = clocked(farm, method="bnb", time_limit=limit)
    with recorded() as seen:
        front, seconds = clocked(farm, scheduler=address, time_limit=limit)
    figures = {"Local, s": outcome_of(*local), "Loopback cluster, s": outcome_of(front, seconds)}
    if not seen.tasks:
        return figures
    own, tasks = summary(seen), len(seen.tasks)
    at_least = "over " * (front.status == "partial")
    return figures | {
        "Serial part, s": f"{own.serial:.1f}",
        "Work in tasks, s": f"{at_least}{own.work:.1f}",
        "Nodes; tasks": f"{own.nodes}; {tasks}",
        "Node, ms: mean; longest": f"{1e3 * own.work / own.nodes:.2f}; {1e3 * own.longest:.0f}",
        "Task, s: median; longest": f"{median(own.seconds):.2f}; {max(own.seconds):.2f}",
        "Delay of a task, ms: median": f"{1e3 * own.delay:.0f}",
        "Setup of a worker, kB": f"{seen.setup / 1e3:.1f}",
        "Task, kB: median; largest": f"{median(own.out) / 1e3:.1f}; {max(own.out) / 1e3:.1f}",
        "Answer, kB: median; largest": f"{median(own.back) / 1e3:.1f}; {max(own.back) / 1e3:.1f}",
        "Driver's CPU a task, ms": f"{1e3 * seen.driver / tasks:.1f}",
        "Scheduler's CPU a task, ms": f"{1e3 * seen.scheduler / tasks:.1f}",
        **{f"**Estimate** for {n:,} cores, s": f"{at_least}{estimate(own, n):.0f}" for n in CORES},
    }


def scaling(options):
    """Measured on a loopback cluster with a worker for each core, and estimated from that"""
    load_methods("bnb", "mopga-plus", "bound")
    seeds = range(1, options.seeds + 1)
    with loopback() as cluster:
        for _ in range(usable_cores()):
            cluster.add_worker()
        with Cluster(cluster.address).connected() as line:
            line.client.wait_for_workers(usable_cores())
            line.client.run(compile_kernels, Problem.of(generated(options.size, 1)), "full")
        farms = (generated(options.size, seed) for seed in seeds)
        columns = [column(farm, cluster.address, options.seconds) for farm in farms]
    yield ["", *(f"{options.size}-s{seed}" for seed in seeds)]
    for label in max(columns, key=len):
        yield [label, *(own.get(label, "") for own in columns)]


def explored(explorer, node):
    began = time.perf_counter()
    children = explorer.explore(node, lambda: time.perf_counter() - began > NODE_SECONDS)
    return time.perf_counter() - began, children


def probe(explorer, level, rng):
    """An estimate of the seconds that these nodes and all below them take."""
    weight, total = 1.0, 0.0
    while level:
        sample = rng.sample(level, min(WIDTH, len(level)))
        weight, level = weight * len(level) / len(sample), []
        for node in sample:
            seconds, children = explored(explorer, node)
            total += weight * seconds
            level += children
    return total


def probed(farm, front, count, limit):
    """No probe is begun after the limit, and none is cut short."""
    problem = Problem.of(farm)
    proof = Proof(problem, "full", front.tolerance)
    proof.add(score(problem, to_plan(problem, point), "full") for point in front.points)
    incumbents, stop = Incumbents(proof), np.zeros(1, np.int64)
    shared = new_shared_tables(incumbents, fresh_start(incumbents.proof).order, stop, lambda: False)
    explorer, rng = new_explorer(incumbents, shared), random.Random(0)
    root = Node(Name(), np.zeros(DIRECTIONS), np.arange(len(shared.sets.mask)))
    seconds, children = explored(explorer, root)
    found, end = [], time.perf_counter() + limit
    while len(found) < count and time.perf_counter() < end:
        found.append(seconds + probe(explorer, children, rng))
    return found


def probes(options):
    """Core-hours for a whole proof: an estimate from random probes, and more often low than high"""
    load_methods("bnb", "mopga-plus", "bound")
    spread = ["Mean (estimate)", "Median", "Range", "Share of the largest probe"]
    ideal = [f"Hours on {cores:,} cores, at best (estimate)" for cores in CORES]
    yield ["Instance", "Local run, s", "Measured, with the warm start", *spread, *ideal]
    for seed in range(1, options.seeds + 1):
        farm, began = generated(options.large, seed), time.process_time()
        front, seconds = clocked(farm, method="bnb", time_limit=options.seconds)
        spent = (time.process_time() - began) / 3600
        hours = [own / 3600 for own in probed(farm, front, options.probes, options.seconds)]
        yield [
            f"{options.large}-s{seed}",
            outcome_of(front, seconds),
            "over " * (front.status == "partial") + f"{spent:.2g}",
            f"{mean(hours):.2g}",
            f"{median(hours):.2g}",
            f"{min(hours):.2g} to {max(hours):.2g}",
            f"{max(hours) / sum(hours):.0%} of {len(hours)}",
            *(f"{mean(hours) / cores:.2g}" for cores in CORES),
        ]


if __name__ == "__main__":
    flags = {"size": "M2-J14-D18", "large": "M2-J20-D20", "seeds": 3, "seconds": 600.0}
    run_tables(__doc__, {"scaling": scaling, "probes": probes}, probes=100, **flags)
