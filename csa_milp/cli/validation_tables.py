"""A validation as text."""

import math
from collections.abc import Iterator
from statistics import fmean, stdev
from typing import TYPE_CHECKING

from csa_milp.cli.terminal import fault_lines, show, show_table
from csa_milp.errors import counted

if TYPE_CHECKING:
    from csa_milp.validation.results import Reference, RunResult, Validation

_MEANINGS = {
    "proven": "proven",
    "partial": "partial (its bound is proven, but better plans may exist)",
    "best known": "only the best known (nothing is proven)",
}


def show_validation(result: "Validation") -> None:
    main, *others = result.references
    _show_reference("Reference", main)
    for reference in others:
        _show_reference("Also used", reference)
    runs = [
        (c.name if len(c.runs) == 1 else f"{c.name} {_run_name(run)}", c.space, run)
        for c in result.candidates
        for run in c.runs
    ]
    if rows := [[name, space, *cells] for name, space, run in runs if (cells := _cells(run, main))]:
        show()
        header = ["candidate", "space", "points", "found", "HV ratio", "IGD", "IGD+", "epsilon"]
        show_table([*header, "worst gap"], rows, left=(0, 1, 8))
        show()
        show(f"Normalisation: {result.normalisation}.")
    if splits := [(name, run.shortfall) for name, _, run in runs if run.shortfall]:
        show()
        show_table(
            ["hypervolume shortfall", "encoding cannot express", "search missed", ""],
            [
                [
                    name,
                    f"{s.encoding:z.2%}",
                    f"{s.search:z.2%}",
                    "proven" if s.proven else "estimate",
                ]
                for name, s in splits
            ],
            left=(0, 3),
        )
    show()
    for line in _remarks(result):
        show(line)


def _run_name(run: "RunResult") -> str:
    return run.run if "=" in run.run else f"run {run.run}"


def _show_reference(title: str, reference: "Reference") -> None:
    size = counted(reference.points, "point")
    if not reference.points and reference.standing == "proven":
        size = "no feasible plan"
    standing = _MEANINGS[reference.standing]
    show(f"{title}: {reference.name}; {reference.space} space; {size}; {standing}")
    if reference.taken_at_its_word:
        show("  its proof is taken at its word; csa verify proves it again")
    for note in reference.notes:
        show(f"  {note}")


def _cells(run: "RunResult", reference: "Reference") -> list[str]:
    if (found := run.indicators) is None:
        return []
    values = (found.hypervolume_ratio, found.igd, found.igd_plus, found.epsilon)
    gap = "-"
    if (worst := found.worst_gap) and found.points_found < reference.points:
        gap = (
            f"cost +{worst.extra_cost:.4g}, freshness -{worst.lost_freshness:.4g}"
            f" at cost {worst.cost:.6g}"
        )
    numbers = ["-" if value is None else f"{value:z.4f}" for value in values]
    return [str(run.points), f"{found.points_found}/{reference.points}", *numbers, gap]


def _remarks(result: "Validation") -> Iterator[str]:
    for candidate in result.candidates:
        if candidate.faults:
            yield f"{candidate.name}: FAILED"
        elif candidate.taken_at_its_word:
            yield (
                f"{candidate.name}: its plans passed, but it claims {candidate.claim}, and that is"
                " NOT CONFIRMED: it is only taken at its word; csa verify proves it again"
            )
        elif candidate.plans_checked:
            yield f"{candidate.name}: passed; every plan is feasible and has its stated values"
        else:
            yield f"{candidate.name}: passed; no point beats a proof (there are no plans to check)"
        if candidate.claim and not (candidate.faults or candidate.taken_at_its_word):
            yield f"  it claims {candidate.claim}, and the front that was computed here proves that"
        yield from fault_lines(candidate.faults)
        for note in candidate.notes:
            yield f"  {note}" if note.startswith("warning: ") else f"  note: {note}"
        shares = [run.certified_share for run in candidate.runs if run.certified_share is not None]
        if shares:
            who = "it has" if len(shares) == 1 else "every run has"
            least = math.floor(1000 * min(shares)) / 10
            yield f"  {who} at least {least:.1f}% of the best possible hypervolume"
        yield from _spreads(candidate.runs)


def _spreads(runs: list["RunResult"]) -> Iterator[str]:
    """A mean is taken only over repetitions of one thing."""
    groups: dict[str, list[float]] = {}
    for run in runs:
        if run.indicators:
            groups.setdefault(run.group, []).append(run.indicators.hypervolume_ratio)
    for group, ratios in groups.items():
        if len(ratios) > 1:
            whose = f" of {group}" if group else ""
            yield (
                f"  HV ratio over {len(ratios)} runs{whose}: mean {fmean(ratios):.4f}, standard"
                f" deviation {stdev(ratios):.4f}, from {min(ratios):.4f} to {max(ratios):.4f}"
            )
