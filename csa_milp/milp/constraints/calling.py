"""Calls a user's function on a model that has nothing but the vocabulary."""

import inspect
import io
import logging
import traceback
from collections.abc import Callable
from pathlib import Path
from types import GeneratorType
from typing import Any

import pyomo.core as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.expr.logical_expr import BooleanExpression
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.kernel.base import ICategorizedObject

from csa_milp.errors import InputError
from csa_milp.milp.formulation import Model

_TIMES = ("finish", "arrival", "departure", "offset", "idle", "collected", "decay")
_OF_A_FORMULATION = ("picked_next", "serves", "drives", "picks", "before", "uses", "vehicles")
_ON_TIMES = "the sweep times every plan anew; give the instance shifts and windows instead"

# What `build_model` has besides `plan`, and why the sweep cannot honour a constraint on it.
_REFUSED = {
    **dict.fromkeys(_TIMES, f"is a time, and {_ON_TIMES}"),
    **dict.fromkeys(_OF_A_FORMULATION, "belongs to one formulation; use model.plan"),
    "order_freshness": "depends on times; give the instance a min_freshness instead",
    "freshness": "is an objective; use min_total_freshness instead",
    "cost": "is an objective; use max_cost instead",
    "cost_cap": "is the sweep's own; use max_cost instead",
}
DATA = (pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Param)  # components that hold no rule
_TWICE = "is assigned twice, which loses the first; use a pyo.ConstraintList"
_SCALARS = ("freshness", "cost", "cost_cap", "vehicles")


class BareModel(pyo.ConcreteModel):  # type: ignore[misc]
    """Lends a stand-in for each refused name, so that the constraint on it can be named."""

    def __init__(self) -> None:
        super().__init__(name="csa")
        self.lent: dict[str, Any] = {}

    def __setattr__(self, name: str, value: Any) -> None:
        earlier = self.__dict__.get(name)
        if isinstance(earlier, Component) and earlier is not value:
            if isinstance(value, Component) or earlier.ctype is pyo.Constraint:
                raise InputError(f"{name}: {_TWICE}")
        elif name in _REFUSED and not isinstance(value, Component):
            raise _refusal(name)
        super().__setattr__(name, value)

    def __getattr__(self, name: str) -> Any:
        if name not in _REFUSED:
            raise AttributeError(f"the model has no {name!r}; the vocabulary is under model.plan")
        if name not in self.lent:
            indices = () if name in _SCALARS else (pyo.Any,)
            self.lent[name] = pyo.Var(*indices, dense=not indices, name=name)
            self.lent[name].construct()
        return self.lent[name]


def call(function: Callable[[Model], object], model: BareModel) -> list[str]:
    """Return what Pyomo warned of. Raises `InputError` if the function fails or loses a rule."""
    log = io.StringIO()
    parts = {part.name: part for part in model.component_objects()}
    before = {id(part): set(vars(part)) for part in (model, *parts.values())}
    try:
        with LoggingIntercept(log, "pyomo", logging.WARNING, logging.Formatter("%(message)s\0")):
            returned = function(model)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        refuse_lent(model)
        raise InputError(_failure(function, model, error)) from error
    if not (returned is None or returned is model or _is_on(model, returned)):
        raise InputError(
            f"returned a {type(returned).__name__}, which is not used; the function must add"
            " its constraints to the model, as in model.NAME = pyo.Constraint(expr=...)"
        )
    for name, part in parts.items():
        if model.find_component(name) is not part:
            raise InputError(f"{name}: was replaced or removed; constrain it instead")
    warned = [" ".join(message.split()) for message in log.getvalue().split("\0")[:-1]]
    for message in warned:
        if message.startswith("Implicitly replacing the Component attribute "):
            raise InputError(f"{message.split()[5]}: {_TWICE}")  # on a block of the user's
    _refuse_strays(model, before)
    return warned


def refuse_lent(model: BareModel, variable: Any = None) -> None:
    """Raise if the function has used any stand-in, or if `variable` is one."""
    for name, own in model.lent.items():
        if variable is None or variable.parent_component() is own:
            raise _refusal(name)


def _refusal(name: str) -> InputError:
    return InputError(f"model.{name} {_REFUSED[name]}")


def _refuse_strays(model: Model, before: dict[int, set[str]]) -> None:
    """Pyomo lets anything be assigned to a model, and heeds only its own components."""
    words = [own for own in model.component_objects(pyo.Var) if id(own) in before]
    for word in words:
        for name in vars(word).keys() - before[id(word)]:
            raise InputError(f"{word.name}.{name}: means nothing; use fix, setlb or setub")
    for block in model.block_data_objects(active=True):
        for name, value in vars(block).items():
            if name not in before.get(id(block), ()) and _holds_a_stray(model, value):
                raise InputError(
                    f"{name}: holds a rule that is no constraint of the model; assign one"
                    " pyo.Constraint(expr=...) to each name, or add to a pyo.ConstraintList"
                )


def _holds_a_stray(model: Model, value: Any, depth: int = 4) -> bool:
    if isinstance(value, dict | list | tuple | set):
        parts = value.values() if isinstance(value, dict) else value
        return depth > 0 and any(_holds_a_stray(model, part, depth - 1) for part in parts)
    if isinstance(value, Component | ComponentData):
        return value.ctype not in DATA and not _is_on(model, value)
    rules = RelationalExpression, BooleanExpression, ICategorizedObject, GeneratorType
    return isinstance(value, rules)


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
