"""Each kernel against the readable scorer, a library or values worked by hand."""

import math
from collections import Counter
from dataclasses import replace
from itertools import permutations

import moocore
import numpy as np
import pytest
from csa_milp.searches.paper.chromosome import decode, encode, evaluate, new_pool
from csa_milp.searches.paper.moead import new_subproblems, offer
from csa_milp.searches.paper.mopga_ls import acceptance, new_mating, parent, refine, select
from csa_milp.searches.paper.operators import (
    cross,
    mutate,
    randomise,
    sensitivity_rule,
    step_to_neighbour,
)
from csa_milp.searches.paper.ranking import new_ranking, rank
from csa_milp.searches.paper.savings import savings_tour
from csa_milp.searches.paper.settings import MopgaLs
from csa_milp.searches.rng import below, new_rng, uniform
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from csa_milp.errors import PlanError
from csa_milp.generating.paper import generate_instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.best import timed
from tests.support import awkward_instance, with_vehicles

quick = settings(derandomize=True, deadline=None, max_examples=150)


def from_python(function):
    """Inner kernels have no Python wrapper."""
    return njit(lambda *arguments: function(*arguments))


call_rank, call_acceptance, call_step, call_offer = map(
    from_python, (rank, acceptance, step_to_neighbour, offer)
)


def farm_of(*size):
    return Problem.of(generate_instance(*size, seed=1)).arrays


def parts(pool, row):
    genes = pool.genes[row].tolist()
    return tuple(genes[: pool.b]), tuple(genes[pool.b : pool.c]), tuple(genes[pool.c :])


def reinsertions(part):
    rests = [(part[:i] + part[i + 1 :], gene) for i, gene in enumerate(part)]
    return {(*rest[:i], gene, *rest[i:]) for rest, gene in rests for i in range(len(part))} - {part}


def exchanges(part):
    return {p for p in permutations(part) if sum(map(int.__ne__, p, part)) == 2}


def test_the_generator_is_splitmix64_and_takes_any_seed():
    draw = from_python(uniform)
    assert draw(np.zeros(1, np.uint64)) == (0xE220A8397B1DCDAF >> 11) / 2**53
    states = {int(new_rng(seed, stream)[0]) for seed in (-1, 0, 1, 2**200) for stream in (0, 1)}
    assert len(states) == 8
    rng, pick = new_rng(0), from_python(below)
    assert {pick(rng, 3) for _ in range(100)} == {0, 1, 2}


@quick
@given(st.integers(0, 10**6), st.sampled_from([None, 9]))
def test_values_and_feasibility_match_the_scorer(seed, customers):
    problem = Problem.of(awkward_instance(seed, customers=customers))
    free = with_vehicles(replace(problem, floor=-math.inf), count=len(problem.customers))
    farm = problem.arrays
    pool = new_pool(farm, 1, seed)
    for _ in range(4):
        randomise(pool, 0)
        evaluate(farm, pool, 0)
        solution = decode(farm, pool.genes[0].tolist())
        assert encode(solution) == pool.genes[0].tolist()
        plan = solution.sequences, solution.routes
        scored = timed(free, *plan, "paper")
        assert pool.values[0, :2] == pytest.approx([scored.cost, -scored.freshness], rel=1e-12)
        if pool.values[0, 2] > 0:
            with pytest.raises(PlanError):
                timed(problem, *plan, "paper")
        else:
            timed(problem, *plan, "paper")
    assert pool.spent[0] == 4


def test_random_chromosomes_are_uniform():
    pool, seen = new_pool(farm_of(3, 2, 3), 1, 0), Counter()
    for _ in range(7200):
        randomise(pool, 0)
        seen[parts(pool, 0)] += 1
    assert len(seen) == 2 * 6 * 6
    assert 60 < min(seen.values()) < max(seen.values()) < 140


