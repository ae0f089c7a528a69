"""Whatever a project says of the ground's shape must be so in its mesh, or a change to it would pass without effect."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.barriers import Barrier
from drypit.model.features import Zone
from drypit.model.layout import Bore
from drypit.model.outside.body import Body
from drypit.model.patches import Patch
from drypit.model.shapes import Ints, norm
from drypit.model.site import Layer
from drypit.model.terrain import Terrain

_VOLUME = 0.04
"""The share by which flat faces may miss the volume of a round part."""
_SAME = 1e-3


def check_layers(top: float | None, layers: Sequence[Layer], terrain: Terrain) -> None:
    given = [("ground: top", top, terrain.logs[:, 0])]
    given += [
        (f'layers "{x.name}": thickness', x.thickness, -own)
        for x, own in zip(layers, np.diff(terrain.logs).T, strict=True)
    ]
    for key, value, found in given:
        if value is not None and np.abs(found - value).max() > _SAME:
            there = f"{found.min():g}" + (f" to {found.max():g}" if np.ptp(found) > _SAME else "")
            raise InputError(f"{key} is {value:g} m, but {there} m in the mesh. Check [mesh] unit, or remove the key.")


def check_wall(wall: Barrier, body: Body, cells: Ints, terrain: Terrain) -> None:
    along = np.linspace(0, wall.inner.length, 400)
    bounds = terrain.bounds(wall.inner.at(along))
    toes, lowest = np.maximum(wall.toe_at(along), bounds[:, -1]), body.extents[0][cells, -1].min()
    volume, wanted = body.volume(cells), wall.footprint.area * (bounds[:, 0] - toes).mean()
    gaps = wall.gaps(body.in_plan(body.centres[cells]))
    with naming(wall.label):
        if abs(toes.min() - lowest) > _SAME + np.ptp(toes) / 20:
            raise InputError(f"its toe is at {toes.min():g} m, but at {lowest:g} m in the mesh. Make them agree.")
        if gaps.max() > wall.thickness / 4:
            raise InputError(
                f"its cell at {body.shown(body.centres[cells[gaps.argmax()]])} is {gaps.max():.3g} m from where the "
                "project puts it. Make them agree, follow a curve with smaller cells, or make the wall a zone."
            )
        if abs(volume / wanted - 1) > _VOLUME + (0 if terrain.flat else 0.06):
            raise InputError(
                f"its cells take up {volume:.4g} m3, but its thickness and its line make {wanted:.4g} m3. "
                "Make them agree, or make the wall a zone, which may have any shape."
            )


def as_prism(zone: Zone, body: Body, cells: Ints) -> Zone:
    """Return a zone with the outline and the span of the upright prism round its cells."""
    low, high = body.extents[0][cells].min(axis=0), body.extents[1][cells].max(axis=0)
    area = body.shadow(np.isin(body.faces.cells, cells) & ~np.isin(body.faces.beyond, cells))
    corners = shapely.get_coordinates(area.exterior.simplify(limits.SNAP / 5)) + body.origin
    return zone.model_copy(update={"outline": tuple(map(tuple, corners.tolist())), "span": (high[-1], low[-1])})


def fills(patch: Patch, body: Body, cells: Ints, terrain: Terrain, walls: Sequence[Barrier]) -> bool:
    """Return whether these cells are what a zone's outline, span and layer describe, less any wall through it."""
    left, bottom, right, top = patch.area.bounds
    shares = (np.arange(1, 4001)[:, None] * [0.7548776662, 0.5698402910]) % 1
    xy = [left, bottom] + shares * [right - left, top - bottom]
    xy = xy[shapely.contains_xy(patch.area, *xy.T)]
    bounds = terrain.bounds(xy)[:, [0, -1] if patch.layer is None else [patch.layer, patch.layer + 1]]
    upper, lower = bounds.clip(patch.bottom, patch.top).T
    for wall in walls:
        upper = np.where(wall.gaps(xy) < 0, np.clip(wall.toe_at(wall.inner.chainage(xy)), lower, upper), upper)
    centres, wanted = body.centres[cells], patch.area.area * (upper - lower).sum() / max(len(xy), 1)
    within = shapely.dwithin(patch.area, shapely.points(body.in_plan(centres)), limits.SNAP)
    within &= (centres[:, -1] < patch.top) & (centres[:, -1] > patch.bottom)
    return bool(within.all() and abs(body.volume(cells) - wanted) < _VOLUME * wanted)


def check_bore(bore: Bore, body: Body, *, anywhere: bool) -> None:
    """Refuse a screen that leaves the ground, or that follows no line of nodes among cells much wider than itself."""
    z = bore.bottom + (bore.top - bore.bottom) * (np.arange(24) + math.sqrt(0.2)) / 24
    face = body.own(np.column_stack([np.tile(np.add(bore.xy, [bore.radius, 0]), (len(z), 1)), z]))
    x, y = (bore.xy + body.origin).round(3) + 0.0
    where = f"{bore.name} at ({x:.10g}, {y:.10g})"
    if (gaps := body.find(face).gaps).max() > 0.02 * bore.radius:
        raise InputError(
            f"the screen of {where} is outside the mesh at z = {z[gaps.argmax()]:.3g} m. "
            "Move it, check [mesh] unit, or give it the radius of the hole in the mesh."
        )
    if anywhere or body.dimension == 2:
        return
    for number, _, rows in body.among(body.find(np.column_stack([np.tile(bore.xy, (len(z), 1)), z])).cells):
        corners = body.points[body.blocks[number].corners[rows]]
        distances = norm(corners - np.append(bore.xy, 0))
        off = ((distances < 1.02 * bore.radius).sum(axis=1) < 2) & (distances.max(axis=1) > 5 * bore.radius)
        if off.any():
            nearest = corners[off][0, distances[off][0].argmin()]
            raise InputError(
                f"the screen of {where} is not on a line of nodes; a near node is at {body.shown(nearest)}. "
                'Move it, embed its line in the mesh, or let wells stand within cells: [mesh] wells = "anywhere".'
            )
