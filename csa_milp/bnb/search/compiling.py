"""Calls each kernel of a search on a sample, so that no worker thread has to compile one.

The kernels of a branching form two halves that take about as long, for two processes to compile at
once.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from csa_milp.bnb.bounds.unclocked import needs_day_plans
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Name, Node
from csa_milp.bnb.search.partitions import Partitions, new_walk
from csa_milp.bnb.search.picking_first.choice import picking_first
from csa_milp.bnb.search.routes_first import RoutesFirst
from csa_milp.bnb.search.shared_tables import SharedTables, new_shared_tables
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.front import Tolerance
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import TIMES_OF_DAY
from csa_milp.problem.sample import sample_problem
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing.best import compile_clock_timing, compile_timing
from csa_milp.proof.proof import Proof

_ROOT = Node(Name(), np.zeros(DIRECTIONS), np.arange(1))


def _sample(on_clock: bool) -> tuple[Incumbents, SharedTables]:
    problem = replace(sample_problem(), rules=TIMES_OF_DAY) if on_clock else sample_problem()
    incumbents = Incumbents(Proof(problem, "full", Tolerance()))
    shared = new_shared_tables(incumbents, [0], np.zeros(1, np.int64), lambda: False)
    assert shared is not None
    return incumbents, shared


@cache
def compile_node_evaluation() -> None:
    explorer = RoutesFirst(*_sample(on_clock=False))
    explorer.evaluator.evaluate(explorer.with_waits(_ROOT))


@cache
def compile_picking_search(on_clock: bool = False) -> None:
    (compile_clock_timing if on_clock else compile_timing)()
    routes, bounds = new_walk(1, 0).found
    pickings = RoutesFirst(*_sample(on_clock)).pickings
    pickings.search(Partitions(routes[:0], bounds), 0, lambda: False)


def compile_day_search() -> None:
    compile_picking_search(on_clock=True)


@cache
def compile_picking_first(on_clock: bool = False) -> None:
    from csa_milp.bnb.search.picking_first.explorer import PickingFirst

    explorer = PickingFirst(*_sample(on_clock))
    (child,) = explorer.explore(_ROOT, lambda: False)
    explorer.explore(child, lambda: False)


def compilers(problem: Problem, space: Space) -> tuple[Callable[[], None], Callable[[], None]]:
    """The two halves for this instance. Another process can call the second by its name."""
    on_clock = needs_day_plans(problem)
    if picking_first(problem, space):
        timing = compile_clock_timing if problem.clocked else compile_timing
        return partial(compile_picking_first, on_clock), timing
    return compile_node_evaluation, compile_day_search if on_clock else compile_picking_search


def compile_kernels(problem: Problem, space: Space) -> None:
    """Call this on a thread where compiling is announced and can be stopped."""
    for compile_half in compilers(problem, space):
        compile_half()
