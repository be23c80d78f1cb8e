"""The one place where text is decoded and files are written."""

import codecs
import errno
import os
import secrets
import shutil
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.reading import PathLike as PathLike
from csa_milp.io.reading import SizeCheck, binary_kind, looks_binary, within_memory
from csa_milp.io.reading import read_bytes as read_bytes
from csa_milp.problem.arguments import check_path
from csa_milp.problem.sizes import MAX_FILE_BYTES

_PAUSES = (0.02, 0.1, 0.3, 0.6)  # seconds between tries to replace a file that is held
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(
    path: PathLike, most: int = MAX_FILE_BYTES, size_check: SizeCheck | None = None
) -> str:
    """Decode by byte-order mark, else as UTF-8, else as Windows-1252 with a warning."""
    return warned_if_guessed(path, *decode(path, None, most, size_check))


def warned_if_guessed(path: PathLike, text: str, is_legacy: bool) -> str:
    if is_legacy:
        guess = "not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8"
        warnings.warn(f"{path}: {guess}", stacklevel=3)
    return text


def decode(
    path: PathLike,
    code_page: str | None = None,
    most: int = MAX_FILE_BYTES,
    size_check: SizeCheck | None = None,
) -> tuple[str, bool]:
    """Return a file's text with plain line ends, and whether it was not in Unicode.

    `code_page` is the encoding to use then, in place of Windows-1252. `most` and `size_check` are
    the limits of `read_bytes`.
    """
    with within_memory(path):
        return decode_bytes(read_bytes(path, most, size_check, unpack=True), path, code_page)


def check_text(raw: bytes, path: PathLike) -> None:
    """A file's start is enough for this."""
    if kind := binary_kind(raw):
        raise InputError(f"{path}: is {kind}; expected a text file")
    if marked_encoding(raw) is None and looks_binary(raw):
        raise InputError(f"{path}: is a binary file of an unknown kind; expected a text file")


def decode_bytes(raw: bytes, path: PathLike, code_page: str | None = None) -> tuple[str, bool]:
    """As `decode`, for content that is read and unpacked already."""
    check_text(raw, path)
    encoding = marked_encoding(raw)
    is_legacy = encoding is None and not _is_utf8(raw, strictly=code_page is not None)
    encoding = encoding or ((code_page or "cp1252") if is_legacy else "utf-8")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        cause = f"the byte {error.object[error.start]:#04x} is not valid {encoding}"
        raise InputError(f"{path}: line {line}: {cause}; save the file as UTF-8 text") from None
    except (LookupError, UnicodeError):
        raise InputError(f"encoding: there is no text encoding {encoding!r}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}: line {line}: holds a zero byte; save the file as UTF-8 text")
    return text, is_legacy


def _is_utf8(raw: bytes, strictly: bool) -> bool:
    """One stray byte must not turn every accent of a UTF-8 file into two wrong letters."""
    with suppress(UnicodeDecodeError):
        raw.decode()
        return True
    text = raw.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    strays = text.count("\ufffd") - raw.count("\ufffd".encode())
    return not strays if strictly else 2 * strays <= beyond_ascii


def marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each Latin letter.
    for encoding, high_bytes in (("utf-16-le", raw[1:200:2]), ("utf-16-be", raw[0:200:2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path`, whole, if the block succeeds."""
    with _scratch(path) as (scratch, target):
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        _replace(scratch, target)


def _replace(scratch: Path, target: Path) -> None:
    """Windows refuses while another program, such as a virus scanner, has either file open."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(pause)
    scratch.replace(target)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def check_writable(path: PathLike, *inputs: PathLike) -> None:
    """Fail now, not after the work, if `path` cannot be written or is one of the inputs."""
    with _scratch(path) as (_, target):
        if any(same_file(target, source) for source in inputs):
            raise InputError(f"{path}: is also an input, which writing it would destroy")


def same_file(one: PathLike, other: PathLike) -> bool:
    """Spellings cannot tell: a disk may be blind to case or to accents, or be mounted twice."""
    try:
        return Path(one).samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def _scratch(path: PathLike) -> Iterator[tuple[Path, Path]]:
    check_path("path", path)
    try:
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot be written: it is a folder or a device")
        scratch = target.with_name(f".csa-{secrets.token_hex(6)}.tmp")
        scratch.touch(exist_ok=False)
        try:
            yield scratch, target
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    except Exception as error:  # A library may fail anew as it closes its file: matplotlib does.
        first = error.__context__
        while first and not (isinstance(first, OSError) and first.errno in _NO_ROOM):
            first = first.__context__
        if not isinstance(first, OSError):
            raise
        raise InputError(f"{path}: cannot be written: {first.strerror}") from None
