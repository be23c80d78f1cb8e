"""Files as a release wrote them. They never change, and every later release opens them whole."""

import json
import shutil
from pathlib import Path

import pyomo.environ as pyo
import pytest

from csa_milp import (
    StudyRun,
    read_front,
    read_instance,
    run_study,
    simulate,
    solve,
    validate,
    write_front,
)
from csa_milp.bnb.search.routes_first import RoutesFirst
from csa_milp.problem.problem import Problem
from csa_milp.proof.checking import check_fronts
from tests.brute_force import uncovered
from tests.proof.test_blocks import stop_after

STORED = Path(__file__).parent / "stored" / "0.1.0"


def holds(found, stored):
    """Whether all that was stored is there. Later releases may add keys."""
    if isinstance(stored, dict):
        return all(key in found and holds(found[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(found) == len(stored) and all(map(holds, found, stored))
    return found == stored


@pytest.fixture
def instance():
    return read_instance(STORED / "instance.json")


def test_an_instance_keeps_its_content_and_its_hash(instance):
    assert holds(instance.model_dump(), json.loads((STORED / "instance.json").read_text()))
    assert instance.sha256 == read_front(STORED / "complete.json").instance.sha256


@pytest.mark.parametrize("status", ["complete", "partial", "heuristic", "infeasible"])
def test_a_front_loses_nothing(tmp_path, status):
    path = STORED / f"{status}.json"
    front = read_front(path)
    write_front(front, tmp_path / "again.json")
    assert front.status == status
    assert holds(json.loads((tmp_path / "again.json").read_text()), json.loads(path.read_text()))


def test_the_plans_still_score_as_stated(instance):
    fronts = [STORED / f"{status}.json" for status in ("complete", "partial", "heuristic")]
    assert validate(instance, *fronts, references=fronts[:1]).valid


def test_a_partial_front_resumes_from_its_open_nodes_to_the_complete_one(
    monkeypatch, tmp_path, instance
):
    output = shutil.copy(STORED.with_name("0.6.0") / "partial.json", tmp_path)
    saved, explore, explored = read_front(output).checkpoint, RoutesFirst.explore, set()
    assert saved["kind"] == "bnb/2" and saved["open"] != [""]

    def noted(self, node, enough):
        groups, sets = node.name
        explored.add("".join(map(str, groups)) + "".join(f"/{mask}" for mask in sets))
        assert self.choices.order == saved["order"]
        return explore(self, node, enough)

    monkeypatch.setattr(RoutesFirst, "explore", noted)
    front, stored = (
        solve(instance, output=output, resume=True),
        read_front(STORED / "complete.json"),
    )
    assert front.status == "complete" and explored >= set(saved["open"]) and "" not in explored
    assert uncovered(stored.points, front.points) == uncovered(front.points, stored.points) == []


@pytest.mark.parametrize(("folder", "count"), [(STORED, 4), (STORED.parent / "0.9.0/study", 2)])
def test_a_study_uses_its_stored_runs(tmp_path, folder, count):
    shutil.copytree(folder / "runs", tmp_path / "runs")
    stored = [json.loads(path.read_text()) for path in (folder / "runs").iterdir()]
    runs = run_study(folder / "study.toml", tmp_path, workers=0).runs
    assert len(runs) == len(stored) == count
    for document in stored:  # A run that was done again would have other seconds.
        assert any(holds(run.model_dump(mode="json"), document) for run in runs)


@pytest.mark.parametrize("nodes", [5, 4, 1])
def test_a_checkpoint_without_a_digest_resumes_from_the_root_whatever_nodes_it_has_lost(
    tmp_path, instance, nodes
):
    stored, said = json.loads((STORED / "partial.json").read_text()), []
    del stored["checkpoint"]["open"][nodes:]
    (output := tmp_path / "front.json").write_text(json.dumps(stored))
    front = solve(instance, output=output, resume=True, progress=said.append)
    whole = read_front(STORED / "complete.json").points
    assert front.status == "complete"
    assert uncovered(whole, front.points) == uncovered(front.points, whole) == []
    assert any("starts from the root" in (own.message or "") for own in said)


def test_a_sum_of_blocks_resumes_with_the_block_that_is_left(monkeypatch, tmp_path):
    folder, turns = STORED.with_name("0.3.0"), stop_after(monkeypatch, None)
    instance = read_instance(folder / "instance.json")
    front = solve(instance, output=shutil.copy(folder / "blocks.json", tmp_path), resume=True)
    assert (turns, front.status) == ([3], "complete")
    whole = solve(instance, method="bnb").points
    assert uncovered(whole, front.points) == uncovered(front.points, whole) == []


@pytest.mark.parametrize("release", ["0.4.0", "0.9.0"])
def test_a_working_day_keeps_its_keys_its_hash_and_its_proof(release):
    folder = STORED.with_name(release)
    day, front = read_instance(folder / "day.json"), read_front(folder / "front.json")
    for name, found in (("day", day), ("front", front)):
        stored = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
        assert holds(found.model_dump(mode="json"), stored)
    assert front.instance.sha256 == day.sha256
    (checked,) = check_fronts(day, Problem.of(day), front)
    assert (checked.status, checked.notes, all(checked.proven)) == ("complete", [], True)


def test_an_eased_day_keeps_its_labels_and_its_true_window():
    folder = STORED.with_name("0.9.0")
    day, front = read_instance(folder / "eased.day.json"), read_front(folder / "eased.plans.json")
    assert holds(day.model_dump(mode="json"), json.loads((folder / "eased.day.json").read_text()))
    assert day.labels.eased.customers == {"Ann": (8, 10)} and day.labels.earlier.now == 9.5
    assert [own.on_time for own in simulate(day, front)] == [0]


def test_an_answer_keeps_its_question_and_its_proof(instance):
    path = STORED.with_name("0.5.0") / "answer.json"
    front = read_front(path)
    assert holds(front.model_dump(mode="json"), json.loads(path.read_text()))
    (checked,) = check_fronts(instance, Problem.of(instance), front)
    assert (checked.status, checked.notes, checked.proven) == ("partial", [], [True])


def test_constraints_keep_their_hash_so_that_their_front_resumes(tmp_path, instance):
    def rules(model):
        model.busy = pyo.Var(domain=pyo.Binary)
        model.apart = pyo.Constraint(expr=model.plan.same_vehicle["c1", "c2"] <= model.busy)
        model.few = pyo.Constraint(expr=model.plan.vehicles + 2 * model.busy <= 2)

    path = STORED.with_name("0.5.0") / "constrained.json"
    stored = read_front(path)
    assert holds(stored.model_dump(mode="json"), json.loads(path.read_text()))
    front = solve(instance, constraints=rules, output=shutil.copy(path, tmp_path), resume=True)
    assert (front.status, front.points) == ("complete", stored.points)


def test_a_run_keeps_the_notes_on_how_it_was_read():
    text = (STORED.with_name("0.5.0") / "run.json").read_text()
    run = StudyRun.model_validate_json(text)
    assert run.notes and holds(run.model_dump(mode="json"), json.loads(text))
