"""What an instance says for people's sake. It changes no plan, and stays out of the hash."""

from typing import Annotated

from pydantic import Field

from csa_milp.problem.fields import Name, Number, Positive, Span, Strict, optional

Latitude = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-90, le=90)]
Longitude = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-180, le=180)]


class Member(Strict):
    """One who picks up at a site."""

    name: Name
    phone: Name | None = optional()
    notes: Name | None = optional()
    boxes: dict[str, Positive] | None = optional()  # how many of each share
    extras: dict[str, Positive] | None = optional()  # products besides those


class Eased(Strict):
    """How the instance was made easier than the farm's day, for which no plan was found.

    The first four hold the true spans, by name, where the instance has longer ones.
    """

    groups: dict[str, Span] = Field(default_factory=dict)
    fleet: dict[str, Span] = Field(default_factory=dict)
    customers: dict[str, Span] = Field(default_factory=dict)
    products: dict[str, Span] = Field(default_factory=dict)
    left_out: list[Member] = Field(default_factory=list)  # the stops that get nothing
    waived: list[Name] = Field(default_factory=list)  # any other rule, in words


class Earlier(Strict):
    """The plan in hand when this day was planned."""

    vehicles: dict[str, Name]  # by stop, as its sheets name them
    crews: dict[str, Name] = Field(default_factory=dict)  # by product
    # Only where the rest of the same day is planned:
    now: Number | None = optional()
    departures: dict[str, Number] = Field(default_factory=dict)  # by vehicle
    ordered: dict[str, Positive] = Field(default_factory=dict)  # by crop, for the day's first plan


class InstanceLabels(Strict):
    date: Name | None = optional()  # of the delivery, as the tables write it
    currency: Name | None = optional()  # a sign or a code
    distance_unit: Name | None = optional()
    load_unit: Name | None = optional()  # of a vehicle's capacity
    shares: dict[str, dict[str, Positive]] | None = optional()  # what each size of box holds
    eased: Eased | None = optional()
    earlier: Earlier | None = optional()


class ProductLabels(Strict):
    unit: Name | None = optional()  # in the singular
    notes: Name | None = optional()
    lot_of: Name | None = optional()  # the crop, where it is picked in several lots


class PlaceLabels(Strict):
    address: Name | None = optional()
    phone: Name | None = optional()
    notes: Name | None = optional()
    latitude: Latitude | None = optional()
    longitude: Longitude | None = optional()


class CustomerLabels(PlaceLabels):
    boxes: dict[str, Positive] | None = optional()  # in all; the rest of the order is loose
    members: list[Member] | None = optional()
