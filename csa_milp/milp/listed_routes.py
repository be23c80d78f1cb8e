"""The tight formulation with one binary for each route that is not dominated."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pyomo.core as pyo

from csa_milp.kernels.arrays import COLLECTED
from csa_milp.milp.constraints.terms import Mentions
from csa_milp.milp.formulation import RaiseIfCancelled, Setting, chosen
from csa_milp.milp.route_list import Route, RouteList
from csa_milp.milp.slow_day import add_slow_picks, slow_settings
from csa_milp.milp.tight import TightFormulation
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.limits import earliest_ready, latest_births, least_leads, top_rates
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored, costs
from csa_milp.problem.spaces import Space
from csa_milp.problem.trips import trip, trips

_STEEPEST = 8.0  # A loss in a coefficient is cut off at exp of this, which only weakens a bound.


class ListedRoutes(TightFormulation):
    def __init__(
        self,
        problem: Problem,
        space: Space,
        check_cancelled: RaiseIfCancelled,
        timed: Problem,
        mentions: Mentions,
        listed: RouteList,
    ) -> None:
        self.routes, self.stand_in = listed
        super().__init__(problem, space, check_cancelled, timed, mentions)

    def build_routing(self) -> Any:
        model, problem = self.model, self.problem
        model.uses = pyo.Var(range(len(self.routes)), domain=pyo.Binary)
        model.vehicles = pyo.Var(domain=pyo.Integers, bounds=(0, problem.vehicles))
        self.cargos = [self._cargo(route.stops) for route in self.routes]
        self.trips = [trip(self.timed, *route) for route in self.routes]
        self.visits: list[dict[int, float]] = [{} for _ in self.customers]  # route -> offset
        with np.errstate(divide="ignore"):
            latest = (LARGEST_DECAY / top_rates(problem)).tolist()  # A later stop has no score.
        for r, own in enumerate(self.trips):
            for m, offset in zip(own.stops, own.offset, strict=False):
                self.visits[m][r] = min(offset, latest[m])
        self.on_route: list[dict[int, float]] = []  # with a clock: route -> the least decay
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
        self._add_fleet()
        self._add_waiting()
        if problem.clocked:
            self._add_clock()
        if problem.slow_day:
            add_slow_picks(self)
            self._add_slow_routes(problem.slow_day)
        self.constrain("stale_by_route", ((m, self._stale_by_route(m)) for m in self.customers))
        return sum(self._cost(route) * model.uses[r] for r, route in enumerate(self.routes))

    def _add_fleet(self) -> None:
        model, fleet = self.model, self.problem.fleet
        used = [
            sum(model.uses[r] for r, route in enumerate(self.routes) if route.vehicle == kind)
            for kind in range(len(fleet))
        ]
        model.fleet = pyo.Constraint(expr=sum(used) == model.vehicles)
        if len(fleet) > 1:
            model.of_type = pyo.Var(
                range(len(fleet)), domain=pyo.Integers, bounds=lambda _, k: (0, fleet[k].count)
            )
            self.constrain(
                "fleet_of_type", ((k, used[k] == model.of_type[k]) for k in model.of_type)
            )

    def _add_clock(self) -> None:
        """A route's windows and shift come down to when its cargo is due, and to the earliest
        that each stop can be served."""
        model, problem = self.model, self.problem
        ready, lead, born = earliest_ready(problem), least_leads(problem), latest_births(problem)
        due = [max(min(own.due, self.horizon), self.dawn - self.span) for own in self.trips]
        soonest: list[dict[int, float]] = [{} for _ in self.customers]
        self.on_route = [{} for _ in self.customers]
        for r, own in enumerate(self.trips):
            loaded = min(ready[list(own.stops)].max(), self.horizon)
            for m, offset, earliest in zip(own.stops, own.offset, own.earliest, strict=False):
                soonest[m][r] = handed = float(max(earliest, loaded + offset))
                ages = {
                    j: max(offset + lead[j], handed - min(born[j], due[r] - lead[j]))
                    for j in problem.orders[m]
                }
                decay = max(self.rate[j] * age for j, age in ages.items())
                self.on_route[m][r] = max(float(decay), self.least_decay[m])

        def by_route(values: dict[int, float]) -> Any:
            return sum(value * model.uses[r] for r, value in values.items())

        def in_time(m: int) -> Any:
            return model.departure[m] <= by_route({r: due[r] for r in self.visits[m]})

        everyone = self.customers
        self.constrain("ready_in_time", ((m, in_time(m)) for m in everyone))
        self.constrain(
            "not_early", ((m, self.handover(m) >= by_route(soonest[m])) for m in everyone)
        )
        self.constrain(
            "aged_on_route", ((m, model.decay[m] >= by_route(self.on_route[m])) for m in everyone)
        )

    def _add_slow_routes(self, slow: Problem) -> None:
        """A route that is late on the slow day however soon it leaves is not listed."""
        model, last = self.model, self.time_bounds.slow_horizon
        spare = [last - max(min(trip(slow, *r).due, last), self.dawn) for r in self.routes]

        def in_time(m: int, j: int) -> Any:
            routes = [r for r in self.visits[m] if j in self.cargos[r] and spare[r]]
            sooner = sum(spare[r] * model.uses[r] for r in routes)
            return not routes or model.slow_finish[j] <= last - sooner

        pairs = product(self.customers, self.problem.picked)
        self.constrain("slow_ready_in_time", ((pair, in_time(*pair)) for pair in pairs))

    def _cargo(self, stops: Sequence[int]) -> set[int]:
        return {j for m in stops for j in self.problem.orders[m]}

    def _cost(self, route: Route) -> float:
        if route.vehicle == COLLECTED:
            return 0.0
        return costs(self.problem, (), (route.stops,), (route.vehicle,)).total

    def _add_waiting(self) -> None:
        """A customer also waits for the products of the others on the same vehicle."""
        model, orders = self.model, self.problem.orders
        foreign = [(m, i) for m in self.customers for i in self.products if i not in orders[m]]
        slowest = [max(self.step(i, g) for g in self.groups) for i in self.products]
        longest = sum(slowest)
        model.carried = pyo.Var(foreign, domain=pyo.Binary)
        model.lag = pyo.Var([(m, j, i) for m, i in foreign for j in orders[m]], bounds=(0, longest))

        def carried(m: int, i: int) -> Any:
            routes = [r for r in self.visits[m] if i in self.cargos[r]]
            return model.carried[m, i] == sum(model.uses[r] for r in routes)

        def departs_after(m: int, i: int) -> Any:
            return model.departure[m] >= model.finish[i] - self.span * (1 - model.carried[m, i])

        def lag(m: int, j: int, i: int) -> Any:
            return model.lag[m, j, i] >= self.delay(j, i) - slowest[i] * (1 - model.carried[m, i])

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
            return math.exp(min(decay + math.log(self.weight[m]), _STEEPEST))

        decays, least = {r: rate * t for r, t in self.visits[m].items()}, rate * model.offset[m]
        if self.on_route:
            decays = self.on_route[m]
            least = sum(decay * model.uses[r] for r, decay in decays.items())
        on_road = sum(loss(decay) * model.uses[r] for r, decay in decays.items())
        waiting = loss(self.least_decay[m]) * (model.decay[m] - least)
        whole = self.weight[m] * self.problem.constant
        return model.order_freshness[m] <= whole - on_road - waiting

    def starts_route(self, m: int) -> Any:
        return sum(self.model.uses[r] for r in self.visits[m] if self.routes[r].stops[0] == m)

    def starting_load(self, m: int) -> Any:
        return sum(
            sum(self.load[n] for n in self.routes[r].stops) * self.model.uses[r]
            for r in self.visits[m]
            if self.routes[r].stops[0] == m
        )

    def read_routes(self) -> list[tuple[tuple[int, ...], int]]:
        routes = (self.routes[r] for r in chosen(self.model.uses))
        return [route for route in routes if route.vehicle != COLLECTED]

    def listed(self, plan: Plan) -> list[int]:
        """The listed routes that stand in for a plan's, with those of customers who collect."""
        collected = (Route((m,), COLLECTED) for m in self.problem.collectors)
        return [self.stand_in[r] for r in (*map(Route, plan.routes, plan.kinds), *collected)]

    def equivalent(self, plan: Plan) -> Plan:
        listed = (self.routes[self.stand_in[r]] for r in map(Route, plan.routes, plan.kinds))
        return replace(super().equivalent(plan), routes=tuple(route.stops for route in listed))

    def route_settings(self, scored: Scored) -> Iterator[Setting]:
        model, plan = self.model, scored.plan
        delays = {
            (j, i): self.step(i, g)
            for g, sequence in enumerate(plan.sequences)
            for place, j in enumerate(sequence)
            for i in sequence[place + 1 :]
        }
        yield from slow_settings(self, plan)
        yield model.vehicles, len(plan.routes)
        if len(self.problem.fleet) > 1:
            yield from ((model.of_type[k], plan.kinds.count(k)) for k in model.of_type)
        for stops, kind, *_ in trips(self.problem, plan.routes, plan.types):
            yield model.uses[self.stand_in[Route(tuple(stops), kind)]], 1
            for m in stops:
                order = self.problem.orders[m]
                for i in self._cargo(stops).difference(order):
                    yield model.carried[m, i], 1
                    yield from ((model.lag[m, j, i], delays.get((j, i), 0.0)) for j in order)
