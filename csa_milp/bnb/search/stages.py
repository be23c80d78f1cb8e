"""The margins of the searches that follow one another in a run.

A search with a wide margin proves that no plan beats the front by that much, and ends far sooner
than one that looks for every plan. So where time is short, the margin is narrowed step by step.
"""

import math
from collections.abc import Iterator

from csa_milp.bnb.search.checkpoint import Start, fresh_start, from_checkpoint
from csa_milp.bnb.search.incumbents import FINEST
from csa_milp.problem.pareto import Values
from csa_milp.proof.proof import Proof

# Margins are shares of the front's range in freshness. One leaves a gap of up to 1.2 times itself.
_WIDEST, _NARROWEST = 0.08, 0.004
_FIRST_SHARE = 0.64  # of the gap so far
_NARROWING = 0.8  # A longer stride can take hours where the last search took seconds.


def starts(proof: Proof, gradual: bool) -> Iterator[Start]:
    """Each is drawn once the search before it has ended. The last has the finest margins."""
    resumed, margin = from_checkpoint(proof), math.inf
    if resumed != fresh_start(proof):
        yield resumed
        if resumed.margins == FINEST:
            return
        margin = resumed.margins.loss
    while gradual and len(proof.front) > 1:
        span = proof.front[-1].freshness - proof.front[0].freshness
        first = span * min(_WIDEST, _FIRST_SHARE * proof.gap())
        margin = first if margin == math.inf else _NARROWING * margin
        if margin < _NARROWEST * span or margin <= FINEST.loss:
            break
        margins = FINEST._replace(loss=margin)
        yield fresh_start(proof)._replace(margins=margins, against=_settled(proof, margin))
    yield fresh_start(proof)


def _settled(proof: Proof, margin: float) -> list[Values]:
    """Return a point that gives up the dear end, where the dual bound is within the margin.

    That end has the most partitions that nearly tie.
    """
    first = len(proof.front)
    while first and proof.bound_at(proof.below(first)) <= proof.front[first - 1].freshness + margin:
        first -= 1
    return [Values(point.cost, proof.problem.no_loss) for point in proof.front[first : first + 1]]
