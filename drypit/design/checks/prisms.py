"""Where boiling is checked: on the faces of walls that look into the pit, wherever they reach below its floor."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drypit.design.places import Places
from drypit.design.spots import along_the_edge, marks, toes_beside
from drypit.fem.space import Space
from drypit.model import limits
from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.shapes import Circle, Face, Floats, Line, Polygon, norm, on_circle

_PRISMS = 120
_OFF_THE_FACE = 0.1
"""A face looks into the pit where this many metres in front of it is in the pit."""


@dataclass(frozen=True, eq=False)
class Side:
    """A face of a wall. The ground lies against its normals, or with `way` = 1 along them."""

    wall: Barrier
    face: Face
    way: int = -1

    def toes(self, xy: Floats) -> Floats:
        return np.broadcast_to(toes_beside(self.wall, xy), len(xy))


def sides_of(site: Layout) -> list[Side]:
    """Return the face of the wall round the pit, and each face of an open wall that is in the pit or on its edge."""
    found = [] if site.pit_face is None else [Side(site.walls[site.pit_face], site.walls[site.pit_face].inner)]
    for wall in (wall for wall in site.walls if not wall.closed):
        found += [x for x in (Side(wall, wall.inner), Side(wall, wall.outer, 1)) if len(_along(site, x))]
    return found


def _along(site: Layout, side: Side) -> Floats:
    """Return places on a face where it looks into the pit."""
    assert site.pit is not None
    if not isinstance(side.face, Line):
        return along_the_edge(site)
    xy, _, inward, _ = _stations(side, side.face, 4 * limits.SNAP)
    return xy[site.pit.distance(xy + _OFF_THE_FACE * inward) < 0]


def beside_walls(space: Space, site: Layout, sides: list[Side]) -> tuple[Places, Floats] | None:
    """Return places on the faces, and the toe at each. None if no wall reaches below the floor."""
    along = [_along(site, side) for side in sides]
    toes = np.concatenate([np.zeros(0), *map(Side.toes, sides, along)])
    assert site.formation_level is not None
    kept = toes < site.formation_level
    return (Places.at(space, np.vstack(along)[kept]), _one_for_all(toes[kept])) if kept.any() else None


def under_prisms(space: Space, site: Layout, sides: list[Side]) -> tuple[Places, Floats] | None:
    """Return the means over squares half as wide as the wall is deep, which slide into every corner, and the toes."""
    floor = site.formation_level
    assert floor is not None
    found = [_squares(site, side, floor) for side in sides if side.wall.lowest_toe < floor]
    if not sum(len(xy) for xy, *_ in found):
        return None
    xy, toes, points, shares = map(np.concatenate, zip(*found, strict=True))
    means = sparse.block_diag((shares / shares.sum(axis=1, keepdims=True))[:, None], format="csr")
    matrix = sparse.csr_array(means @ space.plan.interpolation(points.reshape(-1, 2)))
    return Places(space, xy, matrix), _one_for_all(toes)


def _one_for_all(toes: Floats) -> Floats:
    return toes if np.ptp(toes) else toes[:1]


def _squares(site: Layout, side: Side, floor: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each square's place on the face, the toe there, and the points and weights of the mean over it."""
    nodes, weights = np.polynomial.legendre.leggauss(5)
    along, root, face = nodes[:, None] / 2, (nodes + 1) / 2, side.face
    # The head at the level of the toe falls away as the root of the distance from the wall.
    across, shares = root**2, np.outer(weights, weights * root)
    if isinstance(face, Circle):
        angles = np.append(np.linspace(0, 2 * math.pi, _PRISMS, endpoint=False), marks(side.wall) / face.radius)
        xy = on_circle(face.radius, angles)
        widths = _widths(site, side, xy, floor)[:, None, None]
        radii = face.radius - np.minimum(widths, face.radius) * across
        points, shares = on_circle(radii, angles[:, None, None] + along * widths / face.radius), shares * radii
    else:
        xy, tangents, inward, rooms = _stations(side, face, max(floor - side.wall.toe, 0) / 2)
        widths = _widths(site, side, xy, floor)
        # A square that is wider than the narrowest slides back from the end of its side.
        half = np.minimum(widths, rooms.sum(axis=1))[:, None] / 2
        centres = xy + tangents * ((half - rooms).clip(min=0) @ [1, -1])[:, None]
        offsets = tangents[:, None, None] * along[..., None] + inward[:, None, None] * across[:, None]
        points = centres[:, None, None] + widths[:, None, None, None] * offsets
    outline, toes = site.pit if isinstance(face, Line) else face, side.toes(xy)
    assert outline is not None
    inside = (outline.distance(points) < 0) & (site.zones(points.reshape(-1, 2)) % 2 == 0).reshape(points.shape[:-1])
    kept = inside.any(axis=(1, 2)) & (toes < floor)
    if isinstance(face, Line):
        kept &= outline.distance(xy + _OFF_THE_FACE * inward) < 0
    points = np.where(inside[..., None], points, xy[:, None, None])
    return xy[kept], toes[kept], points[kept], (inside * shares).reshape(len(xy), -1)[kept]


def _widths(site: Layout, side: Side, xy: Floats, floor: float) -> Floats:
    return (floor - np.maximum(side.toes(xy), site.terrain.bounds(xy)[:, -1])).clip(min=0) / 2


def _stations(side: Side, face: Polygon | Line, width: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Return places on a face, its direction there, the way in, and how far it runs straight behind and ahead.

    They keep half of `width` from the corners, except those at the wall's weak points.
    """
    lengths = norm(face.sides)
    travel = np.maximum(lengths - width, 0)
    counts = 1 + np.ceil(_PRISMS * travel / lengths.sum()).astype(int)
    weak, ends = face.chainage(side.wall.inner.at(marks(side.wall))), np.cumsum(lengths)
    own = np.searchsorted(ends, weak).clip(max=len(ends) - 1)
    sides = np.append(np.repeat(np.arange(len(lengths)), counts), own)
    even = (np.linspace(-way / 2, way / 2, count) for way, count in zip(travel, counts, strict=True))
    behind = np.concatenate([*even, weak - ends[own] + lengths[own] / 2]) + lengths[sides] / 2
    tangents = (face.sides / lengths[:, None])[sides]
    xy = face.corners[sides] + behind[:, None] * tangents
    return xy, tangents, side.way * face.normals[sides], np.column_stack([behind, lengths[sides] - behind])
