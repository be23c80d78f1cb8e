"""How kernels are compiled."""

import hashlib
from collections.abc import Callable, Iterator
from numbers import Number
from types import FunctionType
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from csa_milp.kernels.cache import cached_njit
from csa_milp.kernels.pipelines import InlinePipeline, KernelPipeline

F = TypeVar("F", bound=Callable[..., Any])


def _offered(**options: object) -> dict[str, object]:
    """Those of these options that numba has. It promises none, and each only saves time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Reference counting is off: it would touch every array of a named tuple at every call.
_OPTIONS = {"error_model": "numpy", **_offered(_nrt=False, no_cfunc_wrapper=True)}
_INNER_OPTIONS = {**_OPTIONS, **_offered(forceinline=True)}
if "forceinline" in _INNER_OPTIONS:
    _INNER_OPTIONS["pipeline_class"] = InlinePipeline


def kernel(function: F) -> F:
    """Compile and cache a function that Python calls. It must allocate nothing.

    Numba's cache watches only the kernel's own file, and would serve stale code after an update
    to another. So the name that it is filed under covers all that it uses, defined above it.
    It also covers the module's name, which loading from the cache imports.
    """
    facts = [function.__module__, _INNER_OPTIONS, *_ingredients(function, set())]
    digest = hashlib.sha256(repr(facts).encode()).hexdigest()
    function.__qualname__ += f"_{digest[:12]}"
    return cast(F, cached_njit(function, nogil=True, pipeline_class=KernelPipeline, **_OPTIONS))


def inner(function: F) -> F:
    """Mark a function that kernels call. It is inlined, as named tuples are passed by value."""
    return cast(F, register_jitable(**_INNER_OPTIONS)(function))


def _ingredients(function: Any, seen: set[object]) -> Iterator[object]:
    code = function.__code__
    yield code.co_code, code.co_names, [c for c in code.co_consts if not hasattr(c, "co_code")]
    for name in code.co_names:
        used = function.__globals__.get(name)
        used = getattr(used, "py_func", used)
        if isinstance(used, FunctionType) and used not in seen:
            seen.add(used)
            yield from _ingredients(used, seen)
        elif isinstance(used, Number | tuple):
            yield used
        elif isinstance(used, type):
            yield getattr(used, "_fields", ())
