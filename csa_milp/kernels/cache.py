"""Keeps compiled kernels on disk, such that a fault there costs only the time to compile.

Numba's own cache raises if the disk is full or a file is cut short. It also numbers its files in
an index, so two processes that save at once can leave one signature, or one kind of processor,
pointing at the code of another. It has no public way to change either. So each hook here is set
only if numba has it, and numba's own behaviour is what remains without.
"""

import hashlib
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import address_of_symbol
from numba.core import event

UNCACHED = "csa:uncached"  # The numba event for a kernel that could not be kept. Its data say why.


def cached_njit(function: Any, **options: Any) -> Any:
    try:
        kernel, fault = numba.njit(cache=True, **options)(function), None
    except (RuntimeError, OSError):
        kernel, fault = numba.njit(**options)(function), "no cache folder can be written"
    with suppress(AttributeError, OSError):
        cache, folder = kernel._cache, kernel.stats.cache_path
        with suppress(AttributeError):
            _load_lightly(cache)
        _guard(cache, folder, fault)
        if not fault:
            cache._cache_file = _Files(Path(folder), function)
    return kernel


def _load_lightly(cache: Any) -> None:
    """Before it loads a kernel, numba sets up its whole compiler, which is a third of a tiny run.

    Machine code needs only the outside symbols that it names, but lacking one ends the process.
    So their names are kept with it, and the compiler is set up if any of them is unknown.
    """
    load, reduce, rebuild = cache._load_overload, cache._impl.reduce, cache._impl.rebuild

    def with_symbols(compiled: Any) -> object:
        return _outside_symbols(compiled), reduce(compiled)

    def linked(context: Any, kept: Any) -> Any:
        symbols, reduced = kept
        if symbols is None or not all(map(address_of_symbol, symbols)):
            context.refresh()
        return rebuild(context, reduced)

    cache._impl.reduce, cache._impl.rebuild, cache.load_overload = with_symbols, linked, load


def _outside_symbols(compiled: Any) -> list[str] | None:
    """None if numba does not tell. LLVM itself provides those that bear its name."""
    with suppress(AttributeError):
        module = compiled.library._final_module
        parts = *module.functions, *module.global_variables
        return [p.name for p in parts if p.is_declaration and not p.name.startswith("llvm.")]
    return None


def _guard(cache: Any, folder: str | None, fault: str | None) -> None:
    load, save = cache.load_overload, cache.save_overload

    def load_or_miss(*given: Any, **named: Any) -> Any:
        with suppress(Exception):
            return load(*given, **named)

    def save_or_tell(*given: Any, **named: Any) -> None:
        cause = fault
        try:
            save(*given, **named)
        except Exception as error:
            cause = f"{folder}: {getattr(error, 'strerror', None) or error}"
        if cause:
            event.start_event(UNCACHED, data=cause)

    cache.load_overload, cache.save_overload = load_or_miss, save_or_tell


class _Files:
    """One file for each key, with a checksum that also covers the kernel's source file."""

    def __init__(self, folder: Path, function: Any) -> None:
        self._folder, self._name = folder, function.__qualname__.replace("<locals>", "")
        self._source = hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).digest()

    def load(self, key: object) -> Any:
        path = self._path(key)
        checksum, _, data = path.read_bytes().partition(b"\n")
        return pickle.loads(data) if checksum == self._checksum(path, data) else None

    def save(self, key: object, compiled: object) -> None:
        path, data = self._path(key), pickle.dumps(compiled)
        scratch = path.with_suffix(f".{uuid.uuid4().hex[:16]}")
        try:
            scratch.write_bytes(self._checksum(path, data) + b"\n" + data)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        """The key holds the signature and the processor."""
        facts = _described(key), numba.__version__, sys.version
        return (
            self._folder
            / f"{self._name}.{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}.nbc"
        )

    def _checksum(self, path: Path, data: bytes) -> bytes:
        return hashlib.sha256(self._source + path.name.encode() + data).hexdigest().encode()


def _described(part: Any) -> object:
    """The name of a named tuple's type leaves out its fields, whose order is compiled in."""
    if isinstance(part, tuple):
        return [_described(own) for own in part]
    return str(part), getattr(part, "fields", ()), _described(tuple(getattr(part, "types", ())))
