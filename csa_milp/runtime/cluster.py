"""The line to a Dask cluster, for studies and proofs. Dask is imported only to connect."""

import asyncio
import logging
import pkgutil
import re
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any, Self

from csa_milp import __version__
from csa_milp.errors import CsaError, InputError

CONNECT_SECONDS = 10.0
_LOOK_SECONDS = 0.5  # between counts of the workers
_SILENCE_SECONDS = 120.0  # A scheduler that takes longer to count them is lost.
_REMIND_SECONDS = 60.0
_PATIENCE_SECONDS = 300.0  # for lost workers to be replaced; the first may queue for any time
_BRIEF_WAIT_SECONDS = 2.0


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
        self.paused: set[str] = set()  # workers that Dask holds back, as their memory is full
        self.unfit: dict[str, str] = {}  # workers that cannot run this release's code, and why
        self._threads: dict[str, int] = {}
        self._checks: dict[str, asyncio.Task[str | None]] = {}  # by worker
        self._checking, self._told = False, set[str]()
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
                wait([first], _BRIEF_WAIT_SECONDS)
                yield self
            finally:
                self._counting.cancel()
                with suppress(OSError):  # A timeout is one.
                    self.client.close(timeout=_BRIEF_WAIT_SECONDS)

    def workers(self, say: Callable[[str], None]) -> dict[str, int]:
        """The threads of each worker that can take a task, as last counted. Raises `Lost`.

        Dask waits for workers in silence, and for ever.
        """
        if self._counting.done():
            raise self.lost()
        unfit, paused = self.unfit, self.paused
        for worker in unfit.keys() - self._told:
            self._told.add(worker)
            say(f"warning: the worker {worker} is left out: {unfit[worker]}")
        if threads := self._threads:
            return threads
        if unfit and not (paused or self._checking):
            raise Lost(f"no worker of {self.name} can be used: {next(iter(unfit.values()))}")
        now, message = time.monotonic(), f"{self.name} has no workers yet; waiting for one"
        if self._last_seen is not None:
            full = f"every worker of {self.name} is paused, as its memory is full"
            if (left := self._last_seen + _PATIENCE_SECONDS - now) <= 0:
                raise Lost(full if paused else f"lost every worker of {self.name}")
            cause = full if paused else f"{self.name} has no workers left"
            message = f"warning: {cause}; waiting {left:.0f} s for one"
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
            wait([told := self._start(call())], _BRIEF_WAIT_SECONDS)
            told.cancel()

    def _start(self, work: Coroutine[Any, Any, Any]) -> "Future[Any]":
        """Within the client's own event loop, its methods can be awaited."""
        return asyncio.run_coroutine_threadsafe(work, self.client.loop.asyncio_loop)

    async def _count(self) -> None:
        """`nthreads` counts paused workers too, on which a task would wait for ever."""
        asked = asyncio.gather(self.client.nthreads(), self.client.scheduler.ncores_running())
        present, running = await asyncio.wait_for(asked, _SILENCE_SECONDS)
        checks = self._checks = {
            worker: self._checks.get(worker) or asyncio.create_task(self._objection(worker))
            for worker in present
        }
        if waiting := [check for check in checks.values() if not check.done()]:
            await asyncio.wait(waiting, timeout=_LOOK_SECONDS)
        answers = {worker: check.result() for worker, check in checks.items() if check.done()}
        for worker in [worker for worker, objection in answers.items() if objection is None]:
            del answers[worker], self._checks[worker]  # If it is still there, it is asked again.
        fit = {worker for worker, objection in answers.items() if not objection}
        # Another thread reads these, and must never find a fit worker in none of them.
        self._checking, self.paused = True, fit - running.keys()
        self._threads = {worker: present[worker] for worker in fit & running.keys()}
        self.unfit = {worker: objection for worker, objection in answers.items() if objection}
        self._checking = len(answers) < len(present)
        if self._threads or (self.paused and self._last_seen is None):
            self._last_seen, self._reminder_due = time.monotonic(), 0.0

    async def _objection(self, worker: str) -> str | None:
        """Say why a worker cannot be used, if it cannot. None if it could not be reached.

        A task that it fails to unpickle shuts it down. So it is asked outside any task, with a
        function of the standard library.
        """
        try:
            found = await self.client.run(
                pkgutil.resolve_name, "csa_milp:__version__", workers=[worker]
            )
        except ImportError:
            return "it lacks csa-milp"
        except OSError:
            return None
        except Exception as error:
            return f"it did not tell its version of csa-milp ({type(error).__name__}: {error})"
        theirs = found[worker]
        return "" if theirs == __version__ else f"it has csa-milp {theirs}, not {__version__}"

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
