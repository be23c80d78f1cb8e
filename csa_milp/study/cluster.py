"""Runs jobs on a Dask cluster."""

import asyncio
import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from csa_milp.errors import CsaError, InputError
from csa_milp.study.jobs import Job, execute
from csa_milp.study.local import Results

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 2.0  # without a result, before the workers are counted
_REMIND_SECONDS = 60.0
_PATIENCE_SECONDS = 300.0  # for lost workers to be replaced; the first may queue for any time


def run_on_cluster(jobs: Sequence[Job], address: str, say: Callable[[str], None]) -> Results:
    """The scheduler hands a lost worker's jobs to the others. Leaving cancels what is left."""
    try:
        import distributed
    except ImportError:
        raise InputError("scheduler: needs Dask: pip install 'dask[distributed]'") from None
    dask: Any = distributed  # It has few annotations.
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot connect to {address!r}: {error}") from None
    with _without_cancellations(), client:
        watch, ended = _Watch(client, address, say), queue.SimpleQueue[Any]()
        watch.count_workers()
        pending = {client.submit(execute, job, pure=False): job for job in jobs}
        for future in pending:
            future.add_done_callback(ended.put)
        while pending:
            try:
                future = ended.get(timeout=_LOOK_SECONDS)
            except queue.Empty:
                watch.count_workers()
                continue
            try:
                result = future.result(timeout=_CONNECT_SECONDS)
            except TimeoutError:  # The worker was lost with the result, and the job is run again.
                ended.put(future)
                watch.count_workers()
                continue
            except CancelledError:
                raise _lost(f"the scheduler {address}") from None
            except Exception as error:
                result = pending[future].record(f"{type(error).__name__}: {error}")
            job = pending.pop(future)
            future.release()
            watch.saw_worker()
            yield job, result


class _Watch:
    """Dask waits for workers in silence, and for ever."""

    def __init__(self, client: Any, address: str, say: Callable[[str], None]) -> None:
        self._client, self._address, self._say = client, address, say
        self._last_seen: float | None = None
        self._reminder_due = 0.0

    def saw_worker(self) -> None:
        self._last_seen, self._reminder_due = time.monotonic(), 0.0

    def count_workers(self) -> None:
        try:
            if self._client.nthreads():
                self.saw_worker()
                return
        except (OSError, RuntimeError, AttributeError):  # A client that has given up has none.
            raise _lost(f"the scheduler {self._address}") from None
        now, message = time.monotonic(), f"{self._address} has no workers yet; waiting for one"
        if self._last_seen is not None:
            if (left := self._last_seen + _PATIENCE_SECONDS - now) <= 0:
                raise _lost(f"every worker of {self._address}")
            message = f"warning: {self._address} has no workers left; waiting {left:.0f} s for one"
        if now >= self._reminder_due:
            self._reminder_due = now + _REMIND_SECONDS
            self._say(message)


@contextmanager
def _without_cancellations() -> Iterator[None]:
    """A client that is closed while it tries to reconnect logs a traceback of that."""

    def tells_of_more(record: logging.LogRecord) -> bool:
        return not (record.exc_info and record.exc_info[0] is asyncio.CancelledError)

    log = logging.getLogger("distributed.client")
    log.addFilter(tells_of_more)
    try:
        yield
    finally:
        log.removeFilter(tells_of_more)


def _lost(what: str) -> CsaError:
    return CsaError(f"lost {what}; the finished runs are stored, so run again to resume")
