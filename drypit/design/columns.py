"""The ground under places in plan, as the project describes it: its layers there, and the zones in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from drypit.model import limits
from drypit.model.layout import Bore, Layout
from drypit.model.patches import Patch
from drypit.model.shapes import Floats, Ints
from drypit.model.strata import Strata

HAIR = 0.005
"""Metres by which an elevation may miss a sloping interface, and still be taken to lie on it."""
_ABSENT = 5e-5


@dataclass(frozen=True, eq=False)
class Columns:
    """Pieces of one material each, from the top down, some of no thickness.

    Arrays have a row for each place, or one row for all where the ground is the same everywhere.
    """

    site: Layout
    interfaces: Floats
    bounds: Floats
    layers: Ints
    zones: Ints
    """The index in the site's `patches`, or -1."""

    @classmethod
    def at(cls, site: Layout, xy: Floats, interfaces: Floats | None = None) -> "Columns":
        """`interfaces` stand in for the site's own, as those of a mesh do."""
        covers = {index: at for index, x in enumerate(site.patches) if (at := _covers(site, x, xy)).any()}
        rows = 1 if site.terrain.flat and all(at.all() for at in covers.values()) else len(xy)
        interfaces = site.terrain.bounds(xy[:rows]) if interfaces is None or site.terrain.flat else interfaces
        ends = {z for index in covers for z in (site.patches[index].top, site.patches[index].bottom)}
        cuts = [_snapped(site, interfaces, z).clip(interfaces[:, -1], interfaces[:, 0]) for z in ends]
        bounds = -np.sort(-np.column_stack([interfaces, *cuts]))
        middles = (bounds[:, :-1] + bounds[:, 1:]) / 2
        layers, zones = (interfaces[:, None, 1:-1] > middles[..., None]).sum(axis=-1), np.full(middles.shape, -1)
        for index, at in covers.items():
            patch = site.patches[index]
            spanned = (patch.bottom < middles) & (middles < patch.top) & (patch.layer is None or layers == patch.layer)
            zones[at[:rows, None] & spanned] = index
        return cls(site, interfaces, bounds, layers, zones)

    @cached_property
    def present(self) -> np.ndarray:
        return -np.diff(self.bounds) > _ABSENT

    @cached_property
    def materials(self) -> Ints:
        """The index of each piece in `names`."""
        return np.where(self.zones < 0, self.layers, len(self.site.layers) + self.zones)

    @property
    def names(self) -> list[str]:
        return [*self.site.strata.names, *(patch.zone.name for patch in self.site.patches)]

    @cached_property
    def k(self) -> Floats:
        return np.append(self.site.strata.k, [patch.zone.k for patch in self.site.patches])[self.materials]

    @cached_property
    def kv(self) -> Floats:
        return np.append(self.site.strata.kv, [patch.kv for patch in self.site.patches])[self.materials]

    @cached_property
    def unit_weights(self) -> Floats:
        """A zone without one has its layer's. It is NaN where that has none either."""
        of_layers = np.array([layer.unit_weight for layer in self.site.layers], dtype=float)[self.layers]
        own = np.array([*(patch.zone.unit_weight for patch in self.site.patches), None], dtype=float)[self.zones]
        return np.where(np.isnan(own), of_layers, own)

    def snapped(self, z: ArrayLike) -> Floats:
        """Return an elevation at each place, moved on to a sloping interface that it misses by a hair."""
        return _snapped(self.site, self.interfaces, z)

    def between(self, top: Floats, bottom: Floats) -> Floats:
        """Return how much of each piece lies between two elevations at each place."""
        inside = np.minimum(self.bounds[:, :-1], top[:, None]) - np.maximum(self.bounds[:, 1:], bottom[:, None])
        return np.where(inside > limits.TOLERANCE, inside, 0.0)

    def under(self, z: Floats, values: np.ndarray) -> np.ndarray:
        """Return, at each place, the value of the piece just under an elevation, or else of the lowest."""
        below = self.present & (self.bounds[:, 1:] < z[:, None] - limits.TOLERANCE / 100)
        lowest = self.present.shape[1] - 1 - self.present[:, ::-1].argmax(axis=1)
        piece = np.where(below.any(axis=1), below.argmax(axis=1), lowest)
        return np.take_along_axis(np.broadcast_to(values, below.shape), piece[:, None], axis=1)[:, 0]

    def perches(self, z: Floats) -> Floats:
        """Return, for rows of elevations, the top of the next much tighter ground at or below each, or else the base."""
        ease, above, tops = np.sqrt(self.k * self.kv), np.zeros(len(self.bounds)), []
        for own, present, top in zip(ease.T, self.present.T, self.bounds.T, strict=False):
            tops.append(np.where(present & (own < 0.1 * above), top, -math.inf)[:, None])
            above = np.where(present, own, above)
        found = self.bounds[:, -1:] + 0 * z
        for top in tops:
            found = np.where(top <= z + limits.TOLERANCE, np.maximum(found, top), found)
        return found

    def strata(self, row: int) -> Strata:
        """Return the pieces that one place has, as if each were a layer."""
        row %= len(self.bounds)
        kept, names = self.present[row], self.names
        return Strata(
            names=tuple(names[index] for index in self.materials[row, kept]),
            bounds=np.append(self.bounds[row, :-1][kept], self.bounds[row, -1]),
            k=self.k[row, kept],
            kv=self.kv[row, kept],
            water_levels=self.site.strata.water_levels[self.layers[row, kept]],
        )


