"""Lets a time limit or Ctrl-C end the timing of a large plan, which can take minutes."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from csa_milp.problem.timing.interior_point import Newton

T = TypeVar("T")
CancelCheck = Callable[[], bool]

# The time grows with the cube of the products. So many take under a tenth of a second.
_QUICK_PRODUCTS = 300
_POLL_SECONDS = 0.02


def never() -> bool:
    return False


def until_cancelled(kernel: Callable[[], T], newton: Newton, cancelled: CancelCheck) -> T:
    """Call a timing kernel. If it is cancelled, it returns the best that it has so far.

    Python handles no signal while its main thread is in a kernel, so a long one gets its own.
    """
    cancellable = cancelled is not never or threading.current_thread() is threading.main_thread()
    if newton.link.shape[1] <= _QUICK_PRODUCTS or not cancellable:
        return kernel()
    newton.stop[0] = 1
    first = kernel()  # This takes no step, and compiles here, where that can be announced.
    if cancelled():
        return first
    newton.stop[0] = 0
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(kernel)
            while wait([future], _POLL_SECONDS).not_done and not cancelled():
                pass
        finally:
            newton.stop[0] = 1
    return future.result()
