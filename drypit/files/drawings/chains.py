"""Strokes in any order and direction, joined end to end into lines and outlines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from drypit.errors import InputError
from drypit.files.drawings.content import Piece, Stroke
from drypit.files.drawings.curves import corners
from drypit.files.reference import spot
from drypit.model import limits
from drypit.model.shapes import Floats, norm

_GAP = 1e-3
"""The widest gap that is closed unasked, as a share of the size of what is drawn."""
_LISTED = 6
_MOST_CROSSING = 200


@dataclass(frozen=True, eq=False)
class Chain:
    """A line in metres."""

    xy: Floats
    closed: bool

    @cached_property
    def path(self) -> shapely.LineString:
        return shapely.LineString(np.vstack([self.xy, self.xy[:1]]) if self.closed else self.xy)

    def repeats(self, other: "Chain", within: float) -> bool:
        alike = self.closed == other.closed and np.allclose(self.path.bounds, other.path.bounds, rtol=0, atol=within)
        return bool(alike and shapely.hausdorff_distance(self.path, other.path) < within)

    def __str__(self) -> str:
        if self.closed:
            middle = shapely.get_coordinates(self.path.interpolate(0.37, normalized=True))[0]
            return f"a closed one of {shapely.Polygon(self.xy).area:.6g} m2 through {spot(middle)}"
        return f"an open one of {self.path.length:.5g} m from {spot(self.xy[0])} to {spot(self.xy[-1])}"


def chains(strokes: Sequence[Stroke], gap: float | None) -> list[Chain]:
    """Return the lines that these strokes make, the longest first. What is drawn twice counts once."""
    size = min(float(np.ptp(np.vstack([x.xy for x in strokes]), axis=0).max()), sum(x.length for x in strokes) / 4)
    exact, gap = 1e-7 * size, gap or _GAP * size
    kept = _once([stroke for stroke in strokes if stroke.length > exact], exact)
    found = []
    for stroke, closed in _walk(kept, _partners(kept, exact, gap)) if kept else ():
        xy = corners(stroke, closed=closed)
        if len(xy) > 1 and stroke.length > gap:
            found.append(Chain(xy, closed and len(xy) > 2))
    found.sort(key=lambda chain: -chain.path.length)
    return found[:1] + [chain for above, chain in pairwise(found) if not chain.repeats(above, _GAP * size / 10)]


def _once(strokes: Sequence[Stroke], exact: float) -> list[Stroke]:
    if not strokes:
        return []
    paths = np.array([shapely.LineString(stroke.xy) for stroke in strokes])
    boxes, lengths = shapely.bounds(paths), shapely.length(paths)
    first, second = _pairs(boxes[:, :2], 10 * exact + 1e-5 * lengths.max())
    slack = 10 * exact + 1e-5 * lengths[first]
    alike = np.abs(boxes[first] - boxes[second]).max(axis=1, initial=0) <= slack
    first, second, slack = first[alike], second[alike], slack[alike]
    twice = set(second[shapely.hausdorff_distance(paths[first], paths[second]) <= slack].tolist())
    return [stroke for index, stroke in enumerate(strokes) if index not in twice]


def _pairs(xy: Floats, within: float) -> np.ndarray:
    """Return the indices of each two points that lie this close, the lower first."""
    points = shapely.points(xy)
    pairs = shapely.STRtree(points).query(points, "dwithin", within)
    return pairs[:, pairs[0] < pairs[1]]


def _partners(strokes: Sequence[Stroke], exact: float, gap: float) -> dict[int, int]:
    """Pair the ends, the nearest first. Stroke i has the ends 2i and 2i + 1. Where three meet, none is paired."""
    ends = np.vstack([stroke.ends for stroke in strokes])
    loops = np.flatnonzero(norm(ends[::2] - ends[1::2]) <= exact).tolist()
    partners = {2 * index + side: 2 * index + 1 - side for index in loops for side in (0, 1)}
    for reach in (exact, gap):
        free = np.array([end for end in range(len(ends)) if end not in partners], dtype=np.intp)
        pairs = free[_pairs(ends[free], reach)]
        if reach == exact:
            forks = np.flatnonzero(np.bincount(pairs.ravel()) > 1).tolist()
            partners |= dict.fromkeys(forks, -1)
        for one, other in pairs.T[np.argsort(norm(ends[pairs[0]] - ends[pairs[1]]), kind="stable")].tolist():
            folds = one // 2 == other // 2 and strokes[one // 2].length < 4 * gap
            if one not in partners and other not in partners and not folds:
                partners[one], partners[other] = other, one
    return {end: other for end, other in partners.items() if other >= 0}


def _walk(strokes: Sequence[Stroke], partners: dict[int, int]) -> Iterator[tuple[Stroke, bool]]:
    """Yield each run of strokes as one, and whether it closes."""
    done: set[int] = set()
    for start in sorted(range(2 * len(strokes)), key=lambda end: end in partners):
        pieces: list[Piece] = []
        end: int | None = start
        while end is not None and end // 2 not in done:
            done.add(end // 2)
            pieces += (strokes[end // 2].reversed() if end % 2 else strokes[end // 2]).pieces
            end = partners.get(end ^ 1)
        if pieces:
            yield Stroke(tuple(_welded(pieces, closed=end is not None))), end is not None


def _welded(pieces: list[Piece], *, closed: bool) -> list[Piece]:
    """Close each gap by moving a straight side's end, so that it leaves no tiny side."""
    pieces = [Piece(piece.xy.copy(), piece.curved) for piece in pieces]
    for before, after in zip(pieces, pieces[1:] + pieces[:closed], strict=False):
        if before.curved and after.curved:  # Moving one point would put a kink in it.
            after.xy[:] += np.linspace(1, 0, len(after.xy))[:, None] * (before.xy[-1] - after.xy[0])
        elif before.curved or after.curved:
            before.xy[-1] = after.xy[0] = before.xy[-1] if before.curved else after.xy[0]
        else:
            before.xy[-1] = after.xy[0] = _corner(before.xy[-2:], after.xy[:2])
    return pieces


