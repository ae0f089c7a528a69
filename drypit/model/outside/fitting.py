"""A project fitted to its mesh: what each cell is made of, and what lies beyond each face."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.language import Text
from drypit.model import units
from drypit.model.barriers import Barrier
from drypit.model.complaints import unknown
from drypit.model.domain import Domain
from drypit.model.features import Boundary, Zone
from drypit.model.layout import Bore
from drypit.model.meshing import Mesh
from drypit.model.outside import agreement
from drypit.model.outside.body import Body
from drypit.model.outside.columns import Drilled, drilled
from drypit.model.outside.edges import NATURAL, UNNAMED, check_extent, edges_of, shape_of
from drypit.model.outside.grid import Grid
from drypit.model.outside.groups import Item, regions_of
from drypit.model.outside.soundness import check_body, check_joints
from drypit.model.patches import Patch, Setting
from drypit.model.shapes import Floats, Ints, norm

if TYPE_CHECKING:
    from drypit.model.project import Project


@dataclass(frozen=True, eq=False)
class Outside:
    """`regions` numbers each cell through the layers, the zones and the walls, each in the project's order."""

    body: Body
    regions: Ints
    layers: Ints
    """The layer of each cell, or the one that its zone or wall stands in."""
    edges: Ints
    """For each face, the index of its boundary, `NATURAL` or `UNNAMED`."""
    terrain: Drilled
    domain: Domain
    zones: tuple[Zone, ...]
    walls: tuple[Barrier, ...] = ()
    notes: tuple[Text, ...] = ()

    @property
    def first_wall(self) -> int:
        """The region of the first wall."""
        return self.terrain.logs.shape[1] - 1 + len(self.zones)


def fitted(project: "Project", origin: Floats) -> Outside:
    """Return the mesh's side of a project. `completed` adds what depends on the layout."""
    mesh, ground = project.mesh, project.ground
    assert mesh.file is not None
    _check_features(project, mesh.file)
    items = [(table, x.name or "wall") for table in ("layers", "zones", "walls") for x in getattr(project, table)]
    names = [name for _, name in items]
    for table, name in items:
        if names.count(name) > 1:
            raise InputError(f'{table} "{name}": the name stands for two regions of the mesh. Give each its own.')
    names += [boundary.name for boundary in project.boundaries]
    for name in (name for name, _ in mesh.groups if name not in names):
        raise InputError(f"mesh: groups: {unknown('layer, zone, wall or boundary', name, names)}")
    with naming(f"mesh: {mesh.file.path.name}"):
        body, rim = _body(mesh.file, mesh.unit, tuple(origin.tolist()))
    regions, layers, terrain = _ground(mesh, body, tuple(items))
    shape = shape_of(rim)
    check_extent(ground, body, rim, shape)
    agreement.check_layers(ground.top, project.layers, terrain)
    drawn = tuple(Boundary.model_construct(name=x.name, line=x.line, kind=x.kind) for x in project.boundaries)
    edges = _edges(mesh, body, rim, drawn, ground.radius_of_influence is not None or ground.outline is not None)
    if not ((edges == NATURAL).any() or any(x.kind == "head" for x in drawn) or ground.leaky_top or ground.leaky_base):
        raise InputError(
            "boundaries: no head is held anywhere on the mesh, so pumping has no steady state. Add a [[boundaries]] table "
            'with the name of some faces and kind = "head", or give the ground the mesh\'s radius_of_influence or outline.'
        )
    return Outside(body, regions, layers, edges, terrain, Domain(shape, project.boundaries), project.zones)


def _check_features(project: "Project", grid: Grid) -> None:
    ground, walls, round_ = project.ground, project.walls, grid.points.shape[1] == 2
    refused = {
        "boreholes: the mesh gives the layers. Remove them.": project.boreholes,
        "rivers: name the faces of a river's bed in the mesh, and make it a boundary with a resistance.": project.rivers,
        "drains: they cannot be put on an outside mesh. Use wells, or faces that are held at a level.": project.drains,
        "ground: an outside mesh is solved as confined. Remove unconfined, and each layer's soil.": ground.unconfined
        or any(layer.soil for layer in project.layers),
        "walls: on an outside mesh, make each panel and defect a zone.": any(x.panels or x.defects for x in walls),
        "calibration: an outside mesh cannot be calibrated. Calibrate the site without it.": project.calibration,
        "optimize: toes: the mesh fixes the wall's toe. Remove them.": project.optimize.toes,
        "mesh: a mesh in two dimensions turns round the axis x = y = 0. Give the pit a radius, and use no outline, "
        "path, line or gradient.": round_ and _drawn_in_plan(project),
    }
    for message in (message for message, found in refused.items() if found):
        raise InputError(message)


