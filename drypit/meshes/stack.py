"""The pieces that every column is made of, where interfaces or toes slope.

Each piece lies in one layer everywhere, so a seam keeps its resistance however thin it gets. A toe, a screen's end or any
other cut parts each piece that it passes through where it matters. Where the cut has left that piece, one part has no
thickness. Every column therefore has the same pieces, and each piece lies wholly above or below each cut.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.shapes import Floats

Key = float | str
"""An elevation, or the label of a wall whose toe slopes."""
_SLIVER = 1e-4
"""Metres by which a cut may enter a piece without parting it."""


@dataclass(frozen=True, eq=False)
class Cut:
    key: Key
    elevation: Callable[[Floats], Floats]
    support: Floats
    """Places at which it must be followed."""


def slopes(wall: Barrier) -> bool:
    return wall.profile is not None and bool(np.ptp(wall.profile[:, 1]) > 0)


def toe_key(wall: Barrier) -> Key:
    """Return the cut at a wall's toe, outside its panels."""
    return wall.label if slopes(wall) else float(wall.usual_toe(np.zeros(1))[0])


def is_level(site: Layout) -> bool:
    """Return whether every level of the mesh can be flat."""
    return site.terrain.flat and not any(map(slopes, site.walls))


def ends(site: Layout) -> Iterator[tuple[float, Callable[[], Floats]]]:
    """Yield each elevation at which something ends, and the function that gives the places where it does."""
    found: list[tuple[float | None, Callable[[], Floats]]] = []
    for wall in (wall for wall in site.walls if wall.stands):
        along = partial(_on_both_faces, wall)
        found += [] if isinstance(key := toe_key(wall), str) else [(key, partial(along, wall.samples))]
        for part in wall.stretches:
            chainages = (part.start + part.length * np.linspace(0, 1, 30)) % wall.inner.length
            found += [(z, partial(along, chainages)) for z in (part.toe, *(part.span or ()))]
    for bore in site.bores:
        found += [(z, partial(np.atleast_2d, bore.xy)) for z in (bore.top, bore.bottom)]
    for trench in site.trenches:
        found += [(z, partial(trench.strip.inner.around, 200)) for z in (trench.top, trench.bottom)]
    ground = shapely.Polygon(site.domain.shape.corners) if site.patches or site.waters else None
    found += [(z, partial(_over, x.area & ground)) for x in site.patches for z in (x.top, x.bottom)]
    found += [(x.bed, partial(_over, x.area & ground)) for x in site.waters]
    found += (
        [(site.floor, partial(_over, shapely.Polygon(site.pit.corners)))] if site.pit and site.floor is not None else []
    )
    return ((z, places) for z, places in found if z is not None and math.isfinite(z))


def _on_both_faces(wall: Barrier, chainages: Floats) -> Floats:
    inner = wall.inner.at(chainages)
    return np.vstack([inner, wall.outer.at(wall.outer.chainage(inner))])


def _over(area: shapely.Geometry) -> Floats:
    """Return places round an area, and on a grid within it."""
    left, bottom, right, top = area.bounds
    x, y = (grid.ravel() for grid in np.meshgrid(np.linspace(left, right, 30), np.linspace(bottom, top, 30)))
    edge = shapely.get_coordinates(shapely.segmentize(area, area.length / 200))
    return np.vstack([edge, np.column_stack([x, y])[shapely.contains_xy(area, x, y)]])


def _cuts(site: Layout) -> list[Cut]:
    supports = defaultdict(list)
    for z, places in ends(site):
        supports[z].append(places())
    level = [Cut(z, partial(_level, z), np.vstack(supports[z])) for z in sorted(supports, reverse=True)]
    return level + [Cut(x.label, partial(_toe, x), _on_both_faces(x, x.samples)) for x in site.walls if slopes(x)]


def _level(z: float, xy: Floats) -> Floats:
    return np.full(len(xy), z)


def _toe(wall: Barrier, xy: Floats) -> Floats:
    """Return the toe at the nearest point of the wall, which gives way to the mean further off."""
    mean, reach = wall.usual_toe(wall.samples).mean(), wall.inner.length / 25
    return mean + (wall.usual_toe(wall.inner.chainage(xy)) - mean) * np.exp(-((wall.gaps(xy).clip(0) / reach) ** 2))


class Stack:
    """`layers` holds the layer of each piece, and `above` says for each cut which pieces lie above it."""

    def __init__(self, site: Layout) -> None:
        self._terrain, cuts = site.terrain, _cuts(site)
        self._splits: list[tuple[int, Cut]] = []
        self.layers = np.arange(len(site.layers))
        self.above: dict[Key, np.ndarray] = {}
        for cut in cuts:
            self._add(cut)
        works = np.vstack([np.zeros((0 if cuts else 1, 2)), *(cut.support for cut in cuts)])
        self._hull = shapely.MultiPoint(works).convex_hull
        thickness = -np.diff(self._cut_up(self._terrain.bounds(works), works)).mean(axis=0)
        thickness += 0.02 * site.strata.thickness[self.layers]
        self._shares = thickness / np.bincount(self.layers, thickness)[self.layers]

    def _add(self, cut: Cut) -> None:
        joints = self._cut_up(self._terrain.bounds(cut.support), cut.support)
        tops, bottoms, z = joints[:, :-1], joints[:, 1:], cut.elevation(cut.support)[:, None]
        upper = (tops - np.maximum(z, bottoms)).max(axis=0) > _SLIVER
        lower = (np.minimum(z, tops) - bottoms).max(axis=0) > _SLIVER
        above = np.where(upper | lower, upper, (tops + bottoms - 2 * z).mean(axis=0) > 0)
        parted = np.flatnonzero(upper & lower)
        self._splits += [(int(piece), cut) for piece in parted[::-1]]
        self.layers = np.insert(self.layers, parted, self.layers[parted])
        self.above = {key: np.insert(flags, parted, flags[parted]) for key, flags in self.above.items()}
        self.above[cut.key] = np.insert(above, parted + 1, False)

    def _cut_up(self, bounds: Floats, xy: Floats) -> Floats:
        joints, elevations = list(bounds.T), {}
        for piece, cut in self._splits:
            if cut.key not in elevations:
                elevations[cut.key] = cut.elevation(xy)
            joints.insert(piece + 1, np.clip(elevations[cut.key], joints[piece + 1], joints[piece]))
        return np.column_stack(joints)

    def joints(self, xy: Floats, bounds: Floats | None = None) -> Floats:
        """Return the elevations between the pieces at each place, in the ground there or in these `bounds`.

        Away from the works, the pieces of a layer come to take fixed shares of it, and none stays empty.
        """
        bounds = self._terrain.bounds(xy) if bounds is None else bounds
        away = (shapely.distance(self._hull, shapely.points(xy)) / max(self._hull.length / 8, 10.0))[:, None] ** 2
        shared = -np.diff(bounds)[:, self.layers] * self._shares
        spread = bounds[:, :1] - np.pad(np.cumsum(shared, axis=1), ((0, 0), (1, 0)))
        joints = self._cut_up(bounds, xy)
        return joints + away / (1 + away) * (spread - joints)
