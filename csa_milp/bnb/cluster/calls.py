"""The functions that Dask calls on a worker. Its scheduler imports them, so this loads little."""

import hashlib
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import csa_milp
from csa_milp.errors import CsaError

if TYPE_CHECKING:
    from csa_milp.bnb.cluster.worker import Station

_IDLE_SECONDS = 600.0  # A search that sends no task for so long may have lost its driver.


def _edition() -> str:
    """A node's name and its live sets mean the same only to the same code."""
    root, digest = Path(csa_milp.__file__).parent, hashlib.sha256()
    files = [
        path
        for part in ("bnb", "kernels", "problem", "proof")
        for path in (root / part).rglob("*.py")
    ]
    for path in sorted(files, key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())
    return f"{csa_milp.__version__} (source {digest.hexdigest()[:12]})"


EDITION = _edition()  # Taken now, since the files may be updated under a running worker.

_stations: "dict[str, Station]" = {}  # by search
_lock = threading.Lock()


def prepare(search: str, edition: str, setup: bytes) -> None:
    """Compile the kernels and build the search's tables, unless that has been done."""
    if edition != EDITION:
        raise CsaError(f"it has csa-milp {EDITION}, not {edition}")
    from csa_milp.bnb.cluster.worker import Station

    with _lock:
        if (station := _stations.get(search)) is None:
            station = _stations[search] = Station(setup)
            threading.Thread(target=_expire, args=(search, station), daemon=True).start()
    station.build()


def work(search: str, task: bytes) -> bytes | None:
    """Return the outcome, or None if this worker is not prepared, or no longer."""
    station = _stations.get(search)
    return station.work(task) if station else None


def release(search: str) -> None:
    """Stop the search's tasks, and free its tables."""
    if station := _stations.pop(search, None):
        station.close()


def _expire(search: str, station: "Station") -> None:
    while not station.closed.wait(_IDLE_SECONDS / 10):
        if station.idle_seconds() > _IDLE_SECONDS:
            release(search)
