"""Instances and commands that many tests share."""

import os
import random
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from csa_milp.problem.instance import Instance

ROOT = Path(__file__).parent.parent
CSA = [sys.executable, "-m", "csa_milp"]


def reference_data(*parts):
    """Return a path in the folder that CSA_REFERENCE_DATA names. Without one, skip the test.

    If the folder is there but lacks the path, the test fails under CI=true, so that no check is
    lost unnoticed.
    """
    folder = os.environ.get("CSA_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CSA_REFERENCE_DATA names no folder")
    if not Path(folder, *parts).exists():
        give_up = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        give_up("CSA_REFERENCE_DATA does not hold " + "/".join(parts))
    return Path(folder, *parts)


@cache
def usable_solvers():
    """The licence in Gurobi's wheel has an end date, and limits the size of a model."""
    import gurobipy

    try:
        gurobipy.Env(params={"OutputFlag": 0}).close()
    except gurobipy.GurobiError:
        return "highs", "scip"
    return "highs", "scip", "gurobi"


def csa(*arguments, **options):
    """Run the command in a process of its own."""
    command = [*CSA, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def demo_document():
    """An instance small enough to work by hand: every leg is 30, 40 or 50 long."""
    return {
        "format": "csa-instance/1",
        "name": "demo",
        "freshness_constant": 2,
        "products": [{"name": "kale", "decay_rate": 0.1}, {"name": "leek", "decay_rate": 0.05}],
        "groups": [
            {"name": "quick", "cost_per_hour": 100, "hours_per_unit": {"kale": 0.1, "leek": 0.1}},
            {"name": "slow", "cost_per_hour": 20, "hours_per_unit": {"kale": 0.3, "leek": 0.2}},
        ],
        "fleet": {"capacity": 30, "speed": 10, "fixed_cost": 50, "cost_per_distance": 2},
        "farm": {"x": 0, "y": 0},
        "customers": [
            {"name": "east", "x": 30, "y": 0, "order": {"kale": 10, "leek": 5}},
            {"name": "north", "x": 0, "y": 40, "order": {"leek": 15}},
        ],
    }


def farm(rates, paces, orders, wages=(0, 50), **changes):
    """Product i is "pi". Every leg takes an hour and costs 30, and a vehicle costs 100."""
    names, sites = [f"p{j}" for j in range(len(rates))], range(len(orders) + 1)
    document = {
        "format": "csa-instance/1",
        "name": "farm",
        "freshness_constant": 2,
        "products": [{"name": n, "decay_rate": r} for n, r in zip(names, rates, strict=True)],
        "groups": [
            {
                "name": f"g{g}",
                "cost_per_hour": wages[g],
                "hours_per_unit": dict(zip(names, own, strict=True)),
            }
            for g, own in enumerate(paces)
        ],
        "fleet": {"capacity": 9, "speed": 30, "fixed_cost": 100, "cost_per_distance": 1},
        "customers": [
            {"name": f"c{m}", "order": {names[j]: 1 for j in order}}
            for m, order in enumerate(orders)
        ],
        "distances": [[30 * (a != b) for b in sites] for a in sites],
    }
    return Instance.model_validate(document | changes)


def awkward_instance(seed, groups=None, products=None, customers=None):
    """A tiny random instance, with ties, one-way roads, fleet limits and floors mixed in."""
    rng = random.Random(seed)
    groups = groups or rng.choice([1, 2, 2, 3])
    names = [f"p{j}" for j in range(products or rng.randint(1, 4 if groups < 3 else 3))]
    count = customers or rng.randint(1, 4)
    rates = rng.choice([[0.02, 0.01], [0.3, 0.1], [0.05, 0.02, 0.01, 0.045]])
    pace = rng.choice([0.003, 0.03])
    crews = [
        {
            "cost_per_hour": rng.choice([40, 90, {name: rng.randint(0, 99) for name in names}]),
            "hours_per_unit": {name: pace * rng.randint(1, 8) / 3 for name in names},
        }
        for _ in range(groups)
    ]
    if rng.random() < 0.25:
        crews[-1] = crews[0]
    unit, grid = rng.choice([1, 0.1]), rng.choice([1, 25])
    people = [
        {
            "name": f"c{m}",
            "x": grid * rng.randint(0, 100 // grid),
            "y": grid * rng.randint(0, 100 // grid),
            "order": {
                name: 5 * unit * rng.randint(1, 4)
                for name in rng.sample(names, rng.randint(1, min(3, len(names))))
            },
        }
        for m in range(count)
    ]
    heaviest = max(sum(person["order"].values()) for person in people)
    document = {
        "format": "csa-instance/1",
        "name": f"awkward-{seed}",
        "freshness_constant": 2.0,
        "products": [{"name": name, "decay_rate": rng.choice(rates)} for name in names],
        "groups": [{"name": f"g{index}", **crew} for index, crew in enumerate(crews)],
        "fleet": {
            "capacity": heaviest + 5 * unit * rng.choice([0, 2, 6, 12]),
            "speed": 30,
            "fixed_cost": rng.choice([0, 20, 150]),
            "cost_per_distance": 1.5,
            "vehicles": rng.choice([None, None, None, (count + 1) // 2, max(1, count - 1)]),
        },
        "farm": {"x": 50, "y": 50},
        "customers": people,
    }
    if rng.random() < 0.35:
        sites = range(count + 1)
        document["distances"] = [
            [0 if a == b or rng.random() < 0.1 else rng.randint(1, 100) for b in sites]
            for a in sites
        ]
    if rng.random() < 0.35:
        document["min_freshness"] = 2 - 2.718 ** (max(rates) * rng.uniform(1.5, 4))
    return Instance.model_validate(document)


def random_plan(problem, rng):
    """Return the problem with room for any routes, and random sequences and routes for it."""

    def dealt(count, hands):
        lists = [[] for _ in range(hands)]
        for item in rng.sample(range(count), count):
            rng.choice(lists).append(item)
        return tuple(map(tuple, lists))

    customers = len(problem.customers)
    routes = tuple(filter(None, dealt(customers, rng.randint(1, customers))))
    roomy = with_vehicles(problem, capacity=2 * problem.load.sum(), count=customers)
    return roomy, dealt(len(problem.products), len(problem.groups)), routes


def with_vehicles(problem, **changes):
    """Change these fields of every type of vehicle."""
    return replace(problem, fleet=tuple(vehicle._replace(**changes) for vehicle in problem.fleet))
