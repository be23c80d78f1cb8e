"""The exact methods under the rules of a working day: against enumeration, published fronts, and
properties that any front must have."""

import random
import runpy
from itertools import permutations

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from csa_milp import (
    InputError,
    Instance,
    build_model,
    merge_fronts,
    model_point,
    read_front,
    read_instance,
    solve,
    validate,
    write_model,
)
from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS
from csa_milp.bnb.bounds.customer_sets import customer_sets
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.milp import route_list
from csa_milp.problem.limits import quickest_arrivals, top_rates
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import DAY_RULES, SIMPLE_RULES, VEHICLE_TYPES
from csa_milp.problem.scoring import costs
from csa_milp.solving.methods import METHODS, provers
from tests.brute_force import same_values, uncovered
from tests.day_extremes import checked_day_fronts
from tests.day_scorer import DayScorer
from tests.days import (
    SIMPLE,
    all_day_plans,
    assert_exact_day,
    changed_demo,
    every_day_plan,
    random_day,
)
from tests.support import demo_document, reference_data

VAN = demo_document()["fleet"] | {"name": "van"}
ONE_OF_EACH = {
    "age_from": {"age_from": "start"},
    "allowance": {"allowance": {"driving": 0.1}},
    "customers.collects": {"customers_0": {"collects": True}},
    "customers.stop_hours": {"customers_0": {"stop_hours": 1}},
    "customers.vehicle_types": {
        "fleet": [VAN, VAN | {"name": "other"}],
        "customers_0": {"vehicle_types": ["van"]},
    },
    "customers.weight": {"customers_0": {"weight": 2}},
    "customers.window": {"customers_0": {"window": [9, 20]}},
    "drive_hours": {"drive_hours": [[1] * 3] * 3},
    "fleet (several vehicle types)": {"fleet": [VAN, VAN | {"name": "other"}]},
    "fleet.cost_per_hour": {"fleet": {"cost_per_hour": 1}},
    "fleet.shift": {"fleet": {"shift": [5, 30]}},
    "groups.changeover_hours": {"groups_0": {"changeover_hours": 0.5}},
    "groups.hours_per_unit: null": {"groups_0": {"hours_per_unit": {"kale": None, "leek": 1}}},
    "groups.shift": {"groups_0": {"shift": [1, 9]}},
    "packing_hours": {"packing_hours": 1},
    "products.decay_rate: 0": {"products_0": {"decay_rate": 0}},
    "products.pick_window": {"products_0": {"pick_window": [2, 9]}},
    "products.picked_at": {"products_0": {"picked_at": 0}},
    "products.unit_load": {"products_0": {"unit_load": 0.5}},
}


def exact(day, **options):
    return solve(day, **{"method": "milp", "evaluations": 300, "workers": 1} | options)


@pytest.mark.parametrize("way", ["listed", "flows", "paper"])
@pytest.mark.parametrize("batch", range(4))
@pytest.mark.usefixtures("in_process")
def test_milp_matches_brute_force(batch, way, monkeypatch):
    if way == "flows":
        monkeypatch.setattr(route_list, "MOST_ORDERINGS", 0)
    for seed in range(8 * batch, 8 * batch + 8):
        day, formulation = random_day(seed), "paper" if way == "paper" else "tight"
        front = exact(day, formulation=formulation, warm_start=seed % 3 == 0)
        assert_exact_day(day, front, every_day_plan(seed))


def test_bnb_matches_brute_force():
    for seed in range(150):
        day = random_day(seed, SIMPLE)
        assert_exact_day(day, solve(day, method="bnb"), every_day_plan(seed, SIMPLE))


def test_bnb_matches_brute_force_where_one_vehicle_has_many_stops():
    for seed in range(40):
        day = random_day(seed, SIMPLE, groups=1, products=2, customers=5).model_dump()
        day["fleet"] |= {"capacity": 1000, "vehicles": 1}
        day = Instance.model_validate(day)
        assert_exact_day(day, solve(day, method="bnb"), all_day_plans(day))


