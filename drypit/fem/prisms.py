"""Isoparametric assembly of quadratic prisms with upright edges and sloping ends.

Down a prism z = m - s·h, where the middle m and the height h vary in plan and s runs from -½ to ½. The gradient in plan
at a fixed elevation is then ∇u + (g₀ + s·g₁) ∂u/∂s, with g₀ = ∇m/h and g₁ = -∇h/h. The integrals over s are done once,
exactly, and those in plan for eight elements of a column at a time.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drypit.fem.compiler import inlined, kernel
from drypit.fem.elements import (
    TRIANGLE_POINTS,
    column_bands,
    line_shapes,
    triangle_gradients,
    triangle_shapes,
)
from drypit.fem.factors import aligned
from drypit.fem.fields import cuts_of
from drypit.fem.lanes import WIDTH, each, get, greater, put
from drypit.fem.operator import padded
from drypit.fem.plans import Triangles
from drypit.fem.stored import Stored
from drypit.fem.threads import spread
from drypit.model.shapes import Floats, Ints

_POINTS, _TERMS, _PARTS = len(TRIANGLE_POINTS), 8, 12
_ROOM = WIDTH * (_POINTS * _PARTS + 1)

Rule = tuple[Floats, Floats, Floats, Floats]
"""Points down an element, their weights, and the shapes and their slopes there."""
Cells = tuple[Ints, Ints, Floats, Floats, Floats]
"""Each triangle's columns and its region; the gradients and the areas at its points; and the shapes at those."""
Ground = tuple[Floats, Floats, Floats, Floats, Floats, Floats]
"""The middle and the height of each column's elements; and each region's k, kv, storage and least height."""


def _gauss() -> Rule:
    s, weights = np.divide(np.polynomial.legendre.leggauss(3), 2)
    return s, weights, line_shapes(s + 0.5), np.stack([4 * s - 1, -8 * s, 4 * s + 1], axis=-1)


def line_moments(rule: Rule | None = None) -> Floats:
    """Return the integrals down an element that multiply each of the eight integrals in plan."""
    s, weights, shapes, slopes = rule or _gauss()
    terms = [(shapes, shapes, 0), (shapes, slopes, 0), (shapes, slopes, 1), (slopes, shapes, 0), (slopes, shapes, 1)]
    terms += [(slopes, slopes, power) for power in range(3)]
    return np.array([np.einsum("q,qa,qb->ab", weights * s**power, test, trial) for test, trial, power in terms])


@inlined
def _weigh(cells: Cells, ground: Ground, cell: int, i: int, first: int, room: Floats) -> None:
    """Put into `room` what node i's test function makes of each term, at each point of the triangle."""
    (columns, regions, gradients, areas, shapes), (middles, heights, ks, kvs, stores, leasts) = cells, ground
    at = regions[cell] * ks.shape[1] + first
    k, kv, store, least = get(ks, at), get(kvs, at), get(stores, at), get(leasts, at)
    for q in range(_POINTS):
        h = hx = hy = mx = my = each(0)
        for n in range(6):
            place = columns[cell, n] * heights.shape[1] + first
            height, middle = get(heights, place), get(middles, place)
            dx, dy = each(gradients[cell, q, n, 0]), each(gradients[cell, q, n, 1])
            h += each(shapes[q, n]) * height
            hx, hy, mx, my = hx - dx * height, hy - dy * height, mx + dx * middle, my + dy * middle
        h = greater(h, each(0))
        over = each(1) / greater(h, least)
        x0, y0, x1, y1 = mx * over, my * over, hx * over, hy * over
        area, own = each(areas[cell, q]), each(shapes[q, i])
        t = area * k * h
        ax, ay, b = t * each(gradients[cell, q, i, 0]), t * each(gradients[cell, q, i, 1]), t * own
        parts = (
            ax,
            ay,
            area * store * h * own,
            ax * x0 + ay * y0,
            ax * x1 + ay * y1,
            b * x0,
            b * y0,
            b * x1,
            b * y1,
            b * (x0 * x0 + y0 * y0) + area * own * kv * over,
            each(2) * b * (x0 * x1 + y0 * y1),
            b * (x1 * x1 + y1 * y1),
        )
        for part in range(_PARTS):
            put(room, WIDTH * (_PARTS * q + part), parts[part])


@inlined
def _add(cells: Cells, moments: Floats, cell: int, j: int, first: int, count: int, room: Floats, bands: Floats) -> None:
    """Add the coupling with node j, over `count` elements of the column, to an entry's diagonals."""
    gradients, shapes = cells[2], cells[4]
    t0 = t1 = t2 = t3 = t4 = t5 = t6 = t7 = each(0)
    for q in range(_POINTS):
        at = WIDTH * _PARTS * q
        dx, dy, n = each(gradients[cell, q, j, 0]), each(gradients[cell, q, j, 1]), each(shapes[q, j])
        t0 += get(room, at) * dx + get(room, at + WIDTH) * dy + get(room, at + 2 * WIDTH) * n
        t1 += get(room, at + 3 * WIDTH) * n
        t2 += get(room, at + 4 * WIDTH) * n
        t3 += get(room, at + 5 * WIDTH) * dx + get(room, at + 6 * WIDTH) * dy
        t4 += get(room, at + 7 * WIDTH) * dx + get(room, at + 8 * WIDTH) * dy
        t5 += get(room, at + 9 * WIDTH) * n
        t6 += get(room, at + 10 * WIDTH) * n
        t7 += get(room, at + 11 * WIDTH) * n
    terms, spare = (t0, t1, t2, t3, t4, t5, t6, t7), _ROOM - WIDTH
    for a in range(3):
        for b in range(3):
            total = each(0)
            for term in range(_TERMS):
                total += each(moments[term, a, b]) * terms[term]
            put(room, spare, total)
            for lane in range(count):
                bands[2 + b - a, np.uint64(2 * (first + lane) + a)] += room[np.uint64(spare + lane)]


