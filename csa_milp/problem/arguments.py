"""Checks of what a caller hands to a public function, so that a slip is an `InputError`."""

import os
import reprlib
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from csa_milp.errors import InputError
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance

_READERS: dict[type, str] = {Instance: "read_instance", Front: "read_front"}


def wrong_argument(field: str, expected: str, value: object, hint: str = "") -> InputError:
    """Return the error "FIELD: must be EXPECTED, found ...", which never quotes much."""
    first = value[0] if isinstance(value, list | tuple) and value else value
    if first is None or isinstance(first, str | bytes | Real | list | tuple | dict):
        found = reprlib.repr(value)
    elif first is not value:
        found = f"{_a(type(value))} of {type(first).__name__} objects"
    else:
        found = _a(type(value))
    return InputError(f"{field}: must be {expected}, found {found}{hint}")


def check_type(field: str, value: object, kind: type, *, optional: bool = False) -> None:
    """Require an object of one class, or with `optional` also None."""
    if not isinstance(value, kind) and not (optional and value is None):
        is_file = kind in _READERS and isinstance(value, str | os.PathLike)
        hint = f"; read the file with {_READERS[kind]}" if is_file else ""
        raise wrong_argument(field, _a(kind), value, hint)


def check_path(field: str, value: object) -> None:
    """Require text or a path object that the operating system could open."""
    name = value.__fspath__() if isinstance(value, os.PathLike) else value
    if not isinstance(name, str) or "\0" in name:
        raise wrong_argument(field, "a path", value)


def check_number(field: str, value: object, *, whole: bool = False) -> None:
    """Require a number, or None for its absence."""
    if value is not None and not isinstance(value, Integral if whole else Real):
        raise wrong_argument(field, "a whole number" if whole else "a number", value)


def check_callback(field: str, value: object) -> None:
    """Require a function, or None for its absence."""
    if value is not None and not callable(value):
        raise wrong_argument(field, "a function", value)


def checked_fronts(field: str, value: Any) -> Front | list[Front] | Mapping[str, Front]:
    """Require one front, several, or several by name. An iterator comes back as a list."""
    if isinstance(value, Front):
        return value
    if isinstance(value, str | os.PathLike) or not isinstance(value, Iterable):
        check_type(field, value, Front)
    fronts = value if isinstance(value, Mapping) else list(value)
    for key, front in fronts.items() if isinstance(fronts, Mapping) else enumerate(fronts):
        check_type(f"{field}[{key!r}]", front, Front)
    return fronts


def _a(kind: type) -> str:
    return f"{'an' if kind.__name__[0] in 'AEIOUaeio' else 'a'} {kind.__name__}"
