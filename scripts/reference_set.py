"""Generates small_instances/ and the instances of the exact studies, and proves each front."""

import argparse
import math
import random
import sys
from pathlib import Path

from csa_milp import (
    Instance,
    generate,
    points_found,
    read_front,
    solve,
    write_front,
    write_instance,
)
from csa_milp.io.files import write_text
from csa_milp.io.spreadsheets import write_csv
from csa_milp.problem.front import Tolerance
from csa_milp.problem.limits import fewest_vehicles
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.study.exact_fronts import SHIPPED, exact_front, to_text
from csa_milp.study.formats import markdown_table
from csa_milp.study.presets import PRESETS
from csa_milp.validation.provers import in_reverse

FOLDER = Path(__file__).parent.parent / "small_instances"

# Groups, products, customers, seed, and a variation.
RECIPES = [
    *((2, 3, 3, 1), (2, 4, 4, 1), (2, 4, 5, 1), (2, 4, 5, 2), (1, 5, 6, 1), (2, 5, 6, 1)),
    *((2, 5, 6, 2), (3, 4, 5, 1), (3, 5, 6, 1), (4, 4, 6, 1), (5, 3, 6, 1), (2, 6, 7, 1)),
    *((2, 6, 7, 2), (3, 6, 7, 1), (2, 7, 8, 1), (3, 7, 9, 1), (4, 6, 8, 1), (2, 8, 10, 1)),
    *((2, 8, 10, 2), (3, 8, 10, 1), (2, 9, 11, 1), (2, 10, 12, 1), (2, 10, 14, 1), (2, 12, 15, 1)),
    *((2, 5, 6, 3, "fleet"), (2, 5, 6, 4, "floor"), (2, 5, 6, 5, "roads"), (2, 5, 6, 6, "rates")),
]
# The same, for working days.
DAY_RECIPES = [
    *((2, 3, 4, 1), (2, 4, 5, 2), (2, 4, 5, 3), (3, 4, 5, 1), (1, 5, 6, 1), (2, 5, 6, 1)),
    *((2, 5, 6, 2), (3, 5, 6, 1), (2, 6, 7, 1), (2, 6, 7, 2), (3, 6, 7, 1), (2, 7, 8, 1)),
    *((2, 8, 10, 1), (3, 8, 10, 1), (2, 10, 12, 2)),
    *((2, 4, 5, 1, "further"), (3, 5, 6, 1, "further"), (2, 6, 7, 1, "further")),
    *((2, 7, 8, 1, "further"), (2, 8, 10, 1, "further"), (3, 8, 10, 1, "further")),
]
# The same, for the largest that are proven.
LARGE_RECIPES = [
    *((2, 14, 18, 1), (2, 10, 20, 1), (2, 18, 10, 1)),
    *((3, 12, 18, 1), (4, 12, 15, 1), (5, 14, 12, 1), (2, 20, 20, 2)),
]
# Groups, products and customers, for seed 1 of each family in which picking takes a morning.
FAMILY_SIZES = [
    *((2, 5, 6), (3, 5, 6), (2, 6, 7), (2, 7, 8)),
    *((2, 8, 10), (3, 8, 10), (2, 10, 12), (3, 10, 12)),
]
LONG_PICKS = ("harvest", "boxes", "towns")
BLOCK_PRESETS = [name for name in PRESETS if name.endswith("blocks")]
DAYS, LARGE, FAMILIES = FOLDER / "days", FOLDER / "large", FOLDER / "families"
_MOST_FOR_MILP = 15  # products and customers together, where picking takes hours
_MOST_ENUMERATED = 9  # products and customers together

DAY_INTRODUCTION = """# Reference days

`scripts/rebuild-instances days` writes this folder. `M2-J4-D5-s1-day` is what
`csa generate --day --groups 2 --products 4 --customers 5 --seed 1` makes, with the rules of
[a working day](../../docs/reference/day.md). A name that ends in `-further` has `--further-rules`
too. `NAME.full.json` holds its complete front with every plan.

The last column names the methods that gave the front, from separate runs. Past the reach of `milp`,
`bnb` ran twice, the second time with another seed and with the groups, products and customers in
reverse order.
"""

FAMILY_INTRODUCTION = """# Reference instances in which picking matters

`scripts/rebuild-instances families` writes this folder. `harvest-M2-J8-D10-s1` is what
`csa generate --family harvest --groups 2 --products 8 --customers 10 --seed 1` makes.
`NAME.full.json` holds its complete front in the `full` space, with every plan.

The last column names the methods that proved the front, from separate runs. Past the reach of
`milp`, `bnb` ran twice, the second time with another seed and with the groups, products and
customers in reverse order. The fronts of M3-J10-D12 that are distributed had only the first run.
"""

