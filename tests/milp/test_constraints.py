"""Fronts under a user's constraints, against enumeration filtered by the tests' own reading."""

import base64
import json
import random
import re
import zlib
from collections import Counter

import pyomo.environ as pyo
import pytest
from openpyxl import load_workbook
from pyomo.gdp import Disjunct

from csa_milp import (
    InputError,
    Instance,
    generate,
    merge_fronts,
    read_front,
    solve,
    validate,
    write_instance,
    write_points,
    write_report,
    write_sheets,
)
from csa_milp.milp import route_list
from csa_milp.milp.constraints import system
from csa_milp.milp.constraints.reading import read_constraints
from csa_milp.milp.constraints.terms import Mentions, Term
from csa_milp.milp.matrix import Matrix
from csa_milp.problem.plan import Plan
from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.proof.blocks import find_blocks
from tests.brute_force import all_plans, assert_exact, assert_honest, same_values
from tests.days import random_day
from tests.milp.double import Double
from tests.milp.own_rules import (
    MEANINGS,
    all_terms,
    checked_constrained,
    named,
    variable,
)
from tests.support import csa, demo_document, farm, random_plan

INSTANCE = generate(groups=2, products=3, customers=3, seed=1)


def one_vehicle(model):
    model.few = pyo.Constraint(expr=model.plan.vehicles <= 1)


def apart(model):
    model.apart = pyo.Constraint(expr=model.plan.same_vehicle["c1", "c2"] == 0)


@pytest.fixture(autouse=True)
def _in_process(monkeypatch):
    Double(monkeypatch)


@pytest.mark.parametrize("seed", range(30))
def test_a_constrained_front_is_that_of_the_plans_that_keep_the_rules(seed):
    checked_constrained(seed, ["tight", "flows", "paper"][seed % 5 % 3])


def test_other_solvers_take_constraints(solver):
    assert checked_constrained(4, "tight", solver).options["solver"] == solver


@pytest.mark.parametrize("way", ["tight", "flows", "paper"])
def test_a_plan_with_every_term_pinned_is_a_solution_of_the_model(way, monkeypatch):
    """It also shows that starts are complete: each row is checked by hand."""
    if way == "flows":
        monkeypatch.setattr(route_list, "MOST_ORDERINGS", 0)
    words = Counter()
    for seed in range(20):
        day = random_day(seed, groups=2, products=3, customers=4)
        for point in solve(day, method="mopga-plus", evaluations=300).points[-1:]:
            plan, problem = named(day, point), Problem.of(day)

            def pin(model, day=day, plan=plan):
                for word, indices in all_terms(day).items():
                    for index in indices:
                        words[word] += (value := MEANINGS[word](plan, *index))
                        variable(model, word, index).fix(int(value))

            constraints = read_constraints(pin, day, problem)
            matrix = Matrix(problem, "full", way.replace("flows", "tight"), constraints=constraints)
            scored = rescore(problem, point, "full")
            values = matrix.values(scored)
            assert constraints.allow(scored.plan)
            for lower, columns, factors, upper in matrix.program.rows.each():
                assert lower - 1e-5 <= values[columns] @ factors <= upper + 1e-5
    assert +words == words and words.keys() == MEANINGS.keys()


def test_a_dominated_route_and_the_later_twin_can_be_demanded():
    matrix = [[0, 10, 90], [90, 0, 10], [10, 90, 0]]
    instance = farm([0.02], [[1], [1]], [[0], [0]], wages=(9, 9), distances=matrix)

    def rules(model):
        model.plan.drives["c1", "c0"].fix(1)
        model.plan.picks["g1", "p0"].setlb(1)

    (point,) = solve(instance, constraints=rules, warm_start=False).points
    assert (point.cost, point.routes, point.proven) == (18 + 100 + 270, [["c1", "c0"]], True)
    assert [pick.product for pick in point.picking["g1"]] == ["p0"]


def test_twins_may_pick_though_the_first_of_them_may_not():
    instance = farm([0.02, 0.02], [[1, 1]] * 3, [[0, 1]], wages=(9, 9, 9))

    def rules(model):
        for crop in model.plan.products:
            model.plan.picks["g0", crop].fix(0)

    plans = [plan for plan in all_plans(instance, "full") if not plan.sequences[0]]
    assert_exact(instance, solve(instance, constraints=rules, warm_start=False), plans)


