import numpy as np
import pytest
from csa_milp.searches.bands import bands, least


@pytest.mark.parametrize("seed", range(5))
def test_the_least_of_each_row_are_those_of_a_stable_sort(seed):
    rng = np.random.default_rng(seed)
    values = rng.choice([0.0, 1.0, 2.0, 3.5, np.inf], (20, 15))
    for count in (1, 4, 15):
        assert (least(values, count) == values.argsort(kind="stable")[:, :count]).all()


def test_bands_add_up_to_the_matrix_and_its_transpose():
    matrix = np.arange(70.0 * 70).reshape(70, 70)
    firsts, outs, backs = zip(*bands(matrix), strict=True)
    assert (np.vstack(outs) == matrix).all() and (np.vstack(backs) == matrix.T).all()
    assert list(firsts) == np.cumsum([0, *map(len, outs[:-1])]).tolist()