def test_a_set_of_weighted_customers_is_valued_at_no_more_than_any_of_its_routes():
    """The loss is that of the road alone, as if nothing waited at the farm."""
    directions, checked = np.zeros((3, DIRECTIONS)), 0
    directions[ON_COST, 1:], directions[ON_LOSS] = 1.0, np.geomspace(1, 1e5, DIRECTIONS)
    for seed in range(20):
        problem = Problem.of(random_day(seed, SIMPLE, groups=1, products=2, customers=4))
        weight, rate = problem.day.weight, top_rates(problem)
        sets = customer_sets(problem, directions, lambda: False)
        for row, size in enumerate(sets.trips.size):
            members = sets.trips.stops[row, :size]
            least = weight[members] @ np.exp(rate[members] * quickest_arrivals(problem)[members])
            bound = sets.fixed[row] + directions[ON_LOSS] * least
            for route in map(list, permutations(members.tolist())):
                loss = weight[route] @ np.exp(rate[route] * problem.offsets(route)[:-1])
                cost = costs(problem, (), (tuple(route),)).total
                value = directions[ON_COST] * cost + directions[ON_LOSS] * loss
                assert (bound <= value * (1 + 1e-12)).all(), seed
                checked += len(set(weight[route])) > 1
    assert checked > 50


def test_bnb_keeps_a_dearer_start_that_is_sooner_for_a_later_stop():
    """A, B, C is cheaper than B, A, C and fresher so far, but brings D an hour later."""
    legs = {"FA": (1, 0.1), "AB": (1, 0.1), "BC": (1, 3), "CD": (1, 0.1), "DF": (1, 0.1)}
    legs |= {"FB": (2, 2), "BA": (2, 0.1), "AC": (2, 0.1)}
    day = demo_document()
    for key, part in (("distances", 0), ("drive_hours", 1)):
        day[key] = [[legs.get(a + b, (99, 9))[part] * (a != b) for b in "FABCD"] for a in "FABCD"]
    day["fleet"] |= {"capacity": 1000, "vehicles": 1}
    day["products"] = [crop | {"decay_rate": 0.001} for crop in day["products"]]
    day["customers"] = [{"name": name, "order": {"kale": 1, "leek": 1}} for name in "ABCD"]
    day["customers"][3]["weight"] = 25
    front = solve(day := Instance.model_validate(day), method="bnb", warm_start=False)
    assert [list("BACD")] in [point.routes for point in front.points]
    assert_exact_day(day, front, all_day_plans(day))


@pytest.mark.parametrize("batch", range(4))
def test_a_listed_route_is_as_good_as_each_that_it_stands_for_at_any_times(batch):
    replaced = 0
    for seed in range(60 * batch, 60 * batch + 60):
        day, rng = (
            random_day(seed, groups=2, products=2, customers=4).model_dump(),
            random.Random(0),
        )
        for vehicle in day["fleet"] if isinstance(day["fleet"], list) else [day["fleet"]]:
            vehicle["capacity"] = 1000
        scorer, problem = DayScorer(day := Instance.model_validate(day)), Problem.of(day)
        listed, picking = route_list.list_routes(problem, "full"), {g: [] for g in scorer.groups}
        for crop in scorer.to_pick:
            picking[rng.choice([g for g in picking if scorer.hours(g, crop)])].append(crop)
        last = route_list.TimeBounds.of(problem).horizon
        for _ in range(12):
            wished = {crop: last - rng.choice([0, 0.5, 2, 5, 99]) for crop in scorer.to_pick}
            finish, kind = scorer.put_off(picking, wished), rng.randrange(len(scorer.fleet))
            if finish is None or max(finish.values(), default=last) > last or not scorer.driven:
                continue
            for stops in permutations(problem.driven):
                names = [problem.customers[m] for m in stops]
                theirs = scorer.fits(names, kind) and scorer.value(picking, [names], [kind], finish)
                if theirs:
                    kept = listed.routes[listed.stand_in[stops, kind]].stops
                    names = [problem.customers[m] for m in kept]
                    ours = scorer.value(picking, [names], [kind], finish)
                    assert ours and uncovered([theirs], [ours], 1e-12, 1e-9) == [], seed
                    replaced += kept != stops
    assert replaced > 1000


