"""Turns search zones into subproblems for the solver, and answers into plans and dual bounds."""

import math
from bisect import bisect_left, insort
from dataclasses import dataclass

import numpy as np

from csa_milp.errors import PlanError
from csa_milp.milp.fixing import Fixing, Zones
from csa_milp.milp.formulation import decays, tangent
from csa_milp.milp.matrix import MAGNIFY, Matrix, Row, to_rows
from csa_milp.milp.no_good_cuts import NoGoodCuts
from csa_milp.milp.protocol import Request
from csa_milp.milp.trusted_range import MOST_LOSS, TRUSTED_SHARE
from csa_milp.problem.arithmetic import COST_NOISE
from csa_milp.problem.pareto import Values
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats
from csa_milp.problem.scoring import Scored
from csa_milp.problem.timing.best import Appraisal, appraise
from csa_milp.proof.proof import Proof, SearchZone, just_below

_WHOLE = 1000.0  # What the solver sees for a cost equal to the subproblem's cost scale.
_UNSEEN = 10.0  # Before any plan is known, that cost is so many times the least conceivable.
_CAP_PADDING = 1e-9  # relative, so that rounding drops no plan that costs just the cap


class Tangents:
    """The outer approximation of `exp` in one subproblem: tangents at the plans near it."""

    def __init__(self, matrix: Matrix, error: float, steepest: float) -> None:
        """Together they may overstate freshness by `error` near where they touch."""
        self._matrix, self._weight = matrix, matrix.formulation.weight
        self._steepest = [max(steepest - math.log(weight), 0.0) for weight in self._weight]
        # A tangent falls short by about step**2 / 2 at that distance from where it touches.
        self._step = math.sqrt(error / len(matrix.decay) / 2)
        self._touching: list[list[float]] = [[] for _ in matrix.decay]

    def touch(self, decays: list[float]) -> int:
        """Add one for each customer's decay that has none near it, and return how many."""
        added = 0
        for m, points in enumerate(self._touching):
            decay = min(decays[m], self._steepest[m])
            step = self._step * math.exp(-decay / 2) / math.sqrt(self._weight[m])
            at = bisect_left(points, decay)
            if all(abs(point - decay) > step for point in points[max(at - 1, 0) : at + 1]):
                insort(points, decay)
                added += 1
        return added

    def rows(self) -> list[Row]:
        matrix, rows = self._matrix, []
        for m, points in enumerate(self._touching):
            for decay in points:
                slope, top = tangent(0.0, self._weight[m], decay)
                terms = {matrix.freshness[m]: 1.0, matrix.decay[m]: slope}
                rows.append((-math.inf, terms, MAGNIFY * top))
        return rows


@dataclass(frozen=True)
class Subproblem:
    """Either minimise cost, or maximise how far a plan's freshness rises above any of the zones."""

    zones: list[SearchZone]
    request: Request
    known: float  # the objective of a plan that the request admits, or inf
    points: list[Scored]  # the front between the zones when this was built

    @property
    def minimises_cost(self) -> bool:
        return self.zones[0].freshness == -math.inf


