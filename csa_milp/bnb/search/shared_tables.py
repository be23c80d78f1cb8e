"""What is worked out once for a search, and shared by the threads of a process."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.columns import Offer
from csa_milp.bnb.bounds.customer_sets import customer_sets
from csa_milp.bnb.bounds.prices import customer_prices
from csa_milp.bnb.bounds.set_partitioning import Guide
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Choices
from csa_milp.bnb.search.route_pool import RouteStore
from csa_milp.problem.problem import Floats, Ints


class Root:
    """What screening the root shows. The first thread to need it fills it in."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.guide: Guide | None = None
        self.live, self.waits = np.zeros(0, np.int64), np.zeros(0)


class Catalogue(NamedTuple):
    choices: Choices
    sets: Offer
    prices: Floats
    store: RouteStore
    root: Root
    stop: Ints  # one entry; set to 1 to end all work with this catalogue


def new_catalogue(
    incumbents: Incumbents, order: list[int], stop: Ints, stopped: Callable[[], bool]
) -> Catalogue | None:
    """None if it was stopped. Of the incumbents it uses only what never changes."""
    problem, space = incumbents.proof.problem, incumbents.proof.space
    if (sets := customer_sets(problem, incumbents.directions, stopped)) is None:
        return None
    prices, store = customer_prices(problem, sets, stopped), RouteStore(problem, space, sets, stop)
    return Catalogue(Choices(problem, order), sets, prices, store, Root(), stop)