LARGE_INTRODUCTION = """# The largest reference instances

`scripts/rebuild-instances large` writes this folder. `M2-J14-D18-s1` is what
`csa generate --groups 2 --products 14 --customers 18 --seed 1` makes. `NAME.full.json` holds its
complete front in the `full` space, with every plan.

They are beyond `milp`, so `bnb` alone proved them. It did so twice, the second time with another
seed and with the groups, products and customers in reverse order, which changes its whole tree.
M2-J20-D20 is the smallest size of the paper. The second proof of it took 17 minutes of CPU
time.
"""

INTRODUCTION = """# Reference instances

`scripts/rebuild-instances` writes this folder. `fronts/NAME.SPACE.json` holds each complete front
with every plan, and `index.csv` holds the table below with each instance's hash.

`M2-J4-D5-s1` is what `csa generate --groups 2 --products 4 --customers 5 --seed 1` makes. A suffix
marks a change to that: `fleet` has one vehicle more than the least that can carry the orders,
`floor` has a `min_freshness`, `roads` has one-way distances that break the triangle inequality,
and `rates` gives each product its own, faster, decay rate.

Each cell gives the number of points, and the methods that proved the front from separate runs.
`milp` is run on the instances where it takes seconds. [`days/`](days/README.md) has instances with
the rules of a working day, and [`large/`](large/README.md) the largest that are proven. All of
those are of the `paper` family. [`families/`](families/README.md) has the three in which picking
takes a morning.

To prove all these fronts and those of the days again, run this from the project's folder. It takes
a few minutes, and [says which method confirmed each](../docs/guides/verify.md).

```
csa verify small_instances/fronts small_instances/days
```
"""


def make(groups, products, customers, seed, variation=None):
    instance = generate(groups=groups, products=products, customers=customers, seed=seed)
    document, problem, rng = instance.model_dump(), Problem.of(instance), random.Random(seed)
    if variation == "fleet":
        document["fleet"]["vehicles"] = fewest_vehicles(problem) + 1
    elif variation == "floor":
        document["min_freshness"] = 0.94
    elif variation == "roads":
        detours = [[d * (1 + 2 * rng.random()) for d in row] for row in problem.distance.tolist()]
        document["distances"] = [[float(math.ceil(d)) for d in row] for row in detours]
    elif variation == "rates":
        for product in document["products"]:
            product["decay_rate"] = round(0.02 + 0.1 * rng.random(), 3)
    document["name"] += f"-{variation}" if variation else ""
    return Instance.model_validate(document)


def proven(instance, space):
    """Return bnb's front, and the methods that agree on it."""
    size = len(instance.products) + len(instance.customers) + 2 * len(instance.groups)
    methods = ["bnb", "milp"] if size <= 19 else ["bnb"]
    fronts = [solve(instance, method=method, space=space) for method in methods]
    check_agreement(instance, fronts)
    return fronts[0], methods


def check_agreement(instance, fronts):
    for front in fronts:
        where = f"{instance.name}, {front.space}"
        if front.status != "complete" or not all(point.proven for point in front.points):
            sys.exit(f"{where}: {front.method} left part of the front unproven")
        if any(points_found(front.points, f.points, f.tolerance) < len(f.points) for f in fronts):
            sys.exit(f"{where}: the proofs disagree")


def small():
    (FOLDER / "fronts").mkdir(parents=True, exist_ok=True)
    index = [["instance", "space", "points", "proven_by", "sha256"]]
    table = [["Instance", *SPACES]]
    for recipe in RECIPES:
        instance = make(*recipe)
        write_instance(instance, FOLDER / f"{instance.name}.json")
        table.append([instance.name])
        for space in SPACES:
            front, methods = proven(instance, space)
            write_front(front, FOLDER / "fronts" / f"{instance.name}.{space}.json")
            index.append(
                [instance.name, space, len(front.points), " ".join(methods), instance.sha256]
            )
            table[-1].append(f"{len(front.points)} ({', '.join(methods)})")
            print(*index[-1][:-1], f"bnb took {front.seconds:.2f} s", file=sys.stderr)
    write_csv(FOLDER / "index.csv", index)
    write_text(FOLDER / "README.md", f"{INTRODUCTION}\n{markdown_table(table)}")


def proven_in_reverse(instance):
    return solve(in_reverse(instance), method="bnb", seed=1)