def textbook_pmx(mother, father, start, end):
    mapping = dict(zip(father[start:end], mother[start:end], strict=True))
    child = []
    for position, gene in enumerate(mother):
        while not start <= position < end and gene in mapping:
            gene = mapping[gene]
        child.append(father[position] if start <= position < end else gene)
    return tuple(child)


@pytest.mark.parametrize("seed", range(3))
def test_crossover_gives_exactly_the_children_of_pmx(seed):
    pool, children = new_pool(farm_of(2, 6, 7), 3, seed), set()
    randomise(pool, 0)
    randomise(pool, 1)
    for _ in range(600):
        cross(pool, 0, 1, 2)
        children.add(parts(pool, 2))
    mother, father = parts(pool, 0), parts(pool, 1)
    assert {child[1] for child in children} == {mother[1]}
    for part in (0, 2):
        cuts = [(start, end) for end in range(len(mother[part]) + 1) for start in range(end)]
        expected = {textbook_pmx(mother[part], father[part], *cut) for cut in cuts}
        assert {child[part] for child in children} == expected


def reached(farm, start, move):
    pool, seen = new_pool(farm, 1, 0), set()
    for _ in range(2000):
        pool.genes[0] = sum(start, ())
        move(pool)
        seen.add(parts(pool, 0))
    return seen


def test_mutation_reaches_exactly_the_three_kinds_of_mutant():
    a, b, c = start = (0, 1, 2, 3), (3, 0, 1), (0, 1, 2, 3, 4)
    assert reached(farm_of(3, 4, 5), start, lambda pool: mutate(pool, 0)) == {
        *((moved, b, c) for moved in reinsertions(a)),
        *((a, counts, c) for counts in [(2, 1, 1), (2, 0, 2), (4, 0, 0), (3, 1, 0)]),
        *((a, b, moved) for moved in reinsertions(c)),
    }


def test_the_local_search_reaches_exactly_the_five_neighbourhoods():
    farm = farm_of(3, 4, 5)._replace(demand=np.array([1.0, 2, 3, 4]))
    a, b, c = start = (0, 1, 2, 3), (3, 0, 1), (0, 1, 2, 3, 4)
    reversals = {c[:i] + c[i:j][::-1] + c[j:] for j in range(6) for i in range(j - 1)}
    assert reached(farm, start, lambda pool: call_step(farm, pool, 0)) == {
        ((2, 0, 1, 3), b, c),
        *((a, b, moved) for moved in reversals | reinsertions(c)),
        *((a, counts, c) for counts in exchanges(b)),
        *((moved, b, c) for moved in exchanges(a)),
    }


def test_hardy_products_keep_their_order_and_sensitive_ones_follow_by_weight():
    rate = np.array([0.02, 0.02, 0.01, 0.01, 0.05, 0.02, 0.01])
    farm = farm_of(2, 7, 2)._replace(rate=rate, demand=np.array([9.0, 4, 8, 1, 2, 1, 5]))
    pool = new_pool(farm, 1, 0)
    pool.genes[0] = [4, 0, 2, 1, 3, 5, 6, 5, 2, 0, 1]
    sensitivity_rule(farm, pool, 0)
    assert parts(pool, 0) == ((2, 3, 1, 0, 4, 6, 5), (5, 2), (0, 1))


def test_savings_joins_neighbours_within_the_capacity():
    x = np.array([0.0, 10, -10, 11, -11, 12])
    farm = farm_of(1, 1, 5)._replace(distance=abs(x[:, None] - x), load=np.ones(5), capacity=3.0)
    assert savings_tour(farm) == [0, 2, 4, 1, 3]


def test_savings_follows_one_way_roads():
    distance = np.full((4, 4), 50.0)
    distance[3, 1] = distance[1, 2] = 1
    farm = farm_of(1, 1, 3)._replace(distance=distance, load=np.ones(3), capacity=3.0)
    assert savings_tour(farm) == [2, 0, 1]


