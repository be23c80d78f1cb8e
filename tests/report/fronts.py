"""Fronts made without a solver, for the tests of reports, exports and merging."""

import json
import random
from contextlib import suppress
from itertools import islice

from csa_milp.errors import PlanError
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.plan import as_lists
from csa_milp.problem.points import score_plan, to_point
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.best import timed
from tests.day_scorer import DayScorer
from tests.days import all_choices, by_index
from tests.support import demo_document

AWKWARD = {
    "demo": "</title></script><b>$x$ ${y}",
    "kale": "=1+1",
    "leek": "[red]</script><!--<script>",
    "quick": "<b>a/b:c*d?'",
    "slow": "#N/A\x07;=2+2",
    "east": "<img src=x>",
    "north": '@Zoë "N", $x$',
}


AWKWARD_LABELS = AWKWARD | {
    "van": "<i>van</i> & '=co'",
    "Small": "<u>=S</u>",
    "Side porch": "=HYPERLINK(1)</td>\x07",
    "1 Elm St": '"><script>',
    "bunch": "<s>",
    "$": "<em>",
    "m1": "+m1",
}


def demo(names=None, **changes):
    return _renamed(demo_document() | changes, names)


def _renamed(document, names):
    text = json.dumps(document)
    for old, new in (names or {}).items():
        text = text.replace(json.dumps(old), json.dumps(new))
    return Instance.model_validate_json(text)


def front_of(instance, points, **fields):
    stamp = {"name": instance.name, "sha256": instance.sha256}
    usual = {"instance": stamp, "method": "test", "space": "no-wait", "status": "heuristic"}
    return Front(format="csa-front/1", points=points, **usual | fields)


def demo_points(instance):
    """The demo's no-wait front: one vehicle for 430, or two for 520.

    The slow group picks leek from 0 to 4 h and kale to 7 h. A lone vehicle then reaches east
    at 10 h and north at 15 h, and is back at 19 h.
    """
    kale, leek = (product.name for product in instance.products)
    east, north = (customer.name for customer in instance.customers)
    picking = {instance.groups[1].name: [leek, kale]}
    return [
        score_plan(instance, picking, routes, space="no-wait")
        for routes in ([[east, north]], [[east], [north]])
    ]


def random_points(instance, count, seed, space="no-wait"):
    """The undominated ones among `count` random plans."""
    problem, rng, found = Problem.of(instance), random.Random(seed), []
    for _ in range(count):
        sequences, routes, load = [[] for _ in problem.groups], [], float("inf")
        for j in rng.sample(range(len(problem.products)), len(problem.products)):
            rng.choice(sequences).append(j)
        for m in rng.sample(range(len(problem.customers)), len(problem.customers)):
            if load + problem.load[m] > problem.capacity or rng.random() < 0.3:
                routes.append([])
                load = 0
            routes[-1].append(m)
            load += problem.load[m]
        with suppress(PlanError):
            found.append(timed(problem, as_lists(sequences), as_lists(routes), space))
    return [to_point(problem, scored) for scored in nondominated(found)]


def partial_front(instance):
    """The demo's front, with the cheap plan proven and room left above the other."""
    cheap, fresh = demo_points(instance)
    bound = [(450.0, cheap.freshness), (9000.0, 1.5)]
    points = [cheap.model_copy(update={"proven": True}), fresh]
    return front_of(instance, points, status="partial", bound=bound, cost_floor=420.0)


def working_day(**changes):
    """The demo with every rule of the day, and a third customer who collects."""
    day = demo_document() | {"packing_hours": 0.5, "age_from": "start"}
    day["products"][0]["unit_load"] = 0.5
    day["products"].append({"name": "yam", "decay_rate": 0.001, "picked_at": -30})
    day["groups"][1]["shift"] = [-4, 6]
    van = day["fleet"] | {"name": "van", "cost_per_hour": 10, "shift": [5, 30]}
    day["fleet"] = [van | {"name": "bike", "capacity": 1, "speed": 1}, van]
    east, north = day["customers"]
    east |= {"window": [9, 12], "stop_hours": 0.25, "weight": 3}
    north |= {"window": [21, 25]}
    day["customers"].append({"name": "gate", "order": {"yam": 2}, "collects": True})
    day["customers"][2]["window"] = [8, 18]
    return Instance.model_validate(day | changes)


def working_day_front(instance):
    """The slow group picks leek from -2 to 2 h, and kale to 5 h. Packing ends at 5.5 h.

    The van may leave as late as 6 h for east's window at 9 h. It reaches north at 14.25 h,
    waits until 21 h, and is back at 25 h. It is paid for 12.25 h.
    """
    kale, leek, _ = (product.name for product in instance.products)
    route = [customer.name for customer in instance.customers[:2]]
    picking, finish = {instance.groups[1].name: [leek, kale]}, {leek: 2, kale: 5}
    types = [instance.fleet[1].name]
    point = score_plan(instance, picking, [route], finish=finish, vehicle_types=types)
    return front_of(instance, [point], space="full")


