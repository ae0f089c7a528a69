"""Sparse LDU factors of blocks of whole columns, a batch of like blocks at a time, with one block in each lane.

A block is a grid of columns by levels, so nested dissection keeps its factor small. A factor holds the inverted
pivots, then L by columns, and then, unless the block is symmetric, U by rows.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from drypit.fem.compiler import inlined, kernel
from drypit.fem.lanes import WIDTH, each, get, greater, put
from drypit.model.shapes import Floats

Indices = NDArray[np.int32]
Structure = tuple[Indices, Indices, Indices, Indices, Indices, int]
"""The starts of L's columns and their rows; the starts of its rows, their columns and where those entries are; and
how far after L's entries U's come."""
Batches = tuple[Indices, Indices, Structure, Floats]
"""A group's members, the order and the structure of its pattern, and each batch's factor."""
Links = tuple[tuple[int, int], ...]
"""The pairs of a block's columns that share an element, by their places along it."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where everything goes in the factor of a block."""

    order: Indices
    """The row of each column and level."""
    slots: Indices
    """[p, q - p, d, z] is the place of the entry from column p, level z to column q, level z + d - 2."""
    structure: Structure
    size: int


@lru_cache(maxsize=64)
def pattern(count: int, links: Links, levels: int, *, symmetric: bool, crossed: bool = True) -> Pattern:
    """Return a block's pattern. Unless they are `crossed`, different columns meet only on the same level."""
    p, q = np.array(links).T
    inside = np.ones(count, dtype=bool)
    for reach in range(2, (q - p).max() + 1):  # A column can part the block only if no link passes over it.
        inside[(p[q - p == reach, None] + np.arange(1, reach)).ravel()] = False
    spans = np.maximum.outer(_parted(inside), 1.01 * _parted(np.arange(levels) % 2 == 0))
    order = spans.ravel().argsort(kind="stable").argsort().astype(np.int32).reshape(count, levels)

    d, z = np.mgrid[:5, :levels]
    coupled = (z + d >= 2) & (z + d < levels + 2) & ((d % 4 > 0) | (z % 2 == 0))
    link, d, z = np.nonzero(coupled & ((p == q)[:, None, None] | crossed | (d == 2)))
    rows, columns = order[p[link], z], order[q[link], z + d - 2]
    by_row = np.argsort(rows)
    starts = np.searchsorted(rows[by_row], np.arange(order.size + 1))
    filled = np.sort(_filled(starts, columns[by_row]))
    column_of, row_of = np.divmod(filled, order.size)
    across = row_of.argsort(kind="stable")
    ends = [np.searchsorted(one, np.arange(order.size + 1)) for one in (column_of, row_of[across])]
    upper = 0 if symmetric else len(filled)
    structure = (*(one.astype(np.int32) for one in (ends[0], row_of, ends[1], column_of[across], across)), upper)

    places = np.searchsorted(filled, np.minimum(rows, columns).astype(int) * order.size + np.maximum(rows, columns))
    slots = np.zeros((count, 2 * (q - p).max() + 1, 5, levels), dtype=np.int32)
    slots[p[link], (q - p)[link], d, z] = np.where(
        rows == columns, rows, order.size + places + upper * (rows < columns)
    )
    return Pattern(order, slots, structure, WIDTH * (order.size + len(filled) + upper))  # type: ignore[arg-type]


