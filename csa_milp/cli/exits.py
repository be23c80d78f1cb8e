"""How a command ends. Exit code 1 means "infeasible" or "invalid", so nothing else may give it."""

import _thread
import math
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from csa_milp.cli.terminal import tell, tell_error
from csa_milp.errors import CsaError, InputError
from csa_milp.runtime.signals import STOPS, catchable, handling
from csa_milp.runtime.streams import guarded_streams

BAD_INPUT, FAILED, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141
_BY_SIGNAL = 128  # plus its number, as shells report it
# A closed terminal sends HUP twice, and people press Ctrl-C twice. That must not cut the clean-up.
_ECHO_SECONDS = 5.0
_AGAIN_SECONDS = 0.05  # until a signal that Python dropped is sent again


class _Stops:
    """Turns TERM and HUP into Ctrl-C, and remembers which came first."""

    def __init__(self) -> None:
        self.first: int | None = None
        self._quiet_until = 0.0
        self._again: threading.Timer | None = None
        self._usual_hook = sys.unraisablehook

    def __call__(self, number: int, _: object) -> None:
        self.first = self.first or number
        if (now := time.monotonic()) >= self._quiet_until:
            self._quiet_until = now + _ECHO_SECONDS
            raise KeyboardInterrupt

    @contextmanager
    def taken(self) -> Iterator[None]:
        with handling(catchable(STOPS), self):
            sys.unraisablehook = self._dropped
            try:
                yield
            finally:
                self._quiet_until, sys.unraisablehook = math.inf, self._usual_hook
                if self._again:
                    self._again.cancel()

    def _dropped(self, event: "sys.UnraisableHookArgs") -> None:
        """Python drops what a destructor raises, and prints its traceback. The compiler has many
        of them, and so has a library that was stopped halfway through a file."""
        if event.exc_type is KeyboardInterrupt:
            number = signal.Signals(self.first or signal.SIGINT)
            self._quiet_until = 0.0
            self._again = threading.Timer(_AGAIN_SECONDS, _thread.interrupt_main, [number])
            self._again.start()
        elif os.environ.get("CSA_TRACEBACK"):
            self._usual_hook(event)


def exit_code_of(command: Callable[[], object]) -> int:
    stops, code = _Stops(), INTERRUPTED
    with guarded_streams() as results, suppress(KeyboardInterrupt), stops.taken():
        outcome = _outcome(command)
        sys.stdout.flush()
        if results and results.error and not results.unread and outcome != INTERRUPTED:
            tell(f"error: stdout: cannot be written: {results.error.strerror}")
            return max(outcome, BAD_INPUT)
        code = outcome
    return _BY_SIGNAL + (stops.first or signal.SIGINT) if code == INTERRUPTED else code


def _outcome(command: Callable[[], object]) -> int:
    try:
        command()
    except SystemExit as end:
        return end.code or 0 if isinstance(end.code, int | None) else _crashed(end)
    except KeyboardInterrupt:
        return INTERRUPTED
    except CsaError as error:
        tell_error(error)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except BaseException as error:  # A panic in a library written in Rust is no Exception.
        return _crashed(error)
    return 0


def _crashed(error: BaseException) -> int:
    if os.environ.get("CSA_TRACEBACK"):
        traceback.print_exception(error)
    if isinstance(error, MemoryError):
        tell("error: ran out of memory")
    else:
        tell(f"error: failed unexpectedly: {type(error).__name__}: {error}")
        tell("if the cause is not plain, please report it; CSA_TRACEBACK=1 shows where it arose")
    return FAILED
