"""The outer loop: rounds of episodes on threads, merged in a fixed order.

Nothing depends on which thread finishes first, so a seed and a number of evaluations give the
same front on any number of cores.
"""

import math
import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from heuristics.farm import Budget, Farm, Solution
from heuristics.plus.aim import Aim
from heuristics.plus.archive import Archive, Packed, Staircase
from heuristics.plus.episode import Episode, measure, play
from heuristics.plus.packing import pack, unpack
from heuristics.plus.seeds import cheapest_picking, cheapest_routes, first_plan
from heuristics.plus.state import longest_route, new_state, prepare, route_slots
from heuristics.rng import new_rng

T = TypeVar("T")

_ROUND = 8  # episodes
_FEWEST_FOR_PYVRP = 13  # customers; below this, annealing is there before PyVRP has loaded


class PlusSearch:
    def __init__(self, farm: Farm, waits: bool, greedy: bool, seed: int) -> None:
        self.farm, self.seed, self.rng = farm, seed, random.Random(seed)
        self.data = prepare(farm, waits, greedy)
        self.scales = measure(farm, self.data)
        self.slots = route_slots(farm, greedy)
        self.uses_pyvrp = len(farm.load) >= _FEWEST_FOR_PYVRP and not greedy
        self.archive, self.moves, self._episodes = Archive(), 0, 0
        self._first = self._pack(first_plan(farm, self.slots, longest_route(farm, self.slots)))
        self._offer(self._first)  # This also compiles, here on the caller's thread.

    def add(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            self._offer(self._pack(solution))

    def solution(self, index: int) -> Solution:
        return unpack(self.farm, self.archive.plans[index], self.data.waits)

    def run(self, budget: Budget, workers: int) -> None:
        self._budget, self._workers, self._began = budget, workers, time.monotonic()
        size = len(self.farm.load) + len(self.farm.rate)
        with ThreadPoolExecutor(workers) as self._pool:
            pilot = int(min(size * 300, self._moves_left() / 40))
            prices = [self.scales.price * factor for factor in (0.03, 0.5, 8, 200)]
            self._round([self._at_price(price, pilot, 0.3) for price in prices])
            self._anchor(size)
            while self._moves_left() >= 1:
                self._refine(size)

    def _anchor(self, size: int) -> None:
        """A few long anneals from the melt, while PyVRP works on the cheap end."""
        routing, slope = None, self.scales.price
        if self.uses_pyvrp:
            routing = self._pool.submit(cheapest_routes, self.farm, self.seed, self._routing_stop())
        if self.archive.plans:
            slope = Aim(self.archive, slope, self.rng).slope
        share = 0.4 if routing else 0.5
        moves = int(min(self._moves_left() * share / 4, 5 * size**3))
        self._round([self._at_price(slope * factor, moves, 1.0) for factor in (0.2, 0.6, 1.7, 5)])
        if routing and (routes := self._results([routing])[0]):
            sequences, backwards = cheapest_picking(self.farm), tuple(r[::-1] for r in routes)
            self.add([Solution(sequences, routes), Solution(sequences, backwards)])

    def _refine(self, size: int) -> None:
        """Episodes get shorter and cooler as the budget runs out."""
        left, rng = self._moves_left(), self.rng
        share_left, longest = left / (left + self.moves), 2 * size**3 + 500
        moves = int(min(max(left / _ROUND / 6, size * 100), longest, math.ceil(left / _ROUND)))
        if not self.archive.plans:
            prices = [self.scales.price * 8.0 ** (i % 4 - 1) for i in range(_ROUND)]
            self._round([self._at_price(price, moves, 1.0) for price in prices])
            return
        aim, episodes = Aim(self.archive, self.scales.price, rng), []
        for i in range(_ROUND):
            if moves == longest:  # A small instance: there is time for any number of restarts.
                heat, in_gaps = 10 ** rng.uniform(-1.5, 0.2), 0.8
            else:
                heat = 0.3 * min(1.0, 0.2 + 2 * share_left) * 2 ** rng.uniform(-1.5, 0.5)
                in_gaps = 0.5 if share_left < 0.1 else 0.0
            if rng.random() < in_gaps:
                episodes.append(aim.gap(moves, heat))
            else:  # One in each eighth of the front, and a little past its ends.
                episodes.append(aim.along((i + rng.random()) / _ROUND * 1.12 - 0.06, moves, heat))
        self._round(episodes)

    def _at_price(self, price: float, moves: int, heat: float) -> Episode:
        if not self.archive.plans:
            return Episode(self._first, price, moves, heat)
        return Aim(self.archive, price, self.rng).priced(price, moves, heat)

    def _moves_left(self) -> float:
        budget, seconds = self._budget, self._budget.remaining()
        if seconds <= 0:
            return 0
        if budget.evaluations is not None:
            return budget.evaluations - self.moves
        spent = time.monotonic() - self._began
        return max(1.0, seconds * (self.moves / spent if self.moves else 1e6))

    def _routing_stop(self) -> Callable[[], bool]:
        """PyVRP gets a share of the time, or iterations that take about as long."""
        budget, customers, done = self._budget, len(self.farm.load), 0
        most, seconds = 150 * customers, budget.remaining()
        until = seconds * (1 - 0.3 * min(self._workers, 2) / 2)
        if budget.evaluations is not None:
            most, until = min(most, budget.evaluations // 8000), 0.0

        def stop() -> bool:
            nonlocal done
            done += 1
            return done > most or budget.remaining() <= until

        return stop

    def _round(self, episodes: list[Episode]) -> None:
        futures, left = [], math.inf
        if self._budget.evaluations is not None:
            left = self._moves_left()
        for episode in episodes:
            moves = int(min(episode.moves, left))
            left -= moves
            self._episodes += 1
            futures.append(
                self._pool.submit(self._play, episode._replace(moves=moves), self._episodes)
            )
        for stairs, moves in self._results(futures):
            self.archive.merge(stairs)
            self.moves += moves

    def _results(self, futures: "list[Future[T]]") -> list[T]:
        while wait(futures, timeout=0.2).not_done:
            self._budget.report(len(self.archive.plans))
        self._budget.report(len(self.archive.plans))
        return [future.result() for future in futures]

    def _play(self, episode: Episode, number: int) -> tuple[Staircase, int]:
        state = new_state(self.farm, self.data)
        stairs = self.archive.staircase(state)
        work = (state, stairs, new_rng(self.seed, number))
        return stairs, play(
            episode, self.data, self.scales, work, self._stopped if episode.moves else lambda: True
        )

    def _stopped(self) -> bool:
        return self._budget.remaining() <= 0

    def _pack(self, solution: Solution) -> Packed:
        return pack(self.farm, solution, self.slots)

    def _offer(self, packed: Packed) -> None:
        self.archive.merge(self._play(Episode(packed, 1.0, 0, 1.0), 0)[0])
