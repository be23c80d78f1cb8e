import csv

import pytest

from csa_milp import read_front, read_instance, solve
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.proof.checking import check_fronts
from scripts.cross_check import disagreements, tiny_zones
from scripts.reference_set import (
    DAYS,
    FAMILIES,
    FOLDER,
    LARGE,
    RECIPES,
    day_fronts,
    family_fronts,
    large_fronts,
    make,
)
from tests.brute_force import assert_sound, uncovered
from tests.days import assert_sound_day


def test_the_folder_is_what_the_script_makes_and_every_plan_holds():
    with (FOLDER / "index.csv").open() as file:
        index = {(row["instance"], row["space"]): row for row in csv.DictReader(file)}
    assert len(index) == 3 * len(RECIPES) == 3 * len(list(FOLDER.glob("*.json"))) >= 3 * 24
    for instance in (make(*recipe) for recipe in RECIPES):
        assert read_instance(FOLDER / f"{instance.name}.json") == instance
        problem = Problem.of(instance)
        for space in SPACES:
            front, row = (
                read_front(FOLDER / "fronts" / f"{instance.name}.{space}.json"),
                index[instance.name, space],
            )
            assert (front.status, len(front.points)) == ("complete", int(row["points"]))
            assert front.instance.sha256 == row["sha256"] == instance.sha256
            (checked,) = check_fronts(instance, problem, front)
            assert (checked.status, checked.notes, all(checked.proven)) == ("complete", [], True)
            for point, scored in zip(front.points, checked.plans, strict=True):
                assert (scored.cost, scored.freshness) == pytest.approx(
                    (point.cost, point.freshness), rel=1e-12
                )


@pytest.mark.parametrize(("folder", "fronts"), [(LARGE, large_fronts), (FAMILIES, family_fronts)])
def test_the_other_sets_are_what_the_script_makes_and_every_plan_holds(folder, fronts):
    stored = list(fronts())
    assert 2 * len(stored) == len(list(folder.glob("*.json"))) >= 12
    for instance, front in stored:
        assert read_instance(folder / f"{instance.name}.json") == instance
        (checked,) = check_fronts(instance, Problem.of(instance), front)
        assert (checked.status, checked.notes, all(checked.proven)) == ("complete", [], True)
        assert_sound(instance, front)


def test_the_days_are_what_the_script_makes_and_every_plan_holds():
    days = list(day_fronts())
    assert 2 * len(days) == len(list(DAYS.glob("*.json"))) >= 24
    for day, front in days:
        assert read_instance(DAYS / f"{day.name}.json") == day
        (checked,) = check_fronts(day, Problem.of(day), front)
        assert (checked.status, checked.notes, all(checked.proven)) == ("complete", [], True)
        assert_sound_day(day, front)
    again = solve(days[1][0], workers=1).points
    assert uncovered(again, days[1][1].points) == uncovered(days[1][1].points, again) == []


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("M2-J4-D5-s1", "milp"),
        ("M2-J5-D6-s5-roads", "milp"),
        ("M3-J6-D7-s1", "bnb"),
        ("M2-J8-D10-s1", "bnb"),
    ],
)
def test_a_sample_is_proven_again(name, method, space):
    stored = read_front(FOLDER / "fronts" / f"{name}.{space}.json")
    front = solve(read_instance(FOLDER / f"{name}.json"), method=method, space=space, workers=1)
    assert front.status == "complete"
    assert uncovered(stored.points, front.points) == uncovered(front.points, stored.points) == []


@pytest.mark.parametrize("seed", range(9))
def test_bnb_and_milp_agree_on_a_random_instance(seed):
    assert disagreements(seed, ["highs", "scip"] if seed < 3 else ["highs"]) == []


def test_bnb_finds_a_plan_in_a_tiny_zone_around_each_known_one():
    assert tiny_zones("highs", 2)[0][1] == "with a plan in each zone"
