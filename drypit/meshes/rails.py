"""The faces of a straight-sided wall as its band sees them: with a corner at every place that needs a station."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from drypit.meshes.grading import divide
from drypit.meshes.sizes import Field, least
from drypit.model.barriers import Barrier
from drypit.model.shapes import Circle, Floats, Ints, cross, norm


class Mark(NamedTuple):
    """A chainage that needs a station. One within `slack` will do."""

    at: float
    size: float
    slack: float
    pinned: bool = False
    """Whether the wall changes abruptly there, so that every level of multigrid must keep the station."""


def merged(fixed: Floats, marks: Sequence[Mark], period: float | None) -> tuple[Floats, Floats, np.ndarray]:
    """Return the `fixed` chainages and those of the marks in order, with the size at each and whether it is pinned."""
    at, sizes, pinned = fixed.tolist(), [np.inf] * len(fixed), [False] * len(fixed)
    for mark in sorted(marks, key=lambda mark: mark.slack):
        apart = np.abs(np.subtract(at, mark.at))
        apart = apart if period is None else np.minimum(apart % period, -apart % period)
        if len(at) and apart.min() <= max(mark.slack, 1e-5):
            near = int(apart.argmin())
            sizes[near], pinned[near] = min(sizes[near], mark.size), pinned[near] or mark.pinned
        elif period is not None or fixed[0] < mark.at < fixed[-1]:
            at.append(mark.at if period is None else mark.at % period)
            sizes.append(mark.size)
            pinned.append(mark.pinned)
    order = np.argsort(at)
    return np.array(at)[order], np.array(sizes)[order], np.array(pinned, dtype=bool)[order]


def around(length: float, marks: Sequence[Mark], size: Field, growth: float) -> tuple[Floats, Ints]:
    """Divide a circle. Return the share of a turn at which each element starts, and those that start pinned."""
    if not marks:
        return divide(np.array([length]), lambda _, at: size(at), least=8)[1], np.zeros(0, dtype=np.intp)
    starts, sizes, pins = merged(np.zeros(0), marks, length)
    arcs = np.diff(starts, append=starts[0] + length)
    sizes = np.minimum(sizes, 1.5 * np.minimum(arcs, np.roll(arcs, 1)))

    def wanted(arc: Ints, at: Floats) -> Floats:
        along = starts[arc] + at * arcs[arc]
        by_marks = least(
            along, lambda part: sizes + growth * np.minimum((part - starts) % length, (starts - part) % length)
        )
        return np.minimum(np.minimum(by_marks, size(along / length)), length / 10)

    arc, at = divide(arcs, wanted)
    return (starts[arc] + at * arcs[arc]) / length, np.flatnonzero(pins[arc] & (at == 0))


@dataclass(frozen=True, eq=False)
class Rail:
    """Straight sides between corners, which may be in line."""

    corners: Floats
    closed: bool

    def looped(self, values: Floats) -> Floats:
        """Return values at corners or stations, with the first again at the end if the rail is closed."""
        return np.concatenate([values, values[:1]]) if self.closed else values

    def beside(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the values of the sides, or the elements, before and after each of their ends."""
        if self.closed:
            return np.roll(values, 1, axis=0), values
        return np.concatenate([values[:1], values]), np.concatenate([values, values[-1:]])

    @cached_property
    def sides(self) -> Floats:
        return np.diff(self.looped(self.corners), axis=0)

    @cached_property
    def lengths(self) -> Floats:
        return norm(self.sides)

    @cached_property
    def normals(self) -> Floats:
        return self.sides[:, ::-1] * [1, -1] / self.lengths[:, None]

    @cached_property
    def mitres(self) -> Floats:
        before, after = self.beside(self.normals)
        return (before + after) / (1 + (before * after).sum(axis=1))[:, None]

    @cached_property
    def turns(self) -> Floats:
        before, after = self.beside(self.sides)
        return np.arctan2(cross(before, after), (before * after).sum(axis=1))

    @cached_property
    def chainages(self) -> Floats:
        """Of the corners, and last of the end."""
        return np.append(0, np.cumsum(self.lengths))

    def on(self, side: Ints, at: Floats) -> Floats:
        return self.corners[side] + at[:, None] * self.sides[side]

    def feet(self, xy: Floats) -> tuple[Floats, Floats]:
        """Return the share of the way along each side of its nearest point to each of a column, and the distance."""
        offset = xy - self.corners[: len(self.sides)]
        along = np.clip((offset * self.sides).sum(axis=-1) / self.lengths**2, 0, 1)
        return along, norm(offset - along[..., None] * self.sides)

    def to_far_sides(self, side: Ints, xy: Floats) -> Floats:
        """Return the distance from points on the rail to the sides that do not meet their own."""
        count = len(self.sides)

        def distances(part: Floats) -> Floats:
            ahead = np.arange(count) - part[..., 2]
            near = (ahead + 1) % count <= 2 if self.closed else np.abs(ahead) <= 1
            return np.where(near, np.inf, self.feet(part[..., :2])[1])

        return least(np.column_stack([xy, side]), distances)


