"""Finds the fronts in files and folders, and the instance that each is for."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from csa_milp.errors import InputError, counted
from csa_milp.io.json_files import read_front, read_workable, stated_format
from csa_milp.problem.front import InstanceStamp
from csa_milp.problem.instance import Instance
from csa_milp.problem.points import check_same_instance

_INSTANCE, _FRONT = "csa-instance/1", "csa-front/1"
_PATTERNS = ("*.json", "*.json.gz", "*.json.bz2", "*.json.xz")


class Pair(NamedTuple):
    front: Path
    instance: Path | None  # None if it was not found


def pair_up(paths: Sequence[Path]) -> tuple[list[Pair], list[str]]:
    """Return the fronts with their instances, and notes on what was passed over.

    Instance files that are named are the only ones that count. Otherwise an instance is sought in
    the folders given, beside its front, and in the folder above that.
    """
    named = {path: _format_of_named(path) for path in paths if not path.is_dir()}
    found = {file: stated_format(file) for path in paths for file in _files(path, deep=True)}
    fronts = [path for path, kind in (named | found).items() if kind == _FRONT]
    chosen = [path for path, kind in named.items() if kind == _INSTANCE]
    if not fronts:
        raise InputError(f"{', '.join(map(str, paths))}: no file of format {_FRONT!r} is there")
    if chosen:
        return _among_chosen(fronts, {path: read_workable(path) for path in chosen}, named)
    shelf = _Shelf(path for path, kind in found.items() if kind == _INSTANCE)
    others = sum(kind not in (_INSTANCE, _FRONT) for kind in found.values())
    notes = [f"passed over {counted(others, 'JSON file')} of other formats"] * bool(others)
    return [Pair(path, shelf.find(read_front(path).instance, path)) for path in fronts], notes


def _format_of_named(path: Path) -> object:
    if (kind := stated_format(path)) not in (_INSTANCE, _FRONT):
        raise InputError(f"{path}: format: expected {_INSTANCE!r} or {_FRONT!r}, found {kind!r}")
    return kind


def _files(folder: Path, deep: bool) -> list[Path]:
    search = folder.rglob if deep else folder.glob
    return sorted(path for pattern in _PATTERNS for path in search(pattern) if path.is_file())


def _among_chosen(
    fronts: list[Path], instances: dict[Path, Instance], named: Iterable[Path]
) -> tuple[list[Pair], list[str]]:
    """A front that is named must fit. One in a folder may be of any other instance."""
    by_hash = {instance.sha256: path for path, instance in instances.items()}
    by_name = {instance.name: path for path, instance in instances.items()}
    first, pairs = next(iter(instances)), []
    for path in fronts:
        stamp = (front := read_front(path)).instance
        own = by_hash.get(stamp.sha256) if stamp.sha256 else by_name.get(stamp.name)
        if own is None and path in named:
            check_same_instance(instances[own := first], front, str(path))
        pairs += [Pair(path, own)] * (own is not None)
    if not pairs:
        raise InputError(f"{first}: no front that was found is of this instance")
    others = len(fronts) - len(pairs)
    return pairs, [f"passed over {counted(others, 'front')} of other instances"] * bool(others)


class _Shelf:
    """Instance files by their hash, and by their name for a front that has no hash."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._by_hash: dict[str, Path] = {}
        self._by_name: dict[str, list[Path]] = {}
        self._searched: set[Path] = set()
        for path in paths:
            self._add(path)

    def find(self, stamp: InstanceStamp, front: Path) -> Path | None:
        """A name may be that of several instances, so only one that is near will do."""
        nearby = [front.parent.resolve(), front.parent.resolve().parent]
        for folder in nearby:
            if stamp.sha256 not in self._by_hash and folder not in self._searched:
                self._searched.add(folder)
                for path in _files(folder, deep=False):
                    with suppress(InputError):  # Nobody has asked about the other files there.
                        self._add(path)
        if stamp.sha256:
            return self._by_hash.get(stamp.sha256)
        named = self._by_name.get(stamp.name, [])
        return next((own for at in nearby for own in named if own.parent.resolve() == at), None)

    def _add(self, path: Path) -> None:
        instance = read_workable(path)
        self._by_hash.setdefault(instance.sha256, path)
        self._by_name.setdefault(instance.name, []).append(path)
