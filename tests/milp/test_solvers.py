"""What we rely on the solvers for."""

import math
import subprocess
import sys

import highspy
import numpy as np
import pyomo.core as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from csa_milp import InputError, generate, solve
from csa_milp.milp import route_list, worker
from csa_milp.milp.coarsening import coarse_rows, is_ill_conditioned
from csa_milp.milp.matrix import Matrix, to_rows
from csa_milp.milp.protocol import Program, Request
from csa_milp.milp.solvers import highs
from csa_milp.milp.subproblems import ZoneSubproblems
from csa_milp.milp.tight import TightFormulation
from csa_milp.problem.front import Tolerance
from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.proof.proof import Proof
from csa_milp.solving.methods import SOLVERS
from tests.brute_force import assert_exact, every_plan
from tests.days import assert_exact_day, every_day_plan, random_day
from tests.milp.double import Double
from tests.support import awkward_instance

INSTANCE = generate(groups=2, products=4, customers=5, seed=1)


def subproblems_of(instance, space="full", formulation="tight"):
    problem = Problem.of(instance)
    proof = Proof(problem, space, Tolerance())
    points = solve(instance, method="mopga-ls").points if space == "paper" else []
    points = points or solve(instance, method="mopga-plus", space=space, evaluations=999).points
    proof.add(rescore(problem, point, space) for point in points)
    return ZoneSubproblems(proof, Matrix(problem, space, formulation))


@pytest.fixture
def made(monkeypatch):
    """Every HiGHS that gets made."""
    made, make = [], highspy.Highs
    monkeypatch.setattr(highspy, "Highs", lambda: made.append(make()) or made[-1])
    return made


@pytest.mark.parametrize("seed", range(12))
def test_every_solver_matches_enumeration(solver, seed, monkeypatch):
    """The tests of the methods do the same at length, with the default solver."""
    Double(monkeypatch)
    if seed % 4 == 1:
        monkeypatch.setattr(route_list, "MOST_ORDERINGS", 0)
    options = {"method": "milp", "solver": solver, "warm_start": seed % 2 == 0, "workers": 1}
    for instance in (awkward_instance(seed), random_day(seed)):
        small = len(instance.products) + len(instance.customers) <= 5
        options["formulation"] = "paper" if small else "tight"
        if instance.name.startswith("day"):
            assert_exact_day(instance, solve(instance, **options), every_day_plan(seed))
        else:
            front = solve(instance, space=SPACES[seed % 3], **options)
            assert_exact(instance, front, every_plan(seed, SPACES[seed % 3]))


def test_the_front_names_its_solver_and_auto_takes_it(solver):
    options = {"method": "milp"} if solver == "highs" else {}
    front = solve(INSTANCE, solver=solver, **options)
    assert (front.method, front.status, front.options["solver"]) == ("milp", "complete", solver)
    assert SOLVERS[solver] in front.versions


def test_a_solver_that_is_missing_or_unused_is_named(monkeypatch):
    monkeypatch.setitem(SOLVERS, "scip", "no_such_package")
    with pytest.raises(InputError, match="scip is not installed; run pip install no_such"):
        solve(INSTANCE, solver="scip")
    said = []
    solve(INSTANCE, method="bnb", solver="scip", progress=said.append)
    assert any("bnb does not use it" in (progress.message or "") for progress in said)


