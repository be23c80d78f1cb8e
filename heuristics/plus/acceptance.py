"""The Metropolis rule, under a price on loss and perhaps a cap on cost."""

import math
from typing import NamedTuple

from csa_milp.kernels.compiled import inner

from ..rng import Rng, uniform

_HOPELESS_RISE = 15.0  # temperatures; the odds are then under one in a million, not worth a draw


class AnnealingParameters(NamedTuple):
    """The energy is cost + price * loss + penalty * violation, plus more for cost over the cap."""

    price: float
    cap: float
    over_cap: float
    penalty: float
    route_temperature: float
    pick_temperature: float
    pick_share: float  # of the moves
    together: float  # the share of those that time the groups together


@inner
def energy(parameters: AnnealingParameters, cost: float, loss: float, violation: float) -> float:
    over = parameters.over_cap * max(0.0, cost - parameters.cap)
    return cost + over + parameters.price * loss + parameters.penalty * violation


@inner
def accepts(rise: float, temperature: float, rng: Rng) -> bool:
    if rise <= 0.0:
        return True
    return rise < _HOPELESS_RISE * temperature and uniform(rng) < math.exp(-rise / temperature)
