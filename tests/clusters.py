"""A real Dask cluster on the loopback interface, with a process for each part."""

import json
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from csa_milp.bnb.cluster import calls
from tests.processes import wait_for
from tests.support import ROOT

_LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Loopback:
    def __init__(self, folder):
        self._folder, self._file, self.processes = folder, Path(folder, "scheduler.json"), []
        self.scheduler = self._start("dask_scheduler", "--port", "0")

    def add_worker(self, threads=1, code=ROOT):
        """It imports csa_milp from the folder `code`."""
        options = "--no-nanny", "--nthreads", str(threads), "--local-directory", self._folder
        return self._start("dask_worker", *options, code=code)

    @property
    def address(self):
        wait_for(lambda: self._file.exists() and self._file.read_text().endswith("}"))
        return json.loads(self._file.read_text())["address"]

    def _start(self, part, *options, code=ROOT):
        command = [sys.executable, "-m", f"distributed.cli.{part}", *_LOCAL, *options]
        command += ["--scheduler-file", self._file]
        self.processes.append(subprocess.Popen(command, cwd=code, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@contextmanager
def loopback():
    with tempfile.TemporaryDirectory() as folder:
        cluster = Loopback(folder)
        try:
            yield cluster
        finally:
            for process in cluster.processes:
                process.kill()
                process.wait()


def searches_held():
    """To be run on a worker."""
    return len(calls._workers)


def set_status(status, dask_worker):
    """To be run on a worker. It is "paused" as when its memory is full, or "running" again."""
    from distributed.core import Status

    dask_worker.memory_manager.memory_pause_fraction = False  # or it would resume by itself
    dask_worker.status = Status[status]
