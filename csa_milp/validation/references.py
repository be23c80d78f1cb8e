"""The fronts that candidates are held to, and how much each of them proves."""

from collections.abc import Iterable
from dataclasses import dataclass

from csa_milp.io.point_lists import ListedPoint
from csa_milp.io.schema import faults_error
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values, nondominated
from csa_milp.problem.spaces import SPACES, contains
from csa_milp.validation.claims import contradiction, impossibility
from csa_milp.validation.entries import Entry, describe
from csa_milp.validation.results import Reference, Standing
from csa_milp.validation.signs import settle_sign

_STANDINGS: dict[str, Standing] = {
    "complete": "proven",
    "infeasible": "proven",
    "partial": "partial",
}


@dataclass
class Yardstick:
    entry: Entry
    standing: Standing
    points: list[ListedPoint]

    @property
    def tolerance(self) -> Tolerance:
        return self.entry.front.tolerance if self.entry.front else Tolerance()

    @property
    def rank(self) -> tuple[int, bool, bool]:
        """Lower is a wider space, and then a stronger proof."""
        return SPACES.index(self.entry.space), self.standing != "proven", self.standing != "partial"

    def take_in(self, entries: Iterable[Entry]) -> None:
        """Make an unproven front the best known. Only plans count: bare points may be false."""
        if self.standing == "proven":
            return
        for entry in entries:
            if entry.front and contains(self.entry.space, entry.space):
                before, self.points = self.points, nondominated([*self.points, *entry.points])
                if self.points != before:
                    self.entry.notes.append(f"improved with plans from {entry.name}")

    def summary(self) -> Reference:
        entry = self.entry
        return Reference(entry.name, entry.space, self.standing, len(self.points), entry.notes)


def yardstick(limits: Values, entry: Entry) -> Yardstick:
    """Raise `InputError` if the entry is faulty: nothing measured by it could be trusted."""
    front, standing = entry.front, _STANDINGS.get(entry.front.status if entry.front else "")
    if front is None and not entry.faults:
        remedy = "remove its dominated points, or if it is, add the header cost,-freshness"
        # A reference is a front, so its shape gives its sign, unless it is a lone point.
        settle_sign(entry, None, [limits.freshness] if len(entry.points) == 1 else [], remedy)
        entry.notes.append("a list of points proves nothing, and is taken to be of the full space")
    for point in entry.points:
        beaten = contradiction(front, point) if front else impossibility(limits, point)
        if beaten:
            entry.faults.append(f"its own {describe(point)} beats {beaten}")
    if entry.faults:
        raise faults_error(f"{entry.name}: is unfit as a reference", entry.faults)
    if front and standing and front.instance.sha256 is None:
        entry.notes.append("it has no instance.sha256, so its proof may be of another instance")
        standing = None
    if front and front.tolerance != Tolerance():
        cost, freshness = front.tolerance.cost, front.tolerance.freshness
        entry.notes.append(f"its tolerance is {cost:g} of cost and {freshness:g} in freshness")
    return Yardstick(entry, standing or "best known", nondominated(entry.points))
