"""Quadratic lines and triangles. A prism is a triangle in plan times a line in depth."""

import math

import numpy as np

from drypit.errors import SolveError
from drypit.model.shapes import Floats

LINE_STIFFNESS = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / 3
LINE_MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30

# Radon's rule, exact to degree 5.
_NEAR, _FAR = (6 - math.sqrt(15)) / 21, (6 + math.sqrt(15)) / 21
TRIANGLE_POINTS = np.array(
    [(1 / 3, 1 / 3), *(point for a in (_NEAR, _FAR) for point in ((a, a), (1 - 2 * a, a), (a, 1 - 2 * a)))]
)
TRIANGLE_WEIGHTS = np.repeat([270, 155 - math.sqrt(15), 155 + math.sqrt(15)], [1, 3, 3]) / 2400


def line_shapes(x: Floats) -> Floats:
    """Return the shape functions of the nodes at 0, ½ and 1, along a new last axis."""
    return np.stack([(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)], axis=-1)


def triangle_shapes(local: Floats) -> Floats:
    """Return the shape functions of the corners and then the midpoints, along the last axis."""
    b, c = local[..., 0], local[..., 1]
    a = 1 - b - c
    return np.stack([a * (2 * a - 1), b * (2 * b - 1), c * (2 * c - 1), 4 * a * b, 4 * b * c, 4 * c * a], axis=-1)


def triangle_slopes(local: Floats) -> Floats:
    """Return the shape functions' derivatives, by local direction and then by node."""
    b, c = local[..., 0], local[..., 1]
    a, zero = 1 - b - c, 0 * b
    along_b = np.stack([1 - 4 * a, 4 * b - 1, zero, 4 * (a - b), 4 * c, -4 * c], axis=-1)
    along_c = np.stack([1 - 4 * a, zero, 4 * c - 1, -4 * b, 4 * b, 4 * (a - c)], axis=-1)
    return np.stack([along_b, along_c], axis=-2)


def _mapping(nodes: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return the derivatives of x and y by the local coordinates, and the Jacobian, at each point of each triangle."""
    slopes = triangle_slopes(TRIANGLE_POINTS)
    x, y = ((nodes[..., axis] - nodes[:, :1, axis]).T for axis in range(2))
    (x_b, x_c), (y_b, y_c) = (np.einsum("qdn,ne->deq", slopes, values) for values in (x, y))
    jacobian = x_b * y_c - x_c * y_b
    if jacobian.min() <= 0:
        raise SolveError("an element of the plan mesh is folded over. Simplify the outline near its sharpest corner.")
    return x_b, x_c, y_b, y_c, jacobian


def triangle_gradients(nodes: Floats) -> tuple[Floats, Floats]:
    """Return the shape functions' gradients by triangle, point, node and direction, and the area that each point weighs."""
    *derivatives, jacobian = _mapping(nodes)
    x_b, x_c, y_b, y_c = ((one / jacobian)[..., None] for one in derivatives)
    by_b, by_c = triangle_slopes(TRIANGLE_POINTS).transpose(1, 0, 2)
    gradients = np.stack([y_c * by_b - y_b * by_c, x_b * by_c - x_c * by_b], axis=-1)
    return np.ascontiguousarray(gradients), np.ascontiguousarray(jacobian * TRIANGLE_WEIGHTS)


def triangle_matrices(nodes: Floats) -> tuple[Floats, Floats]:
    """Return ∫∇u·∇v and ∫uv on each curved triangle, given its six nodes."""
    shapes, slopes = triangle_shapes(TRIANGLE_POINTS), triangle_slopes(TRIANGLE_POINTS)
    x_b, x_c, y_b, y_c, jacobian = _mapping(nodes)
    metric = np.stack([x_c**2 + y_c**2, *2 * [-(x_b * x_c + y_b * y_c)], x_b**2 + y_b**2], axis=-1)
    metric *= (TRIANGLE_WEIGHTS / jacobian)[..., None]
    stiffness = metric.reshape(len(nodes), -1) @ np.einsum("qai,qbj->qabij", slopes, slopes).reshape(-1, 36)
    mass = (jacobian * TRIANGLE_WEIGHTS) @ np.einsum("qi,qj->qij", shapes, shapes).reshape(-1, 36)
    return stiffness.reshape(-1, 6, 6), mass.reshape(-1, 6, 6)


def ring_matrices(ends: Floats) -> tuple[Floats, Floats]:
    """Return ∫∇u·∇v and ∫uv on each ring between consecutive radii."""
    points, weights = np.polynomial.legendre.leggauss(3)
    x, widths = (points + 1) / 2, np.diff(ends)[:, None]
    shapes, slopes = line_shapes(x), np.stack([4 * x - 3, 4 - 8 * x, 4 * x - 1], axis=-1)
    areas = math.pi * weights * widths * (ends[:-1, None] + widths * x)
    return np.einsum("eq,qi,qj->eij", areas / widths**2, slopes, slopes), np.einsum(
        "eq,qi,qj->eij", areas, shapes, shapes
    )


def column_bands(element: Floats, weights: Floats) -> Floats:
    """Assemble a line element, weighted once for each level's element, into five diagonals.

    Entry [..., 2 + d, i] of the result multiplies the value at level i + d in row i.
    """
    count = weights.shape[-1]
    bands = np.zeros((*weights.shape[:-1], 5, 2 * count + 1))
    for row in range(3):
        for column in range(3):
            bands[..., 2 + column - row, row : row + 2 * count : 2] += element[row, column] * weights
    return bands
