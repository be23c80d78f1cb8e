"""The batch scorer beside the readable scorer and the tests' own."""

import math
import random
from collections import Counter
from itertools import accumulate, pairwise

import numpy as np
import pytest

from csa_milp import (
    BatchScorer,
    InputError,
    Instance,
    PlanError,
    generate,
    score_chromosome,
    score_plan,
)
from scripts.benchmarks.scoring import random_chromosomes
from tests.day_scorer import DayScorer
from tests.days import changed_demo, random_day
from tests.scorer import Scorer
from tests.support import awkward_instance, farm

GOOD = {
    "products": [[0, 1]] * 3,
    "counts": [[1, 1]] * 3,
    "customers": [[0, 1]] * 3,
    "stops": [[2, 0]] * 3,
    "finish": [[1, 4]] * 3,
    "vehicle_types": [[0, 0]] * 3,
}


def cut(names, positions, sizes, wanted):
    parts = (positions[a:b] for a, b in pairwise(accumulate(sizes, initial=0)))
    return [[names[i] for i in part if names[i] in wanted] for part in parts]


def random_plans(day, rows, seed):
    """Return the arrays, the types, and each row's picking, routes and types by name."""
    rng, own = np.random.default_rng(seed), DayScorer(day)
    stops = rng.multinomial(len(day.customers), rng.dirichlet([1] * 4), rows)
    arrays = *random_chromosomes(day, rows, seed), stops
    types, crops, named = rng.integers(len(own.fleet), size=stops.shape), day.products, []
    for products, counts, customers, sizes, kinds in zip(*arrays, types.tolist(), strict=True):
        picks = cut([crop.name for crop in crops], products, counts, own.to_pick)
        routes = cut(list(own.people), customers, sizes, own.driven)
        used = [kind for kind, route in zip(kinds, routes, strict=True) if route]
        named.append((dict(zip(own.groups, picks, strict=True)), [r for r in routes if r], used))
    return arrays, types, named


