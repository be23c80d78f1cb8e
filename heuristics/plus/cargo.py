"""The loss of a whole picking while the routes stand still.

A product's move shifts many finish times, so every order is valued again, in loops that the
processor runs several orders at a time. With `max` for `np.fmax` it would branch instead.
"""

import math

import numpy as np

from csa_milp.kernels.compiled import inner

from ..farm import Floats
from .evaluate import SERIES_LIMIT, decay_excess, quick_exp, series_exp
from .state import SPARE_ROWS, Data, State


@inner
def hold_routes(data: Data, state: State) -> None:
    """Note each order's vehicle and drive."""
    cargo, vehicle = state.cargo, 0
    for r in range(len(state.size) - SPARE_ROWS):
        length, here = 0.0, 0
        for place in range(state.size[r]):
            m = state.stops[r, place]
            length += data.distance[here, m + 1]
            here, row = m + 1, data.items.row[m]
            cargo.vehicle[row], cargo.drive[row] = vehicle, length * data.pace
        vehicle += state.size[r] > 0


@inner
def _raise_to(target: Floats, source: Floats) -> None:
    for i in range(len(source)):
        target[i] = np.fmax(target[i], source[i])


@inner
def _age(decay: Floats, arrival: Floats, finish: Floats, rate: Floats) -> None:
    for i in range(len(finish)):
        decay[i] = np.fmax(decay[i], rate[i] * (arrival[i] - finish[i]))


@inner
def _sum(values: Floats) -> float:
    """In four parts, which do not wait for each other. The length is a multiple of four."""
    a, b, c, d = 0.0, 0.0, 0.0, 0.0
    for i in range(len(values) >> 2):
        a, b = a + values[4 * i], b + values[4 * i + 1]
        c, d = c + values[4 * i + 2], d + values[4 * i + 3]
    return (a + b) + (c + d)


@inner
def value_picking(data: Data, state: State, finish: Floats) -> tuple[float, float]:
    """After `hold_routes`, return the loss, and the excess of orders under the floor."""
    items, cargo = data.items, state.cargo
    done, arrival, decay = cargo.finish, cargo.arrival, cargo.decay
    for item in range(len(done)):
        done[item] = finish[items.product[item]]
    for row in range(len(decay)):
        arrival[row], decay[row], cargo.departure[row] = done[row], 0.0, -math.inf
    for column in range(1, len(items.start) - 1):
        _raise_to(arrival, done[items.start[column] : items.start[column + 1]])
    for row in range(len(decay)):
        vehicle = cargo.vehicle[row]
        cargo.departure[vehicle] = np.fmax(cargo.departure[vehicle], arrival[row])
    for row in range(len(decay)):
        arrival[row] = cargo.departure[cargo.vehicle[row]] + cargo.drive[row]
    for column in range(len(items.start) - 1):
        start, end = items.start[column], items.start[column + 1]
        _age(decay, arrival, done[start:end], items.rate[start:end])
    unusual, limit, excess = 0, min(SERIES_LIMIT, data.max_decay), 0.0
    for row in range(len(decay)):
        cargo.loss[row] = series_exp(decay[row])
        unusual += decay[row] > limit
    for row in range(len(decay) if unusual else 0):
        if decay[row] > limit:
            cargo.loss[row] = quick_exp(decay[row])
            excess += decay_excess(data, decay[row])
    return _sum(cargo.loss), excess
