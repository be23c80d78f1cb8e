"""The tight formulation with two-index arcs and flows, for when routes are too many to list."""

from collections.abc import Iterator
from itertools import pairwise, permutations, product
from typing import Any

import pyomo.core as pyo

from csa_milp.kernels.arrays import END, START
from csa_milp.milp.constraints.terms import FARM
from csa_milp.milp.formulation import Setting, chosen, follow
from csa_milp.milp.slow_day import add_slow_legs, add_slow_picks, slow_settings
from csa_milp.milp.tight import TightFormulation
from csa_milp.problem.limits import fewest_vehicles, quickest_arrivals
from csa_milp.problem.problem import Floats
from csa_milp.problem.scoring import Scored


class FlowRoutes(TightFormulation):
    def build_routing(self) -> Any:
        model, problem = self.model, self.problem
        self.driven, self.kinds = problem.driven, range(len(problem.fleet))
        self.sites = [FARM, *self.driven]
        self.travel = [self.timed.leg_hours(kind) for kind in self.kinds]
        legs = list(permutations(self.sites, 2))
        model.drives = pyo.Var(legs, domain=pyo.Binary)
        model.aboard = pyo.Var([(m, n) for m, n in legs if n != FARM], bounds=(0, None))
        model.clock = pyo.Var([(m, n) for m, n in legs if m != FARM], bounds=(0, None))
        z, used = model.drives, sum(map(self.starts_route, self.driven))
        self.constrain("one_way_in", ((n, self._into(z, n) == 1) for n in self.driven))
        self.constrain("one_way_out", ((m, self._out_of(z, m) == 1) for m in self.driven))
        model.fleet = pyo.Constraint(expr=used <= problem.vehicles)
        model.enough_vehicles = pyo.Constraint(expr=used >= fewest_vehicles(problem))
        if len(self.kinds) > 1:
            self._add_types(legs)
        self._add_load_flow()
        self._add_time_flow()
        if problem.clocked:
            self._add_clock()
        if problem.slow_day:
            add_slow_picks(self)
            add_slow_legs(self, problem.slow_day, self.driven_by)
        prices = [problem.leg_costs(kind) for kind in self.kinds]
        for price, vehicle in zip(prices, problem.fleet, strict=True):
            price[0] += vehicle.fixed_cost
        return sum(self._on_leg(m, n, prices) for m, n in legs)

    def driven_by(self, m: int, n: int, kind: int) -> Any:
        """1 if a vehicle of this type drives the leg, else 0."""
        return self.model.drives_by[m, n, kind] if len(self.kinds) > 1 else self.model.drives[m, n]

    def _on_leg(self, m: int, n: int, values: list[Floats]) -> Any:
        """The value, by type and sites, of the leg as it is driven, or 0."""
        return self._typed(m, n, [own.item(m + 1, n + 1) for own in values])

    def _typed(self, m: int, n: int, values: list[float]) -> Any:
        return sum(value * self.driven_by(m, n, kind) for kind, value in enumerate(values))

    def _add_types(self, legs: list[tuple[int, int]]) -> None:
        model, fleet = self.model, self.problem.fleet
        by = model.drives_by = pyo.Var(legs, self.kinds, domain=pyo.Binary)

        def stays(m: int, k: int) -> Any:
            return sum(by[n, m, k] - by[m, n, k] for n in self.sites if n != m) == 0

        self.constrain(
            "one_type",
            (((m, n), sum(by[m, n, k] for k in self.kinds) == model.drives[m, n]) for m, n in legs),
        )
        self.constrain(
            "keeps_type", ((key, stays(*key)) for key in product(self.driven, self.kinds))
        )
        self.constrain(
            "fleet_of_type",
            ((k, sum(by[FARM, n, k] for n in self.driven) <= fleet[k].count) for k in self.kinds),
        )
        if barred := self.barred_types():
            self.constrain(
                "cannot_serve",
                (((n, k), sum(by[m, n, k] for m in self.sites if m != n) == 0) for n, k in barred),
            )

    def _into(self, flow: Any, n: int) -> Any:
        return sum(flow[m, n] for m in self.sites if (m, n) in flow)

    def _out_of(self, flow: Any, m: int) -> Any:
        return sum(flow[m, n] for n in self.sites if (m, n) in flow)

    def _add_load_flow(self) -> None:
        """`aboard` is the load on an arc. It falls at each stop, which rules out subtours."""
        z, aboard, load = self.model.drives, self.model.aboard, [*self.load, 0.0]
        self.constrain(
            "unloaded",
            ((m, self._into(aboard, m) - self._out_of(aboard, m) == load[m]) for m in self.driven),
        )
        room = [[vehicle.capacity - dropped for vehicle in self.problem.fleet] for dropped in load]
        self.constrain(
            "fits", (((m, n), aboard[m, n] <= self._typed(m, n, room[m])) for m, n in aboard)
        )
        self.constrain("brings", (((m, n), aboard[m, n] >= load[n] * z[m, n]) for m, n in aboard))
        if weightless := [m for m in self.driven if not load[m]]:
            count, rank = len(weightless), pyo.Var(weightless, bounds=(0, len(weightless) - 1))
            self.model.stop_rank = rank
            pairs = permutations(weightless, 2)
            self.constrain(
                "no_subtour",
                (((m, n), rank[m] - rank[n] + count * z[m, n] <= count - 1) for m, n in pairs),
            )

    def _add_time_flow(self) -> None:
        """`clock` is the time since departure at the start of an arc."""
        model, z, clock = self.model, self.model.drives, self.model.clock
        soonest = quickest_arrivals(self.timed).tolist()

        def arrives(n: int) -> Any:
            drive = sum(self._on_leg(m, n, self.travel) for m in self.sites if m != n)
            return model.offset[n] == self._into(clock, n) + drive

        def together(m: int, n: int) -> Any:
            apart = 1 - z[m, n] - z[n, m]
            return model.departure[n] >= model.departure[m] - self.span * apart

        self.constrain("arrives", ((n, arrives(n)) for n in self.driven))
        if collectors := self.problem.collectors:
            self.constrain("packed", ((m, model.offset[m] == soonest[m]) for m in collectors))
        self.constrain(
            "drives_on", ((m, self._out_of(clock, m) == model.offset[m]) for m in self.driven)
        )
        self.constrain(
            "not_later", ((leg, clock[leg] <= self.time_bounds.drive * z[leg]) for leg in clock)
        )
        self.constrain(
            "not_sooner", ((leg, clock[leg] >= soonest[leg[0]] * z[leg]) for leg in clock)
        )
        pairs = permutations(self.driven, 2)
        self.constrain("depart_together", ((pair, together(*pair)) for pair in pairs))

    def _add_clock(self) -> None:
        """A wait delays all later stops, so `idle` never falls along a route."""
        model, day, latest = self.model, self.problem.day, self.time_bounds.latest
        opens, closes = day.window.clip(self.dawn - self.span - 1, latest).T.tolist()
        packed = day.stay.item(0) + self.dawn
        starts = [max(vehicle.shift[START] - packed, 0.0) for vehicle in self.problem.fleet]

        def waits_on(m: int, n: int) -> Any:
            return model.idle[n] >= model.idle[m] - (latest - self.dawn) * (1 - model.drives[m, n])

        def leaves(n: int) -> Any:
            return model.departure[n] + model.idle[n] >= self.dawn + self._typed(FARM, n, starts)

        def is_back(m: int) -> Any:
            ends = zip(self.problem.fleet, self.travel, strict=True)
            early = [max(latest + own.item(m + 1, 0) - v.shift[END], 0.0) for v, own in ends]
            return self.handover(m) <= latest - self._typed(m, FARM, early)

        self.constrain("not_early", ((m, self.handover(m) >= opens[m]) for m in self.customers))
        self.constrain("not_late", ((m, self.handover(m) <= closes[m]) for m in self.customers))
        self.constrain("waits_on", ((leg, waits_on(*leg)) for leg in permutations(self.driven, 2)))
        self.constrain("leaves_in_shift", ((n, leaves(n)) for n in self.driven))
        self.constrain("back_in_shift", ((m, is_back(m)) for m in self.driven))

    def starts_route(self, m: int) -> Any:
        return self.model.drives[FARM, m]

    def starting_load(self, m: int) -> Any:
        return self.model.aboard[FARM, m]

    def read_routes(self) -> list[tuple[tuple[int, ...], int]]:
        legs = chosen(self.model.drives)
        successor = {m: n for m, n in legs if FARM not in (m, n)}
        return [
            (
                follow(n, successor),
                max(self.kinds, key=lambda k: self.driven_by(FARM, n, k).value or 0),
            )
            for m, n in legs
            if m == FARM
        ]

    def route_settings(self, scored: Scored) -> Iterator[Setting]:
        model, plan = self.model, scored.plan
        yield from slow_settings(self, plan)
        for route, kind in zip(plan.routes, plan.kinds, strict=True):
            offsets = self.problem.offsets(route, kind)
            for place, (m, n) in enumerate(pairwise((FARM, *route, FARM))):
                yield model.drives[m, n], 1
                yield self.driven_by(m, n, kind), 1
                if n != FARM:
                    yield model.aboard[m, n], sum(self.load[stop] for stop in route[place:])
                if m != FARM:
                    yield model.clock[m, n], offsets[place - 1]
            weightless = [m for m in route if not self.load[m]]
            yield from ((model.stop_rank[m], rank) for rank, m in enumerate(weightless))
