"""Meshes for the tests of outside meshes, made by gmsh or on a lattice."""

import math
from contextlib import contextmanager
from itertools import pairwise

import meshio
import numpy as np

import drypit
from drypit.meshes.gmsh_session import own_model


@contextmanager
def meshing(path, **options):
    """Yield gmsh, and then write what it has meshed."""
    usual = {"General.Terminal": 0, "Mesh.MeshSizeExtendFromBoundary": 0, "Mesh.MeshSizeFromPoints": 0}
    with own_model(usual | {f"Mesh.{key}": value for key, value in options.items()}) as gmsh:
        yield gmsh
        gmsh.write(str(path))


def name_box(gmsh, dimension, name, low, high):
    found = gmsh.model.getEntitiesInBoundingBox(*np.subtract(low, 1e-3), *np.add(high, 1e-3), dim=dimension)
    gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in found], name=name)


def block(path, kind, *, bent=True, **options):
    """Write 12 x 8 x 6 m of "sand" over "clay", from a face "west" to one "east", with its inner nodes out of line."""
    with meshing(path, MeshSizeMax=5, **options) as gmsh:
        shapes = gmsh.model.occ
        halves = [(2, shapes.addRectangle(x, 0, 0, 6, 8)) for x in (0, 6)]
        tops = shapes.fragment(halves[:1], halves[1:])[0]
        shapes.synchronize()
        for _, tag in {"hexahedron": tops, "wedge and hexahedron": tops[:1]}.get(kind, ()):
            gmsh.model.mesh.setRecombine(2, tag)
        for solid in (kind != "tetra", "tetra" not in kind):
            made = shapes.extrude(tops, 0, 0, -3, *([[2], [], True] if solid else []))
            tops = [made[index - 1] for index, (dimension, _) in enumerate(made) if dimension == 3]
        shapes.synchronize()
        name_box(gmsh, 3, "sand", (0, 0, -3), (12, 8, 0))
        name_box(gmsh, 3, "clay", (0, 0, -6), (12, 8, -3))
        name_box(gmsh, 2, "west", (0, 0, -6), (0, 8, 0))
        name_box(gmsh, 2, "east", (12, 0, -6), (12, 8, 0))
        gmsh.model.mesh.generate(3)
        tags, places, _ = gmsh.model.mesh.getNodes()
        for tag, place in zip(tags if bent else (), places.reshape(-1, 3), strict=False):
            gmsh.model.mesh.setNode(tag, place + 0.2 * np.prod(np.sin(place * math.pi / [12, 8, 3])), [])
    return path


def across(path, **changes):
    """Return the project of a `block` or a `lattice`, with water flowing from west to east."""
    return drypit.Project(
        ground={"water_level": 5},
        layers=[{"name": "sand", "k": 1e-4, "kv": 2e-5}, {"name": "clay", "k": 1e-6}],
        boundaries=[{"name": "west", "kind": "head", "level": 8}, {"name": "east", "kind": "head"}],
        mesh={"file": drypit.read_mesh(path)} | changes.pop("mesh", {}),
    ).replace(changes)


def lattice(x=(0, 4, 8, 12), y=(0, 4, 8), z=(-6, -3, 0)):
    """Return the points and the hexahedra of a box."""
    points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1).astype(float)
    number = np.arange(points.size // 3).reshape(points.shape[:3])
    ends = (slice(None, -1), slice(1, None))
    corners = [number[ends[i], ends[j], ends[k]] for k in (0, 1) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
    return points.reshape(-1, 3), np.stack(corners, axis=-1).reshape(-1, 8)


def abaqus(path, points, cells, kind="hexahedron", **sets):
    """Write cells with the sets of a `block`, by where they lie, and any other sets of cells."""
    centres = points[cells].mean(axis=1)
    sets = {"sand": centres[:, 2] > -3, "clay": centres[:, 2] < -3} | sets
    sides = {"west": points[:, 0] == points[:, 0].min(), "east": points[:, 0] == points[:, 0].max()}
    meshio.Mesh(
        points,
        [(kind, cells)],
        point_sets={name: np.flatnonzero(x) for name, x in sides.items()},
        cell_sets={name: [np.flatnonzero(x)] for name, x in sets.items()},
    ).write(path)
    return path


def disc(path, size, radius, depths, *, line=True, hole=None, prisms=False):
    """Write round layers "a", "b" ... with curved cells, which are of `size` at the middle."""
    with meshing(path, ElementOrder=2) as gmsh:
        shapes, levels = gmsh.model.occ, [0, *depths]
        tops = [(2, shapes.addDisk(0, 0, 0, radius, radius))]
        if hole:
            tops = shapes.cut(tops, [(2, shapes.addDisk(0, 0, 0, hole, hole))])[0]
        elif line and prisms:
            tops = [x for x in shapes.fragment(tops, [(0, shapes.addPoint(0, 0, 0))])[0] if x[0] == 2]
        for top, bottom in pairwise(levels):
            tops = shapes.extrude(tops, 0, 0, bottom - top, *([[2], [], True] if prisms else []))[:1]
        if line and not (prisms or hole):
            axis = shapes.addLine(shapes.addPoint(0, 0, 0), shapes.addPoint(0, 0, depths[-1]))
            shapes.fragment(shapes.getEntities(3), [(1, axis)])
        shapes.synchronize()
        for name, (top, bottom) in zip("abc", pairwise(levels), strict=False):
            name_box(gmsh, 3, name, (-2 * radius, -2 * radius, bottom), (2 * radius, 2 * radius, top))
        gmsh.model.mesh.setSizeCallback(
            lambda dim, tag, x, y, z, _: min(size + 0.6 * math.hypot(x, y), max(size, radius / 3))
        )
        gmsh.model.mesh.generate(3)
    return drypit.read_mesh(path)


def section(path, size, *, start=0.0, quads=False, **options):
    """Write a section of 10 m of "a" out to 100 m, between a "top" and a "base"."""
    with meshing(path, RecombineAll=quads, **options) as gmsh:
        gmsh.model.occ.addRectangle(start, -10, 0, 100 - start, 10)
        gmsh.model.occ.synchronize()
        name_box(gmsh, 2, "a", (0, -10, 0), (100, 0, 0))
        name_box(gmsh, 1, "top", (0, 0, 0), (100, 0, 0))
        name_box(gmsh, 1, "base", (0, -10, 0), (100, -10, 0))
        gmsh.model.mesh.setSizeCallback(lambda dim, tag, x, y, z, _: size + 0.4 * x)
        gmsh.model.mesh.generate(2)
    return drypit.read_mesh(path)
