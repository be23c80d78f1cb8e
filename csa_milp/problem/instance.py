"""An instance as its file states it."""

import hashlib
import json
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationInfo, model_validator

from csa_milp.errors import counted
from csa_milp.problem.consistency import inconsistencies
from csa_milp.problem.fields import (
    COPYING,
    Hour,
    Name,
    NonNegative,
    Number,
    Positive,
    Shift,
    Span,
    Strict,
    Weight,
    optional,
)
from csa_milp.problem.labels import CustomerLabels, InstanceLabels, PlaceLabels, ProductLabels
from csa_milp.problem.schema import faults_error
from csa_milp.text import plain

Wage = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[dict[str, NonNegative], Tag("<map>")],
    Discriminator(lambda value: "<map>" if isinstance(value, dict) else "<number>"),
]
MatrixRow = Annotated[list[NonNegative], Field(fail_fast=True)]  # or there are millions of faults


class Product(Strict):
    name: Name
    decay_rate: NonNegative
    picked_at: Hour | None = optional()
    pick_window: Span | None = optional()
    unit_load: NonNegative = optional(1.0)
    labels: ProductLabels | None = optional()


class Group(Strict):
    name: Name
    cost_per_hour: Wage
    hours_per_unit: dict[str, Positive | None]
    shift: Shift | None = optional()
    changeover_hours: NonNegative = optional(0.0)

    def wage(self, product: str) -> float:
        wages = self.cost_per_hour
        return wages[product] if isinstance(wages, dict) else wages


class Fleet(Strict):
    name: Name | None = optional()
    capacity: Positive
    speed: Positive
    fixed_cost: NonNegative
    cost_per_distance: NonNegative
    vehicles: Annotated[int, Field(strict=True, ge=1)] | None = None
    cost_per_hour: NonNegative = optional(0.0)
    shift: Span | None = optional()


Fleets = Annotated[
    Annotated[Fleet, Tag("<map>")] | Annotated[list[Fleet], Field(min_length=1), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<map>"),
]


class Site(Strict):
    x: Number | None = None
    y: Number | None = None
    labels: PlaceLabels | None = optional()


class Customer(Strict):
    name: Name
    x: Number | None = None
    y: Number | None = None
    order: Annotated[dict[str, Positive], Field(min_length=1)]
    window: Span | None = optional()
    stop_hours: NonNegative = optional(0.0)
    weight: Weight = optional(1.0)
    collects: Annotated[bool, Field(strict=True)] = optional(False)
    vehicle_types: Annotated[list[Name], Field(min_length=1)] | None = optional()
    labels: CustomerLabels | None = optional()


class Allowance(Strict):
    """The shares by which picks and drives take longer on a slow day."""

    picking: NonNegative = optional(0.0)
    driving: NonNegative = optional(0.0)


class Instance(Strict):
    """One day of one farm. The fields are those of the `csa-instance/1` format."""

    format: Literal["csa-instance/1"]
    name: Name
    labels: InstanceLabels | None = optional()
    freshness_constant: Positive
    min_freshness: Number | None = None
    age_from: Literal["finish", "start"] = optional("finish")
    packing_hours: NonNegative = optional(0.0)
    allowance: Allowance | None = optional()
    products: Annotated[list[Product], Field(min_length=1)]
    groups: Annotated[list[Group], Field(min_length=1)]
    fleet: Fleets
    farm: Site = Site()
    customers: Annotated[list[Customer], Field(min_length=1)]
    distances: list[MatrixRow] | None = None
    drive_hours: list[MatrixRow] | None = optional()

    def __repr__(self) -> str:
        counts = len(self.groups), len(self.products), len(self.customers)
        sizes = ", ".join(map(counted, counts, ("group", "product", "customer")))
        return f"<Instance: {plain(self.name)}, {sizes}>"

    __str__ = __repr__

    @property
    def vehicle_types(self) -> list[Fleet]:
        """`fleet` as a list, also where it is one object."""
        return self.fleet if isinstance(self.fleet, list) else [self.fleet]

    @property
    def sha256(self) -> str:
        """A hash of the content. Layout, key order, 2 for 2.0, name and labels do not count."""
        content = self.model_dump(exclude={"name", *self._matrices}, exclude_none=True)
        for part in (content, content["farm"], *content["products"], *content["customers"]):
            part.pop("labels", None)
        content |= {key: rows for key, rows in self._matrices.items() if rows is not None}
        digest = hashlib.sha256()
        for piece in _json_pieces(content):
            digest.update(piece.encode())
        return digest.hexdigest()

    @property
    def _matrices(self) -> dict[str, list[list[float]] | None]:
        return {"distances": self.distances, "drive_hours": self.drive_hours}

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if info.context != COPYING and (faults := self._faults()):
            raise ValueError("\n".join(faults))
        return self

    def _faults(self) -> list[str]:
        return inconsistencies(self.model_dump(exclude=set(self._matrices)) | self._matrices)


def check_consistent(instance: Instance) -> None:
    """Raise `InputError` if its fields do not fit together, as those of a copy may not."""
    if faults := instance._faults():
        raise faults_error(instance.name, faults)


def _json_pieces(content: dict[str, Any]) -> Iterator[str]:
    """`json.dumps(content, sort_keys=True)`, with a matrix row by row."""
    for number, (key, value) in enumerate(sorted(content.items())):
        yield f'{", " if number else "{"}"{key}": '
        if key in ("distances", "drive_hours") and value:
            for index, row in enumerate(value):
                yield (", " if index else "[") + json.dumps(row)
            yield "]"
        else:
            yield json.dumps(value, sort_keys=True)
    yield "}"