def test_dominance_goes_on_where_the_constraints_cannot_tell():
    problem = Problem.of(generate(groups=2, products=3, customers=6, seed=1))

    def count(*terms):
        return len(route_list.list_routes(problem, "full", mentions=Mentions(*terms)).routes)

    together, leg = (frozenset([Term(word, (0, 1))]) for word in ("same_vehicle", "drives"))
    assert count() == count(together) < count(leg) < count(None) / 3


def test_constraints_tie_independent_blocks_together():
    matrix = [[0, 30, 30], [30, 0, 900], [30, 900, 0]]
    instance = farm([0.02, 0.02], [[1, 1], [0.5, 0.5]], [[0], [1]], distances=matrix)
    assert len(find_blocks(Problem.of(instance), "full")) == 2
    plans = [plan for plan in all_plans(instance, "full") if len(plan.routes) == 1]
    assert_exact(instance, solve(instance, constraints=one_vehicle), plans)


def test_a_given_warm_start_is_held_to_the_constraints():
    said, plain = [], solve(INSTANCE)
    front = solve(INSTANCE, constraints=apart, warm_start=plain, progress=said.append)
    kept = sum(not MEANINGS["same_vehicle"](named(INSTANCE, p), "c1", "c2") for p in plain.points)
    assert 0 < kept < len(plain.points)
    assert any(f"warm start: {kept} of the" in (own.message or "") for own in said)
    same_values(front, solve(INSTANCE, constraints=apart, warm_start=False))


def test_a_plan_that_cannot_be_checked_is_not_called_infeasible(monkeypatch):
    def rules(model):
        model.spare = pyo.Var(bounds=(0, 9))
        model.few = pyo.Constraint(expr=model.plan.vehicles + model.spare == 9)

    class TimedOut:
        x, status = None, 1

    monkeypatch.setattr(system.Constraints, "_search", lambda *_: TimedOut)
    instance = Instance.model_validate(demo_document())
    front = solve(instance, constraints=rules)
    assert (front.status, front.points) == ("partial", [])
    assert_honest(front, all_plans(instance, "full"))


def test_rows_of_large_sums_that_hold_for_every_plan_forbid_none():
    """Each sum is rounded by about a solver's tolerance, and the rows say one thing twice."""
    instance = generate(groups=3, products=6, customers=2, seed=1)
    problem, rng = Problem.of(instance), random.Random(1)
    for _ in range(8):
        worth = {crop: round(rng.uniform(7e5, 1e6), 2) for crop in problem.products}

        def rules(model, worth=worth):
            plan, model.rows = model.plan, pyo.ConstraintList()
            model.share, model.mean = pyo.Var(plan.groups, bounds=(0, None)), pyo.Var()
            for g in plan.groups:
                model.rows.add(model.share[g] == sum(worth[j] * plan.picks[g, j] for j in worth))
            model.rows.add(sum(model.share.values()) == sum(worth.values()))
            model.rows.add(model.mean == sum(model.share.values()) / 3)

        constraints = read_constraints(rules, instance, problem)
        for _ in range(12):
            _, sequences, routes = random_plan(problem, rng)
            assert constraints.allow(Plan(sequences, (), routes))
    same_values(solve(instance, constraints=rules), solve(instance))


def test_a_row_that_is_narrowly_missed_is_missed():
    def rules(model):
        model.spare = pyo.Var(bounds=(0, 1e12))
        model.few = pyo.Constraint(expr=model.plan.vehicles + model.spare <= 2 - 1e-5)

    assert {len(point.routes) for point in solve(INSTANCE, constraints=rules).points} == {1}


def test_a_customer_may_be_called_farm():
    document = demo_document()
    document["customers"][0]["name"] = "farm"

    def rules(model):
        model.plan.drives[model.plan.farm, "north"].fix(1)
        model.plan.drives["north", "farm"].fix(1)

    front = solve(Instance.model_validate(document), constraints=rules)
    assert {str(point.routes) for point in front.points} == {"[['north', 'farm']]"}


def adding(**parts):
    def rules(model):
        for name, make in parts.items():
            setattr(model, name, make(model))

    return rules


def row(make):
    return adding(mine=lambda model: pyo.Constraint(expr=make(model)))


def few(model):
    return model.plan.vehicles <= 2


def twice(model):
    for most in (1, 2):
        model.few = pyo.Constraint(expr=model.plan.vehicles <= most)


