"""The band of elements along each wall: long along it, and thin across it towards both faces.

A wall's toe needs small elements across the wall only. Triangles of that size in both directions would
cost ten times the unknowns, and a sheet pile could not be meshed at all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from drypit.meshes.grading import divide, geometric, rung, with_midpoints
from drypit.meshes.marks import through_wall
from drypit.meshes.rails import Mark, Pairing, Rail, around, merged
from drypit.meshes.resolution import Resolution
from drypit.meshes.sizes import Field, least
from drypit.meshes.surroundings import Surroundings
from drypit.meshes.tips import leakage_share, narrowest, wall_tips
from drypit.model.barriers import Barrier
from drypit.model.joints import Run, onward
from drypit.model.layout import Layout
from drypit.model.shapes import Circle, Floats, Ints, norm, on_circle


@dataclass(frozen=True, eq=False)
class Band:
    """Nodes by station, anticlockwise or as an open wall runs, and then across from the inside out."""

    grid: Floats
    inner_face: int
    outer_face: int
    pinned: Ints
    """The stations at which the wall changes abruptly."""
    walled: np.ndarray
    """Whether each element along the band has wall between the faces. Past a free end, it has ground."""
    run: Run
    points: Floats
    """Where an open band comes to a point beyond each end, if that is free."""


@dataclass(frozen=True, eq=False)
class _Ends:
    """The chainages between which an open band runs, the marks at its free ends, and how far its points stand out."""

    span: Floats
    marks: list[Mark]
    beyond: Floats


def band(site: Layout, run: Run, marks: Sequence[Mark], near: Surroundings, resolution: Resolution) -> Band:
    """Return the band of one wall."""
    wall, ends = run.wall, _ends(run, near, resolution)
    # The band narrows towards each defect, which grades it there and leaves the rest of it coarse.
    whole = replace(wall, stretches=tuple(x for x in wall.stretches if x.span is None))
    tips = wall_tips(site, whole if len(whole.stretches) < len(wall.stretches) else wall, resolution)
    first = within = rung(narrowest(tips), wall.thickness)
    at_ends = 2 * min((mark.size for mark in ends.marks), default=math.inf)
    within = min(within, rung(min(through_wall(site, wall, resolution), at_ends), wall.thickness))
    if isinstance(wall.inner, Circle):
        edges, pinned = _along_circle(wall, marks, near, resolution)
        walled = np.ones(len(edges) // 2, dtype=bool)
    else:
        inner, outer, chainages, sizes, pins = _rails(wall, [*marks, *ends.marks], ends.span)
        at_mitres = _mitre_size(inner, wall.thickness, leakage_share(site, wall), resolution)
        within = min(within, at_mitres / 3)
        across = math.sqrt(wall.inner.area) if wall.closed else np.diff(run.span)[0] / 3
        sharpest = min(0.06 * across / resolution.fineness**2.5, at_mitres)
        at_corners = np.minimum(_corner_sizes(inner, outer, sharpest), sizes)
        lengths = inner.lengths if wall.closed and not marks else np.maximum(inner.lengths, outer.lengths)
        side, at = _stations(inner, outer, lengths, at_corners, near.size, resolution)
        edges = _along_rails(inner, outer, side, at, near.room)
        pinned = 2 * np.flatnonzero(pins[side] & (at == 0))
        middles = (chainages[: len(lengths)] + inner.lengths / 2)[side[: len(edges) // 2]]
        walled = (middles > 0) & (middles < wall.inner.length)
    grid, inner_face, outer_face = _across(edges, wall.thickness, first, within, resolution)
    return Band(grid, inner_face, outer_face, pinned, walled, run, _points(edges, ends.beyond))


def _ends(run: Run, near: Surroundings, resolution: Resolution) -> _Ends:
    """Water turns round a free end as round the edge of a slit, so the band runs on past it, as ground."""
    wall, span, marks, beyond = run.wall, np.array(run.span), [], np.zeros(2)
    for end in () if wall.closed else (end for end in (0, 1) if not (run.ends[end] or run.butted[end])):
        cap = np.linspace(wall.inner.corners[-end], wall.outer.corners[-end], 17)
        scale = min(np.diff(run.span)[0], 4 * near.to_walls(cap).min(), 6 * near.size(cap).min() / resolution.growth)
        size, room = 1.5 * resolution.tip * scale, near.room(cap).min()
        marks.append(Mark(span[end], size, 0.0, pinned=True))
        span[end] += (2 * end - 1) * min(max(size, wall.thickness / 2), 0.6 * room)
        # What stands beside the end does not hold back the point.
        steps = np.geomspace(0.6 * room, max(0.6 * room, wall.thickness / 2), 12)
        ahead = cap[8] + steps[:, None] * onward(cap[[0, -1]], end)
        beyond[end] = steps[np.cumprod(steps <= near.room(ahead)).sum().clip(1) - 1]
    return _Ends(span, marks, beyond)


def _points(edges: Floats, furthest: Floats) -> Floats:
    caps = edges[[0, -1]][:, [0, -1]]
    beyond = np.minimum(norm(caps[:, 1] - caps[:, 0]) / 2, furthest)
    return np.array([caps[end].mean(axis=0) + beyond[end] * onward(caps[end], end) for end in (0, 1)])


def _rails(wall: Barrier, marks: Sequence[Mark], span: Floats) -> tuple[Rail, Rail, Floats, Floats, np.ndarray]:
    """Return both faces with a corner at each mark, and the chainage, size and pinning of each corner."""
    if wall.closed and not marks:
        inner, outer = Rail(wall.inner.corners, closed=True), Rail(wall.outer.corners, closed=True)
        return inner, outer, *merged(inner.chainages[:-1], (), None)
    pairing = Pairing(wall)
    fixed, bends = pairing.corners[:-1], pairing.corners[1:-1]
    if not wall.closed:
        fixed = np.array([span[0], *bends[(bends > span[0] + 1e-5) & (bends < span[1] - 1e-5)], span[1]])
    chainages, sizes, pinned = merged(fixed, marks, wall.inner.length if wall.closed else None)
    inner, outer = (Rail(corners, wall.closed) for corners in pairing.faces(chainages))
    return inner, outer, chainages, sizes, pinned


def _along_circle(
    wall: Barrier, marks: Sequence[Mark], near: Surroundings, resolution: Resolution
) -> tuple[Floats, Ints]:
    """Return the band's inner edge, the two faces and its outer edge at each node along the wall, and those pinned."""
    radius, length = wall.inner.reach, wall.inner.length
    faces = np.array([radius, radius + wall.thickness])

    def both(field: Field, turn: Floats) -> Floats:
        return np.column_stack([field(on_circle(face, 2 * math.pi * turn)) for face in faces])

    turn, pinned = around(length, marks, lambda turn: both(near.size, turn).min(axis=1), resolution.growth * 1.3)
    spacing = length * np.diff(turn, append=turn[0] + 1)
    widths = np.minimum(0.5 * np.minimum(spacing, np.roll(spacing, 1))[:, None], both(near.room, turn))
    widths = np.minimum(widths, both(near.room, turn + np.diff(turn, append=turn[0] + 1) / 2))
    inward, outward = with_midpoints(np.concatenate([widths, widths[:1]]))[:-1].T
    radii = faces[[0, 0, 1, 1]] + np.column_stack([-inward, 0 * inward, 0 * outward, outward])
    return on_circle(radii, 2 * math.pi * with_midpoints(np.append(turn, turn[0] + 1))[:-1, None]), 2 * pinned


