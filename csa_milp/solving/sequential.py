"""Plans the picking and the routes one after the other, as baselines for planning them together.

Both stages are searches of mopga-plus. docs/methods/sequential.md defines them.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

from csa_milp.errors import PlanError
from csa_milp.kernels.arrays import CLOSES
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, COST_NOISE
from csa_milp.problem.limits import top_rates
from csa_milp.problem.pareto import Values, nondominated, spread
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import costs, score
from csa_milp.problem.spaces import Space
from csa_milp.problem.stages import perishable_last, picking_alone, routing_alone
from csa_milp.problem.timing.best import compiler_of_timing
from csa_milp.problem.trips import earliest_finish
from csa_milp.searches import Budget, PlusSearch, Snapshot, Solution
from csa_milp.solving.plus_method import budget_of, carry_on, new_engine, note_failure
from csa_milp.solving.run import Run

_MOST_PICKINGS = 16  # evenly spread in wages; more would leave too little for the routes of each
_HANDED_ON = 8  # routings of one picking, from which the search for the next one starts
# Shares of the budget that is left when the stage begins.
_PICKING_SHARE, _TRIALS_SHARE, _ROUTING_SHARE, _MENDING_SHARE = 0.2, 0.5, 0.4, 0.5


class _Stages:
    """Hands out the run's evaluations and time, a share at a time."""

    def __init__(self, run: Run) -> None:
        self.run, self._budget = run, budget_of(run)

    def _evaluations(self, share: float) -> int | None:
        spent = self.run.earlier_evaluations
        return None if self._budget is None else int(max(0, self._budget - spent) * share)

    def search(self, plus: PlusSearch, share: float, until_feasible: bool = False) -> None:
        """Its points are not those of the result, so progress shows none."""
        run, plus.moves = self.run, 0
        reserved = run.remaining() * (1 - share) if run.time_limit < math.inf else 0.0

        def remaining() -> float:
            done = until_feasible and plus.archive.plans
            return 0.0 if done else max(0.0, run.remaining() - reserved)

        def report(found: Snapshot) -> None:
            run.report(Snapshot(found.cost[:0], found.freshness[:0], found.evaluations))

        plus.run(Budget(self._evaluations(share), remaining, report), run.options.workers)
        run.earlier_evaluations += plus.moves

    def finish(self, plus: PlusSearch) -> None:
        """Spend all that is left, and hand in the plans."""
        carry_on(self.run, plus, self._evaluations(1.0), 1.0)
        self.run.evaluations = self.run.earlier_evaluations + plus.moves
        note_failure(self.run, plus)

    def new_search(
        self,
        problem: Problem,
        space: Space | None = None,
        sequences: Lists | None = None,
        routed: Solution | None = None,
    ) -> PlusSearch:
        options = self.run.options
        engine = new_engine(problem, space or options.space)
        if sequences is not None:
            engine.fix_picking(sequences)
        if routed is not None:
            engine.fix_routes(routed)
        return PlusSearch(engine, options.seed)


def run_pick_first(run: Run) -> None:
    with run.compilation.preparing(compiler_of_timing(run.problem, run.options.space)):
        stages = _Stages(run)
        pickings = _pickings(stages)
        plus = _routed(stages, pickings) if pickings else None
        if plus is None or not plus.archive.plans:
            plus = _mended(stages)
        stages.finish(plus)


def run_route_first(run: Run) -> None:
    with run.compilation.preparing(compiler_of_timing(run.problem, run.options.space)):
        stages, alone = _Stages(run), routing_alone(run.problem)
        routing = stages.new_search(alone)
        stages.search(routing, _ROUTING_SHARE)
        if not routing.archive.plans:
            stages.search(routing, _MENDING_SHARE, until_feasible=True)
        routed = _turned(run.problem, run.options.space, routing.best())
        stages.finish(stages.new_search(run.problem, routed=routed))