def _parted(parts: np.ndarray) -> Floats:
    """Halve a line again and again at the places that can part it, and return the length that each one parts."""
    lengths, places, pieces = np.zeros(len(parts)), np.flatnonzero(parts).tolist(), [(-1, len(parts))]
    for low, high in pieces:
        if within := [place for place in places if low < place < high]:
            middle = within[len(within) // 2]
            lengths[middle] = high - low
            pieces += [(low, middle), (middle, high)]
    return lengths


def _filled(starts: np.ndarray, columns: Indices) -> np.ndarray:
    """Return L's entries, each as column × size + row."""
    tree, found = np.empty((2, len(starts) - 1), dtype=np.intp), np.empty(0, dtype=np.intp)
    found = np.empty(_walk_tree(starts, columns, tree, found), dtype=np.intp)
    _walk_tree(starts, columns, tree, found)
    return found


@kernel
def _walk_tree(starts: np.ndarray, columns: Indices, tree: np.ndarray, found: np.ndarray) -> int:
    """Count L's entries by climbing the elimination tree from each of the matrix's, and list as many as fit."""
    size, count = tree.shape[1], 0
    for row in range(size):
        tree[0, row], tree[1, row] = -1, row  # Its parent, and the last row that reached it.
        for entry in range(starts[row], starts[row + 1]):
            column = columns[entry]
            while column < row and tree[1, column] != row:
                if tree[0, column] < 0:
                    tree[0, column] = row
                if count < len(found):
                    found[count] = column * size + row
                tree[1, column], column, count = row, tree[0, column], count + 1
    return count


def aligned(*shape: int) -> Floats:
    """Return zeros that start on a cache line, so that no lanes straddle two."""
    size = math.prod(shape)
    room = np.zeros(size + WIDTH)
    start = -room.__array_interface__["data"][0] % 64 // 8
    return room[start : start + size].reshape(shape)


@inlined
def decompose(structure: Structure, factor: Floats, work: Floats) -> None:
    """Turn a batch's entries into its factor, in place, row by row and without pivoting."""
    starts, rows, row_starts, columns, places, upper = structure
    size = len(starts) - 1
    for row in range(size):
        for side in range(2 if upper else 1):  # U's column, and then L's row. For a symmetric block they are one.
            own, other = size + (1 - side) * upper, size + side * upper
            for entry in range(row_starts[row], row_starts[row + 1]):
                put(work, WIDTH * columns[entry], get(factor, WIDTH * (own + places[entry])))
            for entry in range(row_starts[row], row_starts[row + 1]):
                column, place = columns[entry], places[entry]
                value = get(work, WIDTH * column)
                for above in range(starts[column], place):
                    at = WIDTH * rows[np.uint64(above)]
                    put(work, at, get(work, at) - value * get(factor, WIDTH * (other + above)))
                put(factor, WIDTH * (own + place), value * get(factor, WIDTH * column))
        pivot = diagonal = get(factor, WIDTH * row)
        for entry in range(row_starts[row], row_starts[row + 1]):
            pivot -= get(work, WIDTH * columns[entry]) * get(factor, WIDTH * (size + upper + places[entry]))
        put(factor, WIDTH * row, each(1) / (pivot if upper else greater(pivot, each(1e-14) * diagonal)))


@inlined
def substitute(structure: Structure, factor: Floats, x: Floats) -> None:
    """Solve with a batch's factor, in place. Unsigned indices spare numba its test for negative ones."""
    starts, rows, _, _, _, upper = structure
    size = len(starts) - 1
    for row in range(size):
        value = get(x, WIDTH * row)
        for entry in range(starts[row], starts[row + 1]):
            at = WIDTH * rows[np.uint64(entry)]
            put(x, at, get(x, at) - value * get(factor, WIDTH * (size + entry)))
    for row in range(size - 1, -1, -1):
        value = get(x, WIDTH * row) * get(factor, WIDTH * row)
        for entry in range(starts[row + 1] - 1, starts[row] - 1, -1):
            value -= get(x, WIDTH * rows[np.uint64(entry)]) * get(factor, WIDTH * (size + upper + entry))
        put(x, WIDTH * row, value)


@inlined
def deal(order: Indices, p: int, lane: int, b: Floats, i: int, product: Floats, local: Floats) -> None:
    """Put the residual of column i, which is at place p of its block, into that block's lane."""
    for z in range(order.shape[1]):
        local[np.uint64(WIDTH * order[p, z] + lane)] = b[i, z] - product[z]


@inlined
def collect(order: Indices, members: Indices, local: Floats, x: Floats) -> None:
    """Add a batch's corrections to its columns."""
    for p in range(members.shape[0]):
        for lane in range(WIDTH):
            i = members[p, lane]
            for z in range(order.shape[1] if i >= 0 else 0):
                x[np.uint64(i), z] += local[np.uint64(WIDTH * order[p, z] + lane)]


@inlined
def place_beside(members: Indices, places: Indices, lane: int, j: int) -> int:
    """Return column j's place along a lane's block, or -1 if it is not in it."""
    return places[j] if places[j] < len(members) and members[places[j], lane] == j else -1


@inlined
def stand_in(order: Indices, p: int, lane: int, factor: Floats) -> None:
    """Give a lane that has no block the identity matrix."""
    for z in range(order.shape[1]):
        factor[WIDTH * order[p, z] + lane] = 1.0
