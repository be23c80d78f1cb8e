"""Standard streams on which printing cannot fail, so that a lost reader costs no work."""

import errno
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

_PAUSE = 0.01  # seconds before a full pipe that does not block is tried again


class GuardedStream(io.RawIOBase):
    """Writes all that it is given. After a first error, which it keeps, it writes nothing."""

    def __init__(self, stream: io.TextIOWrapper) -> None:
        self._stream = stream  # Without a reference it would close its file.
        self._raw: Any = getattr(stream.buffer, "raw", stream.buffer)
        self.error: OSError | None = None

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def isatty(self) -> bool:
        return bool(self._raw.isatty())

    def write(self, data: Any) -> int:
        left = whole = memoryview(data).cast("B")
        try:
            while left and not self.error:
                if (count := self._raw.write(left)) is None:
                    time.sleep(_PAUSE)
                left = left[count or 0 :]  # A disk that fills takes a part, and says so only later.
        except OSError as error:
            self.error = error
        return len(whole)

    @property
    def unread(self) -> bool:
        """Whether its reader has left, as `head` does. Windows reports that as EINVAL."""
        closed = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
        return self.error is not None and self.error.errno in closed


@contextmanager
def guarded_streams() -> Iterator[GuardedStream | None]:
    """Guard stdout and stderr, and yield the guard of stdout."""
    before = sys.stdout, sys.stderr
    (out, guarded), (err, _) = _guarded(sys.stdout, 1), _guarded(sys.stderr, 2)
    sys.stdout, sys.stderr = out, err
    try:
        yield guarded
    finally:
        out.flush()
        err.flush()
        sys.stdout, sys.stderr = before


def results_unread() -> bool:
    """Whether stdout shares its pipe with stderr, whose reader is known to have left."""
    guarded = getattr(getattr(sys.stderr, "buffer", None), "raw", None)
    return isinstance(guarded, GuardedStream) and guarded.unread and os.path.sameopenfile(1, 2)


def _guarded(stream: TextIO | None, descriptor: int) -> tuple[TextIO, GuardedStream | None]:
    if stream is None:
        # It was closed. The next file opened would get its number, and what libraries print.
        os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)
        os.set_inheritable(descriptor, True)
        stream = io.TextIOWrapper(io.FileIO(descriptor, "w", closefd=False))
    elif not isinstance(stream, io.TextIOWrapper):
        return stream, None  # The caller has put something of its own there.
    stream.flush()
    guarded = GuardedStream(stream)
    text = io.TextIOWrapper(
        io.BufferedWriter(guarded), stream.encoding, "backslashreplace", line_buffering=True
    )
    return text, guarded
