"""Unpacks compressed files, and tells what a file is if it is not text."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from csa_milp.errors import InputError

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


@contextmanager
def unpacking(file: IO[bytes], source: str, wanted: bool) -> Iterator[IO[bytes]]:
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
