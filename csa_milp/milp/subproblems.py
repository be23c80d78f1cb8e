"""Turns corners of the front into requests to the solver, and answers into plans and claims."""

import math
from dataclasses import dataclass

import numpy as np

from csa_milp.errors import PlanError
from csa_milp.milp.formulation import decays
from csa_milp.milp.matrix import MAGNIFY, Matrix, Row, to_rows
from csa_milp.milp.no_good_cuts import Exclusions
from csa_milp.milp.protocol import Request
from csa_milp.milp.tangents import Tangents
from csa_milp.milp.trusted_range import MOST_LOSS, TRUSTED_SHARE
from csa_milp.problem.arithmetic import COST_NOISE
from csa_milp.problem.pareto import Values
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats
from csa_milp.problem.scoring import Scored
from csa_milp.problem.timing.best import Appraisal, appraise
from csa_milp.proof.proof import Corner, Proof, just_below

_WHOLE = 1000.0  # What the solver sees for the cost that matters to a question.
_UNSEEN = 10.0  # Before any plan is known, that cost is so many times the least conceivable.
_CAP_PADDING = 1e-9  # relative, so that rounding drops no plan that costs just the cap


@dataclass(frozen=True)
class Question:
    """Either "how cheap can a plan be?" or "how far can one rise above any of these corners?"."""

    corners: list[Corner]
    request: Request
    known: float  # the objective of a plan that the request admits, or inf
    points: list[Scored]  # the front between the corners when this was asked

    @property
    def about_cost(self) -> bool:
        return self.corners[0].freshness == -math.inf


