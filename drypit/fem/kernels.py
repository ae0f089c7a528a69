"""The inner loops of confined flow. A field is an array of columns by levels.

A `matrix` is the tuple (starts, others, regions, stiffness, mass, across, down, own, extra). Row i of the plan
matrices has the entries starts[i]:starts[i + 1], sorted by region. The operator is the sum over regions of
stiffness ⊗ across[region] + mass ⊗ down[region], plus extra[own[i]] on column i alone where own[i] >= 0.
Where `down` is empty, each entry is a region of its own whose diagonals are `across[region]`, with no factor in plan.
`across`, `down` and a column's product are padded to whole sets of lanes.

`members` holds the columns of blocks by batch, by place along the block and by lane, with -1 in an empty lane.
"""

import numpy as np

from drypit.fem.compiler import inlined, kernel
from drypit.fem.factors import Batches, Indices, collect, deal, decompose, place_beside, stand_in, substitute
from drypit.fem.lanes import WIDTH, Lanes, each, fetch, get, get_some, put, put_some, window
from drypit.model.shapes import Floats

Matrix = tuple[Indices, Indices, Indices, Floats, Floats, Floats, Floats, Indices, Floats]


@inlined
def _banded(bands: Floats, which: int, z: int, views: tuple[Lanes, ...]) -> Lanes:
    """Return five diagonals times a column, from level z on."""
    total = each(0)
    for d in range(5):
        total += get(bands, (5 * which + d) * bands.shape[2] + z) * views[d]
    return total


@inlined
def stored_row(others: Indices, places: Indices, bands: Floats, first: int, last: int, x: Floats, y: Floats) -> None:
    """y = the sum, over these entries, of the diagonals at each one's place times its column."""
    levels = x.shape[1]
    for z in range(0, levels, WIDTH):
        put(y, z, each(0))
    for entry in range(first, last):
        before, here = each(0), get_some(x, others[entry] * levels, levels)
        ahead = 5 * places[min(entry + 2, len(places) - 1)] * bands.shape[2]
        for z in range(0, levels, WIDTH):
            after = get_some(x, others[entry] * levels + z + WIDTH, levels - z - WIDTH)
            for d in range(5):  # The processor does not see one stream in five diagonals.
                fetch(bands, ahead + 5 * z + d * WIDTH)
            total = _banded(bands, places[entry], z, window(before, here, after))
            put(y, z, total + get(y, z))
            before, here = here, after


@inlined
def _row(matrix: Matrix, i: int, x: Floats, y: Floats) -> None:
    """y = column i of the product. The sums in plan run one set of lanes ahead of those in depth."""
    starts, others, regions, stiffness, mass, across, down, own, extra = matrix
    levels, first, last = x.shape[1], starts[i], starts[i + 1]
    if not len(down):
        stored_row(others, regions, across, first, last, x, y)
        first = last
    while first < last:
        region, end = regions[first], last
        while regions[end - 1] != region:
            end -= 1
        k_before = k_here = m_before = m_here = each(0)
        for z in range(-WIDTH, levels, WIDTH):
            k_after = m_after = each(0)
            for entry in range(np.uint64(first), np.uint64(end if z + WIDTH < levels else first)):
                values = get_some(x, others[entry] * levels + z + WIDTH, levels - z - WIDTH)
                k_after += each(stiffness[entry]) * values
                m_after += each(mass[entry]) * values
            if z >= 0:
                total = _banded(across, region, z, window(k_before, k_here, k_after))
                total += _banded(down, region, z, window(m_before, m_here, m_after))
                put(y, z, total + get(y, z) if first > starts[i] else total)
            k_before, k_here, m_before, m_here = k_here, k_after, m_here, m_after
        first = end
    if own[i] >= 0:
        for z in range(levels):
            for d in range(max(0, 2 - z), min(5, levels + 2 - z)):
                y[z] += extra[own[i], d, z] * x[i, z + d - 2]


@kernel
def apply(first: int, last: int, product: Floats, matrix: Matrix, sign: float, x: Floats, b: Floats, y: Floats) -> None:
    """y = b + sign·A x, where b is nothing if it has no columns."""
    levels = x.shape[1]
    for i in range(first, last):
        _row(matrix, i, x, product)
        for z in range(0, levels, WIDTH):
            load = get_some(b, i * levels + z, levels - z) if len(b) else each(0)
            put_some(y, i * levels + z, levels - z, load + each(sign) * get(product, z))


@kernel
def transfer(first: int, last: int, starts: Indices, others: Indices, weights: Floats, x: Floats, y: Floats) -> None:
    """y += (P ⊗ I) x, for a sparse plan matrix P."""
    levels = x.shape[1]
    for i in range(first, last):
        for z in range(0, levels, WIDTH):
            total = each(0)
            for entry in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
                total += each(weights[entry]) * get_some(x, others[entry] * levels + z, levels - z)
            put_some(y, i * levels + z, levels - z, total + get_some(y, i * levels + z, levels - z))


@kernel
def factorise(
    first: int,
    last: int,
    local: Floats,
    matrix: Matrix,
    blocks: Batches,
    slots: Indices,
    places: Indices,
) -> None:
    """Assemble the lower half of each batch of blocks, and factorise it. `places` is each column's along its block."""
    starts, others, regions, stiffness, mass, across, down, own, extra = matrix
    members, order, structure, factors = blocks
    for batch in range(first, last):
        factor = factors[batch]
        for p in range(members.shape[1]):
            for lane in range(WIDTH):
                i = members[batch, p, lane]
                if i < 0:
                    stand_in(order, p, lane, factor)
                    continue
                for entry in range(starts[i], starts[i + 1]):
                    q = place_beside(members[batch], places, lane, others[entry])
                    region, k, m = regions[entry], stiffness[entry], mass[entry]
                    for d in range(0 if q < 0 else 3 if q <= p else 2):
                        slot = slots[p, q - p, d]
                        for z in range(order.shape[1] if len(down) else 0):
                            at = np.uint64(WIDTH * slot[z] + lane)
                            factor[at] += k * across[region, d, z] + m * down[region, d, z]
                        for z in range(0 if len(down) else order.shape[1]):
                            factor[np.uint64(WIDTH * slot[z] + lane)] += across[region, d, z]
                for d in range(3 if own[i] >= 0 else 0):
                    for z in range(order.shape[1]):
                        factor[WIDTH * slots[p, 0, d, z] + lane] += extra[own[i], d, z]
        decompose(structure, factor, local)


@kernel
def relax(
    first: int,
    last: int,
    local: Floats,
    matrix: Matrix,
    blocks: Batches,
    back: bool,
    x: Floats,
    b: Floats,
) -> None:
    """One Gauss-Seidel sweep, forward or back, that solves for each block of whole columns at once."""
    members, order, structure, factors = blocks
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
        collect(order, members[batch], local, x)


@kernel
def inner(first: int, last: int, a: Floats, b: Floats, sums: Floats) -> None:
    """sums = a·b on each column."""
    for i in range(first, last):
        total = 0.0
        for z in range(a.shape[1]):
            total += a[i, z] * b[i, z]
        sums[i] = total


@kernel
def combine(first: int, last: int, keep: float, y: Floats, add: float, x: Floats) -> None:
    """y = keep·y + add·x."""
    end = last * y.shape[1]
    for at in range(first * y.shape[1], end, WIDTH):
        put_some(y, at, end - at, each(keep) * get_some(y, at, end - at) + each(add) * get_some(x, at, end - at))
