"""The block `model.plan`: the terms as Pyomo variables, indexed by name."""

from collections.abc import Mapping
from itertools import permutations, product
from typing import Any

import pyomo.core as pyo

from csa_milp.milp.constraints.terms import FARM, Term
from csa_milp.milp.formulation import Model
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem

Vocabulary = list[tuple[Any, Term]]  # each variable of the block, and what it stands for

_SYMMETRIC = ("same_group", "same_vehicle")


def add_vocabulary(model: Model, instance: Instance, problem: Problem) -> Vocabulary:
    """The block's sets hold what is picked and driven. Its variables also take the names of what
    is in store or collected, and `picks` those of what nobody ordered: all of these are 0."""
    plan = model.plan = pyo.Block()
    plan.farm = "farm"
    while plan.farm in problem.customers:
        plan.farm = f"({plan.farm})"
    groups, products, customers = (
        {name: i for i, name in enumerate(names)}
        for names in (problem.groups, problem.products, problem.customers)
    )
    types = {own.name: k for k, own in enumerate(problem.fleet) if problem.listed_fleet}
    plan.groups = pyo.Set(initialize=list(groups))
    plan.products = pyo.Set(initialize=[problem.products[j] for j in problem.picked])
    plan.customers = pyo.Set(initialize=[problem.customers[m] for m in problem.driven])
    plan.vehicle_types = pyo.Set(initialize=list(types))
    unordered = [crop.name for crop in instance.products if crop.name not in products]
    crops = products | {name: j for j, name in enumerate(unordered, len(products))}
    words: dict[str, dict[Any, tuple[int, ...]]] = {
        "picks": _crossed(groups, crops),
        "picks_before": _paired(products),
        "same_group": _paired(products),
        "drives": _paired({plan.farm: FARM} | customers),
        "stops_before": _paired(customers),
        "same_vehicle": _paired(customers),
        "carries": _crossed(types, customers),
        "vehicles_of_type": {name: (k,) for name, k in types.items()},
    }
    plan.vehicles = pyo.Var(domain=pyo.NonNegativeIntegers)
    vocabulary = [(plan.vehicles, Term("vehicles"))]
    for word, positions in words.items():
        domain = pyo.NonNegativeIntegers if word == "vehicles_of_type" else pyo.Binary
        plan.add_component(word, variables := pyo.Var(list(positions), domain=domain))
        vocabulary += [
            (variables[key], Term(word, tuple(sorted(index)) if word in _SYMMETRIC else index))
            for key, index in positions.items()
        ]
    return vocabulary


def _crossed(first: Mapping[Any, int], second: Mapping[str, int]) -> dict[Any, tuple[int, ...]]:
    return {(a, b): (first[a], second[b]) for a, b in product(first, second)}


def _paired(names: Mapping[str, int]) -> dict[Any, tuple[int, ...]]:
    return {(a, b): (names[a], names[b]) for a, b in permutations(names, 2)}
