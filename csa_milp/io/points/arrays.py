"""NumPy's .npy and .npz files."""

import io
import math
import zipfile
from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic

from csa_milp.errors import InputError
from csa_milp.io.points.foreign import Tally
from csa_milp.io.points.headings import holder
from csa_milp.problem.sizes import MAX_LIST_BYTES, check_at_most


def read_arrays(raw: bytes, source: str) -> object:
    """Nothing is unpickled. An archive may hold objects, so long as its points are numbers."""
    try:
        _check_headers(raw, source)
        loaded = np.load(io.BytesIO(raw), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return loaded
        arrays: dict[str, object] = {}
        for name in loaded.files:
            try:
                arrays[name] = loaded[name]
            except ValueError:
                if holder(loaded.files) in (None, name):
                    raise
                arrays[name] = {}
        return arrays
    except (InputError, MemoryError):
        raise
    except Exception as error:  # NumPy lets through whatever zip and its header's parser raise.
        if "allow_pickle" in str(error):
            raise InputError(
                f"{source}: holds pickled Python objects, which are never loaded, as that could"
                " run code; save an array of floats"
            ) from None
        raise InputError(f"{source}: is a damaged NumPy file: {error}") from None


def _check_headers(raw: bytes, source: str) -> None:
    """NumPy makes room for whatever a header claims."""
    tally, size = Tally(source), 0
    for stream in _array_files(raw):
        read = read_array_header_1_0 if read_magic(stream) == (1, 0) else read_array_header_2_0
        shape, _, kind = read(stream)
        tally.add_array(shape)
        size += math.prod(shape) * kind.itemsize
        check_at_most(source, size, MAX_LIST_BYTES, "bytes", " once unpacked")


def _array_files(raw: bytes) -> Iterator[IO[bytes]]:
    if not raw.startswith(b"PK"):
        yield io.BytesIO(raw)
        return
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        yield from map(archive.open, archive.infolist())
