"""What a routing file gives to an instance, and how its straight lines are rounded."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from csa_milp.problem.problem import Floats

Rounding = Literal["nearest", "dimacs", "none"]
ROUNDINGS: tuple[Rounding, ...] = get_args(Rounding)

# Published costs assume TSPLIB's rounding, with halves going up. The library does not round
# EUC_2D, and its way of computing distances can give NaN for two nodes at one point.
ROUND: dict[str, Callable[[Floats], Floats]] = {
    "nearest": lambda straight: np.floor(straight + 0.5),
    "dimacs": lambda straight: np.floor(np.round(10 * straight, 9)) / 10,  # 0.7 - 0.4 < 0.3
    "CEIL_2D": np.ceil,
    "FLOOR_2D": np.floor,
    "EXACT_2D": lambda straight: np.floor(1000 * straight + 0.5),
}

_NEIGHBOURS = 5  # Good routes drive short legs, which rounding moves the most.
_MUCH = 0.05  # Files of the sets A, B, E, F, M, P and X, made for rounding, reach about 0.035.
_UNROUNDED_SETS = re.compile(r"(?i)(cmt|golden|li|tai)[ _-]?\d")


@dataclass(frozen=True)
class Times:
    """A routing file's times, the farm's first. Their unit is the drive of one of distance."""

    windows: list[tuple[float, float]] | None  # [site]
    service: list[float]  # [site]
    vehicles: int | None


@dataclass(frozen=True)
class SiteLayout:
    """Sites and loads from elsewhere. The farm comes first in `sites` and `distances`."""

    name: str
    capacity: float
    loads: list[float]  # [customer]
    sites: list[tuple[float, float]] | None
    distances: list[list[float]] | None
    times: Times | None = None
    warnings: tuple[str, ...] = ()  # of what the source states and this does not hold


def doubt(name: str, rounding: Rounding, straight: Floats, rounded: Floats) -> str | None:
    """A warning about a rounding that the user did not choose."""
    count = min(_NEIGHBOURS + 1, len(straight))  # Each site is the nearest to itself.
    near = np.arange(len(straight))[:, None], np.argpartition(straight, count - 1)[:, :count]
    moved, whole = np.abs(rounded[near] - straight[near]).sum(), straight[near].sum()
    remedy = f"pass --rounding none to keep them, or --rounding {rounding} to round them anyway"
    if moved > _MUCH * whole:
        return f"rounding moves the distances between near sites by {moved / whole:.0%}; {remedy}"
    if _UNROUNDED_SETS.match(name) and (rounded != straight).any():
        return f"the set of {name} was published with unrounded distances; {remedy}"
    return None