@kernel
def _assemble(
    first: int,
    last: int,
    room: Floats,
    touching: tuple[Ints, Ints, Ints],
    cells: Cells,
    ground: Ground,
    moments: Floats,
    elements: int,
    bands: Floats,
) -> None:
    """Add up the rows of these columns. `touching` lists each one's nodes among all the cells', and their entries."""
    starts, nodes, entries = touching
    for node in nodes[starts[first] : starts[last]]:
        cell, i = node // 6, node % 6
        for element in range(0, elements, WIDTH):
            _weigh(cells, ground, cell, i, element, room)
            for j in range(6):
                _add(cells, moments, cell, j, element, min(WIDTH, elements - element), room, bands[entries[node, j]])


@dataclass(frozen=True, eq=False)
class Prisms:
    """A plan with the `elevations` of each column's levels. No element resists less than `least`, in seconds."""

    plan: Triangles
    elevations: Floats
    least: float

    @cached_property
    def _cells(self) -> Cells:
        plan = self.plan
        gradients, areas = triangle_gradients(plan.mesh.xy[plan.mesh.cells])
        return (
            np.ascontiguousarray(plan.cells),
            plan.regions.of_cells,
            gradients,
            areas,
            triangle_shapes(TRIANGLE_POINTS),
        )

    @cached_property
    def _entries(self) -> Ints:
        cells = self.plan.cells
        return self.plan.matrices.pattern.entries(cells[:, :, None], cells[:, None]).reshape(-1, 6)

    @cached_property
    def _heights(self) -> Floats:
        return padded(-np.diff(self.elevations[:, ::2]))

    def matrix(self, k: Floats, kv: Floats, storage: Floats, moments: Floats | None = None) -> Stored:
        """Return the matrix of ∫ k ∇u·∇v + storage uv, given each of those for each region's elements."""
        plan, levels = self.plan, self.elevations.shape[1]
        nodes, moments = self._nodes(k + kv + storage), line_moments() if moments is None else moments
        bands = self._bands(nodes, self._entries, len(plan.matrices.pattern.others), (k, kv, storage), moments)
        for node in plan.well_nodes:
            column = node.columns[0]
            across = column_bands(moments[0], k[plan.region_of(column)] * self._heights[column, : levels // 2])
            entries = plan.matrices.pattern.entries(node.columns[:, None], node.columns)
            links = node.correction * np.outer(node.difference, node.difference)
            bands[entries, :, :levels] += links[..., None, None] * across
        return Stored(plan.matrices, bands, levels)

    def flow_into(self, chosen: np.ndarray, k: Floats, kv: Floats, drawdown: Floats) -> float:
        """Return the flow to the chosen nodes through ground of these conductivities. Only their rows are assembled."""
        pattern, levels, nodes = self.plan.matrices.pattern, drawdown.shape[1], self._nodes(k + kv)
        nodes = nodes[np.isin(self.plan.cells.ravel()[nodes], chosen.nonzero()[0])]
        entries = np.unique(self._entries[nodes])
        bands = self._bands(
            nodes, np.searchsorted(entries, self._entries), len(entries), (k, kv, 0 * k), line_moments()
        )
        rows, others = chosen[pattern.rows[entries]], np.pad(drawdown[pattern.others[entries]], ((0, 0), (2, 2)))
        return float(sum((bands[:, d, :levels] * others[:, d : d + levels])[rows].sum() for d in range(5)))

    def _nodes(self, values: Floats) -> Ints:
        """Return the nodes of the cells in which these values are not all zero, in the order of their columns."""
        nodes = np.flatnonzero(np.count_nonzero(values, axis=1)[self.plan.regions.of_cells].repeat(6))
        return nodes[self.plan.cells.ravel()[nodes].argsort(kind="stable")]

    def _bands(
        self, nodes: Ints, entries: Ints, size: int, soils: tuple[Floats, Floats, Floats], moments: Floats
    ) -> Floats:
        (count, levels), (k, kv, storage) = self.elevations.shape, map(padded, soils)
        touching = np.searchsorted(self.plan.cells.ravel()[nodes], np.arange(count + 1)), nodes, entries
        middles = padded(self.elevations[:, 1::2] - self.elevations[0, 0])
        ground = middles, self._heights, k, kv, storage, self.least * kv + 1e-9
        bands = aligned(size, 5, -(-levels // WIDTH) * WIDTH)
        arguments = touching, self._cells, ground, moments, levels // 2, bands
        spread(lambda *part: _assemble(*part, aligned(_ROOM), *arguments), cuts_of((count, levels), 10))
        return bands
