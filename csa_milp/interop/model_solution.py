"""The plan in a model that a user has solved, provided that the model as it stands accepts it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any

import pyomo.core as pyo

from csa_milp.errors import InputError
from csa_milp.interop.model_checks import (
    AS_SOLVED,
    ROUGHLY,
    ROUNDED,
    broken,
    near,
    out_of_bounds,
    refitted,
)
from csa_milp.interop.model_times import delaying_parts
from csa_milp.kernels.arrays import OPENS, START
from csa_milp.milp.formulation import Formulation, Model
from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.front import Point
from csa_milp.problem.points import to_point
from csa_milp.problem.scoring import Scored, score


def model_point(model: Model) -> Point:
    """Read the plan from a solved model, and score it with the true exponential.

    Parameters
    ----------
    model
        A model from `build_model`, with a solution loaded.

    Returns
    -------
    Point
        The plan, with the model's finish times. It is not marked as proven.

    Raises
    ------
    InputError
        If the model holds no solution, or one that breaks a constraint or a bound, as after an
        infeasible solve. Also if the solution keeps a constraint only by letting a vehicle wait,
        which no plan can say. Also if it was built without `horizon`, and a row, a bound or an
        objective of yours can put a time off: its optimum may then be wrong.
    """
    built = getattr(model, "_formulation", None)
    if not isinstance(built, Formulation):
        raise InputError(f"model: must come from build_model, found a {type(model).__name__}")
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    variables = list(model.component_data_objects(pyo.Var))
    structure = set(map(id, model._structure))
    added = [row for row in rows if id(row.parent_component()) not in structure]
    if built.problem.least_horizon == -math.inf and built.space == "full":  # Elsewhere none waits.
        for part in delaying_parts(model, added):
            raise InputError(
                f"{part} can put a time off, but no pick in this model may end after hour"
                f" {built.horizon:.6g}, which is enough only for its own rows. So a solver's"
                ' "optimal" or "infeasible" may be wrong; give build_model a horizon= by which'
                " every product can be picked under your rows"
            )
    if model.order_freshness[0].value is None:
        raise InputError("the model holds no solution; solve it and load the solution first")
    usual = {id(variable): bounds for variable, bounds in model._bounds}
    _refuse_stale(out_of_bounds(variables), broken(added, AS_SOLVED), broken(rows, ROUGHLY))
    narrowed = [variable for variable in variables if variable.bounds != usual.get(id(variable))]
    whole = [(v, round(v.value)) for v in variables if v.is_integer() and v.value is not None]
    with _holding(whole):  # Rows of whole numbers are now exact, so a small step of the cap counts.
        _refuse_stale(broken(added, ROUNDED))
        scored = _scored(built)
        with _holding(_true_values(built, scored)) as moved:
            fixed = (v.name for v, before in moved if v.fixed and not near(v.value, before))
            free = [
                v for v in variables if id(v) not in usual and v.is_continuous() and not v.fixed
            ]
            with _holding(refitted(added, free)):
                for name in chain(fixed, out_of_bounds(narrowed), broken(added, ROUNDED)):
                    raise InputError(
                        f"no plan can keep {name} as the solution does: a plan holds only finish"
                        " times, and no vehicle waits unless the instance has a window or a shift"
                    )
    return to_point(built.problem, scored)


def _refuse_stale(*names: Iterable[str]) -> None:
    for name in chain(*names):
        raise InputError(
            f"the solution in the model breaks {name}; the last solve failed or was not loaded, or"
            " the model has changed since"
        )


def _scored(built: Formulation) -> Scored:
    plan, day = built.read(), built.problem.day
    finish = day.picked_at.tolist()
    for group, sequence in enumerate(plan.sequences):  # Mend what the solver's tolerances let slip.
        free = day.shift.item(group, START)
        for j in sequence:
            soonest = max(free, day.pick_window.item(j, OPENS)) + built.hours[group][j]
            solved = built.model.finish[j].value
            finish[j] = max(soonest, solved) if built.space == "full" else soonest
            free = finish[j] + built.changeover[group]
    return score(built.problem, replace(plan, finish=tuple(finish)), built.space, FILE_SLACK)


def _true_values(built: Formulation, scored: Scored) -> list[tuple[Any, float]]:
    """The tangents may overstate freshness, and a floor on it must not fail for that."""
    freshness = built.model.order_freshness
    return [
        (
            variable,
            max(value, variable.value) if variable.parent_component() is freshness else value,
        )
        for variable, value in built.true_times(scored)
    ]


@contextmanager
def _holding(settings: list[tuple[Any, float]]) -> Iterator[list[tuple[Any, float]]]:
    """Give variables other values for a while. Yields those that they had."""
    before = [(variable, variable.value) for variable, _ in settings]
    try:
        for variable, value in settings:
            variable.set_value(value, skip_validation=True)
        yield before
    finally:
        for variable, value in before:
            variable.set_value(value, skip_validation=True)
