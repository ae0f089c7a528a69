"""Longitude and latitude: recognising them, and projecting them onto the grid that a project names."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from drypit.errors import InputError
from drypit.model.shapes import Floats

DEGREES = "OGC:CRS84"
_DISTORTION = 2e-3
"""The most by which a grid may stretch lengths. UTM reaches half of it."""


def look_like_degrees(xy: Floats) -> bool:
    """Return whether the points are in the range of degrees, and too close together to be a site in metres.

    >>> look_like_degrees(np.array([[139.76, 35.68], [139.77, 35.69]])), look_like_degrees(np.array([[0, 0], [60, 40]]))
    (True, False)
    """
    extent, reach = np.ptp(xy, axis=0).max(), np.abs(xy).max(axis=0)
    return bool(reach.max() <= 180 and reach.min() <= 90 and extent < max(0.5, reach.max() / 100))


def projected(xy: Floats, source: str, target: str | None) -> Floats:
    """Return metres east and north on the `target` grid, or on the source's own if it is one."""
    with _offline() as pyproj:
        given = _system(pyproj, source)
        if given.is_geographic and (np.abs(xy) > [360, 90]).any():
            raise InputError('a longitude or latitude is out of range. Put longitude first, or add unit = "m".')
        degrees = np.column_stack(pyproj.Transformer.from_crs(given, DEGREES, always_xy=True).transform(*xy.T))
        if not np.isfinite(degrees).all():
            raise InputError(f'its coordinates are not those of "{source}", which it declares. Export it again.')
        middle = np.median(degrees, axis=0)
        if target is None and given.is_geographic:
            raise InputError(
                f"it seems to be in longitude and latitude. Name the grid of the project's coordinates, {_grids(pyproj, middle)}. "
                'If these are metres, add unit = "m".'
            )
        grid = given if target is None else _system(pyproj, target)
        _check_grid(pyproj, grid, middle)
        if grid is not given:
            xy = np.column_stack(pyproj.Transformer.from_crs(given, grid, always_xy=True).transform(*xy.T))
        return xy * float(grid.axis_info[0].unit_conversion_factor)


@contextmanager
def _offline() -> Iterator[Any]:
    import pyproj

    was = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield pyproj
    except pyproj.exceptions.ProjError:
        raise InputError("its coordinates cannot be projected onto that crs. Export it in metres.") from None
    finally:
        pyproj.network.set_network_enabled(was)


def _system(pyproj: Any, name: str) -> Any:
    try:
        return pyproj.CRS.from_user_input(int(name) if name.isdecimal() else name)
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(f'the crs "{name[:60]}" is unknown. Give its code, like crs = "EPSG:6677".') from None


def _check_grid(pyproj: Any, grid: Any, middle: Floats) -> None:
    """Refuse a grid on which a metre is not a metre at the site, such as a web map's or another zone's."""
    remedy = f"Name the grid of the project's coordinates, {_grids(pyproj, middle)}."
    if not grid.is_projected:
        raise InputError(f'"{grid.name}" is not a grid in metres. {remedy}')
    lons, lats, _ = pyproj.Geod(ellps="WGS84").fwd([middle[0]] * 3, [middle[1]] * 3, [0, 0, 90], [0, 100, 100])
    xy = np.column_stack(pyproj.Transformer.from_crs(DEGREES, grid, always_xy=True).transform(lons, lats))
    if not np.isfinite(xy).all():
        raise InputError(f'"{grid.name}" does not reach the site. {remedy}')
    stretch = np.abs(np.hypot(*(xy[1:] - xy[0]).T) * grid.axis_info[0].unit_conversion_factor / 100 - 1).max()
    if stretch > _DISTORTION:
        raise InputError(f'"{grid.name}" distorts lengths at the site by {100 * stretch:.1f} %. {remedy}')


def _grids(pyproj: Any, middle: Floats) -> str:
    """Suggest the site's UTM zone and, in Japan, the plane rectangular systems that take it in."""
    lon, lat = middle.tolist()
    zone = int((lon + 180) % 360 // 6) + 1
    found = [f'crs = "EPSG:{(32600 if lat >= 0 else 32700) + zone}" (UTM zone {zone})']
    for code in range(6669, 6688) if 122 < lon < 155 and 17 < lat < 46 else ():
        grid = pyproj.CRS.from_epsg(code)
        west, south, east, north = grid.area_of_use.bounds
        if west <= lon <= east and south <= lat <= north:
            found.append(f'"EPSG:{code}" ({grid.name.partition("/ ")[2]})')
    return "such as " + " or ".join(found)