def some_day_plans(instance, count=3):
    """A few feasible plans of a tiny day, or none if it has none among its first choices."""
    scorer, problem = DayScorer(instance), Problem.of(instance)
    feasible = (c for c in islice(all_choices(scorer), 200) if scorer.earliest(*c) is not None)
    return [
        timed(problem, *by_index(problem, picking, routes), "full", tuple(types))
        for picking, routes, types in islice(feasible, 0, 5 * count, 5)
    ]


def labelled_day(names=None):
    """`working_day` as a farm would keep it. East is a drop site of three members."""
    day = working_day().model_dump()
    shares = {"Small": {"kale": 2, "leek": 1}, "Large": {"kale": 5, "leek": 3}}
    day["labels"] = {"currency": "$", "distance_unit": "km", "load_unit": "kg", "shares": shares}
    day["farm"]["labels"] = {"latitude": 60, "longitude": 10}
    for product, unit in zip(day["products"], ["bunch", "kg", "each"], strict=True):
        product["labels"] = {"unit": unit}
    east, north, _ = day["customers"]
    members = [
        {"name": "m3", "boxes": {"Large": 1}, "phone": "555-0199"},
        {"name": "m1", "boxes": {"Small": 1}, "extras": {"kale": 1}},
        {"name": "m2", "boxes": {"Small": 1}},
    ]
    east["labels"] = {"address": "1 Elm St", "phone": "555-0101", "notes": "Side porch"}
    east["labels"] |= {"latitude": 60, "longitude": 10.5, "members": members}
    north["labels"] = {"phone": "555-0102 or 0103", "latitude": 60.25, "longitude": 10}
    return _renamed(day, names)


LINK = "https://maps.example.org/place/" + "Xk3pQ9zL" * 18
SHARES = [
    "Small vegetable share",
    "Large vegetable share",
    "Family share (weekly)",
    "Half share, fortnightly",
    "Gemüsekiste Familienanteil",
    "Solidarity share",
    "Workshare",
    "Senior half share",
    "Student share",
]
FARM = {
    "address": "Long Meadow Farm, 1480 North Pleasant Street, Amherst, Massachusetts 01002",
    "phone": "+1 (413) 555-0100",
    "notes": f"The cooler's code is 7781. Back the vans up to the east door, as at {LINK}",
}


def wordy_day(sizes=6, members=28, **labels):
    """`labelled_day` with texts of real length, and a drop site both on the road and at the farm.

    Every third member has a note that ends in "private" and their number, and all have phones.
    """
    day = labelled_day().model_dump()
    shares = SHARES[:sizes]
    day["labels"]["shares"] = {share: {"kale": 0.125, "leek": 0.0625} for share in shares}
    day["labels"] |= labels
    day["farm"]["labels"] |= FARM
    east, north, gate = day["customers"]
    east["labels"]["members"] = [
        {
            "name": f"Alexandra Featherstonehaugh-Okonkwo {n:02}",
            "phone": f"+44 (0)20 7946 09{n:02}",
            "notes": None if n % 3 else f"No kale, allergy. Her card was declined, private {n:02}",
            "boxes": {shares[n % sizes]: 1},
        }
        for n in range(members)
    ]
    east["labels"]["address"] = "Rear entrance, 121 Massachusetts Avenue, Northampton, MA 01060"
    east["labels"]["notes"] = f"The side door's code is 4412, and the way in is shown at {LINK}"
    north["labels"]["notes"] = "Allergic to celery. Leave it in the cooler on the porch, private 98"
    north["labels"]["phone"] = "413-555-0102 ext. 204 or 413-555-0103"
    north["labels"]["address"] = "Apartment 4B, 77 Llanfairpwllgwyngyllgogerychwyrndrobwll Road"
    noted = {"name": "Bo", "notes": "Owes for June, private 99", "extras": {"yam": 2}}
    gate["labels"] = {"members": [noted]}
    names = {
        "east": "First Congregational Church of Northampton",
        "north": "maximiliane.oberhuber-wittgenstein@mail.example.org",
        "gate": "Farm stand",
        "van": "Refrigerated Transit van",
        "leek": "Heirloom tomatoes, mixed colours",
    }
    return _renamed(day, names)


def priced_demo(**labels):
    """The demo in dollars. Its plans cost 900.5044 and 1,461.0038.

    The first is 140 + 520.4984 + 240.006, whose parts, each rounded alone, come to 900.51.
    """
    fleet = demo_document()["fleet"] | {"fixed_cost": 520.4984, "cost_per_distance": 2.00005}
    return demo(fleet=fleet, labels={"currency": "$"} | labels)
