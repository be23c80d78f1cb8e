"""What the driver and the workers send each other."""

import pickle
import zlib
from typing import Any, NamedTuple

import numpy as np

from csa_milp.bnb.search.incumbents import Margins
from csa_milp.bnb.search.nodes import Name, Node
from csa_milp.problem.front import Tolerance
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.spaces import Space
from csa_milp.proof.goal import Goal

Steps = list[tuple[float, float]]

ALL_SETS: Ints = np.zeros(0, np.int64)  # as `compressed` live sets


class Setup(NamedTuple):
    """What never changes in a search. It goes to each worker once."""

    problem: Problem
    space: Space
    tolerance: Tolerance
    goal: Goal | None
    margins: Margins
    directions: Floats
    order: list[int]


class NodeBatch(NamedTuple):
    """Nodes whose live sets are compressed. Pickle writes those that siblings share only once."""

    groups: list[tuple[int, ...]]
    sets: list[tuple[int, ...]]
    bounds: Floats
    live: list[Ints]
    waits: list[Floats]
    room: list[float]

    @classmethod
    def of(cls, nodes: list[Node]) -> "NodeBatch":
        return cls(
            [node.name.groups for node in nodes],
            [node.name.sets for node in nodes],
            np.array([node.bound for node in nodes]),
            [node.live for node in nodes],
            [node.waits for node in nodes],
            [node.room for node in nodes],
        )

    def nodes(self) -> list[Node]:
        # Copied, or one node that stays open would keep the bounds of all in memory.
        bounds = map(np.ndarray.copy, self.bounds)
        names = map(Name, self.groups, self.sets)
        return list(map(Node, names, bounds, self.live, self.waits, self.room))


class SearchTask(NamedTuple):
    steps: Steps
    batch: NodeBatch
    seconds: float


class TaskResult(NamedTuple):
    begun: int  # So many of the batch's first nodes are replaced by what follows.
    plans: list[Plan]
    steps: Steps  # those that the task did not bring
    left: NodeBatch
    given_up: NodeBatch
    limit: str  # why any were given up
    explored: int  # nodes
    seconds: float
    longest: float  # seconds, of one node


def dumped(message: Setup | SearchTask | TaskResult) -> bytes:
    """As bytes, so that Dask does not walk through it, nor its scheduler load our libraries."""
    return pickle.dumps(message, protocol=5)


def loaded(message: bytes) -> Any:
    return pickle.loads(message)


def compressed(live: Ints) -> Ints:
    """The driver keeps and passes on live sets in this form, and never looks into them."""
    data = zlib.compress(np.diff(live, prepend=0).astype("<i4").tobytes(), 1)
    return np.frombuffer(data + bytes(-len(data) % 8), np.int64)


def decompressed(live: Ints, sets: int) -> Ints:
    if not len(live):
        return np.arange(sets)
    gaps = np.frombuffer(zlib.decompressobj().decompress(live.tobytes()), "<i4")
    return gaps.cumsum(dtype=np.int64)