def _pickings(stages: _Stages) -> list[Lists]:
    """Those that no other beats in wages and makespan, from the quickest to the cheapest."""
    problem = stages.run.problem
    if not problem.picked:
        return [((),) * len(problem.groups)]
    alone = picking_alone(problem)
    plus = stages.new_search(alone, "full")
    stages.search(plus, _PICKING_SHARE)
    found = {}
    for solution in map(plus.solution, range(len(plus.archive.plans))):
        wages = costs(alone, solution.sequences, ()).total
        found[Values(wages, -_makespan(alone, solution.sequences))] = solution.sequences
    front = nondominated(found)
    chosen = [found[front[index]] for index in spread(front, _MOST_PICKINGS)]
    return list(dict.fromkeys(own for one in chosen[::-1] for own in _orders(problem, alone, one)))


def _makespan(alone: Problem, sequences: Lists) -> float:
    return max(earliest_finish(alone, sequences))


def _orders(problem: Problem, alone: Problem, sequences: Lists) -> Iterator[Lists]:
    """Wages and makespan leave the order of a group's picks open. It is chosen for freshness, and
    where picks are due at different times also for urgency, which leaves more time for routes."""
    due = alone.day.pick_window[:, CLOSES].tolist()
    fresh = tuple(perishable_last(problem, g, own, due) for g, own in enumerate(sequences))
    urgent = tuple(tuple(sorted(own, key=due.__getitem__)) for own in fresh)
    latest, kept = _makespan(alone, sequences) + ARITHMETIC_SLACK, 0
    for order in (fresh, urgent):
        with suppress(PlanError):
            score(alone, Plan(order, earliest_finish(alone, order), ()), "full")
            if _makespan(alone, order) <= latest:
                kept += 1
                yield order
    if not kept:
        yield sequences


def _routed(stages: _Stages, pickings: list[Lists]) -> PlusSearch:
    """Seek routes for each picking in turn. The search that is returned holds the best of all."""
    problem, handed = stages.run.problem, list[Solution]()
    whole = stages.new_search(problem, sequences=pickings[0])
    for done, sequences in enumerate(pickings):
        if stages.run.remaining() <= 0:
            break
        plus = stages.new_search(problem, sequences=sequences)
        plus.add([plus.engine.with_fixed_picking(solution) for solution in handed])
        share = _TRIALS_SHARE / (len(pickings) - _TRIALS_SHARE * done)
        stages.search(plus, share)
        points = list(map(Values, plus.archive.cost, -plus.archive.loss))
        handed = [plus.solution(index) for index in spread(points, _HANDED_ON)] or handed
        whole.archive.absorb(plus.archive)
    return whole


def _mended(stages: _Stages) -> PlusSearch:
    """A planner whose picking cannot be delivered goes back and changes it."""
    run = stages.run
    free = stages.new_search(run.problem)
    stages.search(free, _MENDING_SHARE, until_feasible=True)
    if free.archive.plans:
        run.notes.append(
            "no routes were found for any picking that was planned alone, so the picking comes"
            " from a joint search, which stopped at its first feasible plan"
        )
    start = free.best()
    plus = stages.new_search(run.problem, sequences=start.sequences)
    plus.add([start])
    return plus


def _turned(problem: Problem, space: Space, routed: Solution) -> Solution:
    """Drive each route the way round that is fresher, if that costs no more and keeps the rules."""
    routes, types = list(routed.routes), routed.types or (0,) * len(routed.routes)
    steep = top_rates(problem) * problem.day.weight
    finish = routed.finish or earliest_finish(problem, routed.sequences)

    def ageing(route: tuple[int, ...], kind: int) -> float:
        return float(steep[list(route)] @ problem.offsets(route, kind)[:-1])

    def cost(route: tuple[int, ...], kind: int) -> float:
        return costs(problem, (), (route,), (kind,)).total

    for r, (route, kind) in enumerate(zip(routed.routes, types, strict=True)):
        back = route[::-1]
        as_cheap = cost(back, kind) <= cost(route, kind) * (1 + COST_NOISE)
        if as_cheap and ageing(back, kind) < ageing(route, kind):
            trial = (*routes[:r], back, *routes[r + 1 :])
            with suppress(PlanError):
                if problem.clocked or problem.floor > -math.inf or space == "paper":
                    score(problem, Plan(routed.sequences, finish, trial, routed.types), space)
                routes[r] = back
    return routed._replace(routes=tuple(routes))
