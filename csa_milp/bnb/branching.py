"""Runs the search on threads, and turns its open nodes into claims."""

import threading
import time
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from functools import cache

import numpy as np

from csa_milp.bnb.assignments import Assignments, Node
from csa_milp.bnb.customer_sets import customer_sets
from csa_milp.bnb.explorer import Explorer, Stopped
from csa_milp.bnb.incumbents import Incumbents
from csa_milp.bnb.routes import RouteStore, Unsettled
from csa_milp.bnb.screening import DIRECTIONS, Offer
from csa_milp.problem.front import Tolerance
from csa_milp.problem.generator import generate_instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.run import Run
from csa_milp.proof.proof import Proof
from csa_milp.proof.task import Task

_MEMORY = 2_000_000_000  # bytes, for all threads' tables
_ALONE = 0.1  # seconds that one thread works alone: a short search is mostly Python


def branch_and_bound(task: Task) -> None:
    if task.finished():
        return
    compile_kernels()
    incumbents = Incumbents(task.proof)
    sets = customer_sets(
        task.proof.problem, incumbents.directions, lambda: task.run.remaining() <= 0
    )
    if sets is not None:
        _Search(task, incumbents, sets).run()


@cache
def compile_kernels() -> None:
    """Meet every kernel on the caller's thread, where compiling is announced and can be stopped."""
    proof = Proof(Problem.of(generate_instance(1, 1, 1, seed=0)), "full", Tolerance())
    incumbents = Incumbents(proof)
    sets = customer_sets(proof.problem, incumbents.directions, lambda: False)
    assert sets is not None
    _Search(Task(proof, Run()), incumbents, sets).work()


class _Search:
    def __init__(self, task: Task, incumbents: Incumbents, sets: Offer) -> None:
        self.task, self.incumbents, self.sets = task, incumbents, sets
        self.stop = np.zeros(1, np.int64)
        self.store = RouteStore(
            task.proof.problem, task.proof.space, sets, incumbents.directions, self.stop
        )
        self.nodes = Assignments(incumbents, len(sets.mask))
        self.nodes.start(task.checkpoint)
        self.changed = threading.Condition(incumbents.lock)
        self.working = 0

    def run(self) -> None:
        task = self.task
        per_thread = (
            8 * DIRECTIONS * ((1 << len(task.proof.problem.customers)) + len(self.sets.mask))
        )
        threads = max(1, min(task.workers, _MEMORY // per_thread))
        with ThreadPoolExecutor(threads) as pool:
            futures: list[Future[None]] = [pool.submit(self.work)]
            try:
                if wait(futures, min(_ALONE, task.run.remaining())).not_done:
                    futures += [pool.submit(self.work) for _ in range(threads - 1)]
                    self._watch(futures)
            finally:
                with self.changed:
                    self.stop[0] = 1
                    self.changed.notify_all()
        for future in futures:
            future.result()
        self._take_stock()
        if task.proof.refutations:
            task.failure = "a plan refuted a bound of the search; please report this instance"

    def _watch(self, futures: "list[Future[None]]") -> None:
        task, due = self.task, 0.0
        while task.run.remaining() > 0:
            if wait(futures, min(0.1, task.run.remaining()), FIRST_EXCEPTION).done:
                return
            if (began := time.monotonic()) >= due:
                with self.changed:
                    self._take_stock()
                    task.publish()
                    if task.points is not None and task.finished():
                        return
                due = began + max(0.25, 40 * (time.monotonic() - began))

    def _take_stock(self) -> None:
        if not self.task.proof.refutations:
            bounds = np.array([node.bound for node in self.nodes.open()])
            self.task.proof.claim(self.incumbents.claims(bounds))
        self.task.checkpoint = None if self.task.proof.refutations else self.nodes.checkpoint()

    def work(self) -> None:
        explorer = Explorer(self.incumbents, self.sets, self.store, self.stop)
        while node := self._take():
            try:
                self._explore(explorer, node)
            except Stopped:
                return
            except Unsettled as reason:
                if not self.stop[0]:
                    self.task.failure = f"part of the front is unproven: {reason}"
            with self.changed:
                self.working -= 1
                self.changed.notify_all()

    def _take(self) -> Node | None:
        with self.changed:
            while not self.stop[0]:
                if node := self.nodes.take():
                    self.working += 1
                    return node
                if not self.working:
                    break
                self.changed.wait()
        return None

    def _explore(self, explorer: Explorer, node: Node) -> None:
        """The node is let go only when its work is done, so stopping never loses any."""
        nodes, complete = self.nodes, len(node.prefix) == len(self.nodes.order)
        bound, live = explorer.bound(nodes.groups(node), node.picking_cost, node.live)
        if len(live) and complete:
            with self.changed:
                nodes.held[node.prefix] = node._replace(bound=bound)
            explorer.settle(live)
        with self.changed:
            if len(live) and not complete:
                nodes.branch(node, bound, live)
            del nodes.held[node.prefix]
