"""Rules that tie the parts of a site together. Each breach is refused by name."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.barriers import Barrier
from drypit.model.joints import Run, runs
from drypit.model.layout import Bore, Layout
from drypit.model.shapes import TOUCHES_ITSELF

_BEYOND = "the radius of influence ({:g} m round the pit's centroid, or the origin without a pit)"


def check_names(table: str, names: Iterable[str]) -> None:
    """Refuse a name that stands for two things."""
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f'{table} "{name}": the name is used {count} times. Give each its own.')


def check_layout(site: Layout) -> None:
    """Refuse parts that lie outside the ground or in each other's way."""
    beyond, remedy = _BEYOND.format(site.radius), "increase radius_of_influence"
    if not site.round:
        beyond, remedy = "the edge of the ground", "make the ground larger"
    if site.pit is not None and site.domain.clearance(site.pit.around(200)).min() <= 0:
        raise InputError(f"pit: it reaches beyond {beyond}. {remedy.capitalize()}.")
    for wall in (wall for wall in site.walls if wall.stands):
        with naming(wall.label):
            _check_toe(site, wall)
    walls = runs(site.with_pit_edge().walls, site.domain)
    for run in (run for run in walls if run.wall is not site.pit_edge):
        with naming(run.wall.label):
            if _reaches_edge(site, run):
                raise InputError(f"it reaches {beyond}. {remedy.capitalize()}.")
            _check_open(run, walls)
    for first, second in combinations(walls, 2):
        _check_apart(site, first, second)
    for bore, clearance in zip(site.bores, site.domain.clearance(site.bore_xy), strict=True):
        with naming(f'wells "{bore.well.name}"'):
            if clearance - bore.radius < _margin(site):
                raise InputError(f"{_where(site, bore)} reaches {beyond}. Move it, or {remedy}.")
            _check_bore(site, bore)
    _check_spacing(site)
    for name, point in site.points.items():
        if site.domain.clearance(point[:2]) < -limits.TOLERANCE:
            raise InputError(f'points "{name}": it lies beyond {beyond}. Move it, or {remedy}.')
        top, base = site.terrain.bounds(point[:2])[[0, -1]]
        if not base - limits.TOLERANCE <= point[2] <= top + limits.TOLERANCE:
            raise InputError(
                f'points "{name}": z = {point[2]:g} m is outside the ground ({top:g} to {base:g} m). '
                "Give an elevation, not a depth."
            )


def _margin(site: Layout) -> float:
    return limits.CLEARANCE + (0.001 * site.radius if site.round else 0)


def _reaches_edge(site: Layout, run: Run) -> bool:
    """Return whether a wall comes to the edge of the ground other than by an end."""
    body = run.seen_from(None)
    if site.round and run.wall.closed:
        return bool(site.domain.clearance(run.wall.outer.corners).min() < _margin(site))
    least = min(limits.CLEARANCE, run.wall.thickness / 4) if run.joints else limits.CLEARANCE
    if site.round:
        return bool(site.domain.clearance(shapely.get_coordinates(body)).min() < least)
    ground = shapely.Polygon(site.domain.shape.corners)
    return not ground.contains(body) or ground.exterior.distance(body) < least


def _check_open(run: Run, walls: Iterable[Run]) -> None:
    wall = run.wall
    if wall.closed:
        return
    if not wall.footprint.is_valid or wall.footprint.buffer(limits.CLEARANCE / 2).interiors:
        raise InputError(TOUCHES_ITSELF)
    for end, joint in ((end, joint) for end, joint in enumerate(run.ends) if joint):
        host = "the edge of the ground" if joint.host is None else joint.host.label
        for defect in (x for x in wall.stretches if x.span is not None):
            if defect.start + defect.length > joint.at if end else defect.start < joint.at:
                raise InputError(
                    f"{defect.label}: it lies in the joint with {host}. "
                    f"Move it along, to at least {2 * wall.thickness:g} m from there."
                )
        for other in (x for x in walls if x.wall is joint.host and x.joints):
            if shapely.distance(other.body, shapely.points(joint.landings)).max() > 1e-4:
                raise InputError(f"it ends on {host} just where that ends on something else. Move one of the joints.")


