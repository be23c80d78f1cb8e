"""What a routing file gives to an instance."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Times:
    """A routing file's times, the farm's first. Their unit is the drive of one of distance."""

    windows: list[tuple[float, float]] | None  # [site]
    service: list[float]  # [site]
    vehicles: int | None


@dataclass(frozen=True)
class Layout:
    """Sites and loads from elsewhere. The farm comes first in `sites` and `distances`."""

    name: str
    capacity: float
    loads: list[float]  # [customer]
    sites: list[tuple[float, float]] | None
    distances: list[list[float]] | None
    times: Times | None = None
    warnings: tuple[str, ...] = ()  # of what the source states and this does not hold
