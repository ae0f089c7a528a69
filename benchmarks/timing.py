"""Timing several runs fairly within one process."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import TypeVar

Result = TypeVar("Result")


def medians(runs: Mapping[str, Callable[[], Result]], repeats: int) -> dict[str, tuple[Result, float]]:
    """Return each run's result and its median seconds, warm. They take turns, so that a busy spell slows all alike."""
    results = {name: run() for name, run in runs.items()}
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(repeats):
        for name, run in runs.items():
            start = time.perf_counter()
            run()
            seconds[name].append(time.perf_counter() - start)
    return {name: (results[name], statistics.median(seconds[name])) for name in runs}
