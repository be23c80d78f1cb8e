"""Two changes to numba's compiler that together save about half of its time.

The hooks are private to numba. If it drops one, the override is never called, and only time is
lost.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from csa_milp.runtime.garbage import collector_paused


class KernelPipeline(Compiler):  # type: ignore[misc]
    """Compiling makes millions of objects, which Python would search for cycles again and again."""

    def compile_extra(self, function: Any) -> Any:
        with collector_paused():
            return super().compile_extra(function)


class InlinePipeline(Compiler):  # type: ignore[misc]
    """For a function that is always inlined. Numba would optimise it and make machine code for it,
    and then do both again in each caller. This way they are done once, in the kernel."""

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any, **named: Any) -> None:
        super().__init__(typing, target, _InlineLibrary(target.codegen(), "inline"), *rest, **named)


class _InlineLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """LLVM can inline a function with this linkage, and makes no machine code for it."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.available_externally
