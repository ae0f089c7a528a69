"""The kernels of a Newton step's linear system, which is not symmetric. Its unknown is the change of potential.

A `matrix` is the tuple (starts, others, regions, stiffness, transmissivity, stored, bands, curvature, own, wells): the
plan stiffness times each region's transmissivity, level by level, or else five `stored` diagonals for each entry of
the plan; three diagonals down each column; the
quadratic elements' curvature; and, on column i where own[i] >= 0, the diagonal wells[own[i], 0] and the outer
product of wells[own[i], 1] and wells[own[i], 2], by which a well's level joins its nodes.

`blocks` is as in `drypit.fem.kernels`.
"""

import numpy as np

from drypit.fem.compiler import inlined, kernel
from drypit.fem.factors import Batches, Indices, collect, deal, decompose, place_beside, stand_in, substitute
from drypit.fem.kernels import stored_row
from drypit.fem.lanes import WIDTH, each, get_some, put_some
from drypit.model.shapes import Floats

Across = tuple[Indices, Indices, Indices, Floats, Floats, Floats]
Matrix = tuple[Indices, Indices, Indices, Floats, Floats, Floats, Floats, Floats, Indices, Floats]


@inlined
def _along(
    starts: Indices, others: Indices, regions: Indices, stiffness: Floats, weights: Floats, i: int, x: Floats, y: Floats
) -> None:
    levels = x.shape[1]
    for z in range(0, levels, WIDTH):
        total = each(0)
        for entry in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            weight = each(stiffness[entry]) * get_some(weights, regions[entry] * levels + z, levels - z)
            total += weight * get_some(x, others[entry] * levels + z, levels - z)
        put_some(y, z, levels - z, total)


@inlined
def _bend(curvature: Floats, i: int, x: Floats, y: Floats) -> None:
    for element in range(curvature.shape[1]):
        z = 2 * element
        flow = curvature[i, element] * (x[i, z] - 2 * x[i, z + 1] + x[i, z + 2])
        y[z] += flow
        y[z + 1] -= 2 * flow
        y[z + 2] += flow


@inlined
def _row(matrix: Matrix, i: int, x: Floats, y: Floats) -> None:
    """y = column i of the product. It is padded to whole sets of lanes."""
    starts, others, regions, stiffness, weights, stored, bands, curvature, own, wells = matrix
    levels = x.shape[1]
    if len(stored):
        stored_row(others, regions, stored, starts[i], starts[i + 1], x, y)
    else:
        _along(starts, others, regions, stiffness, weights, i, x, y)
    _bend(curvature, i, x, y)
    for z in range(levels):
        y[z] += bands[i, 1, z] * x[i, z]
    for z in range(levels - 1):
        y[z] += bands[i, 2, z] * x[i, z + 1]
    for z in range(levels - 1):
        y[z + 1] += bands[i, 0, z + 1] * x[i, z]
    well = own[i]
    if well >= 0:
        level = 0.0
        for z in range(levels):
            level += wells[well, 2, z] * x[i, z]
        for z in range(levels):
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
def residual(first: int, last: int, product: Floats, matrix: Matrix, x: Floats, b: Floats, y: Floats) -> None:
    """y = b - A x."""
    for i in range(first, last):
        _row(matrix, i, x, product)
        for z in range(x.shape[1]):
            y[i, z] = b[i, z] - product[z]


@kernel
def tangent(first: int, last: int, others: Indices, along: Floats, turning: Floats, gains: Floats, out: Floats) -> None:
    """Fill in the diagonals of these entries: `along`, plus `turning` times the gain of the node that it acts on."""
    levels = gains.shape[1]
    for entry in range(first, last):
        for d in range(5):
            for z in range(max(0, 2 - d), min(levels, levels + 2 - d)):
                out[entry, d, z] = turning[entry, d, z] * gains[others[entry], z + d - 2]
        for z in range(levels):
            out[entry, 2, z] += along[entry, z]


