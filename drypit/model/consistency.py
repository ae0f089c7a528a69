"""Rules that tie the parts of a site together. Each breach is refused by name."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.layout import Barrier, Bore, Layout
from drypit.model.shapes import norm

_BEYOND = "the radius of influence ({:g} m round the pit's centroid, or the origin without a pit)"


def check_names(table: str, names: Iterable[str]) -> None:
    """Refuse a name that stands for two things."""
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f'{table} "{name}": the name is used {count} times. Give each its own.')


def check_layout(site: Layout) -> None:
    """Refuse parts that lie outside the ground or in each other's way."""
    beyond = _BEYOND.format(site.radius)
    if site.pit is not None and site.pit.reach >= site.radius:
        raise InputError(f"pit: it reaches beyond {beyond}. Increase radius_of_influence.")
    for wall in site.walls:
        with naming(wall.label):
            _check_wall(site, wall, beyond)
    for first, second in combinations(site.with_pit_edge().walls, 2):
        if first.footprint.distance(second.footprint) < limits.CLEARANCE:
            raise InputError(f"{second.label}: it overlaps or touches {first.label}. Remove one, or move them apart.")
    for bore in site.bores:
        with naming(f'wells "{bore.well.name}"'):
            _check_bore(site, bore, beyond)
    _check_spacing(site)
    top, base = site.strata.bounds[[0, -1]]
    for name, point in site.points.items():
        if norm(point) > site.radius + limits.TOLERANCE:
            raise InputError(f'points "{name}": it lies beyond {beyond}. Move it, or increase radius_of_influence.')
        if not base - limits.TOLERANCE <= point[2] <= top + limits.TOLERANCE:
            raise InputError(
                f'points "{name}": z = {point[2]:g} m is outside the ground ({top:g} to {base:g} m). '
                "Give an elevation, not a depth."
            )


def _check_wall(site: Layout, wall: Barrier, beyond: str) -> None:
    top, base = site.strata.bounds[[0, -1]]
    if wall.toe >= top:
        raise InputError(f"toe {wall.toe:g} m is not below the top of the ground ({top:g} m). Give an elevation.")
    if wall.toe < base:
        raise InputError(f"toe {wall.toe:g} m is below the base of the ground ({base:g} m). Raise it, or add a layer.")
    if wall.outer.reach > 0.999 * site.radius - limits.CLEARANCE:
        raise InputError(f"it reaches {beyond}. Increase radius_of_influence.")
    if wall.k == 0 and wall.toe == base:
        raise InputError(
            "with k = 0 down to the base it makes a sealed box, in which pumping has no steady state. "
            "Give it its real conductivity, or add the layer below."
        )


def _check_bore(site: Layout, bore: Bore, beyond: str) -> None:
    top, base = site.strata.bounds[[0, -1]]
    if bore.top > top:
        raise InputError(
            f"screen top {bore.top:g} m is above the top of the ground ({top:g} m). Lower it: screens are elevations."
        )
    if bore.bottom < base:
        raise InputError(
            f"screen bottom {bore.bottom:g} m is below the base of the ground ({base:g} m). Raise it, or add a layer."
        )
    if norm(bore.xy) + bore.radius > 0.999 * site.radius - limits.CLEARANCE:
        raise InputError(f"{_where(site, bore)} reaches {beyond}. Move it, or increase radius_of_influence.")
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
