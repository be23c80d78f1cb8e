"""The model for use outside the sweep: as a Pyomo object, or as a file for another solver."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pyomo.environ as pyo
from pyomo.opt import WriterFactory

from csa_milp.errors import InputError, check_choice
from csa_milp.io.files import PathLike, check_writable, replacing
from csa_milp.milp.choice import formulate
from csa_milp.milp.formulation import STEEPEST_TANGENT, Formulation, Model, tangent
from csa_milp.problem.front import Point, Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import cost_range
from csa_milp.problem.points import to_point
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import score
from csa_milp.problem.spaces import Space, check_space
from csa_milp.solving.methods import FORMULATIONS, METHODS

_MOST_TANGENTS = 1000  # for each customer


def build_model(
    instance: Instance,
    *,
    formulation: str = "paper",
    space: Space = "full",
    cost_cap: float | None = None,
) -> Model:
    """Return a Pyomo model that maximises `freshness` subject to `cost <= cost_cap`.

    `cost_cap` is a mutable parameter. The `tangents` overstate total freshness by at most
    `tangent_error`. The default here is `paper` because `tight` leaves out dominated routes
    and mirror images, which constraints of your own may need.
    """
    check_space(space)
    if cost_cap is not None and not math.isfinite(cost_cap):
        raise InputError(f"cost_cap: must be a finite number, found {cost_cap}")
    problem = Problem.of(instance)
    check_choice("formulation", formulation, FORMULATIONS)
    METHODS["milp"].check(problem, space, formulation, whole=True)
    built = formulate(problem, space, formulation)
    model = built.model
    cap = cost_range(problem)[1] if cost_cap is None else cost_cap
    model.cost_cap = pyo.Param(initialize=cap, mutable=True, domain=pyo.Reals)
    model.within_cap = pyo.Constraint(expr=0 * model.finish[0] + model.cost <= model.cost_cap)
    _add_tangents(built)
    model._formulation = built
    return model


def model_point(model: Model) -> Point:
    """Read the plan from a solved `build_model`, and score it as the model timed it."""
    built: Formulation = model._formulation
    if model.order_freshness[0].value is None:
        raise InputError("the model holds no solution; solve it and load the solution first")
    plan, day = built.read(), built.problem.day
    finish = day.picked_at.tolist()
    for group, sequence in enumerate(plan.sequences):  # Mend what the solver's tolerances let slip.
        free = day.shift.item(group, 0)
        for j in sequence:
            free += built.hours[group][j]
            finish[j] = free = max(free, model.finish[j].value) if built.space == "full" else free
    plan = replace(plan, finish=tuple(finish))
    return to_point(built.problem, score(built.problem, plan, built.space, slack=1e-6))


def write_model(
    instance: Instance,
    path: PathLike,
    *,
    cost_cap: float | None = None,
    formulation: str = "tight",
    space: Space = "full",
) -> None:
    """Write `build_model`'s model as an .lp or .mps file."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    check_writable(path)
    model = build_model(instance, formulation=formulation, space=space, cost_cap=cost_cap)
    with replacing(path) as scratch:
        WriterFactory(kind)(model, str(scratch), lambda _: True, {"symbolic_solver_labels": True})


def _add_tangents(built: Formulation) -> None:
    """Space tangents evenly in exp(s / 2), so that each pair leaves about the same error."""
    model, error = built.model, 0.0
    allowed = Tolerance().freshness / math.fsum(built.weight)
    model.tangents = pyo.ConstraintList()
    for m in built.customers:
        most = max(built.least_decay[m], built.most_decay[m])
        low, high = (math.exp(min(s, STEEPEST_TANGENT) / 2) for s in (built.least_decay[m], most))
        steps = min(_MOST_TANGENTS, 1 + int(1.05 * (high - low) / math.sqrt(2 * allowed)))
        touching = [2 * math.log(low + (high - low) * k / steps) for k in range(steps + 1)]
        for decay in touching:
            slope, top = tangent(built.problem.constant, built.weight[m], decay)
            model.tangents.add(model.order_freshness[m] + slope * model.decay[m] <= top)
        worst = max(math.exp(b) * (b - a) ** 2 / 8 for a, b in pairwise(touching))
        error += built.weight[m] * worst if most <= STEEPEST_TANGENT else math.inf
    model.tangent_error = error
