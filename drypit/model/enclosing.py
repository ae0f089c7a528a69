"""Putting a pit's outline into the mesh where open walls follow parts of it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drypit.errors import naming
from drypit.model import limits
from drypit.model.barriers import Barrier, Stretch, follows
from drypit.model.shapes import Face, Floats


def with_edge(walls: Sequence[Barrier], edge: Barrier) -> tuple[Barrier, ...]:
    """Return the walls and the pit's edge. Open walls on that become one closed wall, with gaps where they are not.

    Those that cannot be panels of the first are left as they are, to be refused as overlapping it.
    """
    along = [wall for wall in walls if not wall.closed and wall.stands and follows(wall.inner, edge.inner)]
    if not along:
        return (*walls, edge)
    first, *others = sorted(along, key=lambda wall: wall.profile is None)
    others = [x for x in others if x.thickness == first.thickness and x.profile is None and x.ss == first.ss]
    others = [x for x in others if not any(_overlap(x, other) for other in along if other is not x)]
    with naming(first.label):
        ring = _ring(first, others, edge.inner)
    return (*(wall for wall in walls if wall is not first and wall not in others), ring)


def _overlap(one: Barrier, other: Barrier) -> bool:
    """Return whether two walls share more than a corner."""
    return bool((one.footprint & other.footprint).area > one.thickness * (one.thickness + 2 * limits.SNAP))


def _ring(first: Barrier, others: Sequence[Barrier], pit: Face) -> Barrier:
    def moved(wall: Barrier, chainages: Floats | Sequence[float]) -> Floats:
        return pit.chainage(wall.inner.at(np.array(chainages, dtype=float))) % pit.length

    def stretch(wall: Barrier, own: Stretch) -> Stretch:
        start, end = moved(wall, [own.start, own.start + own.length]).tolist()
        return replace(own, start=start, length=(end - start) % pit.length if own.span is None else own.length)

    walls = [first, *others]
    wholes = [stretch(x, Stretch(x.label, 0.0, x.inner.length, x.k, x.toe)) for x in walls]
    own = [stretch(wall, x) for wall in walls for x in wall.stretches]
    stretches = [*wholes[1:], *sorted(own, key=lambda x: x.span is not None), *_gaps(wholes, pit.length)]
    profile = np.array([[0.0, first.toe]]) if first.profile is None and others else first.profile
    if profile is not None:
        knots = np.unique([0.0, *profile[:, 0], first.inner.length])
        profile = np.unique(np.column_stack([moved(first, knots), first.usual_toe(knots)]), axis=0)
    return replace(
        first,
        inner=pit,
        outer=pit.grown(first.thickness),
        toe=max(wall.toe for wall in walls),
        profile=profile,
        stretches=tuple(stretches),
        crossings=tuple(at for wall in walls for at in moved(wall, wall.crossings).tolist()),
    )


def _gaps(walls: Sequence[Stretch], length: float) -> list[Stretch]:
    ordered = sorted(walls, key=lambda wall: wall.start)
    starts = [*(wall.start for wall in ordered[1:]), ordered[0].start + length]
    gaps = [(wall.start + wall.length, start) for wall, start in zip(ordered, starts, strict=True)]
    whole = (math.inf, -math.inf)
    return [Stretch("its open side", a % length, b - a, None, span=whole) for a, b in gaps if b - a > 1e-3]
