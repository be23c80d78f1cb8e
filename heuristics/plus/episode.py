"""One run of annealing, from one plan, aimed at one part of the front."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..rng import Rng
from .acceptance import AnnealingParameters
from .archive import LocalArchive, Packed
from .packing import load, snapshot
from .scales import Scales
from .state import VIOLATION, State

# Cooling.
_PICK_MELT = 2  # typical moves' worth of energy at temperature 1, where most such moves then pass
_ROUTE_MELT = 1.5  # The same for customers, whose moves vary less.
_PICK_LOSS_IN_ROUTE = 0.3  # A customer who changes vehicle may also wait for other picks.
_LAST_TEMPERATURE = 0.01  # cold enough that even a small move uphill is refused
_COOLING_POWER = 4  # This root of it falls evenly: plans form while warm, and polish quickly.
_LEAST_COOLING = 3  # first temperature over last, so that an episode that starts cold still cools
_FEWEST_STEPS = 3  # a hot one, a cold one and one between
_MOVES_PER_STEP = 4000  # for each further step, so that the return to Python costs little
_ENOUGH_STEPS = 24  # for smooth cooling; only the clock calls for more

# Penalties. Those on violation are multiples of the temperature that melts routes.
_OVER_CAP = 50.0  # how much more a unit of cost counts past the cap, to make it nearly a wall
_FIRST_PENALTY = 30  # lets a hot episode through slight overloads, but not gross ones
_MOST_PENALTY = 1e9  # keeps cost from being rounded away when no plan is feasible
_STUCK, _STUCK_FACTOR = 0.02, 3.0  # With next to no plans feasible, the penalty must rise fast.
_SCARCE, _SCARCE_FACTOR = 0.4, 1.4  # With too few, gently: good plans lie near the limits.
_AMPLE_FACTOR = 0.8  # Otherwise it falls, to let the search cross infeasible plans again.


# The kernel, bound to its data and state.
Anneal = Callable[[LocalArchive, AnnealingParameters, int, Rng], int]


class Attempt(NamedTuple):
    """The plan that came nearest to being feasible, while none is."""

    violation: float
    plan: Packed


class Episode(NamedTuple):
    start: Packed
    price: float  # of a unit of loss, in cost
    moves: int
    temperature: float  # at the start; 1 melts a plan
    cap: float = math.inf


def play(
    episode: Episode,
    scales: Scales,
    work: tuple[State, Anneal, LocalArchive, Rng],
    stopped: Callable[[], bool],
) -> tuple[int, Attempt]:
    """Cool in steps, keeping the penalty where about half the plans are feasible.

    Return the number of moves tried, and the best attempt.
    """
    (state, anneal, found, rng), attempt = work, Attempt(math.inf, episode.start)
    load(state, episode.start)
    price, capped = episode.price, episode.cap < math.inf
    route_loss = scales.leg_loss + _PICK_LOSS_IN_ROUTE * scales.pick_loss
    route_temperature = _ROUTE_MELT * (scales.leg_cost + price * route_loss)
    pick_temperature = _PICK_MELT * (price * scales.pick_loss + capped * scales.pick_cost)
    penalty, done = _FIRST_PENALTY * route_temperature, 0
    steps = min(_ENOUGH_STEPS, _FEWEST_STEPS + episode.moves // _MOVES_PER_STEP)
    steps = max(steps, math.ceil(episode.moves / scales.slice))
    ends = np.array(
        [episode.temperature, min(_LAST_TEMPERATURE, episode.temperature / _LEAST_COOLING)]
    )
    first, last = ends ** (1 / _COOLING_POWER)
    temperatures = np.linspace(first, last, steps) ** _COOLING_POWER
    for step, temperature in enumerate(temperatures.tolist()):
        moves = (episode.moves - done) // (steps - step)
        parameters = AnnealingParameters(
            price,
            episode.cap,
            _OVER_CAP,
            penalty,
            temperature * route_temperature,
            temperature * pick_temperature,
            scales.pick_share,
            scales.together,
        )
        feasible = anneal(found, parameters, moves, rng) / (moves + 1)
        if not found.counts[0] and state.total[VIOLATION] < attempt.violation:
            attempt = Attempt(state.total.item(VIOLATION), snapshot(state))
        penalty *= _penalty_factor(feasible)
        penalty = min(max(penalty, route_temperature), _MOST_PENALTY * route_temperature)
        done += moves
        if stopped():
            break
    return done, attempt


def _penalty_factor(feasible: float) -> float:
    """How the penalty changes after a step in which this share of the plans was feasible."""
    if feasible < _STUCK:
        return _STUCK_FACTOR
    return _SCARCE_FACTOR if feasible < _SCARCE else _AMPLE_FACTOR
