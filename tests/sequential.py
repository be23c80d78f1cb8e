"""The proven fronts of the plans that keep a given picking, or given routes."""

from itertools import pairwise

from csa_milp import solve
from csa_milp.problem.pareto import nondominated


def picking_of(point):
    return tuple((g, tuple(pick.product for pick in picks)) for g, picks in point.picking.items())


def routes_of(point):
    types = point.vehicle_types or [None] * len(point.routes)
    return frozenset(zip(map(tuple, point.routes), types, strict=True))


def keeping_picking(picking):
    def rules(model):
        for group, products in picking:
            for product in products:
                model.plan.picks[group, product].fix(1)
            for earlier, later in pairwise(products):
                model.plan.picks_before[earlier, later].fix(1)

    return rules


def keeping_routes(routes):
    def rules(model):
        for route, vehicle in routes:
            for start, end in pairwise((model.plan.farm, *route, model.plan.farm)):
                model.plan.drives[start, end].fix(1)
            if vehicle:
                model.plan.carries[vehicle, route[0]].fix(1)

    return rules


def constrained_front(instance, front, **options):
    """The best that the second stage could have made of what the first stage fixed."""
    by_picking = front.method == "pick-first"
    fixed = set(map(picking_of if by_picking else routes_of, front.points))
    keeping = keeping_picking if by_picking else keeping_routes
    proofs = [
        solve(instance, constraints=keeping(own), warm_start=front, **options) for own in fixed
    ]
    assert all(proof.status == "complete" for proof in proofs)
    return nondominated(point for proof in proofs for point in proof.points)
