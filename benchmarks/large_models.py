"""city-block at millions of unknowns: assembly, set-up and solve to 1e-8, without meshing. Unix; needs the "bench" extra."""

import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import shapely
from timing import medians

import drypit
from drypit.fem.factors import pattern
from drypit.fem.fields import combine
from drypit.fem.multigrid import multigrid
from drypit.fem.plans import Triangles
from drypit.fem.problems import Problem
from drypit.fem.space import Space
from drypit.fem.threads import limited, thread_count
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of

PROJECT = drypit.load(Path(__file__).parents[1] / "examples" / "city-block.toml")
MILLION = 1.48
"""The resolution that gives about a million unknowns."""


@dataclass(frozen=True)
class Case:
    step: float
    wells: int = 10
    largest: float | None = None
    threads: int = 1024

    def space(self) -> Space:
        changes = {"mesh.max_size": self.largest}
        if self.wells != 10:  # In two rows inside the wall.
            rows = [
                shapely.Polygon(PROJECT.pit.outline).buffer(-inset, join_style="mitre").exterior for inset in (4, 8)
            ]
            spots = [row.interpolate(at, normalized=True) for row in rows for at in np.arange(0, 1, 2 / self.wells)]
            changes["wells.DW.at"] = shapely.get_coordinates(spots)
        return Problem(layout_of(PROJECT.replace(changes))).mesh(Resolution(self.step))


CASES = {
    "1 million": Case(MILLION),
    "one thread": Case(MILLION, threads=1),
    "200 wells": Case(0.45, wells=200),
    "10 million, finer throughout": Case(3.02),
    "10 million, finer in plan": Case(MILLION, largest=4.4),
}


@cache
def _meshed(case: Case) -> Space:
    drypit.solve(PROJECT, accuracy=0.5)  # To warm the process.
    return case.space()


def solve(case: Case) -> tuple[int, int, float, float]:
    """Return the unknowns, the iterations, the seconds, and the process's peak bytes."""
    meshed, start = _meshed(replace(case, threads=0)), time.perf_counter()
    pattern.cache_clear()
    with limited(case.threads):
        space = Space(meshed.site, Triangles(meshed.site, meshed.plan.mesh), meshed.z)
        flow = Problem(space.site, tolerance=1e-8).solve(space, Resolution(case.step), lambda _: None)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return flow.drawdown.size, flow.iterations, time.perf_counter() - start, peak


def scaling() -> float:
    """Print each case, each in a process of its own, and return the seconds per unknown of the first."""
    pools = {name: ProcessPoolExecutor(1, mp_context=get_context("spawn")) for name in CASES}
    turns = [{name: pools[name].submit(solve, case).result() for name, case in CASES.items()} for _ in range(3)]
    print(f"{'':30}{'unknowns':>12}{'iterations':>11}{'seconds':>9}{'peak GB':>9}{'time each, over the first':>27}")
    each, lone = [], CASES["one thread"]
    pairs = [[pools[name].submit(solve, lone) for name in list(CASES)[:2]] for _ in range(4)]
    together = statistics.median(run.result()[2] for pair in pairs[1:] for run in pair)
    for name, (unknowns, iterations, _, peak) in turns[0].items():
        pools[name].shutdown()
        seconds = statistics.median(turn[name][2] for turn in turns)
        each.append(seconds / unknowns)
        print(f"{name:30}{unknowns:12,}{iterations:11}{seconds:9.2f}{peak / 1e9:9.2f}{each[-1] / each[0]:27.2f}")
    ceiling = 2 * statistics.median(turn["one thread"][2] for turn in turns) / together
    print(f"Two one-thread solves at once get through {ceiling:.2f} times the work of one: all that two threads could.")
    return each[0]


def peer(seconds_each: float) -> None:
    import ngsolve
    from peers.by_ngsolve import linear_with_pyamg
    from peers.prisms import Prisms

    ngsolve.SetNumThreads(thread_count())
    run = linear_with_pyamg(Prisms.of(layout_of(PROJECT), MILLION, MILLION, linear=True))
    start, (_, unknowns) = time.perf_counter(), run()  # Once, since it takes minutes.
    seconds = time.perf_counter() - start
    print(f"{'NGSolve + pyamg':30}{unknowns:12,}{'':11}{seconds:9.2f}{'':9}{seconds / unknowns / seconds_each:27.2f}")


def bandwidth() -> None:
    """Set the least that a sweep of the smoother must move against what the plainest loop moves in the same time."""
    space = CASES["10 million, finer throughout"].space()
    operator, (levels, coarsest) = space.conductance(), space.plan.hierarchy
    smoother = multigrid(levels, coarsest, operator, np.zeros((10, 5, len(space.z)))).smoothers[0]
    field, load = np.ones((2, *space.shape))
    factors = sum(len(blocks.group.members) * blocks.pattern.size for blocks in smoother._groups)
    moved = {"y += a·x": 24 * field.size, "smoother": 24 * field.size + 8 * factors + 24 * operator.plan.both.nnz}
    runs = {"y += a·x": lambda: combine(1, field, 1, load), "smoother": lambda: smoother.sweep(field, load, back=False)}
    plain, sweep = (moved[name] / seconds / 1e9 for name, (_, seconds) in medians(runs, repeats=5).items())
    print(f"The smoother moves {sweep:.1f} GB/s: {sweep / plain:.0%} of the {plain:.1f} GB/s of y += a·x.")


if __name__ == "__main__":
    peer(scaling())
    bandwidth()
