"""Starts, feeds and ends the solver processes."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from csa_milp.milp.protocol import Answer, Incumbent, Program, Request

Message = tuple[int, Incumbent | Answer]


class Processes:
    """Each slot holds one process and runs one request at a time.

    Plain subprocesses, unlike those of `multiprocessing`, do not import the caller's script.
    """

    def __init__(self, solver: str) -> None:
        self._solver = solver
        self._workers: dict[int, _Process] = {}
        self._inbox: queue.SimpleQueue[tuple[_Process, Incumbent | Answer]] = queue.SimpleQueue()

    def start(self, slot: int) -> None:
        """Start a slot's process ahead of need, so that it loads while the model is built."""
        if slot not in self._workers:
            self._workers[slot] = _Process(slot, self._solver, self._inbox)

    def submit(self, slot: int, program: Program, request: Request) -> None:
        self.start(slot)
        self._workers[slot].send(program, request)

    def receive(self, seconds: float) -> Message | None:
        """Return the next message. A process that died or failed answers "error"."""
        try:
            worker, message = self._inbox.get(timeout=seconds)
        except queue.Empty:
            return None
        if self._workers.get(worker.slot) is not worker:
            return None
        if isinstance(message, Answer) and message.status == "error":
            self.cancel(worker.slot)
        return worker.slot, message

    def cancel(self, slot: int) -> None:
        if slot in self._workers:
            self._workers.pop(slot).end()

    def close(self) -> None:
        for slot in list(self._workers):
            self.cancel(slot)


class _Process:
    def __init__(
        self,
        slot: int,
        solver: str,
        inbox: "queue.SimpleQueue[tuple[_Process, Incumbent | Answer]]",
    ) -> None:
        self.slot, self._inbox, self._has_program = slot, inbox, False
        paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
        settings = {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "csa_milp.milp.worker", solver],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
        )
        self._outbox: queue.SimpleQueue[Program | Request | None] = queue.SimpleQueue()
        self._threads = [threading.Thread(target=f, daemon=True) for f in (self._read, self._write)]
        for thread in self._threads:
            thread.start()

    def send(self, program: Program, request: Request) -> None:
        if not self._has_program:
            self._outbox.put(program)
            self._has_program = True
        self._outbox.put(request)

    def end(self) -> None:
        self._process.kill()
        self._outbox.put(None)
        self._process.wait()
        for thread in self._threads:
            thread.join()

    def _write(self) -> None:
        """On a thread, so that a process that hangs cannot block the run's clock."""
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._inbox.put((self, pickle.load(pipe)))
        self._inbox.put((self, Answer("error", detail="a solver process died")))
