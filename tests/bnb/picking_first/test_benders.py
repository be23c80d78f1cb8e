"""A timing's cut, against timing the other plan."""

import math

import numpy as np
import pytest

from csa_milp.bnb.bounds.picking_first.benders import add_cut, cuts_off
from csa_milp.bnb.search.picking_first.explorer import PickingFirst
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.solver import best_timing
from tests.bnb.parts import explorer_of
from tests.support import farm


@pytest.mark.parametrize("floor", [None, 2 - math.exp(0.35)], ids=["free", "floor binds"])
@pytest.mark.parametrize("shift", [(0, -0.2), (0, 0.2), (-0.2, 0), (0.2, -0.2)])
def test_a_cut_lies_under_the_loss_at_other_offsets_and_near_it(floor, shift):
    """Each order has the first pick of one group and the last of the other, so together they wait
    3 h. The first weighs four times as much, so it is the second that waits, up to the floor."""
    made = farm([0.1] * 4, [[2, 1, 9, 9], [9, 9, 1, 2]], [[0, 3], [1, 2]], min_freshness=floor)
    customers = [made.customers[0].model_copy(update={"weight": 4}), made.customers[1]]
    problem = Problem.of(made.model_copy(update={"customers": customers}))
    walk = explorer_of(problem, "full", PickingFirst).walk
    schedule = walk.timing.schedule
    schedule.hours[:], schedule.previous[:] = [2, 1, 1, 2], [-1, 0, -1, 2]
    schedule.stretch[:] = [0, 1]

    def timed(offsets):
        schedule.offset[:] = walk.cuts.stops["offset"] = offsets
        return best_timing(walk.timing, 2, math.inf)[0]

    decays = [0.1, 0.4] if floor is None else [0.15, 0.35]
    assert timed([1, 1]) == pytest.approx(np.exp(decays) @ [4, 1])
    add_cut(walk.cuts, walk.timing)
    loss = timed(np.add([1, 1], shift))
    assert not cuts_off(walk.cuts, walk.excess, loss + 1e-9)
    assert cuts_off(walk.cuts, walk.excess, loss - (0.002 if floor is None else 0.1))
