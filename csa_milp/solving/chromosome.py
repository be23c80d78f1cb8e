"""Scores the paper's chromosome for users' own algorithms."""

import operator
from collections.abc import Iterable
from itertools import accumulate, pairwise

from csa_milp.errors import InputError
from csa_milp.problem.front import Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.points import check_rules_fit, to_point
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing import timed
from csa_milp.solving.heuristic_plans import to_farm
from heuristics.paper.chromosome import greedy_split


def score_chromosome(
    instance: Instance, products: Iterable[int], counts: Iterable[int], customers: Iterable[int]
) -> Point:
    """Decode and score parts a, b and c of the paper's chromosome, in the `paper` space.

    `products` and `customers` are permutations of positions in the instance's lists, counted
    from 0, or from 1 as in the paper. `counts` says how many of `products` each group picks.
    A product that nobody ordered holds its place in the chromosome, but is not picked.

    Raises `InputError` for a malformed chromosome, and `PlanError` if its plan breaks the
    fleet limit or `min_freshness`.
    """
    problem = Problem.of(instance)
    check_rules_fit(problem, "paper")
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
    routes = greedy_split(to_farm(problem), part_c)
    return to_point(problem, timed(problem, sequences, routes, "paper"))


def _integers(field: str, part: Iterable[int]) -> list[int]:
    try:
        return [operator.index(gene) for gene in part]
    except TypeError:
        raise InputError(f"{field}: must be a sequence of whole numbers") from None


def _permutation(field: str, part: Iterable[int], count: int) -> list[int]:
    genes = _integers(field, part)
    first = 0 if 0 in genes else 1
    if sorted(genes) != list(range(first, first + count)):
        raise InputError(f"{field}: must hold each of 0 to {count - 1}, or of 1 to {count}, once")
    return [gene - first for gene in genes]
