"""Tells the user when numba compiles, and keeps that time off the run's clock."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from numba.core import event

from csa_milp.kernels.cache import UNCACHED


class _Host(Protocol):
    """The run that is kept waiting."""

    interrupted: bool

    def say(self, message: str) -> None: ...
    def discount(self, seconds: float) -> None: ...


class Compilation(event.Listener):  # type: ignore[misc]
    """Numba raises these events only when its cache has no copy."""

    def __init__(self, run: _Host) -> None:
        self._run, self._thread = run, threading.get_ident()
        self._depth, self._since, self._announced = 0, 0.0, False
        self._next: Callable[[], None] | None = None
        self._helper: subprocess.Popen[bytes] | None = None
        self.warning: str | None = None  # that kernels could not be cached
        self._warned = False

    @contextmanager
    def announced(self) -> Iterator[None]:
        with (
            event.install_listener("numba:compile", self),
            event.install_listener(UNCACHED, _Calling(self._on_uncached)),
        ):
            yield
        self._warn()  # of a kernel that another thread compiled

    def _on_uncached(self, cause: str) -> None:
        self.warning = self.warning or (
            f"warning: compiled kernels cannot be kept ({cause}), so each run compiles them again;"
            " set NUMBA_CACHE_DIR to a folder with room"
        )
        if self._helper:  # Its work would be lost too.
            self._helper.kill()
        if threading.get_ident() == self._thread:
            self._warn()

    def _warn(self) -> None:
        if self.warning and not self._warned:
            self._warned = True
            self._run.say(self.warning)

    @contextmanager
    def preparing(self, compile_next: Callable[[], None] | None) -> Iterator[None]:
        """If the block has to compile, a second process calls `compile_next` meanwhile, so that
        the next step finds its kernels in the cache. If that fails, the step compiles them."""
        self._next = compile_next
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
            self._run.say("compiling kernels, which takes up to a minute and is done once")
        if self._next and not self._helper and not self.warning:
            call = f"import {self._next.__module__} as m; m.{self._next.__name__}()"
            command = [sys.executable, "-P", "-c", call]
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


class _Calling(event.Listener):  # type: ignore[misc]
    """Hands the data of each event to a function."""

    def __init__(self, function: Callable[[Any], None]) -> None:
        self._function = function

    def on_start(self, happened: Any) -> None:
        self._function(happened.data)

    def on_end(self, _: object) -> None:
        pass
