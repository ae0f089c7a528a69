"""What each element is made of: its layer, unless a zone replaces that, unless a wall stands there."""

from collections.abc import Callable

import numpy as np

from drypit.fem.regions import Regions
from drypit.meshes.stack import Key, toe_key
from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.patches import Patch
from drypit.model.shapes import Ints

# An impermeable wall keeps this share of the ground's least conductivity, so that its nodes have a head.
_TIGHTEST = 1e-8


class Materials:
    """Arrays by region and by element of a column.

    `patches` is the index of the zone, or -1. `above_toe` is a wall's footprint down to its toe, and `in_wall` is that
    less its gaps.
    """

    def __init__(self, site: Layout, regions: Regions, layers: Ints, above: Callable[[Key], np.ndarray]) -> None:
        self._site, self._regions, self._above = site, regions, above
        ss = np.array([layer.ss or 0.0 for layer in site.layers])
        self.k, self.kv, self.ss = (
            np.tile(x[layers], (len(regions.zones), 1)) for x in (site.strata.k, site.strata.kv, ss)
        )
        self.patches = np.full(self.k.shape, -1)
        self.above_toe, self.in_wall = np.zeros((2, *self.k.shape), dtype=bool)
        for index, patch in enumerate(site.patches):
            spanned = above(patch.bottom) & ~above(patch.top) & (patch.layer is None or layers == patch.layer)
            where = np.outer(self._under(index, patch), spanned)
            self.k[where], self.kv[where], self.patches[where] = patch.zone.k, patch.kv, index
            self.ss[where] = self.ss[where] if patch.zone.ss is None else patch.zone.ss
        for index, wall in enumerate(site.walls):
            for region in np.flatnonzero(regions.zones == 2 * index + 1) if wall.stands else ():
                self._build(wall, int(region))

    def _under(self, index: int, patch: Patch) -> np.ndarray:
        """Return which regions a zone covers."""
        site = self._site
        if patch.fills is None:
            return self._regions.patches[:, index]
        own = (number for number, x in enumerate(site.walls) if patch.fills is x.inner or patch.fills is x.outer)
        number = next(own, site.pit_face)
        assert number is not None
        beneath = [2 * number + 1] if patch.fills is site.walls[number].outer else []
        return np.isin(self._regions.zones, site.zones_within(number) + beneath)

    def _build(self, wall: Barrier, region: int) -> None:
        toe, k = toe_key(wall), wall.k
        here = [part for part, within in zip(wall.stretches, self._regions.stretches[region], strict=False) if within]
        for panel in (part for part in here if part.span is None):
            toe, k = toe if panel.toe is None else panel.toe, k if panel.k is None else panel.k
        standing = self._above(toe)
        own = np.where(standing, k or _TIGHTEST * self._site.strata.kv.min(), np.nan)
        for defect in here:
            if defect.span is not None:
                own[standing & self._above(defect.span[1]) & ~self._above(defect.span[0])] = defect.k or np.nan
        built = ~np.isnan(own)
        self.above_toe[region], self.in_wall[region] = standing, built
        self.k[region, built] = self.kv[region, built] = own[built]
        if wall.ss is not None:
            self.ss[region, built] = wall.ss
