"""A true claim is confirmed, a false one refuted, and an undecided one never passes."""

import json
import math
import random
import shutil
from pathlib import Path

import pytest

from csa_milp import (
    Front,
    InputError,
    generate,
    merge_fronts,
    read_front,
    read_instance,
    score_plan,
    solve,
    validate,
    verify,
    write_front,
    write_instance,
)
from csa_milp.problem.pareto import Values, nondominated
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.proof.checking import check_front
from csa_milp.solving.methods import METHODS, Method
from csa_milp.validation.claims import Claims
from csa_milp.validation.provers import Prover, choose_provers, in_reverse
from tests.brute_force import every_plan, same_values, uncovered
from tests.days import every_day_plan, random_day
from tests.support import awkward_instance, csa

SHIPPED = Path(__file__).parents[2] / "small_instances"
SMALL = generate(groups=2, products=4, customers=5, seed=1)
QUICK = {"method": "bnb", "workers": 1}


def shipped(name):
    front = read_front(SHIPPED / "fronts" / f"{name}.full.json")
    return read_instance(SHIPPED / f"{name}.json"), front


@pytest.fixture(scope="module")
def whole():
    return solve(SMALL, method="bnb")


def edited(front, **changes):
    return Front.model_validate(front.model_dump() | changes)


def forged(front, points):
    """As a careful forger would leave it: complete, with a bound that bears that out."""
    caps = [*(point.cost * (1 - 1e-9) for point in points[1:]), 1e9]
    bound = [(cap, point.freshness + 1e-8) for cap, point in zip(caps, points, strict=True)]
    kept = [point.model_dump() for point in points]
    return edited(front, points=kept, bound=bound, cost_floor=points[0].cost * (1 - 1e-9))


def test_each_exact_method_is_checked_by_the_other(whole):
    by_milp = verify(SMALL, whole)
    assert (by_milp.verdict, by_milp.provers) == ("confirmed", ["milp on highs"])
    assert by_milp.confirmed_costs == [(0, math.inf)] and by_milp.unconfirmed_costs == []
    by_bnb = verify(SMALL, edited(whole, method="milp"))
    assert (by_bnb.verdict, by_bnb.provers, by_bnb.independent) == ("confirmed", ["bnb"], True)
    again = verify(SMALL, whole, **QUICK)
    assert (again.provers, again.independent) == (["bnb in reverse order"], False)


