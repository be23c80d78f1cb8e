"""Fronts on a user's own matplotlib axes."""

import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from csa_milp.errors import InputError
from csa_milp.problem.arguments import check_type, checked_fronts
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.proof.checking import CheckedFront, Fronts, check_as_solved, named_fronts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_fronts(
    instances: Instance | Sequence[Instance], fronts: Fronts, *, ax: "Axes | None" = None
) -> "Figure":
    """Draw fronts, with their proven points filled and any dual bound dashed.

    Every plan is re-scored, as for `write_report`.

    Parameters
    ----------
    instances
        The instance that the fronts are for, or a list that holds the instance of each.
    fronts
        One front, several, or a mapping from the labels to show to fronts.
    ax
        The matplotlib axes to draw on. By default pyplot makes a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the axes.

    Raises
    ------
    InputError
        For a front of none of the instances, an infeasible plan, a misstated value, or a plan that
        contradicts a proof.
    """
    from csa_milp.report.canvas import extend_legend, users_axes  # matplotlib is slow to load
    from csa_milp.report.figure import draw_on

    given = [instances] if isinstance(instances, Instance | str) else instances
    given = list(given) if isinstance(given, Iterable) else [given]
    for instance in given:
        check_type("instances", instance, Instance)
    checked = _checked(given, checked_fronts("fronts", fronts))
    for note in (note for front in checked for note in front.notes):
        warnings.warn(note, stacklevel=2)
    axes, figure = users_axes(ax)
    extend_legend(axes, draw_on(axes, checked))
    return figure


def _checked(instances: list[Instance], fronts: Fronts) -> list[CheckedFront]:
    """In the order given. Fronts of one instance are also held to each other."""
    named, known = named_fronts(fronts), {instance.sha256: instance for instance in instances}
    if not named:
        raise InputError("fronts: none was given")
    shares: dict[str, list[int]] = {}
    for index, (name, front) in enumerate(named):
        shares.setdefault(_hash_for(name, front, known), []).append(index)
    found: dict[int, CheckedFront] = {}
    for sha256, own in shares.items():
        instance, part = known[sha256], [named[index] for index in own]
        found |= zip(own, check_as_solved(instance, problem_of(instance), part), strict=True)
    return [found[index] for index in range(len(named))]


def _hash_for(name: object, front: Front, known: dict[str, Instance]) -> str:
    stamp = front.instance
    for sha256, instance in known.items():
        fits = len(known) == 1 or instance.name == stamp.name
        if stamp.sha256 == sha256 or (stamp.sha256 is None and fits):
            return sha256
    raise InputError(
        f"{name}: its instance {stamp.name!r} is not among those given, or has changed"
    )
