"""A user's own function, named as FILE.py:NAME or MODULE:NAME."""

import hashlib
import importlib
import sys
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from csa_milp.errors import InputError


def load_function(reference: str, field: str) -> Callable[..., Any]:
    home, _, name = reference.rpartition(":")
    if not (home and name):
        raise InputError(f"{field}: must be FILE.py:FUNCTION or MODULE:FUNCTION: {reference!r}")
    try:
        module = _from_file(Path(home)) if home.endswith(".py") else importlib.import_module(home)
        function: Any = reduce(getattr, name.split("."), module)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{field}: {reference!r} cannot be loaded: {cause}") from None
    loaded: Callable[..., Any] = function
    return loaded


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
