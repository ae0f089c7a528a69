"""The kernels of a Newton step's linear system, which is not symmetric. Its unknown is the change of potential.

A `matrix` is the tuple (starts, others, regions, stiffness, transmissivity, bands, curvature, own, wells): the
plan stiffness times each region's transmissivity, level by level; three diagonals down each column; the
quadratic elements' curvature; and, on column i where own[i] >= 0, the diagonal wells[own[i], 0] and the outer
product of wells[own[i], 1] and wells[own[i], 2], by which a well's level joins its nodes.

`blocks` is as in `drypit.fem.kernels`, with an LU factor of 2 × columns + 1 entries a row.
"""

import numpy as np

from drypit.fem.kernels import Blocks, Indices, dot
from drypit.fem.threads import kernel
from drypit.model.shapes import Floats, Ints

Matrix = tuple[Indices, Indices, Indices, Floats, Floats, Floats, Floats, Indices, Floats]


@kernel
def _along(
    starts: Indices, others: Indices, regions: Indices, stiffness: Floats, weights: Floats, i: int, x: Floats, y: Floats
) -> None:
    for z in range(len(y)):
        y[z] = 0.0
    for entry in range(starts[i], starts[i + 1]):
        j, region, k = others[entry], regions[entry], stiffness[entry]
        for z in range(len(y)):
            y[z] += k * weights[region, z] * x[j, z]


@kernel
def _bend(curvature: Floats, i: int, x: Floats, y: Floats) -> None:
    for element in range(curvature.shape[1]):
        z = 2 * element
        flow = curvature[i, element] * (x[i, z] - 2 * x[i, z + 1] + x[i, z + 2])
        y[z] += flow
        y[z + 1] -= 2 * flow
        y[z + 2] += flow


@kernel
def _row(matrix: Matrix, i: int, x: Floats, y: Floats) -> None:
    starts, others, regions, stiffness, weights, bands, curvature, own, wells = matrix
    _along(starts, others, regions, stiffness, weights, i, x, y)
    _bend(curvature, i, x, y)
    for z in range(len(y)):
        y[z] += bands[i, 1, z] * x[i, z]
    for z in range(len(y) - 1):
        y[z] += bands[i, 2, z] * x[i, z + 1]
    for z in range(len(y) - 1):
        y[z + 1] += bands[i, 0, z + 1] * x[i, z]
    well = own[i]
    if well >= 0:
        level = 0.0
        for z in range(len(y)):
            level += wells[well, 2, z] * x[i, z]
        for z in range(len(y)):
            y[z] += wells[well, 0, z] * x[i, z] + wells[well, 1, z] * level


@kernel
def conduct(
    first: int, last: int, plan: tuple[Indices, Indices, Indices, Floats], weights: Floats, x: Floats, y: Floats
) -> None:
    """y = the flow in plan out of each node, for the potentials x."""
    for i in range(first, last):
        _along(plan[0], plan[1], plan[2], plan[3], weights, i, x, y[i])


@kernel
def bend(first: int, last: int, curvature: Floats, x: Floats, y: Floats) -> None:
    """y += the flow that the quadratic elements add, for the pressures x."""
    for i in range(first, last):
        _bend(curvature, i, x, y[i])


@kernel
def residual(first: int, last: int, matrix: Matrix, x: Floats, b: Floats, y: Floats) -> None:
    """y = b - A x."""
    work = np.empty(x.shape[1])
    for i in range(first, last):
        _row(matrix, i, x, work)
        for z in range(len(work)):
            y[i, z] = b[i, z] - work[z]


