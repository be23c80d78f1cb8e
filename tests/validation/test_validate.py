"""The references here come from enumerating every plan of a tiny instance."""

from contextlib import suppress
from functools import cache
from itertools import permutations

import pytest

from csa_milp.errors import InputError, PlanError
from csa_milp.io.json_files import write_front
from csa_milp.problem.front import Front, Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.points import score_plan
from csa_milp.validation.indicators import hypervolume_ratio
from csa_milp.validation.validate import validate
from tests.support import demo_document


def demo(constant):
    return Instance.model_validate(demo_document() | {"freshness_constant": constant})


DEMO, SPOILED = demo(3), demo(1.1)


@cache
def enumerated(space, constant):
    points = []
    for crops in permutations(["kale", "leek"]):
        for a, b in permutations(["east", "north"]):
            for cut in range(3):
                for routes in ([[a, b]], [[a], [b]]):
                    picking = {"quick": crops[:cut], "slow": crops[cut:]}
                    with suppress(PlanError):
                        points.append(score_plan(demo(constant), picking, routes, space=space))
    return nondominated(points)


def front(space="full", instance=DEMO, **changes):
    fields = {
        "format": "csa-front/1",
        "instance": {"name": instance.name, "sha256": instance.sha256},
        "method": "enumeration",
        "space": space,
        "status": "complete",
        "points": enumerated(space, instance.freshness_constant),
    }
    return Front(**fields | changes)


def pairs(space="full", instance=DEMO, sign=1):
    return [(p.cost, sign * p.freshness) for p in front(space, instance).points]


def result(candidate, *references, instance=DEMO, **options):
    references = references or [front(instance=instance)]
    return validate(instance, candidate, references=references, **options).candidates[0]


def faults(candidate, *references, **options):
    return "\n".join(result(candidate, *references, negated=False, **options).faults)


def test_the_exact_front_is_perfect(tmp_path):
    write_front(front(), tmp_path / "front.txt")
    checked = validate(DEMO, tmp_path / "front.txt", references=[front()])
    found = checked.candidates[0].runs[0].indicators
    assert checked.valid and checked.references[0].standing == "proven"
    assert (found.hypervolume_ratio, found.igd, found.epsilon) == (1, 0, 0)
    assert found.points_found == len(pairs()) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": 1.25}, "point 2 (cost 1.25, "),
        ({"freshness": 9.5}, "misstated: its freshness is"),
        ({"routes": [["east"]]}, "infeasible: 'north' is served 0 times"),
    ],
)
def test_a_faulty_plan_fails_a_candidate_and_disqualifies_a_reference(change, message):
    points = list(front().points)
    points[1] = points[1].model_copy(update=change)
    assert message in faults(front(points=points))
    with pytest.raises(InputError, match="unfit as a reference"):
        result(front(), front(points=points))


def test_a_front_of_another_instance():
    other = result(front(instance=SPOILED))
    assert "another instance" in other.faults[0] and other.runs == []
    with pytest.raises(InputError, match="another instance"):
        result(front(), front(instance=SPOILED))


def test_a_plan_must_lie_in_the_space_that_its_front_states():
    assert "space forbids" in faults(front("no-wait", points=front().points), front("no-wait"))


def test_a_point_beats_a_proven_front_only_beyond_the_stored_tolerance():
    cost, freshness = pairs()[1]
    assert faults([(cost * (1 - 4e-6), freshness + 9e-6)]) == ""
    assert "proven front" in faults([(cost, freshness + 2e-5)])
    assert "proven front" in faults([(cost * (1 - 1e-5), freshness)])
    assert "proven least cost" in faults([(pairs()[0][0] - 0.01, 0)])
    loose = front(tolerance=Tolerance(freshness=1e-3))
    assert faults([(cost, freshness + 9e-4)], loose) == ""


def test_rounding_is_allowed_for_and_no_more(tmp_path):
    path = tmp_path / "points.txt"
    path.write_text("".join(f"{c:.1f} {f:.3f}\n" for c, f in pairs()))
    assert faults(path) == ""
    assert result(path).runs[0].indicators.points_found == len(pairs())
    path.write_text("".join(f"{c:.1f} {f + 0.002:.3f}\n" for c, f in pairs()))
    assert "line 1 (" in faults(path)


