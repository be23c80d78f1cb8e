import pytest

from tests.support import usable_solvers


@pytest.fixture(params=["highs", "scip", "gurobi"])
def solver(request):
    if request.param not in usable_solvers():
        pytest.skip(f"{request.param} has no licence here")
    return request.param
