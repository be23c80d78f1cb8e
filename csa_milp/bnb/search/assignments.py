"""Takes partitions in turn, and for each searches the products' groups."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.least_waits import Candidates
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.bounds.single_machine import group_loss, set_routes
from csa_milp.bnb.search.new_incumbents import Finds, is_full, to_beat
from csa_milp.bnb.search.nodes import Choices
from csa_milp.bnb.search.partitions import COST, LOSS, Partitions
from csa_milp.bnb.search.sequences import (
    EXHAUSTED,
    PLACING,
    WORK,
    Sequences,
    begin,
    load_routes,
    walk_on,
)
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints

_WORK = 10_000  # for one call, in nodes of the search for sequences: some milliseconds
_TABLE_SHIFT = 10  # A table of 2 to this power takes about as long as one such node.
_CLOSE = 0.5  # See `Tree.close`. From here to 0.7, the time hardly changes.
_PATIENCE = 100  # work below a node before it is asked early: about what asking costs

# Entries of `Tree.state`. The first so many products are FIXED by the node. SPENT is the work of
# earlier calls.
PARTITION, DEPTH, FIXED, SPENT = range(4)
ROAD = 2  # A column of `Tree.figures`, after COST and LOSS.


class Tree(NamedTuple):
    """A depth-first walk, which can be left and taken up again. Depth counts assigned products."""

    candidates: Candidates
    twin: Ints  # [group]
    sequenced_from: int  # the depth from which every node's sequences are searched
    close: float  # and above it, the share of the loss left for waits from which a node's are
    state: Ints
    begun: Ints  # [depth], the work done before the node, or -1 once its sequences were searched
    tried: Ints  # [depth], how many of its groups
    figures: Floats  # [depth]: bounds on COST and LOSS, and the loss on the ROAD alone


def new_tree(choices: Choices, from_zero: bool, exact: bool) -> Tree:
    """`exact` says that the margins are fine. With wide ones, the rough bound is soon enough."""
    products = len(choices.order)
    groups = np.full((products, len(choices.twins) + 1), -1)
    for row, able in zip(groups, choices.groups, strict=True):
        row[: len(able)] = able
    return Tree(
        candidates=Candidates(np.array(choices.order), groups, choices.extra),
        twin=np.array(choices.twins),
        sequenced_from=products if from_zero else choices.core,
        close=_CLOSE if exact and not from_zero else math.inf,
        state=np.zeros(4, np.int64),
        begun=np.zeros(products + 1, np.int64),
        tried=np.zeros(products + 1, np.int64),
        figures=np.zeros((products + 1, 3)),
    )


def plant(tree: Tree, walk: Sequences, fixed: int) -> None:
    """`walk.picking` must be up to date with the groups of the node."""
    tree.state[:], walk.state[PLACING] = (-1, fixed - 1, fixed, 0), EXHAUSTED


@inner
def _back(tree: Tree, walk: Sequences) -> None:
    tree.state[DEPTH] -= 1
    if tree.state[DEPTH] >= tree.state[FIXED]:
        j = tree.candidates.order[tree.state[DEPTH]]
        walk.picking.held[walk.picking.group[j]] ^= 1 << j
        walk.picking.group[j] = -1


@inner
def _next_partition(tree: Tree, walk: Sequences, trips: Trips, found: Partitions) -> None:
    row, depth = tree.state[PARTITION], tree.state[FIXED]
    load_routes(walk, trips, found.routes[row])
    tree.figures[depth, ROAD] = set_routes(walk.pauses, trips, found.routes[row])
    tree.figures[depth, COST] = found.figures[row, COST]
    tree.figures[depth, LOSS] = found.figures[row, LOSS]
    tree.state[DEPTH] = depth
    walk.state[WORK] += 1 << walk.pauses.core >> _TABLE_SHIFT - 2


@inner
def _next_group(tree: Tree, walk: Sequences) -> bool:
    """Go one product deeper, if it has a group left. Of twins, the earlier gets work first."""
    picking, depth = walk.picking, tree.state[DEPTH]
    if depth == len(tree.candidates.order):
        return False
    j, g = tree.candidates.order[depth], tree.candidates.groups[depth, tree.tried[depth]]
    while g >= 0 and tree.twin[g] >= 0 and not picking.held[tree.twin[g]]:
        tree.tried[depth] += 1
        g = tree.candidates.groups[depth, tree.tried[depth]]
    if g < 0:
        return False
    tree.tried[depth] += 1
    picking.group[j], tree.state[DEPTH] = g, depth + 1
    picking.held[g] |= 1 << j
    for column in range(3):
        tree.figures[depth + 1, column] = tree.figures[depth, column]
    tree.figures[depth + 1, COST] += tree.candidates.extra[g, j]
    return True


@inner
def _enter(tree: Tree, walk: Sequences, finds: Finds) -> None:
    """Bound the node just reached, and leave it again if it is cut."""
    depth, held = tree.state[DEPTH], walk.picking.held
    figures, tree.tried[depth] = tree.figures[depth], 0
    enough = to_beat(finds, figures[COST])
    for g in range(len(held)):
        changed = (
            depth == tree.state[FIXED] or g == walk.picking.group[tree.candidates.order[depth - 1]]
        )
        if changed and figures[LOSS] < enough:
            figures[LOSS] = max(figures[LOSS], figures[ROAD] + group_loss(walk.pauses, g, held[g]))
            walk.state[WORK] += min(1 << depth, len(walk.pauses.price)) >> _TABLE_SHIFT
    tree.begun[depth] = tree.state[SPENT] + walk.state[WORK]
    if figures[LOSS] >= enough:
        _back(tree, walk)


@inner
def _worth_asking(tree: Tree, walk: Sequences, finds: Finds) -> bool:
    """Whether to search the node's sequences now. Until the critical products have groups, that
    pays only if the rough bound is close, and the children so far have taken long."""
    depth = tree.state[DEPTH]
    if tree.begun[depth] < 0 or depth >= tree.sequenced_from:
        return bool(tree.begun[depth] >= 0)
    work = tree.state[SPENT] + walk.state[WORK] - tree.begun[depth]
    if depth < 2 or work < _PATIENCE or tree.candidates.groups[depth, tree.tried[depth]] < 0:
        return False
    figures = tree.figures[depth]
    room = to_beat(finds, figures[COST]) - figures[ROAD]
    return bool(figures[LOSS] - figures[ROAD] >= tree.close * room)


@kernel
def search_pickings(
    tree: Tree, walk: Sequences, trips: Trips, found: Partitions, finds: Finds
) -> bool:
    """Walk on for some milliseconds, or until `finds` is full. Return whether all is done."""
    tree.state[SPENT], walk.state[WORK] = tree.state[SPENT] + walk.state[WORK], 0
    while walk.state[WORK] < _WORK and not is_full(finds):
        walk.state[WORK] += 1
        row, depth = tree.state[PARTITION], tree.state[DEPTH]
        if walk.state[PLACING] >= 0:
            cost, road = tree.figures[depth, COST], tree.figures[depth, ROAD]
            walk_on(walk, trips, finds, row, cost, road, _WORK)
            if walk.state[PLACING] == EXHAUSTED:
                _back(tree, walk)
            continue
        if depth < tree.state[FIXED]:
            tree.state[PARTITION] += 1
            if row + 1 == len(found.routes):
                return True
            _next_partition(tree, walk, trips, found)
        elif _worth_asking(tree, walk, finds):
            tree.begun[depth] = -1
            begin(walk, trips, to_beat(finds, tree.figures[depth, COST]))
            if walk.state[PLACING] == EXHAUSTED:
                _back(tree, walk)
            continue
        elif not _next_group(tree, walk):
            _back(tree, walk)
            continue
        _enter(tree, walk, finds)
    return False
