"""Reads a file within limits: it is gone through in pieces first, and only then loaded."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from csa_milp.errors import InputError
from csa_milp.io.binary import unpacking
from csa_milp.problem.arguments import check_path
from csa_milp.problem.sizes import MAX_FILE_BYTES, MB, check_at_most

PathLike = str | os.PathLike[str]
# Takes a file's name and its content in pieces, and raises `InputError` if it holds too much.
Census = Callable[[str, Iterator[bytes]], None]

PIECE = 1 * MB
_SPARE = 40 * MB  # enough for any one plan, and past what an allocator would clear by hand
_PIPE_IN_MEMORY = 64 * MB  # A longer one waits in a temporary file.


def read_bytes(
    path: PathLike, most: int = MAX_FILE_BYTES, census: Census | None = None, unpack: bool = False
) -> bytes:
    """Refuse more than `most` bytes. With `unpack`, compression is undone before they count."""
    check_path("path", path)
    try:
        with within_memory(path), _rewindable(path, most) as file:
            with unpacking(file, str(path), unpack) as stream:
                pieces = _pieces(stream, path, most, " once unpacked" * (stream is not file))
                if census:
                    census(str(path), pieces)
                for _ in pieces:
                    pass
                size = stream.tell()
            file.seek(0)
            with unpacking(file, str(path), unpack) as stream:
                return stream.read(size)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


@contextmanager
def within_memory(source: object) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(f"{source}: is too large for the memory that is available") from None


def check_room(size: int = 0) -> None:
    """Raise `MemoryError` unless so many bytes, and some more, can be had.

    pydantic's core aborts the process when it runs out. The bytes are never touched, so this is
    quick.
    """
    bytes(size + _SPARE)


def _pieces(stream: IO[bytes], path: PathLike, most: int, hint: str) -> Iterator[bytes]:
    while piece := stream.read(PIECE):
        check_at_most(path, stream.tell(), most, "bytes", hint)
        if stream.tell() == PIECE == piece.count(0):
            raise InputError(f"{path}: is a binary file of zero bytes")
        yield piece


@contextmanager
def _rewindable(path: PathLike, most: int) -> Iterator[Any]:
    with Path(path).open("rb") as file, SpooledTemporaryFile(_PIPE_IN_MEMORY) as copy:
        status = os.fstat(file.fileno())
        check_at_most(path, status.st_size, most, "bytes")
        yield file if stat.S_ISREG(status.st_mode) else _Replay(file, copy)


class _Replay:
    """A pipe, with a copy of what it has given so far."""

    def __init__(self, pipe: IO[bytes], copy: IO[bytes]) -> None:
        self._pipe, self._copy, self._is_open = pipe, copy, True
        self.seek, self.tell = copy.seek, copy.tell

    def read(self, size: int) -> bytes:
        known = self._copy.read(size)
        if not self._is_open or len(known) == size:
            return known
        fresh = self._pipe.read(size - len(known))
        self._is_open = len(known) + len(fresh) == size  # A terminal would wait again.
        self._copy.write(fresh)
        return known + fresh