class Questions:
    def __init__(self, proof: Proof, matrix: Matrix) -> None:
        self.proof, self.matrix, self._excluded = proof, matrix, Exclusions()
        self._no_loss = proof.problem.no_loss
        self._rounding = proof.problem.freshness_within(0.0) - self._no_loss  # of a large C
        self.stalest = self._no_loss - MOST_LOSS  # No claim goes below this freshness.
        self._learnt: list[tuple[float, list[float]]] = []  # cost, decays of solutions seen
        self._starts: dict[Values, Floats | None] = {}

    def askable(self) -> list[Corner]:
        """The wanted corners on which an answer can still make headway."""
        return [corner for corner in map(self._aimed, self.proof.wanted()) if self._is_open(corner)]

    def _aimed(self, corner: Corner) -> Corner:
        """Raise a corner to the least that can be claimed of it.

        That is above its point if the point is too stale for the solver to be trusted, or if a
        plan was cut off that might be fresher.
        """
        excluded = self._excluded.best_within(corner.cap)
        if corner.freshness == excluded == -math.inf:
            return corner
        level, tolerance = max(corner.freshness, excluded, self.stalest), self.proof.tolerance
        rooms = (room - (level - corner.freshness) for room in (corner.room, tolerance.freshness))
        hopeless = max(tolerance.freshness, 4 * TRUSTED_SHARE * (self._no_loss - level))
        room = next((r for r in rooms if r > 2 * self._rounding), hopeless + 4 * self._rounding)
        return corner._replace(freshness=level, room=room)

    def _is_open(self, corner: Corner) -> bool:
        best = self.proof.bound_at(corner.cap)
        return best > corner.freshness and best - corner.freshness >= corner.room

    def _margin(self, corners: list[Corner]) -> float:
        """What is added to the solver's bound for its rounding. If that is more than a corner
        has room for, the plans within it are cut off one by one and dealt with exactly."""
        loss = max(self._no_loss - corner.freshness for corner in corners)
        return max(min(corner.room for corner in corners) / 5, TRUSTED_SHARE * loss)

    def ask(self, corners: list[Corner], seconds: float, caution: int) -> Question:
        front, matrix, cap = self.proof.front, self.matrix, corners[-1].cap
        about_cost = corners[0].freshness == -math.inf
        cap = self.proof.dearest if about_cost else cap
        start, rows = self._start(corners[0], cap), self._excluded.rows(cap)
        # A budget may lie closer under the cheapest point than any bound on cost could show.
        budgeted = about_cost and bool(front) and corners[0].cap > self.proof.below(0, 0.5)
        if budgeted:
            costs = self._costs(corners[0].cap or matrix.least_cost)
            start, most = None, _WHOLE * (1 + _CAP_PADDING) * bool(corners[0].cap)
            rows.append((-math.inf, costs, most))
        if about_cost:
            objective = np.zeros(matrix.width)
            costs = self._costs(self._yardstick(corners))
            objective[list(costs)] = list(costs.values())
            gap = self.proof.tolerance.cost / 16 * (_WHOLE if front else _WHOLE / _UNSEEN)
        else:
            objective = np.zeros(matrix.width + len(corners))
            objective[matrix.freshness] = -1.0
            objective[matrix.width :] = [MAGNIFY * (c.freshness - self._no_loss) for c in corners]
            rows += self._cap_rows(corners) + self._tangents(corners).rows()
            gap = MAGNIFY * self._margin(corners) / 20
            if start is not None:
                start = np.concatenate((start, np.eye(len(corners))[0]))
        known = self._known(corners) if start is None else float(objective @ start)
        known = math.inf if budgeted else known
        request = Request(objective, to_rows(rows), start, gap, seconds, caution)
        return Question(corners, request, known, self._points_within(corners))

    def _known(self, corners: list[Corner]) -> float:
        """With no start to give, the objective of the point beside the first corner. It is still a
        check on the answer, unless its solution may have been cut off."""
        corner = corners[0]
        point = self._beside(corner)
        if point is None or not self.is_intact(point.cost):
            return math.inf
        if corner.freshness == -math.inf:
            return _WHOLE * point.cost / self._yardstick(corners)
        return MAGNIFY * (corner.freshness - point.freshness + self._rounding)

    def is_intact(self, cost: float) -> bool:
        """Whether no plan at this cost or less has been cut off, unless it is infeasible."""
        return cost * (1 + COST_NOISE) < self._excluded.least_cost()

    def _beside(self, corner: Corner) -> Scored | None:
        """The point to a corner's left, or for the question of cost the cheapest."""
        front = self.proof.front
        if not front or (corner.index == 0 and corner.freshness > -math.inf):
            return None
        return front[max(corner.index - 1, 0)]

    def is_stuck(self, question: Question) -> bool:
        """Whether a question has neither led to a new point nor settled its corners."""
        same = question.points == self._points_within(question.corners)
        return same and any(map(self._is_open, question.corners))

    def _points_within(self, corners: list[Corner]) -> list[Scored]:
        dearest = corners[-1].cap
        if corners[0].freshness == -math.inf:
            dearest *= 1 + self.proof.tolerance.cost / 4
        return [p for p in self.proof.front if corners[0].left <= p.cost <= dearest]

    def claims(self, question: Question, bound: float) -> list[Values]:
        """What follows from a lower bound on the objective, and from the plans cut off."""
        corners, excluded = question.corners, self._excluded
        if question.about_cost:
            floor = bound / _WHOLE * self._yardstick(corners) * (1 - self.proof.tolerance.cost / 4)
            floor = just_below(min(floor, excluded.least_cost()))
            return [Values(min(floor, corners[0].cap), -math.inf)]
        rise = max(0.0, self._margin(corners) - bound / MAGNIFY)
        return [
            Values(c.cap, max(c.freshness + rise + self._rounding, excluded.best_within(c.cap)))
            for c in corners
        ]

    def plan(self, values: Floats) -> Appraisal:
        """Round a solution, and time and score it exactly."""
        try:
            plan = self.matrix.read(values)
        except PlanError:  # These binaries describe no plan at all.
            return Appraisal(math.inf, -math.inf, None)
        return self.appraise(plan)

    def appraise(self, plan: Plan) -> Appraisal:
        """A plan that cannot be held to the user's constraints is neither kept nor ruled out."""
        proof, constraints = self.proof, self.matrix.constraints
        found = appraise(proof.problem, plan.sequences, plan.routes, proof.space, plan.types)
        if constraints is None or found.best == -math.inf:
            return found
        values, broken = constraints.check(plan)
        if broken:
            return Appraisal(math.inf, -math.inf, None)
        return found._replace(scored=None) if values is None else found

    def refine(self, question: Question, values: Floats) -> bool:
        """Learn from a solution that promised more than its plan keeps. False if we cannot."""
        matrix, plan, corners = self.matrix, self.plan(values), question.corners
        ones = matrix.binaries[values[matrix.binaries] > 0.5].tolist()
        if not question.about_cost and plan.best > -math.inf:
            too_dear = plan.cost > corners[-1].cap
            costly = [column for column in ones if matrix.cost.get(column)]
            if too_dear and self._excluded.price_out(costly, plan.cost):
                return True
            lessons = [(values[matrix.decay] / MAGNIFY).tolist()]
            lessons += [decays(self.proof.problem, plan.scored)] if plan.scored else []
            if sum(map(self._tangents(corners).touch, lessons)):
                self._learnt += [(corners[0].left, lesson) for lesson in lessons]
                self._learnt += [(plan.cost, lesson) for lesson in lessons]
                return True
        return self._excluded.exclude(ones, plan)

    def _start(self, corner: Corner, cap: float) -> Floats | None:
        """The known plan next to a corner as a solution, if the question admits it."""
        if (scored := self._beside(corner)) is None:
            return None
        key = Values(scored.cost, scored.freshness)
        if key not in self._starts:
            self._starts[key] = self._as_solution(scored)
        values = self._starts[key]
        return values if values is not None and self._excluded.admit(values, cap) else None

    def _as_solution(self, scored: Scored) -> Floats | None:
        if scored.freshness < self.stalest:
            return None
        plan = self.matrix.formulation.equivalent(scored.plan)
        if not self.matrix.formulation.keeps_times(plan):
            return None
        fitted = self.appraise(plan).scored
        return self.matrix.values(fitted) if fitted else None

    def _cap_rows(self, corners: list[Corner]) -> list[Row]:
        """One binary for each corner chooses the cost cap, and the freshness to beat."""
        width, yardstick = self.matrix.width, self._yardstick(corners)
        caps = {
            width + i: -_WHOLE * corner.cap / yardstick * (1 + _CAP_PADDING)
            for i, corner in enumerate(corners)
        }
        rows: list[Row] = [(1.0, dict.fromkeys(caps, 1.0), 1.0)]
        if corners[0].cap < self.proof.dearest:
            rows.append((-math.inf, self._costs(yardstick) | caps, 0.0))
        return rows

    def _yardstick(self, corners: list[Corner]) -> float:
        """The cost that matters to a question."""
        highest = max(corners[-1].cap, corners[-1].left, self.matrix.least_cost)
        if corners[0].freshness == -math.inf and highest >= self.proof.dearest:
            return _UNSEEN * self.matrix.least_cost
        return highest

    def _costs(self, yardstick: float) -> dict[int, float]:
        """Scale costs to the question. All belong to binaries, so one far past the yardstick
        can be cut down and still rule its binary out. Huge ones have led to false optima."""
        return {
            column: _WHOLE * min(cost / yardstick, 2.0) for column, cost in self.matrix.cost.items()
        }

    def _tangents(self, corners: list[Corner]) -> Tangents:
        """None need be steeper than where one order alone loses more than the corner does."""
        first, last = corners[0], corners[-1]
        steepest = math.log(2 * max(self._no_loss - first.freshness, 1.0))
        tangents = Tangents(self.matrix, self._margin(corners), steepest)
        for scored in self.proof.front[max(first.index - 1, 0) : last.index]:
            tangents.touch(decays(self.proof.problem, scored))
        for cost, lesson in self._learnt:
            if first.left <= cost <= last.cap:
                tangents.touch(lesson)
        return tangents