class ZoneSubproblems:
    def __init__(self, proof: Proof, matrix: Matrix) -> None:
        self.proof, self.matrix, self._cuts = proof, matrix, NoGoodCuts()
        self._no_loss = proof.problem.no_loss
        self._rounding = proof.problem.freshness_within(0.0) - self._no_loss  # of a large C
        self.stalest = self._no_loss - MOST_LOSS  # No dual bound goes below this freshness.
        self._tangent_points: list[tuple[float, list[float]]] = []  # cost, decays of solutions seen
        self._starts: dict[Values, Floats | None] = {}
        self._fixing = Fixing.of(matrix)

    def open_zones(self) -> list[SearchZone]:
        """The wanted zones on which an answer can still make headway."""
        return [zone for zone in map(self._attainable, self.proof.wanted()) if self._is_open(zone)]

    def _attainable(self, zone: SearchZone) -> SearchZone:
        """Raise a zone's freshness to the lowest dual bound that the solver could prove for it.

        That is above its point if the point is too stale for the solver to be trusted, or if a
        plan was cut off that might be fresher.
        """
        excluded = self._cuts.best_within(zone.cap)
        if zone.freshness == excluded == -math.inf:
            return zone
        level, tolerance = max(zone.freshness, excluded, self.stalest), self.proof.tolerance
        rooms = (room - (level - zone.freshness) for room in (zone.room, tolerance.freshness))
        hopeless = max(tolerance.freshness, 4 * TRUSTED_SHARE * (self._no_loss - level))
        room = next((r for r in rooms if r > 2 * self._rounding), hopeless + 4 * self._rounding)
        return zone._replace(freshness=level, room=room)

    def _is_open(self, zone: SearchZone) -> bool:
        best = self.proof.bound_at(zone.cap)
        return best > zone.freshness and best - zone.freshness >= zone.room

    def _margin(self, zones: list[SearchZone]) -> float:
        """What is added to the solver's bound for its rounding. If that is more than a zone
        has room for, the plans within it are cut off one by one and dealt with exactly."""
        loss = max(self._no_loss - zone.freshness for zone in zones)
        return max(min(zone.room for zone in zones) / 5, TRUSTED_SHARE * loss)

    def build(self, zones: list[SearchZone], seconds: float, caution: int) -> Subproblem:
        front, matrix, cap = self.proof.front, self.matrix, zones[-1].cap
        minimises_cost = zones[0].freshness == -math.inf
        cap = self.proof.dearest if minimises_cost else cap
        start, rows = self._start(zones[0], cap), self._cuts.rows(cap)
        # A budget may lie closer under the cheapest point than any bound on cost could show.
        budgeted = minimises_cost and bool(front) and zones[0].cap > self.proof.below(0, 0.5)
        if budgeted:
            costs = self._costs(zones[0].cap or matrix.least_cost)
            start, most = None, _WHOLE * (1 + _CAP_PADDING) * bool(zones[0].cap)
            rows.append((-math.inf, costs, most))
        if minimises_cost:
            objective = self._cost_vector(self._cost_scale(zones))
            gap = self.proof.tolerance.cost / 16 * (_WHOLE if front else _WHOLE / _UNSEEN)
        else:
            objective = np.zeros(matrix.width + len(zones))
            objective[matrix.freshness] = -1.0
            objective[matrix.width :] = [MAGNIFY * (z.freshness - self._no_loss) for z in zones]
            rows += self._cap_rows(zones) + self._tangents(zones).rows()
            gap = MAGNIFY * self._margin(zones) / 20
            if start is not None:
                start = np.concatenate((start, np.eye(len(zones))[0]))
        known = self._known(zones) if start is None else float(objective @ start)
        known = math.inf if budgeted else known
        fixed = [] if minimises_cost else self._fixed(zones)
        request = Request(objective, to_rows(rows), start, gap, seconds, caution, fixed)
        return Subproblem(zones, request, known, self._points_within(zones))

    def _fixed(self, zones: list[SearchZone]) -> list[int]:
        """The binaries that no plan in these zones needs. Those of the point beside them stay
        free, as it is the start, and a check on the answer."""
        if self._fixing is None or (point := self._beside(zones[0])) is None:
            return []
        scale, slack = self._cost_scale(zones), self._margin(zones) + self._rounding
        caps = [(_WHOLE * z.cap / scale, self._no_loss - z.freshness + slack) for z in zones]
        near = self.proof.front[max(zones[0].index - 2, 0) : zones[-1].index + 1]
        gain = min(near[-1].freshness - near[0].freshness, MOST_LOSS)
        slope = gain / (_WHOLE * max((near[-1].cost - near[0].cost) / scale, COST_NOISE))
        wanted = Zones(self._cost_vector(scale), np.array(caps), slope)
        return self._fixing.columns(wanted, self.matrix.formulation.equivalent(point.plan))

    def _known(self, zones: list[SearchZone]) -> float:
        """With no start to give, the objective of the point beside the first zone. It is still a
        check on the answer, unless its solution may have been cut off."""
        zone = zones[0]
        point = self._beside(zone)
        if point is None or not self.is_intact(point.cost):
            return math.inf
        if zone.freshness == -math.inf:
            return _WHOLE * point.cost / self._cost_scale(zones)
        return MAGNIFY * (zone.freshness - point.freshness + self._rounding)

    def is_intact(self, cost: float) -> bool:
        """Whether no plan at this cost or less has been cut off, unless it is infeasible."""
        return cost * (1 + COST_NOISE) < self._cuts.least_cost()

    def _beside(self, zone: SearchZone) -> Scored | None:
        """The point to a zone's left, or the cheapest if cost is minimised."""
        front = self.proof.front
        if not front or (zone.index == 0 and zone.freshness > -math.inf):
            return None
        return front[max(zone.index - 1, 0)]

    def is_stuck(self, subproblem: Subproblem) -> bool:
        """Whether a subproblem has neither led to a new point nor settled its zones."""
        same = subproblem.points == self._points_within(subproblem.zones)
        return same and any(map(self._is_open, subproblem.zones))

    def _points_within(self, zones: list[SearchZone]) -> list[Scored]:
        dearest = zones[-1].cap
        if zones[0].freshness == -math.inf:
            dearest *= 1 + self.proof.tolerance.cost / 4
        return [p for p in self.proof.front if zones[0].left <= p.cost <= dearest]

    def dual_bounds(self, subproblem: Subproblem, bound: float) -> list[Values]:
        """What follows from a lower bound on the objective, and from the plans cut off."""
        zones, excluded = subproblem.zones, self._cuts
        if subproblem.minimises_cost:
            floor = bound / _WHOLE * self._cost_scale(zones) * (1 - self.proof.tolerance.cost / 4)
            floor = just_below(min(floor, excluded.least_cost()))
            return [Values(min(floor, zones[0].cap), -math.inf)]
        rise = max(0.0, self._margin(zones) - bound / MAGNIFY)
        return [
            Values(z.cap, max(z.freshness + rise + self._rounding, excluded.best_within(z.cap)))
            for z in zones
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

    def refine(self, subproblem: Subproblem, values: Floats) -> bool:
        """Add tangents or a cut against a solution that overstates its plan, if either helps."""
        matrix, plan, zones = self.matrix, self.plan(values), subproblem.zones
        ones = matrix.binaries[values[matrix.binaries] > 0.5].tolist()
        if not subproblem.minimises_cost and plan.best > -math.inf:
            too_dear = plan.cost > zones[-1].cap
            costly = [column for column in ones if matrix.cost.get(column)]
            if too_dear and self._cuts.price_out(costly, plan.cost):
                return True
            points = [(values[matrix.decay] / MAGNIFY).tolist()]
            points += [decays(self.proof.problem, plan.scored)] if plan.scored else []
            if sum(map(self._tangents(zones).touch, points)):
                self._tangent_points += [(zones[0].left, point) for point in points]
                self._tangent_points += [(plan.cost, point) for point in points]
                return True
        return self._cuts.exclude(ones, plan)

    def _start(self, zone: SearchZone, cap: float) -> Floats | None:
        """The known plan next to a zone as a solution, if the subproblem admits it."""
        if (scored := self._beside(zone)) is None:
            return None
        key = Values(scored.cost, scored.freshness)
        if key not in self._starts:
            self._starts[key] = self._as_solution(scored)
        values = self._starts[key]
        return values if values is not None and self._cuts.admit(values, cap) else None

    def _as_solution(self, scored: Scored) -> Floats | None:
        if scored.freshness < self.stalest:
            return None
        plan = self.matrix.formulation.equivalent(scored.plan)
        if not self.matrix.formulation.keeps_times(plan):
            return None
        fitted = self.appraise(plan).scored
        return self.matrix.values(fitted) if fitted else None

    def _cap_rows(self, zones: list[SearchZone]) -> list[Row]:
        """One binary for each zone chooses the cost cap, and the freshness to beat."""
        width, scale = self.matrix.width, self._cost_scale(zones)
        caps = {
            width + i: -_WHOLE * zone.cap / scale * (1 + _CAP_PADDING)
            for i, zone in enumerate(zones)
        }
        rows: list[Row] = [(1.0, dict.fromkeys(caps, 1.0), 1.0)]
        if zones[0].cap < self.proof.dearest:
            rows.append((-math.inf, self._costs(scale) | caps, 0.0))
        return rows

    def _cost_scale(self, zones: list[SearchZone]) -> float:
        """The cost by which a subproblem's costs are scaled."""
        highest = max(zones[-1].cap, zones[-1].left, self.matrix.least_cost)
        if zones[0].freshness == -math.inf and highest >= self.proof.dearest:
            return _UNSEEN * self.matrix.least_cost
        return highest

    def _costs(self, scale: float) -> dict[int, float]:
        """Scale costs to the subproblem. All belong to binaries, so one far past the scale
        can be cut down and still rule its binary out. Huge ones have led to false optima."""
        return {
            column: _WHOLE * min(cost / scale, 2.0) for column, cost in self.matrix.cost.items()
        }

    def _cost_vector(self, scale: float) -> Floats:
        costs, vector = self._costs(scale), np.zeros(self.matrix.width)
        vector[list(costs)] = list(costs.values())
        return vector

    def _tangents(self, zones: list[SearchZone]) -> Tangents:
        """None need be steeper than where one order alone loses more than the zone does."""
        first, last = zones[0], zones[-1]
        steepest = math.log(2 * max(self._no_loss - first.freshness, 1.0))
        tangents = Tangents(self.matrix, self._margin(zones), steepest)
        for scored in self.proof.front[max(first.index - 1, 0) : last.index]:
            tangents.touch(decays(self.proof.problem, scored))
        for cost, point in self._tangent_points:
            if first.left <= cost <= last.cap:
                tangents.touch(point)
        return tangents