@pytest.mark.parametrize("seed", range(40))
def test_the_verdict_on_a_thinned_front_is_that_of_enumeration(seed):
    rng, space = random.Random(seed), "full" if seed % 2 else SPACES[seed // 2 % 3]
    instance = random_day(seed // 2) if seed % 2 else awkward_instance(seed // 2)
    plans = every_day_plan(seed // 2) if seed % 2 else every_plan(seed // 2, space)
    front = solve(instance, space=space, **QUICK)
    assert verify(instance, front, **QUICK).verdict == "confirmed"
    if len(front.points) > 1:
        kept = list(front.points)
        del kept[rng.randrange(len(kept))]
        found = verify(instance, forged(front, kept), **QUICK)
        assert (found.verdict == "confirmed") == (not uncovered(nondominated(plans), kept))
        if found.verdict != "confirmed":
            assert found.verdict == "refuted" and uncovered([found.counterexample], kept)


@pytest.mark.parametrize("index", [0, 4, -1])
def test_milp_finds_a_missing_point_at_either_end_or_between(whole, index):
    kept = [point for point in whole.points if point is not whole.points[index]]
    found = verify(SMALL, forged(whole, kept), workers=1)
    assert (found.verdict, found.provers) == ("refuted", ["milp on highs"])
    plan = found.counterexample
    assert uncovered([score_plan(SMALL, plan.picking, plan.routes)], kept)


def test_a_time_limit_never_turns_a_false_claim_into_a_pass():
    instance, front = shipped("M2-J12-D15-s1")
    found = verify(instance, forged(front, front.points[:40] + front.points[50:]), time_limit=1e-3)
    assert found.verdict in ("refuted", "unconfirmed")


def test_the_files_bound_is_not_trusted(whole, monkeypatch):
    idle = Method("bnb", lambda run: None, frozenset(), proves=True)
    monkeypatch.setitem(METHODS, "bnb", idle)
    found = verify(SMALL, whole, **QUICK)
    ((low, high),) = found.unconfirmed_costs
    assert found.verdict == "unconfirmed" and low < whole.points[0].cost
    assert high > whole.points[-2].cost


def test_the_ranges_are_those_that_the_new_bounds_reach(whole):
    claims = Claims(check_front(SMALL, Problem.of(SMALL), "f", forged(whole, whole.points[:3])))
    (a, fa), (b, fb), (c, fc) = ((point.cost, point.freshness) for point in whole.points[:3])
    middle = (a + b) / 2
    proven = [Values(a, -math.inf), Values(middle, fa), Values(c, fb), Values(5000, fc + 1)]
    confirmed, left = claims.split(proven, 5000)
    near = lambda ranges: [pytest.approx(own, rel=2e-5) for own in ranges]  # noqa: E731
    assert confirmed == near([(0, middle), (b, c)])
    assert left == near([(middle, b), (c, math.inf)])


def test_wrong_plans_and_values_are_refuted_without_a_search(whole):
    points = [point.model_dump() for point in whole.points]
    points[1]["freshness"] += 0.001
    points[2]["routes"] = points[2]["routes"][1:]
    found = verify(SMALL, edited(whole, points=points))
    assert (found.verdict, found.provers) == ("refuted", [])
    assert "misstated" in found.faults[0] and "infeasible" in found.faults[1]


def test_false_marks_bounds_floors_and_infeasibility_are_refuted(whole):
    poor = edited(solve(SMALL, method="nsga2", evaluations=20), space="full")
    marked = [point.model_dump() | {"proven": True} for point in poor.points]
    low = [(whole.points[5].cost + 0.1, whole.points[4].freshness)]
    for false in (
        edited(poor, points=marked),
        edited(poor, status="partial", bound=low),
        edited(poor, points=[], status="partial", cost_floor=whole.points[0].cost + 0.1),
        edited(poor, points=[], status="infeasible"),
        edited(whole, bound=low),
    ):
        assert verify(SMALL, false, **QUICK).verdict == "refuted"
    found = verify(SMALL, poor)
    assert (found.verdict, found.claim, found.provers) == ("confirmed", None, [])


def test_a_complete_front_may_list_no_dominated_point(whole):
    stale = solve(SMALL, method="nsga2", evaluations=20).points[-1]
    points = [point.model_dump() for point in (*whole.points, stale)]
    assert "is dominated" in verify(SMALL, edited(whole, points=points)).faults[0]


@pytest.mark.parametrize("method", ["milp", "bnb"])
def test_answers_are_held_to_their_question(whole, method):
    points = whole.points
    for option, true, false in (
        ("max_cost", points[3].cost + 0.01, points[4].cost + 0.01),
        ("max_cost", points[0].cost - 1, points[0].cost + 1),
        ("min_total_freshness", points[3].freshness, points[2].freshness - 1e-7),
    ):
        answer = solve(SMALL, method=method, workers=1, **{option: true})
        assert verify(SMALL, answer, workers=1).verdict == "confirmed"
        other = edited(answer, options={option: false})
        assert verify(SMALL, other, **QUICK).verdict == "refuted"


def test_a_bound_is_proven_again_by_an_exact_method():
    found = verify(SMALL, solve(SMALL, method="bound", evaluations=2000))
    assert (found.verdict, found.provers) == ("confirmed", ["bnb"])


def test_blocks_are_confirmed_and_refuted():
    instance = generate(groups=2, products=6, customers=6, blocks=2, seed=1)
    front = solve(instance, **QUICK)
    assert verify(instance, front).verdict == "confirmed"
    assert verify(instance, forged(front, front.points[::2]), **QUICK).verdict == "refuted"


def test_a_wide_tolerance_is_honoured_and_told(whole):
    thin = edited(forged(whole, whole.points[::2]), bound=None, cost_floor=None)
    points = [point.model_dump() | {"proven": False} for point in thin.points]
    found = verify(SMALL, edited(thin, points=points, tolerance={"freshness": 1.0}), **QUICK)
    assert found.verdict == "confirmed" and "wider than usual" in found.notes[0]


def test_a_constrained_front_needs_its_constraints():
    def three(model):
        model.plan.vehicles.fix(3)

    def two(model):
        model.plan.vehicles.fix(2)

    front = solve(SMALL, constraints=three)
    assert verify(SMALL, front).verdict == "unconfirmed"
    assert verify(SMALL, front, constraints=three).verdict == "confirmed"
    stray = [point.model_dump() for point in solve(SMALL, constraints=two).points[:1]]
    found = verify(SMALL, edited(front, points=stray), constraints=three)
    assert "breaks the constraints" in found.faults[0]
    with pytest.raises(InputError, match="other rows"):
        verify(SMALL, front, constraints=two)


def test_milp_is_checked_on_another_solver_where_bnb_cannot_go(whole):
    pytest.importorskip("pyscipopt")
    large = Problem.of(generate(products=5, customers=25))
    chosen = choose_provers(large, edited(whole, method="milp"), 60, None, None)
    assert chosen == [Prover("milp", "scip")]


def test_the_reversed_instance_has_the_same_front():
    instance, front = shipped("M2-J5-D6-s5-roads")
    assert in_reverse(instance).sha256 != instance.sha256
    same_values(solve(in_reverse(instance), **QUICK), front)


def test_the_command_exits_by_the_verdict(whole, tmp_path):
    write_instance(SMALL, farm := tmp_path / "farm.json")
    write_front(whole, true := tmp_path / "true.json")
    write_front(forged(whole, whole.points[1:]), false := tmp_path / "false.json")
    done = csa("verify", farm, true)
    assert done.returncode == 0 and "confirmed; it claims to be complete, and milp" in done.stdout
    done = csa("verify", farm, false, "--json", "--method", "bnb")
    (found,) = json.loads(done.stdout)["fronts"]
    assert done.returncode == 1 and found["counterexample"]["cost"] < whole.points[1].cost
    name = "M2-J12-D15-s1"
    files = SHIPPED / f"{name}.json", SHIPPED / "fronts" / f"{name}.full.json"
    done = csa("verify", *files, "--time-limit", "0.001")
    assert done.returncode == 3 and "UNCONFIRMED" in done.stdout
    assert "confirmed at costs: 0 to " in done.stdout and "ran out" in done.stdout
    done = csa("verify", files[0], true)
    assert done.returncode == 2 and "another instance" in done.stderr


def test_a_folder_is_verified_front_by_front(whole, tmp_path):
    (fronts := tmp_path / "fronts").mkdir()
    write_instance(SMALL, tmp_path / "farm.json")
    write_front(whole, fronts / "a.json")
    (fronts / "other.json").write_text("[1]")
    done = csa("verify", fronts, "--method", "bnb")
    assert done.returncode == 0 and "passed over 1 JSON file" in done.stderr
    shutil.copy(SHIPPED / "fronts" / "M2-J3-D3-s1.full.json", fronts / "orphan.json")
    done = csa("verify", tmp_path, "--method", "bnb")
    assert done.returncode == 3 and "2 fronts: 1 confirmed, 0 refuted, 1 unconfirmed" in done.stdout
    done = csa("verify", tmp_path / "farm.json", fronts, "--method", "bnb")
    assert done.returncode == 0 and "1 front of other instances" in done.stderr
    (fronts / "cut.json").write_text((fronts / "a.json").read_text()[:500])
    done = csa("verify", fronts)
    assert done.returncode == 2 and "cut.json" in done.stderr


def test_validate_says_which_claims_it_only_takes_at_their_word(whole, tmp_path):
    checked = validate(SMALL, whole, workers=1)
    assert not checked.references[0].taken_at_its_word
    assert checked.candidates[0].claim == "to be complete"
    assert not checked.candidates[0].taken_at_its_word
    false = forged(whole, whole.points[::2])
    trusting = validate(SMALL, false, references=[false])
    assert trusting.valid and trusting.references[0].taken_at_its_word
    assert trusting.candidates[0].taken_at_its_word
    name = "M2-J12-D15-s1"
    files = SHIPPED / f"{name}.json", SHIPPED / "fronts" / f"{name}.full.json"
    done = csa("validate", *files, "--time-limit", "0.001", "--workers", "1")
    assert "claims to be complete, and that is NOT CONFIRMED" in done.stdout
    assert csa("validate", *files, "--workers", "0").returncode == 2


def test_an_answer_is_a_claim_even_without_a_mark(whole):
    cheapest = [whole.points[0].model_dump() | {"proven": False}]
    answer = {"status": "partial", "stopped_by": "answered", "options": {"max_cost": 1e6}}
    false = edited(whole, points=cheapest, bound=None, cost_floor=None, gap=None, **answer)
    assert verify(SMALL, false, **QUICK).verdict == "refuted"


def test_wide_tolerances_excuse_no_false_bound(whole):
    bound = [(1e6, whole.points[0].freshness)]
    false = edited(whole, points=[], status="partial", bound=bound, tolerance={"freshness": 1000})
    assert verify(SMALL, false, **QUICK).verdict == "refuted"


def test_a_mark_is_refuted_by_a_fresher_plan_of_the_same_cost(whole):
    best = whole.points[0]
    stale = score_plan(SMALL, {g: picks[::-1] for g, picks in best.picking.items()}, best.routes)
    assert stale.cost == best.cost and stale.freshness < best.freshness - 1e-4
    marked = [stale.model_dump() | {"proven": True}]
    false = edited(whole, points=marked, status="partial", bound=None, cost_floor=None, gap=None)
    assert verify(SMALL, false, **QUICK).verdict == "refuted"


def test_an_understated_gap_is_not_confirmed(whole):
    one = [whole.points[0].model_dump()]
    false = edited(whole, points=one, status="partial", gap=0.0, options={"max_cost": 10**400})
    found = verify(SMALL, false, **QUICK)
    assert found.verdict == "unconfirmed" and "states a gap of 0.00%" in found.notes[0]


def test_without_a_time_limit_milp_still_gives_way(whole):
    instance, front = shipped("M2-J12-D15-s1")
    assert choose_provers(Problem.of(instance), front, math.inf, None, None)[0] == Prover("bnb")
    first, last = choose_provers(Problem.of(SMALL), whole, math.inf, None, None)
    assert (first.seconds(math.inf), last.seconds(math.inf)) == (300, math.inf)


def test_a_merge_is_checked_by_another_method_than_its_sources(whole):
    merged = merge_fronts(SMALL, [whole, whole])
    assert choose_provers(Problem.of(SMALL), merged, 60, None, None)[0].method == "milp"
    assert not verify(SMALL, merged, **QUICK).independent


def test_a_front_that_the_options_do_not_fit_hides_no_other_verdict(whole, tmp_path):
    write_instance(SMALL, tmp_path / "farm.json")
    write_front(edited(whole, constraints={"name": "r", "sha256": "0"}), tmp_path / "a.json")
    write_front(forged(whole, whole.points[1:]), tmp_path / "b.json")
    (tmp_path / "r.py").write_text("def r(model):\n    model.plan.vehicles.fix(3)")
    done = csa("verify", tmp_path, "--constraints", f"{tmp_path / 'r.py'}:r", "--method", "bnb")
    assert done.returncode == 1 and "0 confirmed, 1 refuted, 1 unconfirmed" in done.stdout
