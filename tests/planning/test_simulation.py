"""Simulated days, against a replay that is written out step by step, and against a closed form."""

import json
import math

import numpy as np
import pytest
from scipy.stats import norm

from csa_milp import InputError, simulate, solve, write_front, write_instance
from tests.days import changed_demo, random_day
from tests.problem.test_further_rules import day
from tests.support import csa


def one_day(instance, point, picking, driving):
    """Whether it is on time and has no overtime, and its freshness."""
    products = {product.name: product for product in instance.products}
    site = {customer.name: m for m, customer in enumerate(instance.customers, 1)}
    done = {name: own.picked_at for name, own in products.items()}
    born, served, overtime = dict(done), {}, False
    for group in instance.groups:
        free = -math.inf
        for pick in point.picking.get(group.name, ()):
            name = pick.product
            hours = group.hours_per_unit[name] * sum(
                c.order.get(name, 0) for c in instance.customers
            )
            start = max(free, pick.finish - hours)
            done[name] = start + hours * picking[list(products).index(name)]
            born[name] = start if instance.age_from == "start" else done[name]
            free = done[name] + group.changeover_hours
            overtime |= bool(group.shift) and done[name] > group.shift[1] + 1e-6

    def packed(customers):
        return max(done[name] for c in customers for name in c.order) + instance.packing_hours

    def drive(a, b, van):
        places = [instance.farm, *instance.customers]
        if instance.drive_hours:
            return instance.drive_hours[a][b] * driving[a][b]
        if instance.distances:
            return instance.distances[a][b] / van.speed * driving[a][b]
        return math.dist(*((places[s].x, places[s].y) for s in (a, b))) / van.speed * driving[a][b]

    for route, kind in zip(
        point.routes, point.vehicle_types or [None] * len(point.routes), strict=True
    ):
        van = next(v for v in instance.vehicle_types if kind in (v.name, None))
        stops, here = [instance.customers[site[name] - 1] for name in route], 0
        clock = max(packed(stops), van.shift[0] if van.shift else -math.inf)
        for stop in stops:
            clock += drive(here, site[stop.name], van)
            served[stop.name] = max(clock, stop.window[0]) if stop.window else clock
            clock, here = served[stop.name] + stop.stop_hours, site[stop.name]
        overtime |= bool(van.shift) and clock + drive(here, 0, van) > van.shift[1] + 1e-6
    late, freshness = False, 0
    for c in instance.customers:
        time = served.get(c.name, max(packed([c]), c.window[0] if c.window else -math.inf))
        late |= bool(c.window) and time > c.window[1] + 1e-6
        decay = max(products[name].decay_rate * (time - born[name]) for name in c.order)
        freshness += c.weight * (instance.freshness_constant - math.exp(decay))
    return not late, not overtime, freshness


def test_given_factors_are_replayed_as_the_rules_say():
    mixed = 0
    for seed in range(60):
        instance, rng = random_day(seed, products=3, customers=4), np.random.default_rng(seed)
        front = solve(instance, method="mopga-plus", evaluations=2000, workers=1)
        picking, driving = rng.uniform(0.5, 2, (8, 3)), rng.uniform(0.5, 2, (8, 5, 5))
        results = simulate(instance, front, picking=picking, driving=driving)
        for point, own in zip(front.points, results, strict=True):
            days = [one_day(instance, point, *pair) for pair in zip(picking, driving, strict=True)]
            found = own.on_time, own.no_overtime, own.mean_freshness
            assert found == pytest.approx(tuple(np.mean(days, axis=0))), seed
            mixed += 0 < own.on_time < 1 or 0 < own.no_overtime < 1
        for point, own in zip(
            front.points,
            simulate(instance, front, picking_spread=0, driving_spread=0, days=2),
            strict=True,
        ):
            assert (own.on_time, own.no_overtime) == (1, 1)
            assert own.mean_freshness == pytest.approx(point.freshness)
    assert mixed > 10


def test_the_chance_of_one_drive_is_that_of_the_lognormal_distribution():
    """Ann's picks end at 9, and the drive of 1 h may take 1.2 h."""
    instance = day(crew={"shift": [6, 9]}, ann={"window": [0, 10.2]})
    (own,) = simulate(instance, solve(instance), picking_spread=0, driving_spread=0.3, days=40_000)
    chance = norm.cdf((math.log(1.2) + 0.3**2 / 2) / 0.3)
    assert own.on_time == pytest.approx(chance, abs=0.007)
    assert own.late == {"Ann": pytest.approx(1 - own.on_time)}


def test_a_factor_for_each_day_slows_all_its_work():
    instance = day(crew={"shift": [6, 9]}, ann={"window": [0, 10.2]})
    (own,) = simulate(instance, solve(instance), picking=[1, 1.05, 1.1, 2], driving_spread=0)
    assert (own.on_time, own.no_overtime) == (0.5, 0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 0}, "days: must be from 1 to"),
        ({"days": 10**9}, "days: must be from 1 to"),
        ({"seed": -1}, "seed: must be 0 or more"),
        ({"picking_spread": math.nan}, "picking_spread: must be from 0 to 3"),
        (
            {"picking": np.ones((4, 3))},
            r"picking: must be an array of the shape \(days,\) or \(days, 2\)",
        ),
        ({"driving": "slow"}, "driving: must be an array"),
        ({"driving": [1, -1]}, "driving: every factor must be"),
        ({"picking": [1, 1], "days": 3}, "must agree"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(changed_demo(), solve(changed_demo()), **options)


def test_the_command_gives_the_points_in_the_order_of_the_file(tmp_path):
    instance = changed_demo()
    front = solve(instance)
    write_instance(instance, tmp_path / "day.json")
    write_front(front.model_copy(update={"points": front.points[::-1]}), tmp_path / "plans.json")
    done = csa("simulate", "day.json", "plans.json", "--json", "--seed", 4, cwd=tmp_path)
    expected = [own.mean_freshness for own in simulate(instance, front, seed=4)][::-1]
    assert [own["mean_freshness"] for own in json.loads(done.stdout)["points"]] == expected
    assert "100.0%" in csa("simulate", "day.json", "plans.json", cwd=tmp_path).stdout