def test_a_solve_with_no_time_is_no_proof(solver):
    subproblems = subproblems_of(INSTANCE)
    request = subproblems.build(subproblems.proof.zones()[1:2], 60.0, 0).request
    build = worker.Solver(subproblems.matrix.program, lambda _: None, solver).solve
    answer = build(request._replace(seconds=1e-9, start=None))
    assert answer.status == "limit" and answer.bound < build(request).bound


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("formulation", ["tight", "flows", "paper"])
def test_highs_accepts_every_start_on_a_reused_solver(formulation, space, monkeypatch):
    """With no time to search, the only solution that it can hold is the start."""
    if formulation == "flows":
        monkeypatch.setattr(route_list, "MOST_ORDERINGS", 0)
    twins = INSTANCE.model_copy(update={"groups": [INSTANCE.groups[0], *INSTANCE.groups]})
    twins.groups[0] = twins.groups[0].model_copy(update={"name": "twin"})
    subproblems = subproblems_of(twins, space, formulation.replace("flows", "tight"))
    solver = worker.Solver(subproblems.matrix.program, lambda _: None)
    solver.solve(subproblems.build(subproblems.proof.zones()[:1], 0.05, 0).request)
    for zone in subproblems.proof.zones():
        request = subproblems.build([zone], 1e-9, 0).request
        assert solver.solve(request._replace(start=None)).values is None
        answer = solver.solve(request)
        assert answer.status == "limit"
        assert np.allclose(answer.values, request.start)


def test_every_option_is_set_on_every_solve_and_the_gap_is_ours(made):
    subproblems = subproblems_of(INSTANCE)
    solver = worker.Solver(subproblems.matrix.program, lambda _: None)
    request = subproblems.build(subproblems.proof.zones()[1:2], 60.0, 0).request
    for each in (request._replace(caution=2, start=None), request):
        assert solver.solve(each).status == "optimal"
        assert highs.options(each).keys() == highs.options(request).keys()
        for name, value in highs.options(each).items():
            assert made[-1].getOptionValue(name)[1] == value
    assert made[-1].getOptionValue("mip_rel_gap")[1] == 0


def test_a_misspelt_option_is_an_error(solver, monkeypatch):
    subproblems = subproblems_of(INSTANCE)
    options = f"csa_milp.milp.solvers.{solver}.options"
    monkeypatch.setattr(options, lambda task: {"mip_rel_gapp": 0.0})
    request = subproblems.build(subproblems.proof.zones()[:1], 1.0, 0).request
    with pytest.raises((RuntimeError, KeyError), match=r"mip_rel_gapp|parameter name"):
        worker.Solver(subproblems.matrix.program, lambda _: None, solver).solve(request)


def test_callbacks_do_not_pile_up_over_solves(solver):
    subproblems, seen = subproblems_of(INSTANCE), []
    solver = worker.Solver(subproblems.matrix.program, seen.append, solver)
    request = subproblems.build(subproblems.proof.zones()[:1], 60.0, 0).request._replace(start=None)
    solver.solve(request)
    once = len(seen)
    solver.solve(request)
    assert len(seen) == 2 * once > 0


