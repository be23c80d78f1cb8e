"""Valhalla: finding it, setting it up, and building and caching its graph of a map's roads."""

import copy
import hashlib
import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike
from csa_milp.io.reading import readable

_RECIPE = 1  # Part of the cache's key: raise it when a setting changes what gets built.
_LONGEST_METRES = 20_000_000.0  # half way round the earth, for a public server's 400 km
# A site is put on a road from which this many junctions can be reached, both ways. With
# Valhalla's 50, sites land in car parks and on one-way streets that lead off the map.
_REACH = 200
# Optional data that Valhalla looks for under /data, where another project's may lie.
_OTHER_DATA = ("traffic_extract", "admin", "landmarks", "timezone", "transit_dir")

_SEAL = "checksum"
_UNFINISHED = "unfinished-"
_ABANDONED_SECONDS = 24 * 3600  # A younger build may be another process's, and still running.


def load(map_path: PathLike) -> ModuleType:
    """Import pyvalhalla, or say how to get it."""
    try:
        return importlib.import_module("valhalla")
    except ImportError:
        this = "{}.{}".format(*sys.version_info)
        raise InputError(
            f"{map_path}: routing on a map needs the extra 'roads': run pip install \".[roads]\" "
            f"in a clone of csa-milp, with Python 3.12 or later (this is {this})"
        ) from None


@contextmanager
def router(valhalla: ModuleType, map_path: PathLike, warnings: list[str]) -> Iterator[Any]:
    """Yield Valhalla's `Actor` for a map, building the graph unless the cache has it."""
    key = f"{_content(map_path)[:32]}-valhalla-{valhalla.__version__}-{_RECIPE}"
    with (
        cached(key, partial(_build, valhalla, map_path), warnings) as graph,
        _settings(valhalla, graph) as settings,
    ):
        yield valhalla.Actor(settings)


def _content(map_path: PathLike) -> str:
    with readable(map_path), Path(map_path).open("rb") as file:
        if b"OSMHeader" in file.read(32):
            return digest(Path(map_path))
    raise InputError(f"{map_path}: is no OpenStreetMap extract in the format .osm.pbf")


@contextmanager
def _settings(valhalla: ModuleType, graph: Path) -> Iterator[Path]:
    # get_config hands out its own defaults, which other callers share.
    config = copy.deepcopy(valhalla.get_config(tile_extract="", tile_dir="", verbose=False))
    config["mjolnir"] |= dict.fromkeys(_OTHER_DATA, "") | {"tile_dir": str(graph)}
    config["loki"]["service_defaults"]["minimum_reachability"] = _REACH
    # With this on, one site on an island fails the whole matrix, and is not named.
    config["loki"]["use_connectivity"] = False
    # One algorithm for blocks of any size. Its second pass finds the ways through roads that
    # are for access only, as a single route does.
    config["thor"]["source_to_target_algorithm"] = "costmatrix"
    config["thor"]["costmatrix"]["allow_second_pass"] = True
    config["service_limits"]["max_reachability"] = _REACH
    config["service_limits"]["auto"]["max_matrix_distance"] = _LONGEST_METRES
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "valhalla.json")
        path.write_text(json.dumps(config), encoding="utf-8")
        yield path


def _build(valhalla: ModuleType, map_path: PathLike, graph: Path) -> None:
    package = Path(valhalla.PYVALHALLA_DIR)
    program = package / "bin" / "valhalla_build_tiles"
    # Windows finds the wheel's libraries through PATH.
    search = f"{package.parent / 'pyvalhalla.libs'}{os.pathsep}{os.environ.get('PATH', '')}"
    with _settings(valhalla, graph) as settings:
        source = Path(map_path).absolute()
        if source.suffix != ".pbf":  # It tells the format by the name, and only in lower case.
            source = shutil.copyfile(source, settings.with_name("map.osm.pbf"))
        try:
            done = subprocess.run(
                [program, "--config", settings, source],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                cwd=settings.parent,  # A broken map aborts it, which may leave a core file.
                env=os.environ | {"PATH": search},
            )
        except OSError as error:
            raise InputError(f"{map_path}: {program} cannot be run: {error.strerror}") from None
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = last.removeprefix("  what():").strip() or f"exit code {done.returncode}"
        raise InputError(
            f"{map_path}: Valhalla could not build its roads ({cause}); "
            "check that the download is whole and holds roads, and that disk and memory suffice"
        )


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
