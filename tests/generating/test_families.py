"""The families against their recipe, and the options that vary one thing."""

import json
import math
from statistics import mean, median

import numpy as np
import pytest

from csa_milp import InputError, generate, solve
from csa_milp.generating.families import FAMILIES
from csa_milp.io.json_files import to_json
from csa_milp.problem.problem import Problem
from csa_milp.proof.blocks import find_blocks
from tests.generating.test_layout_options import SOLOMON
from tests.support import csa

LONG_PICKS = FAMILIES[1:]
SIZE = {"groups": 3, "products": 10, "customers": 12, "seed": 4}
NUMBERS = "picking_hours", "decay_factor", "order_density", "capacity", "fixed_cost"


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "own.txt").write_text(SOLOMON)
    return {"layout": tmp_path / "own.txt", "windows": True, "rounding": "none"}


def together(problem):
    return 1 / (1 / problem.hours.sum(axis=1)).sum()


def differences(a, b, path=""):
    """The keys under which two instances differ, such as groups.hours_per_unit."""
    if not path:
        a, b = (json.loads(to_json(instance)) for instance in (a, b))
        return set().union(*(differences(a[key], b[key], key) for key in a | b))
    if isinstance(a, list) and isinstance(a[0], dict):
        return set().union(*(differences(x, y, path) for x, y in zip(a, b, strict=True)))
    if isinstance(a, dict):
        return {f"{path}.{key}" for key in a | b if a.get(key) != b.get(key)}
    return {path} if a != b else set()


@pytest.mark.parametrize("family", LONG_PICKS)
def test_a_slower_group_is_cheaper_and_together_they_pick_for_six_hours(family):
    farm = generate(family=family, groups=3, products=200, customers=30, seed=1)
    problem = Problem.of(farm)
    assert farm.name == f"{family}-M3-J200-D30-s1" and len(problem.picked) == 200
    assert [group.cost_per_hour for group in farm.groups] == [60, 40.11, 22.74]
    assert together(problem) == pytest.approx(6, rel=1e-4)
    alone = problem.hours.sum(axis=1)
    assert alone / alone[0] == pytest.approx([1, 4 / 3, 2], rel=0.05)
    assert (np.diff(problem.pick_cost.sum(axis=1)) < 0).all()
    assert 0.01 <= problem.rate.min() < problem.rate.max() <= 0.06
    assert median(problem.rate) == pytest.approx(math.sqrt(0.01 * 0.06), rel=0.2)
    assert farm.fleet.capacity == math.ceil(7 * mean(problem.load))


def test_orders_and_sites_are_those_of_the_family():
    harvest, boxes, towns = (generate(family=f, products=20, customers=300) for f in LONG_PICKS)
    assert {len(c.order) for c in harvest.customers + towns.customers} == {2, 3, 4}
    assert all(0 <= c.x <= 60 and 0 <= c.y <= 60 for c in harvest.customers + boxes.customers)
    assert {len(c.order) for c in boxes.customers} == {10, 11, 14, 15, 18, 19}
    plain = [frozenset(c.order) for c in boxes.customers if len(c.order) % 2 == 0]
    assert len(set(plain)) == 3 and 120 < len(plain) < 180
    assert all(any(box <= c.order.keys() for box in set(plain)) for c in boxes.customers)
    # Two of a town are within 4 of each other with probability 1 - exp(-1), a third of 0.63 in all.
    assert 0.18 < (Problem.of(towns).distance[1:, 1:] < 4).mean() < 0.3


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("option", "suffix", "changed"),
    [
        ({"picking_hours": 2.5}, "hours2.5", {"groups.hours_per_unit"}),
        ({"decay_factor": 2}, "decay2", {"products.decay_rate"}),
        ({"capacity": 900}, "capacity900", {"fleet.capacity"}),
        ({"fixed_cost": 0}, "fixed0", {"fleet.fixed_cost"}),
        ({"equal_groups": True}, "equal", {"groups.hours_per_unit", "groups.cost_per_hour"}),
    ],
)
def test_an_option_changes_one_thing_and_the_name(family, option, suffix, changed):
    plain, varied = (generate(family=family, **SIZE, **own) for own in ({}, option))
    assert differences(plain, varied) == {"name", *changed}
    assert varied.name == f"{plain.name}-{suffix}"


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", ["plain", "blocks", "layout"])
def test_all_options_hold_together(family, kind, layout):
    base = {"plain": SIZE, "blocks": SIZE | {"blocks": 2}, "layout": layout}[kind]
    if (family, kind) == ("towns", "layout"):
        with pytest.raises(InputError, match=r"^family: towns cannot be combined with a layout"):
            generate(family=family, **base)
        return
    options = dict(zip(NUMBERS, (3, 0.5, 1, 700, 33.333), strict=True), equal_groups=True)
    plain, farm = (generate(family=family, **base, **own) for own in ({}, options))
    problem = Problem.of(farm)
    parts = [block.problem for block in find_blocks(problem, "full")] or [problem]
    assert len(parts) == base.get("blocks", 1)
    for part in parts:
        assert together(part) == pytest.approx(3, rel=1e-4)
        assert {len(order) for order in part.orders} == {len(part.products)}
    assert problem.rate == pytest.approx(Problem.of(plain).rate / 2)
    assert (farm.fleet.capacity, farm.fleet.fixed_cost) == (700, 33.333)
    assert not np.ptp(problem.hours, axis=0).any() and not np.ptp(problem.pick_cost, axis=0).any()
    assert kind != "layout" or problem.load.tolist() == [7, 8]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_denser_order_holds_the_sparser_one_and_the_rest_stays(family):
    size = {"family": family, "products": 10, "customers": 150}
    plain, sparse, dense = (generate(**size, order_density=d) for d in (None, 0.25, 0.8))
    for farm, count in ((sparse, 2.5), (dense, 8)):
        assert mean(len(c.order) for c in farm.customers) == pytest.approx(count, abs=0.15)
        follows = {"groups.hours_per_unit"} if family != "paper" else set()
        assert differences(plain, farm) == {"name", "customers.order", "fleet.capacity", *follows}
    for first, few, many in zip(plain.customers, sparse.customers, dense.customers, strict=True):
        assert few.order.items() <= many.order.items()
        assert all(first.order.get(name, q) == q for name, q in many.order.items())
    lone = generate(family=family, products=9, customers=2, order_density=0.01)
    assert sum(len(c.order) for c in lone.customers) >= len(Problem.of(lone).picked) == 9


