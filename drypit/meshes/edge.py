"""The nodes on the edge of the ground."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from drypit.meshes.grading import divide, with_midpoints
from drypit.meshes.rails import Mark, Rail, around, merged
from drypit.meshes.resolution import Resolution
from drypit.meshes.seams import Seams
from drypit.meshes.sizes import Field, Spots, to_works
from drypit.model.joints import Run
from drypit.model.layout import Layout
from drypit.model.shapes import Circle, Floats, Ints, norm


def edge_nodes(
    site: Layout, runs: Sequence[Run], seams: Seams, works: Spots, largest: float, resolution: Resolution
) -> Floats:
    """Return the ends and the midpoints of the elements in turn, anticlockwise. `works` holds the bands and collars."""
    shape, marks = site.domain.shape, _marks(site, runs, seams)
    if isinstance(shape, Circle) and not marks and not len(seams.spots.xy) and all(x.closed for x in site.walls):
        return _evenly(site, largest)
    bodies = shapely.STRtree([run.seen_from(None) for run in runs])

    def size(xy: Floats) -> Floats:
        gaps = seams.gaps(xy)
        if runs:
            gaps = np.minimum(
                gaps, bodies.query_nearest(shapely.points(xy), return_distance=True, all_matches=False)[1]
            )
        return np.minimum(np.min([works(xy), seams.spots(xy), 3 * gaps], axis=0), largest)

    if isinstance(shape, Circle):
        turn = around(shape.length, marks, lambda turn: size(shape.at(turn * shape.length)), resolution.growth)[0]
        return shape.at(shape.length * with_midpoints(np.append(turn, turn[0] + 1))[:-1])
    return _along_sides(site, marks, size, resolution)


def _evenly(site: Layout, largest: float) -> Floats:
    """Return the nodes of the outer circle, closer together if a wall or a well comes near it."""
    reach = max([0, *(wall.outer.reach for wall in site.walls), *(norm(site.bore_xy) + site.bore_radii)])
    gap = site.radius - reach
    size = min(largest, math.sqrt(site.radius * gap) * largest / site.radius * 1.2, 4 * gap)
    return Circle(site.radius).around(2 * math.ceil(2 * math.pi * site.radius / size - 1e-9))


def _marks(site: Layout, runs: Sequence[Run], seams: Seams) -> list[Mark]:
    shape = site.domain.shape
    xy, sizes = seams.landings(site.domain.clearance)
    marks = [Mark(at, size, 0.1 * size) for at, size in zip(shape.chainage(xy), sizes, strict=True)]
    for run in runs:
        for joint in (joint for joint in run.joints if joint.host is None):
            marks += [Mark(at, run.wall.thickness, 0.01 * run.wall.thickness) for at in shape.chainage(joint.landings)]
    return marks


def _along_sides(site: Layout, marks: Sequence[Mark], size: Field, resolution: Resolution) -> Floats:
    shape = site.domain.shape
    outline = Rail(shape.corners, closed=True)
    corners = zip(outline.chainages, _corner_sizes(site, outline, resolution), strict=False)
    chainages, sizes, _ = merged(outline.chainages[:-1], [*marks, *(Mark(*x, 0.0) for x in corners)], shape.length)
    rail = Rail(shape.at(chainages), closed=True)
    by_corners = Spots(rail.corners, np.minimum(sizes, 1.5 * np.minimum(*rail.beside(rail.lengths))), resolution.growth)
    narrows = 2.5 / resolution.fineness

    def wanted(side: Ints, at: Floats) -> Floats:
        xy = rail.on(side, at)
        return np.min([by_corners(xy), size(xy), narrows * rail.to_far_sides(side, xy)], axis=0)

    return with_midpoints(rail.looped(rail.on(*divide(rail.lengths, wanted))))[:-1]


def _corner_sizes(site: Layout, outline: Rail, resolution: Resolution) -> Floats:
    """The head near a corner goes as a power of the distance. Under 1, the gradient there is infinite."""
    domain = site.domain
    kinds = np.array([*(2 * bool(x.resistance) + (x.kind == "head") for x in domain.boundaries), 1])
    mixed = np.not_equal(*outline.beside(kinds[domain.edge_at(outline.corners + outline.sides / 2)]))
    power = math.pi / (math.pi - outline.turns) / (1 + mixed)
    shorter = np.where(mixed, np.minimum(*outline.beside(outline.lengths)), np.inf)
    scale = np.minimum(to_works(site)(outline.corners) + 0.1 * site.strata.thickness.sum(), shorter)
    return 2 * scale * resolution.tip ** (0.5 / power.clip(0.4)) / (3 * (1 - power)).clip(1e-9, 1)
