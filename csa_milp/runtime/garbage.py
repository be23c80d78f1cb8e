"""Pauses Python's search for cycles, for work that makes millions of objects and drops few."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """That search took a fifth of an import's time, and a third of a page's."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@contextmanager
def loading_libraries() -> Iterator[None]:
    """What they make lasts, so it joins the oldest generation without being searched on the way.

    Only for a command, which owns its process: this thaws whatever else was frozen.
    """
    with collector_paused():
        yield
        gc.freeze()
        gc.unfreeze()
