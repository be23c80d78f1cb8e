"""Whatever a run claims must survive enumeration, at any scale. scripts/cross-check runs more."""

import json
import math
from types import SimpleNamespace

import pytest

from csa_milp import InputError, Instance, generate, read_instance, solve, write_instance
from csa_milp.bnb.search import handing_in
from csa_milp.errors import PlanError
from csa_milp.milp import subproblems
from csa_milp.problem.spaces import SPACES
from tests.brute_force import all_plans, assert_exact, assert_honest, assert_sound, uncovered
from tests.extremes import STRAINS, WAYS, checked_fronts
from tests.milp.double import Double
from tests.support import csa, demo_document, farm, reference_data

each_way = pytest.mark.parametrize("way", WAYS)


@pytest.fixture(autouse=True)
def _highs_in_this_process(monkeypatch):
    Double(monkeypatch)


def solved(instance, way, space="full", **options):
    front = solve(instance, space=space, workers=1, **WAYS[way] | options)
    assert_sound(instance, front)
    assert_honest(front, all_plans(instance, space))
    return front


@pytest.mark.parametrize("first", range(len(STRAINS)), ids=[s.__name__ for s in STRAINS])
@pytest.mark.parametrize(("method", "count"), [("bnb", 18), ("milp", 3)])
@pytest.mark.usefixtures("in_process")
def test_every_dual_bound_survives_enumeration(method, count, first):
    ways = {way: options for way, options in WAYS.items() if options["method"] == method}
    seeds = range(first, count * len(STRAINS), len(STRAINS))
    fronts = [front for seed in seeds for front in checked_fronts(seed, ways).values()]
    assert {front.stopped_by for front in fronts} <= {None, "precision"}
    assert sum(front.status != "partial" for front in fronts) > len(fronts) / 2


@each_way
@pytest.mark.parametrize("hours", [300, 4e4, 9e4])
def test_a_long_pick_hides_no_plan(way, hours):
    for paces in ([[hours]], [[hours], [1]]):
        front = solved(farm([0.1], paces, [[0]]), way)
        assert (front.status, len(front.points)) == ("complete", 1)
        assert front.points[0].cost == 160 and front.points[0].proven
        assert front.points[0].freshness == pytest.approx(2 - math.exp(0.1), abs=1e-12)


@each_way
def test_a_long_pick_between_two_others_is_timed_to_a_proof(way):
    instance = farm([1e-4, 0.1, 0.05], [[3000, 1, 2], [3000, 2, 1]], [[0, 1], [1, 2], [2]])
    assert_exact(instance, solved(instance, way), all_plans(instance, "full"))


@each_way
@pytest.mark.parametrize("space", ["full", "no-wait"])
@pytest.mark.parametrize(("hair", "status"), [(8e-10, "complete"), (2e-9, "infeasible")])
def test_the_methods_and_the_scorer_agree_on_the_floor(way, space, hair, status):
    """One crop must wait an hour for the other, and then both drive an hour."""
    instance = farm([0.1, 0.1], [[1, 1]], [[0, 1]], min_freshness=2 - math.exp(0.2) + hair)
    assert solve(instance, space=space, **WAYS[way]).status == status


@each_way
def test_a_plan_whose_freshness_overflows_is_not_called_infeasible(way):
    """Only the dear group can have both crops ready at once."""
    alone = solved(farm([1, 1], [[800, 800]], [[0, 1]]), way)
    assert (alone.status, alone.stopped_by, alone.points) == ("partial", "precision", [])
    helped = solved(farm([1, 1], [[800, 800], [1, 1]], [[0, 1]]), way)
    assert (helped.status, helped.stopped_by) == ("partial", "precision")
    assert [(point.cost, point.proven) for point in helped.points] == [(210, True)]


@each_way
def test_a_plan_that_cannot_be_timed_keeps_its_zone_open(way, monkeypatch):
    instance = generate(groups=2, products=3, customers=3, seed=2)
    lost = solve(instance, method="bnb").points[1]
    appraise, timed = subproblems.appraise, handing_in.timed

    def unsure(*plan):
        found = appraise(*plan)
        return found._replace(scored=None) if math.isclose(found.cost, lost.cost) else found

    def failing(*plan):
        if math.isclose(timed(*plan).cost, lost.cost):
            raise PlanError("could not compute")
        return timed(*plan)

    monkeypatch.setattr(subproblems, "appraise", unsure)
    monkeypatch.setattr(handing_in, "timed", failing)
    front = solved(instance, way, warm_start=False)
    assert (front.status, front.stopped_by) == ("partial", "precision")
    assert uncovered([lost], front.points) and front.points[-1].proven


