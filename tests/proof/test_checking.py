"""Every command that reads a front comes to the same verdict on it."""

import pytest

from csa_milp import (
    InputError,
    generate,
    merge_fronts,
    solve,
    validate,
    write_front,
    write_report,
    write_sheets,
)
from tests.support import farm

INSTANCE = generate(groups=2, products=3, customers=4, seed=2)


@pytest.fixture(scope="module")
def truth():
    return solve(INSTANCE, method="bnb")


def changed(front, index, **fields):
    points = list(front.points)
    points[index] = points[index].model_copy(update=fields)
    return front.model_copy(update={"points": points})


def resumed(instance, front, folder, **options):
    write_front(front, folder / "front.json")
    return solve(instance, output=folder / "front.json", resume=True, **options)


@pytest.mark.parametrize("cut", [0, 1, -1])
def test_a_complete_front_with_a_point_cut_out_is_partial_everywhere(cut, truth, tmp_path):
    points = [point for point in truth.points if point is not truth.points[cut]]
    short = truth.model_copy(update={"points": points})
    result = validate(INSTANCE, truth, references=[short])
    assert result.valid and result.references[0].standing == "partial"
    assert "leaves room for more plans" in result.references[0].notes[0]
    assert "false proof" in validate(INSTANCE, short, references=[truth]).candidates[0].faults[0]
    assert merge_fronts(INSTANCE, short).status == "partial"
    with pytest.warns(UserWarning, match="leaves room"):
        write_report(INSTANCE, short, tmp_path / "page.html")
    assert len(resumed(INSTANCE, short, tmp_path).points) == len(truth.points)


@pytest.mark.parametrize("keeps_bound", [True, False])
@pytest.mark.parametrize("status", ["infeasible", "complete"])
def test_the_cost_floor_alone_shows_that_the_cheapest_point_is_gone(status, keeps_bound, truth):
    points, bound = truth.points[1:] * (status == "complete"), truth.bound * keeps_bound
    short = truth.model_copy(update={"points": points, "status": status, "bound": bound})
    merged = merge_fronts(INSTANCE, short)
    assert (merged.status, merged.cost_floor) == ("partial", truth.cost_floor)
    assert validate(INSTANCE, truth, references=[short]).valid


def test_a_proof_that_another_file_refutes_is_refused_everywhere():
    """The false front has no bound to give it away, and the true one is of a wider space."""
    true = solve(INSTANCE, method="bnb", space="no-wait")
    false = true.model_copy(update={"points": true.points[1:], "bound": None, "cost_floor": None})
    wider = true.model_copy(update={"space": "full", "status": "heuristic"})
    with pytest.raises(InputError, match="contradicts"):
        merge_fronts(INSTANCE, [false, wider])
    with pytest.raises(InputError, match="contradicts"):
        validate(INSTANCE, [(1e4, 0.0)], references=[false, wider])
    (fault,) = validate(INSTANCE, wider, references=[false]).candidates[0].faults
    assert "that proof is wrong" in fault


def test_a_merge_never_tightens_a_bound(truth):
    """The last point is cut, and lies just past the tolerance from the one before."""
    step = truth.points[-1].freshness - truth.points[-2].freshness
    tolerance = truth.tolerance.model_copy(update={"freshness": step - 5e-7})
    short = truth.model_copy(update={"points": truth.points[:-1], "tolerance": tolerance})
    assert merge_fronts(INSTANCE, short).bound[-1][1] >= truth.points[-1].freshness


@pytest.mark.parametrize("field", ["cost", "freshness"])
@pytest.mark.parametrize(("error", "passes"), [(5e-4, False), (2e-5, False), (5e-7, True)])
def test_a_misstated_value_fails_everywhere_or_nowhere(field, error, passes, truth, tmp_path):
    front = changed(truth, 1, **{field: getattr(truth.points[1], field) + error})
    assert validate(INSTANCE, front, references=[truth]).valid == passes
    for use in (
        lambda: validate(INSTANCE, truth, references=[front]),
        lambda: merge_fronts(INSTANCE, front),
        lambda: write_report(INSTANCE, front, tmp_path / "page.html"),
        lambda: write_sheets(INSTANCE, front, tmp_path / "plan.xlsx"),
        lambda: resumed(INSTANCE, front, tmp_path),
    ):
        if passes:
            use()
        else:
            with pytest.raises(InputError, match=field):
                use()


def test_values_rounded_to_the_digits_written_pass_everywhere(truth):
    for index, point in enumerate(truth.points):
        truth = changed(
            truth, index, cost=round(point.cost, 2), freshness=round(point.freshness, 4)
        )
    assert validate(INSTANCE, truth, references=[truth]).valid
    assert merge_fronts(INSTANCE, truth).status == "complete"


def test_a_mark_that_the_bound_does_not_bear_out_is_cleared_and_then_earned(tmp_path):
    """The dearer point is 3e-6 fresher, and the bound has 5e-6 to spare."""
    instance = farm([3e-6], [[1]], [[0], [0]])
    front = solve(instance, method="bnb")
    loose = front.model_copy(update={"bound": [(c, f + 5e-6) for c, f in front.bound]})
    merged = merge_fronts(instance, loose)
    assert (merged.status, [point.proven for point in merged.points]) == ("complete", [True, False])
    assert "marks 1 point as proven" in merged.notes[0]
    assert [point.proven for point in resumed(instance, loose, tmp_path).points] == [True, True]


def of_first_release(front, method, **fields):
    return front.model_copy(update={"method": method, "versions": {"csa-milp": "0.1.0"}, **fields})


@pytest.mark.parametrize(
    ("method", "instance", "status"),
    [
        ("milp", farm([0.1], [[4000]], [[0]]), "complete"),
        ("bnb", farm([1, 1], [[800, 900]], [[0, 1]]), "partial"),
    ],
    ids=["a long pick", "overflow"],
)
def test_a_false_proof_of_the_first_release_is_set_aside(method, instance, status, tmp_path):
    false = {"status": "infeasible", "points": [], "bound": [], "cost_floor": 161.0}
    stored = of_first_release(solve(instance), method, **false)
    merged = merge_fronts(instance, stored)
    assert merged.status == "heuristic" and "version 0.1.0" in merged.notes[0]
    assert resumed(instance, stored, tmp_path).status == status


def test_the_first_release_is_doubted_only_where_it_was_at_fault():
    def status(instance, method):
        return merge_fronts(instance, of_first_release(solve(instance), method)).status

    long_pick, long_drive = farm([0.1], [[4000]], [[0]]), farm([10], [[0.1]], [[0]])
    no_road = farm([0.1], [[1]], [[0], [0]], distances=[[0, 9, 9], [9, 0, 1e9], [9, 9, 0]])
    floor = farm([1, 1], [[800, 900]], [[0, 1]], min_freshness=-5)
    assert status(long_pick, "merge") == status(long_drive, "milp") == "heuristic"
    assert status(long_pick, "bnb") == status(no_road, "milp") == "complete"
    assert status(floor, "bnb") == "infeasible"
