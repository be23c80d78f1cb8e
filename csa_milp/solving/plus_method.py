"""Runs mopga-plus, on its own or as a warm start, and leaves time to finish its plans."""

import heapq
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from csa_milp.errors import PlanError
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.timing import timed
from csa_milp.solving.heuristic_plans import Found, Search, to_farm
from heuristics.farm import Budget, Solution
from heuristics.plus.rounds import PlusSearch
from heuristics.plus.seeds import first_plan


def default_evaluations(problem: Problem) -> int:
    """A fraction of a second for a handful of customers; some seconds at the paper's sizes."""
    return min(40_000_000, 600 * (len(problem.customers) + len(problem.products)) ** 3)


def run_plus(search: Search) -> Found:
    if search.evaluations is None and search.run.time_limit == math.inf:
        search = replace(search, evaluations=default_evaluations(search.problem))
    return _run(search, 1.0)


def warm_start_plans(search: Search) -> list[Scored]:
    """The budget grows steeply with size, as does the proof that it shortens."""
    size = len(search.problem.customers) + len(search.problem.products)
    evaluations = search.evaluations or min(15_000_000, 2000 + size**6 // 50)
    return _run(replace(search, evaluations=evaluations), 0.5).front


def _run(search: Search, share: float) -> Found:
    """Take at most this share of the time that is left."""
    problem, run, farm = search.problem, search.run, to_farm(search.problem)
    plus = PlusSearch(farm, search.space == "full", search.space == "paper", search.seed)
    plus.add([_solution(start.plan, search) for start in search.starts])
    most_plans = max(150, min(2000, 50_000 // len(problem.customers)))
    size = len(problem.customers)
    seconds_each = _seconds_to_finish(search, first_plan(farm, size, size))
    seconds = run.remaining() * share if run.time_limit < math.inf else math.inf
    others = run.remaining() - seconds if share < 1 and seconds < math.inf else 0.0

    def remaining() -> float:
        finishing = seconds_each * min(len(plus.archive.plans), most_plans)
        return max(0.0, run.remaining() - others - min(finishing, seconds / 4))

    plus.run(Budget(search.evaluations, remaining, run.report), search.workers)
    chosen = _thinned(plus.archive.cost, plus.archive.loss, most_plans)
    with ThreadPoolExecutor(min(search.workers, 2) if size > 30 else 1) as pool:
        plans = pool.map(lambda index: _finished(search, plus.solution(index)), chosen)
        return Found(nondominated([*search.starts, *filter(None, plans)]), plus.moves)


def _solution(plan: Plan, search: Search) -> Solution:
    return Solution(plan.sequences, plan.routes, plan.finish if search.space == "full" else ())


def _finished(search: Search, solution: Solution) -> Scored | None:
    """Time a plan exactly, unless the run must end now: then the search's own times will do."""
    problem, run = search.problem, search.run
    late = run.interrupted or run.elapsed() > 1.04 * run.time_limit
    try:
        if late and solution.finish:
            plan = Plan(solution.sequences, solution.finish, solution.routes)
            return score(problem, plan, search.space)
        return timed(problem, solution.sequences, solution.routes, search.space)
    except PlanError:
        return None


def _seconds_to_finish(search: Search, solution: Solution) -> float:
    trial = replace(
        search, problem=replace(search.problem, floor=-math.inf, vehicles=len(solution.routes))
    )
    _finished(trial, solution)  # The first call loads or compiles the timing kernel.
    began = time.monotonic()
    _finished(trial, solution)
    return 1.2 * (time.monotonic() - began)


def _thinned(costs: Floats, losses: Floats, most: int) -> list[int]:
    """Drop the point that adds the least hypervolume until `most` are left. The ends stay."""
    cost, loss, last = costs.tolist(), losses.tolist(), len(costs) - 1
    left, right = list(range(-1, last)), list(range(1, last + 2))

    def adds(i: int) -> float:
        return float((cost[right[i]] - cost[i]) * (loss[left[i]] - loss[i]))

    kept, heap = set(range(last + 1)), sorted((adds(i), i) for i in range(1, last))
    while len(kept) > most:
        area, i = heapq.heappop(heap)
        if area < adds(i):  # A neighbour has gone since.
            heapq.heappush(heap, (adds(i), i))
        else:
            kept.remove(i)
            right[left[i]], left[right[i]] = right[i], left[i]
    return sorted(kept)
