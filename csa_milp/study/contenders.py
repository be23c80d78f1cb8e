"""The methods of a study, checked before any run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError, suggestion
from csa_milp.problem.spaces import check_space
from csa_milp.solving.options import PAPER_METHODS
from csa_milp.solving.paper_methods import paper_settings
from csa_milp.study import callables
from csa_milp.study.callables import StudyMethod
from csa_milp.study.spec import MethodSpec

BUILT_IN = (*PAPER_METHODS, "mopga-plus")


@dataclass(frozen=True)
class Contender:
    name: str
    method: str | StudyMethod  # a built-in name, where to find a function, or the function
    parameters: Mapping[str, Any]
    identity: str  # the built-in name, or the function's fingerprint


def from_spec(spec: MethodSpec, folder: Path, levels: Mapping[str, Any]) -> Contender:
    parameters = {**spec.parameters, **levels}
    if spec.callable is not None:
        name = spec.name or spec.callable.rpartition(":")[2]
        return contender(name, callables.anchored(spec.callable, folder), parameters)
    if spec.method not in BUILT_IN:
        hint = suggestion(str(spec.method), BUILT_IN)
        raise InputError(f"method: {spec.method!r} is not one of {', '.join(BUILT_IN)}{hint}")
    return contender(spec.name or spec.method, spec.method, parameters)


def contender(name: str, method: str | StudyMethod, parameters: Mapping[str, Any]) -> Contender:
    if isinstance(method, str) and method in PAPER_METHODS:
        return Contender(name, method, paper_settings(method, parameters)._asdict(), method)
    if method == "mopga-plus":
        for key in parameters.keys() - {"space"}:
            raise InputError(f"{key}: not a parameter of mopga-plus; it has space")
        space = parameters.get("space", "full")
        check_space(str(space))
        return Contender(name, "mopga-plus", {"space": space}, "mopga-plus")
    function = callables.load(method) if isinstance(method, str) else method
    callables.check_signature(function, parameters)
    return Contender(name, method, parameters, callables.fingerprint(function))