class Pairing:
    """Which point of a wall's outer face stands across from each chainage: square, except just beside a corner."""

    def __init__(self, wall: Barrier) -> None:
        self._wall = wall
        inner, outer = (Rail(face.corners, wall.closed) for face in (wall.inner, wall.outer))
        self.corners = inner.chainages
        along = inner.sides / inner.lengths[:, None]
        shift = outer.looped(outer.corners) - inner.looped(inner.corners)
        before, after = (shift[:-1] * along).sum(axis=1), (shift[1:] * along).sum(axis=1)
        start = np.maximum(before, 0) + 0.25 * np.abs(before) + 1e-7
        end = inner.lengths + np.minimum(after, 0) - 0.25 * np.abs(after) - 1e-7
        square = np.tile(start < end, 2)
        knots = np.append(self.corners, (self.corners[:-1] + np.array([start, end])).ravel()[square])
        across = (outer.chainages[:-1] - before + np.array([start, end])).ravel()[square]
        order = np.argsort(knots)
        self._knots, self._across = knots[order], np.maximum.accumulate(np.append(outer.chainages, across)[order])

    def faces(self, chainages: Floats) -> tuple[Floats, Floats]:
        """Return the points of both faces. Past the ends of an open wall, they run straight on."""
        wall, within = self._wall, chainages.clip(0, self.corners[-1])
        inner, outer = wall.inner.at(within), wall.outer.at(np.interp(within, self._knots, self._across))
        ends = np.diff(wall.inner.corners, axis=0)[[0, -1]]
        beyond = (chainages - within)[:, None] * (ends / norm(ends)[:, None])[(chainages > 0).astype(np.intp)]
        return inner + beyond, outer + beyond

    def from_outer(self, chainages: Floats) -> Floats:
        return np.interp(chainages, self._across, self._knots)


def chainages_beside(wall: Barrier, xy: Floats) -> Floats:
    """Return the chainage of the cross-line that passes nearest to each point beside a wall."""
    inside = wall.inner.chainage(xy)
    if isinstance(wall.inner, Circle) or not len(xy):
        return inside
    outside = np.abs(wall.outer.distance(xy)) < np.abs(wall.inner.distance(xy))
    return np.where(outside, Pairing(wall).from_outer(wall.outer.chainage(xy)), inside)


def to_itself(wall: Barrier, xy: Floats) -> Floats:
    """Return the distance from points on an open wall to where it has doubled back."""
    inner, outer = (Rail(face.corners, closed=False) for face in (wall.inner, wall.outer))
    ends = shapely.linestrings(np.stack([inner.corners, outer.corners], axis=1)[[0, -1]])
    own = wall.inner.chainage(xy)

    def distances(part: Floats) -> Floats:
        feet = [face.feet(part[..., :2]) for face in (inner, outer)]
        gaps = np.hstack([*(gap for _, gap in feet), shapely.distance(ends, shapely.points(part[..., :2]))])
        along = [inner.chainages[:-1] + share * inner.lengths for share, _ in feet]
        along.append(np.tile(inner.chainages[[0, -1]], (len(part), 1)))
        return np.where(np.abs(np.hstack(along) - part[..., 2]) > 3 * gaps + 4 * wall.thickness, gaps, np.inf)

    return least(np.column_stack([xy, own]), distances)
