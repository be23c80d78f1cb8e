"""Tiny instances at scales that strain the arithmetic, and the check of what is claimed of them."""

import math
import random

from csa_milp import InputError, Instance, solve
from csa_milp.problem.spaces import SPACES
from tests.brute_force import all_plans, assert_honest, assert_sound
from tests.scorer import Scorer
from tests.support import awkward_instance

WAYS = {
    "bnb, cold": {"method": "bnb", "warm_start": False},
    "bnb, warm": {"method": "bnb", "evaluations": 200},
    "milp, cold": {"method": "milp", "warm_start": False},
    "milp, warm": {"method": "milp", "evaluations": 200},
}
BOUND_WAYS = {
    "bound, cold": {"method": "bound", "warm_start": False},
    "bound, warm": {"method": "bound", "evaluations": 200},
}


def _power(rng, least, most):
    return 10 ** rng.uniform(least, most)


def _long_pick(document, rng):
    crop, hours = rng.choice(document["products"]), _power(rng, 1, 5)
    for group in rng.choice([document["groups"], document["groups"][:1]]):
        group["hours_per_unit"][crop["name"]] = hours / 20
        group["cost_per_hour"] = rng.choice([0, 1 / hours, group["cost_per_hour"]])
    crop["decay_rate"] = rng.choice([crop["decay_rate"], _power(rng, -2, 0.5) / hours])


def _steep_decay(document, rng):
    factor = _power(rng, -0.3, 1.2) / max(p["decay_rate"] for p in document["products"])
    for crop in document["products"]:
        crop["decay_rate"] *= factor
    document["fleet"]["speed"] *= rng.choice([1, 10, 100])
    document["min_freshness"] = rng.choice([None, None, -_power(rng, 0, 9)])


def _slow_picking(document, rng):
    factor = _power(rng, 0.5, 3.5)
    for group in document["groups"]:
        group["hours_per_unit"] = {k: v * factor for k, v in group["hours_per_unit"].items()}


def _faint_decay(document, rng):
    factor = _power(rng, -9, -2)
    for crop in document["products"]:
        crop["decay_rate"] *= rng.choice([factor, factor, 1])


def _quick_picking(document, rng):
    """Some picks take about as long as a solver's tolerance, and may still cost much."""
    factor, names = _power(rng, -9, -2), [crop["name"] for crop in document["products"]]
    quick = rng.choice([names, rng.sample(names, rng.randint(1, len(names)))])
    for group in document["groups"]:
        dear = rng.choice([1, factor])
        group["cost_per_hour"] = {
            n: rng.uniform(10, 100) / (dear if n in quick else 1) for n in names
        }
        for name in quick:
            group["hours_per_unit"][name] *= factor


def _lopsided_costs(document, rng):
    """One cost dwarfs the rest, so that points lie within the cost tolerance of each other."""
    rng.choice([document["groups"][0], document["groups"][-1]])["cost_per_hour"] = _power(
        rng, -6, 9
    )
    document["fleet"][rng.choice(["fixed_cost", "cost_per_distance"])] = _power(rng, -7, 10)


def _large_constant(document, rng):
    shift = _power(rng, 1, 12)
    document["freshness_constant"] += shift
    if document["min_freshness"] is not None:
        document["min_freshness"] += shift


def _far_road(document, rng):
    roads = document["distances"] = [list(row) for row in _scorer(document).roads]
    start, end = rng.sample(range(len(roads)), 2)
    roads[start][end] = _power(rng, 3, 9)


def _tiny_legs_and_loads(document, rng):
    roads = document["distances"] = [list(row) for row in _scorer(document).roads]
    factor, share = _power(rng, -10, -3), rng.choice([0.3, 1])
    for row in roads:
        row[:] = [leg * factor if rng.random() < share else leg for leg in row]
    order = rng.choice(document["customers"])["order"]
    order.update({name: amount * rng.choice([1, factor]) for name, amount in order.items()})


def _near_twins(document, rng):
    """Groups, sums of picks, and two sites differ by about a solver's tolerance."""
    hair, first, alike = _power(rng, -10, -4), document["groups"][0], rng.random() < 0.5
    for group in document["groups"]:
        paces = (first if alike else group)["hours_per_unit"].items()
        group["hours_per_unit"] = {k: v * (1 + hair * rng.uniform(-1, 1)) for k, v in paces}
    a, b = document["customers"][0], document["customers"][-1]
    b.update(x=a["x"] + 100 * hair, y=a["y"])


def _floor_on_the_edge(document, rng):
    """The floor is within rounding of what the drive to one customer allows."""
    scorer = _scorer(document)
    drives = [(m, scorer.drives([m])[0][1]) for m in range(len(scorer.people))]
    decay = max(scorer.rates[j] * drive for m, drive in drives for j in scorer.orders[m])
    hair = rng.choice([0, -1e-12, 3e-10, 8e-10, 2e-9])
    document["min_freshness"] = document["freshness_constant"] - math.exp(min(decay, 60)) + hair


def _steep_and_long(document, rng):
    _steep_decay(document, rng)
    rng.choice([_long_pick, _slow_picking])(document, rng)


def _steep_and_far(document, rng):
    """The far road may cost little, so that the cheapest plan takes it."""
    _steep_decay(document, rng)
    document["fleet"]["cost_per_distance"] = rng.choice([0, 1e-4, 1.5])
    _far_road(document, rng)


def _scorer(document):
    return Scorer(Instance.model_validate(document))


STRAINS = [
    *(_long_pick, _steep_decay, _slow_picking, _faint_decay, _quick_picking),
    *(_lopsided_costs, _large_constant, _far_road, _tiny_legs_and_loads, _near_twins),
    *(_floor_on_the_edge, _steep_and_long, _steep_and_far),
]


def extreme_instance(seed, strains=STRAINS):
    """Seeds take the strains in turn, and half of them add a second one."""
    rng = random.Random(f"extreme {seed}")
    groups = rng.choice([1, 2, 2, 3])
    size = {"products": rng.randint(1, 4 if groups < 3 else 3), "customers": rng.randint(1, 4)}
    document = awkward_instance(seed, groups, **size).model_dump()
    for strain in [*rng.sample(strains, rng.randint(0, 1)), strains[seed % len(strains)]]:
        strain(document, rng)
    return Instance.model_validate(document | {"name": f"extreme-{seed}"})


def checked_fronts(seed, ways=WAYS, time_limit=None, solver="highs"):
    """Solve one instance in each way, and hold every claim to enumeration.

    A way that refuses the instance claims nothing, and is left out.
    """
    instance, space, fronts = extreme_instance(seed), SPACES[seed // len(STRAINS) % 3], {}
    plans = all_plans(instance, space)
    for way, options in ways.items():
        try:
            front = solve(
                instance, space=space, workers=1, time_limit=time_limit, solver=solver, **options
            )
        except InputError as error:
            assert "overflow" in str(error) or "cannot be trusted" in str(error)
            continue
        assert_sound(instance, front)
        assert_honest(front, plans)
        assert not any("refuted" in note for note in front.notes)
        assert front.stopped_by != "time-limit" or front.seconds >= time_limit
        fronts[way] = front
    return fronts