def _corner_sizes(inner: Rail, outer: Rail, sharpest: float) -> Floats:
    """The sharper a corner, the stronger the singularity in the ground that wraps round it."""
    sharpness = np.maximum(np.abs(inner.turns) / (math.pi / 2), 1e-3)
    sizes = np.minimum(sharpest / sharpness**1.5, 1.5 * np.minimum(*inner.beside(inner.lengths)))
    return np.minimum(sizes, 3 * np.minimum(*outer.beside(outer.lengths)))


def _stations(
    inner: Rail, outer: Rail, lengths: Floats, at_corners: Floats, size: Field, resolution: Resolution
) -> tuple[Ints, Floats]:
    """Return the side of each end of an element, and how far along that it is."""

    def wanted(side: Ints, at: Floats) -> Floats:
        faces = [(face, face.on(side, at)) for face in (inner, outer)]
        by_corners = least(faces[0][1], lambda part: at_corners + resolution.growth * 1.3 * norm(part - inner.corners))
        by_gaps = [np.minimum(size(xy), 2.5 * face.to_far_sides(side, xy)) for face, xy in faces]
        return np.min([by_corners, *by_gaps], axis=0)

    side, at = divide(lengths, wanted)
    return (side, at) if inner.closed else (np.append(side, side[-1]), np.append(at, 1.0))


