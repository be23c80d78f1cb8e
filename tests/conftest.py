import gc

import highspy
import pytest


def pytest_collection_finish():
    """Building a Pyomo model sets off full collections, which would walk every library loaded."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _fresh_highs_threads():
    """HiGHS keeps one thread pool for a process, and refuses a solve that asks for another."""
    highspy.Highs.resetGlobalScheduler(True)
