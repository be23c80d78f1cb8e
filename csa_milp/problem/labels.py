"""What an instance says for people's sake. It changes no plan, and stays out of the hash."""

from typing import Annotated

from pydantic import Field

from csa_milp.problem.fields import Name, Positive, Strict, optional

Latitude = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-90, le=90)]
Longitude = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-180, le=180)]


class InstanceLabels(Strict):
    date: Name | None = optional()  # of the delivery, as the tables write it
    currency: Name | None = optional()  # a sign or a code
    distance_unit: Name | None = optional()
    load_unit: Name | None = optional()  # of a vehicle's capacity
    shares: dict[str, dict[str, Positive]] | None = optional()  # what each size of box holds


class ProductLabels(Strict):
    unit: Name | None = optional()  # in the singular


class PlaceLabels(Strict):
    address: Name | None = optional()
    phone: Name | None = optional()
    notes: Name | None = optional()
    latitude: Latitude | None = optional()
    longitude: Longitude | None = optional()


class Member(Strict):
    """One who picks up at a site."""

    name: Name
    phone: Name | None = optional()
    notes: Name | None = optional()
    boxes: dict[str, Positive] | None = optional()  # how many of each share
    extras: dict[str, Positive] | None = optional()  # products besides those


class CustomerLabels(PlaceLabels):
    boxes: dict[str, Positive] | None = optional()  # in all; the rest of the order is loose
    members: list[Member] | None = optional()
