"""For each partition in turn, searches the assignments of products to groups."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.day_plans import DayPlan, fits_shift
from csa_milp.bnb.bounds.least_waits import Candidates
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.bounds.single_machine import group_loss, set_routes
from csa_milp.bnb.search.new_incumbents import NewIncumbents, cutoff_at, is_full
from csa_milp.bnb.search.nodes import Choices
from csa_milp.bnb.search.partitions import Partitions
from csa_milp.bnb.search.sequences import (
    EXHAUSTED,
    Sequences,
    enter_plan,
    load_routes,
    search_sequences,
    start_sequences,
)
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_record, new_records
from csa_milp.problem.problem import Ints

_WORK = 10_000  # for one call, in nodes of the search for sequences: some milliseconds
_TABLE_SHIFT = 10  # A table of 2 to this power takes about as long as one such node.
_CLOSE = 0.5  # See `Tree.close`. From here to 0.7, the time hardly changes.
_EARLY_WORK = 100  # work below a node before it is sequenced early: about what that costs


class _TreePosition:
    partition: int
    depth: int
    fixed: int  # how many products the node of the main search has assigned
    spent: int  # the work of earlier calls


class _AssignmentLevel:
    cost: float  # a lower bound
    loss: float  # likewise
    road: float  # the loss if nothing waited
    begun: int  # the work done before this node, or -1 once its sequences were searched
    tried: int  # how many of its product's groups


class Tree(NamedTuple):
    """A depth-first walk, which can be paused and resumed. Depth counts assigned products."""

    candidates: Candidates
    twin: Ints  # [group]
    sequenced_from: int  # the depth from which every node's sequences are searched
    close: float  # above that, its bound must first take this share of the loss left for waits
    state: _TreePosition
    path: Records[_AssignmentLevel]  # [depth]


def new_tree(choices: Choices, no_wait: bool, exact: bool) -> Tree:
    """`exact` says that the margins are fine. With wide ones, the rough bound is soon enough."""
    products = len(choices.order)
    groups = np.full((products, len(choices.twins) + 1), -1)
    for row, able in zip(groups, choices.groups, strict=True):
        row[: len(able)] = able
    return Tree(
        candidates=Candidates(np.array(choices.order, np.int64), groups, choices.extra),
        twin=np.array(choices.twins),
        sequenced_from=products if no_wait else choices.core,
        close=_CLOSE if exact and not no_wait else math.inf,
        state=new_record(_TreePosition),
        path=new_records(_AssignmentLevel, products + 1),
    )


def start_tree(tree: Tree, walk: Sequences, fixed: int) -> None:
    """`walk.picking` must be up to date with the groups of the node."""
    state, walk.state.placing = tree.state, EXHAUSTED
    state.partition, state.depth, state.fixed, state.spent = -1, fixed - 1, fixed, 0


@inner
def _back(tree: Tree, walk: Sequences) -> None:
    tree.state.depth -= 1
    if tree.state.depth >= tree.state.fixed:
        j = tree.candidates.order[tree.state.depth]
        walk.picking.held[walk.picking.group[j]] ^= 1 << j
        walk.picking.group[j] = -1


@inner
def _next_partition(tree: Tree, walk: Sequences, trips: Trips, found: Partitions) -> None:
    row, depth = tree.state.partition, tree.state.fixed
    load_routes(walk, trips, found.routes[row])
    tree.path[depth].road = set_routes(walk.tables, trips, found.routes[row])
    tree.path[depth].cost = found.bounds[row].cost
    tree.path[depth].loss = found.bounds[row].loss
    tree.state.depth = depth
    walk.state.work += 1 << walk.tables.core >> _TABLE_SHIFT - 2


@inner
def _next_group(tree: Tree, walk: Sequences) -> bool:
    """Go one product deeper, if it has a group left. Of twins, the earlier gets work first."""
    picking, depth = walk.picking, tree.state.depth
    if depth == len(tree.candidates.order):
        return False
    j, g = tree.candidates.order[depth], tree.candidates.groups[depth, tree.path[depth].tried]
    while g >= 0 and tree.twin[g] >= 0 and not picking.held[tree.twin[g]]:
        tree.path[depth].tried += 1
        g = tree.candidates.groups[depth, tree.path[depth].tried]
    if g < 0:
        return False
    tree.path[depth].tried += 1
    picking.group[j], tree.state.depth = g, depth + 1
    picking.held[g] |= 1 << j
    child, parent = tree.path[depth + 1], tree.path[depth]
    child.loss, child.road = parent.loss, parent.road
    child.cost = parent.cost + tree.candidates.extra[g, j]
    return True


@inner
def _enter(tree: Tree, walk: Sequences, pending: NewIncumbents) -> None:
    """Bound the node just reached, and leave it again if it is cut."""
    depth, held = tree.state.depth, walk.picking.held
    node, tree.path[depth].tried = tree.path[depth], 0
    cutoff = cutoff_at(pending, node.cost)
    for g in range(len(held)):
        changed = (
            depth == tree.state.fixed or g == walk.picking.group[tree.candidates.order[depth - 1]]
        )
        if changed and not fits_shift(walk.day, g, held[g]):
            node.loss = math.inf
        if changed and node.loss < cutoff:
            node.loss = max(node.loss, node.road + group_loss(walk.tables, g, held[g]))
            walk.state.work += min(1 << depth, len(walk.tables.price)) >> _TABLE_SHIFT
    tree.path[depth].begun = tree.state.spent + walk.state.work
    if node.loss >= cutoff:
        _back(tree, walk)


@inner
def _worth_sequencing(tree: Tree, walk: Sequences, pending: NewIncumbents) -> bool:
    """Whether to search the node's sequences now. Until the critical products have groups, that
    pays only if the rough bound is close, and the children so far have taken long."""
    depth = tree.state.depth
    if tree.path[depth].begun < 0 or depth >= tree.sequenced_from:
        return bool(tree.path[depth].begun >= 0)
    work = tree.state.spent + walk.state.work - tree.path[depth].begun
    if depth < 2 or work < _EARLY_WORK or tree.candidates.groups[depth, tree.path[depth].tried] < 0:
        return False
    node = tree.path[depth]
    room = cutoff_at(pending, node.cost) - node.road
    return bool(node.loss - node.road >= tree.close * room)


@inner
def _is_whole_without_picks(
    day: DayPlan | None, walk: Sequences, trips: Trips, pending: NewIncumbents, partition: int
) -> bool:
    """If every product is in store, a partition is a plan, and is entered as one."""
    if day is None:
        return False
    if not walk.picks:
        enter_plan(walk, trips, pending, partition, 0.0, 0.0)
    return not walk.picks


@kernel
def search_pickings(
    tree: Tree, walk: Sequences, trips: Trips, found: Partitions, pending: NewIncumbents
) -> bool:
    """Walk on for some milliseconds, or until `pending` is full. Return whether all is done."""
    tree.state.spent, walk.state.work = tree.state.spent + walk.state.work, 0
    while walk.state.work < _WORK and not is_full(pending):
        walk.state.work += 1
        row, depth = tree.state.partition, tree.state.depth
        if walk.state.placing >= 0:
            cost, road = tree.path[depth].cost, tree.path[depth].road
            search_sequences(walk, trips, pending, row, cost, road, _WORK)
            if walk.state.placing == EXHAUSTED:
                _back(tree, walk)
            continue
        if depth < tree.state.fixed:
            tree.state.partition += 1
            if row + 1 == len(found.routes):
                return True
            _next_partition(tree, walk, trips, found)
        elif _is_whole_without_picks(walk.day, walk, trips, pending, row):
            _back(tree, walk)
            continue
        elif _worth_sequencing(tree, walk, pending):
            tree.path[depth].begun = -1
            start_sequences(walk, trips, cutoff_at(pending, tree.path[depth].cost))
            if walk.state.placing == EXHAUSTED:
                _back(tree, walk)
            continue
        elif not _next_group(tree, walk):
            _back(tree, walk)
            continue
        _enter(tree, walk, pending)
    return False
