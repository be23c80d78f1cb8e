"""The types of the arguments with which a user gives a plan. A wrong one is an `InputError`."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from csa_milp.problem.arguments import check_type, wrong_argument
from csa_milp.problem.front import Pick
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem


def problem_of(instance: Instance) -> Problem:
    check_type("instance", instance, Instance)
    return Problem.of(instance)


def items(field: str, given: Any, wanted: str) -> list[Any]:
    """Text and dicts can be iterated too, but not as whoever passes one means it."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        with suppress(TypeError):  # An array of no dimensions only claims to be iterable.
            return list(given)
    raise wrong_argument(field, wanted, given)


def name_list(field: str, given: object) -> list[str]:
    """The keys of a dict will do, as an exported table has each group's picks in one."""
    listed = list(given) if isinstance(given, Mapping) else items(field, given, "a list of names")
    if not all(isinstance(name, str) for name in listed):
        raise wrong_argument(field, "a list of names", listed)
    return listed


def named_routes(routes: object) -> list[list[str]]:
    listed = items("routes", routes, "a list of routes, each a list of names")
    return [name_list(f"routes[{number}]", route) for number, route in enumerate(listed)]


def named_picking(picking: object) -> dict[str, list[str]]:
    by_group = _by_name("picking", picking, "a dict from a group's name to a list of products")
    return {group: _products(f"picking[{group!r}]", own) for group, own in by_group.items()}


def _products(field: str, given: object) -> list[str]:
    """Besides names, the picks of a `Point` will do, and those of a front file read as JSON."""
    if not isinstance(given, Mapping):
        picks = items(field, given, "a list of names")
        picks = [dict(own) if isinstance(own, Pick) else own for own in picks]
        given = [own.get("product", own) if isinstance(own, Mapping) else own for own in picks]
    return name_list(field, given)


def named_hours(finish: object) -> dict[str, float]:
    by_product = _by_name("finish", finish, "a dict from a product's name to an hour")
    return {name: _hour(f"finish[{name!r}]", hour) for name, hour in by_product.items()}


def _by_name(field: str, given: Any, wanted: str) -> dict[str, Any]:
    if hasattr(given, "keys"):
        with suppress(TypeError):
            if all(isinstance(name, str) for name in dict(given)):
                return dict(given)
    raise wrong_argument(field, wanted, given)


def _hour(field: str, given: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(hour := float(given)):
            return hour
    raise wrong_argument(field, "a finite number of hours", given)
