"""Runs jobs on a Dask cluster."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from csa_milp.errors import CsaError, InputError
from csa_milp.study.jobs import Job, execute
from csa_milp.study.local import Results

_CONNECT_SECONDS = 10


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
    with client:
        if not client.nthreads():
            say(f"{address} has no workers yet; waiting for one")
        pending = {client.submit(execute, job, pure=False): job for job in jobs}
        for future in dask.as_completed(pending, loop=client.loop):
            job = pending.pop(future)
            try:
                result = future.result()
            except CancelledError:
                raise CsaError(f"lost the scheduler {address}; run again to resume") from None
            except Exception as error:
                result = job.record(f"{type(error).__name__}: {error}")
            future.release()
            yield job, result
