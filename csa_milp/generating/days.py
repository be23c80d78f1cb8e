"""Seeded working days that use every rule. docs/guides/generate.md gives the recipe.

Shifts and windows are drawn around one plan, so that a feasible plan exists.
"""

import math
import random
from typing import Any, TypeVar

import numpy as np

from csa_milp.errors import InputError
from csa_milp.generating.families import Family, draw_instance, picking_hours
from csa_milp.generating.paper import below
from csa_milp.generating.variations import Variations, with_decay
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan import Lists, Plan, as_lists
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.trips import earliest_finish

Document = dict[str, Any]
T = TypeVar("T")

_MAP_SCALE = 0.5  # of the paper's map, so that a route fits a shift
_SPEED = 40
_MOST_DRIVE_TIMES = 500  # customers; the matrix for more would make a file of many megabytes
_MOST_ORDERS_PER_VEHICLE = 25
_PICKING_HOURS = 0.6, 4.0  # of a group: for each of its products, and at most
_TOP_WAGE, _WAGE_POWER = 100, 1.25  # Wages fall faster than pace, so slow picking is cheaper.
# Name, share of the largest capacity, fixed cost, cost per distance and per hour, start.
_VEHICLES = (
    ("van", 1.0, 90, 1.2, 24, 8.0),
    ("car", 0.5, 40, 0.8, 20, 7.0),
    ("late van", 0.8, 50, 1.0, 22, 12.0),
)
_FEWEST_FOR_THIRD_TYPE = 20  # customers
_ALLOWANCE = {"picking": 0.2, "driving": 0.15}


def generate_day(
    family: Family,
    groups: int,
    products: int,
    customers: int,
    seed: int,
    variations: Variations,
    further: bool = False,
) -> Instance:
    _check_variations(variations)
    of_orders = Variations(order_density=variations.order_density)
    plain = draw_instance(family, groups, products, customers, seed, of_orders)
    day = plain.model_dump(exclude_none=True)
    day |= {"name": f"{day['name']}-day", "age_from": "start", "packing_hours": 0.5}
    rng = random.Random(f"day {seed}")
    _add_product_rules(day, rng)
    if family == "paper":
        _shrink_map(day)
    _add_customer_rules(day, rng)
    _add_fleet(day, rng)
    unscaled = Problem.of(Instance.model_validate(day))
    _set_paces(day, unscaled, picking_hours(family, variations))
    if family == "paper":  # In the others, slow picking is already cheaper.
        _set_wages(day, unscaled)
    problem = Problem.of(Instance.model_validate(day))
    sequences, (routes, types) = _even_picking(problem), _nearest_routes(problem)
    further_rng = random.Random(f"further rules {seed}")
    if further:
        _add_further_rules(day, further_rng)
        problem = Problem.of(Instance.model_validate(day))
        problem = problem.slow_day or problem
    plan = Plan(sequences, earliest_finish(problem, sequences), routes, types)
    _draw_limits(day, score(problem, plan, "full"), rng)
    if further:
        _draw_further_limits(day, problem, plan, further_rng)
    return with_decay(Instance.model_validate(day), variations.decay_factor)


def _check_variations(variations: Variations) -> None:
    for field in ("capacity", "fixed_cost"):
        if getattr(variations, field) is not None:
            raise InputError(f"{field}: cannot be combined with a day, whose vehicles differ in it")
    if variations.equal_groups:
        raise InputError(
            "equal_groups: cannot be combined with a day, whose groups differ in their shifts and"
            " in what they may pick"
        )


def _some(rng: random.Random, items: list[T], share: float) -> list[T]:
    """That share of them, rounded up."""
    return sorted(items, key=lambda _: rng.random())[: math.ceil(share * len(items))]


def _quarter(hours: float, up: bool = True) -> float:
    return (math.ceil(4 * hours) if up else math.floor(4 * hours)) / 4


def _add_product_rules(day: Document, rng: random.Random) -> None:
    products, groups = day["products"], day["groups"]
    for product in _some(rng, products, 0.5):
        product["unit_load"] = (3 + below(rng, 7)) / 10
    if len(products) >= 3:
        products[-1] |= {"picked_at": -12.0, "decay_rate": 0.002}
    picked = [product for product in products if "picked_at" not in product]
    for product in _some(rng, picked, 0.2 * (len(groups) > 1)):
        groups[below(rng, len(groups))]["hours_per_unit"][product["name"]] = None
    for group in groups:
        group["shift"] = [5 + below(rng, 5) / 2, 1000.0]
        group["hours_per_unit"] = {p["name"]: group["hours_per_unit"][p["name"]] for p in picked}


def _shrink_map(day: Document) -> None:
    for site in (day["farm"], *day["customers"]):
        site |= {"x": site["x"] * _MAP_SCALE, "y": site["y"] * _MAP_SCALE}


def _add_customer_rules(day: Document, rng: random.Random) -> None:
    customers = day["customers"]
    for customer in customers:
        customer["stop_hours"] = (1 + below(rng, 4)) / 20
    for customer in _some(rng, customers, 0.15):
        customer["weight"] = 3 + below(rng, 8)
    for customer in _some(rng, customers, 0.02 * (len(customers) >= 4)):
        customer |= day["farm"] | {"collects": True, "stop_hours": 0}