def _along_rails(inner: Rail, outer: Rail, side: Ints, at: Floats, room: Field) -> Floats:
    """Return the band's inner edge, the two faces and its outer edge at each node along the wall."""
    columns = []
    for face, sign in ((inner, -1), (outer, 1)):
        xy = face.on(side, at)
        width = np.minimum(_width(face, sign, side, at), room(xy))
        direction = np.where((at == 0)[:, None], face.mitres[side], face.normals[side])
        # A mitre is longer than the band is wide; at a sharp corner it is cut short.
        direction /= np.maximum(norm(direction) / 1.5, 1)[:, None]
        columns += [xy + sign * width[:, None] * direction, xy][::-sign]
    nodes = with_midpoints(inner.looped(np.stack(columns, axis=1)))
    return nodes[:-1] if inner.closed else nodes


def _mitre_size(face: Rail, thickness: float, leakage: float, resolution: Resolution) -> float:
    """Return the size at corners that the flow within the wall asks for.

    Elements much longer than the wall is thick let a square corner leak like 0.44 thicknesses more of wall.
    """
    excess = leakage * 0.44 * thickness * (np.abs(face.turns / (math.pi / 2)) ** 2).sum() / face.lengths.sum()
    allowed = 0.4 * resolution.nominal_error
    return math.inf if excess <= allowed else thickness * rung(1.5 * (allowed / excess) ** 0.75, 1)


def _width(face: Rail, sign: int, side: Ints, at: Floats) -> Floats:
    """Return the widest band beside `face` that folds over nowhere."""
    xy = face.on(side, at)
    spacing = np.minimum(*face.beside(norm(np.diff(face.looped(xy), axis=0))))
    width = np.minimum(0.5 * spacing, 0.3 * face.to_far_sides(side, xy))
    closing = np.maximum(-sign * face.turns, 1e-9)  # Corners whose two sides' bands run into each other.
    for corner, fraction in ((side, at), ((side + 1) % len(closing), 1 - at)):
        distance = np.maximum(fraction * face.lengths[side], spacing)
        width = np.minimum(width, 0.4 * distance / np.tan(closing[corner] / 2))
    return width


def _across(
    edges: Floats, thickness: float, first: float, within: float, resolution: Resolution
) -> tuple[Floats, int, int]:
    """Fill in the nodes between the band's edges and the faces, graded towards the faces. Return the faces too."""
    widths = norm(np.diff(edges, axis=1)).max(axis=0)
    inside, outside = (geometric(width, min(first, 9 * width), resolution.grading) for width in widths[::2])
    half = geometric(thickness / 2, min(within, 9 * thickness), resolution.grading) / 2
    through = np.append(half, 1 - half[-2::-1]) if within < thickness / 3 else np.array([0.0, 1.0])
    position = with_midpoints(np.concatenate([1 - inside[::-1], 1 + through[1:], 2 + outside[1:]]))
    weights = np.maximum(1 - np.abs(position[:, None] - np.arange(4)), 0)
    inner_face = 2 * (len(inside) - 1)
    return weights @ edges, inner_face, inner_face + 2 * (len(through) - 1)
