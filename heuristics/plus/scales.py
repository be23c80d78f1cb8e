"""What a typical move does, in the instance's own units. Temperatures follow from this."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import COLLECTED

from .data import NEAREST, SearchData

# These only set orders of magnitude, for temperatures and the first price.
_LEGS_PER_TRIP = 10  # stands in for the typical leg when most customers share an address
_LEGS_PER_VEHICLE = 50  # A leg bears a little of the fixed cost, as few moves add a vehicle.
_PICK_COST_PARTS = 10  # A change of group changes only a part of a product's picking cost.
_MOST_DECAY = 30  # cuts off the exponent of a typical decay, so that temperatures stay finite
_PRICE_DISCOUNT = 10  # Most moves cost far less than the whole route that the guess starts from.

# The share of moves that go to picking. It falls with each customer, as such moves get dearer.
_LEAST_PICK_SHARE = 0.1  # so that the largest instances still work on their picking
_LEAST_TIMED_SHARE = 0.02  # in its place on a working day, where these moves are dearer
_MOST_PICK_SHARE = 0.7  # so that the smallest still work on their routes
_PICK_SHARE_CUSTOMERS = 7  # over the number of customers, is added to the least share
_TOGETHER = 0.5  # of them time the groups together, which pays where they are often idle

# Rough work of a move, in arbitrary units, so that the clock is read as often at any size.
_SLICE_WORK = 5e6  # between looks at the clock
_MOVE_WORK = 100  # of any move
_CUSTOMER_WORK = 4  # A picking move re-values every order,
_PRODUCT_WORK = 3  # and it copies and re-times every product.
_TIMED_SLICE = 0.4  # On a working day, this share of the moves take as long.


class Scales(NamedTuple):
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


def measure(data: SearchData) -> Scales:
    """The largest vehicle stands for all."""
    arrays, is_day, stops = data.arrays, data.space.is_day, len(data.rows.driven)
    vehicle = arrays.fleet[int(arrays.fleet["capacity"][:COLLECTED].argmax())]
    customers, products, distance = len(arrays.load), len(arrays.rate), arrays.distance
    pace = float(vehicle.pace)
    if arrays.drive is not distance and distance.any():
        pace *= float(arrays.drive.sum() / distance.sum())
    per_distance = float(vehicle.cost_per_distance + vehicle.cost_per_hour * pace)
    legs = np.take_along_axis(distance[1:, 1:], data.links.near[:, :NEAREST], axis=1)
    trip = float(np.median(distance[0, 1:] + distance[1:, 0]))
    leg = float(np.median(legs)) or trip / _LEGS_PER_TRIP
    rate = float(data.class_rate.max(axis=1).mean()) or 1.0  # If nothing ages, any scale will do.
    rate *= math.exp(min(rate * trip / 2 * pace, _MOST_DECAY))
    leg_loss = max(rate * leg * pace, is_day * float(arrays.rate.mean() or rate) * data.leg)
    buyers, weight = len(arrays.order_product) / products, float(arrays.day.weight.mean())
    pick_loss = rate * float(np.median(arrays.hours.min(axis=0))) * math.sqrt(buyers)
    route_cost = float(vehicle.fixed_cost) + per_distance * trip
    least = _LEAST_TIMED_SHARE if is_day else _LEAST_PICK_SHARE
    pick_share = min(_MOST_PICK_SHARE, least + _PICK_SHARE_CUSTOMERS / stops) if stops else 1.0
    work = _MOVE_WORK + pick_share * (_CUSTOMER_WORK * customers + _PRODUCT_WORK * products)
    return Scales(
        leg_cost=per_distance * leg + float(vehicle.fixed_cost) / _LEGS_PER_VEHICLE,
        leg_loss=leg_loss * weight,
        pick_cost=float(np.median(arrays.pick_cost.min(axis=0))) / _PICK_COST_PARTS,
        pick_loss=(pick_loss or leg_loss) * weight,
        route_cost=route_cost or float(arrays.pick_cost.mean()) or 1.0,
        pick_share=pick_share * bool(len(data.picked)),
        together=_TOGETHER * data.space.waits,
        slice=1 + int(_SLICE_WORK / work * (_TIMED_SLICE if is_day else 1.0)),
    )
