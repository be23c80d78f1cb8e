import numpy as np
import pytest

from csa_milp import InputError, generate

OPTIONAL = "products", "customers", "layout", "blocks", "rounding"
FLAGS = "day", "windows", "equal_groups"


@pytest.mark.parametrize("field", [*OPTIONAL, "family", "groups", "seed", *FLAGS])
def test_an_argument_of_the_wrong_kind_is_named(field):
    wrong = [2.5, [2], np.arange(2), b"2", {}, object()]
    wrong += [None] * (field not in OPTIONAL) + ["2"] * (field != "layout")
    for value in [*wrong, 2 if field in FLAGS else True]:
        with pytest.raises(InputError, match=f"^{field}: "):
            generate(**{field: value})


def test_numpys_integers_are_whole_numbers():
    sizes = {"groups": 3, "products": 4, "customers": 7, "seed": 2, "blocks": 2}
    assert generate(**{field: np.int32(n) for field, n in sizes.items()}) == generate(**sizes)
