"""Folders that are slow to build, kept in the user's cache folder."""

import hashlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SEAL = "checksum"
_UNFINISHED = "unfinished-"
_ABANDONED_SECONDS = 24 * 3600  # A younger build may be another process's, and still running.


def cache_folder() -> Path:
    if chosen := os.environ.get("XDG_CACHE_HOME"):
        base = Path(chosen)
    elif sys.platform == "win32":
        base = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Caches"
    else:
        base = Path.home() / ".cache"
    return base.absolute() / "csa-milp" / "roads"


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def cached(key: str, build: Callable[[Path], None], warnings: list[str]) -> Iterator[Path]:
    """Yield the folder kept under `key`, having `build` fill it first if it is not whole.

    A build takes its name only once it is sealed, so an interrupted one is never used. Where it
    cannot be kept it serves this once, and a line is added to `warnings`.
    """
    kept = None
    try:
        kept = cache_folder() / key
        if not _is_whole(kept):
            kept.parent.mkdir(parents=True, exist_ok=True)
            _remove_abandoned(kept.parent)
            _build_in_place(kept, build)
    except (OSError, RuntimeError) as error:  # RuntimeError: the user has no home folder
        warnings.append(
            f"{kept.parent if kept else 'the cache folder'}: the road graph cannot be kept "
            f"({getattr(error, 'strerror', None) or error}), so it is built anew each time; "
            "set XDG_CACHE_HOME to a folder that can be written"
        )
    else:
        yield kept
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        build(Path(scratch))
        yield Path(scratch)


def _build_in_place(kept: Path, build: Callable[[Path], None]) -> None:
    with tempfile.TemporaryDirectory(prefix=_UNFINISHED, dir=kept.parent) as scratch:
        built = Path(scratch, "new")
        built.mkdir()
        build(built)
        (built / _SEAL).write_bytes(_checksum(built))
        try:
            if kept.exists() and not _is_whole(kept):
                kept.rename(Path(scratch, "damaged"))
            built.rename(kept)
        except OSError:
            if not _is_whole(kept):  # If it is whole, another process got there first.
                raise


def _is_whole(folder: Path) -> bool:
    """Valhalla trusts its files: a lost one is a lost road, and a changed one can crash it."""
    try:
        return (folder / _SEAL).read_bytes() == _checksum(folder)
    except OSError:
        return False


def _checksum(folder: Path) -> bytes:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != _SEAL)
    return "".join(f"{digest(f)}  {f.relative_to(folder).as_posix()}\n" for f in files).encode()


def _remove_abandoned(root: Path) -> None:
    """A build that was killed had no chance to clear up."""
    for folder in root.glob(f"{_UNFINISHED}*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(folder)
