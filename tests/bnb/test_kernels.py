"""That compiled code is the code that is written."""

import dis
import importlib
import pkgutil
from types import FunctionType, ModuleType

import numpy as np

from csa_milp import bnb
from csa_milp.bnb.bounds import columns, customer_sets
from csa_milp.bnb.bounds.route import new_picking
from csa_milp.problem.problem import Problem
from tests.bnb.parts import explorer_of
from tests.support import awkward_instance, with_vehicles


def test_compiled_vectors_give_what_python_does(monkeypatch):
    problem = with_vehicles(Problem.of(awkward_instance(3, products=3, customers=5)), capacity=1e9)
    directions, results = explorer_of(problem, "full").incumbents.directions, []
    for value_columns in (columns.value_columns, columns.value_columns.py_func):
        sets = customer_sets.customer_sets(problem, directions, lambda: False)
        value, picking = np.empty(sets.fixed.shape), new_picking(problem, critical_only=False)
        picking.group[:] = 0
        value_columns(sets, np.arange(len(value)), picking, False, value, np.zeros(1, np.int64))
        results.append((sets.fixed, value))
        monkeypatch.setattr(customer_sets, "_fill", getattr(customer_sets._fill, "py_func", None))
    np.testing.assert_array_equal(results[0][0], results[1][0])
    np.testing.assert_allclose(
        results[0][1], results[1][1], rtol=1e-14
    )  # `exp` is not a vector operation.


def modules_named(function, seen):
    """Yield each of our modules that a function names, or one that it calls."""
    for step in dis.get_instructions(function):
        used = function.__globals__.get(step.argval) if step.opname == "LOAD_GLOBAL" else None
        used = getattr(used, "py_func", used)
        if isinstance(used, ModuleType) and used.__name__.startswith("csa_milp"):
            yield function.__name__, used.__name__
        elif isinstance(used, FunctionType) and used not in seen:
            seen.add(used)
            yield from modules_named(used, seen)


def test_no_kernel_reaches_our_code_through_a_module():
    """A kernel's cache follows only plain names, so it would miss a change to `module.name`."""
    names = (module.name for module in pkgutil.walk_packages(bnb.__path__, f"{bnb.__name__}."))
    things = (thing for name in names for thing in vars(importlib.import_module(name)).values())
    kernels, seen = {thing.py_func for thing in things if hasattr(thing, "py_func")}, set()
    assert [found for kernel in kernels for found in modules_named(kernel, seen)] == []
    assert {"group_loss", "_descend", "lowest"} <= {function.__name__ for function in seen}

    def careless():
        return columns.ON_COST

    assert list(modules_named(careless, set())) == [("careless", "csa_milp.bnb.bounds.columns")]
