"""A front as a table and a summary."""

from typing import TYPE_CHECKING

from csa_milp.cli.terminal import show, show_table, tell
from csa_milp.errors import counted

if TYPE_CHECKING:
    from csa_milp.problem.front import Front

_MOST_PROVEN_ROWS = 100
_MOST_ROWS = 40
_SPREAD_ROWS = 20


def show_front(front: "Front") -> None:
    from csa_milp.problem.pareto import knee, spread

    points = front.points
    mixed = front.status != "heuristic" and not (front.status == "complete" and _all_proven(front))
    if points:
        shown, bend = set(range(len(points))), knee(points) if len(points) > 2 else -1
        if len(points) > (_MOST_PROVEN_ROWS if front.status == "complete" else _MOST_ROWS):
            proven = [i for i, point in enumerate(points) if point.proven]
            shown = {*spread(points, _SPREAD_ROWS), bend}
            shown.update(proven if len(proven) <= _MOST_ROWS else ())
        digits = 2 if points[-1].cost >= 100 else 6
        rows = [
            [
                str(i + 1),
                f"{points[i].cost:.{digits}f}",
                f"{points[i].freshness:.6f}",
                str(len(points[i].routes)),
                *(["yes" if points[i].proven else "no"] if mixed else []),
                "knee" if i == bend else "",
            ]
            for i in sorted(shown)
        ]
        show_table(["plan", "cost", "freshness", "vehicles", *["proven"] * mixed, ""], rows)
        if len(shown) < len(points):
            show(f"({len(shown)} of {len(points)} rows; the file written by -o holds them all)")
        show()
    show(_summary(front))
    for note in front.notes:
        if points:
            tell(f"warning: {note}")
        else:
            show(note)


def _all_proven(front: "Front") -> bool:
    return all(point.proven for point in front.points)


def _summary(front: "Front") -> str:
    count = counted(len(front.points), "point")
    proven = sum(point.proven for point in front.points)
    verdicts = {
        "complete": f"complete front, {count}, {'all' if _all_proven(front) else proven} proven",
        "partial": (
            f"partial front, {count}, {proven} proven, hypervolume gap {front.gap or 0:.2%}"
        ),
        "heuristic": f"heuristic front, {count}, none proven",
        "infeasible": "infeasible, no plan satisfies it",
    }
    ending = f", stopped by {front.stopped_by}" if front.stopped_by else ""
    return (
        f"{front.instance.name}: {verdicts[front.status]}"
        f" ({front.method}, {front.space} space, {front.seconds:.2f} s{ending})"
    )
