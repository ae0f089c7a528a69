"""The band of elements along each wall: long along it, and thin across it towards both faces.

A wall's toe needs small elements across the wall only. Triangles of that size in both directions would
cost ten times the unknowns, and a sheet pile could not be meshed at all.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from drypit.meshes.collars import Collar
from drypit.meshes.grading import divide, geometric, rung, with_midpoints
from drypit.meshes.resolution import Resolution
from drypit.meshes.tips import leakage_share, narrowest, wall_tips
from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.shapes import Circle, Floats, Ints, Polygon, norm, on_circle


@dataclass(frozen=True, eq=False)
class Band:
    """Nodes by station, anticlockwise, and then across from the inside out."""

    grid: Floats
    inner_face: int
    outer_face: int


def band(site: Layout, wall: Barrier, collars: Sequence[Collar], resolution: Resolution) -> Band:
    """Return the band of one wall."""
    wells = np.array([(*collar.centre, collar.radii[-1], collar.size) for collar in collars]).reshape(-1, 4)
    largest = min(math.sqrt(wall.inner.area / math.pi) * 0.6 / resolution.fineness, site.mesh.max_size or math.inf)

    def to_wells(xy: Floats) -> Floats:
        return _least(xy, lambda part: norm(part - wells[:, :2]) - wells[:, 2])

    def to_others(xy: Floats) -> Floats:
        faces = [face for other in site.walls if other is not wall for face in (other.inner, other.outer)]
        return np.min([site.radius - norm(xy), *(np.abs(face.distance(xy)) for face in faces)], axis=0)

    def size(xy: Floats) -> Floats:
        slope = resolution.growth
        by_wells = _least(xy, lambda part: wells[:, 3] + slope * (norm(part - wells[:, :2]) - wells[:, 2]))
        return np.minimum(np.minimum(by_wells, largest), 3 * to_others(xy))

    def room(xy: Floats) -> Floats:
        return np.minimum(0.4 * to_wells(xy), 0.3 * to_others(xy))

    first = within = rung(narrowest(wall_tips(site, wall, resolution)), wall.thickness)
    if isinstance(wall.inner, Polygon) and isinstance(wall.outer, Polygon):
        at_mitres = _mitre_size(wall.inner, wall.thickness, leakage_share(site, wall), resolution)
        within = min(within, at_mitres / 3)
        edges = _along_polygon(wall.inner, wall.outer, size, room, at_mitres, resolution)
    else:
        assert isinstance(wall.inner, Circle)
        edges = _along_circle(wall.inner.radius, wall.thickness, size, room)
    return _across(edges, wall.thickness, first, within, resolution)


Field = Callable[[Floats], Floats]


def _along_circle(radius: float, thickness: float, size: Field, room: Field) -> Floats:
    """Return the band's inner edge, the two faces and its outer edge at each node along the wall."""
    faces = np.array([radius, radius + thickness])

    def both(field: Field, turn: Floats) -> Floats:
        return np.column_stack([field(on_circle(face, 2 * math.pi * turn)) for face in faces])

    turn = divide(np.array([2 * math.pi * radius]), lambda _, at: both(size, at).min(axis=1), least=8)[1]
    spacing = 2 * math.pi * radius * np.diff(turn, append=1)
    widths = np.minimum(0.5 * np.minimum(spacing, np.roll(spacing, 1))[:, None], both(room, turn))
    widths = np.minimum(widths, both(room, turn + np.diff(turn, append=1) / 2))
    inward, outward = _closed_midpoints(widths).T
    radii = faces[[0, 0, 1, 1]] + np.column_stack([-inward, 0 * inward, 0 * outward, outward])
    return on_circle(radii, 2 * math.pi * with_midpoints(np.append(turn, 1))[:-1, None])


