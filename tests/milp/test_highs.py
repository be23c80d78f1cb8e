"""What we rely on HiGHS for."""

import subprocess
import sys

import numpy as np
import pytest

from csa_milp import generate, solve
from csa_milp.milp import route_list, worker
from csa_milp.milp.matrix import Matrix
from csa_milp.milp.questions import Questions
from csa_milp.problem.front import Tolerance
from csa_milp.problem.points import rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.proof.proof import Proof

INSTANCE = generate(groups=2, products=4, customers=5, seed=1)


def questions_about(instance, space="full", formulation="tight"):
    problem = Problem.of(instance)
    proof = Proof(problem, space, Tolerance())
    points = solve(instance, method="mopga-ls").points if space == "paper" else []
    points = points or solve(instance, method="mopga-plus", space=space, evaluations=300).points
    proof.add(rescore(problem, point, space) for point in points)
    return Questions(proof, Matrix(problem, space, formulation))


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("formulation", ["tight", "flows", "paper"])
def test_highs_accepts_every_start_on_a_reused_solver(formulation, space, monkeypatch):
    """With no time to search, the only solution that it can hold is the start."""
    if formulation == "flows":
        monkeypatch.setattr(route_list, "MOST_ORDERINGS", 0)
    twins = INSTANCE.model_copy(update={"groups": [INSTANCE.groups[0], *INSTANCE.groups]})
    twins.groups[0] = twins.groups[0].model_copy(update={"name": "twin"})
    questions = questions_about(twins, space, formulation.replace("flows", "tight"))
    solver = worker.Solver(questions.matrix.program, lambda _: None)
    solver.solve(questions.ask(questions.proof.corners()[:1], 0.05, 0).request)
    for corner in questions.proof.corners():
        request = questions.ask([corner], 1e-9, 0).request
        assert solver.solve(request._replace(start=None)).values is None
        answer = solver.solve(request)
        assert answer.status == "limit"
        assert np.allclose(answer.values, request.start)


def test_every_option_is_set_on_every_solve_and_the_gap_is_ours():
    questions = questions_about(INSTANCE)
    solver = worker.Solver(questions.matrix.program, lambda _: None)
    request = questions.ask(questions.proof.corners()[1:2], 60.0, 0).request
    for each in (request._replace(caution=2, start=None), request):
        assert solver.solve(each).status == "optimal"
        assert worker.options(each).keys() == worker.options(request).keys()
        for name, value in worker.options(each).items():
            assert solver.highs.getOptionValue(name)[1] == value
    assert solver.highs.getOptionValue("mip_rel_gap")[1] == 0


def test_a_misspelt_option_is_an_error(monkeypatch):
    questions = questions_about(INSTANCE)
    monkeypatch.setattr(worker, "options", lambda request: {"mip_rel_gapp": 0.0})
    request = questions.ask(questions.proof.corners()[:1], 1.0, 0).request
    with pytest.raises(RuntimeError, match="mip_rel_gapp"):
        worker.Solver(questions.matrix.program, lambda _: None).solve(request)


def test_callbacks_do_not_pile_up_over_solves():
    questions, seen = questions_about(INSTANCE), []
    solver = worker.Solver(questions.matrix.program, seen.append)
    request = questions.ask(questions.proof.corners()[:1], 60.0, 0).request._replace(start=None)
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
