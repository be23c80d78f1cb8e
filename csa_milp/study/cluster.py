"""Runs jobs on a Dask cluster."""

import queue
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from csa_milp.errors import CsaError
from csa_milp.runtime.cluster import CONNECT_SECONDS, Cluster, Lost
from csa_milp.study.jobs import Job, execute
from csa_milp.study.local import Results

_LOOK_SECONDS = 2.0  # without a result, before the workers are looked at
_WAIT_SECONDS = 0.1  # between looks for the first worker


def run_on_cluster(jobs: Sequence[Job], address: str, say: Callable[[str], None]) -> Results:
    """The scheduler hands a lost worker's jobs to the others. Leaving cancels what is left."""
    try:
        with Cluster(address).connected() as cluster:
            yield from _results(jobs, cluster, say)
    except Lost as loss:
        raise CsaError(f"{loss}; the finished runs are stored, so run again to resume") from None


def _results(jobs: Sequence[Job], cluster: Cluster, say: Callable[[str], None]) -> Results:
    ended = queue.SimpleQueue[Any]()
    while not _has_workers(cluster, say):
        time.sleep(_WAIT_SECONDS)
    pending = {cluster.client.submit(execute, job, pure=False): job for job in jobs}
    for future in pending:
        future.add_done_callback(ended.put)
    while pending:
        try:
            future = ended.get(timeout=_LOOK_SECONDS)
        except queue.Empty:
            _has_workers(cluster, say)
            continue
        try:
            result = future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:  # The worker was lost with the result, and the job is run again.
            ended.put(future)
            _has_workers(cluster, say)
            continue
        except CancelledError:
            raise cluster.lost() from None
        except Exception as error:
            result = pending[future].record(f"{type(error).__name__}: {error}")
        _refuse_unfit(cluster)
        job = pending.pop(future)
        future.release()
        yield job, result


def _has_workers(cluster: Cluster, say: Callable[[str], None]) -> bool:
    _refuse_unfit(cluster)
    return bool(cluster.workers(say))


def _refuse_unfit(cluster: Cluster) -> None:
    """The scheduler gives any job to any worker, so one with other code cannot be left out."""
    for worker, cause in cluster.unfit.items():
        raise Lost(f"the worker {worker} cannot be used: {cause}")