def _along_polygon(
    inner: Polygon, outer: Polygon, size: Field, room: Field, at_mitres: float, resolution: Resolution
) -> Floats:
    """Return the band's inner edge, the two faces and its outer edge at each node along the wall."""
    lengths = norm(inner.sides)
    shorter = np.minimum(lengths, np.roll(lengths, 1))
    # The sharper a corner, the stronger the singularity in the ground that wraps round it.
    sharpness = np.maximum(np.abs(inner.turns) / (math.pi / 2), 1e-3)
    sharpest = min(0.06 * math.sqrt(inner.area) / resolution.fineness**2.5, at_mitres)
    at_corners = np.minimum(sharpest / sharpness**1.5, 1.5 * shorter)
    at_corners = np.minimum(at_corners, 3 * np.minimum(norm(outer.sides), np.roll(norm(outer.sides), 1)))

    def wanted(side: Ints, at: Floats) -> Floats:
        faces = [(face, _on(face, side, at)) for face in (inner, outer)]
        by_corners = _least(faces[0][1], lambda part: at_corners + resolution.growth * 1.3 * norm(part - inner.corners))
        by_gaps = [np.minimum(size(xy), 2.5 * _to_far_sides(face, side, xy)) for face, xy in faces]
        return np.min([by_corners, *by_gaps], axis=0)

    side, at = divide(lengths, wanted)
    columns = []
    for face, sign in ((inner, -1), (outer, 1)):
        xy = _on(face, side, at)
        width = np.minimum(_width(face, sign, side, at), room(xy))
        direction = np.where((at == 0)[:, None], face.mitres[side], face.normals[side])
        # A mitre is longer than the band is wide; at a sharp corner it is cut short.
        direction /= np.maximum(norm(direction) / 1.5, 1)[:, None]
        columns += [xy + sign * width[:, None] * direction, xy][::-sign]
    return _closed_midpoints(np.stack(columns, axis=1))


def _mitre_size(face: Polygon, thickness: float, leakage: float, resolution: Resolution) -> float:
    """Return the size at corners that the flow within the wall asks for.

    Elements much longer than the wall is thick let a square corner leak like 0.44 thicknesses more of wall.
    """
    excess = leakage * 0.44 * thickness * (np.abs(face.turns / (math.pi / 2)) ** 2).sum() / norm(face.sides).sum()
    allowed = 0.4 * resolution.nominal_error
    return math.inf if excess <= allowed else thickness * rung(1.5 * (allowed / excess) ** 0.75, 1)


def _width(face: Polygon, sign: int, side: Ints, at: Floats) -> Floats:
    """Return the widest band beside `face` that folds over nowhere."""
    xy = _on(face, side, at)
    spacing = norm(np.roll(xy, -1, axis=0) - xy)
    spacing = np.minimum(spacing, np.roll(spacing, 1))
    width = np.minimum(0.5 * spacing, 0.3 * _to_far_sides(face, side, xy))
    closing = np.maximum(-sign * face.turns, 1e-9)  # Corners whose two sides' bands run into each other.
    for corner, fraction in ((side, at), ((side + 1) % len(closing), 1 - at)):
        distance = np.maximum(fraction * norm(face.sides)[side], spacing)
        width = np.minimum(width, 0.4 * distance / np.tan(closing[corner] / 2))
    return width


def _across(edges: Floats, thickness: float, first: float, within: float, resolution: Resolution) -> Band:
    """Fill in the nodes between the band's edges and the faces, graded towards the faces."""
    widths = norm(np.diff(edges, axis=1)).max(axis=0)
    inside, outside = (geometric(width, min(first, 9 * width), resolution.grading) for width in widths[::2])
    half = geometric(thickness / 2, min(within, 9 * thickness), resolution.grading) / 2
    through = np.append(half, 1 - half[-2::-1]) if within < thickness / 3 else np.array([0.0, 1.0])
    position = with_midpoints(np.concatenate([1 - inside[::-1], 1 + through[1:], 2 + outside[1:]]))
    weights = np.maximum(1 - np.abs(position[:, None] - np.arange(4)), 0)
    inner_face = 2 * (len(inside) - 1)
    return Band(weights @ edges, inner_face, inner_face + 2 * (len(through) - 1))


def _on(face: Polygon, side: Ints, at: Floats) -> Floats:
    return face.corners[side] + at[:, None] * face.sides[side]


def _closed_midpoints(ends: Floats) -> Floats:
    return with_midpoints(np.concatenate([ends, ends[:1]]))[:-1]


def _to_far_sides(face: Polygon, side: Ints, xy: Floats) -> Floats:
    """Return the distance from points on a polygon to the sides that do not meet their own."""
    count = len(face.corners)

    def distances(part: Floats) -> Floats:
        offset = part[..., :2] - face.corners
        along = np.clip((offset * face.sides).sum(axis=-1) / norm(face.sides) ** 2, 0, 1)
        near = (np.arange(count) - part[..., 2] + 1) % count <= 2
        return np.where(near, np.inf, norm(offset - along[..., None] * face.sides))

    return _least(np.column_stack([xy, side]), distances)


def _least(points: Floats, values: Field) -> Floats:
    """Return the least of each point's row of `values`, a few hundred points at a time to spare memory."""
    parts = np.array_split(points[:, None], 1 + len(points) // 500)
    return np.concatenate([values(part).min(axis=1, initial=np.inf) for part in parts])
