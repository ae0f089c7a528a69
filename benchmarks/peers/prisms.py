"""drypit's graded mesh, handed to other programs. With its fineness chosen by the known answer, it is a hand-tuned one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drypit.meshes.levels import levels
from drypit.meshes.plan import QUARTERS, Sketch, plan_mesh
from drypit.meshes.resolution import Resolution
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints, norm


@dataclass(frozen=True, eq=False)
class Prisms:
    """Six-node prisms. Nodes are numbered level by level."""

    site: Layout
    xy: Floats
    z: Floats
    triangles: Ints
    zones: Ints
    bulges: tuple[sparse.csr_array, ...]
    """For x and y, how far the middle of the side between two corners lies off the straight line."""

    @classmethod
    def of(cls, site: Layout, step: float, depth_step: float, *, linear: bool = False) -> "Prisms":
        """With `linear`, each quadratic prism becomes eight, on the same nodes."""
        mesh, z = plan_mesh(site, Sketch.of(site, Resolution(step))), levels(site, Resolution(depth_step))
        if linear:
            return cls(site, mesh.xy, z, mesh.cells[:, QUARTERS].reshape(-1, 3), mesh.zones.repeat(4), ())
        corners, triangles = np.unique(mesh.cells[:, :3], return_inverse=True)
        middles, first = np.unique(mesh.cells[:, 3:], return_index=True)
        ends = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)]).reshape(2, -1)[:, first], axis=0)
        shifts = mesh.xy[middles] - mesh.xy[corners[ends]].mean(axis=0)
        bulges = tuple(sparse.csr_array((shift, tuple(ends)), (len(corners),) * 2) for shift in shifts.T)
        return cls(site, mesh.xy[corners], z[::2], triangles, mesh.zones, bulges)

    @property
    def points(self) -> Floats:
        return np.column_stack([np.tile(self.xy, (len(self.z), 1)), self.z.repeat(len(self.xy))])

    @property
    def cells(self) -> Ints:
        pairs = np.hstack([np.sort(self.triangles), np.sort(self.triangles) + len(self.xy)])
        return (pairs + len(self.xy) * np.arange(len(self.z) - 1)[:, None, None]).reshape(-1, 6)

    @property
    def materials(self) -> Ints:
        """Of each cell: its layer, or one more than the last for the wall."""
        middles = (self.z[1:] + self.z[:-1])[:, None] / 2
        in_wall = (self.zones == 1) & (middles > self.site.walls[0].toe)
        return np.where(in_wall, len(self.site.layers), self.site.strata.at(middles)).ravel()

    def bulge(self, first: Ints, second: Ints) -> Floats:
        """Return the shift in plan of the middle of each edge between two nodes."""
        low, high = np.sort([first % len(self.xy), second % len(self.xy)], axis=0)
        return np.column_stack([bulge[low, high] for bulge in self.bulges])


def conductivities(site: Layout) -> Floats:
    """Return k and kv of each material."""
    return np.column_stack([[site.strata.k, site.strata.kv], 2 * [site.walls[0].k]])


def held(site: Layout, points: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Return which points are on a screen, and which on the radius of influence."""
    bore, z = site.bores[0], points[:, 2]
    on_screen = (bore.bottom - 1e-6 <= z) & (z <= bore.top + 1e-6)
    on_screen[on_screen] = norm(points[on_screen, None, :2] - site.bore_xy).min(axis=1) < 1.001 * bore.radius
    return on_screen, norm(points) > 0.9999 * site.radius


def drawdown_of(site: Layout) -> float:
    well = site.bores[0].well
    return well.drawdown or site.water_level - well.level