def outcome(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except PlanError as error:
        return str(error)


def assert_row(scores, row, readable):
    """`readable` is a point, or why there is none."""
    values = scores.cost[row], scores.freshness[row]
    if isinstance(readable, str):
        assert scores.violation[row] > 0 and not scores.feasible[row], readable
        assert np.isnan(values).all()
        assert outcome(scores.point, row) == f"row {row}: {readable}"
    else:
        assert scores.violation[row] == 0 and scores.feasible[row]
        assert values == pytest.approx((readable.cost, readable.freshness), rel=1e-12, abs=1e-12)
        assert scores.point(row) == readable


def by_score_plan(day, picking, routes, types, **options):
    names = [day.fleet[kind].name for kind in types] if isinstance(day.fleet, list) else None
    return outcome(score_plan, day, picking, routes, vehicle_types=names, **options)


def test_chromosomes_score_as_they_do_one_by_one():
    seen = Counter()
    large = generate(groups=5, products=60, customers=100)
    for seed, instance in enumerate([large, *map(awkward_instance, range(60))]):
        parts, own = random_chromosomes(instance, 4, seed), Scorer(instance)
        parts[0][1::2] += 1
        parts[2][2:] += 1
        scores = BatchScorer(instance).chromosomes(*parts)
        for row, chromosome in enumerate(zip(*parts, strict=True)):
            assert_row(scores, row, point := outcome(score_chromosome, instance, *chromosome))
            if scores.feasible[row]:
                true = own.of_point(point, "paper")[:2]
                assert (scores.cost[row], scores.freshness[row]) == pytest.approx(true, rel=1e-11)
        seen.update(scores.feasible.tolist())
    assert min(seen[True], seen[False]) > 30


@pytest.mark.parametrize("space", ["paper", "no-wait", "full"])
def test_plans_keep_the_rules_of_their_space(space):
    seen = Counter()
    for seed in range(40):
        instance = awkward_instance(seed)
        arrays, _, named = random_plans(instance, 5, seed)
        scores = BatchScorer(instance).plans(*arrays, space=space)
        for row, plan in enumerate(named):
            assert_row(scores, row, by_score_plan(instance, *plan, space=space))
        seen.update(scores.feasible.tolist())
    assert min(seen[True], seen[False]) > 30


def test_days_get_their_best_timing():
    rescued = 0
    for seed in range(60):
        day = random_day(seed)
        (arrays, types, named), scorer = random_plans(day, 4, seed), BatchScorer(day)
        scores = scorer.plans(*arrays, vehicle_types=types)
        for row, plan in enumerate(named):
            assert_row(scores, row, by_score_plan(day, *plan))
        early = scorer.plans(*arrays, vehicle_types=types, finish="earliest")
        rescued += (scores.feasible & ~early.feasible).sum()
    assert rescued


@pytest.mark.parametrize("pauses", [[0], [0, 0, 0.5, 3, -0.25]])
def test_timed_days_score_as_the_tests_own_scorer_has_it(pauses):
    seen = Counter()
    for seed in range(150):
        day, rng = random_day(seed), random.Random(seed)
        (arrays, types, named), own = random_plans(day, 4, seed), DayScorer(day)
        times = [{} for _ in named]
        for finish, (picking, _, _) in zip(times, named, strict=True):
            for group, crops in picking.items():
                clock = own.groups[group].get("shift", [0])[0]
                for crop in crops:
                    clock = max(clock, own.crops[crop].get("pick_window", [clock])[0])
                    finish[crop] = clock + (own.hours(group, crop) or 0) + rng.choice(pauses)
                    clock = finish[crop] + own.groups[group].get("changeover_hours", 0)
        hours = [[finish.get(crop.name, math.nan) for crop in day.products] for finish in times]
        given = hours if any(pauses) else "earliest"
        scores = BatchScorer(day).plans(*arrays, finish=given, vehicle_types=types)
        for row, (picking, routes, kinds) in enumerate(named):
            able = all(own.hours(group, crop) for group in picking for crop in picking[group])
            true = able and own.allows(routes, kinds) and own.value(*named[row], times[row])
            assert scores.feasible[row] == bool(true), (seed, row)
            if true:
                assert (scores.cost[row], scores.freshness[row]) == pytest.approx(true[:2], 1e-11)
            if any(pauses):
                assert_row(scores, row, by_score_plan(day, *named[row], finish=times[row]))
        seen.update(scores.feasible.tolist())
    assert min(seen[True], seen[False]) > 100


def test_a_pause_is_a_violation_where_the_space_forbids_it():
    plans = GOOD | {"finish": [[1, 4], [3.5, 4], [0.75, 4]]}
    scorer = BatchScorer(changed_demo())
    assert scorer.plans(**plans).violation.tolist() == [0, 0, 0.25]
    assert scorer.plans(**plans, space="no-wait").violation.tolist() == [0, 2.5, 0.25]


@pytest.mark.parametrize("rule", [{"min_freshness": 0.6}, {"fleet": {"capacity": 20}}])
def test_an_infeasible_row_has_relaxed_values_for_its_earliest_timing(rule):
    scores = BatchScorer(changed_demo(**rule)).plans(**GOOD | {"finish": None})
    assert np.isnan(scores.cost).all() and (scores.violation > 0).all()
    assert np.allclose(scores.relaxed, [470, 4 - math.exp(0.1 * 6) - math.exp(0.05 * 8)])


@pytest.mark.parametrize("space", ["no-wait", "full"])
def test_an_overflow_is_neither_scored_nor_called_infeasible(space):
    scores = BatchScorer(farm([800], [[1]], [[0]])).plans([[0]], [[1]], [[0]], [[1]], space=space)
    assert np.isnan([scores.cost, scores.freshness, scores.violation]).all()
    assert not scores.feasible[0] and "overflows" in outcome(scores.point, 0)


def test_the_front_holds_the_best_feasible_rows_as_they_were_when_scored():
    instance = Instance.model_validate(generate(seed=1).model_dump() | {"min_freshness": 0.88})
    parts = random_chromosomes(instance, 200, 0)
    points = [outcome(score_chromosome, instance, *row) for row in zip(*parts, strict=True)]
    values = {(round(p.cost, 6), round(p.freshness, 8)) for p in points if not isinstance(p, str)}
    best = [a for a in values if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in values)]
    scores = BatchScorer(instance).chromosomes(*parts)
    parts[2][:] = 0
    front = scores.front("mine")
    assert np.allclose([(p.cost, p.freshness) for p in front.points], sorted(best))
    assert (front.method, front.space, front.status) == ("mine", "paper", "heuristic")
    assert len(best) > 1 and front.notes[0].startswith(f"{(~scores.feasible).sum()} of 200 rows")