def test_an_unguarded_script_that_used_highs_first_can_solve(tmp_path):
    script = tmp_path / "mine.py"
    script.write_text(
        "import highspy, csa_milp\n"
        "h = highspy.Highs(); h.silent(); h.setOptionValue('threads', 3)\n"
        "h.minimize(h.addBinary())\n"
        "farm = csa_milp.generate(groups=2, products=3, customers=3)\n"
        "print(csa_milp.solve(farm, method='milp', warm_start=False, workers=2).status)\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "complete\n"


def toy(*rows, upper=(1, 1), start=None, solver="highs"):
    """Maximise the second of two whole numbers."""
    program = Program(np.zeros(2), np.array(upper, float), np.arange(2), to_rows(rows))
    start = start and np.array(start, float)
    request = Request(np.array([0.0, -1.0]), to_rows([]), start, 1e-6, 60.0, 0)
    return worker.Solver(program, lambda _: None, solver).solve(request)


def test_a_false_infeasible_is_not_hidden_by_the_start(monkeypatch):
    assert toy((0, {0: 1, 1: 1}, 1), start=[1, 0]).bound == -1
    run, starts = highspy.Highs.run, []

    class Blind(highspy.Highs):
        def setSolution(self, *start):
            self.start = start[-1]
            return super().setSolution(*start)

        def run(self):
            start = getattr(self, "start", None)
            starts.append(start is not None)
            if start is None:
                self.addRow(1, 1, 0, [], [])
            else:  # All that it can see is the start, which it calls optimal.
                self.changeColsBounds(len(start), np.arange(len(start)), start, start)
            return run(self)

    monkeypatch.setattr(highspy, "Highs", Blind)
    assert toy((0, {0: 1, 1: 1}, 1), start=[1, 0]).status == "infeasible"
    assert starts == [True, False]


def test_a_real_search_sheds_the_handicap_in_one_solve(solver, monkeypatch):
    subproblems, solves, solve_once = subproblems_of(INSTANCE), [], worker.Solver._solve
    monkeypatch.setattr(worker.Solver, "_solve", lambda *a: (solves.append(1), solve_once(*a))[1])
    solver = worker.Solver(subproblems.matrix.program, lambda _: None, solver)
    for zone in subproblems.open_zones()[1:4]:
        assert solver.solve(subproblems.build([zone], 60.0, 0).request).status == "optimal"
    assert len(solves) == 3


def test_no_solve_inherits_the_clock_of_an_earlier_one(made):
    subproblems = subproblems_of(INSTANCE)
    solver = worker.Solver(subproblems.matrix.program, lambda _: None)
    request = subproblems.build(subproblems.proof.zones()[1:2], 60.0, 0).request
    solver.solve(request)
    spent = made[-1].getRunTime()
    solver.solve(request._replace(seconds=1e-9))
    assert made[-1].getRunTime() < spent


@pytest.mark.parametrize("tiny", [1e-12, 1e-9, 1e-7])
def test_a_tiny_coefficient_cuts_off_no_solution(tiny, solver):
    """Only a huge first number lets the second be 1."""
    for row in (0, {0: tiny, 1: -1}, math.inf), (-math.inf, {0: -tiny, 1: 1}, 0):
        assert toy(row, upper=(2 / tiny, 1), solver=solver).bound == -1


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.integers(0, 10_000))
def test_coarse_rows_admit_all_that_the_rows_do(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.choice([0, 1, -3, 1e-6, -1e-6, 1e-12], (4, 5))
    lower, upper = rng.choice([0, -50, -np.inf], 5), rng.choice([1, 1e4], 5)
    x = np.where(rng.random(5) < 0.5, upper, np.maximum(lower, -1e6))
    rows = to_rows((row @ x, dict(enumerate(row)), row @ x) for row in matrix)
    coarse = coarse_rows(rows, lower, upper)
    activity = csr_array((coarse.value, coarse.column, coarse.start), (4, 5)) @ x
    assert (np.abs(coarse.value) >= 1).all()
    assert (coarse.lower <= activity + 1e-8).all() and (activity <= coarse.upper + 1e-8).all()


def test_a_warning_from_highs_is_an_error(monkeypatch):
    monkeypatch.setattr(worker, "coarse_rows", lambda rows, *_: rows)
    with pytest.raises(RuntimeError, match="refused the model"):
        toy((0, {0: 1e-10, 1: -1}, math.inf))


def test_presolve_is_off_only_where_a_row_splits_hairs():
    def delicate(*row):
        return is_ill_conditioned(Program(np.zeros(2), np.ones(2), np.arange(2), to_rows([row])))

    assert delicate(0, {0: 3, 1: -3 - 1e-8}, 1) and delicate(0, {0: 3, 1: 1e-8}, 1)
    assert not delicate(0, {0: 0.3, 1: 0.1 + 0.2}, math.inf)
    assert not is_ill_conditioned(subproblems_of(INSTANCE).matrix.program)


def test_a_nonlinear_term_is_refused_and_not_dropped(monkeypatch):
    build = TightFormulation.build

    def with_a_product(self):
        finish = self.model.finish
        self.model.extra = pyo.Constraint(expr=finish[0] + finish[0] * finish[1] <= 9)
        return build(self)

    monkeypatch.setattr(TightFormulation, "build", with_a_product)
    with pytest.raises(InputError, match=r"finish\[0\]\*finish\[1\] is not linear"):
        subproblems_of(INSTANCE)
