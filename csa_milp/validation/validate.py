"""The entry point of validation."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from csa_milp.errors import InputError
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.points import check_rules_fit
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES, Space, check_space, contains
from csa_milp.proof.checking import check_agreement
from csa_milp.proof.claims import Claims, plain_claims
from csa_milp.validation.entries import Entry, Source, load
from csa_milp.validation.judging import judge
from csa_milp.validation.references import Yardstick, yardstick
from csa_milp.validation.results import Validation
from csa_milp.validation.signs import settle_sign

if TYPE_CHECKING:
    from csa_milp.solving.run import Progress

_REMEDY = "pass --negated if the file holds -freshness, or else --not-negated"


def validate(
    instance: Instance,
    *candidates: Source,
    references: Sequence[Source] = (),
    space: Space = "full",
    negated: bool | None = None,
    time_limit: float | None = None,
    progress: Callable[["Progress"], None] | None = None,
) -> Validation:
    """Check candidates and measure them. Each is a front, a file, or (cost, freshness) pairs.

    The reference of the widest space is the measure; one of a candidate's narrower space splits
    its shortfall. Missing references are computed, each within `time_limit` seconds. `space` and
    `negated` describe the candidates that are bare points; `negated=None` detects the sign.
    A candidate's faults are part of the result. A faulty reference raises `InputError`.
    """
    check_space(space)
    if not candidates:
        raise InputError("candidates: give at least one")
    if isinstance(references, str | os.PathLike | Front):
        references = [references]
    problem = Problem.of(instance)
    check_rules_fit(problem, space)
    limits = Claims(problem, plain_claims(problem))
    entries = _load_all(instance, problem, candidates, "candidate", space)
    given = _load_all(instance, problem, references, "reference", "full")
    yardsticks = [yardstick(problem, entry) for entry in given]
    check_agreement([entry.front for entry in given if entry.front])
    computed = []
    for wanted in _spaces_to_solve(problem, entries, yardsticks):
        front = _reference(instance, problem, wanted, time_limit, progress)
        entry = load(instance, problem, front, f"computed by {front.method}", wanted)
        computed.append(yardstick(problem, entry))
    witnesses = [*(y.entry for y in (*yardsticks, *computed)), *entries]
    for measure in computed:
        measure.take_in(witnesses)
    yardsticks = sorted([*yardsticks, *computed], key=lambda y: y.rank)
    typical = [point.freshness for point in yardsticks[0].points]
    for entry in entries:
        if entry.front is None:
            # Where there is no plan at all, any point is a fault, whatever its sign.
            moot = not typical and yardsticks[0].standing == "proven"
            settle_sign(entry, bool(negated) if moot else negated, typical, _REMEDY)
    results = [judge(limits, entry, yardsticks, witnesses) for entry in entries]
    return Validation(
        instance=instance.name,
        valid=not any(result.faults for result in results),
        references=[measure.summary() for measure in yardsticks],
        candidates=results,
    )


def _reference(
    instance: Instance,
    problem: Problem,
    space: Space,
    time_limit: float | None,
    progress: Callable[["Progress"], None] | None,
) -> Front:
    # Imported here, since checking against given references needs no solver.
    from csa_milp.solving.auto import AUTO_TIME_LIMIT, needs_bound
    from csa_milp.solving.solve import solve

    method = "bound" if space == "full" and needs_bound(problem, time_limit) else "auto"
    if method == "bound" and time_limit is None:
        time_limit = AUTO_TIME_LIMIT
    return solve(instance, method=method, space=space, time_limit=time_limit, progress=progress)


def _load_all(
    instance: Instance, problem: Problem, sources: Sequence[Source], role: str, space: Space
) -> list[Entry]:
    entries, errors = [], []
    for number, source in enumerate(sources, 1):
        try:
            entries.append(load(instance, problem, source, f"{role} {number}", space))
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))
    return entries


def _spaces_to_solve(problem: Problem, entries: list[Entry], given: list[Yardstick]) -> list[Space]:
    """With no reference, solve whatever it takes. Beside given ones, add only exact fronts."""
    needed = {entry.space for entry in entries if entry.runs}
    if not given:
        return [space for space in SPACES if space == "full" or space in needed]
    widest = min(given, key=lambda y: y.rank).entry.space
    needed -= {y.entry.space for y in given}
    narrower = [space for space in SPACES if space in needed and contains(widest, space)]
    if not narrower:
        return []
    from csa_milp.solving.auto import exact_in_reach

    return [space for space in narrower if exact_in_reach(problem, space)]