@kernel
def factorise(
    first: int, last: int, matrix: Matrix, blocks: Blocks, block_of: Ints, place: Ints, out: Floats, joins: Floats
) -> None:
    """Factorise each block, with stiffer linear elements in place of quadratic ones to halve its bandwidth.

    `joins` gets each well's term of the Sherman-Morrison formula.
    """
    starts, others, regions, stiffness, weights, bands, curvature, own, wells = matrix
    members, block_starts, widths, offsets = blocks
    levels = bands.shape[2]
    for block in range(first, last):
        count, width = block_starts[block + 1] - block_starts[block], widths[block]
        band = out[offsets[block] : offsets[block + 1]]
        for p in range(count):
            i = members[block_starts[block] + p]
            for entry in range(starts[i], starts[i + 1]):
                if block_of[others[entry]] == block:
                    for z in range(levels):
                        at = (z * count + p) * width + count + place[others[entry]] - p
                        band[at] += stiffness[entry] * weights[regions[entry], z]
            for z in range(levels):
                at = (z * count + p) * width
                above = 1.5 * curvature[i, (z - 1) // 2] if z > 0 else 0.0
                below = 1.5 * curvature[i, z // 2] if z < levels - 1 else 0.0
                band[at] += bands[i, 0, z] - above
                band[at + count] += bands[i, 1, z] + above + below + (wells[own[i], 0, z] if own[i] >= 0 else 0.0)
                band[at + 2 * count] += bands[i, 2, z] - below
        _decompose(band, count * levels, count)
        well = own[members[block_starts[block]]]
        if well >= 0:
            join = joins[well, : count * levels]
            join[::count] = wells[well, 1]
            _substitute(out, offsets[block], count * levels, count, join)
            join /= max(1 + (wells[well, 2] * join[::count]).sum(), 1e-14)


@kernel
def _decompose(band: Floats, rows: int, half: int) -> None:
    """LU in place, without pivoting. The diagonal is left inverted."""
    width = 2 * half + 1
    for k in range(rows):
        pivot = k * width + half
        band[pivot] = 1 / band[pivot]
        reach = min(half, rows - 1 - k)
        for below in range(1, reach + 1):
            at = pivot + below * (width - 1)
            band[at] = factor = band[at] * band[pivot]
            source, target = np.uint64(pivot + 1), np.uint64(at + 1)
            for step in range(reach):
                band[target + np.uint64(step)] -= factor * band[source + np.uint64(step)]


@kernel
def _substitute(factors: Floats, at: int, rows: int, half: int, x: Floats) -> None:
    if half == 1:
        last = 0.0
        for i in range(rows):
            x[i] = last = x[i] - factors[at + 3 * i] * last
        last = 0.0
        for i in range(rows - 1, -1, -1):
            x[i] = last = (x[i] - factors[at + 3 * i + 2] * last) * factors[at + 3 * i + 1]
        return
    width = 2 * half + 1
    for i in range(rows):
        reach = min(half, i)
        x[i] -= dot(factors, at + i * width + half - reach, x, i - reach, reach)
    for i in range(rows - 1, -1, -1):
        pivot = at + i * width + half
        x[i] = (x[i] - dot(factors, pivot + 1, x, i + 1, min(half, rows - 1 - i))) * factors[pivot]


@kernel
def relax(
    first: int,
    last: int,
    back: bool,
    matrix: Matrix,
    blocks: Blocks,
    factors: Floats,
    joins: Floats,
    x: Floats,
    b: Floats,
) -> None:
    """One Gauss-Seidel sweep over blocks of whole columns."""
    members, starts, widths, offsets = blocks
    own, wells, levels = matrix[7], matrix[8], x.shape[1]
    work, local = np.empty(levels), np.empty(levels * widths[first:last].max())
    for step in range(first, last):
        block = first + last - 1 - step if back else step
        count = starts[block + 1] - starts[block]
        for p in range(count):
            i = members[starts[block] + p]
            _row(matrix, i, x, work)
            for z in range(levels):
                local[np.uint64(z * count + p)] = b[i, z] - work[z]
        _substitute(factors, offsets[block], count * levels, count, local)
        well = own[members[starts[block]]]
        if well >= 0:
            level = 0.0
            for z in range(levels):
                level += wells[well, 2, z] * local[z * count]
            for row in range(count * levels):
                local[row] -= level * joins[well, row]
        for p in range(count):
            i = members[starts[block] + p]
            for z in range(levels):
                x[i, z] += local[np.uint64(z * count + p)]
