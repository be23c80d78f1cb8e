"""The fronts that candidates are held to, and how much each of them proves."""

from collections.abc import Iterable
from dataclasses import dataclass

from csa_milp.io.points.listed import ListedPoint
from csa_milp.problem.front import Tolerance
from csa_milp.problem.limits import best_freshness
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.problem import Problem
from csa_milp.problem.schema import faults_error
from csa_milp.problem.spaces import SPACES, contains
from csa_milp.proof.dual_bounds import trivial_bounds
from csa_milp.validation.entries import LoadedSource, describe
from csa_milp.validation.indicators import hypervolume_ratio
from csa_milp.validation.results import Reference, Standing
from csa_milp.validation.signs import settle_sign

_STANDINGS: dict[str, Standing] = {
    "complete": "proven",
    "infeasible": "proven",
    "partial": "partial",
    "heuristic": "best known",
}


@dataclass
class ReferenceSet:
    entry: LoadedSource
    standing: Standing
    points: list[ListedPoint]
    computed: bool = False  # here and now, so that its proof rests on no file

    @property
    def tolerance(self) -> Tolerance:
        return self.entry.front.stated.tolerance if self.entry.front else Tolerance()

    @property
    def rank(self) -> tuple[int, bool, bool]:
        """Lower is a wider space, and then a stronger proof."""
        return SPACES.index(self.entry.space), self.standing != "proven", self.standing != "partial"

    def best_possible(self, witnesses: Iterable[LoadedSource]) -> float | None:
        """The highest hypervolume ratio that a partial front allows, unless a plan refutes it."""
        if self.standing != "partial" or not self.entry.front or not self.points:
            return None
        bounds, fronts = self.entry.front.dual_bounds(), (entry.front for entry in witnesses)
        if any(front and front.refutation(bounds, self.entry.space) for front in fronts):
            return None
        return hypervolume_ratio([*self.entry.front.utopia(), *self.points], self.points)

    def take_in(self, entries: Iterable[LoadedSource]) -> None:
        """Make an unproven front the best known. Only plans count: bare points may be false."""
        if self.standing == "proven":
            return
        for entry in entries:
            if entry.front and contains(self.entry.space, entry.space):
                before, self.points = self.points, nondominated([*self.points, *entry.points])
                if self.points != before:
                    self.entry.notes.append(f"improved with plans from {entry.name}")

    def summary(self) -> Reference:
        entry, trusted = self.entry, not self.computed and self.standing != "best known"
        size = len(self.points)
        return Reference(entry.name, entry.space, self.standing, size, entry.notes, trusted)


def reference_set(problem: Problem, entry: LoadedSource) -> ReferenceSet:
    """Raise `InputError` if the entry is faulty: nothing measured by it could be trusted."""
    front = entry.front
    if front is None and not entry.faults:
        remedy = "remove its dominated points, or if it is, add the header cost,-freshness"
        # A reference is a front, so its shape gives its sign, unless it is a lone point.
        settle_sign(entry, None, [best_freshness(problem)] * (len(entry.points) == 1), remedy)
        entry.notes.append("a list of points proves nothing, and is taken to be of the full space")
    bounds = front.dual_bounds() if front else trivial_bounds(problem)
    for point in entry.points:
        if beaten := bounds.beaten_by(point):
            entry.faults.append(f"its own {describe(point)} beats {beaten}")
    if entry.faults:
        raise faults_error(f"{entry.name}: is unfit as a reference", entry.faults)
    standing = _STANDINGS[front.status] if front else "best known"
    measure = ReferenceSet(entry, standing, nondominated(entry.points))
    if measure.tolerance != Tolerance():
        cost, freshness = measure.tolerance.cost, measure.tolerance.freshness
        entry.notes.append(f"its tolerance is {cost:g} of cost and {freshness:g} in freshness")
    return measure
