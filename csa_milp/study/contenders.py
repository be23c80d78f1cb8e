"""The methods of a study, built in or a user's own, checked before any run."""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError, check_choice
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.runtime.user_code import anchored, load_function
from csa_milp.solving.auto import exact_in_reach, milp_in_reach
from csa_milp.solving.methods import METHODS, provers
from csa_milp.study.spec import MethodSpec

StudyMethod = Callable[..., object]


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
    function = load(method) if isinstance(method, str) else method
    check_signature(function, parameters)
    return Contender(name, method, parameters, fingerprint(function))


def check_will_end(entry: Contender, instances: Sequence[Instance]) -> None:
    """Without a time limit, an exact method would hold up the study for hours or for ever."""
    if entry.identity not in provers(exact=True):
        return
    in_reach = milp_in_reach if entry.identity == "milp" else exact_in_reach
    for instance in instances:
        if not in_reach(Problem.of(instance), entry.parameters["space"]):
            raise InputError(
                f"time_limit: is needed, as {entry.name} may take very long on {instance.name!r}"
            )


def wants_progress(function: StudyMethod, parameters: Mapping[str, Any]) -> bool:
    """An argument `progress` that has a default or a given value may mean anything else."""
    with suppress(ValueError, TypeError):
        own = inspect.signature(function).parameters.get("progress")
        return own is not None and own.default is own.empty and "progress" not in parameters
    return False


def load(reference: str) -> StudyMethod:
    return load_function(reference, "callable")


def check_signature(function: StudyMethod, parameters: Mapping[str, Any]) -> None:
    given = {**parameters, **({"progress": None} if wants_progress(function, parameters) else {})}
    try:
        inspect.signature(function).bind(None, seed=0, evaluations=1, time_limit=1, **given)
    except TypeError as error:
        expected = ", ".join(["instance", "seed", "evaluations", "time_limit", *parameters])
        raise InputError(f"callable: must take ({expected}): {error}") from None
    except ValueError:
        pass  # Compiled functions may not state their signature.


def fingerprint(function: StudyMethod) -> str:
    """A hash of the function's file and bound values, so that an edit outdates stored runs."""
    digest = hashlib.sha256()
    core = inspect.unwrap(getattr(function, "func", function))
    core = core if inspect.isroutine(core) else type(core)
    try:
        digest.update(Path(inspect.getfile(core)).read_bytes())
    except (OSError, TypeError):
        with suppress(OSError, TypeError):  # A notebook has no file, but keeps its cells.
            digest.update(inspect.getsource(core).encode())
    try:
        digest.update(pickle.dumps(function, protocol=4))
    except Exception:
        digest.update(repr(function).encode())  # With its address, so no later process matches.
    return digest.hexdigest()
