"""What all formulations share: the objectives, linear freshness and the way back to a plan."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from csa_milp.errors import PlanError
from csa_milp.problem.limits import horizon, least_decays, top_rates
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.scoring import Scored, deliveries
from csa_milp.problem.spaces import Space

Model = Any  # Pyomo adds components at run time, so it has no useful static type.
Heed = Callable[[], None]  # called often during a build, which it may end by raising
Setting = tuple[Any, float]  # a variable and its value

STEEPEST_TANGENT = 12.0  # A tangent at a higher decay would wreck a solver's arithmetic.


class Formulation(ABC):
    """A Pyomo model that maximises freshness under a cost cap.

    Every index is a position, so no name of a user's reaches a model file.

    Times come from `timed`, which is the problem itself, or that with its longest picks and legs
    shortened. The model is then a relaxation, as docs/milp.md shows.
    """

    def __init__(self, problem: Problem, space: Space, heed: Heed, timed: Problem) -> None:
        self.problem, self.timed, self.space, self.heed = problem, timed, space, heed
        self.groups = range(len(problem.groups))
        self.products = range(len(problem.products))
        self.customers = range(len(problem.customers))
        self.items = [(m, j) for m in self.customers for j in problem.orders[m]]
        self.hours: list[list[float]] = timed.hours.tolist()
        self.shortened = {(g, j) for g, j in np.argwhere(timed.hours < problem.hours).tolist()}
        self.rate: list[float] = problem.rate.tolist()
        self.load: list[float] = problem.load.tolist()
        self.travel: list[list[float]] = timed.drive_hours().tolist()
        self.horizon = horizon(timed)
        self.longest_drive = longest_drive(timed)
        self.least_decay: list[float] = least_decays(timed).tolist()
        most = top_rates(problem) * (self.horizon + self.longest_drive)
        self.most_decay: list[float] = np.minimum(most, problem.max_decay).tolist()

        model = self.model = pyo.ConcreteModel(name="csa")
        model.finish = pyo.Var(self.products, bounds=(0, self.horizon), doc="c_j")
        model.decay = pyo.Var(self.customers, bounds=lambda _, m: (0, self.most_decay[m]))
        model.order_freshness = pyo.Var(self.customers, bounds=(None, problem.constant - 1))
        model.cost = pyo.Expression(expr=self.build(), doc="(1)")
        model.freshness = pyo.Expression(expr=sum(model.order_freshness.values()), doc="(2)")
        model.objective = pyo.Objective(expr=model.freshness, sense=pyo.maximize)

    @abstractmethod
    def build(self) -> Any:
        """Add the variables and constraints, and return the cost (1)."""

    @abstractmethod
    def read(self) -> tuple[Lists, Lists]:
        """Round the variables' values to sequences and routes, which may break rules."""

    @abstractmethod
    def own_settings(self, scored: Scored) -> Iterator[Setting]:
        """The values that `build`'s variables take for a plan. Those left out are 0."""

    def equivalent(self, plan: Plan) -> tuple[Lists, Lists]:
        """A plan that the model can express and that, re-timed, is at least as good."""
        return plan.sequences, plan.routes

    def keeps_times(self, sequences: Lists, routes: Lists) -> bool:
        """Whether none of these picks and legs is shortened."""
        picks = {(g, j) for g, sequence in enumerate(sequences) for j in sequence}
        same = (self.timed.offsets(r)[:-1] == self.problem.offsets(r)[:-1] for r in routes)
        return self.shortened.isdisjoint(picks) and all(same)

    def settings(self, scored: Scored) -> Iterator[Setting]:
        for j in self.products:
            yield self.model.finish[j], scored.plan.finish[j]
        for m, decay in enumerate(decays(self.problem, scored)):
            yield self.model.decay[m], decay
            yield self.model.order_freshness[m], scored.order_freshness[m]
        yield from self.own_settings(scored)

    def constrain(self, name: str, rows: Iterable[tuple[Any, Any]]) -> None:
        """Add one named constraint from (index, relation) pairs."""
        relations = {}
        for index, row in rows:
            self.heed()
            if row is not True:
                relations[index] = row
        self.model.add_component(name, pyo.Constraint(list(relations), rule=relations))


def decays(problem: Problem, scored: Scored) -> list[float]:
    return deliveries(problem, scored.plan).decays


def tangent(constant: float, decay: float) -> tuple[float, float]:
    """Return (slope, top): `freshness + slope * s <= top` touches `C - exp(s)` at `decay`."""
    slope = math.exp(decay)
    return slope, constant - slope * (1 - decay)


def longest_drive(problem: Problem) -> float:
    """No customer is reached later than this after departure."""
    return float(longest_legs(problem).sum()) * problem.pace


def longest_legs(problem: Problem) -> Floats:
    """The longest ways in, to as many customers as one vehicle can serve."""
    stops = int(np.searchsorted(np.sort(problem.load).cumsum(), problem.capacity * 1.001, "right"))
    legs: Floats = np.sort(problem.distance[:, 1:].max(axis=0))[-stops:]
    return legs


def overload(problem: Problem) -> float:
    """The least load that overfills a vehicle: this turns "does not fit" into a `>=`."""
    sums = np.zeros(1)
    for load in problem.load:
        sums = np.union1d(sums, sums[sums <= problem.capacity] + load)
        if len(sums) > 1 << 18:
            return problem.capacity  # Only a relaxation, but the scorer has the last word.
    over = sums[sums > problem.capacity]
    return float(over[0]) * (1 - 1e-12) if len(over) else 2 * problem.capacity


def chosen(variables: Any) -> list[Any]:
    """The indices of the binaries that round to 1."""
    return [index for index, variable in variables.items() if (variable.value or 0) > 0.5]


def follow(first: int, successor: dict[int, int]) -> tuple[int, ...]:
    """Walk a chain until it ends."""
    chain = [first]
    while chain[-1] in successor:
        chain.append(successor[chain[-1]])
        if len(chain) > len(successor) + 1:
            raise PlanError("a sequence or a route runs in a circle")
    return tuple(chain)