@pytest.mark.parametrize("way", ["milp, cold", "milp, warm"])
def test_milp_proves_nothing_of_plans_past_its_range(way):
    """The free group alone leaves a loss of exp(13); with the other's help it is exp(1)."""
    instance = farm([1, 1], [[12, 12], [1, 1]], [[0, 1]])
    front = solved(instance, way)
    assert (front.status, front.stopped_by) == ("partial", "precision")
    assert "cannot be trusted" in front.notes[0]
    assert [point.proven for point in front.points] == [False, True]
    assert min(best for _, best in front.bound) >= 2 - 1e4
    assert_exact(instance, solve(instance, method="bnb"), all_plans(instance, "full"))


@each_way
@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("difference", [1e-9, 1e-8, 1e-7])
def test_groups_that_differ_by_a_hair_get_the_right_optimum(way, space, difference):
    for wages in ((90, 60), (60, 90)):
        for paces in ([[0.5], [0.5 + difference]], [[difference / 9], [difference / 9]]):
            pay = [wage / paces[0][0] for wage in wages]
            front = solved(farm([0.1], paces, [[0]], pay), way, space)
            assert [point.cost for point in front.points] == pytest.approx([220], rel=1e-6)


@each_way
@pytest.mark.parametrize("tolerances", [(5e-6, 1e-5), (0.3, 1e-5), (5e-6, 0.5), (0.3, 0.5)])
@pytest.mark.usefixtures("in_process")
def test_every_point_of_a_complete_front_gets_its_own_proof(way, tolerances):
    """With faint decay or wide tolerances, neighbours cover each other, so a dominated plan can
    stand in a complete front."""
    options = dict(zip(("cost_tolerance", "freshness_tolerance"), tolerances, strict=True))
    for seed in range(3):
        document = generate(groups=2, products=3, customers=3, seed=seed).model_dump()
        for product in document["products"]:
            product["decay_rate"] /= 300 if tolerances == (5e-6, 1e-5) else 1
        front = solved(Instance.model_validate(document), way, **options)
        assert front.status == "complete" and all(point.proven for point in front.points)


def test_a_point_that_the_arithmetic_cannot_settle_stays_unmarked():
    """The second vehicle gains 1.5e-8, less than the search's margin."""
    instance = farm([1.5e-8], [[1]], [[0], [0]])
    both = solve(instance, method="mopga-plus", evaluations=500)
    front = solved(instance, "bnb, cold", warm_start=both)
    assert (front.status, [point.proven for point in front.points]) == ("complete", [True, False])
    assert "no proof for 1 point" in front.notes[0]


def test_a_run_that_runs_out_of_digits_does_not_blame_the_clock(tmp_path):
    write_instance(farm([1, 1], [[40, 40]], [[0, 1]]), tmp_path / "farm.json")
    done = csa("solve", tmp_path / "farm.json", "--time-limit", 20)
    assert done.returncode == 0 and "stopped by precision" in done.stdout
    assert "floating point cannot settle it" in done.stderr


def test_a_speed_that_overflows_the_clock_is_refused():
    document = demo_document()
    document["fleet"]["speed"] = 1e-200
    with pytest.raises(InputError, match=r"fleet\.speed"):
        solve(Instance.model_validate(document | {"min_freshness": 0}))


@each_way
@pytest.mark.parametrize(
    ("name", "space", "complete_for"),
    [
        ("false-infeasible", "full", "bnb milp"),
        ("false-complete", "full", "bnb milp"),
        ("false-complete-steep", "full", "bnb"),
        ("proven-but-dominated", "full", "bnb milp"),
        ("partial-timing", "full", "bnb milp"),
        ("partial-false-time-limit", "paper", ""),
    ],
)
@pytest.mark.usefixtures("in_process")
def test_cases_that_once_went_wrong(name, space, complete_for, way):
    path = reference_data("cases", "proofs", f"{name}.json")
    front = solved(read_instance(path), way, space)
    assert front.stopped_by == (None if front.method in complete_for else "precision")
    assert front.status == "partial" or all(point.proven for point in front.points)
    if (witness := path.with_suffix(".witness.json")).exists():
        assert_honest(front, [SimpleNamespace(**plan) for plan in json.loads(witness.read_text())])
