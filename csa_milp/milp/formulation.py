"""What all formulations share: the objectives, linear freshness and the way back to a plan."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from csa_milp.errors import PlanError
from csa_milp.kernels.arrays import CLOSES
from csa_milp.milp.constraints.terms import Mentions
from csa_milp.milp.time_bounds import TimeBounds
from csa_milp.problem.limits import least_decays, pick_ends
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.spaces import Space
from csa_milp.problem.trips import deliveries

Model = Any  # Pyomo adds components at run time, so it has no useful static type.
RaiseIfCancelled = Callable[[], None]  # called often during a build, which it may end by raising
Setting = tuple[Any, float]  # a variable and its value

STEEPEST_TANGENT = 12.0  # A tangent at a higher decay would wreck a solver's arithmetic.


class Formulation(ABC):
    """A Pyomo model that maximises freshness under a cost cap.

    Every index is a position, so no name of a user's reaches a model file.

    Times come from `timed`, which is the problem itself, or that with its longest picks and legs
    shortened. The model is then a relaxation, as docs/methods/milp.md shows.
    """

    def __init__(
        self,
        problem: Problem,
        space: Space,
        check_cancelled: RaiseIfCancelled,
        timed: Problem,
        mentions: Mentions,
    ) -> None:
        self.problem, self.timed, self.space = problem, timed, space
        self.mentions, self.check_cancelled = mentions, check_cancelled
        self.groups = range(len(problem.groups))
        self.products = range(len(problem.products))
        self.customers = range(len(problem.customers))
        self.items = [(m, j) for m in self.customers for j in problem.orders[m]]
        # A pick too long for its shift is barred, so that its hours never reach the solver.
        fits = np.isfinite(pick_ends(problem))
        self.hours: list[list[float]] = np.where(fits, timed.hours, 0.0).tolist()
        self.shortened = {(g, j) for g, j in np.argwhere(timed.hours < problem.hours).tolist()}
        self.rate: list[float] = problem.rate.tolist()
        self.load: list[float] = problem.load.tolist()
        self.weight: list[float] = problem.day.weight.tolist()
        self.barred = [(j, g) for j in problem.picked for g in self.groups if not fits[g, j]]
        times = self.time_bounds = TimeBounds.of(timed)
        self.dawn, self.horizon, self.span = times.dawn, times.horizon, times.span
        self.start, self.end = problem.day.shift.clip(self.dawn, self.horizon).T.tolist()
        # A changeover as long as this is as impossible as any longer one.
        self.changeover: list[float] = np.minimum(problem.day.changeover, 2 * self.span).tolist()
        self.least_decay: list[float] = least_decays(timed).tolist()
        self.most_decay = self._most_decays()

        model = self.model = pyo.ConcreteModel(name="csa")
        model.finish = pyo.Var(self.products, bounds=lambda _, j: self._finish_range(j), doc="c_j")
        model.decay = pyo.Var(self.customers, bounds=lambda _, m: (0, self.most_decay[m]))
        model.order_freshness = pyo.Var(
            self.customers, bounds=lambda _, m: (None, self.weight[m] * (problem.constant - 1))
        )
        model.cost = pyo.Expression(expr=self.build(), doc="(1)")
        model.freshness = pyo.Expression(expr=sum(model.order_freshness.values()), doc="(2)")
        model.objective = pyo.Objective(expr=model.freshness, sense=pyo.maximize)

    @abstractmethod
    def build(self) -> Any:
        """Add the variables and constraints, and return the cost (1)."""

    @abstractmethod
    def picks(self, j: int, g: int) -> Any:
        """1 if the group picks the product, else 0."""

    @abstractmethod
    def precedes(self, i: int, j: int, g: int) -> Any:
        """1 if the group picks j right after i, and 0 unless it picks j after i."""

    @abstractmethod
    def read(self) -> Plan:
        """Round the variables' values to a plan without times, which may break rules."""

    @abstractmethod
    def own_settings(self, scored: Scored) -> Iterator[Setting]:
        """The values that `build`'s variables take for a plan. Those left out are 0."""

    def own_hours(self, j: int) -> Any:
        return sum(self.hours[g][j] * self.picks(j, g) for g in self.groups)

    def born(self, j: int) -> Any:
        """When a product begins to age."""
        day, finish = self.problem.day, self.model.finish[j]
        return finish - self.own_hours(j) if day.from_start and not day.in_store[j] else finish

    def add_group_rules(self) -> None:
        def in_shift(j: int) -> Any:
            end = sum(self.end[g] * self.picks(j, g) for g in self.groups)
            return self.model.finish[j] + self.later_hours(j) <= end

        if self.barred:
            self.constrain("cannot_pick", ((key, self.picks(*key) == 0) for key in self.barred))
        if "groups.shift" in self.problem.rules:
            self.constrain("ends_in_shift", ((j, in_shift(j)) for j in self.problem.picked))
        if "products.pick_window" in self.problem.rules:
            self._add_pick_windows()

    def _add_pick_windows(self) -> None:
        finish, own, picked = self.model.finish, self.own_hours, self.problem.picked
        opens, closes = self.problem.day.pick_window.clip(self.dawn, self.horizon).T.tolist()
        held = [j for j in picked if opens[j] > self.dawn]
        hurried = [j for j in picked if closes[j] < self.horizon]
        self.constrain("pick_not_early", ((j, finish[j] - own(j) >= opens[j]) for j in held))
        self.constrain("pick_not_late", ((j, finish[j] <= closes[j]) for j in hurried))

    def barred_types(self) -> list[tuple[int, int]]:
        """Each customer on a route, with each type of vehicle that may not serve it."""
        kinds, may_serve = range(len(self.problem.fleet)), self.problem.day.may_serve
        return [(m, k) for m in self.problem.driven for k in kinds if not may_serve[m, k]]

    def later_hours(self, j: int) -> Any:
        """Hours that its group is known to work for after this product."""
        return 0

    def _finish_range(self, j: int) -> tuple[float, float]:
        day = self.problem.day
        return (day.picked_at.item(j),) * 2 if day.in_store[j] else (self.dawn, self.horizon)

    def _most_decays(self) -> list[float]:
        problem, born = self.problem, self.time_bounds.first_births(self.problem)
        handed = np.minimum(problem.day.window[:, CLOSES], self.time_bounds.latest)
        most = (
            max(self.rate[j] * (handed[m] - born[j]) for j in problem.orders[m])
            for m in self.customers
        )
        return [min(max(float(decay), 0.0), problem.max_decay) for decay in most]

    def equivalent(self, plan: Plan) -> Plan:
        """A plan that the model can express and that, re-timed, is at least as good."""
        return plan

    def keeps_times(self, plan: Plan) -> bool:
        """Whether none of its picks and legs is shortened."""
        picks = {(g, j) for g, sequence in enumerate(plan.sequences) for j in sequence}
        same = (self.timed.offsets(r)[:-1] == self.problem.offsets(r)[:-1] for r in plan.routes)
        return self.shortened.isdisjoint(picks) and all(same)

    def settings(self, scored: Scored) -> Iterator[Setting]:
        for j in self.products:
            yield self.model.finish[j], scored.plan.finish[j]
        for m, decay in enumerate(decays(self.problem, scored)):
            yield self.model.decay[m], decay
            yield self.model.order_freshness[m], self.weight[m] * scored.order_freshness[m]
        yield from self.own_settings(scored)

    def true_times(self, scored: Scored) -> Iterator[Setting]:
        """`settings`, for the plan of the solution that the variables hold."""
        return self.settings(scored)

    def constrain(self, name: str, rows: Iterable[tuple[Any, Any]]) -> None:
        """Add one named constraint from (index, relation) pairs."""
        relations = {}
        for index, row in rows:
            self.check_cancelled()
            if row is not True:
                relations[index] = row
        self.model.add_component(name, pyo.Constraint(list(relations), rule=relations))


def decays(problem: Problem, scored: Scored) -> list[float]:
    return deliveries(problem, scored.plan).decays


def tangent(constant: float, weight: float, decay: float) -> tuple[float, float]:
    """Return (slope, top): `freshness + slope * s <= top` touches `w * (C - exp(s))` at `decay`."""
    slope = weight * math.exp(decay)
    return slope, weight * constant - slope * (1 - decay)


def overload(problem: Problem) -> float:
    """The least load that overfills a vehicle: this turns "does not fit" into a `>=`."""
    sums = np.zeros(1)
    for load in problem.load:
        sums = np.union1d(sums, sums[sums <= problem.capacity] + load)
        if len(sums) > 1 << 18:
            return problem.capacity  # Only a relaxation, but the scorer has the last word.
    over = sums[sums > problem.capacity]
    return float(over[0]) * (1 - 1e-12) if len(over) else 2 * problem.capacity


def interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    """The sides of a row or a variable, where Pyomo has None for one that is open."""
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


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
