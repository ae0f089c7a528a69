"""Refining until the estimated error meets the accuracy asked for.

Every element size shrinks from one mesh to the next, such that the error falls about fourfold. The change
between two meshes then bounds the error of the finer one, with a margin of about three.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drypit.errors import InputError
from drypit.fem.plans import Triangles
from drypit.fem.space import Space
from drypit.fem.steady import Flow, Progress
from drypit.meshes.resolution import Resolution
from drypit.model import limits
from drypit.model.shapes import Floats

TOLERANCE = 1e-7
"""Of the linear solver, on the mesh whose result is reported."""

_BYTES_PER_UNKNOWN = 200
_LAST_STEP = 8


@dataclass(frozen=True, eq=False)
class Problem:
    """How to mesh, how to solve, and which drawdowns and heads must converge besides those in the wells."""

    label: str
    mesh: Callable[[Resolution], Space]
    solve: Callable[[Space, float, Progress], Flow]
    readings: Callable[[Flow], Floats]
    first_step: float = 0


def refine(problem: Problem, accuracy: float, progress: Progress) -> tuple[Flow, float]:
    """Return the solution and its estimated error, which exceeds `accuracy` only if no finer mesh fits."""
    step = problem.first_step
    coarse, fine = problem.mesh(Resolution(step)), problem.mesh(Resolution(step + 1))
    check_size(math.prod(fine.shape), memory_needed(fine))
    flow = _solve(problem, coarse, TOLERANCE, progress, "")
    readings, error = problem.readings(flow), math.inf
    while True:
        step += 1
        before, previous = (flow.rates, flow.well_drawdowns), readings
        del flow
        flow = _solve(problem, fine, TOLERANCE, progress, f", error so far {error:.2%}" if error < 1 else "")
        readings = problem.readings(flow)
        error = max(_change(flow, *before, readings - previous), Resolution(step).nominal_error)
        if error <= accuracy or step >= _LAST_STEP:
            return flow, error
        fine = problem.mesh(Resolution(step + 1))
        if math.prod(fine.shape) > limits.UNKNOWNS or memory_needed(fine) > _memory_allowed():
            return flow, error


def _solve(problem: Problem, space: Space, tolerance: float, progress: Progress, remark: str) -> Flow:
    stage = f"{problem.label}: {math.prod(space.shape):,} unknowns{remark}"
    progress(stage)
    return problem.solve(space, tolerance, lambda detail: progress(f"{stage}; {detail}"))


def _change(flow: Flow, rates: Floats, drawdowns: Floats, readings: Floats) -> float:
    """Return the greatest change: of flows relative to their sum, of levels relative to the largest drawdown."""
    gross = max(np.abs(flow.rates).sum(), np.abs(rates).sum())
    largest = np.abs(flow.well_drawdowns).max(initial=0) or np.ptp(flow.space.site.strata.water_levels)
    levels = np.abs(np.append(flow.well_drawdowns - drawdowns, readings)).max(initial=0)
    return float(max(np.abs(flow.rates - rates).sum() / (gross or 1), levels / (largest or 1)))


def memory_needed(space: Space) -> float:
    """Return the bytes that a solve takes: its fields, and the factors of the lines across the walls."""
    columns, levels = space.shape
    if not isinstance(space.plan, Triangles):
        return 2000 * columns * levels
    lines = sum(band.size * (2 * band.shape[1] + 3) for band in space.plan.mesh.bands)
    return levels * (_BYTES_PER_UNKNOWN * columns + 10 * lines) + 1500 * columns


def check_size(unknowns: float, memory: float) -> None:
    """Refuse a model that is over the limit, before any memory is spent on it."""
    allowed = _memory_allowed()
    if unknowns > limits.UNKNOWNS or memory > allowed:
        raise InputError(
            f"the mesh needs about {unknowns:.2g} unknowns and {memory / 1e9:.3g} GB; the limits are "
            f"{limits.UNKNOWNS:.0e} unknowns and {allowed / 1e9:.3g} GB of memory. "
            "Merge layers, give wells common screen levels, or drop the sizes under [mesh]."
        )


def _memory_allowed() -> float:
    import psutil

    return 0.6 * float(psutil.virtual_memory().total)
