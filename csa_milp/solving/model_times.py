"""Finds what a user has added to a model that could need later times than its horizon allows.

The model's own horizon rests on cutting idle time out of a plan, which makes no time later and no
order older. So a deadline still holds afterwards, but a row that can put a time off may not.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from csa_milp.milp.formulation import Model, interval

_NEVER_RISE = ("finish", "departure", "arrival", "collected", "decay")  # as idle time is cut out
_MAY_RISE = ("idle",)  # It may grow as `departure` falls.


def delaying_parts(model: Model, added: Iterable[Any]) -> Iterator[str]:
    """Name each added row, bound or objective that an earlier time could break or make worse."""
    may_rise: dict[int, bool] = {}
    for variable, usual in model._bounds:
        name = variable.parent_component().name
        (lower, upper), (earliest, latest) = interval(*variable.bounds), interval(*usual)
        if name in (*_NEVER_RISE, *_MAY_RISE) and earliest < latest:  # unlike a product in store
            may_rise[id(variable)] = name in _MAY_RISE
            if variable.fixed or lower > earliest or (name in _MAY_RISE and upper < latest):
                yield f"the bound on {variable.name}"

    def delays(body: Any, has_least: bool, has_most: bool) -> bool:
        form = generate_standard_repn(body, quadratic=False)
        return any(id(own) in may_rise for own in form.nonlinear_vars) or any(
            may_rise[id(own)] or (has_least if factor > 0 else has_most)
            for own, factor in zip(form.linear_vars, form.linear_coefs, strict=True)
            if factor and id(own) in may_rise
        )

    for row in added:
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        if delays(body, lower is not None, upper is not None):
            yield f"the row {row.name}"
    for goal in model.component_data_objects(pyo.Objective, active=True):
        if delays(goal.expr, goal.sense == pyo.maximize, goal.sense == pyo.minimize):
            yield f"the objective {goal.name}"
