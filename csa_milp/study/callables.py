"""Users' own methods: finding them, and telling when they change."""

import hashlib
import importlib
import inspect
import pickle
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from csa_milp.errors import InputError

StudyMethod = Callable[..., object]


def anchored(reference: str, folder: Path) -> str:
    """Make the path in "FILE.py:function" absolute, for workers that run elsewhere."""
    home, _, name = reference.rpartition(":")
    return f"{(folder / home).resolve()}:{name}" if home.endswith(".py") else reference


def load(reference: str) -> StudyMethod:
    home, _, name = reference.rpartition(":")
    if not (home and name):
        raise InputError(f"callable: must be FILE.py:FUNCTION or MODULE:FUNCTION: {reference!r}")
    try:
        module = _from_file(Path(home)) if home.endswith(".py") else importlib.import_module(home)
        function: Any = reduce(getattr, name.split("."), module)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"callable: {reference!r} cannot be loaded: {cause}") from None
    loaded: StudyMethod = function
    return loaded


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


def _from_file(path: Path) -> ModuleType:
    """Import a file as Python would run it: its neighbours can be imported too."""
    source = path.read_bytes()
    name = "csa_study_" + hashlib.sha256(source).hexdigest()[:16]
    if name not in sys.modules or sys.modules[name].__file__ != str(path):
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, str(path), "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