def test_a_proof_holds_for_narrower_spaces_only():
    assert faults(pairs(), front("paper")) == faults(front(), front("paper")) == ""
    assert "may rightly beat" in result(pairs(), front("paper")).notes[0]
    assert "proven front" in faults(pairs(), front(), front("paper"), space="paper")


def test_a_partial_front_proves_its_bound_and_floor_and_no_more():
    (cost, freshness), *_, last = pairs()
    partial = front(status="partial", points=[], cost_floor=cost - 1, bound=[(cost + 1, freshness)])
    assert validate(DEMO, front(), references=[partial]).references[0].standing == "partial"
    assert faults([(cost - 0.5, freshness), (cost + 2, last[1])], partial) == ""
    assert "no plan costs less" in faults([(cost - 2, 0)], partial)
    assert "or less is fresher" in faults([(cost + 0.5, freshness + 0.01)], partial)


@pytest.mark.parametrize("proven", [True, False])
def test_only_the_proven_points_of_a_partial_front_bind(proven):
    point = front().points[1].model_copy(update={"proven": proven})
    partial = front(status="partial", points=[point])
    assert bool(faults([(point.cost - 1, point.freshness + 2e-6)], partial)) == proven


@pytest.mark.parametrize(
    "reference",
    [
        lambda: front(status="heuristic", points=front().points[:2]),
        lambda: front(instance=DEMO, points=front().points[:2]).model_copy(
            update={"instance": front().instance.model_copy(update={"sha256": None})}
        ),
        lambda: pairs(sign=-1)[:2],
    ],
)
def test_what_proves_nothing_may_be_beaten_but_not_the_plain_limits(reference):
    checked = validate(DEMO, pairs(), references=[reference()])
    assert checked.valid and checked.references[0].standing == "best known"
    assert "improve on the reference" in checked.candidates[0].notes[0]
    assert "the drive alone" in faults([(900, 4)], reference())


def test_false_dual_bounds_of_proof_are_faults():
    gappy = front(points=front().points[::2])
    assert "claims a false proof (status complete)" in faults(gappy)
    assert "false proof" in faults(front(status="infeasible", points=[]))
    assert "that proof is wrong" in faults(front(), gappy)
    assert faults(front(status="heuristic", points=gappy.points)) == ""
    with pytest.raises(InputError, match="its own point 1"):
        result(front(), front(status="partial", cost_floor=1e6))


@pytest.mark.parametrize("instance", [DEMO, SPOILED])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("count", [1, 99])
def test_the_sign_is_detected_even_where_freshness_is_negative(instance, sign, count):
    points = pairs(instance=instance, sign=sign)[:count]
    assert result(points, instance=instance).runs[0].indicators.points_found == len(points)


def test_a_doubtful_sign_is_asked_for():
    rising_yet_negative = [(cost, freshness - 9) for cost, freshness in pairs()]
    with pytest.raises(InputError, match="--negated"):
        result(rising_yet_negative)
    assert result(rising_yet_negative, negated=False).runs[0].indicators.hypervolume_ratio == 0


def test_the_shortfall_is_split():
    exact, some = front("paper"), front("paper").points[:1]
    split = (
        result(front("paper", status="heuristic", points=some), front(), exact).runs[0].shortfall
    )
    reach = hypervolume_ratio(exact.points, front().points)
    assert split.proven and split.encoding == pytest.approx(1 - reach) and split.encoding > 0.01
    assert split.search == pytest.approx(reach - hypervolume_ratio(some, front().points))
    unproven = front("paper", status="heuristic")
    assert not result(unproven, front(), unproven).runs[0].shortfall.proven


def test_missing_references_are_computed():
    checked = validate(DEMO, pairs("paper"), space="paper")
    assert [(r.space, r.standing, r.points) for r in checked.references] == [
        (space, "proven", len(pairs(space))) for space in ("full", "paper")
    ]
    assert checked.candidates[0].runs[0].shortfall.search == pytest.approx(0, abs=1e-6)