REFUSED = {
    r"mine: the term .* is not linear": row(lambda m: m.plan.vehicles**2 <= 4),
    r"mine: model\.finish is a time": row(lambda m: m.finish[0] <= 4),
    r"mine: model\.arrival is a time": row(lambda m: m.arrival[0, 1] >= 6 * m.plan.vehicles),
    r"mine: model\.cost .* max_cost": row(lambda m: m.cost <= 900),
    r"mine: model\.serves belongs to one": row(lambda m: m.serves[0, 0] == 1),
    r"model\.finish is a time": lambda m: m.finish[0].setub(3),
    r"model\.decay is a time": lambda m: [own.setub(3) for own in m.decay.values()] or None,
    r"mine: only linear .* not Objective": adding(mine=lambda m: pyo.Objective(expr=1)),
    r"not LogicalConstraint": adding(mine=lambda m: pyo.LogicalConstraint(expr=pyo.land(True))),
    r"not SOSConstraint": adding(mine=lambda m: pyo.SOSConstraint(var=m.plan.picks, sos=1)),
    r"not Disjunct": adding(mine=lambda m: Disjunct()),
    r"mine: its domain": adding(mine=lambda m: pyo.Var(domain=pyo.RangeSet(0, 6, 2))),
    r"mine: no value is within": adding(mine=lambda m: pyo.Var(bounds=(2, 1))),
    r"mine: .* factor of 1e\+09": row(lambda m: m.plan.vehicles <= 1e9 * m.plan.picks["g1", "p1"]),
    r"mine: .* not finite": row(lambda m: float("nan") * m.plan.vehicles <= 1),
    r"mine: the variable .* not on this model": row(lambda m: m.plan.vehicles <= STRAY.x),
    r"plan\.vehicles: a value constrains nothing": lambda m: setattr(m.plan, "vehicles", 2),
    r"returned a InequalityExpression": lambda m: m.plan.vehicles <= 2,
    r"returned a generator": lambda m: (m.plan.vehicles <= most for most in [2]),
    r"few: is assigned twice": twice,
    r"mine: is assigned twice": lambda m: row(few)(m) or setattr(m, "mine", few(m)),
    r"plan\.vehicles: was replaced": lambda m: setattr(m.plan, "vehicles", pyo.Var(bounds=(0, 2))),
    r"mine: Error evaluating Param": adding(
        unset=lambda m: pyo.Param(mutable=True),
        mine=lambda m: pyo.Constraint(expr=m.plan.vehicles <= m.unset),
    ),
    r"plain: holds a rule that is no constraint": adding(plain=few),
    r"listed: holds a rule": adding(listed=lambda m: {1: (pyo.Constraint(expr=few(m)),)}),
    r"inner: holds a rule": lambda m: setattr(m.plan, "inner", few(m)),
    r"model\.cost_cap .* max_cost": adding(cost_cap=lambda m: 800),
    r"plan\.picks\.ub: means nothing": lambda m: setattr(m.plan.picks, "ub", 0),
    r"line \d+ of test_constraints.py: KeyError.*'p9'": lambda m: m.plan.picks["g1", "p9"],
    r"model\.plan has vehicles, picks,": lambda m: m.plan.finish,
    r"must be a function of the model, but found a list": [],
    r"'nowhere.py:rules' cannot be loaded": "nowhere.py:rules",
}
STRAY = pyo.ConcreteModel()
STRAY.x = pyo.Var()


@pytest.mark.parametrize("message", REFUSED)
def test_what_the_sweep_cannot_honour_is_refused_by_name(message, capsys, caplog):
    with pytest.raises(InputError, match=f"^constraints: .*{message}"):
        solve(INSTANCE, constraints=REFUSED[message])
    assert capsys.readouterr() == ("", "") and not caplog.records


def test_constants_and_empty_rules_are_taken_at_their_word():
    assert solve(INSTANCE, constraints=row(lambda m: pyo.Constraint.Infeasible)).points == []
    front = solve(INSTANCE, constraints=lambda model: None)
    assert front.notes == ["constraints: <lambda>: it adds no constraint to the model"]
    same_values(front, solve(INSTANCE))


@pytest.mark.parametrize("method", ["bnb", "bound", "mopga-plus", "nsga2"])
def test_no_other_method_takes_constraints(method):
    with pytest.raises(InputError, match=f"constraints: {method} cannot honour"):
        solve(INSTANCE, method=method, constraints=apart)


