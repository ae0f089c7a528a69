"""Where a well passes through a mesh: the ground down its line, points on its face, and the cells round it."""

import math

import numpy as np

from drypit.model.layout import Bore, Layout
from drypit.model.outside.body import Spots
from drypit.model.shapes import Floats, Ints, norm, on_circle


class Shaft:
    def __init__(self, site: Layout, bore: Bore) -> None:
        assert site.outside is not None
        self.bore, self._terrain, self._body, self._regions = (
            bore,
            site.terrain,
            site.outside.body,
            site.outside.regions,
        )
        self._bounds = site.terrain.bounds(bore.xy)

    def distances(self, own: Floats) -> Floats:
        """Return those of points in the body's coordinates from the well's axis."""
        return norm(self._body.in_plan(own) - self.bore.xy)

    def levelled(self, own: Floats) -> Floats:
        """Return the elevations at the well that are as far down the same layers as these points are."""
        if self._terrain.flat:
            return own[:, -1]
        bounds = self._terrain.bounds(self._body.in_plan(own))
        shares = ((bounds[:, :-1] - own[:, -1:]) / np.maximum(-np.diff(bounds), 1e-9)).clip(0, 1)
        return np.asarray(self._bounds[0] + shares @ np.diff(self._bounds))

    def _spots(self, z: Floats, count: int) -> Spots:
        xy = self.bore.xy + on_circle(self.bore.radius, 2 * math.pi * (np.arange(count) + 0.3) / count)
        if count == 1:
            xy = self.bore.xy[None]
        own = self._body.own(np.column_stack([np.tile(xy, (len(z), 1)), z.repeat(count)]))
        if self._body.dimension == 2:
            own[:, 0] = self.bore.radius
        return self._body.find(own)

    def column(self) -> tuple[Floats, Ints]:
        """Return the base, each elevation at which the ground changes and the top; and a cell from between each two."""
        top, base = self._bounds[[0, -1]]
        z = np.unique([*np.linspace(base, top, 300), *self._bounds + 2e-5, *self._bounds - 2e-5])
        z = z[(z > base + 1e-5) & (z < top - 1e-5)]
        cells = self._spots(z, 1).cells
        changes = np.flatnonzero(np.diff(self._regions[cells]))
        low, high = z[changes], z[changes + 1]
        while (high - low > 5e-5).any():
            middle = (low + high) / 2
            below = self._regions[self._spots(middle, 1).cells] == self._regions[cells[changes]]
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        joints = np.array([base, *(low + high) / 2, top])
        for end in (self.bore.top, self.bore.bottom):
            joints[np.abs(joints - end) < 1e-4] = end
        return joints, cells[[*changes, -1]]

    def rings(self, joints: Floats, order: int) -> tuple[Floats, Floats, Spots]:
        """Return rings of points up the screen, enough for elements of this order: elevations, lengths, and spots."""
        bore, body = self.bore, self._body
        near = bore.radius * np.array([0, 0.1, 0.6, 4])
        fixed = np.unique(np.concatenate([joints, bore.top - near, bore.bottom + near]).clip(bore.bottom, bore.top))
        ends, count = np.unique([*fixed, *np.linspace(bore.bottom, bore.top, 20)]), 1 if body.dimension == 2 else 8
        for _ in range(3):  # Each pass finds cells that the last one stepped over.
            cells = np.unique(self._spots((ends[1:] + ends[:-1]) / 2, count).cells)
            low, high = (own[cells] for own in body.extents)
            ends = _merged(fixed, np.append(low[:, -1], high[:, -1]), np.tile((high - low)[:, -1], 2) / 4)
        if body.dimension == 3:
            count = int(
                np.clip(2 * math.pi * bore.radius * (order + 1) / np.quantile((high - low)[:, :2], 0.2), 8, 128)
            )
        shares, weights = np.polynomial.legendre.leggauss(order + 1)
        halves = np.diff(ends)[:, None] / 2
        z = (ends[:-1, None] + halves * (1 + shares)).ravel()
        return z, (halves * weights).ravel(), self._spots(z, count)

    def round_about(self, cells: Ints, joints: Floats, column: Ints) -> Ints:
        """Return these cells, and those that touch them and are of the same ground as the column beside them."""
        body = self._body
        touched = np.zeros(len(body.points), dtype=bool)
        for number, _, rows in body.among(np.unique(cells)):
            touched[body.blocks[number].corners[rows]] = True
        near = np.flatnonzero(np.concatenate([touched[block.corners].any(axis=1) for block in body.blocks]))
        beside = column[np.searchsorted(joints[1:-1], self.levelled(body.centres[near]))]
        return np.union1d(cells, near[self._regions[near] == self._regions[beside]])


def _merged(fixed: Floats, ends: Floats, slack: Floats) -> Floats:
    """Return the `fixed` elevations, and each of `ends` between them that is not within its `slack` of another."""
    kept, order = fixed, np.argsort(slack, kind="stable")
    for end, own in zip(ends[order].tolist(), slack[order].tolist(), strict=True):
        at = np.searchsorted(kept, end)
        if 0 < at < len(kept) and min(end - kept[at - 1], kept[at] - end) > own:
            kept = np.insert(kept, at, end)
    return kept
