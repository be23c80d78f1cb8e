import inspect

import numpy as np
import pytest

from csa_milp import InputError, import_tables, write_template
from tests.importing.farms import farm

PARAMETERS = list(inspect.signature(import_tables).parameters)


@pytest.mark.parametrize("name", PARAMETERS)
def test_an_argument_of_the_wrong_type_is_named(name, tmp_path):
    default = inspect.signature(import_tables).parameters[name].default
    wrong = [object(), True, b"kale", [None], [("Status", "paid")]]
    wrong += ["1.3" if name == "road_factor" else 7] + [None] * (default is not None)
    for value in wrong:
        with pytest.raises(InputError, match=f"^{name}: must be .*, found "):
            import_tables(**{"tables": tmp_path, name: value})


@pytest.mark.parametrize("path", [None, 7, b"farm", ["farm"], "far\0m"])
def test_a_template_needs_a_path(path):
    with pytest.raises(InputError, match=r"^path: must be a path, found "):
        write_template(path)


def test_any_iterable_of_texts_and_any_real_number_will_do(tmp_path):
    folder = farm(tmp_path)
    plain = import_tables(folder, ignore=["Leek"], road_factor=2.0).instance
    assert plain != import_tables(folder).instance
    for ignore, factor in (("Leek", 2), (iter(["Leek"]), np.int64(2)), (np.array(["Leek"]), 2.0)):
        assert import_tables(str(folder), ignore=ignore, road_factor=factor).instance == plain


@pytest.mark.parametrize("function", [import_tables, write_template])
def test_every_parameter_is_documented(function):
    assert set(inspect.signature(function).parameters) <= set(inspect.getdoc(function).splitlines())
