"""The customers' prices, against every set and against the linear programme."""

from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from csa_milp.bnb.bounds.columns import value_columns
from csa_milp.bnb.bounds.route import new_picking
from csa_milp.problem.problem import Problem
from tests.bnb.parts import explorer_of, lower_limits
from tests.days import SIMPLE, random_day


def priced(monkeypatch, seed):
    """Return the sets, their values, and what the customers of any set pay."""
    lower_limits(monkeypatch, priced=True)
    problem = Problem.of(random_day(seed, SIMPLE, products=3, customers=7))
    shared = explorer_of(problem, "full").shared
    sets, (low, high) = shared.sets, shared.prices
    value, picking = np.empty(sets.fixed.shape), new_picking(problem, critical_only=True)
    value_columns(sets, np.arange(len(value)), picking, False, value, np.zeros(1, np.int64))
    every = np.arange(1 << 7)
    return sets.mask, value, low[every % len(low)] + high[every // len(low)]


@pytest.mark.parametrize("seed", range(4))
def test_no_set_is_worth_less_than_its_members_and_no_prices_are_much_higher(monkeypatch, seed):
    masks, value, paid = priced(monkeypatch, seed)
    assert (paid[masks] <= value).all()
    usable = np.isfinite(value[:, 0])
    members = masks[usable] >> np.arange(7)[:, None] & 1
    for total, own in list(zip(paid[-1], value[usable].T, strict=True))[::3]:
        assert total == pytest.approx(linprog(own, A_eq=members, b_eq=np.ones(7)).fun, rel=1e-3)


@pytest.mark.parametrize(
    "duals", [None, [9.0] * 7, [1e12, -1e12, 3, 0, 1, 1, 1], [np.nan] * 7, [1e300] * 7]
)
def test_the_prices_hold_whatever_highs_answers(monkeypatch, duals):
    class Failing(highspy.Highs):
        def run(self):
            return highspy.HighsStatus.kError

        def getSolution(self):
            return SimpleNamespace(dual_valid=duals is not None, row_dual=duals)

    monkeypatch.setattr(highspy, "Highs", Failing)
    monkeypatch.setattr("csa_milp.bnb.bounds.prices._ROUNDS", 2)
    masks, value, paid = priced(monkeypatch, 1)
    assert np.isfinite(paid).all() and (paid[masks] <= value).all()
