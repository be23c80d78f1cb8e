"""Picking by assignment and precedence binaries. A subclass supplies the routes."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise, permutations, product
from typing import Any

import pyomo.core as pyo

from csa_milp.milp.formulation import Formulation, Setting, chosen, follow, overload
from csa_milp.problem.limits import twin_groups
from csa_milp.problem.plan import Plan
from csa_milp.problem.scoring import Scored
from csa_milp.problem.trips import trips


class TightFormulation(Formulation):
    @abstractmethod
    def build_routing(self) -> Any:
        """Add routes, bind `offset` and `departure` to them, and return their cost."""

    @abstractmethod
    def read_routes(self) -> list[tuple[tuple[int, ...], int]]:
        """The stops and the vehicle type of each."""

    @abstractmethod
    def route_settings(self, scored: Scored) -> Iterator[Setting]: ...

    @abstractmethod
    def starts_route(self, m: int) -> Any:
        """1 if a route begins with this customer, else 0."""

    @abstractmethod
    def starting_load(self, m: int) -> Any:
        """The load of the route that begins with this customer, or 0."""

    def build(self) -> Any:
        model, self.picked = self.model, self.problem.picked
        self.twins = self._twins()
        self.pairs = list(permutations(self.picked, 2))
        model.picks = pyo.Var(self.picked, self.groups, domain=pyo.Binary)
        model.before = pyo.Var(self.pairs, self.groups, domain=pyo.Binary)
        # An order is handed over `offset` after its cargo's last pick, and `idle` more for waits.
        model.departure = pyo.Var(self.customers, bounds=(self.dawn, self.horizon))
        model.offset = pyo.Var(self.customers, bounds=(0, self.time_bounds.drive))
        if self.problem.clocked:
            model.idle = pyo.Var(self.customers, bounds=(0, self.time_bounds.latest - self.dawn))
        self._add_sequences()
        self._add_times()
        self.add_group_rules()
        self._add_decay()
        driving = self.build_routing()
        if self.space == "paper":
            self._demand_greedy_split()
        cost = self.problem.pick_cost
        wages = sum(cost.item(g, j) * model.picks[j, g] for j, g in model.picks)
        return driving + wages + self._add_changeovers()

    def _add_changeovers(self) -> Any:
        """`changes` is 1 for each pick of a group but its first. Return what they cost."""
        model, cost = self.model, self.problem.day.changeover_cost
        self.changing = [g for g in self.groups if cost[g].any()]
        if not self.changing:
            return 0
        x, before = model.picks, model.before
        y = model.changes = pyo.Var(self.picked, self.changing, domain=pyo.Binary)

        def only_after(j: int, g: int) -> Any:
            return y[j, g] <= sum(before[i, j, g] for i in self.picked if i != j)

        def one_first(g: int) -> Any:
            return sum(x[j, g] - y[j, g] for j in self.picked) <= 1

        keys = [(i, j, g) for i, j in self.pairs for g in self.changing]
        self.constrain("changes_after", ((key, y[key[1:]] >= before[key]) for key in keys))
        self.constrain("changes_only_after", ((key, only_after(*key)) for key in y))
        self.constrain("one_first_pick", ((g, one_first(g)) for g in self.changing))
        return sum(cost.item(g, j) * y[j, g] for j, g in y)

    def _twins(self) -> list[int]:
        """For each group, an earlier one that it could swap all its picks with, or -1."""
        twins, named = twin_groups(self.problem), self.mentions.names_group
        for g in self.groups:
            while twins[g] >= 0 and named(twins[g]):
                twins[g] = twins[twins[g]]
        return [-1 if named(g) else twin for g, twin in enumerate(twins)]

    def picks(self, j: int, g: int) -> Any:
        return self.model.picks[j, g]

    def precedes(self, i: int, j: int, g: int) -> Any:
        return self.model.before[i, j, g]

    def step(self, j: int, g: int) -> float:
        """The hours of a pick and of one changeover."""
        return self.hours[g][j] + self.changeover[g]

    def later_hours(self, j: int) -> Any:
        return sum(self.delay(j, i) for i in self.picked if i != j)

    def handover(self, m: int) -> Any:
        reached = self.model.departure[m] + self.model.offset[m]
        return reached + self.model.idle[m] if self.problem.clocked else reached

    def delay(self, j: int, i: int) -> Any:
        """The hours of i, with its changeover, if its group picks it after j, else 0."""
        if self.problem.day.in_store[j] or self.problem.day.in_store[i]:
            return 0
        return sum(self.step(i, g) * self.model.before[j, i, g] for g in self.groups)

    def _add_sequences(self) -> None:
        x, before = self.model.picks, self.model.before
        self.constrain(
            "picked_once", ((j, sum(x[j, g] for g in self.groups) == 1) for j in self.picked)
        )
        self.constrain(
            "ordered_if_together",
            (
                ((i, j, g), before[i, j, g] + before[j, i, g] >= x[i, g] + x[j, g] - 1)
                for i, j, g in before
                if i < j
            ),
        )
        self.constrain(
            "together_if_ordered",
            (((i, j, g), before[i, j, g] + before[j, i, g] <= x[i, g]) for i, j, g in before),
        )
        # Of two identical groups, the earlier one picks the lowest-numbered product.
        self.constrain(
            "twin_order",
            (
                ((j, g), x[j, g] <= sum(x[i, twin] for i in self.picked if i < j))
                for g, twin in enumerate(self.twins)
                for j in self.picked
                if twin >= 0
            ),
        )

    def _add_times(self) -> None:
        model, finish, own = self.model, self.model.finish, self.own_hours

        def pause(j: int) -> Any:
            start = sum(self.start[g] * model.picks[j, g] for g in self.groups if self.start[g])
            return finish[j] - start - own(j) - sum(self._earlier_picks(j))

        def earliest(j: int) -> Any:
            return pause(j) >= 0 if self.space == "full" or self.shortened else pause(j) == 0

        def latest(j: int) -> Any:
            """Only a shortened pick, j or an earlier one, can put j off."""
            stretched = sum(
                model.picks[j, g] if i == j else model.before[i, j, g]
                for g, i in sorted(self.shortened)
            )
            return pause(j) <= self.horizon * stretched

        def after(i: int, j: int) -> Any:
            apart = 1 - sum(model.before[i, j, g] for g in self.groups)
            between = sum(c * model.before[i, j, g] for g, c in enumerate(self.changeover) if c)
            return finish[j] >= finish[i] + between + own(j) - self.span * apart

        self.constrain("earliest_finish", ((j, earliest(j)) for j in self.picked))
        if self.shortened and self.space != "full":
            self.constrain("latest_finish", ((j, latest(j)) for j in self.products))
        self.constrain("one_at_a_time", ((pair, after(*pair)) for pair in self.pairs))

    def _earlier_picks(self, j: int) -> Iterator[Any]:
        for i, g in product(self.picked, self.groups):
            if i != j:
                yield self.step(i, g) * self.model.before[i, j, g]

    def _add_decay(self) -> None:
        model, orders = self.model, self.problem.orders

        def aged(m: int, j: int) -> Any:
            return model.decay[m] >= self.rate[j] * (self.handover(m) - self.born(j))

        def waits_for_order(m: int, j: int) -> Any:
            later = sum(self.delay(j, i) for i in orders[m] if i != j)
            return model.departure[m] >= model.finish[j] + later

        def one_waits(m: int, i: int, j: int) -> Any:
            """Of two products of an order on one group, either must wait for the other."""
            wait = self.delay(i, j) + self.delay(j, i)
            wait += model.idle[m] if self.problem.clocked else 0
            return model.decay[m] >= min(self.rate[i], self.rate[j]) * (model.offset[m] + wait)

        self.constrain("aged", ((item, aged(*item)) for item in self.items))
        self.constrain("waits_for_order", ((item, waits_for_order(*item)) for item in self.items))
        self.constrain(
            "one_waits",
            (
                ((m, i, j), one_waits(m, i, j))
                for m in self.customers
                for i, j in combinations(orders[m], 2)
            ),
        )

    def _demand_greedy_split(self) -> None:
        """Chain the routes, each named by its first customer."""
        model, count, too_much = self.model, len(self.customers), overload(self.problem)
        model.next_route = pyo.Var(list(permutations(self.customers, 2)), domain=pyo.Binary)
        model.first_route = pyo.Var(self.customers, domain=pyo.Binary)
        model.route_rank = pyo.Var(self.customers, bounds=(0, count - 1))
        link, rank = model.next_route, model.route_rank

        def others(a: int) -> list[int]:
            return [b for b in self.customers if b != a]

        def entered(b: int) -> Any:
            return model.first_route[b] + sum(link[a, b] for a in others(b)) == self.starts_route(b)

        def no_room(a: int) -> Any:
            needed = sum((too_much - self.load[b]) * link[a, b] for b in others(a))
            return self.starting_load(a) >= needed

        def left_once(a: int) -> Any:
            return sum(link[a, b] for b in others(a)) <= self.starts_route(a)

        model.one_first_route = pyo.Constraint(expr=sum(model.first_route.values()) == 1)
        self.constrain("route_entered", ((b, entered(b)) for b in self.customers))
        self.constrain("route_left_once", ((a, left_once(a)) for a in self.customers))
        self.constrain("greedy_split", ((a, no_room(a)) for a in self.customers))
        self.constrain(
            "no_route_cycle",
            (((a, b), rank[a] - rank[b] + count * link[a, b] <= count - 1) for a, b in link),
        )

    def read(self) -> Plan:
        model, picks = self.model, chosen(self.model.picks)
        later = [j for _, j, _ in chosen(model.before)]
        sequences = tuple(
            tuple(sorted((j for j, group in picks if group == g), key=later.count))
            for g in self.groups
        )
        routes = self.read_routes()
        if self.space == "paper":
            successor = dict(chosen(model.next_route))
            firsts = [a for first in chosen(model.first_route) for a in follow(first, successor)]
            routes = [route for first in firsts for route in routes if route[0][0] == first]
        return Plan(sequences, (), tuple(r[0] for r in routes), tuple(r[1] for r in routes))

    def equivalent(self, plan: Plan) -> Plan:
        sequences, twins = list(plan.sequences), self.twins
        for _, (g, twin) in product(self.groups, enumerate(twins)):
            if twin >= 0:
                pair = sequences[twin], sequences[g]
                sequences[twin], sequences[g] = sorted(pair, key=lambda s: (not s, sorted(s)))
        return replace(plan, sequences=tuple(sequences))

    def own_settings(self, scored: Scored) -> Iterator[Setting]:
        model, plan = self.model, scored.plan
        for g, sequence in enumerate(plan.sequences):
            yield from ((model.picks[j, g], 1) for j in sequence)
            yield from ((model.before[i, j, g], 1) for i, j in combinations(sequence, 2))
            yield from ((model.changes[j, g], 1) for j in sequence[1:] if g in self.changing)
        for trip in trips(self.problem, plan.routes, plan.types):
            cargo = (plan.finish[j] for m in trip.stops for j in self.problem.orders[m])
            ready = max(self.dawn, *cargo)
            for m, offset in zip(trip.stops, trip.offset, strict=False):
                yield model.departure[m], ready
                yield model.offset[m], offset
                if self.problem.clocked:
                    yield model.idle[m], scored.arrivals[m] - ready - offset
        if self.space == "paper":
            firsts = [route[0] for route in plan.routes]
            yield model.first_route[firsts[0]], 1
            yield from ((model.next_route[pair], 1) for pair in pairwise(firsts))
            yield from ((model.route_rank[a], rank) for rank, a in enumerate(firsts))
        yield from self.route_settings(scored)
