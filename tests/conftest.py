import highspy
import pytest


@pytest.fixture(autouse=True)
def _fresh_highs_threads():
    """HiGHS keeps one thread pool for a process, and refuses a solve that asks for another."""
    highspy.Highs.resetGlobalScheduler(True)