def _check_apart(site: Layout, first: Run, second: Run) -> None:
    joined = any(x.host is other.wall for one, other in ((first, second), (second, first)) for x in one.joints)
    thinnest = min(first.wall.thickness, second.wall.thickness)
    least = min(limits.CLEARANCE, thinnest / 4) if joined else limits.CLEARANCE
    if first.seen_from(second.wall).distance(second.seen_from(first.wall)) >= least:
        return
    for edge, other in ((first, second), (second, first)):
        if site.pit_edge is not None and edge.wall.inner is site.pit:
            raise InputError(
                f"{other.wall.label}: it crosses the pit's edge, or touches a part of it. Move it clear, or part it there "
                "into open lines. Those along the edge must be equally thick and not overlap, and only one may have a sloping toe."
            )
    raise InputError(
        f"{second.wall.label}: it overlaps or touches {first.wall.label}. Remove one, or move them apart. "
        "Where they should meet, give one as an open line that ends on the other, with no third at that point."
    )


def _check_toe(site: Layout, wall: Barrier) -> None:
    """Where the base slopes, a toe below it stands for a wall that is keyed into it."""
    toes, bounds = wall.toe_at(wall.samples), site.terrain.bounds(wall.inner.at(wall.samples))
    worst = int(np.argmax(toes - bounds[:, 0]))
    if toes[worst] >= bounds[worst, 0]:
        raise InputError(
            f"toe {toes[worst]:g} m is not below the top of the ground ({bounds[worst, 0]:g} m). Give an elevation."
        )
    if site.terrain.flat and toes.min() < bounds[0, -1]:
        raise InputError(
            f"toe {toes.min():g} m is below the base of the ground ({bounds[0, -1]:g} m). Raise it, or add a layer."
        )
    if wall.k == 0 and wall.closed and (toes <= bounds[:, -1]).all() and not any(x.span or x.k for x in wall.stretches):
        raise InputError(
            "with k = 0 down to the base it makes a sealed box, in which pumping has no steady state. "
            "Give it its real conductivity, or add the layer below."
        )


def _check_bore(site: Layout, bore: Bore) -> None:
    top, base = site.terrain.bounds(bore.xy)[[0, -1]]
    there = "" if site.terrain.flat else f" at {bore.name}"
    if bore.top > top + limits.TOLERANCE or bore.bottom > top - 1e-3:
        raise InputError(
            f"screen top {bore.well.screen[0]:g} m is above the top of the ground ({top:g} m{there}). "
            "Lower it: screens are elevations."
        )
    if bore.bottom < base - limits.TOLERANCE:
        raise InputError(
            f"screen bottom {bore.bottom:g} m is below the base of the ground ({base:g} m{there}). "
            "Raise it, or add a layer."
        )
    level = bore.well.level if bore.well.drawdown is None else site.highest_level(bore) - bore.well.drawdown
    level = bore.well.lowest_level if level is None else level
    if bore.well.slug is not None:
        level = site.highest_level(bore) + bore.well.slug
    if level is not None and level < bore.bottom - limits.TOLERANCE:
        raise InputError(
            f"its water level, {level:g} m, is below the bottom of its screen ({bore.bottom:g} m). "
            "Ask for less drawdown, or deepen the screen."
        )


def _check_spacing(site: Layout) -> None:
    for first, second in np.argwhere(site.bore_gaps < limits.CLEARANCE)[:1]:
        one, other = site.bores[first], site.bores[second]
        raise InputError(f'wells "{one.well.name}": {_where(site, one)} overlaps {other.name}. Move them apart.')
    for wall in site.with_pit_edge().walls:
        for index in np.flatnonzero(site.wall_gaps(wall) < limits.CLEARANCE)[:1]:
            bore = site.bores[index]
            raise InputError(
                f'wells "{bore.well.name}": {_where(site, bore)} cuts or touches {wall.label}. Move it clear.'
            )


def _where(site: Layout, bore: Bore) -> str:
    x, y = (bore.xy + site.origin).round(3) + 0.0
    return f"{bore.name} at ({x:.10g}, {y:.10g})"
