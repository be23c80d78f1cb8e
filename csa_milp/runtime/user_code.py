"""A user's own function, named as FILE.py:NAME or MODULE:NAME, and the modules beside it.

Its folder goes last on `sys.path`, so that nothing in it can stand in for a library that is
imported later. It does outrank the user's other folders, and the top folders of a checkout.
"""

import hashlib
import importlib
import importlib.util
import pkgutil
import sys
import threading
from collections.abc import Callable, Sequence
from functools import reduce
from importlib.machinery import ModuleSpec, NamespaceLoader, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from csa_milp.errors import InputError

_loading = threading.RLock()  # The threads of a Dask worker must not see half a module.

# An editable install puts these on sys.path. None is ever imported by csa_milp under this name.
_TOP_FOLDERS = ("docs", "heuristics", "scripts", "small_instances", "tests")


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


def admit(folder: Path) -> None:
    entry = str(folder.resolve())
    if entry not in sys.path:
        sys.path.append(entry)
    if _finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _finder)
    if _finder.folders[:1] != [entry]:
        _finder.folders = list(dict.fromkeys([entry, *_finder.folders]))
        _forget_namesakes(entry)


def found_in(spec: ModuleSpec | None) -> Path | None:
    """The folder in which a top-level module was found."""
    if spec and spec.has_location and spec.origin and spec.submodule_search_locations is None:
        return Path(spec.origin).parent.resolve()
    places = list(spec.submodule_search_locations or ()) if spec else []
    return Path(places[0]).parent.resolve() if places else None


def _forget_namesakes(entry: str) -> None:
    """Two versions of a method, in two folders, must each import their own neighbours."""
    for top in {name.partition(".")[0] for name in list(sys.modules)}:
        if PathFinder.find_spec(top, [entry]):
            loaded = getattr(sys.modules.get(top), "__spec__", None)
            if _finder.is_outranked(loaded):
                for name in [name for name in sys.modules if name.partition(".")[0] == top]:
                    del sys.modules[name]


class _Finder:
    def __init__(self) -> None:
        self.folders: list[str] = []  # the latest first

    def is_outranked(self, spec: ModuleSpec | None) -> bool:
        """Whether this module is from an earlier folder of the user's, which may be a checkout."""
        is_ours = spec is None or spec.name in ("csa_milp", "__main__")
        return not is_ours and str(found_in(spec)) in self.folders[1:]

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if path is None and (name in _TOP_FOLDERS or self.is_outranked(PathFinder.find_spec(name))):
            spec = PathFinder.find_spec(name, [*self.folders, *sys.path])
            if spec and spec.submodule_search_locations:  # Or Python would work them out anew.
                spec.submodule_search_locations = list(spec.submodule_search_locations)
            return spec
        return None


_finder = _Finder()
