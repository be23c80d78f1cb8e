"""The order scheduling relaxation, against longest paths through every order of the finishes."""

import math
import random
from itertools import permutations

import numpy as np
import pytest

from csa_milp.bnb.bounds.picking_first.relaxation import least_loss, new_relaxation
from csa_milp.problem.problem import Problem
from tests.middle import middle_instance


def loss_by_paths(problem, group, finishes, offsets, cargoes, interleaved):
    """`finishes` run backwards. Without `interleaved`, only a group's own picks make a wait."""
    loss = 0.0
    for m, order in enumerate(problem.orders):
        wait = {}
        for j in finishes:
            before = [
                wait[i] + problem.hours[group[i], i] * (group[i] == group[j])
                for i in wait
                if interleaved or group[i] == group[j]
            ]
            if before or j in cargoes[m]:
                wait[j] = max(before, default=0.0)
        decay = max(problem.rate[j] * (offsets[m] + wait.get(j, 0.0)) for j in order)
        loss += problem.day.weight[m] * math.exp(decay) if decay <= problem.max_decay else math.inf
    return loss


@pytest.mark.parametrize("seed", range(12))
def test_the_least_loss_lies_between_those_with_all_paths_and_with_each_groups_own(seed):
    rng, problem = random.Random(seed), Problem.of(middle_instance(seed, products=5, customers=4))
    group = [rng.choice(np.flatnonzero(able)) for able in problem.day.able.T]
    assigned = rng.sample(range(5), rng.choice([3, 5, 5]))
    offsets = [rng.random() for _ in problem.orders]
    cargoes = [{*order, *rng.sample(range(5), rng.randint(0, 3))} for order in problem.orders]
    own = new_relaxation(problem, 0.0, np.zeros(1, np.int64))
    own.offset[0, :4] = offsets
    for product, carried in zip(own.products, own.carried, strict=True):
        j = product["index"]
        product["group"] = group[j] if j in assigned else -1
        product["hours"] = problem.hours[group[j], j]
        carried[0, :4] = [j in cargo for cargo in cargoes]
    lowest, highest = (
        min(loss_by_paths(problem, group, p, offsets, cargoes, way) for p in permutations(assigned))
        for way in (False, True)
    )
    loss = least_loss(own, 0, 0.0, math.inf)
    assert lowest * (1 - 1e-4) <= loss <= highest * (1 + 1e-12)
    assert least_loss(own, 0, 0.0, lowest / 2) >= lowest / 2
    own.stop[0] = 1
    assert least_loss(own, 0, 0.0, math.inf) <= loss
