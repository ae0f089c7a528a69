"""Where an open wall or drain ends on another, or on the edge of the ground."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np
import shapely
from shapely.ops import substring

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.barriers import Barrier
from drypit.model.domain import Domain
from drypit.model.shapes import Face, Floats, Line, norm

_STANDOFF = 0.7
"""How many of its own thicknesses from its host a wall gives way to the seal."""
_FACING = 0.35
"""The cosine of the sharpest bend at which two walls meet end to end."""
_GRAZES = "it runs along {}. End it where the two first meet, at an angle of 15° or more."
_EDGE = "the edge of the ground"


@dataclass(frozen=True, eq=False)
class Joint:
    """One end of a wall, from the chainage `at` on, is a seal that reaches to its host."""

    host: Barrier | None
    """None is the edge of the ground."""
    outside: bool
    """Whether it lands on the host's outer face."""
    at: float
    starts: Floats
    """Where the seal leaves the wall's inner and outer faces."""
    landings: Floats
    """Where those reach the host."""
    butt: int | None = None
    """The end of an open host that it meets end to end: 0 or 1."""

    @property
    def seal(self) -> shapely.Geometry:
        return shapely.MultiPoint([*self.starts, *self.landings]).convex_hull


@dataclass(frozen=True, eq=False)
class Run:
    """A wall, and the joints at its start and its end. A closed wall, or a free end, has none."""

    wall: Barrier
    ends: tuple[Joint | None, Joint | None] = (None, None)
    butted: tuple[bool, bool] = (False, False)
    """Whether another wall carries on from each end."""

    @property
    def joints(self) -> list[Joint]:
        return [joint for joint in self.ends if joint]

    @property
    def span(self) -> tuple[float, float]:
        """The chainages between which it stands clear of its hosts."""
        first, last = self.ends
        return first.at if first else 0.0, last.at if last else self.wall.inner.length

    @cached_property
    def body(self) -> shapely.Geometry:
        """Its footprint over that span."""
        if not self.joints:
            return self.wall.footprint
        wall = self.wall
        across = wall.outer.chainage(_across(wall, np.array(self.span))[:, 1])
        assert isinstance(wall.inner, Line) and isinstance(wall.outer, Line)
        inner, outer = substring(wall.inner.path, *self.span), substring(wall.outer.path, *across)
        return shapely.make_valid(shapely.Polygon([*outer.coords, *inner.coords[::-1]]))

    def seen_from(self, other: Barrier | None) -> shapely.Geometry:
        """Return what another wall, or the edge of the ground, must keep clear of."""
        seals = [joint.seal for joint in self.joints if joint.host is not other]
        return shapely.union_all([self.body, *seals]) if seals else self.body


def runs(walls: Sequence[Barrier], domain: Domain) -> list[Run]:
    """Return each wall with its joints. An end within `limits.SNAP` of a wall or of the edge is joined to it."""
    found: list[Run] = []
    walls = _round_corners(walls)
    for wall in walls:
        with naming(wall.label):
            found.append(Run(wall) if wall.closed else _run(wall, walls, found, domain))
    return found


def _round_corners(walls: Sequence[Barrier]) -> list[Barrier]:
    """Two walls outside a corner of the pit touch only at that point. Carry the thicker on, for the other to end on."""
    walls = list(walls)
    open_walls = sorted(
        (j for j, x in enumerate(walls) if x.stands and not x.closed), key=lambda j: -walls[j].thickness
    )
    for (thick, thin), (end, theirs) in product(combinations(open_walls, 2), ((0, 1), (1, 0))):
        own, cap = _cap(walls[thick], end), _cap(walls[thin], theirs)
        ahead = onward(own, end)
        facing = -ahead @ onward(cap, theirs)
        if norm(own[0] - cap[0]) < limits.SNAP and -0.9 < facing <= _FACING and (cap[1] - cap[0]) @ ahead > 0:
            by = (cap[0] - own[0]) @ ahead + walls[thin].thickness / math.sqrt(1 - facing**2)
            walls[thick] = walls[thick].lengthened(end, max(float(by), 0.0))
    return walls


def _run(wall: Barrier, walls: Sequence[Barrier], earlier: Sequence[Run], domain: Domain) -> Run:
    within = _within(wall, domain)
    butts = [joint.butt for run in earlier for joint in run.joints if joint.host is wall]
    butted = 0 in butts, 1 in butts
    first, last = (
        None if butted[end] else next(_joints(wall, end, within, walls, earlier, domain), None) for end in (0, 1)
    )
    run = Run(wall, (first, last), butted)
    if run.joints and np.diff(run.span)[0] < wall.thickness / 2:
        raise InputError("it is too short to stand clear of what it ends on. Lengthen it, or leave it out.")
    return run


def _within(wall: Barrier, domain: Domain) -> tuple[float, float]:
    """Return the chainages between which a wall is in the ground."""
    assert isinstance(wall.inner, Line)
    middle = shapely.LineString((wall.inner.corners + wall.outer.corners) / 2)
    parts = shapely.get_parts(middle & shapely.Polygon(domain.shape.corners))
    parts = shapely.get_parts(shapely.line_merge(shapely.MultiLineString([x for x in parts if x.length > 0])))
    if len(parts) != 1:
        raise InputError(
            "it leaves the ground and comes back, or follows its edge. Enter each part within the ground by itself."
            if len(parts)
            else "it lies outside the ground. Move it, or make the ground larger."
        )
    start, end = np.sort(wall.inner.chainage(shapely.get_coordinates(parts[0])[[0, -1]])).tolist()
    return start, end


