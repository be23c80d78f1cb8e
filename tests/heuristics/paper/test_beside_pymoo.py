"""Our baselines are not handicapped."""

import pytest
from scipy.stats import mannwhitneyu

from csa_milp.generating.paper import generate_instance
from scripts.benchmarks.pymoo_peers import hypervolumes


@pytest.mark.parametrize(("name", "evaluations"), [("nsga2", 1000), ("moead", 625)])
def test_pymoo_does_no_better_with_the_same_operators(name, evaluations):
    instance = generate_instance(2, 20, 20, seed=1)
    ours, theirs = hypervolumes(name, instance, evaluations, range(8))
    assert mannwhitneyu(ours, theirs, alternative="less").pvalue > 0.05
    assert ours.mean() > 0.85 * theirs.mean()
