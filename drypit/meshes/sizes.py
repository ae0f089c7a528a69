"""Wanted sizes of elements over the plan."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely

from drypit.model.layout import Layout
from drypit.model.shapes import Floats, norm

Field = Callable[[Floats], Floats]
"""Gives a length at each place."""


@dataclass(frozen=True, eq=False)
class Spots:
    """Places that each ask for a size. Further off, elements may be larger by `growth` times the distance."""

    xy: Floats
    sizes: Floats
    growth: float

    @classmethod
    def along(cls, line: Floats, growth: float) -> Self:
        """Return the spots of the sides between these corners."""
        return cls((line[:-1] + line[1:]) / 2, norm(np.diff(line, axis=0)), growth)

    @classmethod
    def joined(cls, parts: Iterable["Spots"], growth: float) -> Self:
        parts = list(parts)
        xy, sizes = np.vstack([np.zeros((0, 2)), *(x.xy for x in parts)]), np.hstack([[], *(x.sizes for x in parts)])
        return cls(xy[sizes < np.inf], sizes[sizes < np.inf], growth)

    @cached_property
    def _classes(self) -> list[tuple[Any, Floats]]:
        """Among spots of like size, only the nearest matters."""
        from scipy.spatial import KDTree

        classes = np.round(np.log(self.sizes) / np.log(1.4))
        return [(KDTree(self.xy[classes == x]), self.sizes[classes == x]) for x in np.unique(classes)]

    def __call__(self, xy: Floats) -> Floats:
        wanted = np.full(len(xy), np.inf)
        for tree, sizes in self._classes if len(self.xy) else ():
            distance, nearest = tree.query(xy)
            size = sizes[nearest]
            wanted = np.minimum(wanted, size + self.growth * np.maximum(distance - size / 2, 0))
        return wanted


def least(points: Floats, values: Field) -> Floats:
    """Return the least of each point's row of `values`, a few hundred points at a time to spare memory."""
    parts = np.array_split(points[:, None], 1 + len(points) // 500)
    return np.concatenate([values(part).min(axis=1, initial=np.inf) for part in parts])


def to_works(site: Layout) -> Field:
    """Return the distance to where water is taken out. Detail matters less the further off it is."""
    works = [*shapely.points(site.bore_xy), *(trench.strip.footprint for trench in site.trenches)]
    works += [shapely.Polygon(site.pit.corners).simplify(1e-3 * site.pit.reach)] if site.pit else []
    tree = shapely.STRtree(works or [shapely.Point(0, 0)])
    return lambda xy: tree.query_nearest(shapely.points(xy), return_distance=True, all_matches=False)[1]
