"""The five kinds of cell, each a product of simplices, and polynomials of any order on them."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise, product

import numpy as np

from drypit.model.shapes import Floats, Ints

_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
_TRIANGLE = ((0, 0), (1, 0), (0, 1))


@dataclass(frozen=True)
class Kind:
    """A reference cell: a prism, for one, is a triangle times a line. Its corners are in meshio's order."""

    name: str
    factors: tuple[int, ...]
    corners: tuple[tuple[int, ...], ...]

    @property
    def dimension(self) -> int:
        return sum(self.factors)

    @cached_property
    def parts(self) -> list[slice]:
        """The local coordinates of each simplex."""
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *self.factors]).tolist())]

    @cached_property
    def centre(self) -> Floats:
        return np.mean(self.corners, axis=0)

    @cached_property
    def sides(self) -> tuple[Floats, Floats]:
        """The outward normal of each face, and its product with any point of that face."""
        axes = np.eye(self.dimension)
        normals = np.vstack([-axes, *(axes[part].sum(axis=0) for part in self.parts)])
        return normals, np.repeat([0.0, 1.0], [self.dimension, len(self.parts)])

    def on_faces(self, local: Floats) -> np.ndarray:
        """Return, for each face, which of these points lie on it."""
        normals, offsets = self.sides
        return np.abs(normals @ local.T - offsets[:, None]) < 1e-9

    @cached_property
    def faces(self) -> list[Ints]:
        """The corners of each face, in turn round it."""
        corners, found = np.array(self.corners, dtype=float), []
        for on in self.on_faces(corners):
            own = np.flatnonzero(on)
            if len(own) == 4:
                own = own[np.argsort(np.abs(corners[own] - corners[own[0]]).sum(axis=1), kind="stable")[[0, 1, 3, 2]]]
            found.append(own)
        return found

    def lattice(self, order: int) -> Ints:
        """Return the nodes of an element of this order, as `order` times their local coordinates."""
        nodes = np.array(list(product(range(order + 1), repeat=self.dimension)))
        return nodes[np.all([nodes[:, part].sum(axis=1) <= order for part in self.parts], axis=0)]

    def clipped(self, local: Floats) -> Floats:
        """Return these local coordinates, moved into the cell."""
        inside = local.clip(min=0)
        for part in self.parts:
            inside[:, part] /= np.maximum(inside[:, part].sum(axis=1, keepdims=True), 1)
        return inside

    def rule(self, count: int) -> tuple[Floats, Floats]:
        """Return the points and the weights of a Gauss rule that is exact to degree 2 `count` - 1."""
        return _rule(self.factors, count)


LINE = Kind("line", (1,), ((0,), (1,)))
KINDS = {
    kind.name: kind
    for kind in (
        Kind("triangle", (2,), _TRIANGLE),
        Kind("quad", (1, 1), _SQUARE),
        Kind("tetra", (3,), ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1))),
        Kind("wedge", (2, 1), tuple((*xy, z) for z in (0, 1) for xy in _TRIANGLE)),
        Kind("hexahedron", (1, 1, 1), tuple((*xy, z) for z in (0, 1) for xy in _SQUARE)),
    )
}
FACES = {2: LINE, 3: KINDS["triangle"], 4: KINDS["quad"]}
"""The kind of a face, by the number of its corners."""


@cache
def _rule(factors: tuple[int, ...], count: int) -> tuple[Floats, Floats]:
    """Each simplex is a cube that has been collapsed (Stroud's conical product)."""
    from scipy.special import roots_jacobi

    powers = [power for size in factors for power in reversed(range(size))]
    lines = [roots_jacobi(count, power, 0) for power in powers]
    points = (np.array(list(product(*(x for x, _ in lines)))) + 1) / 2
    weights = np.prod(list(product(*(w for _, w in lines))), axis=1) / 2.0 ** (sum(powers) + len(powers))
    left = np.ones(len(points))
    for axis, power in enumerate(powers):
        points[:, axis] *= left
        left = left - points[:, axis] if power else np.ones(len(points))
    return points, weights


class Basis:
    """Polynomials that are each 1 at one node and 0 at the others."""

    def __init__(self, nodes: Floats, powers: Ints) -> None:
        self.nodes, self._powers = nodes, powers
        self._inverse = np.linalg.inv(_monomials(nodes, powers))

    def values(self, local: Floats) -> Floats:
        """Return them by point and by node."""
        return _monomials(local, self._powers) @ self._inverse

    def slopes(self, local: Floats) -> Floats:
        """Return their derivatives by point, by local coordinate and by node."""
        powers, lower = self._powers, np.eye(local.shape[1], dtype=np.intp)
        each = [
            2 * own * _monomials(local, (powers - less).clip(min=0)) for own, less in zip(powers.T, lower, strict=True)
        ]
        return np.stack([terms @ self._inverse for terms in each], axis=1)


def _monomials(local: Floats, powers: Ints) -> Floats:
    terms = np.ones((len(local), len(powers)))
    for x, own in zip(2 * local.T - 1, powers.T, strict=True):
        terms *= np.vander(x, own.max() + 1, increasing=True)[:, own]
    return terms


@cache
def lagrange(kind: Kind, order: int) -> Basis:
    """Return the complete basis of an order. That of order 1 has the corners in their own order."""
    lattice = kind.lattice(order)
    return Basis(np.array(kind.corners, dtype=float) if order == 1 else lattice / order, lattice)


@cache
def geometry(kind: Kind, count: int) -> Basis | None:
    """Return the basis of a linear or a quadratic cell with this many nodes, of which the corners come first."""
    if count == len(kind.corners):
        return lagrange(kind, 1)
    nodes = powers = kind.lattice(2)
    if count < len(nodes):  # A serendipity cell has nodes on its edges only.
        nodes = nodes[(lagrange(kind, 1).values(nodes / 2) > 1e-9).sum(axis=1) <= 2]
        powers = powers[np.sum([powers[:, part].sum(axis=1) == 2 for part in kind.parts], axis=0) <= 1]
    others = nodes[(nodes % 2).any(axis=1)] / 2
    return Basis(np.vstack([kind.corners, others]), powers) if count == len(nodes) else None
