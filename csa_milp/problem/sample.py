"""The smallest instance that meets every kernel, so that they can be compiled ahead of a run."""

from csa_milp.problem.instance import Customer, Fleet, Group, Instance, Product, Site
from csa_milp.problem.problem import Problem


def sample_problem(products: int = 1) -> Problem:
    """One group picks so many products for one customer."""
    each = {f"p{j}": 1.0 for j in range(products)}
    return Problem.of(
        Instance(
            format="csa-instance/1",
            name="sample",
            freshness_constant=2.0,
            farm=Site(x=0.0, y=0.0),
            products=[Product(name=name, decay_rate=0.02) for name in each],
            groups=[Group(name="group", hours_per_unit=dict(each), cost_per_hour=1.0)],
            customers=[Customer(name="customer", x=1.0, y=0.0, order=each)],
            fleet=Fleet(capacity=products, speed=1.0, fixed_cost=1.0, cost_per_distance=1.0),
        )
    )
