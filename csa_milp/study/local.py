"""Runs jobs in processes of this machine.

The standard pools will not do: when a worker dies they fail every job or wait for ever, and
their workers outlive a parent that is killed.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from csa_milp.errors import InputError
from csa_milp.runtime.signals import handling
from csa_milp.runtime.streams import guarded_streams
from csa_milp.study.jobs import Job, StudyRun, execute

Results = Generator[tuple[Job, StudyRun], None, None]

_ADVICE = "define it at the top level of a module, or pass workers=0 to stay in this process"


def run_here(jobs: Sequence[Job]) -> Results:
    for job in jobs:
        yield job, execute(job)


def run_in_processes(jobs: Sequence[Job], count: int) -> Results:
    """Yield each job's result as it comes. Closing the generator ends every worker."""
    _check_portable(jobs)
    waiting, workers = deque(jobs), list[_Worker]()
    try:
        while waiting or workers:
            while len(workers) < count and len(waiting) > sum(not w.job for w in workers):
                # A child inherits this, so Ctrl-C draws no traceback while it is still importing.
                with handling([signal.SIGINT], signal.SIG_IGN):
                    workers.append(_Worker())
            # A dead worker's pipe stays open if a child of its own holds it, hence the timeout.
            ready = wait([worker.pipe for worker in workers], timeout=1.0)
            for worker in [w for w in workers if w.pipe in ready or not w.process.is_alive()]:
                job, result = worker.job, worker.receive()
                if waiting and worker.process.is_alive():
                    worker.send(waiting.popleft())
                else:
                    worker.stop()
                    workers.remove(worker)
                if job and result:
                    yield job, result
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.job: Job | None = None
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        self.process.start()
        theirs.close()

    def send(self, job: Job) -> None:
        self.job = job
        with suppress(OSError):  # The worker has just died, as `receive` will find.
            self.pipe.send(job)

    def receive(self) -> StudyRun | None:
        """A worker's first message, None, says that it is ready."""
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                message: StudyRun | str | None = self.pipe.recv()
                if isinstance(message, str):
                    raise InputError(f"a worker cannot load a method ({message}); {_ADVICE}")
                return message
        self.process.join(1.0)
        self.stop()
        if self.job is None:
            raise InputError(
                "a worker process could not start; a script must call run_study under"
                ' `if __name__ == "__main__":`, or pass workers=0'
            )
        return self.job.record(f"the worker process died (exit code {self.process.exitcode})")

    def stop(self) -> None:
        if not self.pipe.closed and self.process.pid:
            _kill_group(self.process.pid)
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setsid()  # So that one signal ends the worker and whatever a user's method started.
    os.dup2(2, 1)  # What a method prints is no part of the results.
    sys.stdout = sys.stderr
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with guarded_streams(), suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            message = pipe.recv_bytes()
            try:
                job = pickle.loads(message)
            except Exception as error:
                pipe.send(str(error))
            else:
                pipe.send(execute(job))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        _kill_group(os.getpid())
        os._exit(1)


def _kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):  # It has ended, or has yet to begin.
            os.killpg(leader, signal.SIGKILL)


def _check_portable(jobs: Sequence[Job]) -> None:
    for name, contender in {job.contender.name: job.contender for job in jobs}.items():
        try:
            pickle.dumps(contender)
        except Exception as error:
            raise InputError(f"{name!r} cannot be sent to a worker ({error}); {_ADVICE}") from None
