"""The places along a wall that need a station, and the sizes there."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from drypit.meshes.rails import Mark, chainages_beside
from drypit.meshes.resolution import Resolution
from drypit.meshes.seams import Seams
from drypit.model import limits
from drypit.model.barriers import Barrier, Stretch
from drypit.model.joints import Run
from drypit.model.layout import Layout


def wall_marks(site: Layout, wall: Barrier, runs: Sequence[Run], seams: Seams, resolution: Resolution) -> list[Mark]:
    """Return the marks of all that a wall has or meets, but for its own corners and ends."""
    marks = [mark for stretch in wall.stretches for mark in _stretch(site, wall, stretch, resolution)]
    length, fineness = wall.inner.length, resolution.fineness
    if wall.profile is not None and len(wall.profile) > 1:
        marks += [Mark(at, math.inf, 2e-3 * length / fineness**2) for at in wall.profile[:, 0].tolist()]
    size = 0.02 * length / fineness**2
    marks += [Mark(at, size, 0.1 * size) for at in wall.crossings]
    for run in runs:
        for joint in (joint for joint in run.joints if joint.host is wall):
            thickness = run.wall.thickness
            marks += [Mark(at, thickness, 0.01 * thickness, True) for at in chainages_beside(wall, joint.landings)]
    xy, sizes = seams.landings(wall.gaps)
    return marks + [Mark(at, size, 0.1 * size) for at, size in zip(chainages_beside(wall, xy), sizes, strict=True)]


def _stretch(site: Layout, wall: Barrier, stretch: Stretch, resolution: Resolution) -> Iterator[Mark]:
    for at in (stretch.start, stretch.start + stretch.length):
        slack = min(limits.SNAP, 0.002 * stretch.length)
        yield Mark(at, at_edges(site, wall, stretch, resolution), slack, pinned=True)


def at_edges(site: Layout, wall: Barrier, stretch: Stretch, resolution: Resolution) -> float:
    """Return the size at the ends of a stretch, round which water may turn as round the edge of a slit."""
    depth, width = float(site.strata.thickness.sum()), min(stretch.length, wall.inner.length / 4)
    if wall.closed:
        width = min(width, max(wall.inner.length - stretch.length, wall.thickness))
    k = stretch.k
    if stretch.span is not None:
        width = min(width, stretch.span[0] - stretch.span[1])
    elif stretch.toe is not None:
        steps = wall.usual_toe(stretch.start + np.array([0, stretch.length])) - stretch.toe
        return 8 * resolution.tip * min(width, depth) * max(0.2 * depth / max(np.abs(steps).max(), 1e-6), 1)
    elif k is not None:
        k = max(k, wall.k)
    # The more that the opening itself resists, the less the way into it matters.
    within = wall.thickness * (1.0 if k is None else site.strata.k.max() / max(k, 1e-30))
    return float(3 * resolution.tip * (width + within))


def through_wall(site: Layout, wall: Barrier, resolution: Resolution) -> float:
    """Return the size within the wall, at its faces, that its openings ask for. Along a narrow one, flow is even."""
    sizes = (at_edges(site, wall, x, resolution) * max(wall.thickness / x.length, 1) for x in wall.stretches)
    return 2 * min(sizes, default=math.inf)
