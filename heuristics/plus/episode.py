"""One run of annealing, from one plan, aimed at one part of the front."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.farm import Farm
from heuristics.plus.anneal import Climate, anneal
from heuristics.plus.archive import Packed, Staircase
from heuristics.plus.packing import load
from heuristics.plus.state import Data, State
from heuristics.rng import Rng

_LAST_HEAT = 0.03
_OVER_CAP = 50.0  # how much more a unit of cost counts past the cap


class Episode(NamedTuple):
    start: Packed
    price: float  # of a unit of loss, in cost
    moves: int
    heat: float  # at the start; 1 melts a plan
    cap: float = math.inf


class Scales(NamedTuple):
    """What a typical move does, in the instance's own units. Temperatures follow from these."""

    leg_cost: float
    leg_loss: float
    pick_cost: float
    pick_loss: float
    route_cost: float
    pick_share: float
    slice: int  # moves between looks at the clock

    @property
    def price(self) -> float:
        """A first guess at the slope in the middle of the front."""
        return (self.route_cost + self.pick_cost) / (self.leg_loss + self.pick_loss) / 10


def measure(farm: Farm, data: Data) -> Scales:
    customers, products = len(farm.load), len(farm.rate)
    legs = farm.distance[np.arange(1, customers + 1)[:, None], data.near[:, :3] + 1]
    trip = float(np.median(farm.distance[0, 1:] + farm.distance[1:, 0]))
    leg, rate = float(np.median(legs)) or trip / 10, float(data.class_rate.max(axis=1).mean())
    rate *= math.exp(min(rate * trip / 2 * farm.pace, 30))
    buyers = len(farm.order_product) / products
    route_cost = farm.fixed_cost + farm.cost_per_distance * trip
    pick_share = min(0.7, 0.075 + 6 / customers)  # Their moves cost more with each customer.
    return Scales(
        leg_cost=farm.cost_per_distance * leg + farm.fixed_cost / 50,
        leg_loss=rate * leg * farm.pace,
        pick_cost=float(np.median(farm.pick_cost.min(axis=0))) / 10,
        pick_loss=rate * float(np.median(farm.hours.min(axis=0))) * math.sqrt(buyers),
        route_cost=route_cost or float(farm.pick_cost.mean()) or 1.0,
        pick_share=pick_share,
        slice=int(2e7 / (100 + pick_share * (10 * customers + 5 * products))) // 4,
    )


def play(
    episode: Episode,
    data: Data,
    scales: Scales,
    work: tuple[State, Staircase, Rng],
    stopped: Callable[[], bool],
) -> int:
    """Cool in steps, keeping the penalty where about half the plans are feasible.

    Return the number of moves tried.
    """
    state, stairs, rng = work
    load(state, episode.start)
    price, capped = episode.price, episode.cap < math.inf
    route_heat = 2 * (scales.leg_cost + price * (scales.leg_loss + 0.3 * scales.pick_loss))
    pick_heat = 2 * (price * scales.pick_loss + capped * scales.pick_cost)
    penalty, done = 30 * route_heat, 0
    steps = max(math.ceil(episode.moves / scales.slice), min(24, 3 + episode.moves // 4000))
    last_heat = min(_LAST_HEAT, episode.heat / 3)
    for step in range(steps):
        heat = episode.heat * (last_heat / episode.heat) ** (step / max(steps - 1, 1))
        moves = (episode.moves - done) // (steps - step)
        climate = Climate(
            price,
            episode.cap,
            _OVER_CAP,
            penalty,
            heat * route_heat,
            heat * pick_heat,
            scales.pick_share,
        )
        feasible = anneal(data, state, stairs, climate, moves, rng) / (moves + 1)
        penalty *= 3.0 if feasible < 0.02 else 1.4 if feasible < 0.4 else 0.8
        penalty = min(max(penalty, route_heat), 1e9 * route_heat)
        done += moves
        if stopped():
            break
    return done
