"""Several fronts of one instance as one best-known front."""

from typing import Any

from csa_milp import __version__
from csa_milp.problem.arguments import checked_fronts
from csa_milp.problem.front import Front, InstanceStamp, Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.points import to_point
from csa_milp.problem.scoring import spoiled_plans
from csa_milp.problem.spaces import SPACES
from csa_milp.proof.checking import CheckedFront, Fronts, adopt, check_fronts, shared_constraints
from csa_milp.proof.proof import Proof


def merge_fronts(instance: Instance, fronts: Fronts) -> Front:
    """Re-score the plans of all the fronts, and keep those that no other beats.

    Parameters
    ----------
    instance
        The instance that the fronts are for.
    fronts
        One front, several, or a mapping from the names to use in messages to fronts.

    Returns
    -------
    Front
        It is of the widest space among the fronts. Only proofs for that space carry over, and its
        status is worked out afresh from them. Proofs under a user's constraints carry over only if
        every front has the same ones.

    Raises
    ------
    InputError
        For a front of another instance, an infeasible plan, a misstated value, or a plan that
        contradicts a proof.
    """
    problem, fronts = problem_of(instance), checked_fronts("fronts", fronts)
    under = shared_constraints(fronts)
    sources = check_fronts(instance, problem, fronts, under)
    space = min((source.stated.space for source in sources), key=SPACES.index)
    exact = [source for source in sources if source.status != "heuristic"]
    provers = [source for source in exact if source.stated.space == space]
    notes = [note for source in sources for note in source.notes] + [
        f"the proofs in {source.name} hold for the {source.stated.space} space, not for {space}"
        for source in exact
        if source.stated.space != space
    ]
    proof = Proof(problem, space, _tolerance(provers))
    # Of equal plans the first stays, and it should be the one with the proof.
    proof.add(plan for source in [*provers, *sources] for plan in source.plans)
    proven, verdict = _conclude(proof, provers)
    notes += filter(None, [spoiled_plans(proof.front)])
    return Front(
        format="csa-front/1",
        instance=InstanceStamp(name=instance.name, sha256=instance.sha256),
        method=sources[0].stated.method if len(sources) == 1 else "merge",
        space=space,
        constraints=sources[0].stated.constraints if under else None,
        tolerance=proof.tolerance,
        options={"merged": [_origin(source) for source in sources]},
        versions={"csa-milp": __version__},
        notes=notes,
        points=[to_point(problem, *pair) for pair in zip(proof.front, proven, strict=True)],
        **verdict,
    )


def _tolerance(provers: list[CheckedFront]) -> Tolerance:
    """That of the tightest complete front, or else one that all the proofs meet."""
    if complete := [source.stated.tolerance for source in provers if source.status == "complete"]:
        return min(complete, key=lambda tolerance: (tolerance.freshness, tolerance.cost))
    given = [source.stated.tolerance for source in provers] or [Tolerance()]
    return Tolerance(cost=max(t.cost for t in given), freshness=max(t.freshness for t in given))


def _conclude(proof: Proof, provers: list[CheckedFront]) -> tuple[list[bool], dict[str, Any]]:
    if not provers:
        return [False] * len(proof.front), {"status": "heuristic"}
    marked = set()
    for source in provers:
        adopt(proof, source.bound())
        own, merged = source.stated.tolerance, proof.tolerance
        if own.cost <= merged.cost and own.freshness <= merged.freshness:
            marked |= {id(p) for p, mark in zip(source.plans, source.proven, strict=True) if mark}
    proven = [mark or id(p) in marked for p, mark in zip(proof.front, proof.proven(), strict=True)]
    return proven, proof.verdict()


def _origin(source: CheckedFront) -> dict[str, Any]:
    stated = source.stated.model_dump(include={"method", "space", "seed"}, exclude_none=True)
    return {**stated, "status": source.status, "points": len(source.plans)}
