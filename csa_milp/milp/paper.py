"""The paper's model, constraints (3)-(17), with the corrections of docs/reference/model.md.

Index -1 is the paper's 0: the dummy product, and the farm.
"""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import pyomo.core as pyo

from csa_milp.milp.constraints.terms import FARM
from csa_milp.milp.formulation import Formulation, Setting, chosen, follow, overload
from csa_milp.milp.slow_day import add_slow_legs, add_slow_picks, slow_settings
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.scoring import Scored

DUMMY = FARM


class PaperFormulation(Formulation):
    def build(self) -> Any:
        problem, model = self.problem, self.model
        self.kind = [k for k, vehicle in enumerate(problem.fleet) for _ in range(vehicle.count)]
        self.vehicles, self.picked, self.driven = (
            range(len(self.kind)),
            problem.picked,
            problem.driven,
        )
        self.chain, self.sites = [DUMMY, *self.picked], [FARM, *self.driven]
        self.steps = [(i, j) for i, j in product(self.chain, repeat=2) if i != j]
        self.legs = [(m, n) for m, n in product(self.sites, repeat=2) if m != n]
        self.packing, kinds = problem.day.stay.item(0), range(len(problem.fleet))
        self.travel = [self.timed.leg_hours(kind) for kind in kinds]
        for kind in kinds:  # A vehicle's time at the farm is its departure, after the packing.
            self.travel[kind][0] = self.timed.drive_hours(0, vehicle=kind)
        self._add_variables()
        self._add_picking()
        self.add_group_rules()
        self._add_loading()
        self._add_driving()
        if problem.clocked:
            self._add_clock()
        if problem.collectors:
            self._add_collecting()
        if problem.slow_day:
            add_slow_picks(self)
            add_slow_legs(self, problem.slow_day, self.driven_by)
        if self.space != "full":
            self._forbid_waiting()
        if self.space == "paper":
            self._demand_greedy_split()
        first, later = problem.pick_cost, problem.pick_cost + problem.day.changeover_cost
        wages = sum(
            (first if i == DUMMY else later).item(g, j) * model.picked_next[i, j, g]
            for (i, j), g in product(self.steps, self.groups)
            if j != DUMMY
        )
        prices = [problem.leg_costs(kind) for kind in kinds]
        driving = sum(
            prices[self.kind[k]].item(m + 1, n + 1) * model.drives[m, n, k]
            for (m, n), k in product(self.legs, self.vehicles)
        )
        fixed = sum(problem.fleet[self.kind[k]].fixed_cost * self._used(k) for k in self.vehicles)
        return wages + driving + fixed

    def _add_variables(self) -> None:
        """(16) and (17) are the domains of these, and of `finish`."""
        model, times = self.model, (self.dawn, self.time_bounds.latest)
        model.picked_next = pyo.Var(self.steps, self.groups, domain=pyo.Binary, doc="X_ijl (16)")
        model.serves = pyo.Var(self.driven, self.vehicles, domain=pyo.Binary, doc="W_mk (16)")
        model.drives = pyo.Var(self.legs, self.vehicles, domain=pyo.Binary, doc="Z_mnk (16)")
        model.pick_rank = pyo.Var(self.picked, bounds=(0, len(self.picked) - 1), doc="r_i (17)")
        model.stop_rank = pyo.Var(self.driven, bounds=(0, len(self.driven) - 1), doc="u_m")
        model.arrival = pyo.Var(self.sites, self.vehicles, bounds=times, doc="a_mk (17)")

    def picks(self, j: int, g: int) -> Any:
        return sum(self.model.picked_next[i, j, g] for i in self.chain if i != j)

    def precedes(self, i: int, j: int, g: int) -> Any:
        return self.model.picked_next[i, j, g]

    def driven_by(self, m: int, n: int, kind: int) -> Any:
        """1 if a vehicle of this type drives the leg, else 0."""
        return sum(self.model.drives[m, n, k] for k in self.vehicles if self.kind[k] == kind)

    def _finish(self, i: int) -> Any:
        return 0.0 if i == DUMMY else self.model.finish[i]

    def _used(self, k: int) -> Any:
        return sum(self.model.drives[FARM, n, k] for n in self.driven)

    def _cargo(self, k: int) -> Any:
        return sum(self.load[m] * self.model.serves[m, k] for m in self.driven)

    def _carriages(self) -> list[tuple[int, int, int]]:
        """Each product of each order that is driven, on each vehicle."""
        collects = self.problem.day.collects
        return [(m, j, k) for m, j in self.items if not collects[m] for k in self.vehicles]

    def _add_picking(self) -> None:
        x, rank, count = self.model.picked_next, self.model.pick_rank, len(self.picked)

        def out_of(i: int, g: int) -> Any:
            return sum(x[i, j, g] for j in self.chain if i != j)

        def after(i: int, j: int, g: int) -> Any:
            free = self.start[g] if i == DUMMY else self._finish(i)
            step = self.hours[g][j] + (0.0 if i == DUMMY else self.changeover[g])
            big_m = step + (free - self.dawn if i == DUMMY else self.span)
            return self._finish(j) >= free + step - big_m * (1 - x[i, j, g])

        arcs = [(i, j, g) for i, j, g in x if j != DUMMY]
        self.constrain("eq3_one_first_pick", ((g, out_of(DUMMY, g) <= 1) for g in self.groups))
        self.constrain(
            "eq4_picked_once",
            ((i, sum(out_of(i, g) for g in self.groups) == 1) for i in self.picked),
        )
        self.constrain(
            "eq5_pick_flow",
            (
                ((j, g), self.picks(j, g) == out_of(j, g))
                for j, g in product(self.picked, self.groups)
            ),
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
        room = [self.problem.fleet[kind].capacity for kind in self.kind]

        def departs(m: int, j: int, k: int) -> Any:
            packed, big_m = model.finish[j] + self.packing, self.span + self.packing
            return model.arrival[FARM, k] >= packed - big_m * (1 - w[m, k])

        self.constrain("eq8_departure", ((key, departs(*key)) for key in self._carriages()))
        self.constrain(
            "eq9_served_once",
            ((m, sum(w[m, k] for k in self.vehicles) == 1) for m in self.driven),
        )
        self.constrain(
            "eq10_one_way_in",
            (
                ((n, k), w[n, k] == sum(model.drives[m, n, k] for m in self.sites if m != n))
                for n, k in w
            ),
        )
        self.constrain("eq11_capacity", ((k, self._cargo(k) <= room[k]) for k in self.vehicles))
        if barred := self.barred_types():
            pairs = [(m, k) for m, k in w if (m, self.kind[k]) in barred]
            self.constrain("cannot_serve", ((pair, w[pair] == 0) for pair in pairs))

    def _add_driving(self) -> None:
        model, count = self.model, len(self.driven)
        z, arrival, rank = model.drives, model.arrival, model.stop_rank

        def balance(h: int, k: int) -> Any:
            return sum(z[m, h, k] - z[h, m, k] for m in self.sites if m != h)

        def one_trip(k: int, part: str) -> Any:
            return balance(FARM, k) == 0 if part == "returns" else self._used(k) <= 1

        def after(m: int, n: int, k: int) -> Any:
            drive = self.travel[self.kind[k]].item(m + 1, n + 1)
            leaves = max(self.horizon + self.packing, self.problem.fleet[self.kind[k]].shift[0])
            big_m = drive + (leaves if m == FARM else self.time_bounds.latest) - self.dawn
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
        # A vehicle that does not serve m is free to "arrive" at dawn, so this needs no big-M.
        self.constrain(
            "eq2_decay",
            (
                ((m, j, k), model.decay[m] >= self.rate[j] * (arrival[m, k] - self.born(j)))
                for m, j, k in self._carriages()
            ),
        )

    def _add_clock(self) -> None:
        model, arrival, latest = self.model, self.model.arrival, self.time_bounds.latest
        opens, closes = self.problem.day.window.T.tolist()
        start, end = zip(
            *[self.problem.fleet[kind].shift for kind in self.kind] or [(0, 0)], strict=True
        )

        def not_early(m: int, k: int) -> Any:
            since, there = (
                (start[k], self._used(k)) if m == FARM else (opens[m], model.serves[m, k])
            )
            return since <= self.dawn or arrival[m, k] >= self.dawn + (since - self.dawn) * there

        def is_back(m: int, k: int) -> Any:
            early = latest + self.travel[self.kind[k]].item(m + 1, 0) - end[k]
            return early <= 0 or arrival[m, k] <= latest - early * model.drives[m, FARM, k]

        self.constrain("not_early", ((key, not_early(*key)) for key in arrival))
        self.constrain(
            "not_late",
            (((m, k), arrival[m, k] <= closes[m]) for m, k in model.serves if closes[m] < latest),
        )
        self.constrain("back_in_shift", ((key, is_back(*key)) for key in model.serves))

    def _add_collecting(self) -> None:
        model, collectors = self.model, self.problem.collectors
        opens, closes = self.problem.day.window.T.tolist()
        items = [(m, j) for m in collectors for j in self.problem.orders[m]]
        times = {m: (max(opens[m], self.dawn), self.time_bounds.latest) for m in collectors}
        at = model.collected = pyo.Var(collectors, bounds=times)
        self.constrain(
            "packed", (((m, j), at[m] >= model.finish[j] + self.packing) for m, j in items)
        )
        self.constrain(
            "collected_in_time",
            ((m, at[m] <= closes[m]) for m in collectors if closes[m] < times[m][1]),
        )
        self.constrain(
            "collected_decay",
            (((m, j), model.decay[m] >= self.rate[j] * (at[m] - self.born(j))) for m, j in items),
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
            needed = sum((too_much - self.load[n]) * z[FARM, n, k] for n in self.driven)
            return self._cargo(k - 1) >= needed

        self.constrain("greedy_split", ((k, no_room(k)) for k in self.vehicles[1:]))

    def read(self) -> Plan:
        def chains(variables: Any, owners: range) -> Lists:
            arcs = chosen(variables)
            return tuple(
                follow(-1, {a: b for a, b, k in arcs if k == owner and b != -1})[1:]
                for owner in owners
            )

        routes = chains(self.model.drives, self.vehicles)
        types = tuple(kind for kind, route in zip(self.kind, routes, strict=True) if route)
        sequences = chains(self.model.picked_next, self.groups)
        return Plan(sequences, (), tuple(filter(None, routes)), types)

    def true_times(self, scored: Scored) -> Iterator[Setting]:
        """`settings` would number the vehicles anew."""
        model, owner = self.model, dict(chosen(self.model.serves))
        of_vehicles = model.arrival, model.serves, model.drives
        for variable, value in self.settings(scored):
            if not any(variable.parent_component() is own for own in of_vehicles):
                yield variable, value
        for route, departure in zip(scored.plan.routes, scored.departures, strict=True):
            yield model.arrival[FARM, owner[route[0]]], departure
            yield from ((model.arrival[m, owner[m]], scored.arrivals[m]) for m in route)

    def own_settings(self, scored: Scored) -> Iterator[Setting]:
        model = self.model
        yield from slow_settings(self, scored.plan)
        for g, sequence in enumerate(scored.plan.sequences):
            for i, j in pairwise((DUMMY, *sequence, DUMMY) if sequence else ()):
                yield model.picked_next[i, j, g], 1
            for rank, j in enumerate(sequence):
                yield model.pick_rank[j], rank
        yield from ((variable, self.dawn) for variable in model.arrival.values())
        yield from ((model.collected[m], scored.arrivals[m]) for m in self.problem.collectors)
        kinds = scored.plan.kinds
        for r, route in enumerate(scored.plan.routes):
            k = self.kind.index(kinds[r]) + kinds[:r].count(kinds[r])
            yield model.arrival[FARM, k], scored.departures[r]
            for m, n in pairwise((FARM, *route, FARM)):
                yield model.drives[m, n, k], 1
            for rank, m in enumerate(route):
                yield model.serves[m, k], 1
                yield model.stop_rank[m], rank
                yield model.arrival[m, k], scored.arrivals[m]
