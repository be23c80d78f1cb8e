"""The line to a Dask cluster, for studies and proofs. Dask is imported only to connect."""

import asyncio
import logging
import re
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any, Self

from csa_milp.errors import CsaError, InputError

CONNECT_SECONDS = 10.0
_LOOK_SECONDS = 0.5  # between counts of the workers
_SILENCE_SECONDS = 120.0  # A scheduler that takes longer to count them is lost.
_REMIND_SECONDS = 60.0
_PATIENCE_SECONDS = 300.0  # for lost workers to be replaced; the first may queue for any time
_FAREWELL_SECONDS = 2.0


class Lost(CsaError):
    """The cluster can do no more."""


class Cluster:
    """Once connected, nothing here waits long for the network, so a caller can keep its clock."""

    def __init__(self, address: str) -> None:
        self._address = address
        self.name = re.sub(r"(?<=://).*@|^(?!.*://).*@|\?.*", "", address)  # without credentials
        if not re.search(r"://.|.:\d+$", self.name):
            raise InputError(
                f"scheduler: expected tcp://HOST:PORT or the like, found {self.name!r}"
            )
        self.client: Any = None
        self._threads: dict[str, int] = {}
        self._last_seen: float | None = None
        self._reminder_due = 0.0

    @contextmanager
    def connected(self) -> Iterator[Self]:
        """Leaving cancels the tasks that are left."""
        try:
            import distributed
        except ImportError:
            raise InputError("scheduler: needs Dask: pip install 'dask[distributed]'") from None
        dask: Any = distributed  # It has few annotations.
        try:
            self.client = dask.Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:  # The last is for TLS without keys.
            cause = str(error).replace(self._address, self.name)
            raise InputError(f"scheduler: cannot connect to {self.name!r}: {cause}") from None
        with _without_cancellations():
            first = self._start(self._count())
            self._counting = self._start(self._keep_counting())
            try:
                wait([first], _FAREWELL_SECONDS)
                yield self
            finally:
                self._counting.cancel()
                with suppress(OSError):  # A timeout is one.
                    self.client.close(timeout=_FAREWELL_SECONDS)

    def workers(self, say: Callable[[str], None]) -> dict[str, int]:
        """The threads of each worker, as last counted. Raises `Lost`.

        Dask waits for workers in silence, and for ever.
        """
        if self._counting.done():
            raise self.lost()
        if threads := self._threads:
            return threads
        now, message = time.monotonic(), f"{self.name} has no workers yet; waiting for one"
        if self._last_seen is not None:
            if (left := self._last_seen + _PATIENCE_SECONDS - now) <= 0:
                raise Lost(f"lost every worker of {self.name}")
            message = f"warning: {self.name} has no workers left; waiting {left:.0f} s for one"
        if now >= self._reminder_due:
            self._reminder_due = now + _REMIND_SECONDS
            say(message)
        return {}

    def lost(self) -> Lost:
        """Give the scheduler up. Dask may reconnect, but it has cancelled every task by then."""
        self._counting.cancel()
        return Lost(f"lost the scheduler {self.name}")

    def submit(self, worker: str, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        """Run it on that worker alone. The future ends with its result, its error or `Lost`.

        If the worker is lost, it never ends: cancel it.
        """

        async def call() -> Any:
            try:
                task = self.client.submit(function, *arguments, workers=[worker], pure=False)
            except Exception:
                raise self.lost() from None
            try:
                return await task
            except Exception:
                if task.status == "error":  # Any other failure is that of the line.
                    raise
                raise self.lost() from None
            finally:
                task.release()

        return self._start(call())

    def tell_all(self, function: Callable[..., None], *arguments: Any) -> None:
        """Call it on each worker that can be reached, also while its threads are busy."""

        async def call() -> None:
            await self.client.run(function, *arguments, on_error="ignore")

        if not self._counting.done():
            wait([told := self._start(call())], _FAREWELL_SECONDS)
            told.cancel()

    def _start(self, work: Coroutine[Any, Any, Any]) -> "Future[Any]":
        """Within the client's own event loop, its methods can be awaited."""
        return asyncio.run_coroutine_threadsafe(work, self.client.loop.asyncio_loop)

    async def _count(self) -> None:
        self._threads = await asyncio.wait_for(self.client.nthreads(), _SILENCE_SECONDS)
        if self._threads:
            self._last_seen, self._reminder_due = time.monotonic(), 0.0

    async def _keep_counting(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            await self._count()


@contextmanager
def _without_cancellations() -> Iterator[None]:
    """A client that is closed while it tries to reconnect logs a traceback of that, and so
    does one that loses its line, or a result that it was waiting for."""

    def tells_of_more(record: logging.LogRecord) -> bool:
        kind = record.exc_info[0] if record.exc_info else None
        cancelled = kind is not None and kind.__name__ in ("CancelledError", "AllExit")
        return not (cancelled or str(record.msg).startswith(("Couldn't gather", "Batched Comm")))

    logs = [*map(logging.getLogger, ("distributed.client", "distributed.batched", "asyncio"))]
    for log in logs:
        log.addFilter(tells_of_more)
    try:
        yield
    finally:
        for log in logs:
            log.removeFilter(tells_of_more)