def _add_fleet(day: Document, rng: random.Random) -> None:
    count, unit = len(day["customers"]), {p["name"]: p.get("unit_load", 1) for p in day["products"]}
    loads = [sum(unit[name] * q for name, q in c["order"].items()) for c in day["customers"]]
    orders = min(max(3.5, math.sqrt(count)), _MOST_ORDERS_PER_VEHICLE)
    room = max(orders * sum(loads) / count, *loads)
    day["fleet"] = [
        {
            "name": name,
            "capacity": math.ceil(share * room) + 1,
            "speed": _SPEED,
            "fixed_cost": fixed,
        }
        | {"cost_per_distance": per_distance, "cost_per_hour": hourly, "shift": [start, 1000.0]}
        for name, share, fixed, per_distance, hourly, start in _VEHICLES
    ][: 2 + (count >= _FEWEST_FOR_THIRD_TYPE)]
    if count <= _MOST_DRIVE_TIMES:
        sites = [(site["x"], site["y"]) for site in (day["farm"], *day["customers"])]
        day["drive_hours"] = [
            [round(math.dist(a, b) / _SPEED * (0.9 + 0.4 * rng.random()), 3) for b in sites]
            for a in sites
        ]


def _even_picking(problem: Problem) -> Lists:
    """The longest picks first, each on the group that ends it soonest."""
    sequences: list[list[int]] = [[] for _ in problem.groups]
    busy = np.zeros(len(sequences))
    for j in sorted(problem.picked, key=lambda j: -problem.hours[:, j].min()):
        group = int(np.where(problem.day.able[:, j], busy + problem.hours[:, j], np.inf).argmin())
        sequences[group].append(j)
        busy[group] += problem.hours[group, j]
    return as_lists(sequences)


def _set_paces(day: Document, problem: Problem, hours: float | None) -> None:
    """The busiest group picks for so many hours, or by default as its products suggest."""
    busy = max(problem.hours[g, list(own)].sum() for g, own in enumerate(_even_picking(problem)))
    each, most = _PICKING_HOURS
    usual = min(each * math.ceil(len(problem.picked) / len(problem.groups)), most)
    factor = (hours or usual) / busy
    for group in day["groups"]:
        paces = group["hours_per_unit"].items()
        group["hours_per_unit"] = {name: p and float(f"{p * factor:.3g}") for name, p in paces}


def _set_wages(day: Document, problem: Problem) -> None:
    work = problem.hours.sum(axis=1)
    for group, hours in zip(day["groups"], work.tolist(), strict=True):
        group["cost_per_hour"] = round(_TOP_WAGE * (work.min() / hours) ** _WAGE_POWER)


def _nearest_routes(problem: Problem) -> tuple[Lists, tuple[int, ...]]:
    """The types take turns to fill up with the nearest order left, from the farthest."""
    left, routes, types = list(problem.driven), list[list[int]](), list[int]()
    while left:
        route = [max(left, key=lambda m: problem.distance[0, m + 1])]
        kind = len(routes) % len(problem.fleet)
        kind *= bool(problem.load[route[0]] <= problem.fleet[kind].capacity)
        left.remove(route[0])
        while left:
            nearest = left[int(problem.distance[route[-1] + 1, np.array(left) + 1].argmin())]
            if math.fsum(problem.load[[*route, nearest]]) > problem.fleet[kind].capacity:
                break
            route.append(nearest)
            left.remove(nearest)
        routes.append(route[::-1])
        types.append(kind)
    return as_lists(routes), tuple(types)


def _draw_limits(day: Document, planted: Scored, rng: random.Random) -> None:
    """No window opens after the planted plan is there, so its times stay as they are."""
    plan = planted.plan
    for group, sequence in zip(day["groups"], plan.sequences, strict=True):
        done = max([group["shift"][0], *(plan.finish[j] for j in sequence)])
        group["shift"][1] = _quarter(done + 1 + 2 * rng.random())
    for kind, vehicle in enumerate(day["fleet"]):
        back = [t for t, own in zip(planted.returns, plan.types, strict=True) if own == kind]
        vehicle["shift"][1] = _quarter(max([vehicle["shift"][0] + 5, *back]) + 1 + rng.random())
        vehicle["vehicles"] = math.ceil(1.5 * len(back)) + 1
    served = dict(zip((c["name"] for c in day["customers"]), planted.arrivals, strict=True))
    for customer in _some(rng, day["customers"], 0.7):
        width = 1.5 + 2.5 * rng.random()
        opens = served[customer["name"]] - width * rng.random() ** 2
        customer["window"] = [_quarter(opens, up=False), _quarter(opens + width)]


def _add_further_rules(day: Document, rng: random.Random) -> None:
    day |= {"name": f"{day['name']}-further", "allowance": _ALLOWANCE}
    for group in day["groups"]:
        group["changeover_hours"] = (2 + below(rng, 4)) / 20
    if len(day["products"]) >= 3:
        day["products"][-1]["decay_rate"] = 0


def _draw_further_limits(day: Document, slow: Problem, planted: Plan, rng: random.Random) -> None:
    """The planted plan keeps these too."""
    named = {item["name"]: item for item in day["products"]}
    picks = [(g, j) for g, sequence in enumerate(planted.sequences) for j in sequence]
    for g, j in _some(rng, picks, 0.3):
        start, end = planted.finish[j] - slow.hours.item(g, j), planted.finish[j]
        window = [_quarter(start - 1.5 * rng.random(), up=False), _quarter(end + 2 * rng.random())]
        named[slow.products[j]]["pick_window"] = window
    stops = [(m, k) for route, k in zip(planted.routes, planted.types, strict=True) for m in route]
    for m, kind in _some(rng, stops, 0.15):
        day["customers"][m]["vehicle_types"] = [day["fleet"][kind]["name"]]