def large_fronts():
    for instance in (make(*recipe) for recipe in LARGE_RECIPES):
        yield instance, read_front(LARGE / f"{instance.name}.full.json")


def large():
    LARGE.mkdir(exist_ok=True)
    table = [["Instance", "Points"]]
    for instance in (make(*recipe) for recipe in LARGE_RECIPES):
        front = solve(instance, method="bnb")
        check_agreement(instance, [front, proven_in_reverse(instance)])
        write_instance(instance, LARGE / f"{instance.name}.json")
        write_front(front, LARGE / f"{instance.name}.full.json")
        table.append([instance.name, str(len(front.points))])
        print(*table[-1], f"bnb took {front.seconds:.1f} s", file=sys.stderr)
    write_text(LARGE / "README.md", f"{LARGE_INTRODUCTION}\n{markdown_table(table)}")


def family_instances():
    return [
        generate(family=family, groups=groups, products=products, customers=customers, seed=1)
        for family in LONG_PICKS
        for groups, products, customers in FAMILY_SIZES
    ]


def family_fronts():
    for instance in family_instances():
        yield instance, read_front(FAMILIES / f"{instance.name}.full.json")


def families():
    FAMILIES.mkdir(exist_ok=True)
    table = [["Instance", "Points", "Proven by"]]
    for instance in family_instances():
        by_milp = len(instance.products) + len(instance.customers) <= _MOST_FOR_MILP
        front = solve(instance, method="bnb")
        again = solve(instance, method="milp") if by_milp else proven_in_reverse(instance)
        check_agreement(instance, [front, again])
        write_instance(instance, FAMILIES / f"{instance.name}.json")
        write_front(front, FAMILIES / f"{instance.name}.full.json")
        table.append([instance.name, str(len(front.points)), "bnb, milp" if by_milp else "bnb"])
        print(*table[-1], f"{front.seconds:.1f} s and {again.seconds:.1f} s", file=sys.stderr)
    write_text(FAMILIES / "README.md", f"{FAMILY_INTRODUCTION}\n{markdown_table(table)}")


def make_day(groups, products, customers, seed, further=None):
    size = {"groups": groups, "products": products, "customers": customers}
    return generate(**size, seed=seed, day=True, further_rules=bool(further))


def day_fronts():
    for day in (make_day(*recipe) for recipe in DAY_RECIPES):
        yield day, read_front(DAYS / f"{day.name}.full.json")


def days():
    from tests.days import all_day_plans, assert_exact_day

    DAYS.mkdir(exist_ok=True)
    table = [["Instance", "Points", "Proven by"]]
    for day in (make_day(*recipe) for recipe in DAY_RECIPES):
        front, parts = solve(day, method="bnb"), len(day.products) + len(day.customers)
        again = solve(day, method="milp") if parts <= _MOST_FOR_MILP else proven_in_reverse(day)
        check_agreement(day, [front, again])
        methods = list(dict.fromkeys((front.method, again.method)))
        if parts <= _MOST_ENUMERATED:
            assert_exact_day(day, front, all_day_plans(day))
            methods.append("enumeration")
        write_instance(day, DAYS / f"{day.name}.json")
        write_front(front, DAYS / f"{day.name}.full.json")
        table.append([day.name, str(len(front.points)), ", ".join(methods)])
        print(*table[-1], f"{front.seconds:.1f} s and {again.seconds:.1f} s", file=sys.stderr)
    write_text(DAYS / "README.md", f"{DAY_INTRODUCTION}\n{markdown_table(table)}")


def block_instances(preset="blocks"):
    return [generate(**size, seed=1) for size in PRESETS[preset]["generate"]]


def shipped_front(instance):
    return exact_front(instance, SHIPPED, sys.exit)  # It speaks only if the front is not there.


def blocks():
    SHIPPED.mkdir(exist_ok=True)
    for instance in (one for preset in BLOCK_PRESETS for one in block_instances(preset)):
        front = solve(instance, method="bnb")
        if front.status != "complete" or front.tolerance != Tolerance():
            sys.exit(f"{instance.name}: part of the front is unproven")
        write_text(SHIPPED / f"{instance.name}.txt", to_text(instance, front))
        print(instance.name, len(front.points), f"bnb took {front.seconds:.1f} s", file=sys.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    sets = {"small": small, "large": large, "families": families, "days": days, "blocks": blocks}
    parser.add_argument("set", nargs="?", choices=sets, help="default: all")
    chosen = parser.parse_args().set
    for name in [chosen] if chosen else sets:
        sets[name]()
