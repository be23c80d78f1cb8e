"""Holds a day to an earlier plan, as far as that is feasible, by barring the other choices."""

from collections.abc import Mapping

from csa_milp.planning.drafts import Draft
from csa_milp.problem.instance import Instance
from csa_milp.problem.repair import NamedPlan, repaired

_CLOCK_WEIGHT = 30  # A minute's lateness then counts about as much as a stop that changes vehicle.


def keeping_vehicles(free: Draft, earlier: NamedPlan, seconds: float, seed: int) -> Draft:
    """`free` is feasible, and so is the result, whose day fixes each stop that kept its vehicle."""
    wanted = vehicle_of(earlier)
    tried = Draft.of(_with_vehicles(free, wanted), earlier)
    start = repaired(tried.problem, free.named)
    tried = tried.improved(seconds, seed, start, clock_weight=_CLOCK_WEIGHT)
    feasible = [own for own in (free._replace(plan=tried.plan), free) if own.scored()]

    def kept(draft: Draft) -> dict[str, str]:
        return dict(wanted.items() & vehicle_of(draft.named).items())

    best = max(feasible, key=lambda draft: len(kept(draft)))
    return Draft.of(_with_vehicles(best, kept(best)), best.named)


def keeping_crews(draft: Draft, crews: Mapping[str, str], seconds: float, seed: int) -> Draft:
    """Every crop stays with its crew, if that crew is there and a plan is still feasible."""
    document = draft.day.model_dump()
    paces = {group["name"]: group["hours_per_unit"] for group in document["groups"]}
    for product, crew in crews.items():
        for other in paces.keys() - {crew} if paces.get(crew, {}).get(product) else ():
            paces[other][product] = None
    held = Draft.of(Instance.model_validate(document), draft.named).improved(seconds, seed)
    return held if held.scored() else draft


def vehicle_of(plan: NamedPlan) -> dict[str, str]:
    """By stop."""
    routes = zip(plan.routes, plan.vehicle_types or (), strict=True)
    return {stop: vehicle for route, vehicle in routes for stop in route}


def _with_vehicles(draft: Draft, vehicles: Mapping[str, str]) -> Instance:
    """A stop that its vehicle may not serve or cannot hold is left free."""
    problem, document = draft.problem, draft.day.model_dump()
    kinds = {vehicle.name: kind for kind, vehicle in enumerate(problem.fleet)}
    for m in problem.driven:
        if (kind := kinds.get(vehicles.get(problem.customers[m]))) is not None:
            vehicle = problem.fleet[kind]
            if problem.day.may_serve[m, kind] and problem.load[m] <= vehicle.capacity:
                document["customers"][m]["vehicle_types"] = [vehicle.name]
    return Instance.model_validate(document)