def _drawn_in_plan(project: "Project") -> bool:
    lines = [project.ground.outline, project.pit and project.pit.outline, any(project.ground.gradient)]
    lines += [*(x.path or x.line for x in project.walls), *(x.line for x in project.boundaries)]
    return any(lines) or any(zone.outline for zone in project.zones)


@lru_cache(maxsize=2)
def _body(grid: Grid, unit: str, origin: tuple[float, ...]) -> tuple[Body, shapely.LinearRing]:
    body = Body(grid, units.factor(unit, units.LENGTH), np.array(origin))
    check_body(body)
    return body, body.shadow(body.faces.twins < 0).exterior


@lru_cache(maxsize=2)
def _ground(mesh: Mesh, body: Body, items: tuple[Item, ...]) -> tuple[Ints, Ints, Drilled]:
    regions, names = regions_of(mesh, body, items), [name for table, name in items if table == "layers"]
    terrain, layers, others = drilled(body, regions, names), regions.copy(), regions >= len(names)
    centres = body.centres[others]
    layers[others] = (terrain.bounds(body.in_plan(centres))[:, 1:-1] > centres[:, -1:]).sum(axis=1)
    return regions, layers, terrain


@lru_cache(maxsize=2)
def _edges(mesh: Mesh, body: Body, rim: shapely.LinearRing, boundaries: tuple[Boundary, ...], natural: bool) -> Ints:
    edges = edges_of(mesh, body, rim, boundaries, natural)
    assert mesh.file is not None
    with naming(f"mesh: {mesh.file.path.name}"):
        check_joints(body, np.flatnonzero((body.faces.twins < 0) & (edges == UNNAMED)))
    return edges


def completed(
    outside: Outside, mesh: Mesh, setting: Setting, bores: Sequence[Bore], points: dict[str, Floats]
) -> tuple[Outside, tuple[Patch, ...]]:
    """Check the walls, the wells and the points against the mesh. Return it, and the zones that are upright prisms."""
    body = outside.body
    for region, wall in enumerate(setting.walls, outside.first_wall):
        agreement.check_wall(wall, body, np.flatnonzero(outside.regions == region), outside.terrain)
    for bore in bores:
        with naming(f'wells "{bore.well.name}"'):
            if body.dimension == 2 and norm(bore.xy) > 0:
                raise InputError("a mesh in two dimensions takes one well, on its axis: at = [0, 0]. Mesh it in 3-D.")
            agreement.check_bore(bore, body, anywhere=mesh.wells == "anywhere")
    for name, point in points.items():
        with naming(f'points "{name}"'):
            body.reached(point[None])
    found = list(_patches(outside, setting))
    notes = tuple(x for x in found if isinstance(x, Text))
    return replace(outside, walls=tuple(setting.walls), notes=notes), tuple(x for x in found if isinstance(x, Patch))


def _patches(outside: Outside, setting: Setting) -> Iterator[Patch | Text]:
    """Yield each zone as the checks are to know it, or else a warning if they have to do without it."""
    body, terrain = outside.body, outside.terrain
    for region, zone in enumerate(outside.zones, len(setting.strata.names)):
        cells, drawn = np.flatnonzero(outside.regions == region), zone.outline or zone.span or zone.layer
        patch = setting.patch(zone if drawn else agreement.as_prism(zone, body, cells))
        if agreement.fills(patch, body, cells, terrain, setting.walls):
            yield patch
        elif drawn:
            raise InputError(
                f'zones "{zone.name}": its cells in the mesh do not fill its outline, span and layer. Remove those.'
            )
        elif setting.pit is not None and patch.area.intersects(shapely.Polygon(setting.pit.corners)):
            yield Text(
                f'zones "{zone.name}": it is no upright prism, so only the flow allows for it. The figures do not draw it, '
                "and the checks of uplift and boiling see the layers in its place.",
                f"領域「{zone.name}」: 鉛直な柱状でないため、浸透流の計算にのみ考慮しています。"
                "図には描かれず、盤ぶくれ・ボイリングの照査では周囲の地層として扱います。",
            )
