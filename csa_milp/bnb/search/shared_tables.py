"""The tables that are worked out once for a search, and shared by the threads of a process."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.columns import TripColumns
from csa_milp.bnb.bounds.customer_sets import customer_sets
from csa_milp.bnb.bounds.prices import customer_prices
from csa_milp.bnb.bounds.set_partitioning import CompletionBounds
from csa_milp.bnb.bounds.unclocked import unclocked
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Choices
from csa_milp.bnb.search.route_pool import RoutePool
from csa_milp.problem.problem import Floats, Ints, Problem


class Stopped(Exception):
    """The run has ended, so the node stays open."""


class Root:
    """What the root's evaluation shows. The first thread to need it fills it in."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.completion: CompletionBounds | None = None
        self.live, self.waits = np.zeros(0, np.int64), np.zeros(0)


class SharedTables(NamedTuple):
    relaxed: Problem  # without its clock
    choices: Choices
    sets: TripColumns
    prices: Floats
    pool: RoutePool
    root: Root
    stop: Ints  # one entry; set to 1 to end all work with these tables

    def check_stop(self) -> None:
        if self.stop[0]:
            raise Stopped


def new_shared_tables(
    incumbents: Incumbents, order: list[int], stop: Ints, stopped: Callable[[], bool]
) -> SharedTables | None:
    """Return None if it was stopped. It reads only the parts of `incumbents` that never change."""
    problem, space = incumbents.proof.problem, incumbents.proof.space
    if (sets := customer_sets(problem, incumbents.directions, stopped)) is None:
        return None
    relaxed = unclocked(problem)
    prices, pool = customer_prices(relaxed, sets, stopped), RoutePool(problem, space, sets, stop)
    return SharedTables(relaxed, Choices(problem, order), sets, prices, pool, Root(), stop)
