"""Runs jobs on a Dask cluster."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from csa_milp.errors import CsaError
from csa_milp.io.cluster import CONNECT_SECONDS, Cluster, Lost
from csa_milp.study.jobs import Job, execute
from csa_milp.study.local import Results

_LOOK_SECONDS = 2.0  # without a result, before the workers are looked at


def run_on_cluster(jobs: Sequence[Job], address: str, say: Callable[[str], None]) -> Results:
    """The scheduler hands a lost worker's jobs to the others. Leaving cancels what is left."""
    try:
        with Cluster(address).connected() as cluster:
            yield from _results(jobs, cluster, say)
    except Lost as loss:
        raise CsaError(f"{loss}; the finished runs are stored, so run again to resume") from None


def _results(jobs: Sequence[Job], cluster: Cluster, say: Callable[[str], None]) -> Results:
    ended = queue.SimpleQueue[Any]()
    cluster.workers(say)
    pending = {cluster.client.submit(execute, job, pure=False): job for job in jobs}
    for future in pending:
        future.add_done_callback(ended.put)
    while pending:
        try:
            future = ended.get(timeout=_LOOK_SECONDS)
        except queue.Empty:
            cluster.workers(say)
            continue
        try:
            result = future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:  # The worker was lost with the result, and the job is run again.
            ended.put(future)
            cluster.workers(say)
            continue
        except CancelledError:
            raise cluster.lost() from None
        except Exception as error:
            result = pending[future].record(f"{type(error).__name__}: {error}")
        job = pending.pop(future)
        future.release()
        yield job, result
