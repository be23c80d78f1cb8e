"""The outer loop: rounds of episodes on threads, merged in a fixed order.

Nothing depends on which thread finishes first, so a seed and a number of evaluations give the
same front on any number of cores.
"""

import math
import random
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import cycle, islice, product
from typing import TypeVar

from ..rng import new_rng
from ..solutions import Budget, Snapshot, Solution
from .aim import Aim
from .archive import Archive, LocalArchive, Packed
from .engine import Engine
from .episode import Attempt, Episode, play
from .packing import pack, unpack

T = TypeVar("T")

# "Size" is customers plus products. Prices are multiples of the best guess at the front's slope.
_ROUND = 8  # episodes; fixed, so that the front does not depend on the number of cores
_MELTED = 1.0  # the temperature at which an episode forgets its start
_FIRST_SPEED = 1e6  # moves a second, assumed until some have been timed
_REPORT_SECONDS = 0.2  # between reports, so that progress shows during a long round
_SHARE_SECONDS = 1.0  # between copies of a running episode's plans, for `so_far`

# The pilot only has to find the front's extent.
_PILOT_PRICES = (0.03, 0.5, 8, 200)  # far apart, as the first guess is rough
_PILOT_MOVES = 300  # per unit of size: enough to tidy the first plan
_PILOT_PARTS = 40  # An episode gets at most one such part of the budget, to leave most of it.
_PILOT_TEMPERATURE = 0.3  # A short episode could not recover from a melt.

# Anchors are the plans from which later episodes descend.
_ANCHOR_PRICES = (0.2, 0.7, 2.5, 9)  # about evenly spaced in their logarithm, to the fresh end
_ANCHOR_SHARE = 0.5  # of the moves left, as a good plan needs slow cooling
_ANCHOR_SHARE_WITH_PYVRP = 0.4  # less, as PyVRP takes time too
_ANCHOR_MOVES = 5  # times size cubed at most, so that small instances move on to restarts

# PyVRP gives only the cheap end, so it gets the lesser part of the budget.
_PYVRP_ITERATIONS = 150  # per customer at most, so that an easy CVRP ends early
_PYVRP_TIME_SHARE = 0.3  # with a core to itself; half of it when annealing must wait
_MOVES_PER_PYVRP_ITERATION = 8000  # of a budget in evaluations, where no clock may decide
_PYVRP_SECONDS_PER_LEG = 2e-7  # to start, during which it cannot be stopped
_REROUTE_SHARE = 0.4  # of the moves are left when it gets a second turn, on a working day

# The length of later episodes.
_ROUNDS_AHEAD = 6  # A round takes one such part of what is left, so that later ones build on it.
_SHORTEST = 100  # moves per unit of size, or an episode would hardly try each item
_LONGEST = 2  # times size cubed; the rest of a large budget goes to restarts
_LONGEST_BASE = 500  # moves added to that, as the cube of a tiny size is too few

# Their temperature and aim. Temperatures are drawn, as the best one differs along the front.
_REFINE_TEMPERATURE = 0.3  # below a melt, to keep the outline of the start
_END_COOLING = 0.1  # of that temperature when the budget ends, as the last episodes can only polish
_COOLING_RATE = 2  # with the share of the budget left, so that cooling comes late
_TEMPERATURE_OCTAVES = (-2.2, 0.5)  # around that temperature, and mostly below it
_GAP_PHASE = 0.1  # of the budget, at its end, as gaps move until the front has settled
_LAST_PHASE = 0.2  # of the budget, at its end, in which the fresh end is sought at any cost
_GAP_SHARE = 0.5  # of the episodes then; the rest still push the whole front
_OVERHANG = 0.06  # of the front, aimed at past each end, so that the ends move too
_RESTART_DECADES = (-1.5, 0.2)  # of temperature when moves abound: from a polish to past a melt
_RESTART_GAP_SHARE = 0.8  # Prices then soon find all that they can, and the gaps remain.
_RESCUE_PRICES = (1 / 8, 1, 8, 64)  # while no plan is feasible; high ones help to meet a floor
_RESCUE_TEMPERATURES = (_MELTED, 0.1)  # to start afresh, and to mend the best attempt


