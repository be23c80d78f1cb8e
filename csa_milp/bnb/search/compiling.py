"""Calls each kernel of the search on a sample, so that no worker thread has to compile one.

The kernels form two halves that take about as long, for two processes to compile at once.
"""

from functools import cache

import numpy as np

from csa_milp.bnb.search.checkpoint import fresh_start
from csa_milp.bnb.search.explorer import Explorer
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Name, Node
from csa_milp.bnb.search.partitions import Partitions, new_walk
from csa_milp.bnb.search.shared_tables import new_shared_tables
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.front import Tolerance
from csa_milp.problem.sample import sample_problem
from csa_milp.problem.timing.best import compile_timing
from csa_milp.proof.proof import Proof


@cache
def _sample() -> Explorer:
    proof = Proof(sample_problem(), "full", Tolerance())
    incumbents, order = Incumbents(proof), fresh_start(proof).order
    shared = new_shared_tables(incumbents, order, np.zeros(1, np.int64), lambda: False)
    assert shared is not None
    return Explorer(incumbents, shared)


@cache
def compile_node_evaluation() -> None:
    root = Node(Name(), np.zeros(DIRECTIONS), np.arange(1))
    _sample().evaluator.evaluate(_sample().with_waits(root))


@cache
def compile_picking_search() -> None:
    compile_timing()
    routes, bounds = new_walk(1, 0).found
    _sample().pickings.search(Partitions(routes[:0], bounds), 0, lambda: False)


def compile_kernels() -> None:
    """Call this on a thread where compiling is announced and can be stopped."""
    compile_node_evaluation()
    compile_picking_search()
