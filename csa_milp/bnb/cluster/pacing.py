"""How long a task may run, and how many nodes it gets."""

import math
import time

_SHORTEST = 0.05  # seconds; a shorter task would spend most of its time on the way
_LONGEST = 2.0  # seconds; a worker prunes with the front as it was when its last task began
# On a large cluster both grow by so many seconds a thread at work, to spare the driver.
_SHORTEST_EACH, _LONGEST_EACH = 0.002, 0.02
_AGE_SHARE = 0.1  # of the search so far: the most that the others wait for a last long task
_MOST_NODES = 2000  # in a batch
_MEMORY = 0.8  # the weight that earlier tasks keep in the pace


def task_seconds(age: float, threads: int) -> float:
    """Return the usual length of a task, in a search that has run for `age` seconds."""
    longest = max(_LONGEST, _LONGEST_EACH * threads)
    return max(min(_AGE_SHARE * age, longest), _SHORTEST, _SHORTEST_EACH * threads)


class Pacing:
    def __init__(self) -> None:
        self._began: float | None = None
        self._begun, self._seconds = 0.0, 0.0

    def next_task(self, nodes: int, busy: int, threads: int, remaining: float) -> tuple[int, float]:
        """Return its nodes and its seconds. It is short if fewer nodes wait than threads."""
        self._began = self._began or time.monotonic()
        seconds = task_seconds(0.0, min(busy + nodes, threads))
        if nodes > threads:  # What is still out when time is up is lost.
            usual = task_seconds(time.monotonic() - self._began, threads)
            seconds = max(seconds, min(usual, remaining / 2))
        # Twice what it is likely to begin: running out costs a round trip, a spare node little.
        wanted = 2 * seconds * self._begun / self._seconds if self._seconds else 1
        return max(1, math.ceil(min(wanted, nodes / threads, _MOST_NODES))), seconds

    def learn(self, begun: int, seconds: float) -> None:
        self._begun = _MEMORY * self._begun + begun
        self._seconds = _MEMORY * self._seconds + seconds
