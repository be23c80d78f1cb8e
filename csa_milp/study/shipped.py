"""The reference sets. A wheel holds them in the package, and a checkout in small_instances/."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_HEAD = 1000  # bytes, within which a front file has its instance's hash


def _root() -> Path:
    packed = _PACKAGE / "small_instances"
    return packed if packed.is_dir() else _PACKAGE.parent / "small_instances"


def shipped_instances(folder: str) -> list[Path]:
    """From the smallest file to the largest."""
    paths = (path for path in (_root() / folder).glob("*.json") if ".full" not in path.name)
    return sorted(paths, key=lambda path: (path.stat().st_size, path.name))


def shipped_front_file(sha256: str) -> Path | None:
    """That of the full space, for the instance with this hash."""
    return _front_files().get(sha256)


@cache
def _front_files() -> dict[str, Path]:
    found = {}
    for path in _root().glob("*/*.full.json"):
        with path.open("rb") as file:
            if stamp := re.search(rb'"sha256": "(\w+)"', file.read(_HEAD)):
                found[stamp[1].decode()] = path
    return found
