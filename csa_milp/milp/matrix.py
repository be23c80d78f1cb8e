"""A formulation as the arrays that a solver takes, in units that suit its tolerances."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from csa_milp.errors import InputError
from csa_milp.milp.choice import formulate
from csa_milp.milp.constraints.links import Links
from csa_milp.milp.constraints.system import Constraints
from csa_milp.milp.constraints.terms import NOTHING
from csa_milp.milp.formulation import RaiseIfCancelled
from csa_milp.milp.protocol import Program, Rows
from csa_milp.milp.trusted_range import day_objection, refuse, shorten, time_unit
from csa_milp.problem.limits import cost_range, dawn
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.spaces import Space

Row = tuple[float, dict[int, float], float]  # lower, coefficient by column, upper

# Freshness and decay are solved for in thousandths, as solvers' tolerances are absolute.
MAGNIFY = 1000.0


class Matrix:
    """Whatever units an instance uses, the solver sees the same numbers. Its C is 0."""

    def __init__(
        self,
        problem: Problem,
        space: Space,
        formulation: str,
        check_cancelled: RaiseIfCancelled = lambda: None,
        constraints: Constraints | None = None,
    ) -> None:
        refuse(day_objection(problem))
        self.least_cost = _least_positive_cost(problem)
        self._dawn = dawn(problem)
        self._time_unit = time_unit(problem)
        # A power of two, so that what fits a vehicle still does, to the last bit.
        load_unit = 2.0 ** round(math.log2(problem.capacity / 100))
        self._scaled = replace(
            problem,
            rate=problem.rate * self._time_unit,
            hours=problem.hours / self._time_unit,
            fleet=tuple(
                own.on_clock(self._dawn, self._time_unit)._replace(
                    capacity=own.capacity / load_unit
                )
                for own in problem.fleet
            ),
            day=problem.day.on_clock(self._dawn, self._time_unit),
            drive=None if problem.drive is None else problem.drive / self._time_unit,
            constant=0.0,
            floor=-math.exp(problem.max_decay),
            load=problem.load / load_unit,
        )
        mentions = constraints.mentions if constraints else NOTHING
        self.formulation = formulate(
            self._scaled, space, formulation, check_cancelled, shorten(self._scaled), mentions
        )
        self.constraints, model = constraints, self.formulation.model
        self._links: Links | None = None
        if constraints:
            self._links = Links(self.formulation, model)
            self._links.impose(constraints)
        self._variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): i for i, variable in enumerate(self._variables)}
        self.width = len(self._variables)
        self.decay = self.columns(model.decay.values())
        self.freshness = self.columns(model.order_freshness.values())
        self.binaries = np.array(self.columns(v for v in self._variables if v.is_binary()))
        self._scale = np.ones(self.width)
        self._scale[self.decay + self.freshness] = MAGNIFY
        self.cost = self._terms(model.cost.expr)[0]
        lower, upper = np.array([variable.bounds for variable in self._variables], dtype=float).T
        self.program = Program(
            lower=np.nan_to_num(lower, nan=-np.inf) * self._scale,
            upper=np.nan_to_num(upper, nan=np.inf) * self._scale,
            integers=np.array(self.columns(v for v in self._variables if v.is_integer()), np.int32),
            rows=to_rows(map(self._row, model.component_data_objects(pyo.Constraint, active=True))),
        )

    def values(self, scored: Scored) -> Floats:
        """The complete solution for a plan that `formulation.equivalent` gave."""
        plan = scored.plan
        finish = tuple((time - self._dawn) / self._time_unit for time in plan.finish)
        rescaled = score(self._scaled, replace(plan, finish=finish), "full", math.inf)
        values = np.zeros(self.width)
        linked = self._links.settings(plan) if self._links else ()
        for variable, value in chain(self.formulation.settings(rescaled), linked):
            values[self._column[id(variable)]] = value
        return np.clip(values * self._scale, self.program.lower, self.program.upper)

    def read(self, values: Floats) -> Plan:
        for column in self.binaries:
            self._variables[column].set_value(values[column], skip_validation=True)
        return self.formulation.read()

    def columns(self, variables: Iterable[Any]) -> list[int]:
        return [self._column[id(variable)] for variable in variables]

    def _terms(self, expression: Any) -> tuple[dict[int, float], float]:
        linear = generate_standard_repn(expression, quadratic=False)
        if not linear.is_linear():  # Its linear part alone would be another model.
            raise InputError(f"the term {linear.nonlinear_expr} is not linear")
        columns = self.columns(linear.linear_vars)
        return dict(zip(columns, linear.linear_coefs, strict=True)), linear.constant

    def _row(self, constraint: Any) -> Row:
        self.formulation.check_cancelled()
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms, constant = self._terms(body)
        factor = max((self._scale[column] for column in terms), default=1.0)
        return (
            -math.inf if lower is None else (lower - constant) * factor,
            {column: value * factor / self._scale[column] for column, value in terms.items()},
            math.inf if upper is None else (upper - constant) * factor,
        )


def _least_positive_cost(problem: Problem) -> float:
    """A plan that costs anything costs at least this, so no cost falls into the tolerances."""
    legs = (own.fixed_cost + problem.leg_costs(k).ravel() for k, own in enumerate(problem.fleet))
    parts = np.concatenate((*legs, problem.pick_cost.ravel()))
    return cost_range(problem)[0] or float(min(parts[parts > 0], default=1.0))


def to_rows(rows: Iterable[Row]) -> Rows:
    listed = list(rows)
    terms = [own for _, own, _ in listed]
    return Rows(
        lower=np.array([lower for lower, _, _ in listed], float),
        upper=np.array([upper for _, _, upper in listed], float),
        start=np.cumsum([0, *map(len, terms)]).astype(np.int32),
        column=np.array([column for own in terms for column in own], np.int32),
        value=np.array([value for own in terms for value in own.values()], float),
    )
