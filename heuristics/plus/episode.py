"""One run of annealing, from one plan, aimed at one part of the front."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..farm import Farm
from ..rng import Rng
from .anneal import Climate
from .archive import Packed, Staircase
from .packing import load, snapshot
from .state import EXCESS, Data, State

# The size of a typical move. These only set orders of magnitude, for heats and the first price.
_LEG_NEIGHBOURS = 3  # Good routes mostly join a customer to one of the nearest few.
_LEGS_PER_TRIP = 10  # stands in for the typical leg when most customers share an address
_LEGS_PER_VEHICLE = 50  # A leg bears a little of the fixed cost, as few moves add a vehicle.
_PICK_COST_PARTS = 10  # A change of group changes only a part of a product's picking cost.
_MOST_DECAY = 30  # cuts off the exponent of a typical decay, so that heats stay finite
_PRICE_DISCOUNT = 10  # Most moves cost far less than the whole route that the guess starts from.

# The share of moves that go to picking. It falls with each customer, as such moves get dearer.
_LEAST_PICK_SHARE = 0.1  # so that the largest instances still work on their picking
_MOST_PICK_SHARE = 0.7  # so that the smallest still work on their routes
_PICK_SHARE_CUSTOMERS = 7  # over the number of customers, is added to the least share
_TOGETHER = 0.5  # of them time the groups together, which pays where they are often idle

# Rough work of a move, in arbitrary units, so that the clock is read as often at any size.
_SLICE_WORK = 5e6  # between looks at the clock
_MOVE_WORK = 100  # of any move
_CUSTOMER_WORK = 4  # A picking move re-values every order,
_PRODUCT_WORK = 3  # and it copies and re-times every product.

# Cooling.
_PICK_MELT = 2  # typical moves' worth of energy at heat 1, where most such moves then pass
_ROUTE_MELT = 1.5  # The same for customers, whose moves vary less.
_PICK_LOSS_IN_ROUTE = 0.3  # A customer who changes vehicle may also wait for other picks.
_LAST_HEAT = 0.01  # cold enough that even a small move uphill is refused
_COOLING_POWER = 4  # This root of the heat falls evenly: plans form while warm, and polish quickly.
_LEAST_COOLING = 3  # first heat over last, so that an episode that starts cold still cools
_FEWEST_STEPS = 3  # a hot one, a cold one and one between
_MOVES_PER_STEP = 4000  # for each further step, so that the return to Python costs little
_ENOUGH_STEPS = 24  # for smooth cooling; only the clock calls for more

# Penalties. Those on excess are multiples of the heat that melts routes.
_OVER_CAP = 50.0  # how much more a unit of cost counts past the cap, to make it nearly a wall
_FIRST_PENALTY = 30  # lets a hot episode through slight overloads, but not gross ones
_MOST_PENALTY = 1e9  # keeps cost from being rounded away when no plan is feasible
_STUCK, _STUCK_FACTOR = 0.02, 3.0  # With next to no plans feasible, the penalty must rise fast.
_SCARCE, _SCARCE_FACTOR = 0.4, 1.4  # With too few, gently: good plans lie near the limits.
_AMPLE_FACTOR = 0.8  # Otherwise it falls, to let the search cross infeasible plans again.


Anneal = Callable[[Staircase, Climate, int, Rng], int]  # a kernel, bound to its data and state


class Attempt(NamedTuple):
    """The plan that came nearest to being feasible, while none is."""

    excess: float
    plan: Packed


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
    together: float  # the share of those moves that time the groups together
    slice: int  # moves between looks at the clock

    @property
    def price(self) -> float:
        """A first guess at the slope in the middle of the front."""
        return (
            (self.route_cost + self.pick_cost) / (self.leg_loss + self.pick_loss) / _PRICE_DISCOUNT
        )


def measure(farm: Farm, data: Data) -> Scales:
    customers, products = len(farm.load), len(farm.rate)
    legs = farm.distance[np.arange(1, customers + 1)[:, None], data.near[:, :_LEG_NEIGHBOURS] + 1]
    trip = float(np.median(farm.distance[0, 1:] + farm.distance[1:, 0]))
    leg = float(np.median(legs)) or trip / _LEGS_PER_TRIP
    rate = float(data.class_rate.max(axis=1).mean())
    rate *= math.exp(min(rate * trip / 2 * farm.pace, _MOST_DECAY))
    buyers = len(farm.order_product) / products
    route_cost = farm.fixed_cost + farm.cost_per_distance * trip
    pick_share = min(_MOST_PICK_SHARE, _LEAST_PICK_SHARE + _PICK_SHARE_CUSTOMERS / customers)
    pick_work = _CUSTOMER_WORK * customers + _PRODUCT_WORK * products
    return Scales(
        leg_cost=farm.cost_per_distance * leg + farm.fixed_cost / _LEGS_PER_VEHICLE,
        leg_loss=rate * leg * farm.pace,
        pick_cost=float(np.median(farm.pick_cost.min(axis=0))) / _PICK_COST_PARTS,
        pick_loss=rate * float(np.median(farm.hours.min(axis=0))) * math.sqrt(buyers),
        route_cost=route_cost or float(farm.pick_cost.mean()) or 1.0,
        pick_share=pick_share,
        together=_TOGETHER * data.waits,
        slice=int(_SLICE_WORK / (_MOVE_WORK + pick_share * pick_work)),
    )


def play(
    episode: Episode,
    scales: Scales,
    work: tuple[State, Anneal, Staircase, Rng],
    stopped: Callable[[], bool],
) -> tuple[int, Attempt]:
    """Cool in steps, keeping the penalty where about half the plans are feasible.

    Return the number of moves tried, and the best attempt.
    """
    (state, anneal, stairs, rng), attempt = work, Attempt(math.inf, episode.start)
    load(state, episode.start)
    price, capped = episode.price, episode.cap < math.inf
    route_loss = scales.leg_loss + _PICK_LOSS_IN_ROUTE * scales.pick_loss
    route_heat = _ROUTE_MELT * (scales.leg_cost + price * route_loss)
    pick_heat = _PICK_MELT * (price * scales.pick_loss + capped * scales.pick_cost)
    penalty, done = _FIRST_PENALTY * route_heat, 0
    steps = min(_ENOUGH_STEPS, _FEWEST_STEPS + episode.moves // _MOVES_PER_STEP)
    steps = max(steps, math.ceil(episode.moves / scales.slice))
    ends = np.array([episode.heat, min(_LAST_HEAT, episode.heat / _LEAST_COOLING)])
    first, last = ends ** (1 / _COOLING_POWER)
    heats = np.linspace(first, last, steps) ** _COOLING_POWER
    for step, heat in enumerate(heats.tolist()):
        moves = (episode.moves - done) // (steps - step)
        climate = Climate(
            price,
            episode.cap,
            _OVER_CAP,
            penalty,
            heat * route_heat,
            heat * pick_heat,
            scales.pick_share,
            scales.together,
        )
        feasible = anneal(stairs, climate, moves, rng) / (moves + 1)
        if not stairs.counts[0] and state.total[EXCESS] < attempt.excess:
            attempt = Attempt(state.total.item(EXCESS), snapshot(state))
        penalty *= _penalty_factor(feasible)
        penalty = min(max(penalty, route_heat), _MOST_PENALTY * route_heat)
        done += moves
        if stopped():
            break
    return done, attempt


def _penalty_factor(feasible: float) -> float:
    """How the penalty changes after a step in which this share of the plans was feasible."""
    if feasible < _STUCK:
        return _STUCK_FACTOR
    return _SCARCE_FACTOR if feasible < _SCARCE else _AMPLE_FACTOR
