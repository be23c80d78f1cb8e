"""Holds one candidate to the references, and measures it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from csa_milp.io.points.listed import ListedPoint
from csa_milp.problem.limits import cost_range
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.spaces import contains
from csa_milp.proof.dual_bounds import DualBoundSet, stored_bounds
from csa_milp.proof.proof import staircase
from csa_milp.validation.claims import Claims, claim_in_words
from csa_milp.validation.entries import LoadedSource, describe
from csa_milp.validation.measures import (
    Indicators,
    count_found,
    count_matched,
    indicators,
    volume_share,
)
from csa_milp.validation.references import ReferenceSet
from csa_milp.validation.results import CandidateResult, RunResult, Shortfall

_COARSE = 1e-4  # Allowing for more rounding than this is worth a note.
_BLAME = "; its plan is sound, so that proof is wrong"


def judge(
    limits: DualBoundSet,
    entry: LoadedSource,
    references: Sequence[ReferenceSet],
    witnesses: Sequence[LoadedSource],
) -> CandidateResult:
    """Measure by the first reference set. The plans of `witnesses` may refute a stated proof."""
    main = references[0]
    own = next(
        (ref for ref in references if ref.entry.space == entry.space != main.entry.space), None
    )
    if own and not contains(main.entry.space, entry.space):
        own = None
    faults = [
        *entry.faults,
        *_too_good(limits, entry, references),
        *_false_proofs(entry, witnesses),
    ]
    certifies = not faults and contains(main.entry.space, entry.space)
    ceiling = main.best_possible(witnesses) if certifies else None
    claim = claim_in_words(entry.front.stated) if entry.front else None
    return CandidateResult(
        name=entry.name,
        space=entry.space,
        plans_checked=entry.front is not None,
        runs=[
            replace(_measure(name, run, ceiling, main, own), group=entry.groups.get(name, ""))
            for name, run in entry.runs.items()
        ],
        faults=faults,
        notes=[*entry.notes, *_notes(entry, main, own)],
        claim=claim,
        taken_at_its_word=bool(claim) and not faults and not _is_proven_here(entry, references),
    )


def _is_proven_here(entry: LoadedSource, references: Sequence[ReferenceSet]) -> bool:
    """That nothing refutes a claim is no proof of it, and neither is another file's word."""
    if entry.front is None or entry.front.stated.constraints:
        return False
    proven = staircase(
        bound
        for ref in references
        if ref.computed and ref.entry.front and contains(ref.entry.space, entry.space)
        for bound in stored_bounds(ref.entry.front.stated)
    )
    dearest = cost_range(entry.front.problem)[1]
    return bool(proven) and not Claims(entry.front).split(proven, dearest)[1]


def _too_good(
    limits: DualBoundSet, entry: LoadedSource, references: Sequence[ReferenceSet]
) -> Iterator[str]:
    proofs = [
        (ref.entry.name, ref.entry.front.dual_bounds(for_bare_points=not entry.front))
        for ref in references
        if ref.entry.front and contains(ref.entry.space, entry.space)
    ]
    for point in entry.points:
        for name, bounds in proofs:
            if beaten := bounds.beaten_by(point):
                yield f"{describe(point)} beats {beaten} ({name}){_BLAME if entry.front else ''}"
                break
        else:
            if beaten := limits.beaten_by(point):
                yield f"{describe(point)} beats {beaten}"
    for other in (ref.entry for ref in references if not contains(ref.entry.space, entry.space)):
        # A plan may happen to lie in the narrower space that this proof is for.
        if not (entry.front and other.front):
            continue
        if found := entry.front.refutation(other.front.dual_bounds(), other.space):
            yield f"{describe(found[0])} beats {found[1]} ({other.name}){_BLAME}"


def _false_proofs(entry: LoadedSource, witnesses: Sequence[LoadedSource]) -> Iterator[str]:
    """One sound plan is enough to refute a proof, so name only the first."""
    if entry.front is None or entry.faults:  # A faulty front has failed, and would refute itself.
        return
    bounds, status = entry.front.dual_bounds(as_stated=True), entry.front.stated.status
    for witness in witnesses if status != "heuristic" else ():
        if witness.front and (found := witness.front.refutation(bounds, entry.space)):
            plan = f"{describe(found[0])} of {witness.name}"
            yield f"claims a false proof (status {status}): {plan} beats {found[1]}"
            return


def _measure(
    name: str,
    run: list[ListedPoint],
    ceiling: float | None,
    main: ReferenceSet,
    own: ReferenceSet | None,
) -> RunResult:
    count = len(nondominated(run))
    if not main.points:
        return RunResult(name, count, None, None)
    found = _indicators(run, main)
    share = min(1.0, found.hypervolume_ratio / ceiling) if ceiling else None
    if own is None:
        return RunResult(name, count, found, None, share)
    reach = volume_share(own.points, main.points)
    proven = main.standing == own.standing == "proven"
    shortfall = Shortfall(1 - reach, reach - found.hypervolume_ratio, proven)
    return RunResult(name, count, found, shortfall, share)


def _indicators(run: list[ListedPoint], main: ReferenceSet) -> Indicators:
    found = indicators(run, main.points, main.tolerance)
    return replace(found, points_found=count_found(run, main.points, main.tolerance))


def _notes(entry: LoadedSource, main: ReferenceSet, own: ReferenceSet | None) -> Iterator[str]:
    if not entry.runs:
        return
    if not contains(main.entry.space, entry.space):
        hint = "" if entry.front else " (--space says if these points are of a narrower one)"
        yield (
            f"the reference covers only the {main.entry.space} space, which plans of the"
            f" {entry.space} space may rightly beat{hint}"
        )
    elif entry.space != "full" and own is None:
        needed = "full" if entry.space == main.entry.space else entry.space
        yield f"splitting the shortfall needs a further --reference, of the {needed} space"
    if spare := len(entry.points) - sum(len(nondominated(run)) for run in entry.runs.values()):
        yield f"{spare} of {len(entry.points)} points are dominated or repeated"
    cost = max((point.cost_error for point in entry.points), default=0.0)
    freshness = max((point.freshness_error for point in entry.points), default=0.0)
    if cost > _COARSE or freshness > _COARSE:
        yield f"rounding is allowed for: up to {cost:.1g} in cost and {freshness:.1g} in freshness"
    if main.standing != "proven" and main.points:
        ahead = len(entry.points) - count_matched(main.points, entry.points, main.tolerance)
        if ahead:
            unchecked = "" if entry.front else ", with no plans to confirm them"
            yield f"{ahead} of {len(entry.points)} points improve on the reference{unchecked}"
