"""The signals that ask a process to stop: Ctrl-C, a scheduler's TERM, a closed terminal's HUP."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

Handler = Callable[[int, FrameType | None], object] | int | None

# Windows has no HUP, and sends BREAK for Ctrl-Break.
_NAMES = ("SIGTERM", "SIGHUP", "SIGBREAK")
TERMINATIONS: tuple[int, ...] = tuple(getattr(signal, n) for n in _NAMES if hasattr(signal, n))
STOPS = (signal.SIGINT, *TERMINATIONS)


def catchable(numbers: Iterable[int]) -> list[int]:
    """Leave out those that are ignored, as HUP is under nohup, or are handled outside Python."""
    return [n for n in numbers if signal.getsignal(n) not in (signal.SIG_IGN, None)]


@contextmanager
def handling(numbers: Iterable[int], handler: Handler) -> Iterator[None]:
    """Only the main thread can take signals, so on any other this does nothing."""
    on_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in numbers if on_main}
    try:
        yield
    finally:
        for number, before in previous.items():
            signal.signal(number, signal.SIG_DFL if before is None else before)
