"""A user's own function, named as FILE.py:NAME or MODULE:NAME."""

import hashlib
import importlib
import importlib.util
import pkgutil
import sys
import threading
from collections.abc import Callable, Sequence
from functools import reduce
from importlib.machinery import NamespaceLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from csa_milp.errors import InputError
from csa_milp.runtime.user_folders import admit, found_in

_loading = threading.RLock()  # The threads of a Dask worker must not see half a module.


def anchored(reference: str, folders: Sequence[Path]) -> str:
    """Say where the code is, for workers that run elsewhere. A file is in the first folder. A
    module becomes FOLDER/MODULE if one of the folders holds it, and is otherwise installed."""
    home, _, name = reference.rpartition(":")
    if home.endswith(".py"):
        return f"{(folders[0] / home).resolve()}:{name}"
    found = (folder.resolve() / home for folder in folders if _source(folder / home))
    return f"{next(found, home)}:{name}" if home and name else reference


def load_function(reference: str, field: str) -> Callable[..., Any]:
    home, _, name = reference.rpartition(":")
    if not (home and name):
        raise InputError(f"{field}: must be FILE.py:FUNCTION or MODULE:FUNCTION: {reference!r}")
    try:
        with _loading:
            module = (_from_file if home.endswith(".py") else _by_name)(Path(home))
        function: Any = reduce(getattr, name.split("."), module)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{field}: {reference!r} cannot be loaded: {cause}") from None
    loaded: Callable[..., Any] = function
    return loaded


def _source(home: Path) -> Path | None:
    """The file of FOLDER/MODULE, if there is one. MODULE may have dots."""
    importlib.invalidate_caches()  # A notebook may just have written it.
    spec, places = None, [str(home.parent.absolute())]
    for part in home.name.split("."):
        finder = pkgutil.get_importer(places[0]) if places else None
        spec = finder.find_spec(part) if finder else None
        places = list(spec.submodule_search_locations or ()) if spec else []
    return Path(spec.origin) if spec and spec.origin and home.name != "__main__" else None


def _by_name(home: Path) -> ModuleType:
    """Import MODULE from its FOLDER, by default the working one, or else as it is installed."""
    name, top = home.name, home.name.partition(".")[0]
    if source := _source(home):
        admit(home.parent)
        if found_in(importlib.util.find_spec(top)) != home.parent.resolve():
            if source.name != f"{top}.py" or name != top:
                raise ImportError(f"another module is named {top!r}; rename {home.parent / top}")
            return _from_file(source)  # The name stays with the library that has it.
    module = importlib.import_module(name)
    if isinstance(getattr(module, "__loader__", None), NamespaceLoader):  # a mere folder
        raise ModuleNotFoundError(f"No module named {name!r}")
    return module


def _from_file(path: Path) -> ModuleType:
    """Import a file as Python would run it: its neighbours can be imported too."""
    source = path.read_bytes()
    admit(path.parent)
    name = "csa_study_" + hashlib.sha256(source).hexdigest()[:16]
    if name not in sys.modules or sys.modules[name].__file__ != str(path):
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, str(path), "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
