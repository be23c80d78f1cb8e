"""What an instance's labels say of the farm and the customers."""

from urllib.parse import quote

from csa_milp.problem.instance import Instance
from csa_milp.problem.labels import CustomerLabels, PlaceLabels

# This form opens the phone's navigation app, or else a web page, with no account.
_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination="


def farm_labels(instance: Instance) -> PlaceLabels:
    return instance.farm.labels or PlaceLabels()


def customer_labels(instance: Instance) -> list[CustomerLabels]:
    return [customer.labels or CustomerLabels() for customer in instance.customers]


def degrees(place: PlaceLabels) -> tuple[float, float] | None:
    """Longitude and latitude, in the order of x and y."""
    if place.longitude is None or place.latitude is None:
        return None
    return place.longitude, place.latitude


def map_link(place: PlaceLabels) -> str:
    if position := degrees(place):
        return f"{_DIRECTIONS}{position[1]:.6f},{position[0]:.6f}"
    return _DIRECTIONS + quote(place.address, safe="") if place.address else ""
