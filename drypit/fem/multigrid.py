"""A multigrid cycle that coarsens only in plan, and smooths whole columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from drypit.fem import kernels
from drypit.fem.coarsening import Grid, Level
from drypit.fem.compiler import Kernel
from drypit.fem.factors import aligned, pattern
from drypit.fem.fields import cuts_of
from drypit.fem.lanes import WIDTH
from drypit.fem.operator import Columnar
from drypit.fem.schedule import Group
from drypit.fem.stored import Stored
from drypit.fem.threads import spread, thread_count
from drypit.model.shapes import Floats

Preconditioner = Callable[[Floats], Floats]
_THREADED = 150_000
"""The entries in the factors of a stage, below which a second thread costs more than it saves."""


def factorised(matrix: sparse.csc_array) -> Preconditioner:
    """Return the direct solver of a symmetric, positive definite matrix."""
    factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return lambda load: factor.solve(load.ravel()).reshape(load.shape)


class Smoother(Protocol):
    """A forward sweep starts from a field of zeros, and `residual` follows one."""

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
        field = np.zeros(load.shape)
        smoother.sweep(field, load, back=False)
        coarse = np.zeros((level.restriction.shape[0], load.shape[1]))
        _transfer(level.restriction, smoother.residual(field, load), coarse)
        _transfer(level.interpolation, self(coarse, depth + 1), field)
        smoother.sweep(field, load, back=True)
        return field


def multigrid(levels: Sequence[Level], coarsest: Grid, operator: Columnar, extra: Floats) -> VCycle:
    """Return the symmetric cycle for `operator`, with the terms `extra` added on the wells' columns."""

    def on(grid: Grid) -> Columnar:
        columns, which = np.unique(grid.screens, return_inverse=True)  # Wells may share a coarse column.
        terms = np.zeros((len(columns), *extra.shape[1:]))
        np.add.at(terms, which, extra)
        return replace(operator, wells=columns, extra=terms)

    smoothers = []
    for level in levels:
        smoothers.append(_Smoother(level, on(level.grid)))
        operator = operator.coarsened(level)
    return VCycle(levels, smoothers, factorised(on(coarsest).assembled()))


class Blocks:
    """The factors of a group of blocks, and the way that a kernel is taken through them."""

    def __init__(self, group: Group, levels: int, *, symmetric: bool, crossed: bool = True) -> None:
        self.group, batches = group, len(group.members)
        self.pattern = shape = pattern(
            group.members.shape[1], group.links, levels, symmetric=symmetric, crossed=crossed
        )
        self._arrays = group.members, shape.order, shape.structure, aligned(batches, shape.size)
        self._room = WIDTH * shape.order.size + levels + WIDTH
        self._spare = [aligned(self._room)]
        # One thread takes the batches in the same order as several do, with the same result.
        self._stages = [[0, 0]]
        for cuts in group.stages:
            if (cuts[-1] - cuts[0]) * shape.size >= _THREADED and thread_count() > 1:
                self._stages += [cuts, [cuts[-1]] * 2]
            else:
                self._stages[-1][1] = cuts[-1]
        self._stages = [cuts for cuts in self._stages if cuts[-1] > cuts[0]]

    def run(self, function: Kernel, matrix: object, *arguments: Any, back: bool = False) -> None:
        """Call a kernel on every batch, and lend each thread room to work in."""

        def part(first: int, last: int) -> None:
            try:
                room = self._spare.pop()
            except IndexError:
                room = aligned(self._room)
            function(first, last, room, matrix, self._arrays, *arguments)
            self._spare.append(room)

        for cuts in self._stages[:: -1 if back else 1]:
            spread(part, cuts)


class _Smoother:
    def __init__(self, level: Level, operator: Columnar) -> None:
        self._operator = self._earlier = self._later = operator
        if isinstance(operator, Stored) and level.lags is not None:
            # Reading the matrix is most of the work. The forward sweep starts from nothing, so it needs only the columns
            # that it has been through; and what it leaves unbalanced comes from the others alone.
            self._earlier = replace(operator, part=level.lags < 0)
            self._later = replace(operator, part=level.lags > 0, wells=None, extra=None)
        self._groups = [Blocks(group, operator.shape[1], symmetric=True) for group in level.schedule]
        for blocks in self._groups:
            blocks.run(kernels.factorise, operator.matrix, blocks.pattern.slots, blocks.group.places)

    def sweep(self, field: Floats, load: Floats, *, back: bool) -> None:
        for blocks in self._groups[:: -1 if back else 1]:
            blocks.run(kernels.relax, (self._operator if back else self._earlier).matrix, back, field, load, back=back)

    def residual(self, field: Floats, load: Floats) -> Floats:
        return self._later.residual(field, load if self._later is self._operator else load[:0])


def _transfer(plan: sparse.csr_array, source: Floats, target: Floats) -> None:
    spread(kernels.transfer, cuts_of(target.shape), plan.indptr, plan.indices, plan.data, source, target)
