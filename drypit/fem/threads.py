"""Running kernels on several threads.

The kernels release the interpreter's lock and run on plain threads. Unlike numba's own thread pools, that is
safe after a fork and when several solves run at once, and it compiles in a fraction of the time.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from itertools import pairwise
from queue import SimpleQueue
from typing import Any

import numba

_LIMIT = ContextVar("most threads", default=1024)
_PIECES = 4


def thread_count() -> int:
    """Return the number of threads to use: `NUMBA_NUM_THREADS`, or else the cores that this process may use."""
    return min(int(numba.config.NUMBA_NUM_THREADS), _LIMIT.get())


@contextmanager
def limited(count: int) -> Iterator[None]:
    """Let a solve in this context use at most `count` threads."""
    token = _LIMIT.set(count)
    try:
        yield
    finally:
        _LIMIT.reset(token)


@cache
def _jobs(process: int) -> SimpleQueue:
    """Start this process's threads, and return their queue. Futures would cost more than the shorter kernels take."""
    jobs: SimpleQueue = SimpleQueue()

    def work() -> None:
        while True:
            jobs.get()()

    for _ in range(numba.config.NUMBA_NUM_THREADS - 1):
        threading.Thread(target=work, name="drypit", daemon=True).start()
    return jobs


def spread(function: Callable[..., None], cuts: Sequence[int], *arguments: Any) -> None:
    """Call `function(start, stop, *arguments)` from the first cut to the last, parting threads only at cuts.

    Threads take pieces as they come free, so one that is late or slow holds up no other.
    """
    threads = min(thread_count(), len(cuts) - 1)
    if threads <= 1:
        return function(cuts[0], cuts[-1], *arguments)
    count = min(_PIECES * threads, len(cuts) - 1)
    pieces = deque(pairwise(cuts[(len(cuts) - 1) * piece // count] for piece in range(count + 1)))
    errors: list[BaseException] = []

    def work(take: Callable[[], tuple[int, int]], busy: threading.Lock) -> None:
        with busy:
            while piece := _next(take):
                try:
                    function(*piece, *arguments)
                except BaseException as error:
                    errors.append(error)
                    pieces.clear()

    own, *others = (threading.Lock() for _ in range(threads))
    for busy in others:
        _jobs(os.getpid()).put(partial(work, pieces.pop, busy))
    work(pieces.popleft, own)
    for busy in others:
        with busy:
            pass
    if errors:
        raise errors[0]


def _next(take: Callable[[], tuple[int, int]]) -> tuple[int, int] | None:
    try:
        return take()
    except IndexError:
        return None
