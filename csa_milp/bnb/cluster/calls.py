"""The functions that Dask calls on a worker. Its scheduler imports them, so this loads little."""

import hashlib
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import csa_milp
from csa_milp.errors import CsaError

if TYPE_CHECKING:
    from csa_milp.bnb.cluster.worker import Worker

_IDLE_SECONDS = 600.0  # A search that sends no task for so long may have lost its driver.


def _code_version() -> str:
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


CODE_VERSION = _code_version()  # Taken now, since the files may be updated under a running worker.

_workers: "dict[str, Worker]" = {}  # by search
_lock = threading.Lock()


def prepare(search: str, version: str, setup: bytes) -> None:
    """Compile the kernels and build the search's tables, unless that has been done."""
    if version != CODE_VERSION:
        raise CsaError(f"it has csa-milp {CODE_VERSION}, not {version}")
    from csa_milp.bnb.cluster.worker import Worker

    with _lock:
        if (worker := _workers.get(search)) is None:
            worker = _workers[search] = Worker(setup)
            threading.Thread(target=_expire, args=(search, worker), daemon=True).start()
    worker.build()


def work(search: str, task: bytes) -> bytes | None:
    """Return the result, or None if this worker is not prepared, or no longer."""
    worker = _workers.get(search)
    return worker.work(task) if worker else None


def release(search: str) -> None:
    """Stop the search's tasks, and free its tables."""
    if worker := _workers.pop(search, None):
        worker.close()


def _expire(search: str, worker: "Worker") -> None:
    while not worker.closed.wait(_IDLE_SECONDS / 10):
        if worker.idle_seconds() > _IDLE_SECONDS:
            release(search)
