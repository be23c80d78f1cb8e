"""The tight formulation with two-index arcs and flows, for when routes are too many to list."""

from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import Any

import pyomo.core as pyo

from csa_milp.milp.formulation import Setting, chosen, follow
from csa_milp.milp.tight import TightFormulation
from csa_milp.problem.limits import fewest_vehicles, quickest_arrivals
from csa_milp.problem.plan import Lists
from csa_milp.problem.scoring import Scored

FARM = -1


class FlowRoutes(TightFormulation):
    def build_routing(self) -> Any:
        model, problem = self.model, self.problem
        self.sites = [FARM, *self.customers]
        legs = list(permutations(self.sites, 2))
        model.drives = pyo.Var(legs, domain=pyo.Binary)
        model.aboard = pyo.Var([(m, n) for m, n in legs if n != FARM], bounds=(0, None))
        model.clock = pyo.Var([(m, n) for m, n in legs if m != FARM], bounds=(0, None))
        z, used = model.drives, sum(map(self.starts_route, self.customers))
        self.constrain("one_way_in", ((n, self._into(z, n) == 1) for n in self.customers))
        self.constrain("one_way_out", ((m, self._out_of(z, m) == 1) for m in self.customers))
        model.fleet = pyo.Constraint(expr=used <= problem.vehicles)
        model.enough_vehicles = pyo.Constraint(expr=used >= fewest_vehicles(problem))
        self._add_load_flow()
        self._add_time_flow()
        length = sum(problem.distance.item(m + 1, n + 1) * z[m, n] for m, n in legs)
        return problem.fixed_cost * used + problem.cost_per_distance * length

    def _into(self, flow: Any, n: int) -> Any:
        return sum(flow[m, n] for m in self.sites if (m, n) in flow)

    def _out_of(self, flow: Any, m: int) -> Any:
        return sum(flow[m, n] for n in self.sites if (m, n) in flow)

    def _add_load_flow(self) -> None:
        """`aboard` is the load on an arc. It falls at each stop, which rules out subtours."""
        z, aboard, load = self.model.drives, self.model.aboard, [*self.load, 0.0]
        self.constrain(
            "unloaded",
            (
                (m, self._into(aboard, m) - self._out_of(aboard, m) == load[m])
                for m in self.customers
            ),
        )
        room = [self.problem.capacity - dropped for dropped in load]
        self.constrain("fits", (((m, n), aboard[m, n] <= room[m] * z[m, n]) for m, n in aboard))
        self.constrain("brings", (((m, n), aboard[m, n] >= load[n] * z[m, n]) for m, n in aboard))

    def _add_time_flow(self) -> None:
        """`clock` is the time since departure at the start of an arc."""
        model, z, clock = self.model, self.model.drives, self.model.clock
        soonest = quickest_arrivals(self.timed).tolist()

        def arrives(n: int) -> Any:
            drive = sum(self.travel[m + 1][n + 1] * z[m, n] for m in self.sites if m != n)
            return model.offset[n] == self._into(clock, n) + drive

        def together(m: int, n: int) -> Any:
            apart = 1 - z[m, n] - z[n, m]
            return model.departure[n] >= model.departure[m] - self.horizon * apart

        self.constrain("arrives", ((n, arrives(n)) for n in self.customers))
        self.constrain(
            "drives_on", ((m, self._out_of(clock, m) == model.offset[m]) for m in self.customers)
        )
        self.constrain(
            "not_later", ((leg, clock[leg] <= self.longest_drive * z[leg]) for leg in clock)
        )
        self.constrain(
            "not_sooner", ((leg, clock[leg] >= soonest[leg[0]] * z[leg]) for leg in clock)
        )
        pairs = permutations(self.customers, 2)
        self.constrain("depart_together", ((pair, together(*pair)) for pair in pairs))

    def starts_route(self, m: int) -> Any:
        return self.model.drives[FARM, m]

    def starting_load(self, m: int) -> Any:
        return self.model.aboard[FARM, m]

    def read_routes(self) -> Lists:
        legs = chosen(self.model.drives)
        successor = {m: n for m, n in legs if FARM not in (m, n)}
        return tuple(follow(n, successor) for m, n in legs if m == FARM)

    def route_settings(self, scored: Scored) -> Iterator[Setting]:
        model = self.model
        for route, departure in zip(scored.plan.routes, scored.departures, strict=True):
            for place, (m, n) in enumerate(pairwise((FARM, *route, FARM))):
                yield model.drives[m, n], 1
                if n != FARM:
                    yield model.aboard[m, n], sum(self.load[stop] for stop in route[place:])
                if m != FARM:
                    yield model.clock[m, n], scored.arrivals[m] - departure