@pytest.mark.parametrize("batch", range(2))
@pytest.mark.usefixtures("in_process")
def test_every_dual_bound_about_an_extreme_day_survives_enumeration(batch):
    fronts = [checked_day_fronts(seed) for seed in range(11 * batch, 11 * batch + 11)]
    assert sum(front.status == "complete" for own in fronts for front in own.values()) > 9


@pytest.mark.parametrize("method", ["milp", "bnb"])
def test_fronts_pass_the_independent_checker(tmp_path, method):
    check = runpy.run_path(str(reference_data("check_front.py")))["check"]
    output = tmp_path / "front.json"
    folders = (reference_data("instances", folder) for folder in ("day", "further"))
    for path in sorted(path for folder in folders for path in folder.glob("*.json")):
        front = solve(read_instance(path), method=method, output=output, workers=1)
        assert front.status == ("infeasible" if path.stem == "no-plan" else "complete")
        assert front.status in check(path, output, path.with_suffix(".full.txt"))


def with_spans(day, change):
    """Every shift and window, changed. A group's default shift is spelt out first."""
    day = day.model_dump()
    fleet = day["fleet"] if isinstance(day["fleet"], list) else [day["fleet"]]
    for group in day["groups"]:
        group.setdefault("shift", (0, 1000))
    for part in (*day["groups"], *fleet, *day["customers"], *day["products"]):
        for key in {"shift", "window", "pick_window"} & part.keys():
            part[key] = change(*part[key])
    return day


@pytest.mark.parametrize("seed", range(40, 50))
@pytest.mark.usefixtures("in_process")
def test_moving_every_clock_time_changes_nothing(seed):
    day, hours = random_day(seed, products=3, customers=4), [-30.25, 7.1, 480_000][seed % 3]
    moved = with_spans(day, lambda start, end: (start + hours, end + hours))
    for crop in moved["products"]:
        crop |= {"picked_at": crop["picked_at"] + hours} if "picked_at" in crop else {}
    first, second = exact(day), exact(Instance.model_validate(moved))
    assert first.status == second.status != "partial"
    same_values(first, second)


@pytest.mark.parametrize("seed", range(50, 60))
@pytest.mark.usefixtures("in_process")
def test_widening_windows_and_shifts_never_makes_a_front_worse(seed):
    day, rng = random_day(seed, products=3, customers=4), random.Random(seed)
    wider = with_spans(day, lambda start, end: (start - rng.randint(0, 2), end + rng.randint(0, 2)))
    narrow, wide = exact(day), exact(Instance.model_validate(wider))
    assert "partial" not in (narrow.status, wide.status)
    assert uncovered(narrow.points, wide.points) == []


@pytest.mark.parametrize("formulation", ["tight", "paper"])
def test_the_model_and_its_files_carry_the_rules(formulation, tmp_path):
    solved = 0
    for seed in range(200, 216):
        day, front = random_day(seed), nondominated(every_day_plan(seed))
        if not front or front[0].freshness < -50:
            continue
        best = front[len(front) // 2]
        options = {"formulation": formulation, "cost_cap": best.cost * (1 + 1e-9)}
        model = build_model(day, **options)
        pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
        near = pytest.approx(best.freshness, abs=model.tangent_error + 1e-4)
        assert model_point(model).freshness == near, seed
        write_model(day, path := tmp_path / f"day.{['lp', 'mps'][seed % 2]}", **options)
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(path))
        highs.run()
        assert (-1) ** seed * highs.getInfo().objective_function_value == near, seed
        solved += 1
    assert solved > 8


