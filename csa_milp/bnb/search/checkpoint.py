"""The open nodes of a search as a front file stores them, in the format `bnb/2`.

A node is written as the digits of its groups, and then a slash before each of its sets.
`bnb/1` has no sets, another branching order, and a digest that leaves the order out. Without a
digest, as version 0.1.0 wrote it, nothing shows that its nodes are all there, so it is not used.
"""

import hashlib
import json
import math
from typing import Any, NamedTuple

import numpy as np

from csa_milp.bnb.search.incumbents import FINEST, Incumbents, Margins
from csa_milp.bnb.search.nodes import Name, branching_order
from csa_milp.bnb.search.picking_first.choice import assignment_order, picking_first
from csa_milp.problem.arithmetic import COST_NOISE, FRESHNESS_NOISE
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.proof.proof import Proof

_KIND, _FIRST_KIND = "bnb/2", "bnb/1"


class Start(NamedTuple):
    """The closed nodes were pruned against a front, so that front is part of the state."""

    order: list[int]
    names: list[Name]
    against: list[Values]
    margins: Margins


def fresh_start(proof: Proof) -> Start:
    order = assignment_order if picking_first(proof.problem, proof.space) else branching_order
    return Start(order(proof.problem), [Name()], [], FINEST)


def to_checkpoint(incumbents: Incumbents, order: list[int], names: list[Name]) -> dict[str, Any]:
    saved = {
        "kind": _KIND,
        "order": order,
        "open": ["/".join(["".join(map(str, groups)), *map(str, sets)]) for groups, sets in names],
        "against": [list(point) for point in incumbents.points()],
        "margins": list(incumbents.margins),
    }
    return saved | {"digest": _digest(saved, incumbents.proof)}


def _digest(saved: dict[str, Any], proof: Proof) -> str:
    """A node that went missing would count as searched, and nothing else in a file shows that."""
    state = [proof.space, saved["open"], saved["against"], saved["margins"]]
    state += [saved["order"]] * (saved["kind"] != _FIRST_KIND)
    return hashlib.sha256(json.dumps(state).encode()).hexdigest()[:16]


def from_checkpoint(proof: Proof) -> Start:
    """Where the proof's checkpoint left off, if it holds, or else the root."""
    start = stored_start(proof)
    return start if start and start.names else fresh_start(proof)


def stored_start(proof: Proof) -> Start | None:
    """None if the checkpoint may have been changed, or does not fit the proof's plans."""
    saved, problem = proof.checkpoint or {}, proof.problem
    try:
        start = Start(
            list(map(int, saved["order"])),
            list(dict.fromkeys(map(_name, saved["open"]))),
            [Values(float(cost), float(freshness)) for cost, freshness in saved["against"]],
            Margins(*map(float, saved["margins"])),
        )
        first = saved["kind"] == _FIRST_KIND and start.order == _first_order(problem)
        holds = (
            (first or saved["kind"] == _KIND)
            and saved["digest"] == _digest(saved, proof)
            and sorted(start.order) == problem.picked
            and all(_fits(name, problem) for name in start.names)
            and all(own >= finest for own, finest in zip(start.margins, FINEST, strict=True))
            and all(_is_matched(proof, point) for point in _standing(start, problem))
        )
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        return None
    return start if holds else None


def _name(text: str) -> Name:
    groups, *sets = text.split("/")
    return Name(tuple(map(int, groups)), tuple(map(int, sets)))


def _fits(name: Name, problem: Problem) -> bool:
    left = (1 << len(problem.customers)) - 1
    for mask in name.sets:
        if mask <= 0 or mask & ~left:
            return False
        left ^= mask
    known = all(g < len(problem.groups) for g in name.groups)
    return known and len(name.groups) <= len(problem.picked)


def _first_order(problem: Problem) -> list[int]:
    weight = problem.rate**2 * problem.hours.min(axis=0) * np.bincount(problem.flat_orders[1])
    order: list[int] = np.argsort(-weight, kind="stable").tolist()
    return order


def _standing(start: Start, problem: Problem) -> list[Values]:
    """With wide margins, a point that no plan could match only gives up the plans beyond it."""
    beyond = math.inf if start.margins == FINEST else problem.no_loss * (1 - 1e-12)
    return [point for point in start.against if point.freshness < beyond]


def _is_matched(proof: Proof, point: Values) -> bool:
    cost, freshness = point.cost * (1 + 2 * COST_NOISE), point.freshness - 2 * FRESHNESS_NOISE
    if proof.goal:  # A file keeps only the answer, and no step beyond it needs a plan.
        most_cost, least_freshness = proof.goal.concerns(proof.front)
        if point.cost > most_cost or freshness < least_freshness:
            return True
    return any(plan.cost <= cost and plan.freshness >= freshness for plan in proof.front)
