"""Makes the modules in a folder of the user's importable.

The folder goes last on `sys.path`, so that nothing in it can stand in for a library that is
imported later. It does outrank the user's other folders, and the top folders of a checkout.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

# An editable install puts these on sys.path. None is ever imported by csa_milp under this name.
_TOP_FOLDERS = ("docs", "heuristics", "scripts", "small_instances", "tests")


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
