"""Keeping BLAS to one thread.

Its idle threads would spin on the cores that the kernels need. And OpenBLAS's threaded LU takes over 3 MB of stack for
a hundred unknowns, which is more than a thread is given on some systems: it then overwrites the memory beyond.
"""

import sys
import threading
from contextlib import ContextDecorator
from functools import cache

from threadpoolctl import LibController, ThreadpoolController


@cache
def _libraries(*, with_scipy: bool) -> ThreadpoolController:
    """Search again once scipy has loaded a BLAS of its own."""
    return ThreadpoolController().select(user_api="blas")


def _set(library: LibController, count: int) -> None:
    library.set_num_threads(count)
    # From threadpoolctl 3.8 on, no other thread can set OpenBLAS until this one lets go.
    if let_go := getattr(library, "clear_controlling_thread", None):
        let_go()


class _Alone(ContextDecorator):
    """Holds while any thread is inside it."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                libraries = _libraries(with_scipy="scipy.linalg" in sys.modules).lib_controllers
                self._before = [(library, library.num_threads) for library in libraries]
                for library in libraries:
                    _set(library, 1)
            self._inside += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                for library, count in self._before:
                    _set(library, count)


without_blas_threads = _Alone()
