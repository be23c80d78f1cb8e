"""Runs an exact method on each block of an instance, and adds up what it proves."""

import hashlib
import json
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from csa_milp.errors import PlanError
from csa_milp.problem.front import Front, Tolerance
from csa_milp.problem.pareto import Values
from csa_milp.problem.plan import Lists, Plan, as_lists
from csa_milp.problem.scoring import score
from csa_milp.problem.timing.best import timed
from csa_milp.proof.block_sums import FULL, ROUGH, Detail, add_up, widen, widest
from csa_milp.proof.blocks import Block, find_blocks
from csa_milp.proof.control import Setback
from csa_milp.proof.proof import Proof
from csa_milp.solving.options import FINEST_TOLERANCE, Options
from csa_milp.solving.run import Run

_SHORTEST_TURN = 0.25  # seconds; a shorter one would go on setting up
_SUM_EVERY = 1.0  # seconds at least between rough sums,
_SUM_SHARE = 1 / 30  # which take at most this share of the time
_KIND = "blocks/1"  # the format in which a front file stores the blocks' proofs


def solve_blocks(run: Run, blocks: list[Block], method: Callable[[Run], None]) -> None:
    if run.proof.status() == "complete":  # Its unmarked points are too close for any sum to tell.
        return
    run.say(f"the instance falls into {len(blocks)} independent blocks, which are proven in turn")
    _Blocks(run, blocks).solve(method)


def explains_tolerance(run: Run, front: Front) -> bool:
    """Whether adding up the run's blocks could have widened its tolerances to the front's."""
    asked, stored = run.options.tolerance, front.tolerance
    if run.options.constraints or not (blocks := find_blocks(run.problem, run.options.space)):
        return False
    most = widest(asked, _block_tolerance(asked, len(blocks)), blocks, FULL, len(front.points))
    return stored.cost <= most.cost and stored.freshness <= most.freshness


def _block_tolerance(asked: Tolerance, blocks: int) -> Tolerance:
    """Freshness tolerances add up. A finer one on cost lets more points get their own proof."""
    return Tolerance(
        cost=max(FINEST_TOLERANCE, asked.cost / 5),
        freshness=max(FINEST_TOLERANCE, 0.9 * asked.freshness / blocks),
    )


class _Turn(Run):
    """A block's run. Its clock is that of the whole, from which it gets one share at a time."""

    def __init__(self, whole: Run, block: Block, number: int, options: Options) -> None:
        super().__init__(block.problem, options)
        self.whole, self.number, self.compilation = whole, number, whole.compilation
        self.finished, self._began, self.warmed_by = False, 0.0, whole.warmed_by

    def take(self, seconds: float, method: Callable[[Run], None]) -> None:
        self.options, self._began = replace(self.options, time_limit=seconds), self.whole.elapsed()
        method(self)
        self.finished = self.remaining() > 0 or not self.proof.wanted()

    def elapsed(self) -> float:
        return self.whole.elapsed() - self._began

    def remaining(self) -> float:
        return min(super().remaining(), self.whole.remaining())

    def say(self, message: str) -> None:
        self.whole.say(f"block {self.number}: {message}")


