"""The outside of a mesh: its outline in plan, and what lies beyond each outer face."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.features import Boundary
from drypit.model.meshing import Mesh
from drypit.model.outside.body import Body
from drypit.model.outside.groups import faces_of
from drypit.model.shapes import Circle, Ints, Polygon, Shape, norm, snap
from drypit.model.site import Ground

NATURAL, UNNAMED = -1, -2
"""A face on the radius of influence or the ground's outline, and any other that belongs to no boundary."""


def shape_of(rim: shapely.LinearRing) -> Shape:
    """Return the circle that a rim stands for, or else its polygon."""
    reaches, area = norm(shapely.get_coordinates(rim)), shapely.Polygon(rim)
    if reaches.min() > 0.95 * reaches.max() and area.area > 0.88 * math.pi * reaches.max() ** 2:
        return Circle(float(snap(reaches.max())))
    return Polygon.tidy(snap(shapely.get_coordinates(area.simplify(2e-3 * math.sqrt(area.area)))))


def check_extent(ground: Ground, body: Body, rim: shapely.LinearRing, shape: Shape) -> None:
    """Refuse a radius of influence or an outline that is not the mesh's."""
    radius, remedy = ground.radius_of_influence, "Check [mesh] unit, or remove it and name a boundary."
    if radius is not None and not (isinstance(shape, Circle) and abs(shape.radius / radius - 1) < 0.005):
        found = "is a circle of radius" if isinstance(shape, Circle) else "is no circle, and reaches"
        raise InputError(
            f"ground: radius_of_influence is {radius:g} m, but the mesh {found} {shape.reach:g} m. {remedy}"
        )
    if ground.outline is not None:
        gap = shapely.hausdorff_distance(rim, shapely.LinearRing(np.array(ground.outline) - body.origin))
        if gap > 0.005 * shape.reach:
            raise InputError(f"ground: outline: it is up to {gap:.3g} m from the edge of the mesh. {remedy}")


def edges_of(mesh: Mesh, body: Body, rim: shapely.LinearRing, boundaries: Sequence[Boundary], natural: bool) -> Ints:
    """Return the index of each face's boundary. With `natural`, the rest of the rim is held at the natural level."""
    edges = np.full(len(body.faces.cells), UNNAMED)
    for index, boundary in enumerate(boundaries):
        with naming(f'boundaries "{boundary.name}"'):
            if boundary.line is None:
                chosen = faces_of(mesh, body, boundary.name)
            elif not (chosen := _under(body, shapely.LineString(np.array(boundary.line) - body.origin))).any():
                raise InputError("no side of the mesh lies along its line. Remove the line, and name the faces.")
            if (other := edges[chosen].max()) >= 0:
                raise InputError(f'it shares faces with "{boundaries[other].name}". Put each face in one boundary.')
        edges[chosen] = index
    if natural:
        edges[_under(body, rim) & (edges == UNNAMED)] = NATURAL
    return edges


def _under(body: Body, line: shapely.Geometry) -> np.ndarray:
    """Return which faces are upright, on the outside, and along a line in plan."""
    chosen = (body.faces.twins < 0) & body.faces.upright
    corners = body.in_plan(body.points[body.faces.corners[chosen]])
    slack = np.maximum(0.1 * norm(np.ptp(corners, axis=1)), limits.SNAP)  # Flat faces stray from a curve.
    shapely.prepare(line)
    chosen[chosen] = shapely.dwithin(line, shapely.points(corners), slack[:, None]).all(axis=1)
    return chosen
