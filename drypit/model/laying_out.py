"""From a project to its layout."""

import math
from typing import TYPE_CHECKING

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.model.barriers import barrier
from drypit.model.domain import Domain, domain_of
from drypit.model.layout import Bore, Layout
from drypit.model.patches import Setting
from drypit.model.shapes import Circle, Floats, Polygon, Shape, on_circle, snap
from drypit.model.site import Well
from drypit.model.strata import Strata
from drypit.model.terrain import Terrain, terrain_of

if TYPE_CHECKING:
    from drypit.model.project import Project

_THINNEST = 1e-3
"""The thickness that the typical column gives a layer that has pinched out."""


def lay_out(project: "Project") -> Layout:
    """Return the layout of a project."""
    ground, pit = project.ground, project.pit
    origin, outline = _origin(project)
    outside = None
    if project.mesh.file is not None:
        from drypit.model.outside.fitting import completed, fitted

        outside = fitted(project, origin)
    terrain = outside.terrain if outside else terrain_of(ground.top, project.layers, project.boreholes, origin)
    places = [_places(well, origin) for well in project.wells]
    heart = _heart(outline, places)
    strata = _typical(project, terrain, heart)
    domain = outside.domain if outside else _domain(project, origin, heart[0])
    walls = [barrier(wall, number, origin, outline, strata, terrain) for number, wall in enumerate(project.walls, 1)]
    setting = Setting(origin, domain, strata, outline, walls)
    bores = [x for well, xy in zip(project.wells, places, strict=True) for x in _bores(well, xy, strata, terrain)]
    points = {point.name: np.array([*snap(point.at[:2] - origin), point.at[2]]) for point in project.points}
    if outside is None:
        patches = tuple(map(setting.patch, project.zones))
    else:
        outside, patches = completed(outside, project.mesh, setting, bores, points)
    return Layout(
        origin=origin,
        domain=domain,
        water_level=ground.water_level,
        strata=strata,
        terrain=terrain,
        pit=outline,
        walls=tuple(sorted(walls, key=lambda wall: -wall.inner.area)),
        bores=tuple(bores),
        points=points,
        mesh=project.mesh,
        ground=ground,
        layers=project.layers,
        surfaces=project.surfaces,
        times=None if project.time is None else np.unique(project.time.report),
        formation_level=None if pit is None or pit.formation_level is None else strata.elevation(pit.formation_level),
        patches=patches,
        waters=tuple(map(setting.water, project.rivers)),
        trenches=tuple(map(setting.trench, project.drains)),
        outside=outside,
    )


def _domain(project: "Project", origin: Floats, kept: Floats) -> Domain:
    for boundary in (boundary for boundary in project.boundaries if boundary.line is None):
        raise InputError(f'boundaries "{boundary.name}": "line" is missing. Add it: [[x, y], [x, y], ...].')
    return domain_of(project.ground, project.boundaries, origin, kept)


def _origin(project: "Project") -> tuple[Floats, Shape | None]:
    """Return the pit's centroid and its outline. Without a pit, the origin is the centroid of the ground's outline."""
    pit = project.pit
    if pit is None and project.ground.outline is not None:
        with naming("ground: outline"):
            return Polygon.tidy(project.ground.outline).centroid, None
    if pit is None and project.mesh.file is not None:
        return project.mesh._middle(), None
    if pit is None or pit.outline is None:
        return np.zeros(2), Circle(pit.radius) if pit and pit.radius else None
    with naming("pit: outline"):
        polygon = Polygon.tidy(pit.outline)
    return polygon.centroid, Polygon(snap(polygon.corners - polygon.centroid))


def _heart(pit: Shape | None, places: list[Floats]) -> Floats:
    """Return points that stand for the works: in the pit, or else the wells, or else the origin."""
    if pit is None:
        return np.vstack(places) if places else np.zeros((1, 2))
    return np.vstack([shapely.get_coordinates(shapely.Polygon(pit.corners).point_on_surface()), pit.around(24)])


def _typical(project: "Project", terrain: Terrain, heart: Floats) -> Strata:
    layers, bounds = project.layers, terrain.logs[0]
    if not terrain.flat:
        bounds = terrain.bounds(heart).mean(axis=0)
        bounds = snap(bounds[0] - np.append(0, np.cumsum(np.maximum(-np.diff(bounds), _THINNEST))))
    return Strata(
        names=tuple(layer.name for layer in layers),
        bounds=bounds,
        k=np.array([layer.k for layer in layers]),
        kv=np.array([layer.kv for layer in layers]),
        water_levels=np.array([project.ground.water_level if x.water_level is None else x.water_level for x in layers]),
    )


def _places(well: Well, origin: Floats) -> Floats:
    if well.ring is None:
        return snap(np.array(well.at) - origin)
    return on_circle(well.ring.radius, np.linspace(0, 2 * math.pi, well.ring.count, endpoint=False))


def _bores(well: Well, places: Floats, strata: Strata, terrain: Terrain) -> list[Bore]:
    """In sloping ground, wells of one kind start from different levels, so a screen stops at the top of the ground."""
    top, bottom = map(strata.elevation, well.screen)
    names = [f"{well.name}-{number}" for number in range(1, len(places) + 1)]
    names = [well.name] if well.ring is None and len(places) == 1 else names
    tops = np.full(len(places), top) if terrain.flat else np.minimum(terrain.bounds(places)[:, 0], top)
    return [Bore(name, xy, top, bottom, well) for name, xy, top in zip(names, places, tops.tolist(), strict=True)]