class _Blocks:
    def __init__(self, run: Run, blocks: list[Block]) -> None:
        self.run, self.blocks, self._due = run, blocks, time.monotonic() + _SUM_EVERY
        tolerance = _block_tolerance(run.options.tolerance, len(blocks))
        options = replace(run.options, points=None, goal=None, tolerance=tolerance)
        self.turns = [_Turn(run, block, n, options) for n, block in enumerate(blocks, 1)]
        self.proofs = [turn.proof for turn in self.turns]
        for turn in self.turns:
            turn.save = self._update_sum_if_due

    def solve(self, method: Callable[[Run], None]) -> None:
        run = self.run
        self._take_over()
        try:
            self._take_turns(method)
        except KeyboardInterrupt:  # It came while a kernel was being compiled.
            run.interrupted = True
        for turn in self.turns:
            if turn.setback and not run.setback:
                cause = f"in block {turn.number}, {turn.setback.cause}"
                run.setback = turn.setback._replace(cause=cause)
        complete = all(proof.status() == "complete" for proof in self.proofs)
        ended = complete or not self._waiting()
        self._update_sum(FULL if ended and not run.interrupted else ROUGH)
        if run.proof.refutations:
            cause = "a plan refuted the sum of the blocks; please report this instance"
            run.setback = Setback("solver-failure", cause)
        elif complete and not run.interrupted and widen(run.proof, self.proofs):
            cost, freshness = run.proof.tolerance.cost, run.proof.tolerance.freshness
            run.notes.append(
                f"the sum of {len(self.blocks)} blocks is complete only within wider tolerances"
                f" than were asked: {cost:g} of cost and {freshness:g} in freshness"
            )

    def _take_over(self) -> None:
        """Hand the blocks their part of a resumed run, or of a given warm start."""
        whole = self.run.proof
        if whole.checkpoint:
            if restore_blocks(whole.checkpoint, self.blocks, self.proofs):
                return
            self.run.say("warning: the checkpoint does not fit the blocks, so each is proven anew")
        for block, proof in zip(self.blocks, self.proofs, strict=True):
            plans = []
            for sequences, routes, types in sorted({block.share_of(p.plan) for p in whole.front}):
                with suppress(PlanError):
                    plans.append(timed(block.problem, sequences, routes, "full", types))
            proof.add(plans)

    def _take_turns(self, method: Callable[[Run], None]) -> None:
        """Each gets an equal share of the time left. What some leave over goes round again."""
        run = self.run
        while waiting := self._waiting():
            for index, turn in enumerate(waiting):
                if run.remaining() <= 0 or any(not proof.utopia() for proof in self.proofs):
                    return
                share = run.remaining() / (len(waiting) - index)
                turn.take(max(share, _SHORTEST_TURN), method)
                self._update_sum_if_due()

    def _waiting(self) -> list[_Turn]:
        return [turn for turn in self.turns if not turn.finished and turn.proof.wanted()]

    def _update_sum_if_due(self) -> None:
        if (began := time.monotonic()) >= self._due:
            self._due = math.inf
            self._update_sum(ROUGH)
            self.run.publish()
            self._due = began + max(_SUM_EVERY, (time.monotonic() - began) / _SUM_SHARE)

    def _update_sum(self, detail: Detail) -> None:
        whole = self.run.proof
        warmers = (turn.warmed_by for turn in self.turns if turn.warmed_by != "none")
        self.run.warmed_by = next(warmers, self.run.warmed_by)
        if any(proof.refutations for proof in self.proofs):
            whole.retract()
        add_up(whole, self.blocks, self.proofs, detail)
        whole.checkpoint = to_checkpoint(self.blocks, self.proofs)


def to_checkpoint(blocks: Sequence[Block], proofs: Sequence[Proof]) -> dict[str, Any]:
    states = [
        {
            "plans": [_stored(scored.plan, len(proof.problem.fleet)) for scored in proof.front],
            "none_up_to": proof.dual_bounds[0].cost,
            "bound": proof.dual_bounds[1:],
            "checkpoint": proof.checkpoint if proof.wanted() else None,
        }
        for proof in proofs
    ]
    states = json.loads(json.dumps(states))
    return {"kind": _KIND, "blocks": states, "digest": _digest(blocks, states)}


def _stored(plan: Plan, kinds: int) -> list[object]:
    return [plan.sequences, plan.finish, plan.routes, *([plan.kinds] if kinds > 1 else [])]


def _restored(picks: Lists, finish: list[float], routes: Lists, types: Sequence[int] = ()) -> Plan:
    return Plan(as_lists(picks), tuple(finish), as_lists(routes), tuple(types))


def restore_blocks(saved: dict[str, Any], blocks: Sequence[Block], proofs: Sequence[Proof]) -> bool:
    """Return False, and restore nothing, unless it is the unchanged state of these blocks."""
    if saved.get("kind") != _KIND or saved.get("digest") != _digest(blocks, saved.get("blocks")):
        return False
    try:
        fronts = [
            [score(proof.problem, _restored(*plan), "full") for plan in state["plans"]]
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
