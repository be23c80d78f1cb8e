import pytest

from csa_milp import InputError, generate, hypervolume_ratio, run_study, solve, validate
from csa_milp.problem.pareto import Values
from csa_milp.study import exact_fronts
from csa_milp.study.design import design_study
from csa_milp.study.exact_fronts import SHIPPED, exact_front
from scripts.reference_set import BLOCK_PRESETS, block_instances
from tests.brute_force import uncovered

BASE = """
runs = 2
evaluations = 400
exact = true
generate = [{groups = 2, products = 6, customers = 8, blocks = 2}]
"""
OWN = """
def far(instance, seed, evaluations, time_limit):
    return [(1e5, -1.0)]

def farther(instance, seed, evaluations, time_limit):
    return [(2e5, -1.0)]

def nothing(instance, seed, evaluations, time_limit):
    return []

def cheat(instance, seed, evaluations, time_limit):
    return [(1.0, 99.0)]
"""


@pytest.mark.parametrize("preset", BLOCK_PRESETS)
def test_the_preset_has_every_heuristic_that_takes_it_and_a_shipped_front_for_each_size(
    monkeypatch, tmp_path, preset
):
    design, instances = design_study(preset), block_instances(preset)
    assert len(design.contenders) == (1 if preset == "day-blocks" else 5)
    assert [case.instance for case in design.cases] == instances
    assert len(list(SHIPPED.iterdir())) == 5 * len(instances) == 40
    proven = solve(instances[1], method="bnb").points
    monkeypatch.setattr(exact_fronts, "solve", None)
    fronts = [exact_front(instance, tmp_path, print) for instance in instances]
    assert min(map(len, fronts)) > (90 if preset == "day-blocks" else 100)
    assert (
        uncovered(fronts[1], proven, 1e-9, 1e-8) == uncovered(proven, fronts[1], 1e-9, 1e-8) == []
    )
    listed = SHIPPED / f"{instances[0].name}.txt"
    result = validate(instances[0], fronts[0], references=[listed])
    assert result.candidates[0].runs[0].indicators.points_found == len(fronts[0])


def test_runs_are_measured_against_the_proven_front(study_file, tmp_path):
    methods = ["mopga-plus", *(f"own.py:{name}" for name in ("far", "farther", "nothing", "cheat"))]
    result = run_study(study_file(f"methods = {methods}", OWN, BASE), tmp_path / "out", workers=0)
    plus, far, farther, nothing, cheat = result.runs[::2]
    exact = solve(generate(products=6, customers=8, blocks=2, seed=1)).points
    ratio = hypervolume_ratio(list(map(Values._make, plus.points)), exact)
    assert 0 < plus.hypervolume == pytest.approx(ratio)
    assert far.hypervolume == farther.hypervolume == nothing.hypervolume == 0
    assert plus.igd_plus < far.igd_plus < farther.igd_plus == nothing.igd_plus
    assert far.epsilon == pytest.approx((1e5 - exact[0].cost) / (exact[-1].cost - exact[0].cost))
    assert cheat.error == "1 of its 1 points beat the proven front"
    assert "## Mean IGD+ (lower is better)" in result.summary and "separable" in result.summary
    assert (tmp_path / "out" / "igd-plus.csv").exists()


def test_a_front_is_proven_once_and_again_if_its_file_is_cut_short(tmp_path):
    instance, said = generate(products=3, customers=4), []
    front = exact_front(instance, tmp_path, said.append)
    assert exact_front(instance, tmp_path, said.append) == front and len(said) == 1
    (path,) = tmp_path.iterdir()
    for cut in (3, len(path.read_text().splitlines()[-1]) + 1):
        path.write_text(path.read_text()[:-cut])
        assert exact_front(instance, tmp_path, said.append) == front
    assert len(said) == 3


def test_an_instance_beyond_proof_is_refused_before_any_run(study_file):
    base = BASE.replace("customers = 8, blocks = 2", "customers = 40")
    with pytest.raises(InputError, match=r"generate\[0\]: exact: .* beyond the reach of proofs"):
        design_study(study_file('methods = ["nsga2"]', base=base))
