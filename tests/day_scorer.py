"""The tests' own reading of the working day. It plays a plan out on the clock, from the instance's
document, and uses none of our code. Plans are by name."""

import math
from typing import NamedTuple

SLACK = 1e-9
ANY_TIME = (-math.inf, math.inf)


class Valued(NamedTuple):
    cost: float
    freshness: float
    picking: dict
    routes: list
    types: list  # positions in the fleet


class DayScorer:
    def __init__(self, instance):
        day = self.day = instance.model_dump(exclude_none=True)
        self.fleet = day["fleet"] if isinstance(day["fleet"], list) else [day["fleet"]]
        self.people = {c["name"]: c for c in day["customers"]}
        self.groups = {g["name"]: g for g in day["groups"]}
        self.demand = {}
        for customer in day["customers"]:
            for name, quantity in customer["order"].items():
                self.demand[name] = self.demand.get(name, 0) + quantity
        self.crops = {p["name"]: p for p in day["products"] if p["name"] in self.demand}
        self.stock = {n: p["picked_at"] for n, p in self.crops.items() if "picked_at" in p}
        self.to_pick = [name for name in self.crops if name not in self.stock]
        self.driven = [name for name, c in self.people.items() if not c.get("collects")]
        self.site = {None: 0} | {name: i for i, name in enumerate(self.people, 1)}
        self.floor = day.get("min_freshness", -math.inf)

    def hours(self, group, crop):
        pace = self.groups[group]["hours_per_unit"].get(crop)
        return pace and pace * self.demand[crop]

    def lead(self, picking):
        """Each crop's age when its pick ends."""
        early = self.day.get("age_from") == "start"
        own = {crop: self.hours(g, crop) * early for g in picking for crop in picking[g]}
        return dict.fromkeys(self.stock, 0) | own

    def distance(self, a, b):
        if "distances" in self.day:
            return self.day["distances"][self.site[a]][self.site[b]]
        ends = (self.people.get(name, self.day["farm"]) for name in (a, b))
        return math.dist(*((end["x"], end["y"]) for end in ends))

    def drive(self, a, b, kind):
        if "drive_hours" in self.day:
            return self.day["drive_hours"][self.site[a]][self.site[b]]
        return self.distance(a, b) / self.fleet[kind]["speed"]

    def fits(self, route, kind):
        items = [item for name in route for item in self.people[name]["order"].items()]
        load = math.fsum(self.crops[crop].get("unit_load", 1) * count for crop, count in items)
        own = (self.people[name].get("vehicle_types") for name in route)
        if any(names and self.fleet[kind]["name"] not in names for names in own):
            return False
        return load <= self.fleet[kind]["capacity"] * (1 + 1e-12)

    def allows(self, routes, types):
        enough = all(types.count(k) <= self.fleet[k].get("vehicles", math.inf) for k in types)
        return enough and all(map(self.fits, routes, types))

    def cost(self, picking, routes, types):
        parts = []
        for group, crops in picking.items():
            pay = self.groups[group]["cost_per_hour"]
            for crop in crops:
                walk = self.groups[group].get("changeover_hours", 0) * (crop != crops[0])
                wage = pay[crop] if isinstance(pay, dict) else pay
                parts.append((walk + self.hours(group, crop)) * wage)
        for route, kind in zip(routes, types, strict=True):
            vehicle = self.fleet[kind]
            parts.append(vehicle["fixed_cost"])
            for a, b in zip([None, *route], [*route, None], strict=True):
                paid = self.drive(a, b, kind) + self.people.get(b, {}).get("stop_hours", 0)
                parts.append(self.distance(a, b) * vehicle["cost_per_distance"])
                parts.append(paid * vehicle.get("cost_per_hour", 0))
        return math.fsum(parts)

    def handovers(self, routes, types, finish, zero=0, traffic=1):
        """How long after `zero` each order is handed over, or None if anything is late."""
        finish, at = {crop: time - zero for crop, time in (finish | self.stock).items()}, {}

        def span(part, key):
            return [time - zero for time in part.get(key, ANY_TIME)]

        def packed(names):
            last = max(finish[crop] for name in names for crop in self.people[name]["order"])
            return last + self.day.get("packing_hours", 0)

        def serve(name, clock):
            at[name] = max(clock, span(self.people[name], "window")[0])
            return at[name] + self.people[name].get("stop_hours", 0)

        for name in self.people.keys() - self.driven:
            serve(name, packed([name]))
        for route, kind in zip(routes, types, strict=True):
            start, end = span(self.fleet[kind], "shift")
            clock = max(start, packed(route))
            for before, name in zip([None, *route], route, strict=False):
                clock = serve(name, clock + traffic * self.drive(before, name, kind))
            if clock + traffic * self.drive(route[-1], None, kind) > end + SLACK:
                return None
        late = (at[name] > span(c, "window")[1] + SLACK for name, c in self.people.items())
        return None if any(late) else at

    def put_off(self, picking, wished, slower=0):
        """The earliest finish times from those wished, or None if a pick ends too late. Each pick
        then runs over by the share `slower`."""
        finish = {}
        for group, crops in picking.items():
            clock, end = self.groups[group].get("shift", (0, math.inf))
            for crop in crops:
                hours = self.hours(group, crop)
                opens, closes = self.crops[crop].get("pick_window", ANY_TIME)
                done = max(clock + hours, opens + hours, wished.get(crop, -math.inf))
                finish[crop] = done + slower * hours
                if finish[crop] > min(end, closes) + SLACK:
                    return None
                clock = finish[crop] + self.groups[group].get("changeover_hours", 0)
        return finish

    def survives_slow_day(self, picking, routes, types, finish):
        shares = {"picking": 0, "driving": 0} | self.day.get("allowance", {})
        slow = self.put_off(picking, finish, shares["picking"])
        return slow is not None and self.handovers(routes, types, slow, 0, 1 + shares["driving"])

    def earliest(self, picking, routes, types):
        """The earliest feasible finish times, or None. Picks that would be too old are put off."""
        room, lead, wished = self.day["freshness_constant"] - self.floor, self.lead(picking), {}
        for _ in range(len(self.crops) + 2 if room >= 1 else 0):
            finish = self.put_off(picking, wished)
            at = None if finish is None else self.handovers(routes, types, finish)
            if at is None or self.value(picking, routes, types, finish):
                return None if at is None else finish
            for name, customer in self.people.items():
                for crop in (c for c in customer["order"] if self.crops[c]["decay_rate"]):
                    born = at[name] - math.log(room) / self.crops[crop]["decay_rate"]
                    wished[crop] = max(wished.get(crop, -math.inf), born + lead[crop])
        return None

    def value(self, picking, routes, types, finish):
        """Return None if the times break a rule."""
        kept = self.put_off(picking, finish)
        if kept is None or any(kept[crop] > finish[crop] + SLACK for crop in kept):
            return None
        if "allowance" in self.day and not self.survives_slow_day(picking, routes, types, finish):
            return None
        lead, finish, values = self.lead(picking), finish | self.stock, []
        zero = round(max(finish.values()))  # A late clock has fewer digits left for the ages.
        if (at := self.handovers(routes, types, finish, zero)) is None:
            return None
        for name, customer in self.people.items():
            decay = max(
                self.crops[crop]["decay_rate"] * (at[name] - (finish[crop] - zero) + lead[crop])
                for crop in customer["order"]
            )
            value = self.day["freshness_constant"] - (math.exp(decay) if decay < 700 else math.inf)
            if value < self.floor - SLACK:
                return None
            values.append(value * customer.get("weight", 1))
        return Valued(self.cost(picking, routes, types), math.fsum(values), picking, routes, types)

    def of_point(self, point):
        """The true values of a front's point, which must be a feasible plan."""
        picking = {group: [pick.product for pick in own] for group, own in point.picking.items()}
        finish = {pick.product: pick.finish for own in point.picking.values() for pick in own}
        assert (point.vehicle_types is not None) == isinstance(self.day["fleet"], list)
        names = [vehicle.get("name") for vehicle in self.fleet]
        types = [names.index(name) for name in point.vehicle_types or names * len(point.routes)]
        assert sorted(crop for own in picking.values() for crop in own) == sorted(self.to_pick)
        assert sorted(name for route in point.routes for name in route) == sorted(self.driven)
        assert self.allows(point.routes, types)
        valued = self.value(picking, point.routes, types, finish)
        assert valued is not None
        return valued
