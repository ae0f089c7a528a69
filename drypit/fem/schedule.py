"""The order in which the smoother takes the columns: in batches of like blocks that share no element."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from drypit.fem.compiler import kernel
from drypit.fem.factors import Indices, Links
from drypit.fem.lanes import WIDTH
from drypit.fem.operator import PlanMatrices
from drypit.model.shapes import Ints

_TILE = 700
"""Single columns are swept in tiles of about this many, which stay in the cache."""


@dataclass(frozen=True, eq=False)
class Group:
    """Blocks of the same number of columns."""

    members: Indices
    """The columns by batch, by place along the block and by lane, with -1 in an empty lane."""
    places: Indices
    """Each column's place along its block."""
    links: Links
    stages: list[list[int]]
    """The batches at which threads may part each stage of a sweep, from its start to its end."""


def schedule(plan: PlanMatrices, lines: Sequence[Ints], fixed: Ints, crossing: Sequence[Ints] = ()) -> list[Group]:
    """Group the given lines by their length, and every other free column as a block of its own.

    The `crossing` lines take some of the same columns again, the other way.
    """
    lines = [columns for columns in lines if columns.shape[1] > 1]
    single = np.ones(plan.count, dtype=bool)
    for columns in (fixed, *lines):
        single[columns] = False
    return _by_length(plan, [np.flatnonzero(single)[:, None], *lines]) + _by_length(plan, crossing)


def _by_length(plan: PlanMatrices, blocks: Sequence[Ints]) -> list[Group]:
    lengths = sorted({some.shape[1] for some in blocks if some.size})
    return [_group(plan, np.vstack([some for some in blocks if some.shape[1] == length])) for length in lengths]


def _group(plan: PlanMatrices, blocks: Ints) -> Group:
    (count, length), (starts, others, *_) = blocks.shape, plan.arrays
    block_of, places = np.full(plan.count, -1), np.zeros(plan.count, dtype=np.int32)
    block_of[blocks], places[blocks] = np.arange(count)[:, None], np.arange(length)
    pairs = count // (2 * _TILE) if length == 1 else 0
    tiles = np.arange(count) * 2 * pairs // count if pairs else np.full(count, -1)
    colours, linked = np.full(count, -1), np.eye(length, dtype=bool)
    _colour(starts, others, blocks, block_of, places, tiles, colours, linked, np.full(count + 1, -1))

    # Whole tiles first, and then by colour the blocks between them. Each colour of each starts a new batch.
    part = np.where(tiles < 0, 2 * pairs + colours, tiles)
    keys, run, sizes = np.unique(part * count + colours, return_inverse=True, return_counts=True)
    batches = np.append(0, np.cumsum(-(-sizes // WIDTH)))
    order = np.lexsort((blocks[:, 0], run))  # Each thread then keeps to one part of the plan, in its own cache.
    seats = np.arange(count) + np.repeat(WIDTH * batches[:-1] - (np.cumsum(sizes) - sizes), sizes)
    members = np.full((batches[-1], length, WIDTH), -1, dtype=np.int32)
    members[seats // WIDTH, :, seats % WIDTH] = blocks[order]
    ends = batches[np.searchsorted(keys // count, np.arange(part.max() + 2))].tolist()
    links = tuple((p, q) for p, q in np.argwhere(linked | linked.T).tolist())
    return Group(members, places, links, list(_stages(ends, 2 * pairs)))


def _stages(ends: list[int], tiles: int) -> Iterator[list[int]]:
    if tiles:
        yield ends[: tiles + 1]
    yield from (list(range(start, end + 1)) for start, end in pairwise(ends[tiles:]) if end > start)


@kernel
def _colour(
    starts: Indices,
    others: Indices,
    blocks: Ints,
    block_of: Ints,
    places: Indices,
    tiles: Ints,
    colours: Ints,
    linked: np.ndarray,
    taken: Ints,
) -> None:
    """Give each block the first colour that no neighbour has, and take it out of its tile if it touches another."""
    for block in range(blocks.shape[0]):
        for p in range(blocks.shape[1]):
            i = blocks[block, p]
            for entry in range(starts[i], starts[i + 1]):
                other = block_of[others[entry]]
                if other == block:
                    linked[p, places[others[entry]]] = True
                elif 0 <= other < block:
                    taken[colours[other]] = block
                    if 0 <= tiles[other] != tiles[block]:
                        tiles[block] = -1
        colours[block] = 0
        while taken[colours[block]] == block:
            colours[block] += 1
