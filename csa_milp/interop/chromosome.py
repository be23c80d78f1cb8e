"""The paper's chromosome for users' own algorithms."""

import operator
from collections.abc import Iterable
from importlib import import_module
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from csa_milp.errors import InputError
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.front import Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan import Plan
from csa_milp.problem.plan_arguments import items, problem_of
from csa_milp.problem.points import chromosome_space, to_point
from csa_milp.problem.scoring import score
from csa_milp.problem.trips import earliest_finish
from csa_milp.searches import greedy_split

if TYPE_CHECKING:
    from csa_milp.interop.pymoo_adapter import ChromosomeProblem


def score_chromosome(
    instance: Instance, products: Iterable[int], counts: Iterable[int], customers: Iterable[int]
) -> Point:
    """Decode and score parts a, b and c of the paper's chromosome. No group waits.

    `BatchScorer` scores many at once, far faster.

    Parameters
    ----------
    instance
        The farm's day. It may have those rules of a working day that need no clock, one type of
        vehicle and no collection.
    products
        Part a: a permutation of positions in `instance.products`, counted from 0, or from 1 as in
        the paper. A product that nobody ordered holds its place, but is not picked.
    counts
        Part b: how many of `products` each group picks.
    customers
        Part c: a permutation of positions in `instance.customers`, counted likewise. A new
        vehicle starts whenever the next customer does not fit.

    Returns
    -------
    Point
        The plan with its finish times, cost and freshness.

    Raises
    ------
    InputError
        If the chromosome is malformed, or the instance has a rule that it cannot honour.
    PlanError
        If its plan breaks the fleet limit or `min_freshness`, or has a barred pick.
    """
    problem = problem_of(instance)
    space = chromosome_space(problem)
    part_a = _permutation("products", products, len(instance.products))
    part_b = _integers("counts", counts)
    part_c = _permutation("customers", customers, len(instance.customers))
    if len(part_b) != len(instance.groups) or min(part_b) < 0 or sum(part_b) != len(part_a):
        raise InputError(
            f"counts: must be {len(instance.groups)} numbers, one for each group, that are not"
            f" negative and add up to {len(part_a)}, found {part_b}"
        )
    index = {name: j for j, name in enumerate(problem.products)}
    names = [instance.products[position].name for position in part_a]
    sequences = tuple(
        tuple(index[name] for name in names[start:end] if name in index)
        for start, end in pairwise(accumulate(part_b, initial=0))
    )
    routes = greedy_split(problem.arrays, part_c)
    plan = Plan(sequences, earliest_finish(problem, sequences), routes)
    return to_point(problem, score(problem, plan, space))


def pymoo_problem(instance: Instance) -> "ChromosomeProblem":
    """Pose an instance as a pymoo problem over the paper's chromosome.

    A row of `X` is parts a, b and c in turn, and one of `F` is cost and minus freshness. Where a
    plan can break a rule, `G` is the violation, which is above 0 for an infeasible row.

    On a working day that `score_chromosome` refuses, a part d follows, with a gene for each of
    `instance.customers`. 0 keeps it on the vehicle of the customer before it in part c, and k
    starts a vehicle of the k-th type there. Each plan then gets its best timing.

    Parameters
    ----------
    instance
        The farm's day.

    Returns
    -------
    pymoo.core.problem.Problem
        Its `operators()` gives an algorithm's keywords, and its `front(result.X)` the plans.

    Raises
    ------
    InputError
        If pymoo is not installed.
    """
    try:
        import_module("pymoo")
    except ImportError:
        raise InputError("pymoo_problem: needs pymoo: pip install pymoo") from None
    from csa_milp.interop.pymoo_adapter import ChromosomeProblem

    return ChromosomeProblem(instance)


def _integers(field: str, part: Iterable[int]) -> list[int]:
    wanted = "a sequence of whole numbers"
    try:
        return [operator.index(gene) for gene in items(field, part, wanted)]
    except TypeError:
        raise wrong_argument(field, wanted, part) from None


def _permutation(field: str, part: Iterable[int], count: int) -> list[int]:
    genes = _integers(field, part)
    first = 0 if 0 in genes else 1
    if sorted(genes) != list(range(first, first + count)):
        raise InputError(f"{field}: must hold each of 0 to {count - 1}, or of 1 to {count}, once")
    return [gene - first for gene in genes]
