"""A workbook's zip archive, whose XML is read as a stream."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.parsers import expat

from csa_milp.errors import InputError
from csa_milp.io.workbooks import limits

Attributes = dict[str, str]

_CHUNK = 2**16  # bytes
_LONGEST_TAG = 2**23  # bytes; expat holds a tag whole, and may scan it again with each chunk


@contextmanager
def opened(path: Path, kind: str) -> Iterator[zipfile.ZipFile]:
    """The stated sizes can be trusted, as `zipfile` never unpacks more than they say."""
    try:
        size = path.stat().st_size
        limits.check(path, size, limits.MAX_BYTES, "bytes")
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            most, remedy = limits.MAX_UNPACKED_BYTES[kind], "save the tables as CSV"
            limits.check(path, unpacked, most, "bytes when unpacked", remedy)
            if unpacked > limits.HARMLESS_BYTES:
                what = "times its size when unpacked, as a zip bomb is"
                limits.check(path, unpacked // size, limits.MAX_PACKING, what, remedy)
            yield archive
    except (InputError, MemoryError):
        raise
    except Exception as error:  # whatever zip, XML or a malformed value raises
        raise InputError(f"{path}: is not a readable {kind} workbook ({error})") from None


def stream(
    archive: zipfile.ZipFile,
    member: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> Iterator[None]:
    """Call the handlers for a member's elements, and pause after each chunk."""
    parser, fed = expat.ParserCreate(), 0
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, _refuse_entity
    if archive.getinfo(member).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{member} is not packed with deflate")  # No other unpacks in steps.
    with archive.open(member) as content:
        while chunk := content.read(_CHUNK):
            parser.Parse(chunk)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _LONGEST_TAG:
                raise ValueError(f"{member} has a tag of more than {_LONGEST_TAG:,} bytes")
            yield
    parser.Parse(b"", True)


def finish(steps: Iterator[None]) -> None:
    for _ in steps:
        pass


def _refuse_entity(name: str, *_: object) -> None:
    raise ValueError(f"it defines the XML entity {name!r}")
