"""Finds what a user has added to a model that could need later times than its horizon allows.

The model's own horizon rests on cutting idle time out of a plan, which makes no time later and no
order older. So a deadline still holds afterwards, but a row that can put a time off may not.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from csa_milp.milp.formulation import Model, interval

# None of these rises as idle time is cut out, except that `idle` may as `departure` falls.
_TIMES = {"finish", "departure", "arrival", "collected", "decay", "idle"}
_TIMES |= {"slow_finish", "slow_ready", "slow_handover"}


def delaying_parts(model: Model, added: Iterable[Any]) -> Iterator[str]:
    """Name each added row, bound or objective that an earlier time could break or make worse."""
    times: set[int] = set()
    departure_of: dict[int, int] = {}  # by `idle`, with which it has a sum that never rises
    for variable, usual in model._bounds:
        name = variable.parent_component().name
        (lower, upper), (earliest, latest) = interval(*variable.bounds), interval(*usual)
        if name not in _TIMES or earliest == latest:  # The last is for a product in store.
            continue
        times.add(id(variable))
        if name == "idle":
            departure_of[id(variable)] = id(model.departure[variable.index()])
        if not variable.is_continuous():
            yield f"the domain of {variable.name}"
        if variable.fixed or lower > earliest or (name == "idle" and upper < latest):
            yield f"the bound on {variable.name}"

    def delays(body: Any, has_least: bool, has_most: bool) -> bool:
        form = generate_standard_repn(body, quadratic=False)
        terms = zip(map(id, form.linear_vars), form.linear_coefs, strict=True)
        factors = {time: factor for time, factor in terms if time in times}
        for idle in factors.keys() & departure_of.keys():  # It now stands for that sum.
            factors[departure_of[idle]] = factors.get(departure_of[idle], 0) - factors[idle]
        return any(id(own) in times for own in form.nonlinear_vars) or any(
            has_least if factor > 0 else has_most for factor in factors.values() if factor
        )

    for row in added:
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        if delays(body, lower is not None, upper is not None):
            yield f"the row {row.name}"
    for goal in model.component_data_objects(pyo.Objective, active=True):
        if delays(goal.expr, goal.sense == pyo.maximize, goal.sense == pyo.minimize):
            yield f"the objective {goal.name}"
