"""The inner loops. A field is an array of columns by levels, and every loop runs down a column.

A `matrix` is the tuple (starts, others, regions, stiffness, mass, across, down, own, extra). Row i of the plan
matrices has the entries starts[i]:starts[i + 1], sorted by region. The operator is the sum over regions of
stiffness ⊗ across[region] + mass ⊗ down[region], plus extra[own[i]] on column i alone where own[i] >= 0.

`blocks` is the tuple (members, starts, widths, offsets): block b holds the columns
members[starts[b]:starts[b + 1]], and its Cholesky factor has widths[b] entries a row, from offsets[b].
"""

import numpy as np
from numpy.typing import NDArray

from drypit.fem.threads import kernel
from drypit.model.shapes import Floats, Ints

Indices = NDArray[np.int32]
Matrix = tuple[Indices, Indices, Indices, Floats, Floats, Floats, Floats, Indices, Floats]
Blocks = tuple[Ints, Ints, Ints, Ints]


@kernel
def _row(matrix: Matrix, i: int, x: Floats, work: Floats) -> None:
    """Put column i of the product in work[0]. work[1] and work[2] have two zeros at either end."""
    starts, others, regions, stiffness, mass, across, down, own, extra = matrix
    levels = x.shape[1]
    for z in range(levels):
        work[0, z] = 0.0
    entry, end = starts[i], starts[i + 1]
    while entry < end:
        region = regions[entry]
        for z in range(levels):
            work[1, z + 2] = 0.0
            work[2, z + 2] = 0.0
        while entry < end and regions[entry] == region:
            j, k, m = others[entry], stiffness[entry], mass[entry]
            for z in range(levels):
                work[1, z + 2] += k * x[j, z]
                work[2, z + 2] += m * x[j, z]
            entry += 1
        for z in range(levels):
            total = work[0, z]
            for d in range(5):
                total += across[region, d, z] * work[1, z + d] + down[region, d, z] * work[2, z + d]
            work[0, z] = total
    if own[i] >= 0:
        for z in range(levels):
            for d in range(max(0, 2 - z), min(5, levels + 2 - z)):
                work[0, z] += extra[own[i], d, z] * x[i, z + d - 2]


@kernel
def product(first: int, last: int, matrix: Matrix, x: Floats, y: Floats) -> None:
    """y = A x."""
    work = np.zeros((3, x.shape[1] + 4))
    for i in range(first, last):
        _row(matrix, i, x, work)
        for z in range(x.shape[1]):
            y[i, z] = work[0, z]


@kernel
def residual(first: int, last: int, matrix: Matrix, x: Floats, b: Floats, y: Floats) -> None:
    """y = b - A x."""
    work = np.zeros((3, x.shape[1] + 4))
    for i in range(first, last):
        _row(matrix, i, x, work)
        for z in range(x.shape[1]):
            y[i, z] = b[i, z] - work[0, z]


@kernel
def transfer(first: int, last: int, starts: Indices, others: Indices, weights: Floats, x: Floats, y: Floats) -> None:
    """y += (P ⊗ I) x, for a sparse plan matrix P."""
    for i in range(first, last):
        for entry in range(starts[i], starts[i + 1]):
            j, weight = others[entry], weights[entry]
            for z in range(x.shape[1]):
                y[i, z] += weight * x[j, z]


@kernel
def factorise(first: int, last: int, matrix: Matrix, blocks: Blocks, block_of: Ints, place: Ints, out: Floats) -> None:
    """Assemble each block level by level, which makes it banded, and factorise it."""
    starts, others, regions, stiffness, mass, across, down, own, extra = matrix
    members, block_starts, widths, offsets = blocks
    levels = across.shape[2]
    for block in range(first, last):
        count, width = block_starts[block + 1] - block_starts[block], widths[block]
        band = out[offsets[block] : offsets[block + 1]]
        for p in range(count):
            i = members[block_starts[block] + p]
            for entry in range(starts[i], starts[i + 1]):
                if block_of[others[entry]] != block:
                    continue
                region, shift = regions[entry], place[others[entry]] - p
                for d in range(3 if shift <= 0 else 2):
                    for z in range(2 - d, levels):
                        value = stiffness[entry] * across[region, d, z] + mass[entry] * down[region, d, z]
                        band[(z * count + p + 1) * width - 1 + (d - 2) * count + shift] += value
            if own[i] >= 0:
                for d in range(3):
                    for z in range(2 - d, levels):
                        band[(z * count + p + 1) * width - 1 + (d - 2) * count] += extra[own[i], d, z]
        _cholesky(band, count * levels, width)


