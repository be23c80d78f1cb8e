"""Which rows and bounds of a Pyomo model the values in its variables break."""

import math
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from csa_milp.milp.formulation import interval
from csa_milp.problem.arithmetic import FILE_COST_SLACK


class Slack(NamedTuple):
    """By how much a row may be missed."""

    absolute: float  # only for a row that has real variables, unless `inexact`
    of_reals: float  # as a share of its terms in real variables
    of_the_rest: float  # as a share of its constant and its terms in whole numbers
    inexact: bool = True  # whether those are still as a solver left them


AS_SOLVED = Slack(1e-6, 5e-8, 5e-8)  # Some solvers hand back eight digits.
ROUGHLY = Slack(1e-4, 1e-4, 1e-4)
# With true times in place of the solver's. A big-M that is switched off must add nothing here.
ROUNDED = Slack(1e-4, 1e-5, FILE_COST_SLACK, inexact=False)
_REFITTED = Slack(ROUNDED.absolute / 2, ROUNDED.of_reals / 2, 0.0)  # well within that


def near(value: float, wanted: float) -> bool:
    return abs(value - wanted) <= ROUGHLY.absolute * (1 + abs(wanted))


def out_of_bounds(variables: Iterable[Any]) -> Iterator[str]:
    for variable in variables:
        if (value := variable.value) is not None:
            lower, upper = interval(*variable.bounds)
            wanted = round(value) if variable.is_integer() else value
            if not near(value, min(max(wanted, lower), upper)):
                yield f"the bounds of {variable.name}"


def broken(rows: Iterable[Any], slack: Slack) -> Iterator[str]:
    for row in rows:
        _, down, up = _leeway(row, slack)
        if not down <= 0 <= up:
            yield row.name


def refitted(rows: Sequence[Any], free: Sequence[Any]) -> list[tuple[Any, float]]:
    """Other values for some real variables, if those that they have break a row and others do not.

    A user's `total == model.freshness` must follow when freshness takes its true value.
    """
    free = [variable for variable in free if variable.value is not None]
    if not free or not any(broken(rows, ROUNDED)):
        return []
    from scipy import optimize, sparse

    column = {id(variable): i for i, variable in enumerate(free)}
    matrix, sides = sparse.lil_array((len(rows), len(free))), np.zeros((2, len(rows)))
    for r, row in enumerate(rows):
        form, *leeway = _leeway(row, _REFITTED, without=column)
        for variable, factor in zip(form.linear_vars, form.linear_coefs, strict=True):
            if id(variable) in column:
                matrix[r, column[id(variable)]], sides[:, r] = factor, leeway
    bounds = np.array([interval(*variable.bounds) for variable in free]).T
    found = optimize.milp(
        np.zeros(len(free)),
        bounds=optimize.Bounds(*bounds),
        constraints=optimize.LinearConstraint(matrix, *sides),
    )
    return [] if found.x is None else list(zip(free, found.x.tolist(), strict=True))


def _leeway(row: Any, slack: Slack, without: Container[int] = ()) -> tuple[Any, float, float]:
    """The row's terms, and the least and the most by which their sum may change. The variables with
    the ids in `without` count as 0."""
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    form = generate_standard_repn(body, quadratic=False)
    if any(variable.value is None for variable in (*form.linear_vars, *form.nonlinear_vars)):
        return form, math.inf, -math.inf
    terms = list(zip(form.linear_vars, form.linear_coefs, strict=True))
    rest = [form.constant, *(c * v.value for v, c in terms if v.is_integer())]
    reals = [c * v.value for v, c in terms if not v.is_integer() and id(v) not in without]
    reals += [] if form.is_linear() else [pyo.value(form.nonlinear_expr)]
    allowed = slack.absolute if reals or slack.inexact else slack.of_the_rest
    allowed += slack.of_reals * sum(map(abs, reals)) + slack.of_the_rest * sum(map(abs, rest))
    (lower, upper), total = interval(lower, upper), math.fsum([*rest, *reals])
    return form, lower - allowed - total, upper + allowed - total
