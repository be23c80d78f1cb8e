"""Tells the user when numba compiles, and keeps that time off the run's clock."""

import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from numba.core import event

if TYPE_CHECKING:
    from csa_milp.solving.run import Run


class Compilation(event.Listener):  # type: ignore[misc]
    """Numba raises these events only when its cache has no copy."""

    def __init__(self, run: "Run") -> None:
        self._run, self._thread = run, threading.get_ident()
        self._depth, self._since, self._announced = 0, 0.0, False
        self._next: str | None = None
        self._helper: subprocess.Popen[bytes] | None = None

    def announced(self) -> AbstractContextManager[None]:
        listening: AbstractContextManager[None] = event.install_listener("numba:compile", self)
        return listening

    @contextmanager
    def preparing(self, module: str) -> Iterator[None]:
        """If the block has to compile, a second process calls `module.compile_kernels` meanwhile,
        so that the next step finds its kernels in the cache. If that fails, it compiles them."""
        self._next = module
        try:
            yield
            began = time.monotonic()
            while self._helper and self._helper.poll() is None and not self._run.interrupted:
                time.sleep(0.05)
            self._run.discount(time.monotonic() - began)
        finally:
            self._next = None
            if self._helper:
                self._helper.kill()
                self._helper.wait()

    @property
    def active(self) -> bool:
        return self._depth > 0

    def on_start(self, _: object) -> None:
        if threading.get_ident() != self._thread:
            return
        if self._run.interrupted and not self._depth:
            raise KeyboardInterrupt
        if not self._announced:
            self._announced = True
            self._run.say("compiling kernels, which takes about half a minute and is done once")
        if self._next and not self._helper:
            command = [sys.executable, "-P", "-c", f"import {self._next} as m; m.compile_kernels()"]
            self._helper = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        if not self._depth:
            self._since = time.monotonic()
        self._depth += 1

    def on_end(self, _: object) -> None:
        if threading.get_ident() != self._thread:
            return
        self._depth -= 1
        if not self._depth:
            self._run.discount(time.monotonic() - self._since)
