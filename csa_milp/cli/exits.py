"""How a command ends. Exit code 1 means "infeasible" or "invalid", so nothing else may give it."""

import os
import signal
import sys
import time
import traceback
from collections.abc import Callable

from csa_milp.cli.terminal import tell, tell_error
from csa_milp.errors import CsaError, InputError
from csa_milp.io.signals import TERMINATIONS, handling, heeded
from csa_milp.io.streams import guarded_streams

BAD_INPUT, FAILED, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141
_BY_SIGNAL = 128  # plus its number, as shells report it
_ECHO_SECONDS = 5.0  # A closed terminal sends HUP twice, and the second must not cut the clean-up.


class _Terminations:
    """Turns TERM and HUP into Ctrl-C, and remembers which came first."""

    def __init__(self) -> None:
        self.first: int | None = None
        self._quiet_until = 0.0

    def __call__(self, number: int, _: object) -> None:
        self.first = self.first or number
        if (now := time.monotonic()) >= self._quiet_until:
            self._quiet_until = now + _ECHO_SECONDS
            raise KeyboardInterrupt


def exit_code_of(command: Callable[[], object]) -> int:
    terminations = _Terminations()
    with guarded_streams() as results, handling(heeded(TERMINATIONS), terminations):
        code = _outcome(command)
        sys.stdout.flush()
        if results and results.error and not results.unread and code != INTERRUPTED:
            tell(f"error: stdout: cannot be written: {results.error.strerror}")
            return max(code, BAD_INPUT)
    return _BY_SIGNAL + (terminations.first or signal.SIGINT) if code == INTERRUPTED else code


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
