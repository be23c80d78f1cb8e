"""Valhalla: finding it, setting it up, and building its graph of a map's roads."""

import copy
import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from csa_milp.errors import InputError
from csa_milp.importing.roads.cache import cached, digest
from csa_milp.io.files import PathLike
from csa_milp.io.reading import readable

_RECIPE = 1  # Part of the cache's key: raise it when a setting changes what gets built.
_LONGEST_METRES = 20_000_000.0  # half way round the earth, for a public server's 400 km
# A site is put on a road from which this many junctions can be reached, both ways. With
# Valhalla's 50, sites land in car parks and on one-way streets that lead off the map.
_REACH = 200
# Optional data that Valhalla looks for under /data, where another project's may lie.
_OTHER_DATA = ("traffic_extract", "admin", "landmarks", "timezone", "transit_dir")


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