@inlined
def _assemble(
    matrix: Matrix, members: Indices, slots: Indices, places: Indices, p: int, lane: int, out: Floats
) -> None:
    """Add the rows of one column to its batch, all but a well's outer product."""
    starts, others, regions, stiffness, weights, stored, bands, curvature, own, wells = matrix
    i, levels = members[p, lane], bands.shape[2]
    for entry in range(starts[i], starts[i + 1]):
        q = place_beside(members, places, lane, others[entry])
        for z in range(levels if q >= 0 and not len(stored) else 0):
            out[WIDTH * slots[p, q - p, 2, z] + lane] += stiffness[entry] * weights[regions[entry], z]
        for d in range(5 if q >= 0 and len(stored) else 0):
            for z in range(levels):
                out[WIDTH * slots[p, q - p, d, z] + lane] += stored[entry, d, z]
    for z in range(levels):
        for d in range(max(0, 1 - z), min(3, levels + 1 - z)):
            out[WIDTH * slots[p, 0, d + 1, z] + lane] += bands[i, d, z]
        out[WIDTH * slots[p, 0, 2, z] + lane] += wells[own[i], 0, z] if own[i] >= 0 else 0.0
    for element in range(curvature.shape[1]):
        for row in range(3):
            for column in range(3):
                weight = (1 - 3 * (row % 2)) * (1 - 3 * (column % 2))
                out[WIDTH * slots[p, 0, 2 + column - row, 2 * element + row] + lane] += weight * curvature[i, element]


@inlined
def _well(own: Indices, members: Indices, lane: int) -> int:
    """Return the well whose column starts a lane's block, or -1."""
    return own[members[0, lane]] if members[0, lane] >= 0 else -1


@inlined
def _level(weights: Floats, order: Indices, lane: int, local: Floats) -> float:
    total = 0.0
    for z in range(len(weights)):
        total += weights[z] * local[WIDTH * order[0, z] + lane]
    return total


@kernel
def factorise(
    first: int,
    last: int,
    local: Floats,
    matrix: Matrix,
    blocks: Batches,
    slots: Indices,
    places: Indices,
    joins: Floats,
) -> None:
    """Factorise each batch of blocks. `joins` gets each well's term of the Sherman-Morrison formula."""
    (members, order, structure, factors), own, wells = blocks, matrix[8], matrix[9]
    for batch in range(first, last):
        for p in range(members.shape[1]):
            for lane in range(WIDTH):
                if members[batch, p, lane] < 0:
                    stand_in(order, p, lane, factors[batch])
                else:
                    _assemble(matrix, members[batch], slots, places, p, lane, factors[batch])
        decompose(structure, factors[batch], local)
        for lane in range(WIDTH):
            well = _well(own, members[batch], lane)
            if well < 0:
                continue
            for at in range(len(local)):
                local[at] = 0.0
            for z in range(order.shape[1]):
                local[WIDTH * order[0, z] + lane] = wells[well, 1, z]
            substitute(structure, factors[batch], local)
            scale = max(1 + _level(wells[well, 2], order, lane, local), 1e-14)
            for row in range(order.size):
                joins[well, row] = local[WIDTH * row + lane] / scale


@kernel
def relax(
    first: int,
    last: int,
    local: Floats,
    matrix: Matrix,
    blocks: Batches,
    joins: Floats,
    back: bool,
    x: Floats,
    b: Floats,
) -> None:
    """One Gauss-Seidel sweep over blocks of whole columns."""
    (members, order, structure, factors), own, wells = blocks, matrix[8], matrix[9]
    product = local[WIDTH * order.size :]
    for step in range(first, last):
        batch = first + last - 1 - step if back else step
        for p in range(members.shape[1]):
            for lane in range(WIDTH):
                i = members[batch, p, lane]
                if i >= 0:
                    _row(matrix, i, x, product)
                    deal(order, p, lane, b, i, product, local)
        substitute(structure, factors[batch], local)
        for lane in range(WIDTH):
            well = _well(own, members[batch], lane)
            if well >= 0:
                level = _level(wells[well, 2], order, lane, local)
                for row in range(order.size):
                    local[WIDTH * row + lane] -= level * joins[well, row]
        collect(order, members[batch], local, x)
