"""Working days strained towards the limits of floating point, and of the solver."""

import random
from unittest.mock import patch

from csa_milp import InputError, Instance, solve
from csa_milp.bnb.search.picking_first import choice
from csa_milp.milp import route_list
from tests.brute_force import assert_honest
from tests.day_scorer import DayScorer
from tests.days import RULES, SIMPLE, all_choices, all_day_plans, assert_sound_day, random_day

WAYS = {
    "listed, cold": {"method": "milp", "warm_start": False},
    "listed, warm": {"method": "milp", "evaluations": 200},
    "flows": {"method": "milp", "warm_start": False},
    "routes first": {"method": "bnb"},
    "picking first": {"method": "bnb"},
    "bound": {"method": "bound", "evaluations": 200},
}


def _fleet(day):
    return day["fleet"] if isinstance(day["fleet"], list) else [day["fleet"]]


def _change_clock(day, change):
    for part in (*day["groups"], *_fleet(day), *day["customers"], *day["products"]):
        for key in {"shift", "window", "pick_window"} & part.keys():
            part[key] = [change(time) for time in part[key]]
    for crop in day["products"]:
        crop |= {"picked_at": change(crop["picked_at"])} if "picked_at" in crop else {}


def _late_clock(day, rng):
    hours = rng.choice([-1e4, 300, 1e5])
    for group in day["groups"]:
        group.setdefault("shift", (0, 50))
    _change_clock(day, lambda time: time + hours)


def _other_unit_of_time(day, rng):
    unit = rng.choice([1 / 24, 60, 3600])
    _change_clock(day, lambda time: time * unit)
    day["packing_hours"] = day.get("packing_hours", 0) * unit
    if "drive_hours" in day:
        day["drive_hours"] = [[hours * unit for hours in row] for row in day["drive_hours"]]
    for crop in day["products"]:
        crop["decay_rate"] /= unit
    for group in day["groups"]:
        group["hours_per_unit"] = {n: p and p * unit for n, p in group["hours_per_unit"].items()}
        group["changeover_hours"] = group.get("changeover_hours", 0) * unit
    for vehicle in _fleet(day):
        vehicle["speed"] /= unit
    for customer in day["customers"]:
        customer["stop_hours"] = customer.get("stop_hours", 0) * unit


def _no_end(day, rng):
    for part in (*day["groups"], *_fleet(day), *day["customers"], *day["products"]):
        for key in {"shift", "window", "pick_window"} & part.keys():
            start, end = part[key]
            part[key] = rng.choice([(start, 1e9), (start, 1e25), (start - 200, end), (start, end)])


def _other_rates(day, rng):
    day.pop("min_freshness", None)
    for crop in day["products"]:
        crop["decay_rate"] = 10 ** rng.uniform(*rng.choice([(-7, -3), (-2, 0.2)]))


def _lopsided_weights(day, rng):
    for customer in day["customers"]:
        customer["weight"] = 10 ** rng.uniform(-6, 3)


def _heavy_and_stale(day, rng):
    day.pop("min_freshness", None)
    rng.choice(day["customers"])["weight"] = 10 ** rng.uniform(2, 3.9)
    rng.choice(day["products"])["decay_rate"] = rng.uniform(0.3, 2)


def _hopeless_pace(day, rng):
    """A huge number in place of null, for a group that has a shift."""
    group = rng.choice(day["groups"])
    group.setdefault("shift", (0, 12))
    group["hours_per_unit"][rng.choice(day["products"])["name"]] = 10 ** rng.uniform(2, 12)


def _old_stock(day, rng):
    crop = rng.choice(day["products"])
    crop |= {"picked_at": -(hours := 10 ** rng.uniform(2, 4)), "decay_rate": rng.random() / hours}


def _quick_picking(day, rng):
    factor = 10 ** rng.uniform(-8, -2)
    for group in day["groups"]:
        group["hours_per_unit"] = {n: p and p * factor for n, p in group["hours_per_unit"].items()}


def _limits_on_the_edge(day, rng):
    """Windows and shifts end just where some plan needs them to, or by a hair more or less."""
    scorer = DayScorer(Instance.model_validate(day))
    plans = [(c, f) for c in all_choices(scorer) if (f := scorer.earliest(*c)) is not None]
    if not plans:
        return
    (picking, routes, types), finish = rng.choice(plans)
    at = scorer.handovers(routes, types, finish)

    def near(time):
        return time + rng.choice([0, 0, 0, 1e-12, -1e-12, 1e-8, 1e-6, -1e-7, -1e-5])

    for customer in rng.sample(day["customers"], rng.randint(1, len(at))):
        closes = near(at[customer["name"]])
        customer["window"] = [closes - rng.choice([0, 1e-7, 1, 5]), closes]
    for group in day["groups"]:
        if (own := picking[group["name"]]) and rng.random() < 0.5:
            start = group.get("shift", [0])[0]
            group["shift"] = [start, max(start, near(finish[own[-1]]))]


STRAINS = [
    *(_limits_on_the_edge, _late_clock, _other_unit_of_time, _no_end, _other_rates),
    *(
        _lopsided_weights,
        _old_stock,
        _quick_picking,
        _heavy_and_stale,
        _hopeless_pace,
        _limits_on_the_edge,
    ),
]


def extreme_day(seed):
    """Seeds take the strains in turn, and half of them add a second one."""
    rng = random.Random(f"extreme day {seed}")
    day = random_day(seed, SIMPLE if seed % 4 == 0 else RULES).model_dump(exclude_none=True)
    for strain in {*rng.sample(STRAINS[1:-1], rng.randint(0, 1))} - {STRAINS[seed % len(STRAINS)]}:
        strain(day, rng)
    STRAINS[seed % len(STRAINS)](day, rng)
    return Instance.model_validate(day)


def checked_day_fronts(seed, time_limit=None, solver="highs"):
    """Solve one day in each way that takes it, and hold every claim to enumeration."""
    day, fronts = extreme_day(seed), {}
    plans = all_day_plans(day)
    for way, options in WAYS.items():
        try:
            with (
                patch.object(route_list, "MOST_ORDERINGS", 0 if way == "flows" else 400_000),
                patch.object(choice, "waits_matter", return_value=way == "picking first"),
            ):
                front = solve(day, workers=1, time_limit=time_limit, solver=solver, **options)
        except InputError as error:
            assert any(why in str(error) for why in ("overflow", "be trusted"))
            continue
        assert_sound_day(day, front)
        assert_honest(front, plans)
        assert not any("refuted" in note for note in front.notes)
        fronts[way] = front
    return fronts
