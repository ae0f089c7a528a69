"""Refining until the estimated error meets the accuracy asked for.

Every element size and time step shrinks from one mesh to the next, such that the error falls about fourfold.
The change between two meshes then bounds the error of the finer one, with a margin of about three.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from drypit.blas import without_blas_threads
from drypit.errors import InputError
from drypit.fem.flow import Flow, Progress, still
from drypit.fem.plans import Triangles
from drypit.fem.problems import Problem, check_size
from drypit.fem.space import Space
from drypit.fem.threads import limited, thread_count
from drypit.fem.transient import History
from drypit.meshes.resolution import Resolution
from drypit.model.shapes import Floats

_LAST_STEP = 8
_SIDE_BY_SIDE = range(200_000, 3_000_000)
"""The unknowns of a second mesh whose solve leaves cores idle enough for the first, and memory to spare."""

Readings = Callable[[Flow], Floats]
"""Returns the drawdowns and heads that must converge, besides those in the wells."""


@dataclass(frozen=True, eq=False)
class _Figures:
    """What is compared between meshes, with a row for each report time."""

    flows: Floats
    levels: Floats
    largest: float
    noise: float


@without_blas_threads
def refine(problem: Problem, readings: Readings, accuracy: float, progress: Progress) -> tuple[Flow | History, float]:
    """Return the solution and its estimated error, which exceeds `accuracy` only if no finer mesh fits."""
    step = problem.first_step + 1
    coarse, fine = problem.mesh(Resolution(step - 1)), problem.mesh(Resolution(step))
    check_size(math.prod(fine.shape), memory_needed(fine))
    guide, result = _first_two(problem, coarse, fine, progress)
    figures = _figures(guide, readings)
    while True:
        before, figures = figures, _figures(result, readings)
        error = max(_change(before, figures) * fine.caution, Resolution(step).nominal_error)
        if isinstance(result, History) and isinstance(guide, History) and len(problem.landmarks(result)):
            early, late = (run.at(run.readings[:, 0], problem.landmarks(result)) for run in (guide, result))
            error = max(error, np.abs(late - early).max(initial=0) / max(figures.largest, 1e-9))
        del guide
        if error <= accuracy or step >= _LAST_STEP:
            return result, error
        try:
            fine = problem.mesh(Resolution(step + 1))
            check_size(math.prod(fine.shape), memory_needed(fine))
        except InputError:
            return result, error
        if math.prod(fine.shape) > problem.most_unknowns:
            return result, error
        step, guide = step + 1, result
        result = _solve(problem, fine, step, guide, progress, f", error so far {error:.2%}" if error < 1 else "")


def _first_two(
    problem: Problem, coarse: Space, fine: Space, progress: Progress
) -> tuple[Flow | History, Flow | History]:
    """Return the results on the two coarsest meshes."""
    site, step = problem.site, problem.first_step
    # The first mesh only serves to judge the second, and its own error is far above this.
    rough = problem if site.drains else replace(problem, tolerance=1e-5)
    needs_guide = site.drains or site.times is not None
    if needs_guide or site.outside or thread_count() == 1 or fine.unknowns not in _SIDE_BY_SIDE:
        guide = _solve(rough, coarse, step, None, progress, "")
        return guide, _solve(problem, fine, step + 1, guide, progress, "")
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(limited(1)(rough.solve), coarse, Resolution(step), lambda _: None)
        second = _solve(problem, fine, step + 1, None, progress, "")
        return first.result(), second


def _solve(
    problem: Problem, space: Space, step: float, guide: Flow | History | None, progress: Progress, remark: str
) -> Flow | History:
    stage = f"{problem.label}: {space.unknowns:,} unknowns{remark}"
    progress(stage)
    return problem.solve(space, Resolution(step), lambda detail: progress(f"{stage}; {detail}"), guide)


def _figures(result: Flow | History, readings: Readings) -> _Figures:
    flows = result.flows if isinstance(result, History) else [result]
    site = flows[0].space.site
    rates = np.array(
        [[*x.rates, x.outcome.sump, *x.outcome.surfaces.values(), *x.outcome.drains.values()] for x in flows]
    )
    levels = np.array([np.append(flow.well_drawdowns, readings(flow)) for flow in flows])
    in_wells = np.abs(result.well_drawdowns).max(initial=0)
    seeps = site.floor is not None or site.surfaces or site.trenches
    anywhere = max(np.abs(flow.drawdown).max() for flow in flows) if seeps else 0
    largest, relief = max(in_wells, anywhere), np.ptp(flows[0].resting_head)
    if largest < 1e-4 * relief:  # Nothing is pumped, and what drawdown there is, is the solver's noise.
        largest = relief
    if site.drains and largest < 5e-4:  # Still water is still only to the tolerance of Newton's method.
        largest = 0.01
    return _Figures(rates, levels, float(largest), 1e3 * still(flows[0].space))


def _change(coarse: _Figures, fine: _Figures) -> float:
    """Return the greatest change: of flows relative to their sum, of levels relative to the largest drawdown."""
    gross = np.maximum(np.abs(coarse.flows).sum(axis=1), np.abs(fine.flows).sum(axis=1))
    flows = np.abs(fine.flows - coarse.flows).sum(axis=1) / np.maximum(gross, 0.1 * gross.max() + fine.noise)
    return float(max(flows.max(), np.abs(fine.levels - coarse.levels).max(initial=0) / max(fine.largest, 1e-9)))


def memory_needed(space: Space) -> float:
    """Return the bytes that a solve takes: its fields, and the factors of the lines across the walls."""
    (columns, levels), site = space.shape, space.site
    each = 150 + (700 if site.drains else 0) + (0 if site.times is None else 100 + 24 * len(site.times))
    if not isinstance(space.plan, Triangles):
        return (each + 2000) * columns * levels
    if site.drains:
        each += 1300 * (space.slopes is not None)
    elif space.prisms is not None:
        each += 650 * (1 + bool(site.trenches) + 3 * (site.times is not None))
    lines = sum(band.size * 6 * math.log2(band.shape[1]) for band in space.plan.mesh.bands)
    return levels * (each * columns + 10 * lines) + 1500 * columns