@kernel
def dot(a: Floats, at: int, b: Floats, bt: int, count: int) -> float:
    total, i, j = 0.0, np.uint64(at), np.uint64(bt)  # Unsigned indices spare numba a test that stops SIMD.
    for step in range(count):
        total += a[i + np.uint64(step)] * b[j + np.uint64(step)]
    return total


@kernel
def _cholesky(band: Floats, rows: int, width: int) -> None:
    """Factorise in place. Each row ends on its diagonal, which is left inverted."""
    for i in range(rows):
        low = max(0, i - width + 1)
        row = (i + 1) * width - 1 - i
        for j in range(low, i):
            other = (j + 1) * width - 1 - j
            band[row + j] = (band[row + j] - dot(band, row + low, band, other + low, j - low)) * band[other + j]
        pivot = band[row + i] - dot(band, row + low, band, row + low, i - low)
        band[row + i] = 1 / np.sqrt(max(pivot, 1e-14 * band[row + i]))


@kernel
def _substitute(factors: Floats, at: int, rows: int, width: int, x: Floats) -> None:
    """Solve with a banded factor, in place."""
    if width == 3:  # A lone column, the common case: the recurrences stay in registers.
        before, last = 0.0, 0.0
        for i in range(rows):
            row = at + 3 * i
            before, last = last, (x[i] - factors[row] * before - factors[row + 1] * last) * factors[row + 2]
            x[i] = last
        near, far = 0.0, 0.0
        for i in range(rows - 1, -1, -1):
            row = at + 3 * i
            x[i] = value = (x[i] - near) * factors[row + 2]
            near, far = far + factors[row + 1] * value, factors[row] * value
        return
    for i in range(rows):
        low, row = max(0, i - width + 1), at + (i + 1) * width - 1 - i
        x[i] = (x[i] - dot(factors, row + low, x, low, i - low)) * factors[row + i]
    for i in range(rows - 1, -1, -1):
        low, row = max(0, i - width + 1), at + (i + 1) * width - 1 - i
        x[i] = value = x[i] * factors[row + i]
        source, target = np.uint64(row + low), np.uint64(low)
        for step in range(i - low):
            x[target + np.uint64(step)] -= value * factors[source + np.uint64(step)]


@kernel
def relax(
    first: int, last: int, back: bool, matrix: Matrix, blocks: Blocks, factors: Floats, x: Floats, b: Floats
) -> None:
    """One Gauss-Seidel sweep, forward or back, that solves for each block of whole columns at once."""
    members, starts, widths, offsets = blocks
    levels = x.shape[1]
    work = np.zeros((3, levels + 4))
    local = np.empty(levels * widths[first:last].max())
    for step in range(first, last):
        block = first + last - 1 - step if back else step
        count = starts[block + 1] - starts[block]
        for p in range(count):
            i = members[starts[block] + p]
            _row(matrix, i, x, work)
            for z in range(levels):
                local[np.uint64(z * count + p)] = b[i, z] - work[0, z]
        _substitute(factors, offsets[block], count * levels, widths[block], local)
        for p in range(count):
            i = members[starts[block] + p]
            for z in range(levels):
                x[i, z] += local[np.uint64(z * count + p)]


@kernel
def inner(a: Floats, b: Floats) -> float:
    """Return a·b. A threaded BLAS would fight the other kernels for cores, and round differently each time."""
    return dot(a.ravel(), 0, b.ravel(), 0, a.size)


@kernel
def combine(keep: float, y: Floats, add: float, x: Floats) -> None:
    """y = keep·y + add·x."""
    flat_y, flat_x = y.ravel(), x.ravel()
    for i in range(y.size):
        flat_y[i] = keep * flat_y[i] + add * flat_x[i]
