"""Turns all that a user's function adds to a model into rows, or refuses it by name."""

import io
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.repn import generate_standard_repn

from csa_milp.errors import InputError
from csa_milp.milp.constraints.calling import DATA, BareModel, call, refuse_lent
from csa_milp.milp.constraints.system import Constraints, Row, Variable, scaled
from csa_milp.milp.constraints.terms import Term
from csa_milp.milp.constraints.vocabulary import Vocabulary, add_vocabulary
from csa_milp.milp.formulation import Model, interval
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.runtime.user_code import load_function

# A solver lets a binary be 1e-7 off, so past this ratio a big-M switches nothing off.
WIDEST_RATIO = 1e6
_LARGEST = 1e12  # of a side or a bound; solvers take far larger ones for infinite
_HARMLESS = (pyo.Var, pyo.Constraint, pyo.Block, pyo.Expression, pyo.BuildAction, *DATA)


def read_constraints(
    given: Callable[[Model], object] | str, instance: Instance, problem: Problem
) -> Constraints:
    """The function is called once, so both formulations and every check see the same rows."""
    function = load_function(given, "constraints") if isinstance(given, str) else given
    if not callable(function):
        found = f"{given!r} is" if isinstance(given, str) else "found"
        kind = type(function).__name__
        raise InputError(f"constraints: must be a function of the model, but {found} a {kind}")
    name = Path(given).name if isinstance(given, str) else getattr(given, "__name__", "rules")
    model = BareModel()
    vocabulary = add_vocabulary(model, instance, problem)
    try:
        notes = call(function, model)
        for part in model.component_objects(active=True):
            if part.ctype not in _HARMLESS:
                kind = part.ctype.__name__
                raise InputError(f"{part.name}: only linear constraints are honoured, not {kind}")
        reader = _Reader(model, vocabulary)
        with LoggingIntercept(io.StringIO(), "pyomo"):  # It would print what it also raises.
            rows = [*map(reader.row, model.component_data_objects(pyo.Constraint, active=True))]
            refuse_lent(model)
            rows += reader.bounds()
    except InputError as error:
        raise InputError(f"constraints: {name}: {error}") from error.__cause__
    notes += ["it adds no constraint to the model"] * (not rows)
    return Constraints(name, rows, reader.variables, [f"constraints: {name}: {n}" for n in notes])


class _Reader:
    def __init__(self, model: BareModel, vocabulary: Vocabulary) -> None:
        self.model, self.vocabulary = model, vocabulary
        self.terms = {id(variable): term for variable, term in vocabulary}
        self.variables: list[Variable] = []
        self.places: dict[int, int] = {}

    def row(self, constraint: Any) -> Row:
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            linear = generate_standard_repn(body, quadratic=False)
            if not linear.is_linear():
                raise InputError(f"the term {linear.nonlinear_expr} is not linear")
            terms: dict[Term, float] = defaultdict(float)
            own = {}
            for variable, value in zip(linear.linear_vars, linear.linear_coefs, strict=True):
                if id(variable) in self.terms:
                    terms[self.terms[id(variable)]] += float(value)
                elif value:
                    own[self._place(variable)] = float(value)
            lower, upper = (side - float(linear.constant) for side in interval(lower, upper))
            return _checked(Row(lower, {t: v for t, v in terms.items() if v}, own, upper))
        except (InputError, ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"{constraint.name}: {' '.join(str(error).split())}") from None

    def bounds(self) -> Iterator[Row]:
        """Fixing a variable, or narrowing it, is a constraint too."""
        for variable in self.model.component_data_objects(pyo.Var):
            if id(variable) not in self.terms and id(variable) not in self.places:
                _range(variable)  # One that can take no value would rule out every plan.
        for variable, term in self.vocabulary:
            if variable.value is not None and not variable.fixed:
                raise InputError(f"{variable.name}: a value constrains nothing; use .fix(value)")
            lower, upper = _range(variable)
            if lower > 0 or upper < (math.inf if term.word.startswith("vehicles") else 1):
                yield Row(lower, {term: 1.0}, {}, upper)

    def _place(self, variable: Any) -> int:
        if id(variable) not in self.places:
            if variable.model() is not self.model:
                refuse_lent(self.model, variable)
                raise InputError(f"the variable {variable.name} is not on this model")
            self.places[id(variable)] = len(self.variables)
            self.variables.append(Variable(variable.name, *_range(variable), variable.is_integer()))
        return self.places[id(variable)]


def _range(variable: Any) -> tuple[float, float]:
    if not (variable.is_integer() or variable.is_continuous()):
        raise InputError(f"{variable.name}: its domain must be an interval of integers or reals")
    try:
        lower, upper = interval(*variable.bounds)
        if variable.fixed:
            lower, upper = max(lower, float(variable.value)), min(upper, float(variable.value))
    except (ValueError, TypeError) as error:
        raise InputError(f"{variable.name}: its bound or fixed value is no number") from error
    if any(_LARGEST < abs(end) < math.inf or math.isnan(end) for end in (lower, upper)):
        raise InputError(f"{variable.name}: its bounds must be within {_LARGEST:g}, or left out")
    if variable.is_integer():
        lower, upper = float(np.ceil(lower)) + 0.0, float(np.floor(upper)) + 0.0
    if lower > upper:
        raise InputError(f"{variable.name}: no value is within its bounds and its domain")
    return lower, upper


def _checked(row: Row) -> Row:
    sizes = [abs(value) for value in (*row.terms.values(), *row.own.values())]
    if not all(map(math.isfinite, sizes)) or not row.lower < math.inf or not row.upper > -math.inf:
        raise InputError("it holds a number that is not finite")
    if sizes and (ratio := max(sizes) / min(sizes)) > WIDEST_RATIO:
        raise InputError(
            f"its coefficients differ by a factor of {ratio:.3g}, and past {WIDEST_RATIO:g} a"
            " solver's proofs cannot be trusted; use the smallest big-M that will do"
        )
    row = scaled(row)
    if any(_LARGEST < abs(side) < math.inf for side in (row.lower, row.upper)):
        raise InputError(f"its constant is over {_LARGEST:g} times its smallest coefficient")
    return row