def test_the_hash_goes_by_what_the_rows_say():
    def of(*rows):
        parts = {f"row{i}": own for i, own in enumerate(rows)}
        rules = adding(
            **{n: lambda m, r=r: pyo.Constraint(expr=r(m.plan)) for n, r in parts.items()}
        )
        return read_constraints(rules, INSTANCE, Problem.of(INSTANCE)).stamp.sha256

    few, fewer = (lambda p: p.vehicles <= 2), (lambda p: p.vehicles <= 1)
    both = of(few, lambda p: p.same_vehicle["c1", "c2"] == 1)
    assert both == of(lambda p: p.same_vehicle["c2", "c1"] == 1, few)
    assert len({both, of(few), of(fewer), of(few, lambda p: p.same_vehicle["c1", "c3"] == 1)}) == 4


def test_a_constrained_front_never_binds_the_plain_instance(tmp_path):
    plain, own = solve(INSTANCE), solve(INSTANCE, constraints=apart)
    nothing = solve(INSTANCE, constraints=row(lambda m: m.plan.vehicles >= 4))
    assert (own.status, nothing.status) == ("complete", "infeasible")
    assert own.points[0].cost > plain.points[0].cost
    for front in (own, nothing):
        assert validate(INSTANCE, front, references=[plain]).valid
        assert merge_fronts(INSTANCE, [front, plain]).constraints is None
        same_values(merge_fronts(INSTANCE, [front, plain]), plain)
    result = validate(INSTANCE, plain, references=[own])
    assert result.valid and result.references[0].standing == "best known"
    assert "under constraints (apart)" in result.references[0].notes[0]
    for other in (solve(INSTANCE, method="nsga2"), nothing):
        mixed = merge_fronts(INSTANCE, [own, other])
        assert (mixed.status, mixed.constraints) == ("heuristic", None)
    alike = merge_fronts(INSTANCE, [own, own])
    assert (alike.status, alike.constraints) == ("complete", own.constraints)


def test_what_is_written_from_a_constrained_front_says_so(tmp_path):
    own = solve(INSTANCE, constraints=apart)
    write_points(own, tmp_path / "own.csv")
    write_report(INSTANCE, own, tmp_path / "own.html")
    write_sheets(INSTANCE, own, tmp_path / "own.xlsx")
    cells = [row for tab in load_workbook(tmp_path / "own.xlsx") for row in tab.values]
    assert "complete under constraints" in (tmp_path / "own.csv").read_text()
    assert "proven optimal, full space, under the constraints apart" in str(cells)
    packed = max(re.findall(r"[\w+/=]+", (tmp_path / "own.html").read_text()), key=len)
    assert b"all proven, under the constraints apart" in zlib.decompress(base64.b64decode(packed))
    write_report(INSTANCE, [own, solve(INSTANCE)], tmp_path / "both.html")
    packed = max(re.findall(r"[\w+/=]+", (tmp_path / "both.html").read_text()), key=len)
    page = zlib.decompress(base64.b64decode(packed))
    assert (page.count(b"all proven"), page.count(b"all proven, under the constraints")) == (2, 1)


def test_a_run_resumes_only_under_the_same_constraints(tmp_path):
    own, plain = tmp_path / "own.json", tmp_path / "plain.json"
    solve(INSTANCE, method="milp", output=plain)
    first = solve(INSTANCE, constraints=apart, output=own, points=2)
    stored = own.read_text()
    for path, rules in ((own, None), (own, one_vehicle), (plain, apart)):
        with pytest.raises(InputError, match="constraints: cannot resume"):
            solve(INSTANCE, constraints=rules, output=path, resume=True)
    assert own.read_text() == stored and "constraints" not in json.loads(plain.read_text())
    said = []
    front = solve(INSTANCE, constraints=apart, output=own, resume=True, progress=said.append)
    proven = sum(point.proven for point in first.points)
    assert any(f"has {proven} proven" in (own.message or "") for own in said)
    same_values(front, solve(INSTANCE, constraints=apart))


def test_the_command_takes_a_file(tmp_path):
    write_instance(INSTANCE, tmp_path / "i.json")
    (tmp_path / "mine.py").write_text("def two(model):\n    model.plan.vehicles.fix(2)\n")
    done = csa("solve", "i.json", "--constraints", "mine.py:two", "-o", "f.json", cwd=tmp_path)
    assert done.returncode == 0 and "under the constraints mine.py:two: complete" in done.stdout
    assert {len(point.routes) for point in read_front(tmp_path / "f.json").points} == {2}