def test_a_day_is_resumed_merged_and_validated(tmp_path):
    day, output = changed_demo(**ONE_OF_EACH["fleet (several vehicle types)"]), tmp_path / "f.json"
    assert exact(day, points=2, output=output).points[0].vehicle_types
    whole = exact(day, output=output, resume=True)
    assert_exact_day(day, read_front(output), all_day_plans(day))
    assert merge_fronts(day, [whole, whole]).status == "complete"
    assert validate(day, whole).valid
    nameless = [point.model_copy(update={"vehicle_types": None}) for point in whole.points]
    assert not validate(
        day, whole.model_copy(update={"points": nameless}), references=[whole]
    ).valid
    with pytest.raises(InputError, match="the paper space cannot honour"):
        validate(day, [(600, 1)], references=[whole], space="paper")
    with pytest.raises(InputError, match=r"space: .* the no-wait space cannot honour"):
        merge_fronts(day, whole.model_copy(update={"space": "no-wait"}))


@pytest.mark.parametrize("rule", sorted(DAY_RULES))
def test_a_rule_is_honoured_or_refused_by_name(rule):
    day, simple = changed_demo(**ONE_OF_EACH[rule]), rule in SIMPLE_RULES
    assert Problem.of(day).rules - {VEHICLE_TYPES} == {rule} - {VEHICLE_TYPES}
    able = set(METHODS) if simple else {*provers(), "mopga-plus", "pick-first", "route-first"}
    for name in METHODS.keys() - able:
        with pytest.raises(InputError, match=r"--method mopga-plus or milp.* can take it") as error:
            solve(day, method=name)
        assert rule in str(error.value).partition(f": {name} cannot honour this")[0]
    for name in ("auto", *able):
        with pytest.raises(InputError, match=r"no-wait space cannot .* in the full space|honour"):
            solve(day, method=name, space="no-wait")
    front = solve(day, workers=1)
    assert front.method == "bnb"
    assert_exact_day(day, front, all_day_plans(day))


def test_a_heavy_and_stale_order_is_not_taken_for_infeasible():
    day = changed_demo(
        groups_0={"shift": [0, 2.5]},
        groups_1={"shift": [0, 3]},
        customers_0={"weight": 1000, "window": [30, 35]},
        products_0={"decay_rate": 1},
    )
    assert_exact_day(day, exact(day, warm_start=False), all_day_plans(day))


@pytest.mark.parametrize("formulation", ["tight", "paper"])
@pytest.mark.parametrize(
    "changes",
    [
        {"products_1": {"picked_at": -1200, "decay_rate": 1e-4}, "fleet": {"shift": [6, 40]}},
        {"customers_0": {"collects": True, "stop_hours": 2000}},
        {"groups_1": {"hours_per_unit": {"kale": 1e8, "leek": 0.2}, "shift": [0, 9]}},
        {"groups_1": {"hours_per_unit": {"kale": None, "leek": None}, "shift": [1e9, 1e21]}},
    ],
)
def test_large_numbers_that_no_plan_meets_do_not_stand_in_the_way(changes, formulation):
    day = changed_demo(**changes)
    assert_exact_day(day, exact(day, formulation=formulation), all_day_plans(day))


def test_a_model_with_a_clock_is_refused_if_its_big_m_would_drown_the_times():
    slow = {"hours_per_unit": {"kale": 1e8, "leek": 0.2}}
    for changes in ({"groups_1": slow}, {"groups_0": {"shift": [-1e9, 1e9]}}):
        with pytest.raises(InputError, match="cannot be trusted"):
            build_model(changed_demo(customers_0={"window": [0, 24]}, **changes))


def test_weights_past_the_trusted_loss_are_refused_and_auto_goes_elsewhere():
    day = changed_demo(customers_0={"weight": 2e4}, groups_0={"shift": [0, 9]})
    with pytest.raises(InputError, match=r"weight: .* scale them down"):
        exact(day)
    assert_exact_day(day, solve(day), all_day_plans(day))


def test_a_day_too_long_for_the_solver_is_refused_and_auto_goes_elsewhere():
    day = changed_demo(customers_0={"window": [2000, 2001]})
    with pytest.raises(InputError, match=r"decay_rate: .* --method bnb or mopga-plus"):
        exact(day)
    assert_exact_day(day, solve(day), all_day_plans(day))