def _corner(before: Floats, after: Floats) -> Floats:
    """Return where two sides would meet, if that is near their ends, or else the point between these."""
    gap, ways = after[0] - before[1], np.column_stack([before[1] - before[0], after[0] - after[1]])
    if gap.any() and abs(np.linalg.det(ways)) > 0.3 * norm(ways.T).prod():
        return before[1] + np.linalg.solve(ways, gap)[0] * ways[:, 0]
    return before[1] + gap / 2


def with_crossings(found: list[Chain]) -> list[Chain]:
    """Return the chains, with open ones that overshoot or overlap taken as the one outline that they enclose."""
    loose = [chain.path for chain in found if not chain.closed]
    if len(loose) > _MOST_CROSSING or shapely.get_num_coordinates(loose).sum() > limits.VERTICES:
        return found
    areas = shapely.polygonize(shapely.get_parts(shapely.union_all(loose, grid_size=1e-6))).geoms
    if len(areas) != 1 or areas[0].length < 0.7 * shapely.union_all(loose).length:
        return found
    outline = Chain(shapely.get_coordinates(areas[0].exterior)[:-1], closed=True)
    return sorted([outline, *(chain for chain in found if chain.closed)], key=lambda chain: -chain.path.length)


def choose(found: list[Chain], *, closed: bool, near: Sequence[float] | None) -> Chain:
    """Return the only outline or the only line, or the one that passes nearest to a point."""
    if near is not None:
        nearest = [min(found, key=lambda chain: chain.path.distance(shapely.Point(near)))]
        if nearest[0].path.distance(shapely.Point(near)) > np.ptp(nearest[0].xy, axis=0).max():
            raise InputError(
                f"no line is near {spot(near)}, in metres. Check that, and the unit. It has {listed(found)}."
            )
        found = nearest
    fitting = [chain for chain in found if chain.closed == closed]
    if not fitting and closed:
        raise unclosed(found)
    if not fitting:
        raise InputError(f"a line is open, but it has {listed(found)}. Give it as an outline, or as a wall's path.")
    # A long line of the other kind may be the one that is meant, drawn with a slip.
    rivals = [chain for chain in found if chain.closed == closed or chain.path.length > fitting[0].path.length / 2]
    if len(rivals) > 1:
        raise InputError(
            f"it has {len(rivals)} lines: {listed(rivals)}. Add near = [x, y], a point on the one that you mean, "
            "or move the others to another layer."
        )
    return fitting[0]


def unclosed(found: list[Chain]) -> InputError:
    loose = [chain for chain in found if not chain.closed]
    return InputError(
        f"an outline is closed, but it has {listed(loose)}. Close it, with no line branching off, "
        'or add gap = "20 cm" to bridge gaps that wide.'
    )


def listed(found: list[Chain]) -> str:
    more = f"; and {len(found) - _LISTED} more" if len(found) > _LISTED else ""
    return "; ".join(map(str, found[:_LISTED])) + more