def _joints(
    wall: Barrier,
    end: int,
    within: tuple[float, float],
    walls: Sequence[Barrier],
    earlier: Sequence[Run],
    domain: Domain,
) -> Iterator[Joint]:
    """Yield the joints that one end could make, the best first."""
    corners, thickness = _cap(wall, end), wall.thickness
    cap = shapely.LineString(corners)
    if domain.clearance(corners).min() < limits.SNAP:
        at = _standoff(wall, end, within, 0.0, lambda xy: domain.clearance(xy).min(axis=1), _EDGE)
        yield from _joint(wall, end, at, None, domain.shape)
    # At a corner of two open walls, only the first ends on the other.
    taken = [
        run.wall
        for run in earlier
        if any(x.host is wall and x.seal.distance(cap) < limits.SNAP + thickness for x in run.joints)
    ]
    for host in (x for x in walls if x is not wall and x not in taken and x.footprint.distance(cap) < limits.SNAP):
        if not host.closed and all(run.wall is not host for run in earlier):
            yield from _end_to_end(wall, end, host)

        def gaps(xy: Floats, host: Barrier = host) -> Floats:
            return np.asarray(shapely.distance(host.footprint, shapely.linestrings(xy)))

        at = _standoff(wall, end, within, host.thickness, gaps, host.label)
        start = _across(wall, np.array([at]))[0].mean(axis=0)
        yield from _joint(wall, end, at, host, min(host.inner, host.outer, key=lambda face: abs(face.distance(start))))


def _cap(wall: Barrier, end: int) -> Floats:
    return np.array([wall.inner.corners[-end], wall.outer.corners[-end]])


def onward(cap: Floats, end: int) -> Floats:
    """Return the direction out of a wall through a line across it, from the inner face to the outer."""
    across = cap[1] - cap[0]
    return np.asarray(across[::-1] * [-1, 1] * (2 * end - 1) / norm(across))


def _end_to_end(wall: Barrier, end: int, host: Barrier) -> Iterator[Joint]:
    """Yield the joint with an end of the host that faces this one."""
    own, thickest = _cap(wall, end), max(wall.thickness, host.thickness)
    for theirs in (0, 1):
        cap = _cap(host, theirs)
        facing = -onward(own, end) @ onward(cap, theirs)
        if facing > _FACING and shapely.distance(*shapely.linestrings([own, cap])) < limits.SNAP + thickest:
            back = ((own[:, None] - cap) @ onward(own, end)).max() + _STANDOFF * thickest
            back = max(back, (_STANDOFF * thickest / 2 + ((cap[0] - own) @ onward(cap, theirs)).max()) / facing, 0)
            at = wall.inner.length - back if end else back
            yield Joint(host, False, at, _across(wall, np.array([at]))[0], cap[:: -1 if end == theirs else 1], theirs)


def _standoff(
    wall: Barrier, end: int, within: tuple[float, float], depth: float, gaps: Callable[[Floats], Floats], host: str
) -> float:
    """Return the chainage nearest to an end from which the wall stands clear of a host `depth` thick."""
    reach = min(4 * (depth + limits.SNAP) + 8 * wall.thickness, (within[1] - within[0]) / 2)
    along = within[end] + (1 - 2 * end) * np.arange(0, reach, wall.thickness / 8)
    near = np.flatnonzero(gaps(_across(wall, along)) < _STANDOFF * wall.thickness)
    if len(near) and near[-1] == len(along) - 1:
        raise InputError(_GRAZES.format(host))
    return float(along[near[-1] + 1 if len(near) else 0])


def _across(wall: Barrier, chainages: Floats) -> Floats:
    """Return the points of the inner and the outer face at each chainage."""
    inner = wall.inner.at(chainages)
    return np.stack([inner, wall.outer.at(wall.outer.chainage(inner))], axis=1)


def _joint(wall: Barrier, end: int, at: float, host: Barrier | None, face: Face) -> Iterator[Joint]:
    """Carry each face straight on to the host's. One that passes a corner of that turns to the nearest point."""
    starts = _across(wall, np.array([at]))[0]
    ahead = onward(starts, end) * (8 * wall.thickness + 4 * limits.SNAP)
    path = shapely.LineString(face.corners) if isinstance(face, Line) else shapely.LinearRing(face.corners)
    hits = [shapely.LineString([start, start + ahead]) & path for start in starts]
    lines = shapely.shortest_line([path if hit.is_empty else hit for hit in hits], shapely.points(starts))
    landings = face.at(face.chainage(shapely.get_coordinates(lines)[::2]))
    if norm(landings[1] - landings[0]) < 0.2 * wall.thickness:
        if host is not None and not host.closed:
            return  # It only touches the host's end, which may yet land on it.
        # It points at a sharp corner, and takes hold on either side of that.
        middle, sides = face.chainage(landings[:1]), wall.thickness / 2 * np.array([-1, 1])
        landings = face.at((middle + sides) % face.length)
        landings = landings if (landings[1] - landings[0]) @ (starts[1] - starts[0]) > 0 else landings[::-1]
    if shapely.intersects(*shapely.linestrings(np.stack([starts, landings], axis=1))):
        raise InputError(_GRAZES.format(_EDGE if host is None else host.label))
    yield Joint(host, host is not None and face is host.outer, at, starts, landings)