@pytest.mark.parametrize("family", LONG_PICKS)
@pytest.mark.parametrize(("groups", "most"), [(2, 8), (3, 7), (4, 6), (5, 5)])
def test_blocks_are_independent_and_small_and_each_takes_a_morning(family, groups, most):
    farm = generate(family=family, groups=groups, products=3 * most, customers=30, blocks="auto")
    assert farm.name == f"{family}-M{groups}-J{3 * most}-D30-B3-s0"
    parts = [block.problem for block in find_blocks(Problem.of(farm), "full")]
    assert [(len(part.products), len(part.customers)) for part in parts] == [(most, 10)] * 3
    assert list(map(together, parts)) == pytest.approx([6] * 3, rel=1e-4)
    with pytest.warns(UserWarning, match="4 blocks would take"):
        generate(family=family, groups=groups, products=3 * most + 1, blocks=3)


@pytest.mark.parametrize("family", ["harvest", "boxes"])
def test_a_layout_gives_a_family_its_sites_loads_and_windows(family, layout):
    farm = generate(family=family, **layout)
    problem = Problem.of(farm)
    assert farm.name.startswith(f"{family}-own") and farm.fleet.capacity == 20
    assert problem.load.tolist() == [7, 8] and problem.distance[0, 1] == 50
    assert farm.customers[0].window == (60 / 40, 80 / 40)
    assert together(problem) == pytest.approx(6, rel=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_day_takes_the_options_that_it_can_and_has_a_plan(family):
    day = {"family": family, "groups": 1, "products": 4, "customers": 5, "day": True}
    plain = generate(**day)
    assert differences(plain, generate(**day, decay_factor=3)) == {"name", "products.decay_rate"}
    farm = generate(**day, picking_hours=2, order_density=1)
    assert farm.name == f"{plain.name}-hours2-density1"
    assert Problem.of(farm).hours.sum() == pytest.approx(2, rel=0.01)
    assert family == "paper" or Problem.of(plain).hours.sum() == pytest.approx(6, rel=0.01)
    assert {len(customer.order) for customer in farm.customers} == {4}
    assert solve(farm, method="mopga-plus", evaluations=20_000, workers=1).points
    for refused in ({"capacity": 500}, {"fixed_cost": 0}, {"equal_groups": True}):
        with pytest.raises(InputError, match=f"^{next(iter(refused))}: cannot be combined"):
            generate(**day, **refused)


@pytest.mark.parametrize("field", NUMBERS)
def test_a_bad_number_is_refused_by_name(field):
    wrong = [math.nan, math.inf, -1, 10**400, "2", True, [1], np.arange(2), 1j]
    for value in wrong + [0] * (field != "fixed_cost"):
        with pytest.raises(InputError, match=f"^{field}: must be a number from"):
            generate(**{field: value})


@pytest.mark.parametrize("blocks", [None, 2])
def test_a_vehicle_must_hold_the_heaviest_order(blocks):
    load = Problem.of(generate(**SIZE, blocks=blocks)).load.max()
    assert generate(**SIZE, blocks=blocks, capacity=load).fleet.capacity == load
    with pytest.raises(InputError, match=f"^capacity: must be at least {load:g}, the heaviest"):
        generate(**SIZE, blocks=blocks, capacity=load - 0.5)


def test_orders_that_no_file_could_hold_are_refused():
    with pytest.raises(InputError, match=r"^products: times customers must be at most"):
        generate(family="boxes", products=2000, customers=5000)


def test_the_command_passes_every_option_on():
    options = dict(zip(NUMBERS, (3, 0.5, 0.4, 700, 12), strict=True), family="towns")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    done = csa("generate", *flags, "--equal-groups")
    assert done.stdout == to_json(generate(**options, equal_groups=True))
