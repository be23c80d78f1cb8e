"""What a plan comes to, order by order and cost by cost, as data."""

from dataclasses import dataclass
from typing import NamedTuple

from csa_milp.errors import counted
from csa_milp.notebooks import Table, Tabular
from csa_milp.problem.arguments import check_type
from csa_milp.problem.front import Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.points import rescore
from csa_milp.problem.scoring import costs
from csa_milp.problem.trips import deliveries


class Order(NamedTuple):
    customer: str
    route: int | None  # its index in the point's routes; None if the order is collected
    departure: float | None  # of that route
    arrival: float  # when the hand-over starts
    weight: float
    freshness: float  # of its least fresh product, unweighted
    ages: dict[str, float]  # by product, in hours at the hand-over


@dataclass(frozen=True, repr=False)
class PlanDetails(Tabular):
    """The parts add up: `costs` to `cost`, and the orders' weighted freshness to `freshness`."""

    cost: float
    freshness: float
    costs: dict[str, float]  # picking, vehicles, distance and hours
    orders: list[Order]  # in the instance's order

    def _summary(self) -> str:
        parts = " + ".join(f"{name} {part:.7g}" for name, part in self.costs.items() if part)
        split = f" ({parts})" * bool(parts)
        orders = counted(len(self.orders), "order")
        return f"cost {self.cost:.7g}{split}, freshness {self.freshness:.7g} over {orders}"

    def _table(self) -> Table:
        products = list(dict.fromkeys(name for order in self.orders for name in order.ages))
        header = [*Order._fields[:-1], *(f"age of {name}" for name in products)]
        return header, [[*order[:-1], *map(order.ages.get, products)] for order in self.orders]


def plan_details(instance: Instance, point: Point) -> PlanDetails:
    """Work out a plan's arrivals, ages, freshness by order and split of cost.

    Parameters
    ----------
    instance
        The instance that the plan is for.
    point
        The plan. It is scored again, at the finish times that it has.

    Returns
    -------
    PlanDetails
        Times are hours on the instance's clock.

    Raises
    ------
    PlanError
        If the plan is infeasible, or holds a name that the instance lacks.
    """
    problem = problem_of(instance)
    check_type("point", point, Point)
    scored = rescore(problem, point, "full")
    plan, ages = scored.plan, deliveries(problem, scored.plan, with_ages=True).ages
    route_of = {m: r for r, route in enumerate(plan.routes) for m in route}
    orders = [
        Order(
            customer=name,
            route=route_of.get(m),
            departure=scored.departures[route_of[m]] if m in route_of else None,
            arrival=scored.arrivals[m],
            weight=problem.day.weight.item(m),
            freshness=scored.order_freshness[m],
            ages={problem.products[j]: age for j, age in zip(own, ages[m], strict=True)},
        )
        for m, (name, own) in enumerate(zip(problem.customers, problem.orders, strict=True))
    ]
    spent = costs(problem, plan.sequences, plan.routes, plan.types)._asdict()
    del spent["lengths"]
    return PlanDetails(scored.cost, scored.freshness, spent, orders)
