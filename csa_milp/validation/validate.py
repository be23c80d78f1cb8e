"""The entry point of validation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING

from csa_milp.errors import InputError
from csa_milp.problem.arguments import check_callback, check_number, check_type, wrong_argument
from csa_milp.problem.fields import built_in
from csa_milp.problem.front import Front, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.points import check_rules_fit
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES, Space, contains
from csa_milp.proof.checking import check_agreement
from csa_milp.proof.dual_bounds import trivial_bounds
from csa_milp.solving.options import check_workers
from csa_milp.validation.entries import LoadedSource, Source, gathered, load
from csa_milp.validation.judging import judge
from csa_milp.validation.references import ReferenceSet, reference_set
from csa_milp.validation.results import Validation
from csa_milp.validation.signs import settle_sign

if TYPE_CHECKING:
    from csa_milp.solving.run import Progress

_REMEDY = "pass --negated if the file holds -freshness, or else --not-negated"


def validate(
    instance: Instance,
    *candidates: Source,
    references: Sequence[Source] | Source = (),
    space: Space = "full",
    negated: bool | None = None,
    group_by: Sequence[str] | None = None,
    time_limit: float | None = None,
    progress: Callable[["Progress"], None] | None = None,
    workers: int | None = None,
) -> Validation:
    """Check candidates, and measure each of their runs against a reference.

    Parameters
    ----------
    instance
        The instance that the candidates are for.
    *candidates
        Each is a `Front` or a list of `Point`s, whose plans are re-scored; or bare values, as
        (cost, freshness) pairs, an array, a DataFrame or an optimiser's result; or the path of a
        file that holds either.
    references
        A list of fronts to measure against, in any of those forms. That of the widest space is
        the measure; one of a candidate's narrower space splits its shortfall. Missing ones are
        computed.
    space
        The space of the candidates that are not fronts: "full", "no-wait" or "paper".
    negated
        Whether bare values give -freshness. None detects it for each candidate.
    group_by
        The columns that split a table's rows into runs. None detects them, and an empty list
        pools all of a candidate's points.
    time_limit
        Seconds for each reference that is computed.
    progress
        Called with a `Progress` while one is.
    workers
        The cores for that; by default all.

    Returns
    -------
    Validation
        The indicators of every run. A candidate's faults are part of it, and raise nothing.

    Raises
    ------
    InputError
        If a source cannot be read, its sign is unclear, or a reference is faulty.
    """
    check_type("instance", instance, Instance)
    check_type("space", space, str)
    check_type("negated", negated := built_in(negated), bool, optional=True)
    check_number("time_limit", time_limit)
    check_callback("progress", progress)
    check_workers(built_in(workers))
    if not candidates:
        raise InputError("candidates: give at least one")
    problem = Problem.of(instance)
    check_rules_fit(problem, space)
    limits = trivial_bounds(problem)
    entries = _load_all(instance, problem, candidates, "candidate", space, _names(group_by))
    given = _load_all(instance, problem, _several(references), "reference", "full", None)
    reference_sets = [reference_set(problem, entry) for entry in given]
    check_agreement([entry.front for entry in given if entry.front])
    computed = []
    for wanted in _spaces_to_solve(problem, entries, reference_sets):
        front = _reference(instance, problem, wanted, time_limit, progress, workers)
        entry = load(instance, problem, front, f"computed by {front.method}", wanted)
        computed.append(replace(reference_set(problem, entry), computed=True))
    witnesses = [*(ref.entry for ref in (*reference_sets, *computed)), *entries]
    for measure in computed:
        measure.take_in(witnesses)
    reference_sets = sorted([*reference_sets, *computed], key=lambda ref: ref.rank)
    typical = [point.freshness for point in reference_sets[0].points]
    for entry in entries:
        if entry.front is None:
            # Where there is no plan at all, any point is a fault, whatever its sign.
            moot = not typical and reference_sets[0].standing == "proven"
            settle_sign(entry, bool(negated) if moot else negated, typical, _REMEDY)
    results = [judge(limits, entry, reference_sets, witnesses) for entry in entries]
    return Validation(
        instance=instance.name,
        valid=not any(result.faults for result in results),
        references=[measure.summary() for measure in reference_sets],
        candidates=results,
    )


def _names(group_by: object) -> list[str] | None:
    if group_by is None or isinstance(group_by, str):
        return None if group_by is None else [group_by]
    if not isinstance(group_by, list | tuple) or not all(isinstance(n, str) for n in group_by):
        raise wrong_argument("group_by", "the names of columns", group_by)
    return list(group_by)


def _several(references: object) -> list[Source]:
    """One reference may come alone, even if it is a list itself."""
    given = [] if references is None else gathered(references, "references")
    if not isinstance(given, list):
        return [given]
    return [given] if given and all(map(_is_one_point, given)) else given


def _is_one_point(item: object) -> bool:
    is_pair = isinstance(item, list | tuple) and bool(item) and isinstance(item[0], Real)
    return is_pair or isinstance(item, Point)


def _reference(
    instance: Instance,
    problem: Problem,
    space: Space,
    time_limit: float | None,
    progress: Callable[["Progress"], None] | None,
    workers: int | None,
) -> Front:
    # Imported here, since checking against given references needs no solver.
    from csa_milp.solving.auto import AUTO_TIME_LIMIT, needs_bound
    from csa_milp.solving.solve import solve

    method = "bound" if space == "full" and needs_bound(problem, time_limit) else "auto"
    if method == "bound" and time_limit is None:
        time_limit = AUTO_TIME_LIMIT
    return solve(
        instance,
        method=method,
        space=space,
        time_limit=time_limit,
        progress=progress,
        workers=workers,
    )


def _load_all(
    instance: Instance,
    problem: Problem,
    sources: Sequence[Source],
    role: str,
    space: Space,
    group_by: Sequence[str] | None,
) -> list[LoadedSource]:
    entries = []
    errors: list[str] = []
    for number, source in enumerate(sources, 1):
        try:
            entries.append(load(instance, problem, source, f"{role} {number}", space, group_by))
        except InputError as error:
            errors.extend(error.args)
    if errors:
        raise InputError(*errors)
    return entries


def _spaces_to_solve(
    problem: Problem, entries: list[LoadedSource], given: list[ReferenceSet]
) -> list[Space]:
    """With no reference, solve whatever it takes. Beside given ones, add only exact fronts."""
    needed = {entry.space for entry in entries if entry.runs}
    if not given:
        return [space for space in SPACES if space == "full" or space in needed]
    widest = min(given, key=lambda ref: ref.rank).entry.space
    needed -= {ref.entry.space for ref in given}
    narrower = [space for space in SPACES if space in needed and contains(widest, space)]
    if not narrower:
        return []
    from csa_milp.solving.auto import exact_in_reach

    return [space for space in narrower if exact_in_reach(problem, space)]
