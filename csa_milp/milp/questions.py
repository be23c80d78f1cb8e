"""Turns corners of the front into requests to the solver, and answers into plans and claims."""

import math
from bisect import bisect_left, insort
from dataclasses import dataclass

import numpy as np

from csa_milp.errors import PlanError
from csa_milp.milp.formulation import STEEPEST_TANGENT, decays, tangent
from csa_milp.milp.matrix import MAGNIFY, Matrix, Row, to_rows
from csa_milp.milp.protocol import Request
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Floats
from csa_milp.problem.scoring import Scored
from csa_milp.problem.timing import appraise, timed
from csa_milp.proof.proof import Corner, Proof

_WHOLE = 1000.0  # What the solver sees for the cost that matters to a question.
_UNSEEN = 10.0  # Before any plan is known, that cost is so many times the least conceivable.
_MOST_EXCLUDED = 1000  # Past this, the sweep would be enumerating plans one solve at a time.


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
        self.proof, self.matrix = proof, matrix
        self.precision = proof.tolerance.freshness / 5  # added to each claim, for rounding
        # A tangent falls short by about step**2 / 2 at that distance from where it touches.
        self._step = math.sqrt(self.precision / len(matrix.decay) / 2)
        self._learnt: list[tuple[float, list[float]]] = []  # cost, decays of solutions seen
        self._excluded: list[list[int]] = []  # the binaries at 1 in solutions that are cut off
        self._starts: dict[Values, Floats] = {}

    def ask(self, corners: list[Corner], seconds: float, caution: int) -> Question:
        rows: list[Row] = [
            (-math.inf, dict.fromkeys(ones, 1.0), len(ones) - 1.0) for ones in self._excluded
        ]
        front, matrix = self.proof.front, self.matrix
        start = self._start(front[max(corners[0].index - 1, 0)]) if front else None
        if corners[0].freshness == -math.inf:
            objective = np.zeros(matrix.width)
            costs = self._costs(self._yardstick(corners))
            objective[list(costs)] = list(costs.values())
            gap = self.proof.tolerance.cost / 16 * (_WHOLE if front else _WHOLE / _UNSEEN)
        else:
            objective = np.zeros(matrix.width + len(corners))
            objective[matrix.freshness] = -1.0
            objective[matrix.width :] = [MAGNIFY * corner.freshness for corner in corners]
            rows += self._cap_rows(corners) + self._tangent_rows(corners)
            gap = MAGNIFY * self.precision / 20
            if start is not None:
                start = np.concatenate((start, np.eye(len(corners))[0]))
        known = math.inf if start is None else float(objective @ start)
        request = Request(objective, to_rows(rows), start, gap, seconds, caution)
        return Question(corners, request, known, self._points_within(corners))

    def is_stuck(self, question: Question) -> bool:
        """Whether a question has neither led to a new point nor closed its corners."""
        return question.points == self._points_within(question.corners) and any(
            self.proof.bound_at(corner.cap) > corner.freshness + self.proof.tolerance.freshness
            for corner in question.corners
        )

    def _points_within(self, corners: list[Corner]) -> list[Scored]:
        dearest = corners[-1].cap * (1 + self.proof.tolerance.cost / 4)
        return [p for p in self.proof.front if corners[0].left <= p.cost <= dearest]

    def claims(self, question: Question, bound: float) -> list[Values]:
        """What follows from a lower bound on the objective. Excluded plans are on the front's
        side of each corner, so no claim goes past the corner."""
        if question.about_cost:
            floor = bound / _WHOLE * self._yardstick(question.corners)
            floor *= 1 - self.proof.tolerance.cost / 4
            floor = math.nextafter(floor, -math.inf)
            return [Values(min(floor, question.corners[0].cap), -math.inf)]
        rise = max(0.0, -bound / MAGNIFY) + self.precision
        return [Values(corner.cap, corner.freshness + rise) for corner in question.corners]

    def plan(self, values: Floats) -> Scored | None:
        """Round a solution, and re-time and re-score it. None if it is no feasible plan."""
        try:
            return timed(self.proof.problem, *self.matrix.read(values), self.proof.space)
        except PlanError:
            return None

    def refine(self, question: Question, values: Floats) -> bool:
        """Learn from a solution that promised more than its plan keeps. False if we cannot."""
        matrix, plan = self.matrix, self.plan(values)
        if plan and not question.about_cost:
            touching = self._touching(question.corners)
            lessons = [(values[matrix.decay] / MAGNIFY).tolist(), decays(self.proof.problem, plan)]
            if sum(self._touch(touching, lesson) for lesson in lessons):
                self._learnt += [(question.corners[0].left, lesson) for lesson in lessons]
                self._learnt += [(plan.cost, lesson) for lesson in lessons]
                return True
        # Rounding let it through. The plan has been dealt with exactly, so it can be cut off.
        if plan and self.proof.space == "full":
            best = appraise(self.proof.problem, plan.plan.sequences, plan.plan.routes, "full").best
            if best > plan.freshness + self.precision / 2:
                return False
        ones = matrix.binaries[values[matrix.binaries] > 0.5].tolist()
        if ones in self._excluded or not ones or len(self._excluded) >= _MOST_EXCLUDED:
            return False
        self._excluded.append(ones)
        return True

    def _start(self, scored: Scored) -> Floats | None:
        key = Values(scored.cost, scored.freshness)
        if key not in self._starts:
            sequences, routes = self.matrix.formulation.equivalent(scored.plan)
            fitted = timed(self.proof.problem, sequences, routes, self.proof.space)
            self._starts[key] = self.matrix.values(fitted)
        values = self._starts[key]
        return None if any(values[ones].min() > 0.5 for ones in self._excluded) else values

    def _cap_rows(self, corners: list[Corner]) -> list[Row]:
        """One binary for each corner chooses the cost cap, and the freshness to beat."""
        width, yardstick = self.matrix.width, self._yardstick(corners)
        caps = {
            width + i: -_WHOLE * max(corner.cap, corner.left) / yardstick
            for i, corner in enumerate(corners)
        }
        rows: list[Row] = [(1.0, dict.fromkeys(caps, 1.0), 1.0)]
        if corners[0].cap < self.proof.dearest:
            rows.append((-math.inf, self._costs(yardstick) | caps, 0.0))
        return rows

    def _yardstick(self, corners: list[Corner]) -> float:
        """The cost that matters to a question."""
        highest = max(corners[-1].cap, corners[-1].left, self.matrix.least_cost)
        if corners[-1].index == 0 and highest >= self.proof.dearest:
            return _UNSEEN * self.matrix.least_cost
        return highest

    def _costs(self, yardstick: float) -> dict[int, float]:
        """Scale costs to the question. All belong to binaries, so one far past the yardstick
        can be cut down and still rule its binary out. Huge ones have led to false optima."""
        return {
            column: _WHOLE * min(cost / yardstick, 2.0) for column, cost in self.matrix.cost.items()
        }

    def _touching(self, corners: list[Corner]) -> list[list[float]]:
        """For each customer, the decays at which tangents touch: those of plans nearby."""
        touching: list[list[float]] = [[] for _ in self.matrix.decay]
        first, last = corners[0], corners[-1]
        for scored in self.proof.front[first.index - 1 : last.index]:
            self._touch(touching, decays(self.proof.problem, scored))
        for cost, lesson in self._learnt:
            if first.left <= cost <= max(last.cap, last.left):
                self._touch(touching, lesson)
        return touching

    def _touch(self, touching: list[list[float]], wanted: list[float]) -> int:
        """Add each decay that is not near one already there, and return how many."""
        added = 0
        for points, decay in zip(touching, wanted, strict=True):
            decay = min(decay, STEEPEST_TANGENT)
            at, step = bisect_left(points, decay), self._step * math.exp(-decay / 2)
            if all(abs(point - decay) > step for point in points[max(at - 1, 0) : at + 1]):
                insort(points, decay)
                added += 1
        return added

    def _tangent_rows(self, corners: list[Corner]) -> list[Row]:
        matrix, rows = self.matrix, []
        for m, points in enumerate(self._touching(corners)):
            for decay in points:
                slope, top = tangent(self.proof.problem.constant, decay)
                terms = {matrix.freshness[m]: 1.0, matrix.decay[m]: slope}
                rows.append((-math.inf, terms, MAGNIFY * top))
        return rows
