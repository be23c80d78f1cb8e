"""The tests' own reading of the model. It takes an instance's fields, and none of our code."""

import math
from itertools import pairwise
from typing import NamedTuple

SLACK = 1e-9  # on a time, and on min_freshness


class Valued(NamedTuple):
    cost: float
    freshness: float  # -inf if it overflows
    sequences: tuple  # for each group, positions among the ordered products
    routes: tuple  # positions among the customers


class Scorer:
    def __init__(self, instance):
        self.instance, self.fleet, self.people = instance, instance.fleet, instance.customers
        crops = [p for p in instance.products if any(p.name in c.order for c in self.people)]
        self.names, self.rates = [p.name for p in crops], [p.decay_rate for p in crops]
        self.orders = [[self.names.index(name) for name in c.order] for c in self.people]
        self.loads = [math.fsum(c.order.values()) for c in self.people]
        demand = {n: math.fsum(c.order.get(n, 0) for c in self.people) for n in self.names}
        self.hours = [
            [g.hours_per_unit[n] * demand[n] for n in self.names] for g in instance.groups
        ]
        self.wages = [
            [pay[n] if isinstance(pay, dict) else pay for n in self.names]
            for pay in (g.cost_per_hour for g in instance.groups)
        ]
        sites = [instance.farm, *self.people]
        self.roads = instance.distances or [
            [math.dist((a.x, a.y), (b.x, b.y)) for b in sites] for a in sites
        ]
        self.floor = -math.inf if instance.min_freshness is None else instance.min_freshness

    def fits(self, customers):
        return math.fsum(self.loads[m] for m in customers) <= self.fleet.capacity * (1 + 1e-12)

    def allows(self, routes, space):
        greedy = not any(self.fits([*a, b[0]]) for a, b in pairwise(routes))
        enough = len(routes) <= (self.fleet.vehicles or math.inf)
        return enough and all(map(self.fits, routes)) and (greedy or space != "paper")

    def legs(self, route):
        return [self.roads[a + 1][b + 1] for a, b in pairwise((-1, *route, -1))]

    def drives(self, route):
        """Each stop, with the hours from departure to it."""
        legs = self.legs(route)
        return [(m, math.fsum(legs[: i + 1]) / self.fleet.speed) for i, m in enumerate(route)]

    def cost(self, sequences, routes):
        wages = [
            self.hours[g][j] * self.wages[g][j] for g, own in enumerate(sequences) for j in own
        ]
        length = math.fsum(leg for route in routes for leg in self.legs(route))
        fleet = self.fleet
        return math.fsum([*wages, fleet.fixed_cost * len(routes), fleet.cost_per_distance * length])

    def unbroken(self, sequences):
        """Finish times if no group waits."""
        return {
            j: math.fsum(self.hours[g][i] for i in own[: place + 1])
            for g, own in enumerate(sequences)
            for place, j in enumerate(own)
        }

    def earliest(self, sequences, routes):
        """The earliest finish times that meet min_freshness, or None. Picks that would be too old
        are put off until none is."""
        finish, room = self.unbroken(sequences), self.instance.freshness_constant - self.floor
        for _ in range(len(finish) + len(routes) + 2 if room >= 1 else 0):
            before = dict(finish)
            for route in routes:
                leaves = max(finish[j] for m in route for j in self.orders[m])
                for m, drive in self.drives(route):
                    for j in self.orders[m]:
                        finish[j] = max(finish[j], leaves + drive - math.log(room) / self.rates[j])
            for g, own in enumerate(sequences):
                for i, j in pairwise(own):
                    finish[j] = max(finish[j], finish[i] + self.hours[g][j])
            if finish == before:
                return finish
        return None

    def value(self, sequences, routes, finish, space="full"):
        """Return None if the times break a rule."""
        for g, own in enumerate(sequences):
            for free, j in zip([0.0, *(finish[i] for i in own)], own, strict=False):
                pause, slack = finish[j] - self.hours[g][j] - free, max(SLACK, 1e-14 * finish[j])
                if pause < -slack or (space != "full" and pause > slack):
                    return None
        values = []
        for route in routes:
            leaves = max(finish[j] for m in route for j in self.orders[m])
            for m, drive in self.drives(route):
                decay = max(self.rates[j] * (leaves - finish[j] + drive) for j in self.orders[m])
                loss = math.exp(decay) if decay < 700 else math.inf
                values.append(self.instance.freshness_constant - loss)
        if min(values) < self.floor - SLACK - 1e-14 * abs(self.floor):
            return None
        return Valued(self.cost(sequences, routes), math.fsum(values), sequences, routes)

    def of_point(self, point, space):
        """The true values of a front's point, which must be a feasible plan."""
        picks = [point.picking.get(group.name, []) for group in self.instance.groups]
        sequences = tuple(tuple(self.names.index(pick.product) for pick in own) for own in picks)
        finish = {self.names.index(pick.product): pick.finish for own in picks for pick in own}
        people = [customer.name for customer in self.people]
        routes = tuple(tuple(map(people.index, route)) for route in point.routes)
        assert sorted(sum(sequences, ())) == list(range(len(self.names)))
        assert sorted(sum(routes, ())) == list(range(len(people)))
        assert self.allows(routes, space)
        valued = self.value(sequences, routes, finish, space)
        assert valued is not None
        return valued
