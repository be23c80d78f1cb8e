"""The proofs of an instance's blocks as a front file stores them, in the format `blocks/1`."""

import hashlib
import json
import math
from collections.abc import Sequence
from typing import Any

from csa_milp.errors import PlanError
from csa_milp.problem.pareto import Values
from csa_milp.problem.plan import Plan, as_lists
from csa_milp.problem.scoring import score
from csa_milp.proof.blocks import Block
from csa_milp.proof.proof import Proof

_KIND = "blocks/1"


def to_checkpoint(blocks: Sequence[Block], proofs: Sequence[Proof]) -> dict[str, Any]:
    states = [
        {
            "plans": [[p.plan.sequences, p.plan.finish, p.plan.routes] for p in proof.front],
            "none_up_to": proof.dual_bounds[0].cost,
            "bound": proof.dual_bounds[1:],
            "checkpoint": proof.checkpoint if proof.wanted() else None,
        }
        for proof in proofs
    ]
    states = json.loads(json.dumps(states))
    return {"kind": _KIND, "blocks": states, "digest": _digest(blocks, states)}


def restore_blocks(saved: dict[str, Any], blocks: Sequence[Block], proofs: Sequence[Proof]) -> bool:
    """Return False, and restore nothing, unless it is the unchanged state of these blocks."""
    if saved.get("kind") != _KIND or saved.get("digest") != _digest(blocks, saved.get("blocks")):
        return False
    try:
        fronts = [
            [
                score(proof.problem, Plan(as_lists(picks), tuple(finish), as_lists(routes)), "full")
                for picks, finish, routes in state["plans"]
            ]
            for proof, state in zip(proofs, saved["blocks"], strict=True)
        ]
    except PlanError:
        return False
    for proof, front, state in zip(proofs, fronts, saved["blocks"], strict=True):
        proof.add(front)
        proof.add_dual_bounds(
            [Values(state["none_up_to"], -math.inf), *map(Values._make, state["bound"])]
        )
        proof.checkpoint = state["checkpoint"]
    return True


def _digest(blocks: Sequence[Block], states: object) -> str:
    """A changed state would pass for proven. The front's own hash covers the instance."""
    text = json.dumps([[block.customers for block in blocks], states], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]
