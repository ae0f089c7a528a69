"""Iterations, time and peak memory on city-block as the mesh grows, solved to 1e-8. Unix only."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import drypit
from drypit.fem.problems import Problem
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of

STEPS = (0, 1, 1.6, 2.5)


def measure(step: float) -> tuple[int, int, float, float]:
    """Return the unknowns, the iterations, the seconds from site to solution, and the process's peak bytes."""
    site = layout_of(drypit.load(Path(__file__).parents[1] / "examples" / "city-block.toml"))
    problem = Problem(site, tolerance=1e-8)
    for resolution in (Resolution(0), Resolution(step)):  # The first only warms the process.
        start = time.perf_counter()
        flow = problem.solve(problem.mesh(resolution), resolution, lambda _: None)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return flow.drawdown.size, flow.iterations, time.perf_counter() - start, peak


def main() -> None:
    print(f"{'unknowns':>10}{'iterations':>12}{'seconds':>9}{'µs each':>9}{'peak GB':>9}")
    for step in STEPS:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
            unknowns, iterations, seconds, peak = fresh.submit(measure, step).result()
        print(f"{unknowns:10,}{iterations:12}{seconds:9.2f}{1e6 * seconds / unknowns:9.2f}{peak / 1e9:9.2f}")


if __name__ == "__main__":
    main()
