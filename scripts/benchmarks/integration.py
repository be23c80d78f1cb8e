"""What planning the picking and the routes together gains over planning them in turn."""

from statistics import fmean

from csa_milp import generate, hypervolume_ratio, points_found, solve
from csa_milp.generating.families import FAMILIES
from csa_milp.problem.pareto import nondominated
from scripts.benchmarks.common import run_tables
from tests.sequential import constrained_front

BASELINES = ("pick-first", "route-first")
KINDS = [*({"family": family} for family in FAMILIES), {"day": True}]


def instances(kind, size, seeds):
    sizes = dict(zip(("groups", "products", "customers"), size, strict=True))
    return [generate(**kind, **sizes, seed=seed) for seed in range(1, seeds + 1)]


def name_of(kind):
    return f"`{kind['family']}`" if "family" in kind else "`paper`, as a working day"


def saving(baseline, joint):
    """By what share a joint plan is cheaper than a baseline's plan that it is as fresh as, as a
    mean over the baseline's plans."""
    return fmean(
        1 - min(own.cost for own in joint if own.freshness >= plan.freshness - 1e-8) / plan.cost
        for plan in baseline
    )


def _gains(options, size, joint_front):
    yield ["Family", *(f"`{m}`: {what}" for m in BASELINES for what in ("HV", "saving, %"))]
    for kind in KINDS:
        cells = {(method, what): [] for method in BASELINES for what in ("HV", "saving")}
        for instance in instances(kind, size, options.seeds):
            budget = {"evaluations": options.evaluations} if size[2] > 10 else {}
            fronts = {m: solve(instance, method=m, **budget).points for m in BASELINES}
            joint = joint_front(instance, budget)
            joint = nondominated([*joint, *(p for points in fronts.values() for p in points)])
            for method, points in fronts.items():
                cells[method, "HV"].append(f"{hypervolume_ratio(points, joint):.3f}")
                cells[method, "saving"].append(f"{100 * saving(points, joint):.1f}")
        yield [name_of(kind), *map(", ".join, cells.values())]


def small(options):
    """M2-J8-D10, against the proven front"""

    def proven(instance, _):
        front = solve(instance, method="bnb")
        assert front.status == "complete"
        return front.points

    return _gains(options, (2, 8, 10), proven)


def large(options):
    """M3-J30-D40, against the best plans of mopga-plus and both baselines at equal evaluations"""
    return _gains(
        options, (3, 30, 40), lambda own, budget: solve(own, method="mopga-plus", **budget).points
    )


def fairness(options):
    """M2-J5-D6: the points found of the proven fronts under the same picking, or the same routes"""
    yield ["Family", *(f"`{method}`" for method in BASELINES)]
    for kind in KINDS:
        row = [name_of(kind)]
        for method in BASELINES:
            found = total = 0
            for instance in instances(kind, (2, 5, 6), options.seeds):
                proven = constrained_front(instance, front := solve(instance, method=method))
                found, total = found + points_found(front, proven), total + len(proven)
            row.append(f"{found} of {total}")
        yield row


if __name__ == "__main__":
    tables = {"small": small, "large": large, "fairness": fairness}
    run_tables(__doc__, tables, seeds=3, evaluations=10_000_000)
