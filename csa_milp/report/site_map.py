"""Where the map puts the farm and the customers."""

import numpy as np

from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Floats, Problem
from csa_milp.report.wording import customer_labels, degrees, farm_labels, instance_labels

_A_DEGREE = {"km": 111.195, "mi": 69.093}  # along a meridian


def site_positions(instance: Instance, problem: Problem) -> tuple[Floats, bool]:
    """Return [site, axis], and whether these are the instance's own coordinates.

    A customer who collects is put at the farm.
    """
    kept = [0, *(m + 1 for m in problem.driven)]
    found = _on_the_globe(instance, problem) or _on_the_plane(instance, problem)
    sites = np.array(found) if found else _from_distances(problem.distance[np.ix_(kept, kept)])
    positions = np.tile(sites[0], (len(problem.customers) + 1, 1))
    positions[kept] = sites
    return positions, bool(found)


def map_unit(instance: Instance, problem: Problem) -> str | None:
    """That of the positions. Beside a matrix of distances, x and y may be in any."""
    if _on_the_globe(instance, problem):
        return _globe_unit(instance)
    if instance.distances is not None and _on_the_plane(instance, problem):
        return None
    return instance_labels(instance).distance_unit


def _globe_unit(instance: Instance) -> str:
    return "mi" if instance_labels(instance).distance_unit in ("mi", "mile", "miles") else "km"


def _on_the_plane(instance: Instance, problem: Problem) -> list[list[float]]:
    driven = [instance.customers[m] for m in problem.driven]
    sites = [(instance.farm.x, instance.farm.y), *((c.x, c.y) for c in driven)]
    known = [[x, y] for x, y in sites if x is not None and y is not None]
    return known if len(known) == len(sites) else []


def _on_the_globe(instance: Instance, problem: Problem) -> list[list[float]]:
    """East and north of the farm. Over a day's drive the earth is flat enough."""
    customers = customer_labels(instance)
    sites = [degrees(farm_labels(instance)), *(degrees(customers[m]) for m in problem.driven)]
    if None in sites:
        return []
    angles = np.array(sites)
    away = (angles - angles[0] + 180) % 360 - 180
    scale = _A_DEGREE[_globe_unit(instance)] * np.array([np.cos(np.radians(angles[0, 1])), 1])
    positions: list[list[float]] = (away * scale).tolist()
    return positions


def _from_distances(distance: Floats) -> Floats:
    """Classical multidimensional scaling, which is exact if the sites do lie in a plane."""
    if len(distance) == 1:
        return np.zeros((1, 2))
    squares = ((distance + distance.T) / 2) ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    positions: Floats = vectors[:, [-1, -2]] * np.sqrt(np.maximum(values[[-1, -2]], 0))
    return positions
