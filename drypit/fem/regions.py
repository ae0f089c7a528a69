"""The parts of the plan in each of which every column is made of the same materials."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from drypit.fem.elements import triangle_shapes
from drypit.meshes.plan import PlanMesh, digest
from drypit.model.layout import Layout
from drypit.model.shapes import Circle, Floats, Ints, norm


@dataclass(frozen=True, eq=False)
class Regions:
    """Each region has one of `Layout.zones`, and lies wholly in or out of each patch and each stretch of its wall."""

    of_cells: Ints
    zones: Ints
    stretches: np.ndarray
    patches: np.ndarray
    """Of the patches with an outline of their own. One that fills a face follows from the zone."""

    @classmethod
    def of_zones(cls, zones: Ints) -> Self:
        none = np.zeros((zones.max() + 1, 0), dtype=bool)
        return cls(zones, np.arange(len(none)), none, none)

    @classmethod
    def of(cls, site: Layout, mesh: PlanMesh) -> Self:
        most = max((len(wall.stretches) for wall in site.walls), default=0)
        if not most and not site.patches and all(wall.closed for wall in site.walls):
            return cls.of_zones(mesh.zones)
        flags = np.zeros((len(mesh.cells), most + len(site.patches)), dtype=bool)
        for index, wall in enumerate(site.walls):
            cells = np.flatnonzero(mesh.zones == 2 * index + 1)
            chainages = wall.inner.chainage(_on_inner_face(mesh, index, cells)) if wall.stretches else np.zeros(0)
            for number, stretch in enumerate(wall.stretches):
                flags[cells, number] = wall.within(stretch, chainages)
        xy = _beside_round_walls(site, mesh)
        for number, patch in enumerate(site.patches, most):
            flags[:, number] = patch.fills is None and shapely.contains_xy(patch.area, *xy.T)
        kinds, of_cells = np.unique(np.column_stack([mesh.zones, flags]), axis=0, return_inverse=True)
        return cls(of_cells.ravel(), kinds[:, 0], kinds[:, 1 : 1 + most] > 0, kinds[:, 1 + most :] > 0)


def fingerprint(site: Layout) -> bytes:
    """Return what two sites on one plan mesh share only if their regions, and the edge that they hold, are the same."""
    parts = [[(x.start, x.length) for x in wall.stretches] for wall in site.walls]
    parts += [[] if x.fills else shapely.get_coordinates(x.area).tolist() for x in site.patches]
    held = [x.kind == "head" and x.resistance is None for x in site.domain.boundaries]
    return digest([*parts, held, [] if site.domain.sides is None else site.domain.sides])


def centres(mesh: PlanMesh) -> Floats:
    return np.asarray(triangle_shapes(np.full(2, 1 / 3)) @ mesh.xy[mesh.cells])


def _beside_round_walls(site: Layout, mesh: PlanMesh) -> Floats:
    """Return the centres, each well on its own side of a round face, which a zone follows by chords."""
    xy = centres(mesh)
    for index, wall in enumerate(site.walls):
        if isinstance(wall.inner, Circle):
            inner, outer = wall.inner.reach, wall.outer.reach
            margin, radius = min(2e-5 * outer, wall.thickness / 2), norm(xy)
            ground = np.where(
                radius < (inner + outer) / 2, radius.clip(max=inner - margin), radius.clip(outer + margin)
            )
            wanted = np.where(mesh.zones == 2 * index + 1, radius.clip(inner + margin, outer - margin), ground)
            xy *= (wanted / radius.clip(1e-30))[:, None]
    return xy


def _on_inner_face(mesh: PlanMesh, index: int, cells: Ints) -> Floats:
    """Return the point of a wall's inner face that stands across from each of its cells."""
    band, stations = mesh.bands[index], np.full(len(mesh.xy), -1)
    stations[band] = np.arange(len(band))[:, None]
    own = stations[mesh.cells[cells]]
    across = mesh.xy[band[np.where(own % 2, own, 0).max(axis=1), mesh.faces[index][0]]]
    # The cells of a joint are beyond the band, and like its nearer end.
    ends = mesh.xy[band[[1, -2], mesh.faces[index][0]]]
    nearer = ends[norm(mesh.xy[mesh.cells[cells, :1]] - ends).argmin(axis=1)]
    return np.where((own >= 0).all(axis=1, keepdims=True), across, nearer)
