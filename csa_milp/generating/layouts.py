"""Instances on the sites of a routing benchmark, and with its times."""

import math
import random

from csa_milp.generating.paper import draw_split
from csa_milp.io.routing.layout import SiteLayout, Times
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem


def on_layout(instance: Instance, layout: SiteLayout, seed: int) -> Instance:
    """Take the layout's sites, distances, loads and capacity. Each order keeps its products."""
    document, rng = instance.model_dump(), random.Random(f"layout {seed}")
    places = [document["farm"], *document["customers"]]
    for index, place in enumerate(places):
        x, y = layout.sites[index] if layout.sites else (None, None)
        place.update(x=x, y=y)
    for customer, load in zip(document["customers"], layout.loads, strict=True):
        customer["order"] = draw_split(rng, load, list(customer["order"]))
    document["fleet"]["capacity"] = layout.capacity
    return Instance.model_validate(document | {"distances": layout.distances})


def with_times(instance: Instance, times: Times) -> Instance:
    """Times become hours at the fleet's speed, so that the same routes keep the windows."""
    day, speed = instance.model_dump(), instance.vehicle_types[0].speed
    day["fleet"]["vehicles"] = times.vehicles
    for m, customer in enumerate(day["customers"], 1):
        customer["stop_hours"] = times.service[m] / speed
    if times.windows:
        (opens, closes), *windows = [(a / speed, b / speed) for a, b in times.windows]
        day["fleet"]["shift"] = opens, closes
        for customer, window in zip(day["customers"], windows, strict=False):
            customer["window"] = window
        # Any group alone could be done before the depot opens, so picking rules out no route.
        longest = Problem.of(instance).hours.sum(axis=1).max()
        for group in day["groups"]:
            group["shift"] = math.floor(opens - longest), closes
    return Instance.model_validate(day)
