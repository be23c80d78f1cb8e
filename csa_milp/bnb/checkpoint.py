"""The open nodes of a search as a front file stores them, in the format `bnb/1`."""

import hashlib
import json
from typing import Any, NamedTuple

from csa_milp.bnb.assignments import Assignments, branching_order
from csa_milp.bnb.incumbents import FINEST, Margins
from csa_milp.problem.arithmetic import COST_NOISE, FRESHNESS_NOISE
from csa_milp.problem.pareto import Values
from csa_milp.proof.proof import Proof


class Start(NamedTuple):
    """The closed nodes were pruned against a front, so that front is part of the state."""

    prefixes: list[tuple[int, ...]]
    against: list[Values]
    margins: Margins


ROOT = Start([()], [], FINEST)

_FIRST_KEYS = {"kind", "order", "open", "against"}  # all that version 0.1.0 wrote


def to_checkpoint(nodes: Assignments) -> dict[str, Any]:
    saved = {
        "kind": "bnb/1",
        "order": nodes.order,
        "open": ["".join(map(str, node.prefix)) for node in nodes.open()],
        "against": [list(point) for point in nodes.incumbents.points()],
        "margins": list(nodes.incumbents.margins),
    }
    return saved | {"digest": _digest(saved, nodes.incumbents.proof)}


def _digest(saved: dict[str, Any], proof: Proof) -> str:
    """A node that went missing would count as searched, and nothing else in a file shows that."""
    state = [proof.space, saved["open"], saved["against"], saved["margins"]]
    return hashlib.sha256(json.dumps(state).encode()).hexdigest()[:16]


def from_checkpoint(proof: Proof) -> Start:
    """Where the proof's checkpoint left off, if it holds, or else the root."""
    saved, problem, tolerance = proof.checkpoint or {}, proof.problem, proof.tolerance
    # One that states no margins was pruned at a hundredth of the tolerances, and within a node
    # at up to twice that in freshness.
    implied = tolerance.cost / 100, 2 * max(tolerance.freshness / 100, 10 * FRESHNESS_NOISE)
    try:
        start = Start(
            list(dict.fromkeys(tuple(map(int, prefix)) for prefix in saved["open"])),
            [Values(float(cost), float(freshness)) for cost, freshness in saved["against"]],
            Margins(*map(float, saved.get("margins", implied))),
        )
        holds = (
            saved["kind"] == "bnb/1"
            and (saved.keys() <= _FIRST_KEYS or saved["digest"] == _digest(saved, proof))
            and saved["order"] == branching_order(problem)
            and all(len(prefix) <= len(problem.products) for prefix in start.prefixes)
            and all(g < len(problem.groups) for prefix in start.prefixes for g in prefix)
            and all(own >= finest for own, finest in zip(start.margins, FINEST, strict=True))
            and all(_is_matched(proof, point) for point in start.against)
        )
    except (KeyError, TypeError, ValueError):
        return ROOT
    return start if holds and start.prefixes else ROOT


def _is_matched(proof: Proof, point: Values) -> bool:
    cost, freshness = point.cost * (1 + 2 * COST_NOISE), point.freshness - 2 * FRESHNESS_NOISE
    if proof.goal:  # A file keeps only the answer, and no step beyond it needs a plan.
        most_cost, least_freshness = proof.goal.concerns(proof.front)
        if point.cost > most_cost or freshness < least_freshness:
            return True
    return any(plan.cost <= cost and plan.freshness >= freshness for plan in proof.front)
