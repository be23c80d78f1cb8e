"""The tight formulation with one binary for each route that is not dominated."""

import math
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo

from csa_milp.milp.formulation import Heed, Setting, chosen
from csa_milp.milp.route_list import Route, RouteList
from csa_milp.milp.tight import TightFormulation
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.limits import top_rates
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.spaces import Space

_STEEPEST = 8.0  # Decays are cut off here in coefficients, which only weakens a bound.


class ListedRoutes(TightFormulation):
    def __init__(
        self, problem: Problem, space: Space, heed: Heed, timed: Problem, listed: RouteList
    ) -> None:
        self.routes, self.stand_in = listed
        super().__init__(problem, space, heed, timed)

    def build_routing(self) -> Any:
        model, problem = self.model, self.problem
        model.uses = pyo.Var(range(len(self.routes)), domain=pyo.Binary)
        model.vehicles = pyo.Var(domain=pyo.Integers, bounds=(0, problem.vehicles))
        self.cargos = [self._cargo(route.stops) for route in self.routes]
        self.visits: list[dict[int, float]] = [{} for _ in self.customers]  # route -> offset
        latest = (LARGEST_DECAY / top_rates(problem)).tolist()  # A later stop has no score anyway.
        for r, route in enumerate(self.routes):
            for m, offset in zip(route.stops, self.timed.offsets(route.stops), strict=False):
                self.visits[m][r] = min(offset, latest[m])
        # The zero term keeps a customer without any route a constraint, and an infeasible one.
        self.constrain(
            "served_once",
            (
                (m, 0 * model.offset[m] + sum(model.uses[r] for r in self.visits[m]) == 1)
                for m in self.customers
            ),
        )
        self.constrain(
            "driven",
            (
                (m, model.offset[m] == sum(t * model.uses[r] for r, t in self.visits[m].items()))
                for m in self.customers
            ),
        )
        model.fleet = pyo.Constraint(expr=sum(model.uses.values()) == model.vehicles)
        self._add_waiting()
        self.constrain("stale_by_route", ((m, self._stale_by_route(m)) for m in self.customers))
        return sum(self._cost(route) * model.uses[r] for r, route in enumerate(self.routes))

    def _cargo(self, stops: tuple[int, ...]) -> set[int]:
        return {j for m in stops for j in self.problem.orders[m]}

    def _cost(self, route: Route) -> float:
        return self.problem.fixed_cost + self.problem.cost_per_distance * route.length

    def _add_waiting(self) -> None:
        """A customer also waits for the products of the others on the same vehicle."""
        model, orders = self.model, self.problem.orders
        foreign = [(m, i) for m in self.customers for i in self.products if i not in orders[m]]
        model.carried = pyo.Var(foreign, domain=pyo.Binary)
        model.lag = pyo.Var(
            [(m, j, i) for m, i in foreign for j in orders[m]], bounds=(0, self.horizon)
        )

        def carried(m: int, i: int) -> Any:
            routes = [r for r in self.visits[m] if i in self.cargos[r]]
            return model.carried[m, i] == sum(model.uses[r] for r in routes)

        def departs_after(m: int, i: int) -> Any:
            return model.departure[m] >= model.finish[i] - self.horizon * (1 - model.carried[m, i])

        def lag(m: int, j: int, i: int) -> Any:
            slowest = max(hours[i] for hours in self.hours)
            return model.lag[m, j, i] >= self.delay(j, i) - slowest * (1 - model.carried[m, i])

        def waits_for_cargo(m: int, j: int) -> Any:
            later = sum(
                self.delay(j, i) if i in orders[m] else model.lag[m, j, i]
                for i in self.products
                if i != j
            )
            return model.departure[m] >= model.finish[j] + later

        self.constrain("is_carried", ((key, carried(*key)) for key in foreign))
        self.constrain("departs_after", ((key, departs_after(*key)) for key in foreign))
        self.constrain("lags", ((key, lag(*key)) for key in model.lag))
        self.constrain("waits_for_cargo", ((item, waits_for_cargo(*item)) for item in self.items))

    def _stale_by_route(self, m: int) -> Any:
        """The exact loss on the road, plus a tangent's worth for the wait before it."""
        model, rate = self.model, max(self.rate[j] for j in self.problem.orders[m])

        def loss(decay: float) -> float:
            return math.exp(min(decay, _STEEPEST))

        on_road = sum(loss(rate * t) * model.uses[r] for r, t in self.visits[m].items())
        waiting = loss(self.least_decay[m]) * (model.decay[m] - rate * model.offset[m])
        return model.order_freshness[m] <= self.problem.constant - on_road - waiting

    def starts_route(self, m: int) -> Any:
        return sum(self.model.uses[r] for r in self.visits[m] if self.routes[r].stops[0] == m)

    def starting_load(self, m: int) -> Any:
        return sum(
            sum(self.load[n] for n in self.routes[r].stops) * self.model.uses[r]
            for r in self.visits[m]
            if self.routes[r].stops[0] == m
        )

    def read_routes(self) -> Lists:
        return tuple(self.routes[r].stops for r in chosen(self.model.uses))

    def equivalent(self, plan: Plan) -> tuple[Lists, Lists]:
        sequences, routes = super().equivalent(plan)
        return sequences, tuple(self.routes[self.stand_in[stops]].stops for stops in routes)

    def route_settings(self, scored: Scored) -> Iterator[Setting]:
        model, plan = self.model, scored.plan
        delays = {
            (j, i): self.hours[g][i]
            for g, sequence in enumerate(plan.sequences)
            for place, j in enumerate(sequence)
            for i in sequence[place + 1 :]
        }
        yield model.vehicles, len(plan.routes)
        for stops in plan.routes:
            yield model.uses[self.stand_in[stops]], 1
            for m in stops:
                order = self.problem.orders[m]
                for i in self._cargo(stops).difference(order):
                    yield model.carried[m, i], 1
                    yield from ((model.lag[m, j, i], delays.get((j, i), 0.0)) for j in order)
