"""The paper's model, constraints (3)-(17), with the corrections of docs/model.md.

Index -1 is the paper's 0: the dummy product, and the farm.
"""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import pyomo.core as pyo

from csa_milp.milp.formulation import Formulation, Setting, chosen, follow, overload
from csa_milp.problem.plan import Lists
from csa_milp.problem.scoring import Scored

DUMMY = FARM = -1


class PaperFormulation(Formulation):
    def build(self) -> Any:
        problem, model = self.problem, self.model
        self.vehicles = range(problem.vehicles)
        self.picks, self.sites = [DUMMY, *self.products], [FARM, *self.customers]
        self.steps = [(i, j) for i, j in product(self.picks, repeat=2) if i != j]
        self.legs = [(m, n) for m, n in product(self.sites, repeat=2) if m != n]
        self.latest = self.horizon + self.longest_drive
        self._add_variables()
        self._add_picking()
        self._add_loading()
        self._add_driving()
        if self.space != "full":
            self._forbid_waiting()
        if self.space == "paper":
            self._demand_greedy_split()
        wages = sum(
            problem.pick_cost.item(g, j) * model.picked_next[i, j, g]
            for (i, j), g in product(self.steps, self.groups)
            if j != DUMMY
        )
        driving = sum(
            problem.cost_per_distance * problem.distance.item(m + 1, n + 1) * model.drives[m, n, k]
            for (m, n), k in product(self.legs, self.vehicles)
        )
        return wages + driving + problem.fixed_cost * sum(map(self._used, self.vehicles))

    def _add_variables(self) -> None:
        """(16) and (17) are the domains of these, and of `finish`."""
        model = self.model
        model.picked_next = pyo.Var(self.steps, self.groups, domain=pyo.Binary, doc="X_ijl (16)")
        model.serves = pyo.Var(self.customers, self.vehicles, domain=pyo.Binary, doc="W_mk (16)")
        model.drives = pyo.Var(self.legs, self.vehicles, domain=pyo.Binary, doc="Z_mnk (16)")
        model.pick_rank = pyo.Var(self.products, bounds=(0, len(self.products) - 1), doc="r_i (17)")
        model.stop_rank = pyo.Var(self.customers, bounds=(0, len(self.customers) - 1), doc="u_m")
        model.arrival = pyo.Var(self.sites, self.vehicles, bounds=(0, self.latest), doc="a_mk (17)")

    def _finish(self, i: int) -> Any:
        return 0.0 if i == DUMMY else self.model.finish[i]

    def _used(self, k: int) -> Any:
        return sum(self.model.drives[FARM, n, k] for n in self.customers)

    def _cargo(self, k: int) -> Any:
        return sum(self.load[m] * self.model.serves[m, k] for m in self.customers)

    def _add_picking(self) -> None:
        x, rank, count = self.model.picked_next, self.model.pick_rank, len(self.products)

        def into(j: int, g: int) -> Any:
            return sum(x[i, j, g] for i in self.picks if i != j)

        def out_of(i: int, g: int) -> Any:
            return sum(x[i, j, g] for j in self.picks if i != j)

        def after(i: int, j: int, g: int) -> Any:
            big_m = self.hours[g][j] + (0 if i == DUMMY else self.horizon)
            return self._finish(j) >= self._finish(i) + self.hours[g][j] - big_m * (1 - x[i, j, g])

        arcs = [(i, j, g) for i, j, g in x if j != DUMMY]
        self.constrain("eq3_one_first_pick", ((g, out_of(DUMMY, g) <= 1) for g in self.groups))
        self.constrain(
            "eq4_picked_once",
            ((i, sum(out_of(i, g) for g in self.groups) == 1) for i in self.products),
        )
        self.constrain(
            "eq5_pick_flow",
            (((j, g), into(j, g) == out_of(j, g)) for j, g in product(self.products, self.groups)),
        )
        self.constrain(
            "eq6_no_pick_cycle",
            (
                ((i, j, g), rank[i] - rank[j] + count * x[i, j, g] <= count - 1)
                for i, j, g in arcs
                if i != DUMMY
            ),
        )
        self.constrain("eq7_finish", ((arc, after(*arc)) for arc in arcs))

    def _add_loading(self) -> None:
        model, w = self.model, self.model.serves
        self.constrain(
            "eq8_departure",
            (
                (
                    (m, j, k),
                    model.arrival[FARM, k] >= model.finish[j] - self.horizon * (1 - w[m, k]),
                )
                for (m, j), k in product(self.items, self.vehicles)
            ),
        )
        self.constrain(
            "eq9_served_once",
            ((m, sum(w[m, k] for k in self.vehicles) == 1) for m in self.customers),
        )
        self.constrain(
            "eq10_one_way_in",
            (
                ((n, k), w[n, k] == sum(model.drives[m, n, k] for m in self.sites if m != n))
                for n, k in w
            ),
        )
        self.constrain(
            "eq11_capacity", ((k, self._cargo(k) <= self.problem.capacity) for k in self.vehicles)
        )

    def _add_driving(self) -> None:
        model, count = self.model, len(self.customers)
        z, arrival, rank = model.drives, model.arrival, model.stop_rank

        def balance(h: int, k: int) -> Any:
            return sum(z[m, h, k] - z[h, m, k] for m in self.sites if m != h)

        def one_trip(k: int, part: str) -> Any:
            return balance(FARM, k) == 0 if part == "returns" else self._used(k) <= 1

        def after(m: int, n: int, k: int) -> Any:
            drive = self.travel[m + 1][n + 1]
            big_m = drive + (self.horizon if m == FARM else self.latest)
            return arrival[n, k] >= arrival[m, k] + drive - big_m * (1 - z[m, n, k])

        arcs = [(m, n, k) for m, n, k in z if n != FARM]
        parts = product(self.vehicles, ("returns", "once"))
        self.constrain("eq12_one_trip", ((part, one_trip(*part)) for part in parts))
        self.constrain("eq13_route_flow", (((h, k), balance(h, k) == 0) for h, k in model.serves))
        self.constrain("eq14_arrival", ((arc, after(*arc)) for arc in arcs))
        self.constrain(
            "eq15_no_subtour",
            (
                ((m, n, k), rank[m] - rank[n] + count * z[m, n, k] <= count - 1)
                for m, n, k in arcs
                if m != FARM
            ),
        )
        # A vehicle that does not serve m is free to "arrive" at 0, so this needs no big-M.
        self.constrain(
            "eq2_decay",
            (
                ((m, j, k), model.decay[m] >= self.rate[j] * (arrival[m, k] - model.finish[j]))
                for (m, j), k in product(self.items, self.vehicles)
            ),
        )

    def _forbid_waiting(self) -> None:
        x = self.model.picked_next

        def at_once(i: int, j: int, g: int) -> Any:
            pause = self._finish(j) - self._finish(i) - self.hours[g][j]
            return pause <= self.horizon * (1 - x[i, j, g])

        arcs = [(i, j, g) for i, j, g in x if j != DUMMY and (g, j) not in self.shortened]
        self.constrain("no_wait", ((arc, at_once(*arc)) for arc in arcs))

    def _demand_greedy_split(self) -> None:
        too_much, z = overload(self.problem), self.model.drives

        def no_room(k: int) -> Any:
            needed = sum((too_much - self.load[n]) * z[FARM, n, k] for n in self.customers)
            return self._cargo(k - 1) >= needed

        self.constrain("greedy_split", ((k, no_room(k)) for k in self.vehicles[1:]))

    def read(self) -> tuple[Lists, Lists]:
        def chains(variables: Any, owners: range) -> Lists:
            arcs = chosen(variables)
            return tuple(
                follow(-1, {a: b for a, b, k in arcs if k == owner and b != -1})[1:]
                for owner in owners
            )

        routes = chains(self.model.drives, self.vehicles)
        return chains(self.model.picked_next, self.groups), tuple(filter(None, routes))

    def own_settings(self, scored: Scored) -> Iterator[Setting]:
        model = self.model
        for g, sequence in enumerate(scored.plan.sequences):
            for i, j in pairwise((DUMMY, *sequence, DUMMY) if sequence else ()):
                yield model.picked_next[i, j, g], 1
            for rank, j in enumerate(sequence):
                yield model.pick_rank[j], rank
        for k, route in enumerate(scored.plan.routes):
            yield model.arrival[FARM, k], scored.departures[k]
            for m, n in pairwise((FARM, *route, FARM)):
                yield model.drives[m, n, k], 1
            for rank, m in enumerate(route):
                yield model.serves[m, k], 1
                yield model.stop_rank[m], rank
                yield model.arrival[m, k], scored.arrivals[m]
