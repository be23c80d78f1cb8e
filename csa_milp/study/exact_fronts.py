"""The proven fronts that a study measures against: stored ones, or else proven here."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import write_text
from csa_milp.io.json_files import read_front, stated_format
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.proof.checking import check_fronts
from csa_milp.solving.auto import exact_in_reach
from csa_milp.solving.solve import solve
from csa_milp.study.shipped import shipped_front_file
from csa_milp.validation.claims import wider_tolerance

SHIPPED = Path(__file__).with_name("exact")


def to_text(instance: Instance, front: Front) -> str:
    """A list of points that `csa validate` reads too."""
    lines = (f"{point.cost:.12g} {point.freshness:.12g}\n" for point in front.points)
    return _header(instance, len(front.points)) + "".join(lines)


def stored_front(instance: Instance, path: Path) -> list[Values]:
    """Its plans are scored again. Its proof is taken at its word, if its own bound bears it out."""
    (checked,) = check_fronts(instance, Problem.of(instance), {str(path): read_front(path)})
    if checked.status != "complete":
        cause = "; ".join(checked.notes) or f"it is {checked.status}"
        raise InputError(f"{path}: is no complete front to measure against: {cause}")
    if wider := wider_tolerance(checked.stated):
        raise InputError(f"{path}: cannot serve as an exact front: {wider}")
    return [Values(plan.cost, plan.freshness) for plan in checked.plans]


def fronts_by_instance(paths: Iterable[Path]) -> dict[str | None, Path]:
    """The files that hold fronts of the full space, by the instance's hash. A pattern may also
    match instances, and fronts of other spaces."""
    found: dict[str | None, Path] = {}
    for path in (path for path in paths if stated_format(path) != "csa-instance/1"):
        front = read_front(path)
        is_better = front.status == "complete" and not front.constraints
        if front.space == "full" and (is_better or front.instance.sha256 not in found):
            found[front.instance.sha256] = path
    return found


def known_front(instance: Instance) -> list[Values]:
    """One that comes with the package, or else none."""
    path = shipped_front_file(instance.sha256)
    return stored_front(instance, path) if path else _listed(instance, SHIPPED)


def check_provable(instance: Instance) -> None:
    if not exact_in_reach(Problem.of(instance), "full"):
        raise InputError(
            f"exact: the front of {instance.name!r} is beyond the reach of proofs; use smaller"
            " instances or ones with blocks, or name its front in references"
        )


def exact_front(instance: Instance, folder: Path, say: Callable[[str], None]) -> list[Values]:
    """One that has to be proven is kept in `folder`, for the next call."""
    if points := known_front(instance) or _listed(instance, folder):
        return points
    say(f"proving the front of {instance.name}")
    front = solve(instance, method="bnb")
    if front.status != "complete" or "tolerance" in front.options:
        reason = "; ".join(front.notes) or "no plan satisfies it"
        raise InputError(f"exact: {instance.name!r} has no front to measure against: {reason}")
    write_text(folder / f"{instance.sha256[:16]}.txt", to_text(instance, front))
    return _listed(instance, folder)


def _header(instance: Instance, points: int) -> str:
    return f"# {points} points, the complete front of the instance with sha256 {instance.sha256}\n"


def _listed(instance: Instance, folder: Path) -> list[Values]:
    """A file that is damaged or cut short counts as missing."""
    sha256 = instance.sha256
    for path in sorted(folder.glob("*.txt")):
        with suppress(OSError, ValueError, TypeError), path.open(encoding="utf-8") as file:
            if (header := file.readline()).endswith(f"{sha256}\n"):
                lines = file.readlines()
                if header == _header(instance, len(lines)) and lines[-1].endswith("\n"):
                    return [Values(*map(float, line.split())) for line in lines]
    return []