class PlusSearch:
    def __init__(self, engine: Engine, seed: int) -> None:
        self.engine, self.seed, self.rng = engine, seed, random.Random(seed)
        self.data, self.scales = engine.data, engine.scales
        # On a working day, feasible plans are scarce, and the routes depend on the picking.
        self._is_day = engine.data.space.is_day
        self.archive, self.moves, self._episodes = Archive(), 0, 0
        # What long episodes have found so far. It is only shown, and never steers the search.
        self._early, self._early_lock, self._abandoned = Archive(), threading.Lock(), False
        self._first = pack(self.data, engine.first_plan())
        self._attempt = Attempt(math.inf, self._first)
        self._offer(self._first)  # This also compiles, here on the caller's thread.

    def add(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            self._offer(pack(self.data, solution))

    def solution(self, index: int) -> Solution:
        return self.unpacked(self.archive.plans[index])

    def unpacked(self, plan: Packed) -> Solution:
        return unpack(self.data, plan)

    def best(self) -> Solution:
        """The cheapest feasible plan, or failing that the one that came nearest."""
        return self.solution(0) if self.archive.plans else self.unpacked(self._attempt.plan)

    def so_far(self) -> Archive:
        """The archive, with what the episodes that are still running have found."""
        found = Archive()
        found.absorb(self.archive)
        with self._early_lock:
            found.absorb(self._early)
        return found

    def run(self, budget: Budget, workers: int) -> None:
        self._budget, self._workers, self._began = budget, workers, time.monotonic()
        size = self.engine.size
        with ThreadPoolExecutor(workers) as self._pool, self._abandoning():
            pilot = int(min(size * _PILOT_MOVES, self._moves_left() / _PILOT_PARTS))
            prices = [self.scales.price * factor for factor in _PILOT_PRICES]
            self._round([self._at_price(price, pilot, _PILOT_TEMPERATURE) for price in prices])
            self._anchor(size)
            rerouted = not (self.engine.uses_pyvrp and self._is_day)
            while (left := self._moves_left()) >= 1:
                again = not rerouted and left < _REROUTE_SHARE * (left + self.moves)
                with self._routing(again):
                    self._refine(size)
                rerouted |= again

    @contextmanager
    def _abandoning(self) -> Iterator[None]:
        """An error waits for the threads, so they must not play their episodes out."""
        try:
            yield
        finally:
            self._abandoned = True

    @contextmanager
    def _routing(self, wanted: bool) -> Iterator[None]:
        """PyVRP works on the cheap end while the block runs."""
        start_up = _PYVRP_SECONDS_PER_LEG * len(self.data.arrays.load) ** 2
        if wanted := wanted and start_up < self._budget.remaining() / 2:
            stop = self._routing_stop()
            routing = self._pool.submit(self.engine.cheap_plans, self.best(), self.seed, stop)
        yield
        if wanted:
            self.add(self._results([routing])[0])

    def _anchor(self, size: int) -> None:
        """A few long anneals from the melt, while PyVRP works on the cheap end."""
        routing, slope = self.engine.uses_pyvrp, self.scales.price
        with self._routing(routing):
            if self.archive.plans:
                slope = Aim(self.archive, slope, self.rng).slope
            share = _ANCHOR_SHARE_WITH_PYVRP if routing else _ANCHOR_SHARE
            moves = int(
                min(self._moves_left() * share / len(_ANCHOR_PRICES), _ANCHOR_MOVES * size**3)
            )
            self._round([self._at_price(slope * f, moves, _MELTED) for f in _ANCHOR_PRICES])

    def _refine(self, size: int) -> None:
        """Episodes get shorter and cooler as the budget runs out."""
        left, rng = self._moves_left(), self.rng
        share_left, longest = left / (left + self.moves), _LONGEST * size**3 + _LONGEST_BASE
        wanted = max(left / _ROUND / _ROUNDS_AHEAD, size * _SHORTEST)
        moves = int(min(wanted, longest, math.ceil(left / _ROUND)))
        if not self.archive.plans:
            temperatures = _RESCUE_TEMPERATURES if self._is_day else (_MELTED,)
            ways = islice(cycle(product(temperatures, _RESCUE_PRICES)), _ROUND)
            self._round([self._at_price(self.scales.price * p, moves, t) for t, p in ways])
            return
        last = moves == longest or share_left < _LAST_PHASE
        aim, episodes = Aim(self.archive, self.scales.price, rng, last), []
        for i in range(_ROUND):
            if moves == longest:  # A small instance: there is time for any number of restarts.
                temperature, in_gaps = 10 ** rng.uniform(*_RESTART_DECADES), _RESTART_GAP_SHARE
            else:
                cooling = min(1.0, _END_COOLING + _COOLING_RATE * share_left)
                temperature = (
                    _REFINE_TEMPERATURE * cooling * 2 ** rng.uniform(*_TEMPERATURE_OCTAVES)
                )
                in_gaps = _GAP_SHARE if share_left < _GAP_PHASE else 0.0
            if rng.random() < in_gaps:
                episodes.append(aim.gap(moves, temperature))
            else:  # One in each eighth of the front, and a little past its ends.
                share = (i + rng.random()) / _ROUND * (1 + 2 * _OVERHANG) - _OVERHANG
                episodes.append(aim.along(share, moves, temperature))
        self._round(episodes)

    def _at_price(self, price: float, moves: int, temperature: float) -> Episode:
        if not self.archive.plans:
            start = self._attempt.plan if self._is_day else self._first
            return Episode(start, price, moves, temperature)
        return Aim(self.archive, price, self.rng).priced(price, moves, temperature)

    def _moves_left(self) -> float:
        budget, seconds = self._budget, self._budget.remaining()
        if seconds <= 0:
            return 0
        if budget.evaluations is not None:
            return budget.evaluations - self.moves
        spent = time.monotonic() - self._began
        return max(1.0, seconds * (self.moves / spent if self.moves else _FIRST_SPEED))

    def _routing_stop(self) -> Callable[[], bool]:
        """PyVRP gets a share of the time, or iterations that take about as long."""
        budget, customers, done = self._budget, len(self.data.arrays.load), 0
        most, seconds = _PYVRP_ITERATIONS * customers, budget.remaining()
        until = seconds * (1 - _PYVRP_TIME_SHARE * min(self._workers, 2) / 2)
        if budget.evaluations is not None:
            most, until = min(most, budget.evaluations // _MOVES_PER_PYVRP_ITERATION), 0.0

        def stop() -> bool:
            nonlocal done
            done += 1
            return done > most or self._abandoned or budget.remaining() <= until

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
        for outcome in self._results(futures):
            self._take_in(*outcome)
        self._report()

    def _results(self, futures: "list[Future[T]]") -> list[T]:
        while wait(futures, timeout=_REPORT_SECONDS).not_done:
            self._report()
        return [future.result() for future in futures]

    def _report(self) -> None:
        arrays, archive = self.data.arrays, self.archive
        no_loss = arrays.constant * float(arrays.day.weight.sum())
        self._budget.report(Snapshot(archive.cost, no_loss - archive.loss, self.moves))

    def _play(self, episode: Episode, number: int) -> tuple[LocalArchive, int, Attempt]:
        state, anneal = self.engine.new_work()
        found = self.archive.local(state)
        work = (state, anneal, found, new_rng(self.seed, number))
        due = time.monotonic() + _SHARE_SECONDS

        def stopped() -> bool:
            nonlocal due
            if time.monotonic() >= due:
                with self._early_lock:
                    self._early.merge(found)
                due = time.monotonic() + _SHARE_SECONDS
            return not episode.moves or self._abandoned or self._budget.remaining() <= 0

        return found, *play(episode, self.scales, work, stopped)

    def _take_in(self, found: LocalArchive, moves: int, attempt: Attempt) -> None:
        self.archive.merge(found)
        self.moves += moves
        self._attempt = min(self._attempt, attempt, key=lambda own: own.violation)

    def _offer(self, packed: Packed) -> None:
        self._take_in(*self._play(Episode(packed, 1.0, 0, 1.0), 0))
