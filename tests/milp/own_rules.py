"""Random constraints, each both as Pyomo and as a plain test of a plan by name."""

import random
from itertools import pairwise, permutations
from typing import NamedTuple

import pyomo.environ as pyo
import pytest

from csa_milp import solve
from csa_milp.milp import route_list
from csa_milp.problem.spaces import SPACES
from tests.brute_force import assert_exact, every_plan
from tests.day_scorer import DayScorer
from tests.days import assert_exact_day, every_day_plan, random_day
from tests.scorer import Scorer
from tests.support import awkward_instance


class Named(NamedTuple):
    picking: dict
    routes: list
    types: list


def named(instance, plan):
    """Takes a point, or a plan of either of the tests' scorers."""
    if hasattr(plan, "vehicle_types"):
        picking = {group: [p.product for p in own] for group, own in plan.picking.items()}
        return Named(picking, plan.routes, plan.vehicle_types or [])
    if hasattr(plan, "picking"):
        fleet = DayScorer(instance).fleet
        return Named(plan.picking, plan.routes, [fleet[k].get("name") for k in plan.types])
    crops, people = Scorer(instance).names, [customer.name for customer in instance.customers]
    groups = zip(instance.groups, plan.sequences, strict=True)
    picking = {group.name: [crops[j] for j in own] for group, own in groups}
    return Named(picking, [[people[m] for m in route] for route in plan.routes], [])


def _ahead(lists, a, b):
    return any(a in own and b in own[own.index(a) :] for own in lists)


MEANINGS = {
    "picks": lambda p, group, crop: crop in p.picking[group],
    "picks_before": lambda p, a, b: _ahead(p.picking.values(), a, b),
    "same_group": lambda p, a, b: any(a in own and b in own for own in p.picking.values()),
    "drives": lambda p, a, b: any((a, b) in pairwise(["farm", *r, "farm"]) for r in p.routes),
    "stops_before": lambda p, a, b: _ahead(p.routes, a, b),
    "same_vehicle": lambda p, a, b: any(a in route and b in route for route in p.routes),
    "carries": lambda p, kind, m: any(m in r for r, k in zip(*p[1:], strict=True) if k == kind),
    "vehicles_of_type": lambda p, kind: p.types.count(kind),
    "vehicles": lambda p: len(p.routes),
}


def all_terms(instance):
    people = [customer.name for customer in instance.customers]
    crops = [
        p.name for p in instance.products if any(p.name in c.order for c in instance.customers)
    ]
    kinds = [vehicle.name for vehicle in instance.fleet] if isinstance(instance.fleet, list) else []
    indices = {
        "picks": [(g.name, p.name) for g in instance.groups for p in instance.products],
        "picks_before": list(permutations(crops, 2)),
        "same_group": list(permutations(crops, 2)),
        "drives": list(permutations(["farm", *people], 2)),
        "stops_before": list(permutations(people, 2)),
        "same_vehicle": list(permutations(people, 2)),
        "carries": [(kind, m) for kind in kinds for m in people],
        "vehicles_of_type": [(kind,) for kind in kinds],
        "vehicles": [()],
    }
    return {word: own for word, own in indices.items() if own}


def variable(model, word, index):
    return getattr(model.plan, word)[index] if index else getattr(model.plan, word)


def random_rules(instance, plans, seed):
    """Return the function, and the test. Most rules spare some plan, and forbid a good one."""
    rng, terms, rules = random.Random(seed), all_terms(instance), []
    good = plans and [min(plans, key=lambda p: p.cost), max(plans, key=lambda p: p.freshness)]
    spared = plans and named(instance, rng.choice(plans))

    def total(own, plan):
        return sum(factor * MEANINGS[word](plan, *index) for factor, word, index in own)

    for _ in range(rng.randint(1, 2)):
        banned = plans and named(instance, rng.choice(good))
        for _ in range(20):
            words = rng.choices(list(terms), k=rng.randint(1, 3))
            own = [
                (rng.choice([1, 1, -1, 2, 0.5]), word, rng.choice(terms[word])) for word in words
            ]
            if not plans or total(own, spared) != total(own, banned):
                break
        level = total(own, spared) if plans and rng.random() < 0.9 else rng.randint(0, 2)
        above = not plans or level > total(own, banned)
        rules.append((own, level, rng.choice(["side", "side", "equal", "either", "parity"]), above))

    def function(model):
        model.rules = pyo.ConstraintList()
        model.switch = pyo.Var(range(2), domain=pyo.Binary)
        model.half = pyo.Var(range(2), domain=pyo.Integers)
        model.spare = pyo.Var(range(2), domain=pyo.NonNegativeReals)
        for r, (own, level, kind, above) in enumerate(rules):
            body = sum(factor * variable(model, word, index) for factor, word, index in own) - level
            if kind == "side":
                model.rules.add(body == model.spare[r] if above else body <= 0)
            elif kind == "equal":
                model.rules.add(body == 0)
            elif kind == "either":  # It is not just above the level.
                big = 10.0 ** (2 + seed % 4)
                model.rules.add(body <= big * model.switch[r])
                model.rules.add(body >= 1.5 - big * (1 - model.switch[r]))
            else:
                model.rules.add(body == 2 * model.half[r])

    def keeps(plan):
        plan = named(instance, plan)
        return all(
            {
                "side": off >= 0 if above else off <= 0,
                "equal": off == 0,
                "either": not 0 < off < 1.5,
                "parity": off % 2 == 0,
            }[kind]
            for own, level, kind, above in rules
            for off in [total(own, plan) - level]
        )

    return function, keeps


def checked_constrained(seed, way, solver="highs"):
    """Hold a front under random rules to enumeration. Odd seeds are working days."""
    day, space = seed % 2, "full" if seed % 2 else SPACES[seed // 2 % 3]
    instance = random_day(seed) if day else awkward_instance(seed)
    plans = every_day_plan(seed) if day else every_plan(seed, space)
    rules, keeps = random_rules(instance, plans, seed)
    printed = way == "paper" and len(instance.products) + len(instance.customers) <= 6
    options = {"formulation": "paper" if printed else "tight", "space": space, "solver": solver}
    options |= {"warm_start": seed % 4 < 2, "evaluations": 300, "workers": 1}
    with pytest.MonkeyPatch.context() as patch:
        if way == "flows":
            patch.setattr(route_list, "MOST_ORDERINGS", 0)
        front = solve(instance, constraints=rules, **options)
    assert all(map(keeps, front.points))
    (assert_exact_day if day else assert_exact)(instance, front, list(filter(keeps, plans)))
    return front
