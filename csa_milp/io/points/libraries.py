"""NumPy's files, and the objects of NumPy, pandas and the optimisers, as lists and dicts."""

import io
import math
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO, Any

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic

from csa_milp.errors import InputError
from csa_milp.io.points.headings import holder
from csa_milp.problem.sizes import MAX_LIST_BYTES, MAX_POINTS, MAX_VALUES, SPARE_ROWS, check_at_most

_DEEPEST = 8  # No table of points is nested so deeply, and an object may hold itself.


@dataclass
class SizeCounter:
    """What a source has been seen to hold."""

    source: str
    lists: int = 0
    values: int = 0

    def add(self, lists: int, values: int) -> None:
        self.lists, self.values = self.lists + lists, self.values + values
        check_at_most(self.source, self.lists - SPARE_ROWS, MAX_POINTS, "points or other lists")
        check_at_most(self.source, self.values, MAX_VALUES, "values")

    def add_array(self, shape: tuple[int, ...]) -> None:
        check_rows(self.source, max(shape, default=0))
        self.add(math.prod(n or 1 for n in shape[:-1]), math.prod(shape))


def check_rows(source: str, count: int, headers: int = 0) -> None:
    """One list, or one side of an array, has an item for each point at most."""
    check_at_most(source, count - headers, MAX_POINTS, "points")


def bounded(items: Iterable[Any], source: str) -> list[Any]:
    """Make a list of what may be endless."""
    check_rows(source, len(items) if isinstance(items, Sized) else 0, headers=1)
    listed, rest = list[Any](), iter(items)
    while more := list(islice(rest, SPARE_ROWS)):
        listed += more
        check_rows(source, len(listed), headers=_may_head(listed[0]))
    return listed


def _may_head(item: Any) -> bool:
    return isinstance(item, list | tuple) and all(isinstance(name, str) for name in item)


def plain(value: Any, counter: SizeCounter, depth: int = 0) -> Any:
    """Objects are known by their attributes, so that none of these libraries is needed."""
    if value is None or isinstance(value, str | bytes | int | float) or depth > _DEEPEST:
        return value
    if type(value) is list and len(value) == 2 and type(value[0]) is type(value[1]) is float:
        counter.add(1, 2)  # This is by far the commonest item, and needs none of the tests below.
        return value
    if hasattr(value, "columns") and hasattr(value, "index") and hasattr(value, "to_dict"):
        replace(counter).add_array((len(value.index), len(value.columns)))
        names = [name or "" for name in value.index.names]
        rows = zip(value.index, value.itertuples(index=False), strict=True)
        data = [[*(label if len(names) > 1 else [label]), *row] for label, row in rows]
        value = {"columns": [*names, *value.columns], "data": data}
    elif isinstance(value, np.ndarray) and value.dtype.names:
        value = {name: value[name] for name in value.dtype.names}
    elif isinstance(value, np.ndarray | np.generic):
        replace(counter).add_array(value.shape)  # Only a look ahead: the lists are counted below.
        value = value.tolist()
    elif hasattr(value, "cost") and hasattr(value, "freshness"):
        value = [value.cost, value.freshness]
    elif hasattr(getattr(value, "fitness", None), "values"):  # DEAP's individual is also a list.
        value = value.fitness.values
    elif names := [name for name in ("F", "objectives", "points") if hasattr(value, name)]:
        value = getattr(value, names[0])  # pymoo; Platypus and jMetalPy; pyaugmecon
    if isinstance(value, Mapping):
        check_rows(counter.source, len(value))
        counter.add(1, len(value))
        return {str(key): plain(item, counter, depth + 1) for key, item in value.items()}
    is_indexed = hasattr(value, "__getitem__") and hasattr(value, "__len__")
    if (isinstance(value, Iterable) or is_indexed) and not isinstance(value, str | bytes):
        items = bounded(value, counter.source)
        counter.add(1, len(items))
        return [plain(item, counter, depth + 1) for item in items]
    return value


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
    counter, size = SizeCounter(source), 0
    for stream in _array_files(raw):
        read = read_array_header_1_0 if read_magic(stream) == (1, 0) else read_array_header_2_0
        shape, _, kind = read(stream)
        counter.add_array(shape)
        size += math.prod(shape) * kind.itemsize
        check_at_most(source, size, MAX_LIST_BYTES, "bytes", " once unpacked")


def _array_files(raw: bytes) -> Iterator[IO[bytes]]:
    if not raw.startswith(b"PK"):
        yield io.BytesIO(raw)
        return
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        yield from map(archive.open, archive.infolist())