def _snapped(site: Layout, interfaces: Floats, z: ArrayLike) -> Floats:
    wanted = np.zeros(len(interfaces)) + np.asarray(z, dtype=float)
    if site.terrain.flat:
        return wanted
    nearest = interfaces[np.arange(len(interfaces)), np.abs(interfaces - wanted[:, None]).argmin(axis=1)]
    return np.where(np.abs(nearest - wanted) < HAIR, nearest, wanted)


def _covers(site: Layout, patch: Patch, xy: Floats) -> np.ndarray:
    """Return which places a zone lies under. One on the pit's outline counts as just inside the pit."""
    if patch.fills is not None:
        return patch.fills.distance(xy) < limits.SNAP
    if site.pit is not None and (on_edge := np.abs(site.pit.distance(xy)) < limits.SNAP).any():
        within = shapely.Polygon(site.pit.corners).buffer(-2 * limits.SNAP, join_style="mitre")
        xy = xy.copy()
        xy[on_edge] = shapely.get_coordinates(shapely.shortest_line(within, shapely.points(xy[on_edge])))[::2]
    return np.asarray(shapely.intersects_xy(patch.area, *xy.T))


def bore_strata(site: Layout, bores: Sequence[Bore]) -> list[Strata]:
    """Return the ground that each of these wells is drilled through."""
    if not bores or (site.terrain.flat and not site.patches):
        return [site.strata] * len(bores)
    columns = Columns.at(site, np.array([bore.xy for bore in bores]))
    return [columns.strata(row) for row in range(len(bores))]


def screens(site: Layout) -> list[tuple[Floats, float, float]]:
    """Return the place, the top and the bottom of the screen of each well, and of each drain at a few places."""
    of_drains = [(xy, x.top, x.bottom) for x in site.trenches for xy in x.strip.inner.around(4)]
    return [*((bore.xy, bore.top, bore.bottom) for bore in site.bores), *of_drains]


def tapped(site: Layout) -> Floats:
    """Return the length of screen in each layer, over all wells and drains."""
    found = screens(site)
    if not found:
        return np.zeros(len(site.layers))
    xy, tops, bottoms = map(np.array, zip(*found, strict=True))
    bounds = site.terrain.bounds(xy)
    lengths = np.minimum(bounds[:, :-1], tops[:, None]) - np.maximum(bounds[:, 1:], bottoms[:, None])
    return np.where(lengths > (limits.TOLERANCE if site.terrain.flat else HAIR), lengths, 0.0).sum(axis=0)


def main_level(strata: Strata, top: float, bottom: float) -> float:
    """Return the middle of the part of a screen that yields most."""
    lengths = strata.between(top, bottom)
    piece = int((lengths * strata.k).argmax())
    return float(min(top, strata.bounds[piece]) - lengths[piece] / 2)