@pytest.mark.parametrize(
    ("field", "last_row", "message"),
    [
        ("products", [0, 0], "row 2: must hold each of 0 to 1, or of 1 to 2, once; 1 is missing"),
        ("products", [0, 2], "row 2: must hold each"),
        ("products", [0, 0.5], "row 2, column 1: must be a whole number, found 0.5"),
        ("products", [0], "row 2: has 1 number, but row 0 has 2"),
        ("products", [0, None], "must be an array of numbers"),
        ("customers", [-1, 0], "row 2: must hold each"),
        ("customers", [1, 10**12], "row 2: must hold each .* 2 is missing"),
        ("customers", [math.nan, 1], "row 2, column 0: must be a whole number"),
        ("counts", [3, -1], "row 2: must be numbers that are not negative and add up to 2"),
        ("counts", [1, 0], "row 2: must be numbers"),
        ("stops", [2, 1], "row 2: must be numbers"),
        ("finish", [1, math.inf], "row 2, column 1: must be a finite number"),
        ("vehicle_types", [0, 1], "row 2, column 1: must be from 0 to 0"),
        ("vehicle_types", [-1, 0], "row 2, column 0: must be from 0 to 0"),
    ],
)
def test_a_malformed_row_is_named(field, last_row, message):
    with pytest.raises(InputError, match=f"^{field}: {message}"):
        BatchScorer(changed_demo()).plans(**GOOD | {field: [*GOOD[field][:2], last_row]})


@pytest.mark.parametrize("bad", [7, "soon", [0, 1], [[0, 1, 2]], {"a": 1}, [[[0, 1]]], object()])
@pytest.mark.parametrize("field", [*GOOD, "space"])
def test_an_argument_of_the_wrong_kind_or_shape_is_named(field, bad):
    with pytest.raises(InputError, match=f"^{field}: "):
        BatchScorer(changed_demo()).plans(**GOOD | {field: bad})


@pytest.mark.parametrize("kind", [np.uint8, np.int32, np.float32, object])
def test_any_type_and_layout_of_array_will_do(kind):
    arrays = {field: np.asfortranarray(rows, kind) for field, rows in GOOD.items()}
    assert BatchScorer(changed_demo()).plans(**arrays).cost.tolist() == [470] * 3


def test_what_cannot_be_honoured_is_refused_by_name():
    day = generate(day=True)
    scorer, (arrays, types, _) = BatchScorer(day), random_plans(day, 2, 0)
    with pytest.raises(InputError, match=r"customers\.window.* paper's chromosome cannot honour"):
        scorer.chromosomes(*arrays[:3])
    with pytest.raises(InputError, match="the no-wait space cannot honour"):
        scorer.plans(*arrays, vehicle_types=types, space="no-wait")
    with pytest.raises(InputError, match="vehicle_types: missing, and the fleet has 2 types"):
        scorer.plans(*arrays)
    with pytest.raises(InputError, match="row: must be a whole number from 0 to 1, found 2"):
        scorer.plans(*arrays, vehicle_types=types).point(2)
