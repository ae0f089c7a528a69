"""A multigrid cycle that coarsens only in plan, and smooths whole columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from drypit.fem import kernels
from drypit.fem.coarsening import Grid, Level, Schedule
from drypit.fem.operator import THREADED, Operator
from drypit.fem.threads import spread
from drypit.model.shapes import Floats

Preconditioner = Callable[[Floats], Floats]


def factorised(matrix: sparse.csc_array) -> Preconditioner:
    """Return the direct solver of a symmetric, positive definite matrix."""
    factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return lambda load: factor.solve(load.ravel()).reshape(load.shape)


class Smoother(Protocol):
    def sweep(self, field: Floats, load: Floats, *, back: bool) -> None: ...

    def residual(self, field: Floats, load: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class VCycle:
    """A forward sweep on the way down, a direct solve at the bottom, and a backward sweep on the way up."""

    levels: Sequence[Level]
    smoothers: Sequence[Smoother]
    direct: Preconditioner

    def __call__(self, load: Floats, depth: int = 0) -> Floats:
        if depth == len(self.levels):
            return self.direct(load)
        level, smoother = self.levels[depth], self.smoothers[depth]
        field = np.zeros_like(load)
        smoother.sweep(field, load, back=False)
        coarse = np.zeros((level.restriction.shape[0], load.shape[1]))
        _transfer(level.restriction, smoother.residual(field, load), coarse)
        _transfer(level.interpolation, self(coarse, depth + 1), field)
        smoother.sweep(field, load, back=True)
        return field


def multigrid(levels: Sequence[Level], coarsest: Grid, operator: Operator, extra: Floats) -> VCycle:
    """Return the symmetric cycle for `operator`, with the terms `extra` added on the wells' columns."""

    def on(grid: Grid) -> Operator:
        return Operator(grid.plan, operator.across, operator.down, grid.screens, extra)

    return VCycle(levels, [_Smoother(level, on(level.grid)) for level in levels], factorised(on(coarsest).assembled()))


def colours(schedule: Schedule, unknowns: int) -> list[list[int]]:
    """Return the stages of a sweep. One thread takes the blocks in the same order, with the same result."""
    return schedule.colours if unknowns > 2 * THREADED else [[0, len(schedule.reach)]]


class _Smoother:
    def __init__(self, level: Level, operator: Operator) -> None:
        schedule, (count, levels) = level.schedule, operator.shape
        sizes = np.diff(schedule.starts)
        widths = 2 * sizes + schedule.reach + 1
        offsets = np.append(0, np.cumsum(sizes * levels * widths))
        self.operator = operator
        self._blocks = schedule.members, schedule.starts, widths, offsets
        self._colours = colours(schedule, count * levels)
        self._factors = np.zeros(offsets[-1])
        for cuts in self._colours:
            spread(
                kernels.factorise,
                cuts,
                operator.matrix,
                self._blocks,
                schedule.block_of,
                schedule.place,
                self._factors,
            )

    def sweep(self, field: Floats, load: Floats, *, back: bool) -> None:
        for cuts in self._colours[:: -1 if back else 1]:
            spread(kernels.relax, cuts, back, self.operator.matrix, self._blocks, self._factors, field, load)

    def residual(self, field: Floats, load: Floats) -> Floats:
        return self.operator.residual(field, load)


def _transfer(plan: sparse.csr_array, source: Floats, target: Floats) -> None:
    cuts = np.linspace(0, len(target), 9 if target.size > 4 * THREADED else 2).astype(int).tolist()
    spread(kernels.transfer, cuts, plan.indptr, plan.indices, plan.data, source, target)
