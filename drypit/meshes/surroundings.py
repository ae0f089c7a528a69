"""What lies near a wall, and the sizes and the room that this leaves to its band."""

from collections.abc import Sequence

import numpy as np
import shapely

from drypit.meshes.collars import Collar
from drypit.meshes.rails import to_itself
from drypit.meshes.resolution import Resolution
from drypit.meshes.seams import Seams
from drypit.meshes.sizes import least
from drypit.model.joints import Run
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, norm


class Surroundings:
    """The wells, walls and seams round one wall, and the edge of the ground."""

    def __init__(
        self,
        site: Layout,
        run: Run,
        runs: Sequence[Run],
        collars: Sequence[Collar],
        seams: Seams,
        resolution: Resolution,
    ) -> None:
        self._site, self._wall, self._seams, self._growth = site, run.wall, seams, resolution.growth
        self._wells = np.array([(*x.centre, x.radii[-1], x.size) for x in collars]).reshape(-1, 4)
        others = [other for other in runs if other is not run]
        self._faces = [face for x in others if x.wall.closed for face in (x.wall.inner, x.wall.outer)]
        self._open = [x.seen_from(run.wall) for x in others if not x.wall.closed]
        landed = [(x.wall.thickness, joint) for x in others for joint in x.joints if joint.host is run.wall]
        self._seals = [(wide if x.butt is None else 3 * run.wall.thickness, x.seal) for wide, x in landed]
        across = np.sqrt(run.wall.inner.area / np.pi) if run.wall.closed else np.diff(run.span)[0] / 4
        self._largest = min(across * 0.6 / resolution.fineness, site.mesh.max_size or np.inf)

    def to_wells(self, xy: Floats) -> Floats:
        return least(xy, lambda part: norm(part - self._wells[:, :2]) - self._wells[:, 2])

    def to_walls(self, xy: Floats) -> Floats:
        """Return the distance to another wall, to this one where it doubles back, or to the edge of the ground."""
        gaps = [self._site.domain.clearance(xy), *(np.abs(face.distance(xy)) for face in self._faces)]
        gaps += [shapely.distance(footprint, shapely.points(xy)) for footprint in self._open]
        gaps += [] if self._wall.closed else [to_itself(self._wall, xy)]
        return np.maximum(np.min(gaps, axis=0), 1e-4)

    def _to_others(self, xy: Floats) -> Floats:
        return np.minimum(self.to_walls(xy), self._seams.gaps(xy))

    def size(self, xy: Floats) -> Floats:
        wells = self._wells
        by_wells = least(xy, lambda part: wells[:, 3] + self._growth * (norm(part - wells[:, :2]) - wells[:, 2]))
        by_seams = self._seams.spots(xy)
        return np.minimum(np.minimum(np.minimum(by_wells, by_seams), self._largest), 3 * self._to_others(xy))

    def room(self, xy: Floats) -> Floats:
        gaps = [self._to_others(xy), *(shapely.distance(x, shapely.points(xy)) + 0.1 * wide for wide, x in self._seals)]
        return np.minimum(0.4 * self.to_wells(xy), 0.3 * np.min(gaps, axis=0))
