"""The geometry of single DXF entities, in the coordinates of the block or the drawing that holds them."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from drypit.model.shapes import Floats, norm, on_circle

LINES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_STEP = math.radians(0.1)
"""Between the points that stand for a curve. Their polygon lacks 5e-7 of a circle's area."""

Run = tuple[Floats, bool]
"""Points in three dimensions, and whether they follow a curve."""


def runs(entity: Any) -> list[Run]:
    """Return the straight and the curved parts of one of the `LINES`."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [(np.array([dxf.start.xyz, dxf.end.xyz]), False)]
    if kind in ("ARC", "CIRCLE"):
        start, end = np.radians([dxf.start_angle, dxf.end_angle]) if kind == "ARC" else (0, math.tau)
        flat = np.array(dxf.center.xyz[:2]) + on_circle(abs(dxf.radius), _angles(start, _sweep(start, end)))
        return [(_in_world(entity, flat, dxf.center.z), True)]
    if kind == "ELLIPSE":
        axes = np.array([dxf.major_axis.xyz, entity.minor_axis.xyz])
        angles = _angles(dxf.start_param, _sweep(dxf.start_param, dxf.end_param))
        return [(dxf.center.xyz + on_circle(1, angles) @ axes, True)]
    return _spline(entity) if kind == "SPLINE" else _polyline(entity)


def edges(hatch: Any) -> list[Any]:
    """Return the `LINES` that bound a hatch."""
    from ezdxf.explode import virtual_boundary_path_entities

    hatch = hatch.copy()
    hatch.paths.polyline_to_edge_paths(just_with_bulge=False)  # ezdxf 1.4 fails on the other kind of path.
    return [entity for path in virtual_boundary_path_entities(hatch) for entity in path]


def circle(entity: Any) -> tuple[Floats, float] | None:
    """Return the centre and the radius of a point, or of a circle however it is drawn."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "POINT":
        return np.array(dxf.location.xyz), 0.0
    if kind == "CIRCLE":
        return np.array(entity.ocs().to_wcs(dxf.center).xyz), abs(dxf.radius)
    parts = runs(entity) if kind in LINES else []
    if not parts or not all(curved for _, curved in parts):
        return None
    xyz = np.vstack([points for points, _ in parts])
    centre = (xyz.min(axis=0) + xyz.max(axis=0)) / 2
    radii = norm(xyz - centre)
    is_round = np.ptp(radii) < 0.01 * radii.max() and norm(xyz[0] - xyz[-1]) < 0.01 * radii.max()
    return (centre, float(radii.max())) if is_round else None


def text_place(entity: Any) -> Floats:
    if entity.dxftype() == "MTEXT":
        return np.array(entity.dxf.insert.xyz)
    return np.array(entity.ocs().to_wcs(entity.get_placement()[1]).xyz)


def _sweep(start: float, end: float) -> float:
    sweep = (end - start) % math.tau
    return math.tau if sweep < 1e-5 and abs(end - start) > 1 else sweep


def _angles(start: float, sweep: float) -> Floats:
    return start + np.linspace(0, sweep, max(math.ceil(abs(sweep) / _STEP), 200) + 1)


def _in_world(entity: Any, xy: Floats, z: float) -> Floats:
    """Undo the entity's own coordinate system, which a mirrored one has."""
    own = entity.ocs()
    return np.column_stack([xy, np.full(len(xy), z)]) @ np.array([own.ux.xyz, own.uy.xyz, own.uz.xyz])


def _polyline(entity: Any) -> list[Run]:
    if entity.dxftype() == "LWPOLYLINE":
        rows, z = [list(row) for row in entity.get_points("xyb")], entity.dxf.elevation
    elif entity.is_2d_polyline or entity.is_3d_polyline:
        drawn = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]  # Not a spline's frame.
        rows, z = [[dxf.location.x, dxf.location.y, dxf.bulge] for dxf in drawn], entity.dxf.elevation.z
    else:
        return []
    points = np.array(rows + rows[: bool(entity.is_closed)], dtype=float).reshape(-1, 3)
    if len(points) < 2:
        return []
    bulging = np.flatnonzero(np.abs(points[:-1, 2]) > 1e-6)
    parts = [
        (_bulge(points[start], points[end]), True) if start in bulging else (points[start : end + 1, :2], False)
        for start, end in pairwise(np.unique([0, *bulging, *(bulging + 1), len(points) - 1]))
    ]
    return [(_in_world(entity, xy, z), curved) for xy, curved in parts]


def _bulge(start: Floats, end: Floats) -> Floats:
    """Return points along the arc between two vertices. The bulge is the tangent of a quarter of its angle."""
    sweep = 4 * math.atan(start[2])
    shares = np.expm1(1j * _angles(0, sweep)) / np.expm1(1j * sweep)
    offsets = complex(*(end - start)[:2]) * shares
    return start[:2] + np.column_stack([offsets.real, offsets.imag])


def _spline(entity: Any) -> list[Run]:
    """Return a spline's parts between the knots at which it may have a corner."""
    from scipy.interpolate import BSpline

    spline = entity.construction_tool()
    knots, degree = np.array(spline.knots()), spline.degree
    points = np.array([point.xyz for point in spline.control_points])
    weights = np.array(spline.weights() or np.ones(len(points)))[:, None]
    curve = BSpline(knots, np.hstack([(points - points[0]) * weights, weights]), degree)
    values, counts = np.unique(knots[degree : len(knots) - degree], return_counts=True)
    breaks = np.unique([0, *np.flatnonzero(counts >= degree), len(values) - 1])
    parts = []
    for start, end in pairwise(breaks):
        steps = np.linspace(start, end, min(max(3600 // len(breaks), 100 * (end - start)), 100_000) + 1)
        weighted = curve(np.interp(steps, np.arange(len(values)), values))
        parts.append((points[0] + weighted[:, :3] / weighted[:, 3:], True))
    return parts
