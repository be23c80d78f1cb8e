"""Users' own methods: finding them, and telling when they change."""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError
from csa_milp.runtime.user_code import load_function

StudyMethod = Callable[..., object]


def load(reference: str) -> StudyMethod:
    return load_function(reference, "callable")


def check_signature(function: StudyMethod, parameters: Mapping[str, Any]) -> None:
    try:
        inspect.signature(function).bind(None, seed=0, evaluations=1, time_limit=1, **parameters)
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