@quick
@given(st.lists(st.tuples(*[st.integers(0, 5)] * 2, st.sampled_from([0, 0, 0, 1, 2])), min_size=1))
def test_levels_match_moocore_with_ties_and_violations(rows):
    values, ranking = np.array(rows, float), new_ranking(len(rows))
    call_rank(values, ranking, len(rows))
    expected, lowest = np.zeros(len(rows), int), 0
    for violation in np.unique(values[:, 2]):
        alike = values[:, 2] == violation
        levels = moocore.pareto_rank(values[alike, :2])
        expected[alike] = lowest + levels - levels.min()
        lowest = expected[alike].max() + 1
    assert ranking.level.tolist() == expected.tolist()
    keys = [(ranking.level[row], -ranking.crowding[row]) for row in ranking.rows]
    assert keys == sorted(keys)
    assert sorted(ranking.rows) == list(range(len(rows)))


def test_crowding_matches_pymoo():
    values, ranking = np.random.default_rng(0).random((80, 3)) * (1, 1, 0), new_ranking(80)
    call_rank(values, ranking, 80)
    for level in range(4):
        members = ranking.level == level
        mean_of_two = calc_crowding_distance(values[members, :2])
        assert ranking.crowding[members] == pytest.approx(2 * mean_of_two)


def test_parents_come_from_the_better_of_two_levels_among_the_winners():
    ranking, mating, rng = new_ranking(60), new_mating(60, np.zeros(1)), new_rng(0)
    ranking.level[:] = np.arange(60) // 30
    assert from_python(select)(rng, ranking, mating, 60) == 2
    assert 35 < mating.starts[1] < 55  # The better half wins three tournaments in four.
    draw = from_python(parent)
    drawn = [draw(rng, mating, 2) for _ in range(4000)]
    assert set(drawn) == set(mating.winners[:60])
    assert np.mean(ranking.level[drawn] == 0) == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize(
    ("new", "chance"),
    [
        ((90, -11, 0), 1),
        ((104, -11, 0), math.exp(-4 / 2)),
        ((90, -7, 0), math.exp(-3 / 2)),
        ((104, -7, 0), math.exp(-3 / 2)),  # 4% dearer, 30% staler
        ((108, -9.9, 0), math.exp(-8 / 2)),  # 7% dearer, 1% staler
        ((90, -11, 1), 0),
    ],
)
def test_the_five_cases_of_acceptance(new, chance):
    assert call_acceptance(np.array([(100, -10, 0), new], float), 0, 1, 2.0) == pytest.approx(
        chance
    )


def test_the_local_search_cools_in_34_steps_for_each_of_three_and_returns_ten():
    farm, published = farm_of(2, 20, 20), MopgaLs()
    pool, ranking = new_pool(farm, 150, 0), new_ranking(150)
    for row in range(75):
        randomise(pool, row)
    pool.values[:] = 1e9, 1e9, 0  # All are in the first level, and any neighbour is better.
    assert from_python(refine)(farm, pool, ranking, published, 10**6) == 10
    assert pool.spent[0] == 3 * math.ceil(math.log(0.8 / 1500) / math.log(0.8)) == 3 * 34
    assert (pool.values[75:85, 0] < 1e9).all()


def test_a_child_replaces_only_the_neighbours_whose_subproblem_it_serves_better():
    pool = new_pool(farm_of(1, 1, 1), 4, 0)
    pool.values[:] = [(10, 0, 0), (6, 6, 0), (0, 10, 0), (4, 5, 0)]
    subproblems = new_subproblems(pool.values[:3], 3)
    assert call_offer(pool, subproblems, 1, 3)
    assert pool.values[:3, 0].tolist() == [10, 4, 0]
    pool.values[3] = -1, -1, 0.5
    assert not call_offer(pool, subproblems, 1, 3)
    assert subproblems.ideal.tolist() == [0, 0, 0]
