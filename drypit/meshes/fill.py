"""Filling the ground between walls and wells with triangles, through gmsh."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from drypit.errors import SolveError
from drypit.meshes.gmsh_session import own_model
from drypit.meshes.stitching import Inlay
from drypit.model.shapes import Floats, Ints, cross, norm

Fill = Callable[[Sequence[Sequence[Floats]], float, float, Inlay | None], tuple[Floats, list[Ints]]]
# Everything that shapes a plane mesh is set, since the caller may have gmsh open with other settings.
_OPTIONS = {
    "General.Terminal": 0,
    "General.AbortOnError": 2,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 1,
    "Mesh.FlexibleTransfinite": 0,
    "Mesh.MaxNumThreads1D": 1,
    "Mesh.MaxNumThreads2D": 1,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMin": 0,
    "Mesh.LcIntegrationPrecision": 1e-2,
    "Mesh.RandomFactor": 1e-11,
    "Mesh.RandomSeed": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.Smoothing": 1,
    "Mesh.SubdivisionAlgorithm": 0,
}


def fill(
    areas: Sequence[Sequence[Floats]], growth: float, largest: float, inlay: Inlay | None = None
) -> tuple[Floats, list[Ints]]:
    """Triangulate areas, each given by its outer loop of corners and then its holes.

    The loops and the inlay gain no corners. Triangles start at the size of their sides, and grow with distance.
    Return the new corners, and each area's triangles, anticlockwise. Corners are numbered through all the
    loops in order, then through the inlay, and then through the new ones.
    """
    loops = [loop for area in areas for loop in area]
    sides = [norm(np.roll(loop, -1, axis=0) - loop) for loop in loops]
    given, sizes = np.vstack(loops), np.concatenate([(side + np.roll(side, 1)) / 2 for side in sides])
    with own_model(_OPTIONS | {"Mesh.MeshSizeMax": largest}) as gmsh:
        try:
            _draw(gmsh.model.geo, areas)
            if inlay is not None:
                _embed(gmsh.model, inlay, len(given))
                given, sizes = np.vstack([given, inlay.xy]), np.append(sizes, inlay.sizes)
            _grade(gmsh.model.mesh.field, sizes, growth, largest)
            gmsh.model.mesh.generate(2)
        except Exception as error:  # gmsh raises nothing more specific.
            raise SolveError(f"the plan could not be meshed ({error}). Simplify the outline.") from None
        return _collect(gmsh.model.mesh, given, len(areas))


def _draw(geo: Any, areas: Sequence[Sequence[Floats]]) -> None:
    first = 1
    for area in areas:
        outlines = []
        for loop in area:
            tags = list(range(first, first + len(loop)))
            for tag, (x, y) in zip(tags, loop.tolist(), strict=True):
                geo.addPoint(x, y, 0, tag=tag)
            for tag, following in zip(tags, [*tags[1:], first], strict=True):
                geo.mesh.setTransfiniteCurve(geo.addLine(tag, following, tag), 2)
            outlines.append(geo.addCurveLoop(tags))
            first += len(loop)
        geo.addPlaneSurface(outlines)
    geo.synchronize()


def _embed(model: Any, inlay: Inlay, before: int) -> None:
    """Put the inlay into the areas, whose loops have `before` corners."""
    points = np.array([model.geo.addPoint(x, y, 0) for x, y in inlay.xy.tolist()], dtype=np.intp)
    lines = np.array([model.geo.addLine(*ends) for ends in (inlay.sides + 1).tolist()], dtype=np.intp)
    for line in lines.tolist():
        model.geo.mesh.setTransfiniteCurve(line, 2)
    model.geo.synchronize()
    lone = ~np.isin(points - 1, inlay.sides)
    for dimension, tags, areas in (
        (0, points[lone], inlay.areas[lone]),
        (1, lines, inlay.areas[inlay.sides.max(axis=1) - before]),
    ):
        for area in np.unique(areas).tolist():
            model.mesh.embed(dimension, tags[areas == area].tolist(), 2, area + 1)


def _grade(field: Any, sizes: Floats, growth: float, largest: float) -> None:
    """Set the size field. Corners of like size share one of gmsh's fields, which keeps it quick to evaluate."""
    classes = np.round(np.log(sizes) / np.log(1.4))
    ramps = []
    for members in (np.flatnonzero(classes == value) for value in np.unique(classes)):
        size = min(float(sizes[members].mean()), 0.99 * largest)
        distance, ramp = field.add("Distance"), field.add("Threshold")
        field.setNumbers(distance, "PointsList", (members + 1).tolist())
        settings = {"InField": distance, "SizeMin": size, "SizeMax": largest, "DistMin": size / 2}
        for name, value in (settings | {"DistMax": size / 2 + (largest - size) / growth}).items():
            field.setNumber(ramp, name, value)
        ramps.append(ramp)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", ramps)
    field.setAsBackgroundMesh(least)


def _collect(mesh: Any, given: Floats, count: int) -> tuple[Floats, list[Ints]]:
    given_tags = mesh.getNodes(0)[0]
    new_tags, coordinates, _ = mesh.getNodes(2)
    tags = np.concatenate([given_tags, new_tags]).astype(np.intp)
    index = np.full(int(mesh.getMaxNodeTag()) + 1, -1)
    index[tags] = np.arange(len(tags))
    new = coordinates.reshape(-1, 3)[:, :2].copy()
    xy = np.vstack([given, new])
    areas = []
    for surface in range(1, count + 1):
        triangles = index[mesh.getElementsByType(2, surface)[1].astype(np.intp)].reshape(-1, 3)
        if not len(triangles) or triangles.min() < 0:
            raise SolveError("the plan could not be meshed. Move walls and wells that nearly touch further apart.")
        first, second, third = xy[triangles.T]
        areas.append(np.where((cross(second - first, third - first) > 0)[:, None], triangles, triangles[:, ::-1]))
    return new, areas
