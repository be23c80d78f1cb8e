"""Calls a user's function on a model that has nothing but the vocabulary."""

import inspect
import io
import logging
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyomo.core as pyo
from pyomo.common.log import LoggingIntercept

from csa_milp.errors import InputError
from csa_milp.milp.formulation import Model

_TIMES = ("finish", "arrival", "departure", "offset", "idle", "collected", "decay")
_OF_A_FORMULATION = ("picked_next", "serves", "drives", "picks", "before", "uses", "vehicles")
_ON_TIMES = "the sweep times every plan anew; give the instance shifts and windows instead"

# What `build_model` has besides `plan`, and why the sweep cannot honour a constraint on it.
REFUSED = {
    **dict.fromkeys(_TIMES, f"is a time, and {_ON_TIMES}"),
    **dict.fromkeys(_OF_A_FORMULATION, "belongs to one formulation; use model.plan"),
    "order_freshness": "depends on times; give the instance a min_freshness instead",
    "freshness": "is an objective; use min_total_freshness instead",
    "cost": "is an objective; use max_cost instead",
    "cost_cap": "is the sweep's own; use max_cost instead",
}
_SCALARS = ("freshness", "cost", "cost_cap", "vehicles")


class BareModel(pyo.ConcreteModel):  # type: ignore[misc]
    """Lends a stand-in for each refused name, so that the constraint on it can be named."""

    def __init__(self) -> None:
        super().__init__(name="csa")
        self.lent: dict[str, Any] = {}

    def __getattr__(self, name: str) -> Any:
        if name not in REFUSED:
            raise AttributeError(f"the model has no {name!r}; the vocabulary is under model.plan")
        if name not in self.lent:
            indices = () if name in _SCALARS else (pyo.Any,)
            self.lent[name] = pyo.Var(*indices, dense=not indices, name=name)
            self.lent[name].construct()
        return self.lent[name]


def call(function: Callable[[Model], object], model: BareModel) -> list[str]:
    """Return what Pyomo warned of. Raises `InputError` if the function fails or loses a rule."""
    log = io.StringIO()
    try:
        with LoggingIntercept(log, "pyomo", logging.WARNING, logging.Formatter("%(message)s\0")):
            returned = function(model)
    except (Exception, SystemExit) as error:
        refuse_lent(model)
        raise InputError(_failure(function, model, error)) from error
    if not (returned is None or returned is model or _is_on(model, returned)):
        raise InputError(
            f"returned a {type(returned).__name__}, which is not used; the function must add"
            " its constraints to the model, as in model.NAME = pyo.Constraint(expr=...)"
        )
    warned = [" ".join(message.split()) for message in log.getvalue().split("\0")[:-1]]
    for message in warned:
        if message.startswith("Implicitly replacing the Component attribute "):
            name = message.split()[5]
            raise InputError(
                f"{name}: is assigned twice, which loses the first; use a pyo.ConstraintList"
            )
    return warned


def refuse_lent(model: BareModel) -> None:
    for name in model.lent:
        raise InputError(f"model.{name} {REFUSED[name]}")


def _is_on(model: Model, returned: Any) -> bool:
    return hasattr(returned, "parent_block") and returned.model() is model


def _failure(function: Callable[[Model], object], model: Model, error: BaseException) -> str:
    home = getattr(getattr(inspect.unwrap(function), "__code__", None), "co_filename", None)
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == home]
    where = f"line {lines[-1]} of {Path(home).name}: " if lines and home else ""
    cause, hint = " ".join(str(error).split()), ""
    if isinstance(error, AttributeError) and error.obj is model.component("plan"):
        hint = f"; model.plan has {', '.join(model.plan.component_map(pyo.Var))}"
    elif isinstance(error, KeyError) and "plan." in cause:
        hint = (
            "; model.plan is indexed by the instance's names, and a pair needs two different ones"
        )
    return f"{where}{type(error).__name__}: {cause}{hint}"
