"""The layers of a mesh, as a borehole would find them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from drypit.errors import InputError
from drypit.model.outside.body import INSIDE, Body
from drypit.model.outside.boxes import Boxes
from drypit.model.shapes import Floats, Ints, norm, on_circle, snap
from drypit.model.terrain import Terrain

_LOGS = 200
_MOST_PROBES = 5000
_SAME = 1e-4


class Drill:
    """Finds where upright lines pass the faces between regions. The first `count` regions are the layers."""

    def __init__(self, body: Body, regions: Ints, count: int) -> None:
        faces, size = body.faces, body.dimension
        parting = (faces.beyond < 0) | (regions[faces.cells] != regions[faces.beyond])
        chosen = np.flatnonzero(parting & (np.abs(faces.normals[:, -1]) > 0.05))
        halves = [[0, 1]] if size == 2 else [[0, 1, 2], [0, 2, 3]]
        corners = body.points[faces.corners[chosen][:, halves]].reshape(-1, size, size)
        edges = corners[:, 1:, :-1] - corners[:, :1, :-1]
        kept = np.abs(np.linalg.det(edges)) > 1e-10
        self._corners, self._maps = corners[kept], np.linalg.inv(edges[kept])
        self._regions = regions[faces.cells[chosen]].repeat(len(halves))[kept].clip(max=count)
        self._boxes = Boxes(self._corners.min(axis=1)[:, :-1] - INSIDE, self._corners.max(axis=1)[:, :-1] + INSIDE)
        self._count, self._size = count, size

    @property
    def places(self) -> Floats:
        """Where in plan to drill so as to see every face. A section's places wind round the axis."""
        places = np.unique(self._corners.mean(axis=1)[:, :-1].round(4), axis=0)
        places = places[:: 1 + len(places) // _MOST_PROBES]
        return places if self._size == 3 else on_circle(places[:, 0], 2.4 * np.arange(len(places)))

    def ranges(self, xy: Floats) -> tuple[Floats, Floats]:
        """Return the lowest and the highest that the top, each interface and the base can be. NaN is off the mesh.

        They differ where a wall or a zone hides an interface.
        """
        plan = xy if self._size == 3 else norm(xy)[:, None]
        which, pieces = self._boxes.holding(plan)
        shares = np.einsum("pi,pij->pj", plan[which] - self._corners[pieces, 0, :-1], self._maps[pieces])
        shares = np.column_stack([1 - shares.sum(axis=1), shares])
        hit = shares.min(axis=1) > -1e-7
        z, at = (shares * self._corners[pieces, :, -1]).sum(axis=1)[hit], (which[hit], self._regions[pieces[hit]])
        tops, bottoms = np.full((2, len(xy), self._count + 1), np.nan)
        np.fmax.at(tops, at, z)
        np.fmin.at(bottoms, at, z)
        top, base = np.fmax.reduce(tops, axis=1), np.fmin.reduce(bottoms, axis=1)
        low = np.fmax.accumulate(np.column_stack([top, tops[:, 1:-1], base])[:, ::-1], axis=1)[:, ::-1]
        return low, np.fmin.accumulate(np.column_stack([top, bottoms[:, :-2], base]), axis=1)


@dataclass(frozen=True, eq=False)
class Drilled(Terrain):
    """Ground whose columns are read from a mesh. Its logs stand in wherever that cannot be done."""

    drill: Drill

    def bounds(self, xy: Floats) -> Floats:
        guessed = super().bounds(xy)
        if self.flat:
            return guessed
        low, high = (ends.reshape(guessed.shape) for ends in self.drill.ranges(xy.reshape(-1, 2)))
        return np.minimum.accumulate(np.fmax(np.fmin(guessed, high), low), axis=-1)

    def absence(self, layer: int, reach: float) -> shapely.Geometry:
        return shapely.GeometryCollection()


def drilled(body: Body, regions: Ints, names: Sequence[str]) -> Drilled:
    """Return the ground of a mesh, whose layers must lie in the order of `names` wherever they meet."""
    drill = Drill(body, regions, len(names))
    xy = drill.places
    low, high = drill.ranges(xy)
    xy, low, high = (x[~np.isnan(low[:, 0])] for x in (xy, low, high))
    for place, layer in np.argwhere(low > high + _SAME)[:1]:
        raise InputError(
            f'layers "{names[layer]}": at {body.shown(body.own(np.append(xy[place], low[place, layer])[None])[0])} '
            "it, or a later layer, lies above an earlier one. List the layers from the top down, and make a lens a zone."
        )
    chosen = np.unique(
        [*range(0, len(xy), 1 + len(xy) // _LOGS), *low[:, [0, -1]].argmax(0), *low[:, [0, -1]].argmin(0)]
    )
    logs = np.column_stack([_interface(xy, *ends, chosen) for ends in zip(low.T, high.T, strict=True)])
    return Drilled(xy[chosen], snap(np.minimum.accumulate(logs, axis=1)), drill)


def _interface(xy: Floats, low: Floats, high: Floats, chosen: Ints) -> Floats:
    """Return an interface at the chosen places. Where it is hidden, it is as at the nearest place where it is not."""
    from scipy.spatial import KDTree

    seen = np.flatnonzero(high - low < _SAME)
    if not len(seen):
        return low[chosen]
    if np.ptp(low[seen]) < _SAME:
        return np.full(len(chosen), np.median(low[seen]))
    return np.clip(low[seen[KDTree(xy[seen]).query(xy[chosen])[1]]], low[chosen], high[chosen])
