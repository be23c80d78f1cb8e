"""An instance as its file states it."""

import hashlib
import json
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from csa_milp.problem.consistency import LARGEST, inconsistencies

Name = Annotated[str, Field(strict=True, min_length=1)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)]
Wage = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[dict[str, NonNegative], Tag("<map>")],
    Discriminator(lambda value: "<map>" if isinstance(value, dict) else "<number>"),
]
# Any real count lies within this, and so the loss keeps its digits and does not overflow.
Weight = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=1e-6, le=1e6)]


def _two_times(span: object) -> object:
    if not isinstance(span, list | tuple) or len(span) != 2:
        raise ValueError(f"must be two hours, such as [6.5, 14] for 06:30 to 14:00, found {span!r}")
    return span


def _in_order(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError(
            f"ends at {span[1]:g}, before it starts at {span[0]:g}; hours count on past midnight,"
            " so 02:00 the next day is 26"
        )
    return span


Span = Annotated[tuple[Number, Number], BeforeValidator(_two_times), AfterValidator(_in_order)]


def _optional(default: object = None) -> Any:
    """A key that is neither written nor hashed while it has its default."""
    return Field(default, exclude_if=lambda value: value == default)


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Product(_Strict):
    name: Name
    decay_rate: Positive
    picked_at: Number | None = _optional()
    unit_load: NonNegative = _optional(1.0)


class Group(_Strict):
    name: Name
    cost_per_hour: Wage
    hours_per_unit: dict[str, Positive | None]
    shift: Span | None = _optional()

    def wage(self, product: str) -> float:
        wages = self.cost_per_hour
        return wages[product] if isinstance(wages, dict) else wages


class Fleet(_Strict):
    name: Name | None = _optional()
    capacity: Positive
    speed: Positive
    fixed_cost: NonNegative
    cost_per_distance: NonNegative
    vehicles: Annotated[int, Field(strict=True, ge=1)] | None = None
    cost_per_hour: NonNegative = _optional(0.0)
    shift: Span | None = _optional()


Fleets = Annotated[
    Annotated[Fleet, Tag("<map>")] | Annotated[list[Fleet], Field(min_length=1), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<map>"),
]


class Site(_Strict):
    x: Number | None = None
    y: Number | None = None


class Customer(_Strict):
    name: Name
    x: Number | None = None
    y: Number | None = None
    order: Annotated[dict[str, Positive], Field(min_length=1)]
    window: Span | None = _optional()
    stop_hours: NonNegative = _optional(0.0)
    weight: Weight = _optional(1.0)
    collects: Annotated[bool, Field(strict=True)] = _optional(False)


class Instance(_Strict):
    """One day of one farm. The fields are those of the `csa-instance/1` format."""

    format: Literal["csa-instance/1"]
    name: Name
    freshness_constant: Positive
    min_freshness: Number | None = None
    age_from: Literal["finish", "start"] = _optional("finish")
    packing_hours: NonNegative = _optional(0.0)
    products: Annotated[list[Product], Field(min_length=1)]
    groups: Annotated[list[Group], Field(min_length=1)]
    fleet: Fleets
    farm: Site = Site()
    customers: Annotated[list[Customer], Field(min_length=1)]
    distances: list[list[NonNegative]] | None = None
    drive_hours: list[list[NonNegative]] | None = _optional()

    @property
    def vehicle_types(self) -> list[Fleet]:
        """`fleet` as a list, also where it is one object."""
        return self.fleet if isinstance(self.fleet, list) else [self.fleet]

    @property
    def sha256(self) -> str:
        """A hash of the content. Layout, key order, 2 for 2.0 and the name do not count."""
        content = self.model_dump(exclude={"name"}, exclude_none=True)
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    @model_validator(mode="after")
    def _check(self) -> Self:
        matrices = {"distances": self.distances, "drive_hours": self.drive_hours}
        if faults := inconsistencies(self.model_dump(exclude=set(matrices)) | matrices):
            raise ValueError("\n".join(faults))
        return self
