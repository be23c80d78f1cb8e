"""The model for use outside the sweep: as a Pyomo object, or as a file for another solver."""

import math
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pyomo.environ as pyo
from pyomo.opt import WriterFactory

from csa_milp.errors import InputError, check_choice
from csa_milp.io.files import PathLike, check_writable, replacing
from csa_milp.milp.choice import formulate
from csa_milp.milp.constraints.links import Links
from csa_milp.milp.constraints.terms import EVERYTHING, NOTHING, Mentions
from csa_milp.milp.constraints.vocabulary import add_vocabulary
from csa_milp.milp.formulation import STEEPEST_TANGENT, Formulation, Model, tangent
from csa_milp.milp.trusted_range import range_objection, refuse
from csa_milp.problem.arguments import check_number, check_path
from csa_milp.problem.front import Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import cost_range, dawn
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.spaces import Space, check_space
from csa_milp.solving.methods import FORMULATIONS, METHODS

_MOST_TANGENTS = 1000  # for each customer


def build_model(
    instance: Instance,
    *,
    formulation: str = "paper",
    space: Space = "full",
    cost_cap: float | None = None,
    horizon: float | None = None,
) -> Model:
    """Return a Pyomo model that maximises `freshness` subject to `cost <= cost_cap`.

    Parameters
    ----------
    instance
        The farm's day.
    formulation
        "paper" for the constraints (3)-(17), or "tight", which solves faster. Neither leaves out
        a plan for being dominated or a mirror image, as constraints of your own may need it.
    space
        The plans allowed: "full", "no-wait" or "paper".
    cost_cap
        The first value of the mutable parameter `model.cost_cap`. By default no plan exceeds it.
    horizon
        An hour by which some best plan has every product picked, under the rows that you will
        add. Every bound and big-M follows it. Give it if a row of yours can put a time off: the
        default allows for the model's own rows only. An earlier hour than that is warned of, and
        not used.

    Returns
    -------
    pyomo.environ.ConcreteModel
        `model.plan` holds the discrete choices by name. The `tangents` overstate total freshness
        by at most `model.tangent_error`.

    Raises
    ------
    InputError
        For a bad option, or an instance past the limits of `milp`.
    """
    built = capped_model(instance, formulation, space, cost_cap, EVERYTHING, horizon)
    model = built.model
    if horizon is not None and (doubt := _doubt(built, horizon)):
        warnings.warn(f"horizon: {doubt}", stacklevel=2)
    vocabulary = add_vocabulary(model, instance, built.problem)
    Links(built, model.plan).define(vocabulary)
    own = model.component_objects(pyo.Constraint)
    model._structure = [part for part in own if part is not model.within_cap]
    model._bounds = [(own, own.bounds) for own in model.component_data_objects(pyo.Var)]
    model._formulation = built
    return model


def _doubt(built: Formulation, horizon: float) -> str | None:
    if horizon < built.horizon:
        return (
            f"{horizon:g} is not used, as the model needs {built.horizon:.6g} even without rows of"
            " yours; for a deadline, add a row"
        )
    if (error := built.model.tangent_error) > Tolerance().freshness:
        return f"with times up to {horizon:g}, the tangents may overstate freshness by {error:.2g}"
    return None


def write_model(
    instance: Instance,
    path: PathLike,
    *,
    cost_cap: float | None = None,
    formulation: str = "tight",
    space: Space = "full",
) -> None:
    """Write the model for another solver, with no name of a user's in it.

    Parameters
    ----------
    instance
        The farm's day.
    path
        An .lp file maximises freshness. An .mps file minimises its negative, as solvers agree
        on no way to maximise in that format.
    cost_cap
        The most that a plan may cost. By default there is no limit.
    formulation
        "tight", which here leaves out dominated routes and mirror images, or "paper".
    space
        The plans allowed: "full", "no-wait" or "paper".

    Raises
    ------
    InputError
        For a bad option or path, or an instance past the limits of `milp`.
    """
    check_path("path", path)
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    check_writable(path)
    model = capped_model(instance, formulation, space, cost_cap, NOTHING).model
    options = {"symbolic_solver_labels": True}
    if kind == "mps":
        model.objective.set_value(-model.freshness)
        model.objective.sense, options["skip_objective_sense"] = pyo.minimize, True
    with replacing(path) as scratch:
        WriterFactory(kind)(model, str(scratch), lambda _: True, options)


def capped_model(
    instance: Instance,
    formulation: str,
    space: Space,
    cost_cap: float | None,
    mentions: Mentions,
    horizon: float | None = None,
) -> Formulation:
    """The model with its cap and all its tangents. It keeps the plans that `mentions` needs."""
    check_space(space)
    for field, value in ("cost_cap", cost_cap), ("horizon", horizon):
        check_number(field, value)
        if value is not None and not math.isfinite(value):
            raise InputError(f"{field}: must be a finite number, found {value}")
    problem = problem_of(instance)
    check_choice("formulation", formulation, FORMULATIONS)
    refuse(METHODS["milp"].objection(problem, space, formulation, whole=True))
    if horizon is not None:
        refuse(range_objection(problem, "horizon", horizon - dawn(problem)))
        problem = replace(problem, least_horizon=float(horizon))
    built = formulate(problem, space, formulation, mentions=mentions)
    model = built.model
    cap = cost_range(problem)[1] if cost_cap is None else float(cost_cap)
    model.cost_cap = pyo.Param(initialize=cap, mutable=True, domain=pyo.Reals)
    model.within_cap = pyo.Constraint(expr=0 * model.finish[0] + model.cost <= model.cost_cap)
    _add_tangents(built)
    return built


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
