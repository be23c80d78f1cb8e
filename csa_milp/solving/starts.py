"""Plans and proofs taken from earlier fronts: warm starts, and runs to resume."""

import copy

from csa_milp.errors import InputError, PlanError, counted
from csa_milp.io.files import PathLike
from csa_milp.io.json_files import read_front
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.points import check_same_instance, to_plan
from csa_milp.problem.repair import NamedPlan, repaired
from csa_milp.problem.violations import check_whole
from csa_milp.proof.checking import adopt, check_fronts, constraints_of
from csa_milp.proof.dual_bounds import stored_bounds
from csa_milp.proof.goal import MaxCost, MinFreshness
from csa_milp.solving.by_blocks import explains_tolerance
from csa_milp.solving.heuristic_plans import rescored
from csa_milp.solving.methods import provers
from csa_milp.solving.options import Options
from csa_milp.solving.run import Run


def start_from(run: Run, given: Front | PathLike) -> None:
    """Re-time a user's plans. They may come from another space, or a changed instance."""
    source = "the given front" if isinstance(given, Front) else str(given)
    front = given if isinstance(given, Front) else read_front(given)
    served = {stop for point in front.points for route in point.routes for stop in route}
    if served and served.isdisjoint(run.problem.customers):
        raise InputError(f"{source}: points: they name only customers that this instance lacks")
    plans, fitted = [], 0
    for point in front.points:
        try:
            plan = to_plan(run.problem, point)
            check_whole(run.problem, plan.sequences, plan.routes, plan.types)
        except PlanError:
            if run.overdue():
                continue
            plan, fitted = repaired(run.problem, NamedPlan.of(point)), fitted + 1
        plans.append(plan)
    if fitted:
        count = counted(fitted, "plan")
        run.say(f"warm start: {count} in {source} had to be fitted to this instance")
    starts = rescored(run.problem, plans, run.options.space, run.proof.allows, run.overdue)
    under = " under the constraints" * bool(run.proof.allows)
    run.say(
        f"warm start: {len(starts)} of the {len(front.points)} plans in {source} are feasible"
        f" and undominated in the {run.options.space} space{under}"
    )
    run.warmed_by = "given"
    run.proof.add(starts)


def check_resumable(instance: Instance, front: Front, options: Options, source: str) -> None:
    def refuse(field: str, found: object, wanted: object) -> InputError:
        return InputError(f"{source}: {field}: cannot resume, as it is {found}, not {wanted}")

    if front.instance.sha256 is None:
        raise InputError(f"{source}: instance.sha256: missing, so the run cannot be resumed")
    check_same_instance(instance, front, source)
    # The command that `auto` ran with a heuristic must still work when a scheduler repeats it.
    cut_short = (front.method, front.stopped_by) == ("mopga-plus", "interrupt")
    if not cut_short and (front.method not in provers() or front.status == "heuristic"):
        raise refuse("method", front.method, f"{' or '.join(provers())} (try it as a warm start)")
    if options.method not in ("auto", front.method):
        raise refuse("method", front.method, options.method)
    if front.space != options.space:
        raise refuse("space", front.space, options.space)
    if constraints_of(front) != _under(options):
        which = (
            f"under other constraints ({front.constraints.name})"
            if front.constraints
            else "with none"
        )
        raise InputError(
            f"{source}: constraints: cannot resume, as it was solved {which};"
            " try it as a warm start"
        )
    asked = {options.goal.option: options.goal.limit} if options.goal else {}
    for option in (MaxCost.option, MinFreshness.option):  # A front must not shrink to one plan.
        if front.options.get(option) != asked.get(option):
            raise refuse(option, front.options.get(option, "unset"), asked.get(option, "unset"))
    if front.options.get("tolerance") == options.tolerance.model_dump():
        return  # These were asked then too. `restore` decides whether the wider ones may stay.
    for field in ("cost", "freshness"):
        found, wanted = getattr(front.tolerance, field), getattr(options.tolerance, field)
        if found != wanted:
            raise refuse(f"tolerance.{field}", found, wanted)


def restore(run: Run, instance: Instance, front: Front, source: str) -> None:
    """Only plans and the bound carry over. What they add up to is worked out afresh."""
    (checked,) = check_fronts(instance, run.problem, {source: front}, _under(run.options))
    run.proof.add(checked.plans)
    run.earlier_seconds = front.seconds or 0.0
    if checked.status != "heuristic":
        if (front.checkpoint or {}).get("instance") in (None, front.instance.sha256):
            run.proof.checkpoint = front.checkpoint
        else:
            run.say(f"warning: {source}: checkpoint: is of another instance, so it is not used")
        obvious = run.proof.dual_bounds
        adopt(run.proof, stored_bounds(front))
        run.half_warmed = run.proof.dual_bounds == obvious
        run.resumed = source, copy.copy(run.proof)
        named = run.options.warm_heuristic
        if named and front.options.get("warm_start") == named and not run.half_warmed:
            run.warmed_by = named
            run.say(f"warm start: {source} began from {named}, which need not run again")
    if checked.status == "complete" and front.tolerance != run.proof.tolerance:
        if explains_tolerance(run, front):
            run.proof.tolerance = front.tolerance
            run.notes += [note for note in front.notes if "wider tolerances" in note]
        else:
            run.say(
                f"warning: {source} is complete at other tolerances than were asked, so only its"
                " plans and its bound are kept"
            )
    for note in checked.notes:
        run.say(f"warning: {note}")
    held = f"{sum(run.proof.proven())} proven points"
    held = held if front.method in provers() else counted(len(run.proof.front), "plan")
    run.say(f"resuming {source}, which has {held}")


def drop_refuted_bound(run: Run) -> bool:
    """If a plan has refuted the bound of a resumed file, the fault is that file's and not the
    method's. Return whether it has; the method may then start afresh."""
    if not (run.resumed and run.proof.refutations):
        return False
    (source, stored), run.resumed = run.resumed, None
    stored.add(run.proof.front)
    if not stored.refutations:
        return False
    run.proof.refutations, run.proof.checkpoint, run.setback = 0, None, None
    cause = f"{source}: bound: a plan refuted it, so that file was changed or damaged"
    run.say(f"warning: {cause}; its plans are kept, and all is proven anew")
    return True


def _under(options: Options) -> str | None:
    return options.constraints.stamp.sha256 if options.constraints else None
