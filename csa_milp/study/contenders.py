"""The methods of a study, checked before any run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from csa_milp.errors import check_choice
from csa_milp.runtime.user_code import anchored
from csa_milp.solving.methods import METHODS
from csa_milp.study import callables
from csa_milp.study.callables import StudyMethod
from csa_milp.study.spec import MethodSpec


@dataclass(frozen=True)
class Contender:
    name: str
    method: str | StudyMethod  # a built-in name, where to find a function, or the function
    parameters: Mapping[str, Any]
    identity: str  # the built-in name, or the function's fingerprint
    negated: bool | None = None  # whether a function's bare values give -freshness, if it is told


def from_spec(spec: MethodSpec, folders: Sequence[Path], levels: Mapping[str, Any]) -> Contender:
    parameters = {**spec.parameters, **levels}
    if spec.callable is not None:
        name = spec.name or spec.callable.rpartition(":")[2]
        found = contender(name, anchored(spec.callable, folders), parameters)
        return replace(found, negated=spec.negated)
    method = str(spec.method)
    check_choice("method", method, [name for name, known in METHODS.items() if known.tune])
    return contender(spec.name or method, method, parameters)


def contender(name: str, method: str | StudyMethod, parameters: Mapping[str, Any]) -> Contender:
    if isinstance(method, str) and method in METHODS and (tune := METHODS[method].tune):
        return Contender(name, method, tune(method, parameters), method)
    function = callables.load(method) if isinstance(method, str) else method
    callables.check_signature(function, parameters)
    return Contender(name, method, parameters, callables.fingerprint(function))
