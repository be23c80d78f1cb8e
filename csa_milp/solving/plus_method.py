"""Runs mopga-plus, on its own or as a warm start, and leaves time to finish its plans."""

import heapq
import math
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from csa_milp.bnb.search.picking_first.choice import picking_first
from csa_milp.errors import InputError, counted
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CLOCK_SLACK, FILE_SLACK
from csa_milp.problem.limits import dawn, horizon
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.spaces import Space, check_space
from csa_milp.problem.timing.best import compiler_of_timing
from csa_milp.problem.trips import deliveries, earliest_finish
from csa_milp.problem.violations import violations
from csa_milp.searches import Budget, Engine, PlusSearch, SearchSpace, Solution
from csa_milp.solving.heuristic_plans import draft_size, rescored, retimed
from csa_milp.solving.run import Run

_MOST_NAMED = 8  # of the rules that a failed search still breaks
# Plans are timed exactly if one takes under this share of the time left, or so many seconds.
_PROBE_SHARE, _LEAST_PROBE = 0.05, 0.2
_LISTING = 3  # Scoring a plan, naming its parts and writing it take so many times the first.
# A warm start gets the sixth power of the size over this: the slower the proof, the more it gains.
_MILP, _PICKING_FIRST, _ROUTES_FIRST = 10, 50, 500
_BRIEFER = 10  # for one question, which bnb often answers before its warm start would end


def default_evaluations(problem: Problem) -> int:
    """A fraction of a second for a handful of customers; some seconds at the paper's sizes."""
    return min(40_000_000, 600 * (len(problem.customers) + len(problem.products)) ** 3)


def plus_parameters(name: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    for key in parameters.keys() - {"space"}:
        raise InputError(f"{key}: not a parameter of {name}; it has space")
    space = parameters.get("space", "full")
    check_space(str(space))
    return {"space": space}


def run_plus(run: Run) -> None:
    with run.compilation.preparing(compiler_of_timing(run.problem, run.options.space)):
        plus = _search(run, budget_of(run), 1.0)
    run.evaluations = plus.moves
    note_failure(run, plus)


def budget_of(run: Run) -> int | None:
    """The evaluations to spend, or None if only the clock counts."""
    if run.options.evaluations is None and run.time_limit == math.inf:
        return default_evaluations(run.problem)
    return run.options.evaluations


def note_failure(run: Run, plus: PlusSearch) -> None:
    if not run.proof.front and (broken := _still_broken(run, plus.best())):
        run.notes.append(f"the best attempt still breaks {broken}")


def warm_up(run: Run, evaluations: int | None, share: float, thorough: bool) -> None:
    """The budget grows steeply with size, as does the proof that it shortens."""
    size = len(run.problem.customers) + len(run.problem.products)
    divisor = _MILP
    if run.options.method == "bnb":
        divisor = _PICKING_FIRST if picking_first(run.problem, run.options.space) else _ROUTES_FIRST
        divisor *= _BRIEFER if run.options.goal else 1
    needed = min(15_000_000, 2000 + size**6 // divisor)
    usual = default_evaluations(run.problem) if thorough else needed
    _search(run, evaluations or usual, share)


def new_engine(problem: Problem, space: Space) -> Engine:
    first, last = dawn(problem), horizon(problem)
    grace = max(ARITHMETIC_SLACK, CLOCK_SLACK * max(abs(first), abs(last))) / 2
    searched = SearchSpace(
        space == "full", space == "paper", problem.has_day_rules, first, last, grace
    )
    return Engine(problem.arrays, searched)


def _search(run: Run, evaluations: int | None, share: float) -> PlusSearch:
    options = run.options
    plus = PlusSearch(new_engine(run.problem, options.space), options.seed)
    waits = options.space == "full"
    starts = [start.plan for start in run.proof.front]
    plus.add([Solution(p.sequences, p.routes, p.finish if waits else (), p.types) for p in starts])
    carry_on(run, plus, evaluations, share)
    return plus


def carry_on(run: Run, plus: PlusSearch, evaluations: int | None, share: float) -> None:
    """Search for at most this share of the time that is left, and add the plans to the proof."""
    problem, options, size = run.problem, run.options, len(run.problem.customers)
    most_plans = max(150, min(2000, 50_000 // size))
    seconds_each, hurry = _cost_of_finishing(run, plus.best())
    seconds = run.remaining() * share if run.time_limit < math.inf else math.inf
    others = run.remaining() - seconds if share < 1 and seconds < math.inf else 0.0

    def remaining() -> float:
        finishing = seconds_each * min(len(plus.archive.plans), most_plans)
        return max(0.0, run.remaining() - others - min(finishing, seconds / 4))

    def draft() -> list[Scored]:
        found = plus.so_far()
        few = [found.plans[i] for i in _thinned(found.cost, found.loss, draft_size(problem))]
        return rescored(problem, map(plus.unpacked, few), options.space, None, lambda: True)

    def finished(index: int) -> Scored | None:
        solution = plus.solution(index)
        return retimed(problem, solution, options.space, lambda: hurry or run.overdue(others))

    run.draft = draft
    plus.run(Budget(evaluations, remaining, run.report), options.workers)
    chosen = _thinned(plus.archive.cost, plus.archive.loss, most_plans)
    with ThreadPoolExecutor(min(options.workers, 2) if size > 30 else 1) as pool:
        plans = []
        for plan in pool.map(finished, chosen):
            plans.append(plan)
            run.save()  # With thousands of customers, this step takes many seconds.
    run.proof.add(filter(None, plans))
    run.draft = None


def _still_broken(run: Run, attempt: Solution) -> str | None:
    """Name the rules that a plan breaks, and by how much."""
    problem = run.problem
    finish = attempt.finish or earliest_finish(problem, attempt.sequences)
    plan = Plan(attempt.sequences, finish, attempt.routes, attempt.types)
    found = list(
        violations(problem, plan, deliveries(problem, plan), run.options.space, FILE_SLACK)
    )
    more = [f"and {len(found) - _MOST_NAMED} more"] * (len(found) > _MOST_NAMED)
    return (
        f"{counted(len(found), 'rule')}: {'; '.join(found[:_MOST_NAMED] + more)}" if found else None
    )


def _cost_of_finishing(run: Run, solution: Solution) -> tuple[float, bool]:
    """The seconds to set aside for each plan, and whether exact timing is too slow to attempt.

    The plan may be infeasible, so it is timed without the limits that would cut that short.
    """
    day, no_end = run.problem.day, [0, math.inf]
    day = day._replace(
        shift=day.shift + no_end, window=day.window + no_end, pick_window=day.pick_window + no_end
    )
    fleet = tuple(v._replace(shift=(v.shift[0], math.inf)) for v in run.problem.fleet)
    lenient = replace(run.problem, floor=-math.inf, day=day, fleet=fleet)
    untimed, space = solution._replace(finish=()), run.options.space
    retimed(lenient, untimed, space, lambda: True)  # This loads or compiles the timing kernel.
    if run.time_limit == math.inf:
        return 0.0, False
    began, allowed = time.monotonic(), max(_PROBE_SHARE * run.remaining(), _LEAST_PROBE)
    retimed(lenient, untimed, space, lambda: run.overdue() or time.monotonic() > began + allowed)
    if (ended := time.monotonic()) < began + allowed:
        return 1.2 * (ended - began), False
    retimed(lenient, solution, space, lambda: True)
    return _LISTING * (time.monotonic() - ended), True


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
