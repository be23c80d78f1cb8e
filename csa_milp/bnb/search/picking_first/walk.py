"""The state of the search for one assignment, which can be paused and resumed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.day_plans import new_day_plan
from csa_milp.bnb.bounds.picking_first.benders import Cuts, new_cuts
from csa_milp.bnb.bounds.picking_first.clock import Clock, new_clock
from csa_milp.bnb.bounds.picking_first.excess import Excess, new_excess
from csa_milp.bnb.bounds.picking_first.relaxation import Relaxation, new_relaxation
from csa_milp.bnb.bounds.unclocked import unclocked_timing
from csa_milp.bnb.search.picking_first.choice import decay_error
from csa_milp.bnb.search.shared_tables import SharedTables
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_record, new_records
from csa_milp.problem.limits import least_decays
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.timing.network import Timing

TIMING_WORK = 2000  # A timing takes about as long as so many arcs or routes.
CUT_DEPTH, CUT_ROUTES = 3, 60  # A Benders cut pays from this depth, with so many routes left.


class _Position:
    depth: int  # how many products are placed, or -1 at the end
    step: int  # once all are, how many routes are taken
    cost: float  # of the picking
    work: int  # in arcs or routes looked at


class _Finish:
    product: int  # the one placed next, by rank
    untried: int  # the set of the other choices
    placed: int  # the set of those placed above
    loss: float  # the least of the relaxation
    regions: int  # the set of those that are not ruled out
    cutoff: float  # on a child's loss


class _Step:
    left: int  # the set of the customers who have no route yet
    row: int  # the route that is being tried


class Walk(NamedTuple):
    relaxation: Relaxation
    excess: Excess
    timing: Timing  # without a clock
    clock: Clock | None
    picks: int  # how many products are not in store
    cuts: Cuts
    cut_depth: int
    cut_routes: int
    state: _Position
    stack: Records[_Finish]  # [depth]
    rest: Floats  # [depth, direction], the least value of a plan but for the relaxation's loss
    steps: Records[_Step]
    spent: Floats  # [step, direction]


def new_finish_walk(problem: Problem, shared: SharedTables) -> Walk:
    """The waits of a product in store are left to the clock, so the relaxation takes it to keep."""
    products, customers = len(problem.products), len(problem.customers)
    relaxed = replace(shared.relaxed, rate=problem.rate * ~problem.day.in_store)
    relaxation = new_relaxation(relaxed, decay_error(problem), shared.stop)
    relaxation.floor.flat[:customers] = least_decays(problem) if problem.clocked else 0.0
    return Walk(
        relaxation=relaxation,
        excess=new_excess(problem, relaxation),
        timing=unclocked_timing(relaxed),
        clock=new_clock(problem, new_day_plan(problem, shared.pool.clocks)),
        picks=len(problem.picked),
        cuts=new_cuts(customers),
        cut_depth=min(CUT_DEPTH, len(problem.picked)),
        cut_routes=CUT_ROUTES,
        state=new_record(_Position),
        stack=new_records(_Finish, products + 1),
        rest=np.zeros((products + 1, DIRECTIONS)),
        steps=new_records(_Step, customers + 1),
        spent=np.zeros((customers + 1, DIRECTIONS)),
    )


@inner
def load_sequences(walk: Walk, depth: int) -> None:
    """Give the timing the picks that are placed. The others come before those of their group."""
    schedule, products = walk.timing.schedule, walk.relaxation.products
    for j in range(len(products)):
        schedule.hours[products[j].index], schedule.previous[j] = products[j].hours, -1
        schedule.head_start[products[j].index] = products[j].lead
    for j in range(len(products)):
        own, later, is_placed = products[j], -1, False
        for above in range(depth):
            other = products[walk.stack[above].product]
            is_placed |= other.index == own.index
            later = other.index if other.group == own.group and not is_placed else later
        schedule.ahead_of[own.index] = -1 if is_placed else later
        if is_placed and later >= 0:
            schedule.previous[later] = own.index
