"""Reads a file's bytes within limits, unpacks them, and tells what they are if not text.

A file is gone through in pieces first, and only then loaded.
"""

import bz2
import gzip
import lzma
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from csa_milp.errors import InputError
from csa_milp.problem.arguments import check_path
from csa_milp.problem.sizes import MAX_FILE_BYTES, MB, check_at_most

PathLike = str | os.PathLike[str]
# Takes a file's name and its content in pieces, and raises `InputError` if it holds too much.
SizeCheck = Callable[[str, Iterator[bytes]], None]

PIECE = 1 * MB
_SPARE = 40 * MB  # enough for any one plan, and past what an allocator would clear by hand
_PIPE_IN_MEMORY = 64 * MB  # A longer one waits in a temporary file.

_SIGNATURE = 10  # bytes
_PACKINGS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
}
_KINDS = {
    rb"\x93NUMPY": "a NumPy array (.npy)",
    rb"PK\x03\x04.{26}[^\x00]{1,200}\.npy": "a NumPy archive (.npz)",
    rb"PK(\x03\x04|\x05\x06)": "a ZIP archive or an Office document",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office document, such as .xls",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded, as that could run code",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file (.mat)",
    rb"\x89HDF\r\n": "an HDF5 file",
    rb"PAR1\x15": "a Parquet file",
    rb"ARROW1\x00|FEA1\x00": "an Arrow or Feather file",
    rb"(RDX[23]\n)?X\n\x00\x00\x00": "an R data file (.rds or .RData)",
    rb"\xac\xed\x00\x05": "a serialised Java object",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"<stata_dta>": "a Stata file (.dta)",
    rb"%PDF-\d": "a PDF document",
    rb"\x89PNG": "a PNG image",
    rb"\xff\xd8\xff": "a JPEG image",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb".{257}ustar(\x00|  \x00)": "a tar archive",
}


def read_bytes(
    path: PathLike,
    most: int = MAX_FILE_BYTES,
    size_check: SizeCheck | None = None,
    unpack: bool = False,
) -> bytes:
    """Refuse more than `most` bytes. With `unpack`, compression is undone before they count."""
    check_path("path", path)
    with readable(path), within_memory(path), _rewindable(path, most) as file:
        with _unpacking(file, str(path), unpack) as stream:
            pieces = _pieces(stream, path, most, " once unpacked" * (stream is not file))
            if size_check:
                size_check(str(path), pieces)
            for _ in pieces:
                pass
            size = stream.tell()
        file.seek(0)
        with _unpacking(file, str(path), unpack) as stream:
            return stream.read(size)


@contextmanager
def readable(path: PathLike) -> Iterator[None]:
    """Turn a failure to read the file or the folder into an `InputError`."""
    try:
        yield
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


@contextmanager
def _unpacking(file: IO[bytes], source: str, wanted: bool) -> Iterator[IO[bytes]]:
    """Undo gzip, bzip2 or xz, whatever the file is called."""
    start = file.read(_SIGNATURE)
    file.seek(0)
    for signature, (name, opener) in _PACKINGS.items() if wanted else ():
        if re.match(signature, start):
            try:
                with opener(file) as stream:
                    yield stream
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                if isinstance(error, OSError) and error.errno:  # The disk failed, not the file.
                    raise
                raise InputError(f"{source}: is a damaged {name} file: {error}") from None
            return
    yield file


def binary_kind(raw: bytes) -> str | None:
    """Name a format by its first bytes, to follow "is"."""
    return next((kind for start, kind in _KINDS.items() if re.match(start, raw, re.DOTALL)), None)


def looks_binary(raw: bytes) -> bool:
    """Text of one byte a letter may hold a stray control character, but not many."""
    head = raw.rstrip(b"\0\x1a")[:1000]
    return len(re.findall(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]", head)) > max(2, len(head) / 50)
